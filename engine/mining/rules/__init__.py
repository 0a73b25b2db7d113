"""Analyses by which rules are found across many columns."""
