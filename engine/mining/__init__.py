"""Analyses that turn columns into arrays and choices."""
