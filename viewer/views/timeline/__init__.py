"""The timeline and the playback controls."""
