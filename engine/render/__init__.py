"""The OpenGL renderer: marks and a view in, pixels out."""
