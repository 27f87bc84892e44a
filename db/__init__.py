"""The DuckDB store: all SQL lives here. Internal."""
