"""The scenes: ways of showing a table. Each turns rows into marks, and none touches OpenGL.

`common/` has what they share, and `catalog.py` says where to find each by its name.
"""
