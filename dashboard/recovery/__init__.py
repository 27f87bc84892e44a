"""The three views of the Recovery page."""
