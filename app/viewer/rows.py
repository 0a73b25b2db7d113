"""A list of the selected rows, with every column as it was read."""

from functools import lru_cache

import numpy as np
from slimgui import imgui

from scatterworld.engine.data.sql import identifier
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
    rows, names = np.flatnonzero(world.exported()), world.table.names[:_MOST_COLUMNS]
    first = np.zeros(len(world.table), bool)
    first[rows[:_MOST_ROWS]] = True
    try:
        columns = world.table.query(
            ", ".join(f"coalesce({identifier(n)}::VARCHAR, '') AS c{i}" for i, n in enumerate(names)), first
        )
    except ScatterworldError as error:
        return "Rows", [[str(error)]]
    lines = [["row", *names], *zip(rows[:_MOST_ROWS], *columns, strict=True)]
    title = f"The first {_MOST_ROWS} of " * (len(rows) > _MOST_ROWS) + counted(len(rows), "row")
    return title, [[printable(str(cell)[:40]) for cell in line] for line in lines]
