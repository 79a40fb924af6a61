"""Cutting a long take into strides, or other repetitions."""
