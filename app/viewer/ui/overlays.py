"""Small things that the window draws over the picture: help, progress, and the box or lasso being drawn."""

from slimgui import imgui

from scatterworld.engine import progress
from scatterworld.engine.errors import printable
from scatterworld.engine.navigation.lasso import Outline
from scatterworld.viewer.ui.style import OUTLINE_STROKES, PASSIVE_WINDOW
from scatterworld.viewer.ui.widgets import draw_pairs

HELP = (
    ("Drag", "use the tool:  O orbit,  F fly,  B box,  L lasso"),
    ("Right drag, Shift + drag", "pan"),
    ("Middle drag", "orbit, with any tool"),
    ("Wheel", "come closer"),
    ("Click", "select the rows inside a surface or a cell"),
    ("Double-click", "fly to a glyph or a surface"),
    ("W A S D,  Q E", "travel; sink and rise.  Shift is faster"),
    ("Arrows", "orbit or, when flying, turn"),
    ("R, Home", "see everything again"),
    ("Shift, Ctrl + click, box or lasso", "add to the selection, take from it"),
    ("Esc", "clear the selection"),
    ("Ctrl + Z,  Ctrl + Y", "undo, redo"),
    ("T", "list the selected rows"),
    ("Ctrl + E", "export the selected rows"),
    ("Ctrl + S", "save the world"),
    ("P, F12", "save a picture"),
    ("G,  Tab,  H or F1", "guides, panel, this help"),
    ("Space,  , .  [ ]", "play or pause; earlier, later; slower, faster"),
    ("K,  Shift + K,  Enter", "drop a keyframe, record a flight, play the flight"),
    ("0 to 9", "score a tour's view"),
    ("V", "simulate a tracked head and wand"),
    ("Ctrl + Q", "quit"),
    ("Gamepad", "left stick travels, right stick turns, triggers sink and rise"),
    ("", "A is faster, X switches orbit and fly, Y sees everything"),
)


def draw_help(size: tuple[int, int]) -> None:
    """List the keys in the middle of a window of `size` pixels, in front of the panel."""
    imgui.set_next_window_pos((size[0] / 2, size[1] / 2), pivot=(0.5, 0.5))
    imgui.begin("help", flags=PASSIVE_WINDOW & ~imgui.WindowFlags.NO_FOCUS_ON_APPEARING)
    draw_pairs(HELP)
    imgui.end()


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
