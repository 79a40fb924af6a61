"""From clips to the (frames, d) arrays that methods compare."""
