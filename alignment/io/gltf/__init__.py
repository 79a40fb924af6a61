"""Reading the skeletal animation of glTF 2.0, as GLB or as JSON."""
