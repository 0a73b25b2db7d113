"""Scenes that show a fitted model and let the user steer it. Each model's results become columns."""
