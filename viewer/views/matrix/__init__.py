"""The cost matrix with its path and keys."""
