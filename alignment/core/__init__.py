"""Clips, keys, alignments, and what a method is given and gives back."""
