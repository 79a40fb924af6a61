"""The application and its main window, which wires views to commands."""
