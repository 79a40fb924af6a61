"""Generalized time warping."""
