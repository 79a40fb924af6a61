"""Keyframe detection."""
