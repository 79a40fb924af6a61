"""A package for each feature of the window. Views do not know each other."""
