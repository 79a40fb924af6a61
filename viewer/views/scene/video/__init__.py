"""Video in the scene: its pictures, its proxies, and the person who was tracked in it."""
