"""Signal processing on plain arrays, time first."""
