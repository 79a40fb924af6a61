"""State, undoable edits, the project file, the clock and background jobs. No widgets."""
