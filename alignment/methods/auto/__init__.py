"""The default method, which needs nothing set."""
