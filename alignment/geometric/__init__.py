"""The geometric procedures of Tumpach and Kán, and keyframe detection."""
