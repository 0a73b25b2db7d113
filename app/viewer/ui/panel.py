"""The side panel: tools, commands, and a widget for every option that the world and its scenes declare."""

from collections.abc import Callable, Mapping
from functools import cache, partial
from itertools import groupby
from typing import NamedTuple, get_args

from slimgui import imgui

from scatterworld.engine.errors import counted, printable
from scatterworld.engine.navigation.view import Rect
from scatterworld.engine.options import Options, Spec
from scatterworld.model.registry import SCENES
from scatterworld.viewer.editing.arrangement import with_scene_moved, with_scene_removed
from scatterworld.viewer.input.camera_controller import Tool
from scatterworld.viewer.ui.option_widgets import edit_option
from scatterworld.viewer.ui.style import TEXT_SIZE
from scatterworld.viewer.ui.transport_controls import draw_transport
from scatterworld.viewer.ui.widgets import UNCHANGED, dropdown
from scatterworld.viewer.ui.workspace import WindowPart, Workspace

PANEL_WIDTH, _LABEL_WIDTH = 18, 5.9
"""The widths of the panel and of its column of labels, in text heights."""
_FOLDED = ("More channels", "Clipping plane", "Vibration", "Flight and film", "Picture", "Stereo and rigs")
"""The groups of options that start closed."""
_FIRST = ("Tour", "Planes")
"""The groups of options that stand above a scene's others."""
_FLAGS = imgui.WindowFlags.NO_TITLE_BAR | imgui.WindowFlags.NO_MOVE | imgui.WindowFlags.NO_RESIZE
_TOOL_LABELS = {tool: tool.capitalize() for tool in get_args(Tool)}


class _OptionRow(NamedTuple):
    """How one option is laid out in the panel. A channel's scale and its range share a line.

    label: None for such a range, which stands beside the scale.
    narrow: whether this is such a scale, which leaves room for the range.
    channel: the option that must name a column before this one shows, if any.
    """

    spec: Spec
    label: str | None
    tooltip: str
    narrow: bool
    channel: str | None


class _OptionGroup(NamedTuple):
    """Options under a heading that folds. `flags` say whether it starts open."""

    heading: str
    flags: imgui.TreeNodeFlags
    rows: list[_OptionRow]


