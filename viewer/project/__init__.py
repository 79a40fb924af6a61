"""Work that outlasts the window: project files, keys as CSV, recovery and settings."""
