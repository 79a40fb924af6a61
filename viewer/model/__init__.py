"""State, undoable edits, the clock and background jobs. No widgets."""
