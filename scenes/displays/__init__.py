"""Pixel displays: flat scenes that show every row of a table at once."""
