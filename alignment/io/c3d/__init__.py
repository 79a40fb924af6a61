"""Reading C3D: the `c3d` package finds the parameters, and ezc3d stands in where it fails."""
