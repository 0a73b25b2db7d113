"""A row's values as the tooltip and the card of pinned rows show them, and fitting text into a width."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from slimgui import imgui

from scatterworld.assembly.assembled_world import AssembledWorld
from scatterworld.engine.data.cell_text import fetch_cells, shown_cell
from scatterworld.engine.errors import printable
from scatterworld.viewer.editing.row_listing import index_among, numbers_of


class RowValues(NamedTuple):
    """A row's number in the whole table, and its readable cells by column. A missing one is None."""

    number: int
    cells: dict[str, str | None]


def read_row(world: AssembledWorld, number: int) -> RowValues:
    """Fetch a row, which may lie outside a sample. The columns that scenes map come first, listed or not."""
    held = world.rows.held
    mapped = [name for scene in world.scenes for name in scene.mapped.values() if name in held.types]
    if (row := index_among(numbers_of(world), number)) is None:
        cells = dict.fromkeys(held.names) | world.data.computed.row(number)
    else:
        names = list(dict.fromkeys([*mapped, *held.names]))
        cells = {name: cell for name, (cell,) in fetch_cells(held, np.array([row]), names).items()}
    shown: dict[str, str | None] = dict.fromkeys([*(name for name in mapped if name in cells), *cells])
    for name, cell in cells.items():
        if cell is not None:
            shown[name] = printable(shown_cell(held, name, cell))
    return RowValues(number, shown)


def text_width(text: str) -> float:
    """The width of a line of text in pixels, in the present font."""
    return _width(text, imgui.get_font_size())


def cut_short(text: str, room: float) -> str:
    """The text or, if that is wider than `room` pixels, its start and an ellipsis."""
    return text if text_width(text) <= room else _cut(text, round(room), imgui.get_font_size())


@lru_cache(maxsize=16384)
def _width(text: str, _font_size: float) -> float:
    return imgui.calc_text_size(text)[0]


@lru_cache(maxsize=4096)
def _cut(text: str, room: int, _font_size: float) -> str:
    fits, too_long = 0, len(text)
    while too_long - fits > 1:
        middle = (fits + too_long) // 2
        if imgui.calc_text_size(text[:middle] + "…")[0] <= room:
            fits = middle
        else:
            too_long = middle
    return text[:fits] + "…"
