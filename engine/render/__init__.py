"""The OpenGL renderer: marks and views in, pixels out.

Start at `scene_renderer.py`, the entry point. `view_renderer.py` lists the passes of one sample in order,
`passes.py` has those that all pipelines share, and `pipelines/` chooses which glyphs to draw. Words that are
used throughout:

slot: a glyph's number on the GPU. Slots follow a Morton curve, in chunks of 64, and are cut into pages that
    each fit a texture.
id: a slot plus 1, as a visibility buffer holds it for each pixel. 0 is the background.
layer: the kinds of glyph that share a visibility buffer. There is a solid layer, and a front layer for the
    nearest translucent glyph or ghost at each pixel.
footprint: the rectangle of pixels that a glyph or a chunk may cover.
sample: one drawing of a view. An antialiased picture is the mean of five, each shifted by part of a pixel.
exact: a finished picture, which is the same on every pipeline.
preview: a quicker and rougher picture, for a view that moves.
card: a real GPU, as against a software renderer such as Mesa's llvmpipe.

Pictures are stored top row first, so y runs down. A `Rect` is left, top, width and height, in pixels.
"""
