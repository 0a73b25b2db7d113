"""Tooltips for what lies under the pointer: a glyph's row, a surface, or a hit target on a board."""

from functools import lru_cache

from slimgui import imgui

from scatterworld.assembly.assembled_world import AssembledWorld
from scatterworld.drawing.viewing import CameraViewing
from scatterworld.engine.errors import ScatterworldError, printable
from scatterworld.engine.marks.boards import HitTarget
from scatterworld.engine.marks.packed_glyphs import GlyphHit
from scatterworld.viewer.ui.style import OUTLINE_STROKES
from scatterworld.viewer.ui.widgets import draw_pairs
from scatterworld.viewer.ui.workspace import WindowPart, Workspace

_MOST_LINES = 24


class HoverTooltip(WindowPart):
    """Shows what lies under the resting pointer, and rings it if it is a glyph."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self._row_lines = lru_cache(maxsize=1)(_row_lines)

    def draw(self) -> None:
        workspace = self.workspace
        world, pointer = workspace.session.world, workspace.pointer
        if pointer is None or workspace.cameras.in_use or workspace.gui.owns_pointer(*pointer):
            return
        glyph, surface, board = workspace.picker.hover(*pointer)
        if glyph is not None:
            lines = self._row_lines(world, glyph.row)
            _draw_row(lines, *self._footprint(glyph, pointer))
        elif surface is not None:
            _draw_surface(surface.enclosure.name)
        elif board is not None:
            _draw_hit_target(board.hit_target)

    def _footprint(self, glyph: GlyphHit, pointer: tuple[float, float]) -> tuple[tuple[float, float], float]:
        """A glyph's centre and radius in pixels. In a room it may show in several views, so it is a dot."""
        backend = self.workspace.backend
        if not isinstance(viewing := backend.frames.viewing, CameraViewing):
            return pointer, 4
        view = viewing.views[0]
        seen = view.seen(glyph.position)
        (x, y), (left, top, *_) = view.pixel(seen), backend.frames.main.rect
        return backend.from_frame(left + x, top + y), 0.5 * glyph.size * view.focal[1] / max(seen[2], 1e-3)


def _row_lines(world: AssembledWorld, row: int) -> list[tuple[str, str]]:
    """A held row's number, and then its columns' names and values, starting with those that scenes map."""
    held = world.rows.held
    try:
        cells = held.row(row)
    except ScatterworldError as error:
        cells = {"": str(error)}
    mapped = [name for scene in world.scenes for name in scene.mapped.values() if name in cells]
    names = list(dict.fromkeys([*mapped, *cells]))
    lines = [("row", f"{held.number(row):,}")]
    for name in names[:_MOST_LINES]:
        cell = cells[name]
        lines.append((printable(name[:40]), "missing" if cell is None else printable(cell[:60])))
    if len(names) > _MOST_LINES:
        lines.append((f"and {len(names) - _MOST_LINES} more", ""))
    return lines


def _draw_row(lines: list[tuple[str, str]], centre: tuple[float, float], radius: float) -> None:
    for color, width in OUTLINE_STROKES:
        imgui.get_background_draw_list().add_circle(centre, radius + 3, color, 0, width)
    if imgui.begin_tooltip():
        draw_pairs(lines)
        imgui.end_tooltip()


def _draw_surface(name: str) -> None:
    if imgui.begin_tooltip():
        imgui.text(f"Surface around {printable(name)}")
        imgui.text_disabled("Click to select the rows inside")
        imgui.end_tooltip()


def _draw_hit_target(hit_target: HitTarget) -> None:
    if imgui.begin_tooltip():
        imgui.text(printable(hit_target.title[:200]))
        if details := hit_target.details[:_MOST_LINES]:
            draw_pairs([(printable(name[:60]), printable(value[:80])) for name, value in details])
        imgui.end_tooltip()
