"""Analyses that turn columns into arrays and choices. They draw nothing.

`displays`, `rules`, `models` and `structures` serve the scenes of the same folders, and `surfaces` makes
density surfaces. Code that halves two values before adding or subtracting them does so to avoid overflow.
"""
