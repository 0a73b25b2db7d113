"""The side panel: the tools, a scene's chief options, the filter, the other options and the columns."""

from dataclasses import replace
from functools import partial
from typing import Any, get_args

import numpy as np
from slimgui import imgui

from scatterworld.engine.devices.events import InputEvent
from scatterworld.engine.errors import counted
from scatterworld.engine.navigation.view import Rect
from scatterworld.engine.options import Options, Spec
from scatterworld.model.registry import SCENES
from scatterworld.model.rows import WorldRows
from scatterworld.model.settings import Settings
from scatterworld.scenes.common.position import AXES, PositionOptions
from scatterworld.scenes.common.proportions import EQUAL, Aspect
from scatterworld.viewer.editing.arrangement import with_scene_moved, with_scene_removed
from scatterworld.viewer.editing.profiler import Profiler
from scatterworld.viewer.input.camera_controller import Tool
from scatterworld.viewer.ui.column_list import ColumnList, ColumnUse, dropped_column
from scatterworld.viewer.ui.filter_cards import FilterCards
from scatterworld.viewer.ui.option_layout import OptionRow, layout_of
from scatterworld.viewer.ui.option_widgets import OptionField, edit_option, toggled
from scatterworld.viewer.ui.style import TEXT_SIZE
from scatterworld.viewer.ui.transport_controls import draw_flight_controls, draw_transport, has_flight
from scatterworld.viewer.ui.widgets import UNCHANGED, button_row, dropdown, fitted, width_beside_button
from scatterworld.viewer.ui.workspace import WindowPart, Workspace

PANEL_WIDTH, _CHIEF_LABEL_WIDTH, _LABEL_WIDTH = 18, 4.4, 6.6
"""The widths of the panel and of its columns of labels, in text heights."""
_FLAGS = imgui.WindowFlags.NO_TITLE_BAR | imgui.WindowFlags.NO_MOVE | imgui.WindowFlags.NO_RESIZE
_GROUP = imgui.TreeNodeFlags.SPAN_AVAIL_WIDTH | imgui.TreeNodeFlags.NO_TREE_PUSH_ON_OPEN
_TABS = imgui.TabBarFlags.FITTING_POLICY_SCROLL | imgui.TabBarFlags.DRAW_SELECTED_OVERLINE
_FLIGHT_GROUP = next(spec.group for spec in Settings.specs() if spec.name == "flight")