class Panel(WindowPart):
    """The panel at the window's left. It shows the options that the session wants, and edits them."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self._gui, self._session, self._controller = workspace.gui, workspace.session, workspace.cameras.main
        self._rect: Rect = 0, 0, 0, 0
        self._gesture = 0
        """A number that stays the same while a widget is held, so that a whole drag is undone as one."""
        self._open_scene: int | None = None
        """If there are several scenes, the index of the one whose options show."""

    def reserve(self, free: Rect) -> Rect:
        left, top, width, height = free
        own = min(round(PANEL_WIDTH * TEXT_SIZE * self.workspace.backend.window.density), width // 2)
        self._rect = left, top, own, height
        return (left + own, top, width - own, height) if self.workspace.controls_show else free

    def draw(self) -> None:
        if not self.workspace.controls_show:
            return
        session = self._session
        if not imgui.is_any_item_active() and not imgui.is_mouse_released(imgui.MouseButton.LEFT):
            self._gesture += 1
        imgui.set_next_window_pos(self._rect[:2])
        imgui.set_next_window_size(self._rect[2:])
        imgui.begin("panel", flags=_FLAGS)
        self._gui.claim_pointer()
        table = session.world.table
        imgui.text(printable(table.name))
        imgui.same_line()
        imgui.text_disabled("working…" if session.busy else counted(len(table), "row"))
        self._draw_tools()
        commands = self.workspace.commands()
        _draw_buttons({label: commands[label].act for label in ("Undo", "Redo", "Deselect")})
        imgui.set_next_item_width(-1)
        whole = imgui.ComboFlags.HEIGHT_LARGEST  # plug-ins come last, and would lie below a list's usual end
        if (name := dropdown(None, list(SCENES), "Add a scene", whole)) is not UNCHANGED:
            self.workspace.add_scene(name)
        draw_transport(self.workspace.transport)
        for part in self.workspace.parts:
            part.draw_in_panel()
        for index, scene in enumerate(session.wanted.scenes):
            is_open = len(session.wanted.scenes) == 1 or self._draw_scene_heading(index, scene.name)
            imgui.push_id(f"actions {index}")
            _draw_buttons(session.actions(index))
            imgui.pop_id()
            if is_open:
                self._draw_options(scene, index)
        self._draw_options(session.wanted.settings, None)
        imgui.end()

    def _draw_scene_heading(self, index: int, name: str) -> bool:
        """Draw a scene's name, with buttons that move and remove it, and say whether its options show."""
        side, gap = imgui.get_frame_height(), imgui.get_style().item_spacing[0]
        imgui.push_id(f"heading {index}")
        imgui.separator()
        if imgui.button(f"{index + 1}: {name}", (-3 * (side + gap), 0)):
            self._open_scene = None if self._open_scene == index else index
        changes = {
            "↑": partial(with_scene_moved, index, -1),
            "↓": partial(with_scene_moved, index, 1),
            "×": partial(with_scene_removed, index),
        }
        for label, change in changes.items():
            imgui.same_line()
            if imgui.button(label, (side, 0)) and not self._session.busy:  # a queued edit may change indices
                self._session.edit(change)
        imgui.pop_id()
        return self._open_scene == index

    def _draw_tools(self) -> None:
        width, gap = imgui.get_content_region_avail()[0], imgui.get_style().item_spacing[0]
        for index, (tool, label) in enumerate(_TOOL_LABELS.items()):
            if index:
                imgui.same_line()
            if chosen := tool == self._controller.tool:
                imgui.push_style_color(imgui.Col.BUTTON, imgui.get_style_color_vec4(imgui.Col.BUTTON_ACTIVE))
            if imgui.button(label, ((width - 3 * gap) / 4, 0)):
                self._controller.tool = tool
            if chosen:
                imgui.pop_style_color()

    def _draw_options(self, options: Options, scene: int | None) -> None:
        """Draw the options of the scene with that index, or of the world if `scene` is None."""
        imgui.push_id(str(scene))
        em, columns = imgui.get_font_size(), self._session.world.rows.held.names
        for heading, flags, rows in _groups(type(options), scene is None):
            if imgui.collapsing_header(heading, flags=flags)[0]:
                for row in rows:
                    if row.channel is None or getattr(options, row.channel) is not None:
                        self._draw_option(row, getattr(options, row.spec.name), scene, columns, em)
        imgui.pop_id()

    def _draw_option(
        self, row: _OptionRow, value: object, scene: int | None, columns: list[str], em: float
    ) -> None:
        spec, label, tooltip, narrow, _ = row
        imgui.push_id(spec.name)
        if label is None:
            imgui.same_line()
        else:
            imgui.align_text_to_frame_padding()
            imgui.text_disabled(label)
            imgui.set_item_tooltip(tooltip)
            imgui.same_line(_LABEL_WIDTH * em)
        imgui.set_next_item_width(5 * em if narrow else -1)
        if (value := edit_option(spec, value, columns)) is not UNCHANGED:
            self._session.set_option(scene, spec.name, value, (scene, spec.name, self._gesture))
        imgui.pop_id()


@cache
def _groups(options: type[Options], of_world: bool) -> list[_OptionGroup]:
    """The layout of the options of a kind of scene, or of the world."""
    groups = []
    for heading, specs in groupby(options.specs(), lambda spec: spec.group):
        flags = imgui.TreeNodeFlags.NONE if heading in _FOLDED else imgui.TreeNodeFlags.DEFAULT_OPEN
        # The world's paths and points are set once, at the start.
        rows = [_row_of(options, spec) for spec in specs if not (of_world and spec.kind in ("path", "point"))]
        groups.append(_OptionGroup(heading, flags, rows))
    return sorted(groups, key=lambda group: group.heading not in _FIRST)


def _row_of(options: type[Options], spec: Spec) -> _OptionRow:
    """Lay an option out by its name. One such as `color_scale` is a detail of the channel `color`."""
    kinds = {each.name: each.kind for each in options.specs()}
    channel, _, detail = spec.name.partition("_")
    is_detail = bool(detail) and kinds.get(channel) == "column" and spec.kind != "column"
    stem = spec.name[:-5]  # without "scale" or "range"
    is_scale = spec.name.endswith("_scale") and f"{stem}range" in kinds
    is_range = spec.kind == "range" and f"{stem}scale" in kinds
    label = f"  {detail}" if is_detail else spec.name.replace("_", " ")
    if is_scale:
        label += ", range"
    tooltip = f"{spec.flag}: {spec.help}"
    return _OptionRow(spec, None if is_range else label, tooltip, is_scale, channel if is_detail else None)


def _draw_buttons(buttons: Mapping[str, Callable[[], None]]) -> None:
    """Draw a button for each action, three to a row."""
    width, gap = imgui.get_content_region_avail()[0], imgui.get_style().item_spacing[0]
    for index, (label, action) in enumerate(buttons.items()):
        if index % 3:
            imgui.same_line()
        if imgui.button(label, ((width - 2 * gap) / 3, 0)):
            action()
