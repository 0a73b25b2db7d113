"""Drawing columns' histograms within the panel."""

from collections.abc import Iterable
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from slimgui import imgui

from scatterworld.engine.data.profiles import ColumnProfile

PlacedHistogram = tuple[ColumnProfile, tuple[float, float], tuple[float, float]]
"""A profile, with the top left corner and the size of its histogram, in the window's pixels."""


def draw_histograms(histograms: Iterable[PlacedHistogram], color: tuple[float, float, float, float]) -> None:
    """Draw some histograms, which moves the cursor.

    An item must already stand at each place, or ImGui gives the bars a tooltip of its own.
    """
    imgui.push_style_var(imgui.StyleVar.FRAME_PADDING, (0, 0))
    imgui.push_style_color(imgui.Col.FRAME_BG, 0)
    imgui.push_style_color(imgui.Col.PLOT_HISTOGRAM, color)
    for profile, corner, size in histograms:
        imgui.set_cursor_screen_pos(corner)
        imgui.plot_histogram("##bars", _heights(profile, size[1]), None, 0, size[1], size)
    imgui.pop_style_color(2)
    imgui.pop_style_var()


@lru_cache(maxsize=256)
def _heights(profile: ColumnProfile, tallest: float) -> NDArray[np.float32]:
    """The bars' heights in pixels. They go by the square root, and any row at all gets a pixel."""
    roots = np.sqrt(profile.bars)
    return np.asarray(np.ceil(roots * tallest / max(roots.max(initial=0), 1)), np.float32)
