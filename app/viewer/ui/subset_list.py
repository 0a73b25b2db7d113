"""The named subsets: their section of the panel, and their commands."""

from collections.abc import Callable, Iterator
from functools import partial

from slimgui import imgui

from scatterworld.assembly.assembled_world import AssembledWorld
from scatterworld.engine.errors import ScatterworldError
from scatterworld.engine.marks.colors import parse_color
from scatterworld.engine.navigation.view import Rect
from scatterworld.model.subsets import SubsetDefinition
from scatterworld.scenes.common.subsets import NamedSubset
from scatterworld.viewer.editing import subset_edits as edits
from scatterworld.viewer.ui.subset_legend import draw_subset_legends
from scatterworld.viewer.ui.subset_table import SubsetTable
from scatterworld.viewer.ui.widgets import CheckedField, button_row, label_of, lit_button
from scatterworld.viewer.ui.workspace import Command, WindowPart, Workspace

_LABEL_WIDTH = 4.4
"""Of the labels of a subset's fields, in text heights."""
_OPERATIONS: dict[str, tuple[edits.Operation, str]] = {
    "Unite": ("or", "The rows in either {} or…"),
    "Intersect": ("and", "The rows in both {} and…"),
    "Subtract": ("not", "The rows in {} but not in…"),
}
_SWATCH = imgui.ColorEditFlags.NO_INPUTS | imgui.ColorEditFlags.NO_TOOLTIP


