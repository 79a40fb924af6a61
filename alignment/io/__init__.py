"""Reading and writing files. `load` and `save` pick a format's module by the ending."""
