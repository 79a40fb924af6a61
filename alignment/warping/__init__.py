"""Alignments, keys and retiming."""
