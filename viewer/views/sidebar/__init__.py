"""The clips, the method and the keys."""
