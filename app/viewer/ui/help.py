"""The window's help: the keys of its commands, and what the mouse, held keys and a gamepad do."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations, pairwise

from slimgui import imgui

from scatterworld.engine.navigation.view import Rect
from scatterworld.viewer.ui.menu_bar import key_label, menu_rank
from scatterworld.viewer.ui.workspace import Command, WindowPart, Workspace

_Section = tuple[str, Sequence[tuple[str, str]]]
"""A heading, and under it what to press and what that does."""

_MOUSE = (
    ("Drag", "Orbit, fly, or draw a box or lasso"),
    ("Right drag", "Pan"),
    ("Middle drag", "Orbit, with any tool"),
    ("Wheel", "Come closer"),
    ("Double-click", "Fly to a glyph or a surface"),
    ("Click a glyph", "Pin its row"),
    ("Click a cell", "Select its rows, or a surface's"),
    ("Click a legend", "Select a class, or hide it"),
    ("Drag a colour bar", "Select a range"),
    ("Shift, Ctrl", "Add to the selection, take from it"),
    ("Drag a divider", "Resize the panes"),
    ("Drop a file", "Open it"),
)
_TRAVEL = (
    ("W A S D", "Travel; Shift is faster"),
    ("Q, E", "Sink, rise"),
    ("Arrows", "Orbit or, when flying, turn"),
)
_GAMEPAD = (
    ("Sticks", "Travel and turn"),
    ("Triggers", "Sink, rise"),
    ("A, X, Y", "Faster, orbit or fly, see all"),
)
_PLAYBACK = (
    ("Space", "Play, pause"),
    (",  .", "Earlier, later"),
    ("[  ]", "Slower, faster"),
    ("K", "Drop a keyframe"),
    ("Shift+K", "Record a flight"),
    ("Enter", "Play the flight"),
    ("0 to 9", "Score a tour's view"),
)
_MOST_COLUMNS = 3
_FLAGS = imgui.WindowFlags.NO_TITLE_BAR | imgui.WindowFlags.NO_MOVE | imgui.WindowFlags.ALWAYS_AUTO_RESIZE


class Help(WindowPart):
    """Lists the keys in the middle of the window, in front of all else."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self._shows = False
        if workspace.controls_show and not workspace.backend.is_console:
            workspace.notices.add("Press H for help")

    def commands(self) -> Iterator[Command]:
        yield Command("Mouse and keys", self._toggle, "Help", ("h", "f1"), self._shows)

    def close(self) -> bool:
        """Hide the help, and say whether it showed."""
        showed, self._shows = self._shows, False
        return showed

    def reserve(self, free: Rect) -> Rect:
        self.workspace.notices.area = free  # the help is the last part, so all others have docked
        return free

    def draw(self) -> None:
        if not self._shows:
            return
        (width, height), em = self.workspace.backend.window_size, imgui.get_font_size()
        sections: list[_Section] = [("Mouse", _MOUSE), ("Held keys", _TRAVEL), ("Gamepad", _GAMEPAD)]
        sections += [*keys_by_menu(self.workspace.commands().values()), ("Time and flights", _PLAYBACK)]
        for count in range(_MOST_COLUMNS, 0, -1):
            columns = _balanced(sections, count)
            if sum(sum(_widths(column)) + 2 * em for column in columns) < width - 2 * em:
                break
        imgui.set_next_window_pos((width / 2, height / 2), pivot=(0.5, 0.5))
        imgui.set_next_window_size_constraints((0, 0), (width - em, height - em))
        imgui.set_next_window_bg_alpha(1)
        imgui.push_style_var(imgui.StyleVar.WINDOW_PADDING, (1.2 * em, 0.7 * em))
        imgui.push_style_var_y(imgui.StyleVar.ITEM_SPACING, round(em / 6))
        imgui.begin("help", flags=_FLAGS)
        self.workspace.gui.claim_pointer()
        for index, column in enumerate(columns):
            if index:
                imgui.same_line(spacing=2 * em)
            _draw_column(column)
        imgui.set_cursor_pos_x(max(imgui.get_item_rect_max()[0] - imgui.get_window_pos()[0] - 5 * em, em))
        if imgui.button("Close##help", (5 * em, 0)):
            self._shows = False
        imgui.end()
        imgui.pop_style_var(2)

    def _toggle(self) -> None:
        self._shows = not self._shows


def keys_by_menu(commands: Iterable[Command]) -> list[_Section]:
    """The commands that have keys, under their menus' names and in the order of the menu bar."""
    menus: dict[str, list[tuple[str, str]]] = {}
    for command in commands:
        if command.keys:
            menu = (command.menu or "Other keys").partition("/")[0]
            keys = ", ".join(map(key_label, command.keys))
            menus.setdefault(menu, []).append((keys, command.label.removesuffix("…")))
    return sorted(menus.items(), key=lambda section: menu_rank(section[0]))


def _balanced(sections: list[_Section], count: int) -> list[list[_Section]]:
    """The sections in their order, cut into so many columns that the longest is as short as it can be."""
    cuts = combinations(range(1, len(sections)), count - 1)
    layouts = ([sections[start:end] for start, end in pairwise((0, *cut, len(sections)))] for cut in cuts)
    return min(layouts, key=lambda columns: max(sum(len(rows) + 2 for _, rows in each) for each in columns))


def _widths(column: list[_Section]) -> tuple[float, float]:
    """The pixels that a column needs for what to press, with a gap, and for what that does."""
    keys, meanings = (
        max(imgui.calc_text_size(row[side])[0] for _, rows in column for row in rows) for side in (0, 1)
    )
    return keys + imgui.get_font_size(), meanings


def _draw_column(column: list[_Section]) -> None:
    indent, _ = _widths(column)
    imgui.begin_group()
    for heading, rows in column:
        imgui.text_colored(imgui.get_style_color_vec4(imgui.Col.CHECK_MARK), heading)
        for keys, meaning in rows:
            imgui.text_disabled(keys)
            imgui.same_line(indent)
            imgui.text(meaning)
        imgui.dummy((0, imgui.get_font_size() / 3))
    imgui.end_group()
