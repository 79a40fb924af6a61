"""Solid bodies, made of capsules, on the points of a clip. Nothing here draws."""
