"""The command line and the browser app. Internal: scripts use the `processing` package."""
