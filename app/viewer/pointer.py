"""What lies under the pointer: what hovering shows of it, and what a click or an outline does with it."""

import time
from collections.abc import Callable
from functools import lru_cache, partial

from scatterworld.engine.arrays import Vec3
from scatterworld.engine.errors import ScatterworldError
from scatterworld.engine.marks.boards import Combine
from scatterworld.engine.marks.packing import Hit
from scatterworld.engine.navigation.camera import Camera
from scatterworld.engine.navigation.region import Outline
from scatterworld.frame_renderer import FrameRenderer
from scatterworld.pointing import Found
from scatterworld.viewer import overlays
from scatterworld.viewer.pilot import Pilot
from scatterworld.viewer.session import Session
from scatterworld.viewing import Plain
from scatterworld.world import World

_SURFACE_SPOT = 0.1
"""A double click comes as near to a surface as to a glyph of this size."""
_HOVER_SECONDS = 0.1
"""Between picks under a resting pointer, while the picture moves by itself. Each waits for the GPU."""


class Pointer:
    """Places are in the window's pixels, which `in_frame` takes to the frame's."""

    def __init__(
        self, frames: FrameRenderer, session: Session, in_frame: Callable[[float, float], tuple[float, float]]
    ) -> None:
        self._frames, self._session, self._in_frame = frames, session, in_frame
        self._listed = lru_cache(maxsize=1)(_listed)
        self._hovered: tuple[object, float, Found] = None, 0.0, Found()
        """The place and the world of the last pick for hovering, its time, and what it found."""

    def pilot(self, camera: Camera) -> Pilot:
        return Pilot(camera, self._hit_target, self._aim, self._select, self._grip)

    def _hit_target(self, x: float, y: float) -> tuple[Vec3, float] | None:
        glyph, surface, board = self._at(x, y)
        other = surface or board
        return (glyph.position, glyph.size) if glyph else (other.position, _SURFACE_SPOT) if other else None

    def _aim(self, x: float, y: float, combine: Combine) -> Callable[[], None] | None:
        found = self._at(x, y)
        return partial(self._session.click, found, combine) if found.surface or found.board else None

    def _grip(self, x: float, y: float, combine: Combine) -> Callable[[float, float], None] | None:
        """What dragging from a place does, if something there can be dragged."""
        if (hit := self._at(x, y).board) is None or hit.hit_target.drag is None:
            return None

        def drag(x: float, y: float) -> None:
            if (sight := self._frames.sight(*self._in_frame(x, y))) is not None:
                self._session.drag(hit, sight.view.eye, sight.view.ray(sight.x, sight.y), combine)

        return drag

    def _select(self, outline: Outline, combine: Combine) -> None:
        if (viewing := self._frames.viewing) is not None:
            self._session.select_within(*viewing.cone([self._in_frame(*p) for p in outline]), combine)

    def hover(self, x: float, y: float, changing: bool) -> None:
        """Show what is at a place. While the picture is `changing`, it may be a moment out of date."""
        world, now, (asked, then, found) = self._session.world, time.perf_counter(), self._hovered
        if not (changing and asked == (x, y, world) and now - then < _HOVER_SECONDS):
            found = self._at(x, y)
            self._hovered = (x, y, world), now, found
        glyph, surface, board = found
        if glyph is not None:
            overlays.draw_row(self._listed(world, glyph.row), *self._ring(glyph) or ((x, y), 4))
        elif surface is not None:
            overlays.draw_surface(surface.enclosure.name)
        elif board is not None:
            overlays.draw_spot(board.hit_target)

    def _at(self, x: float, y: float) -> Found:
        return self._frames.found(*self._in_frame(x, y))

    def _ring(self, glyph: Hit) -> tuple[tuple[float, float], float] | None:
        """A glyph's centre and radius in the window, if it has just one."""
        if not isinstance(viewing := self._frames.viewing, Plain):
            return None
        view = viewing.views[0]
        seen = view.seen(glyph.position)
        return view.pixel(seen), 0.5 * glyph.size * view.focal[1] / max(seen[2], 1e-3)


def _listed(world: World, row: int) -> list[tuple[str, str]]:
    """A row's names and values, starting with the columns that the scenes show."""
    held = world.rows.held
    try:
        cells = held.row(row)
    except ScatterworldError as error:
        cells = {"": str(error)}
    mapped = [name for scene in world.scenes for name in scene.mapped.values() if name in cells]
    return overlays.row_lines(held.number(row), cells, mapped)
