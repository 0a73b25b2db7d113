"""Small things that the window draws over the picture: progress, and the box or lasso being drawn."""

from slimgui import imgui

from scatterworld.engine import progress
from scatterworld.engine.errors import printable
from scatterworld.engine.navigation.lasso import Outline
from scatterworld.viewer.ui.style import OUTLINE_STROKES, PASSIVE_WINDOW


def draw_progress(size: tuple[int, int]) -> None:
    """Show a bar for any slow work, at the top of a window of `size` pixels."""
    if (work := progress.current()) is not None:
        name, share_done = work
        em = imgui.get_font_size()
        imgui.set_next_window_pos((size[0] / 2, em / 2), pivot=(0.5, 0))
        imgui.begin("progress", flags=PASSIVE_WINDOW)
        imgui.text(f"{printable(name)}. Esc cancels.")
        imgui.progress_bar(share_done, (20 * em, 0))
        imgui.end()


def draw_outline(outline: Outline) -> None:
    if len(outline) > 1:
        for color, width in OUTLINE_STROKES:
            imgui.get_background_draw_list().add_polyline(list(outline), color, imgui.DrawFlags.CLOSED, width)
