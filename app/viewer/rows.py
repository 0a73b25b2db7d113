"""A list of the selected rows, with every column as it was read."""

from functools import lru_cache

from slimgui import imgui

from scatterworld.engine.errors import ScatterworldError, counted, printable
from scatterworld.viewer.gui import Gui
from scatterworld.world import World

_MOST_ROWS, _MOST_COLUMNS = 100, 60


class RowList:
    def __init__(self, gui: Gui) -> None:
        self._gui, self._listed = gui, lru_cache(maxsize=1)(_listed)

    def draw(self, world: World, size: tuple[int, int]) -> bool:
        """Says whether it is to stay open."""
        title, lines = self._listed(world)
        imgui.set_next_window_pos((size[0] * 0.3, size[1] * 0.62), imgui.Cond.APPEARING)
        imgui.set_next_window_size((size[0] * 0.68, size[1] * 0.36), imgui.Cond.APPEARING)
        shown, staying = imgui.begin(f"{title}###rows", closable=True)
        self._gui.cover()
        flags = imgui.TableFlags.SCROLL_X | imgui.TableFlags.SCROLL_Y | imgui.TableFlags.ROW_BG
        if shown and imgui.begin_table("rows", len(lines[0]), flags):
            imgui.table_setup_scroll_freeze(1, 1)
            for number, line in enumerate(lines):
                for cell in line:
                    imgui.table_next_column()
                    (imgui.text if number else imgui.text_disabled)(cell)
            imgui.end_table()
        imgui.end()
        return staying


def _listed(world: World) -> tuple[str, list[list[str]]]:
    names = world.rows.held.names[:_MOST_COLUMNS]
    try:
        lines, count = [("row", *names), *world.rows.listing(names, _MOST_ROWS)], world.rows.exported_count
    except ScatterworldError as error:
        return "Rows", [[str(error)]]
    title = f"The first {_MOST_ROWS} of " * (count > _MOST_ROWS) + counted(count, "row")
    return title, [[printable(cell[:40]) for cell in line] for line in lines]
