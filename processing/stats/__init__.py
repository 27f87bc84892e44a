"""Statistics on arrays. Internal. Rows are metrics, columns are people, and NaN is a missing value."""
