"""Lower bounds that spare the exact recurrence most of its cells."""
