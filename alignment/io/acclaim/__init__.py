"""Acclaim skeletons (ASF) and takes (AMC)."""
