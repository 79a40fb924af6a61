"""The OpenGL scene."""
