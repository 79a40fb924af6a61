"""The Sync tab: the score of each lag, and each clip's offset and drift in words."""
