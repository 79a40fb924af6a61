"""A warp as a few editable keys, for retiming in Blender, Maya or After Effects."""
