"""The consistency check of Tumpach and Kán."""
