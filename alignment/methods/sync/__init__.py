"""`sync`: one offset and one clock drift for recordings that were made at the same time."""
