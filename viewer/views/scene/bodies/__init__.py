"""Solid bodies on the points of a clip."""
