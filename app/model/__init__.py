"""A world as plain data: its settings, scenes, keyframes, rows and derived columns. Nothing here draws."""
