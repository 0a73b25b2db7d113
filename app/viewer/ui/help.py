"""The window's help: what the mouse, the keys and a gamepad do."""

from collections.abc import Iterator

from slimgui import imgui

from scatterworld.viewer.ui.style import PASSIVE_WINDOW
from scatterworld.viewer.ui.widgets import draw_pairs
from scatterworld.viewer.ui.workspace import Command, WindowPart, Workspace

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


class Help(WindowPart):
    """Lists the keys in the middle of the window, in front of all else."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self._shows = False
        if workspace.controls_show and not workspace.backend.is_console:
            workspace.notices.add("Press H for help")

    def commands(self) -> Iterator[Command]:
        yield Command("Help", self._toggle, "Help", ("h", "f1"), self._shows)

    def close(self) -> bool:
        """Hide the help, and say whether it showed."""
        showed, self._shows = self._shows, False
        return showed

    def draw(self) -> None:
        if self._shows:
            width, height = self.workspace.backend.window_size
            imgui.set_next_window_pos((width / 2, height / 2), pivot=(0.5, 0.5))
            imgui.begin("help", flags=PASSIVE_WINDOW & ~imgui.WindowFlags.NO_FOCUS_ON_APPEARING)
            draw_pairs(HELP)
            imgui.end()

    def _toggle(self) -> None:
        self._shows = not self._shows
