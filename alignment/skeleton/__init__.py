"""Rigs, rotations, body roles and headings."""
