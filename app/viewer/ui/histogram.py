"""Drawing a column's histogram within the panel."""

import numpy as np
from slimgui import imgui

from scatterworld.engine.data.profiles import ColumnProfile

Color = tuple[float, float, float, float]


def draw_bars(
    profile: ColumnProfile, corner: tuple[float, float], size: tuple[float, float], color: Color
) -> None:
    """Draw a histogram from a top left corner. Heights go by the square root, so that rare values show.

    It moves the cursor. An item must have been put there first, or ImGui gives the bars a tooltip of its own.
    """
    heights = np.sqrt(profile.bars)
    tallest = max(float(heights.max(initial=0)), 1)
    heights[heights > 0] += tallest / size[1]  # a pixel for any row at all
    imgui.set_cursor_screen_pos(corner)
    imgui.push_style_var(imgui.StyleVar.FRAME_PADDING, (0, 0))
    imgui.push_style_color(imgui.Col.FRAME_BG, 0)
    imgui.push_style_color(imgui.Col.PLOT_HISTOGRAM, color)
    imgui.plot_histogram("##bars", heights, None, 0, tallest * (1 + 1 / size[1]), size)
    imgui.pop_style_color(2)
    imgui.pop_style_var()
