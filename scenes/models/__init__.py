"""Scenes that show a model and let it be steered. Each result becomes a column."""
