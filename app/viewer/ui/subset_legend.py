"""Clicks on the legend of the subsets."""

from functools import partial

from slimgui import imgui

from scatterworld.drawing.pane_legends import legends_in
from scatterworld.engine.annotations.legends import PlacedLegend
from scatterworld.engine.data.sql import identifier
from scatterworld.engine.marks.boards import Combine
from scatterworld.scenes.common.subsets import LEGEND_TITLE
from scatterworld.viewer.editing.subset_edits import with_subset_selected
from scatterworld.viewer.ui.legend_marks import LegendMarks
from scatterworld.viewer.ui.workspace import Workspace

_CLEAR = (
    imgui.WindowFlags.NO_DECORATION
    | imgui.WindowFlags.NO_MOVE
    | imgui.WindowFlags.NO_BACKGROUND
    | imgui.WindowFlags.NO_FOCUS_ON_APPEARING
    | imgui.WindowFlags.NO_BRING_TO_FRONT_ON_FOCUS
)


def draw_subset_legends(workspace: Workspace) -> None:
    """Lay a button over each subset's key, in every pane. A click selects its rows, as for a class."""
    backend, world = workspace.backend, workspace.shown
    if not (names := [each.name for each in world.rows.subsets if each.shown]):
        return
    for scene, pane in backend.frames.panes.items():
        for legend, placed in legends_in(pane, world.settings):
            if legend.title == LEGEND_TITLE and len(legend.keys) == len(names):
                origin = backend.from_frame(*pane.rect[:2])
                _draw_keys(workspace, f"subsets {scene + 1}.{placed.index}", names, placed, origin)


def _draw_keys(
    workspace: Workspace, window: str, names: list[str], placed: PlacedLegend, origin: tuple[float, float]
) -> None:
    settings, io = workspace.shown.settings, imgui.get_io()
    imgui.set_next_window_pos((origin[0] + placed.rect[0], origin[1] + placed.rect[1]))
    imgui.set_next_window_size(placed.rect[2:])
    imgui.push_style_var(imgui.StyleVar.WINDOW_PADDING, (0, 0))
    imgui.push_style_var(imgui.StyleVar.WINDOW_BORDER_SIZE, 0)
    imgui.begin(window, flags=_CLEAR)
    imgui.pop_style_var(2)
    workspace.gui.claim_pointer()
    marks = LegendMarks(settings.theme, placed.text_size)
    for name, (x, y, width, height) in zip(names, placed.keys, strict=False):
        left, top = origin[0] + x, origin[1] + y
        box, whole = (
            (left, top, left + width, top + height),
            settings.select == identifier(name) and not settings.picked,
        )
        if whole and workspace.controls_show:
            marks.selected(box)
        imgui.set_cursor_screen_pos((left, top))
        if imgui.invisible_button(f"{window}: {name}", (max(width, 1), max(height, 1))):
            combine: Combine = "add" if io.key_shift else "subtract" if io.key_ctrl else "replace"
            if whole and combine == "replace":
                workspace.session.set_option(None, "select", None)
            else:
                workspace.session.edit(partial(with_subset_selected, name, combine), doing="Selecting")
        if imgui.is_item_hovered():
            marks.hover(box)
            imgui.set_tooltip(
                "Click to deselect" if whole else "Click to select\nShift adds, Ctrl takes away"
            )
    imgui.end()