class Panel(WindowPart):
    """The panel at the window's left. It shows the options that the session wants, and edits them."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self._gui, self._session, self._controller = workspace.gui, workspace.session, workspace.cameras.main
        self._rect: Rect = 0, 0, 0, 0
        self._gesture = 0
        """A number that stays the same while a widget is held, so that a whole drag is undone as one."""
        self._fields: dict[tuple[int | None, str], OptionField] = {}
        """By the index of a scene, or None for the world, and the name of an option."""
        scenes = self._session.world.scenes
        self._kinds = [scene.name for scene in scenes]
        self._scene = next((i for i, scene in enumerate(scenes) if isinstance(scene, PositionOptions)), 0)
        """The index of the scene whose options show."""
        self._selected_tab: int | None = None
        self._rows: WorldRows | None = None
        self._names: list[str] = []
        self._all_names: list[str] = []
        """Those and the unlisted ones, such as genes, which a filter may name too."""
        self._row_count = ""
        """The names of the columns of `_rows`, and how many of those rows the filter keeps, in words."""

        self._profiler = Profiler(self._session.world.table, workspace.backend.window.wake)
        workspace.stack.callback(self._profiler.close)
        self._profiles_drawn = 0
        self._filters = FilterCards(self._session, self._profiler, self._field(None, "where"))
        self._columns = ColumnList(self._profiler)
        self._tools = {
            tool.capitalize(): partial(setattr, self._controller, "tool", tool) for tool in get_args(Tool)
        }
        self._commands = {label: partial(self._run, label) for label in ("Undo", "Redo", "Deselect")}

    @property
    def state(self) -> object:
        return self._profiler.finished, self._filters.state

    @property
    def busy(self) -> bool:
        return self._profiler.busy or self._profiles_drawn != self._profiler.finished

    def handle(self, event: InputEvent) -> bool:
        """A press in a pane brings up the options of its scene."""
        if event.kind == "press" and len(self._kinds) > 1:
            backend, boards = self.workspace.backend, self.workspace.shown.assembly().board_scenes
            x, y = event.x - backend.area[0], event.y - backend.area[1]
            for scene, pane in backend.frames.panes.items():
                left, top, width, height = pane.rect
                pressed = 0 <= x - left < width and 0 <= y - top < height and len(backend.frames.panes) > 1
                if pressed and (scene in boards or self._scene in boards):  # the 3D world may have several
                    self._scene = scene
        return False

    def reserve(self, free: Rect) -> Rect:
        left, top, width, height = free
        own = min(round(PANEL_WIDTH * TEXT_SIZE * self.workspace.backend.window.density), width // 2)
        self._rect = left, top, own, height
        return (left + own, top, width - own, height) if self.workspace.controls_show else free

    def draw(self) -> None:
        self._profiles_drawn = self._profiler.finished
        if self.workspace.controls_show:
            if not imgui.is_any_item_active() and not imgui.is_mouse_released(imgui.MouseButton.LEFT):
                self._gesture += 1
            self._follow_world()
            self._gui.begin_docked("panel", self._rect, _FLAGS)
            self._draw_contents()
            imgui.end()
        self._profiler.start()

    def _follow_world(self) -> None:
        """Take in changes of the scenes and the rows. A scene that has just been added shows its options."""
        session = self._session
        if (kinds := [scene.name for scene in session.wanted.scenes]) != self._kinds:
            if kinds[:-1] == self._kinds:
                self._scene = len(kinds) - 1
            self._kinds = kinds
            self._fields = {key: field for key, field in self._fields.items() if key[0] is None}
        self._scene = min(self._scene, len(kinds) - 1)
        if (rows := session.world.rows) is not self._rows:
            self._rows, self._names, self._all_names = rows, rows.held.names, list(rows.held.types)
            kept, total = rows.sampled_from or int(np.count_nonzero(rows.kept)), len(session.world.table)
            self._row_count = (
                counted(total, "row") if kept == total else f"{kept:,} of {counted(total, 'row')}"
            )

    def _draw_contents(self) -> None:
        session, em = self._session, imgui.get_font_size()
        room = imgui.get_content_region_avail()[0] - imgui.calc_text_size(self._row_count)[0]
        imgui.text(fitted(session.world.table.name, room - em / 2, em))
        imgui.same_line(imgui.get_cursor_pos_x() + room)
        imgui.text_disabled(self._row_count)
        button_row(self._tools, self._controller.tool.capitalize())
        button_row(self._commands)
        draw_transport(self.workspace.transport)
        self._draw_scene_controls()
        self._draw_chief_options(em)
        self._draw_conditions(em)
        imgui.spacing()
        for part in self.workspace.parts:
            part.draw_in_panel()
        if imgui.collapsing_header("More options")[0]:
            self._draw_groups(session.wanted.scenes[self._scene], self._scene, em)
            self._draw_groups(session.wanted.settings, None, em)
            imgui.spacing()
        if imgui.collapsing_header("Columns", flags=imgui.TreeNodeFlags.DEFAULT_OPEN)[0]:
            self._columns.draw(session.world.rows, self._names, self._column_uses())

    def _draw_scene_controls(self) -> None:
        """Draw the list that adds a scene, the buttons that move and remove one, and a tab for each."""
        side, several = imgui.get_frame_height(), len(self._kinds) > 1
        imgui.set_next_item_width(-3 * (side + imgui.get_style().item_spacing[0]) if several else -1)
        if (name := dropdown(None, list(SCENES), "Add a scene")) is not UNCHANGED:
            self.workspace.add_scene(name)
        if several:
            for label, step, tooltip in (
                ("←##scene", -1, "Move this scene earlier."),
                ("→##scene", 1, "Move this scene later."),
                ("×##scene", 0, "Remove this scene."),
            ):
                imgui.same_line()
                if imgui.button(label, (side, 0)) and not self._session.busy:  # an edit may change indices
                    self._rearrange(step)
                imgui.set_item_tooltip(tooltip)
        imgui.spacing()
        if imgui.begin_tab_bar("scenes", _TABS):
            chosen = self._scene
            for index, kind in enumerate(self._kinds):
                due = index == chosen != self._selected_tab
                flags = imgui.TabItemFlags.SET_SELECTED if due else imgui.TabItemFlags.NONE
                label = f"{index + 1}: {kind}" if several else kind
                selected = imgui.begin_tab_item(f"{label}###{index}", flags=flags)[0]
                if imgui.is_item_clicked():
                    self._scene = index
                if selected:
                    if chosen == self._selected_tab:  # so the bar's own arrows have moved on from it
                        self._scene = index if index != chosen else self._scene
                    self._selected_tab = index
                    imgui.end_tab_item()
            imgui.end_tab_bar()

    def _rearrange(self, step: int) -> None:
        """Move the scene that shows by a step or, if that is 0, remove it."""
        if step == 0:
            self._session.edit(partial(with_scene_removed, self._scene), doing="Removing the scene")
        elif 0 <= self._scene + step < len(self._kinds):
            self._session.edit(partial(with_scene_moved, self._scene, step), doing="Moving the scene")
            self._scene += step

    def _draw_chief_options(self, em: float) -> None:
        scene = self._session.wanted.scenes[self._scene]
        imgui.push_id(self._scene)
        for row in layout_of(type(scene)).chief.values():
            self._draw_option(row, scene, self._scene, _CHIEF_LABEL_WIDTH * em, em)
        actions = list(self._session.actions(self._scene).items())
        for first in range(0, len(actions), 3):
            button_row(dict(actions[first : first + 3]))
        imgui.pop_id()

    def _draw_conditions(self, em: float) -> None:
        """Draw the filter, as SQL and as cards, and the selection's condition."""
        settings = self._session.wanted.settings
        rows, indent = layout_of(Settings, True).chief, _CHIEF_LABEL_WIDTH * em
        imgui.separator()
        _draw_label("filter", rows["where"].tooltip, indent, em)
        imgui.set_next_item_width(-1)
        imgui.push_id("filter")
        unlisted = self._session.world.rows.held.metadata.unlisted
        name = dropdown(None, self._names, "by a column…", searched=True, unlisted=unlisted)
        imgui.pop_id()
        if name is not UNCHANGED or (name := dropped_column()) is not None:
            self._filters.open_card(name)
        self._draw_option(rows["where"], settings, None, 0, em)
        self._filters.draw(self._all_names)
        self._draw_option(rows["select"], settings, None, indent, em)

    def _draw_groups(self, options: Options, scene: int | None, em: float) -> None:
        """Draw the other options of the scene with that index, or of the world if `scene` is None."""
        imgui.push_id(str(scene))
        imgui.separator_text("The world" if scene is None else self._kinds[scene].capitalize())
        for heading, rows in layout_of(type(options), scene is None).groups.items():
            if imgui.tree_node(heading, _GROUP):
                if heading == _FLIGHT_GROUP and not has_flight(self.workspace.transport):
                    draw_flight_controls(self.workspace.transport)
                for row in rows:
                    if row.channel is None or getattr(options, row.channel) is not None:
                        self._draw_option(row, options, scene, _LABEL_WIDTH * em, em)
        imgui.pop_id()

    def _draw_option(
        self, row: OptionRow, options: Options, scene: int | None, indent: float, em: float
    ) -> None:
        """Draw an option's widget `indent` pixels from the left, after its label. With 0, it has no label."""
        spec, label, tooltip, narrow, _ = row
        field, value = self._field(scene, spec.name), getattr(options, spec.name)
        imgui.push_id(spec.name)
        if label is None:
            imgui.same_line()
        elif indent:
            _draw_label(label, tooltip, indent, em)
        imgui.begin_group()
        imgui.set_next_item_width((6 if ":" in str(value) else 4.5) * em if narrow else -1)  # as in asinh:150
        rival = getattr(options, options.rivals.get(spec.name, ""), None)  # such as rgb, beside color
        unset = ", ".join(rival) if rival and isinstance(rival, tuple) else "none"
        edited = (
            _edit_sides(spec, value, field)
            if spec.kind == "sides"
            else edit_option(spec, value, self._names, field, unset)
        )
        imgui.end_group()
        if edited is not UNCHANGED:
            self._set(scene, spec.name, edited)
        elif (spec.kind == "column" or spec.lists_columns or spec.name == "where") and (
            name := dropped_column()
        ):
            self._put(scene, spec, name)
        if not narrow:
            if label is None:  # the scale's fault could not stand within the line that it shares
                self._field(scene, f"{spec.name[:-5]}scale").draw_fault()
            field.draw_fault()
        imgui.pop_id()

    def _put(self, scene: int | None, spec: Spec, name: str) -> None:
        """Use a column that was dropped on an option."""
        if spec.name == "where":
            self._filters.open_card(name)
        elif spec.kind == "column":
            self._set(scene, spec.name, name)
        elif scene is not None and name not in (
            listed := getattr(self._session.wanted.scenes[scene], spec.name)
        ):
            self._set(scene, spec.name, (*listed, name))

    def _column_uses(self) -> list[ColumnUse]:
        """What the list offers for a column: the chief options of the scene that shows, and the filter."""
        index, uses = self._scene, []
        scene = self._session.wanted.scenes[index]

        def toggle(spec: Spec, name: str) -> None:
            value = getattr(scene, spec.name)
            if spec.lists_columns:
                self._set(index, spec.name, toggled(value, name))
            elif name != value or spec.name not in AXES:
                self._set(index, spec.name, None if name == value else name)

        for spec, label, *_ in layout_of(type(scene)).chief.values():
            value = getattr(scene, spec.name)
            if spec.kind == "column":
                uses.append(ColumnUse(f"Use for {label}", str(label), (value,), partial(toggle, spec)))
            elif spec.lists_columns:
                uses.append(ColumnUse(f"Include in {label}", "✓", value, partial(toggle, spec)))
        return [*uses, ColumnUse("Filter by it", "filter", self._filters.columns, self._filters.toggle)]

    def _field(self, scene: int | None, name: str) -> OptionField:
        if (field := self._fields.get((scene, name))) is None:
            field = self._fields[scene, name] = OptionField(self._session)
        return field

    def _set(self, scene: int | None, name: str, value: Any) -> None:
        gesture = scene, name, self._gesture
        self._field(scene, name).submit(partial(self._session.set_option, scene, name, value, gesture))

    def _run(self, command: str) -> None:
        self.workspace.commands()[command].act()


def _edit_sides(spec: Spec, aspect: Aspect, field: OptionField) -> Any:
    """A field for typing a box's three sides, and a list of the other choices."""
    shown = " ".join(f"{side:.15g}" for side in aspect) if isinstance(aspect, tuple) else aspect
    imgui.set_next_item_width(width_beside_button())
    typed = edit_option(replace(spec, kind="text", metavar="equal, or x y z"), shown, [], field)
    imgui.same_line()
    imgui.set_next_item_width(imgui.get_frame_height())
    chosen = dropdown(shown, [None, EQUAL, "1 1 1", "2 1 1", "2 2 1"], "auto")
    return chosen if typed is UNCHANGED else typed


def _draw_label(label: str, tooltip: str, indent: float, em: float) -> None:
    """Draw an option's label, and go on to where its widget stands."""
    imgui.align_text_to_frame_padding()
    imgui.text_disabled(label)
    if imgui.begin_item_tooltip():
        imgui.push_text_wrap_pos(26 * em)
        imgui.text(tooltip)
        imgui.pop_text_wrap_pos()
        imgui.end_tooltip()
    imgui.same_line(max(indent, imgui.get_item_rect_size()[0] + em))
