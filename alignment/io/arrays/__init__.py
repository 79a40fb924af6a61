"""Recordings in files of named arrays: NumPy's and MATLAB's."""
