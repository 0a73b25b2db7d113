"""Which points lie within an outline drawn on the picture."""

from collections.abc import Sequence

import numpy as np
from PIL import Image, ImageDraw

from scatterworld.engine.arrays import Floats, Mask
from scatterworld.engine.display.view import View

Outline = Sequence[tuple[float, float]]


def enclosed(view: View, outline: Outline, points: Floats) -> Mask:
    """Whether each point is in front of the eye and on a pixel that the outline covers, at any depth."""
    stencil = Image.new("1", view.size)
    if len(outline) > 2:
        ImageDraw.Draw(stencil).polygon([(int(x), int(y)) for x, y in outline], fill=1)
    x, y = view.project(points)[0].T
    inside: Mask = (x >= 0) & (x < view.size[0]) & (y >= 0) & (y < view.size[1])
    inside[inside] = np.asarray(stencil)[y[inside].astype(np.intp), x[inside].astype(np.intp)]
    return inside
