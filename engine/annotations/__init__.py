"""Laying out what explains a picture: axes, legends, labels, titles and overlays. No OpenGL is called here.

Scenes describe their guides with the types in `marks/guides.py`. Here those become lines, sprites and world
labels: by `picture_guides` for one flat picture, and by `rig_guides` for stereo and for rigs.
"""
