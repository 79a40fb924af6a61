"""Films and contact sheets of the scene, drawn without a window."""
