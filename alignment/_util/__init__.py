"""Helpers that know nothing of motion."""
