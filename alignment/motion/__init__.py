"""Clips, skeletons and what can be done to one recording."""
