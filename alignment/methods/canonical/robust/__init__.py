"""Robust canonical time warping."""
