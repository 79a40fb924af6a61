"""Reviewing the estimated keys of a folder, the least sure first."""
