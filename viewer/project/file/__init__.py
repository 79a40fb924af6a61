"""The .instep file."""
