"""A floating table of the selected rows."""

from functools import lru_cache

from slimgui import imgui

from scatterworld.assembly.assembled_world import AssembledWorld
from scatterworld.engine.errors import ScatterworldError, counted, printable
from scatterworld.viewer.ui.workspace import Command, WindowPart, Workspace

_MOST_ROWS, _MOST_COLUMNS = 100, 60


class RowTable(WindowPart):
    """Lists the first selected rows or, with no selection, the first that are kept, as they were read."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self._gui, self._shows = workspace.gui, False
        self._contents = lru_cache(maxsize=1)(_contents)

    def commands(self) -> list[Command]:
        return [
            Command("Rows", lambda: setattr(self, "_shows", not self._shows), "View", ("t",), self._shows)
        ]

    def draw(self) -> None:
        if not self._shows:
            return
        world, size = self.workspace.shown, self.workspace.backend.window_size
        title, lines = self._contents(world)
        imgui.set_next_window_pos((size[0] * 0.3, size[1] * 0.62), imgui.Cond.APPEARING)
        imgui.set_next_window_size((size[0] * 0.68, size[1] * 0.36), imgui.Cond.APPEARING)
        expanded, self._shows = imgui.begin(f"{title}###rows", closable=True)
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
