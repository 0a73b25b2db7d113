"""The panel: a widget for every option that the world and its scenes declare."""

from collections.abc import Callable, Mapping
from functools import cache, partial
from itertools import groupby
from typing import NamedTuple, get_args

from slimgui import imgui

from scatterworld.engine.errors import counted, printable
from scatterworld.engine.options import Options, Spec
from scatterworld.scenes import SCENES
from scatterworld.viewer import arranging, widgets
from scatterworld.viewer.gui import Gui
from scatterworld.viewer.pilot import Pilot, Tool
from scatterworld.viewer.session import Session
from scatterworld.viewer.transport import Transport

WIDTH, _LABEL_WIDTH = 18, 5.9
"""In text heights."""
_FOLDED = ("More channels", "Clipping plane", "Vibration", "Flight and film", "Picture", "Stereo and rigs")
_FLAGS = imgui.WindowFlags.NO_TITLE_BAR | imgui.WindowFlags.NO_MOVE | imgui.WindowFlags.ALWAYS_AUTO_RESIZE
_TOOLS = {tool: tool.capitalize() for tool in get_args(Tool)}


class _Row(NamedTuple):
    """An option's place in the panel. A channel's scale is `narrow`, and its range stands beside it.

    label: None for such a range.
    channel: the option that must name a column before this one shows, if any.
    """

    spec: Spec
    label: str | None
    tooltip: str
    narrow: bool
    channel: str | None


class Panel:
    """`buttons` are shown in rows of three, under the tools."""

    def __init__(
        self,
        gui: Gui,
        session: Session,
        pilot: Pilot,
        buttons: Callable[[], Mapping[str, Callable[[], None]]],
        transport: Transport,
        add_scene: Callable[[str], None],
    ) -> None:
        self._transport, self._add_scene = transport, add_scene
        self._gui, self._session, self._pilot, self._buttons = gui, session, pilot, buttons
        self._gesture = 0
        self._opened: int | None = None

    def draw(self, height: int) -> None:
        em, session = imgui.get_font_size(), self._session
        if not imgui.is_any_item_active() and not imgui.is_mouse_released(imgui.MouseButton.LEFT):
            self._gesture += 1
        imgui.set_next_window_pos((em / 2, em / 2))
        imgui.set_next_window_size_constraints((WIDTH * em, 0), (WIDTH * em, max(height - em, em)))
        imgui.begin("panel", flags=_FLAGS)
        self._gui.cover()
        table = session.world.table
        imgui.text(printable(table.name))
        imgui.same_line()
        imgui.text_disabled("working…" if session.busy else counted(len(table), "row"))
        self._toolbar()
        imgui.set_next_item_width(-1)
        if (name := widgets.menu(None, list(SCENES), "Add a scene")) is not widgets.UNCHANGED:
            self._add_scene(name)
        self._transport.draw()
        for index, scene in enumerate(session.wanted.scenes):
            opened = len(session.wanted.scenes) == 1 or self._heading(index, scene.name)
            imgui.push_id(f"actions {index}")
            _in_threes(session.actions(index))
            imgui.pop_id()
            if opened:
                self._options(scene, index)
        self._options(session.wanted.settings, None)
        imgui.end()

    def _heading(self, index: int, name: str) -> bool:
        """One of several scenes, with buttons that move and remove it. Gives whether its options show."""
        side, gap = imgui.get_frame_height(), imgui.get_style().item_spacing[0]
        imgui.push_id(f"heading {index}")
        imgui.separator()
        if imgui.button(f"{index + 1}: {name}", (-3 * (side + gap), 0)):
            self._opened = None if self._opened == index else index
        changes = {
            "↑": partial(arranging.moved, index, -1),
            "↓": partial(arranging.moved, index, 1),
            "×": partial(arranging.removed, index),
        }
        for label, change in changes.items():
            imgui.same_line()
            if imgui.button(label, (side, 0)) and not self._session.busy:
                self._session.edit(change)
        imgui.pop_id()
        return self._opened == index

    def _toolbar(self) -> None:
        room, gap = imgui.get_content_region_avail()[0], imgui.get_style().item_spacing[0]
        for index, (tool, label) in enumerate(_TOOLS.items()):
            if index:
                imgui.same_line()
            if chosen := tool == self._pilot.tool:
                imgui.push_style_color(imgui.Col.BUTTON, imgui.get_style_color_vec4(imgui.Col.BUTTON_ACTIVE))
            if imgui.button(label, ((room - 3 * gap) / 4, 0)):
                self._pilot.tool = tool
            if chosen:
                imgui.pop_style_color()
        _in_threes(self._buttons())

    def _options(self, options: Options, scene: int | None) -> None:
        imgui.push_id(str(scene))
        em, columns = imgui.get_font_size(), self._session.world.rows.held.names
        for group, flags, rows in _groups(type(options), scene is None):
            if imgui.collapsing_header(group, flags=flags)[0]:
                for row in rows:
                    if row.channel is None or getattr(options, row.channel) is not None:
                        self._row(row, getattr(options, row.spec.name), scene, columns, em)
        imgui.pop_id()

    def _row(self, row: _Row, value: object, scene: int | None, columns: list[str], em: float) -> None:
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
        if (value := widgets.edit(spec, value, columns)) is not widgets.UNCHANGED:
            self._session.set_option(scene, spec.name, value, (scene, spec.name, self._gesture))
        imgui.pop_id()


@cache
def _groups(options: type[Options], of_world: bool) -> list[tuple[str, imgui.TreeNodeFlags, list[_Row]]]:
    """The headings of a scene's or the world's options, whether each starts open, and their rows."""
    groups = []
    for group, specs in groupby(options.specs(), lambda spec: spec.group):
        flags = imgui.TreeNodeFlags.NONE if group in _FOLDED else imgui.TreeNodeFlags.DEFAULT_OPEN
        # The world's paths and points are set once, at the start.
        rows = [_row_of(options, spec) for spec in specs if not (of_world and spec.kind in ("path", "point"))]
        groups.append((group, flags, rows))
    return sorted(groups, key=lambda group: group[0] not in ("Tour", "Planes"))


def _row_of(options: type[Options], spec: Spec) -> _Row:
    kinds, (channel, _, detail) = {s.name: s.kind for s in options.specs()}, spec.name.partition("_")
    is_detail = bool(detail) and kinds.get(channel) == "column" and spec.kind != "column"
    narrow = spec.name.endswith("_scale") and f"{spec.name[:-5]}range" in kinds
    beside = spec.kind == "range" and f"{spec.name[:-5]}scale" in kinds
    label = f"  {detail}" if is_detail else spec.name.replace("_", " ")
    shown = None if beside else f"{label}, range" if narrow else label
    return _Row(spec, shown, f"{spec.flag}: {spec.help}", narrow, channel if is_detail else None)


def _in_threes(buttons: Mapping[str, Callable[[], None]]) -> None:
    room, gap = imgui.get_content_region_avail()[0], imgui.get_style().item_spacing[0]
    for index, (label, action) in enumerate(buttons.items()):
        if index % 3:
            imgui.same_line()
        if imgui.button(label, ((room - 2 * gap) / 3, 0)):
            action()
