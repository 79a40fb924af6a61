"""A file's own meshes, made ready for the graphics card."""
