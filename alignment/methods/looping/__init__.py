"""Aligning with clips that loop."""
