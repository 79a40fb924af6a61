"""Carrying named keys from labelled takes to others."""