class SubsetList(WindowPart):
    """Lists the subsets, a line each. A click on one opens its fields and buttons below it."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self._session = session = workspace.session
        self._table = SubsetTable(workspace)
        self._name, self._condition, self._buttons = (CheckedField(session) for _ in range(3))
        self._open: int | None = None
        """The index of the subset whose fields show. One past the last stands for a subset to come."""
        self._new_name = ""
        self._unfold = False
        """Whether the next frame opens the section, scrolls to it and, for a new subset, starts typing."""
        self._naming = False
        """Whether the selection was just kept, so that the new subset's name is to take the keyboard."""
        self._color_gesture = 0
        self._definitions = session.world.settings.subset_definitions
        self._followed = session.world

    def commands(self) -> Iterator[Command]:
        any_shown, some = any(each.shown for each in self._definitions), bool(self._definitions)
        yield Command("Keep the selection as a subset", self._keep, "Analysis", ("n",))
        yield Command("New subset by a condition…", self._begin_new, "Analysis")
        toggle = partial(self._edit, partial(edits.with_all_shown, not any_shown))
        yield Command("Show subsets", toggle, "Analysis", checked=any_shown, enabled=some)
        yield Command(
            "Compare subsets", self._table.toggle, "Analysis", checked=self._table.shows, enabled=some
        )

    def update(self) -> None:
        if (world := self._session.world) is not self._followed:
            before, self._definitions = len(self._definitions), world.settings.subset_definitions
            self._followed = world
            if len(self._definitions) != before:  # a new one opens, to be named
                self._open_fields(before if len(self._definitions) == before + 1 else None)
                self._unfold = self._open is not None
                self._naming = self._naming and self._unfold and self.workspace.controls_show
        self._table.update()

    @property
    def state(self) -> object:
        return self._table.state

    @property
    def busy(self) -> bool:
        return self._table.busy

    def reserve(self, free: Rect) -> Rect:
        return self._table.reserve(free)

    def draw(self) -> None:
        self._table.draw()
        draw_subset_legends(self.workspace)

    def draw_in_panel(self) -> None:
        if self._unfold:
            imgui.set_next_item_open(True)
        if not imgui.collapsing_header("Subsets##list", flags=imgui.TreeNodeFlags.DEFAULT_OPEN)[0]:
            return
        imgui.push_id("subsets")
        for index, definition in enumerate(self._definitions):
            imgui.push_id(definition.name)
            self._draw_line(index, definition)
            if self._open == index:
                self._draw_fields(definition, self._followed.rows.subsets[index])
            imgui.pop_id()
        if self._open == len(self._definitions):
            self._draw_new()
        self._draw_colors_note()
        unfolding, self._unfold = self._unfold, False
        self._draw_buttons()
        if unfolding and not imgui.is_item_visible():
            imgui.set_scroll_here_y(1)
        imgui.pop_id()

    def _draw_line(self, index: int, definition: SubsetDefinition) -> None:
        """A box that shows the subset, its colour, and a button with its name and its count."""
        name = definition.name
        toggled, shown = imgui.checkbox(f"##show {name}", definition.shown)
        imgui.set_item_tooltip("Show it. While any subset shows, subsets set the colours of every scene.")
        if toggled:
            self._edit(partial(edits.with_subset_changed, name, {"shown": shown}))
        imgui.same_line()
        red, green, blue = (channel / 255 for channel in parse_color(definition.color))
        recolored, color = imgui.color_edit3(f"##color {name}", (red, green, blue), _SWATCH)
        self._color_gesture += imgui.is_mouse_clicked(imgui.MouseButton.LEFT)
        if recolored:
            change = {"color": "#" + bytes(round(255 * channel) for channel in color).hex()}
            self._edit(partial(edits.with_subset_changed, name, change), (name, self._color_gesture))
        imgui.same_line()
        counts = self._followed.rows.subset_counts
        count = f"{counts[index]:,}"
        room = imgui.get_content_region_avail()[0]
        count_width = imgui.calc_text_size(f"{max(counts):,}")[0]
        imgui.push_style_var(imgui.StyleVar.BUTTON_TEXT_ALIGN, (0, 0.5))
        if lit_button(
            f"{label_of(name)}##line", self._open == index, room - count_width - imgui.get_font_size() / 2
        ):
            self._open_fields(None if self._open == index else index)
        imgui.pop_style_var()
        imgui.set_item_tooltip("Rename it, select its rows, combine it with another, or delete it")
        imgui.same_line()
        spare = imgui.get_content_region_avail()[0] - imgui.calc_text_size(count)[0]
        imgui.set_cursor_pos_x(imgui.get_cursor_pos_x() + spare)
        imgui.text_disabled(count)

    def _draw_fields(self, definition: SubsetDefinition, subset: NamedSubset) -> None:
        name, world = definition.name, self._followed

        def edit(change: Callable[..., AssembledWorld], *arguments: object) -> None:
            self._edit(partial(change, name, *arguments))

        def press(change: Callable[..., AssembledWorld], *arguments: object) -> Callable[[], None]:
            return partial(self._buttons.submit, partial(edit, change, *arguments))

        _draw_label("name")
        if self._naming and self._unfold:
            self._naming = False
            imgui.set_keyboard_focus_here()
        self._name.draw("##subset name", name, "", partial(edit, edits.with_subset_renamed))
        _draw_label("condition")
        condition = "" if definition.picked else definition.condition or ""
        self._condition.draw(
            "##subset condition", condition, "picked by hand", partial(edit, edits.with_condition)
        )
        if world.rows.covers_sample_only(subset):
            imgui.text_disabled("It has only rows of the sample.")
        buttons = {"Select##subset": press(edits.with_subset_selected, "replace")}
        if not world.rows.in_parts or (subset.reach and not subset.reach[1]):
            buttons["Filter to it"] = press(edits.with_filter_to)
        button_row({**buttons, "Delete##subset": press(edits.with_subset_deleted)})
        if others := [each.name for each in self._definitions if each.name != name]:
            button_row({label: partial(imgui.open_popup, label) for label in _OPERATIONS})
            for label, (operation, heading) in _OPERATIONS.items():
                if imgui.begin_popup(label):
                    imgui.text_disabled(heading.format(name))
                    for other in others:
                        if imgui.selectable(f"{label_of(other)}##other")[0]:
                            press(edits.with_combination, operation, other)()
                    imgui.end_popup()
        if world.rows.selected is not None:
            merges = {"Add selection": True, "Remove selection": False}
            button_row(
                {label: press(edits.with_selection_merged, adding) for label, adding in merges.items()}
            )
        self._buttons.draw_fault()
        imgui.separator()

    def _draw_new(self) -> None:
        """The fields of a subset that is yet to be. It is made once its condition is entered."""

        def set_name(name: str) -> None:
            if name:
                edits.check_new_name(name, self._session.world)
            self._new_name = name

        def add(condition: str) -> None:
            if self._name.fault:
                raise ScatterworldError("mend the name first, and then press Enter here")
            self._edit(partial(edits.with_subset_added, self._new_name, condition))

        imgui.separator_text("New subset")
        _draw_label("name")
        if self._unfold:
            imgui.set_keyboard_focus_here()
        self._name.draw("##subset name", self._new_name, "optional", set_name)
        _draw_label("condition")
        self._condition.draw("##subset condition", "", "SQL, then Enter", add)

    def _draw_colors_note(self) -> None:
        """Say why a scene's own colours do not show, while subsets take their place."""
        colors = {scene.mapped.get("color") for scene in self._followed.scenes}
        if any(each.shown for each in self._definitions) and colors - {
            None,
            *(d.name for d in self._definitions),
        }:
            imgui.text_disabled("Untick all to get the scenes' own colours.")

    def _draw_buttons(self) -> None:
        gap = imgui.get_style().item_spacing[0]
        width = imgui.get_content_region_avail()[0] - 2 * gap
        adding = self._open == len(self._definitions)
        imgui.begin_disabled(self._session.world.rows.selected is None)
        if imgui.button("Keep selection", (0.44 * width, 0)):
            self._keep()
        imgui.end_disabled()
        imgui.set_item_tooltip(
            "Select some rows by box or lasso, and keep them under a name and a colour (N)"
        )
        imgui.same_line()
        if lit_button("New…##subset", adding, 0.24 * width):
            if adding:
                self._open_fields(None)
            else:
                self._begin_new()
        imgui.set_item_tooltip("Make a subset by an SQL condition")
        imgui.same_line()
        imgui.begin_disabled(not self._definitions)
        if lit_button("Compare", self._table.shows, 0.32 * width):
            self._table.toggle(self._open or 0)
        imgui.end_disabled()
        imgui.set_item_tooltip("See how each subset differs from the rest")

    def _keep(self) -> None:
        self._naming = True
        self._edit(edits.with_selection_kept)

    def _begin_new(self) -> None:
        self.workspace.controls_show = self._unfold = True
        self._open_fields(len(self._definitions))

    def _open_fields(self, index: int | None) -> None:
        self._open, self._new_name = index, ""
        for field in self._name, self._condition, self._buttons:
            field.clear()

    def _edit(self, change: Callable[[AssembledWorld], AssembledWorld], gesture: object = None) -> None:
        self._session.edit(change, gesture, "Changing the subsets")


def _draw_label(label: str) -> None:
    imgui.align_text_to_frame_padding()
    imgui.text_disabled(label)
    imgui.same_line(_LABEL_WIDTH * imgui.get_font_size())
    imgui.set_next_item_width(-1)
