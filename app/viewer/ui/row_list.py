"""A floating table of the selected rows."""

from functools import lru_cache

from slimgui import imgui

from scatterworld.assembly.assembled_world import AssembledWorld
from scatterworld.engine.errors import ScatterworldError, counted, printable
from scatterworld.viewer.ui.gui import Gui

_MOST_ROWS, _MOST_COLUMNS = 100, 60


class RowList:
    """Lists the first selected rows or, with no selection, the first that are kept, as they were read."""

    def __init__(self, gui: Gui) -> None:
        self._gui = gui
        self._contents = lru_cache(maxsize=1)(_contents)

    def draw(self, world: AssembledWorld, size: tuple[int, int]) -> bool:
        """Draw the list in a window of `size` pixels, and say whether it is to stay open."""
        title, lines = self._contents(world)
        imgui.set_next_window_pos((size[0] * 0.3, size[1] * 0.62), imgui.Cond.APPEARING)
        imgui.set_next_window_size((size[0] * 0.68, size[1] * 0.36), imgui.Cond.APPEARING)
        expanded, stays_open = imgui.begin(f"{title}###rows", closable=True)
        self._gui.claim_pointer()
        flags = imgui.TableFlags.SCROLL_X | imgui.TableFlags.SCROLL_Y | imgui.TableFlags.ROW_BG
        if expanded and imgui.begin_table("rows", len(lines[0]), flags):
            imgui.table_setup_scroll_freeze(1, 1)
            for number, line in enumerate(lines):
                draw_text = imgui.text_disabled if number == 0 else imgui.text
                for cell in line:
                    imgui.table_next_column()
                    draw_text(cell)
            imgui.end_table()
        imgui.end()
        return stays_open


def _contents(world: AssembledWorld) -> tuple[str, list[list[str]]]:
    """The list's title, and its lines of cells, starting with the header."""
    names = world.rows.held.names[:_MOST_COLUMNS]
    try:
        lines = [("row", *names), *world.rows.listing(names, _MOST_ROWS)]
        count = world.rows.exported_count
    except ScatterworldError as error:
        return "Rows", [[str(error)]]
    title = counted(count, "row")
    if count > _MOST_ROWS:
        title = f"The first {_MOST_ROWS} of {title}"
    return title, [[printable(cell[:40]) for cell in line] for line in lines]
