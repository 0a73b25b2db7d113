"""Scenes that look across many columns at once, in which what the user finds becomes a selection rule."""
