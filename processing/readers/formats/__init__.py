"""The text formats. Each module has `recognises(grid)` and `read(grid, rate_hz)`, which gives the file's contents."""
