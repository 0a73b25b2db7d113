"""The panel: a widget for every option that the world and its scenes declare."""

from collections.abc import Callable, Mapping
from functools import partial
from itertools import groupby
from typing import get_args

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
        flags = (
            imgui.WindowFlags.NO_TITLE_BAR | imgui.WindowFlags.NO_MOVE | imgui.WindowFlags.ALWAYS_AUTO_RESIZE
        )
        imgui.begin("panel", flags=flags)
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
        for index, tool in enumerate(get_args(Tool)):
            if index:
                imgui.same_line()
            color = imgui.Col.BUTTON_ACTIVE if tool == self._pilot.tool else imgui.Col.BUTTON
            imgui.push_style_color(imgui.Col.BUTTON, imgui.get_style_color_vec4(color))
            if imgui.button(tool.capitalize(), ((room - 3 * gap) / 4, 0)):
                self._pilot.tool = tool
            imgui.pop_style_color()
        _in_threes(self._buttons())

    def _options(self, options: Options, scene: int | None) -> None:
        imgui.push_id(str(scene))
        columns = [spec.name for spec in options.specs() if spec.kind == "column"]
        groups = groupby(options.specs(), lambda spec: spec.group)
        for group, specs in sorted(
            ((g, list(own)) for g, own in groups), key=lambda item: item[0] not in ("Tour", "Planes")
        ):
            flags = imgui.TreeNodeFlags.NONE if group in _FOLDED else imgui.TreeNodeFlags.DEFAULT_OPEN
            if not imgui.collapsing_header(group, flags=flags)[0]:
                continue
            for spec in specs:
                channel, _, detail = spec.name.partition("_")
                if spec.kind in ("path", "point") and scene is None:  # these are set once, at the start
                    continue
                if not detail or channel not in columns or spec.kind == "column":
                    self._row(spec, spec.name.replace("_", " "), options, scene)
                elif getattr(options, channel) is not None:  # a channel's details wait for its column
                    self._row(spec, f"  {detail}", options, scene)
        imgui.pop_id()

    def _row(self, spec: Spec, label: str, options: Options, scene: int | None) -> None:
        """A label and a widget. A channel's scale and its range share a row."""
        em, is_scale = (
            imgui.get_font_size(),
            spec.name.endswith("_scale") and hasattr(options, f"{spec.name[:-5]}range"),
        )
        imgui.push_id(spec.name)
        if spec.kind == "range" and hasattr(options, f"{spec.name[:-5]}scale"):
            imgui.same_line()
        else:
            imgui.align_text_to_frame_padding()
            imgui.text_disabled(f"{label}, range" if is_scale else label)
            imgui.set_item_tooltip(f"{spec.flag}: {spec.help}")
            imgui.same_line(_LABEL_WIDTH * em)
        imgui.set_next_item_width(5 * em if is_scale else -1)
        value = widgets.edit(spec, getattr(options, spec.name), self._session.world.rows.held.names)
        if value is not widgets.UNCHANGED:
            self._session.set_option(scene, spec.name, value, (scene, spec.name, self._gesture))
        imgui.pop_id()


def _in_threes(buttons: Mapping[str, Callable[[], None]]) -> None:
    room, gap = imgui.get_content_region_avail()[0], imgui.get_style().item_spacing[0]
    for index, (label, action) in enumerate(buttons.items()):
        if index % 3:
            imgui.same_line()
        if imgui.button(label, ((room - 2 * gap) / 3, 0)):
            action()
