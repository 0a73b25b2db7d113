"""The scatter scene: a glyph for each row. `scene.py` lists the steps, and each has a module."""
