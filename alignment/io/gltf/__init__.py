"""Reading and writing the animation of glTF 2.0, as GLB or as JSON."""
