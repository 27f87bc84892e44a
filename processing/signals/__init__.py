"""Signal processing on arrays. Internal."""
