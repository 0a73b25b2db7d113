"""The menu bar, which lists the commands of all the window's parts."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from slimgui import imgui

from scatterworld.engine.navigation.view import Rect
from scatterworld.viewer.ui.overlays import as_label, follow_cursor
from scatterworld.viewer.ui.style import TEXT_SIZE
from scatterworld.viewer.ui.work_status import WorkStatus
from scatterworld.viewer.ui.workspace import Command, WindowPart, Workspace

_ORDER = "File", "Edit", "View", "Tools", "Scenes", "Analysis"
"""The menus that come first. Any others follow, and Help is the last."""
_RULED_OFF = "Save world", "Export", "Quit"
"""The entries that start a group, though the entry above them belongs to the same part."""
_PADDING = 5
"""Above and below the bar's text, in pixels at scale 1."""


@dataclass
class MenuTree:
    """A menu's commands and submenus, by their labels. Each has the number of the part that gave it."""

    entries: dict[str, tuple[int, "Command | MenuTree"]] = field(default_factory=dict)

    def submenu(self, name: str, part: int) -> "MenuTree":
        # The key differs from any label, since a command may have the name of a menu.
        _, menu = self.entries.setdefault(f"{name}/", (part, MenuTree()))
        assert isinstance(menu, MenuTree)
        return menu


def menus_of(parts: Iterable[Iterable[Command]]) -> dict[str, MenuTree]:
    """The bar's menus from left to right, given each part's commands."""
    bar = MenuTree()
    for number, commands in enumerate(parts):
        for command in commands:
            if command.menu is not None:
                menu = bar
                for name in command.menu.split("/"):
                    menu = menu.submenu(name, number)
                menu.entries[command.label] = number, command
    names = sorted((key[:-1] for key in bar.entries), key=menu_rank)
    return {name: bar.submenu(name, 0) for name in names}


def menu_rank(name: str) -> int:
    """A menu's place in the bar, to sort by."""
    return _ORDER.index(name) if name in _ORDER else len(_ORDER) + (name == "Help")


def key_label(key: str) -> str:
    """A key as people write it: "ctrl+shift+s" is "Ctrl+Shift+S", and on macOS "Cmd+Shift+S"."""
    label = "+".join(word.capitalize() for word in key.split("+"))
    return label.replace("Ctrl", "Cmd") if imgui.get_io().config_mac_osx_behaviors else label


class MenuBar(WindowPart):
    """Docks at the window's top while the controls show. Its right end names any slow work."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self._status = WorkStatus(workspace)

    def update(self) -> None:
        self._status.update()
        follow_cursor(self.workspace.backend.window)

    @property
    def state(self) -> object:
        return self._status.shown

    def reserve(self, free: Rect) -> Rect:
        if not self.workspace.controls_show:
            return free
        left, top, width, height = free
        own = round(TEXT_SIZE * self.workspace.backend.window.density) + 2 * self._padding
        return left, top + own, width, height - own

    def draw(self) -> None:
        if not self.workspace.controls_show:
            self._status.draw_floating()
            return
        chosen = None
        imgui.push_style_var_y(imgui.StyleVar.FRAME_PADDING, self._padding)
        imgui.push_style_color(imgui.Col.MENU_BAR_BG, (0.11, 0.13, 0.165, 1))
        shows = imgui.begin_main_menu_bar()
        imgui.pop_style_color()
        imgui.pop_style_var()
        if not shows:
            return
        self.workspace.gui.claim_pointer()
        em = imgui.get_font_size()
        imgui.push_style_var(imgui.StyleVar.ITEM_SPACING, (round(0.8 * em), round(0.4 * em)))
        for name, menu in menus_of(part.commands() for part in self.workspace.parts).items():
            chosen = _draw_menu(name, menu) or chosen
        imgui.pop_style_var()
        self._status.draw_in_bar()
        imgui.end_main_menu_bar()
        if chosen is not None:
            chosen.act()

    @property
    def _padding(self) -> int:
        return round(_PADDING * self.workspace.backend.window.density)


def _draw_menu(name: str, menu: MenuTree) -> Command | None:
    """Draw a menu's heading and, if it is open, its entries. Gives the command that was clicked."""
    if not imgui.begin_menu(name):
        return None
    chosen, last_part = None, None
    for key, (part, entry) in menu.entries.items():
        if last_part is not None and (part != last_part or key.removesuffix("/") in _RULED_OFF):
            imgui.separator()
        last_part = part
        if isinstance(entry, MenuTree):
            chosen = _draw_menu(key[:-1], entry) or chosen
            continue
        shortcut = key_label(entry.keys[0]) if entry.keys else None
        if imgui.menu_item(as_label(entry.label), shortcut, bool(entry.checked), entry.enabled)[0]:
            chosen = entry
    imgui.end_menu()
    return chosen
