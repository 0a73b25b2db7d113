"""The camera, and the ways to move it."""
