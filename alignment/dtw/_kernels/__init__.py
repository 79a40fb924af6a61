"""The exact recurrence, compiled."""
