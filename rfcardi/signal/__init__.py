"""Signal processing on plain arrays, with time on the last axis."""
