"""Jobs on many files, which can be resumed."""
