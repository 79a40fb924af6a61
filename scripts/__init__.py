"""Set-up scripts, benchmarks and the makers of the assets."""
