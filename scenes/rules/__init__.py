"""Scenes in which rules are found across many columns."""
