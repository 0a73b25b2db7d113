"""What lies under the pointer: what hovering shows of it, and what a click or an outline does with it."""

from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np

from scatterworld.easel import Easel
from scatterworld.engine.arrays import Vec3
from scatterworld.engine.display.region import Outline
from scatterworld.engine.errors import ScatterworldError
from scatterworld.engine.marks.boards import Combine
from scatterworld.engine.marks.packing import Hit
from scatterworld.engine.navigation.camera import Camera
from scatterworld.pointing import Found
from scatterworld.viewer import overlays
from scatterworld.viewer.pilot import Pilot
from scatterworld.viewer.session import Session
from scatterworld.viewing import Plain

_SURFACE_SPOT = 0.1
"""A double click comes as near to a surface as to a glyph of this size."""


class Pointer:
    """Places are in the window's pixels, which `in_frame` takes to the easel's."""

    def __init__(
        self, easel: Easel, session: Session, in_frame: Callable[[float, float], tuple[float, float]]
    ) -> None:
        self._easel, self._session, self._in_frame = easel, session, in_frame
        self._row = lru_cache(maxsize=1)(lambda table, row: table.row(row))

    def pilot(self, camera: Camera) -> Pilot:
        return Pilot(camera, self._spot, self._aim, self._select, self._grip)

    def _spot(self, x: float, y: float) -> tuple[Vec3, float] | None:
        glyph, surface, board = self._at(x, y)
        other = surface or board
        return (glyph.position, glyph.size) if glyph else (other.position, _SURFACE_SPOT) if other else None

    def _aim(self, x: float, y: float, combine: Combine) -> Callable[[], None] | None:
        found = self._at(x, y)
        return partial(self._session.click, found, combine) if found.surface or found.board else None

    def _grip(self, x: float, y: float, combine: Combine) -> Callable[[float, float], None] | None:
        """What dragging from a place does, if something there can be dragged."""
        if (hit := self._at(x, y).board) is None or hit.spot.drag is None:
            return None

        def drag(x: float, y: float) -> None:
            if (sight := self._easel.sight(*self._in_frame(x, y))) is not None:
                self._session.drag(hit, sight.view.eye, sight.view.ray(sight.x, sight.y), combine)

        return drag

    def _select(self, outline: Outline, combine: Combine) -> None:
        if (viewing := self._easel.viewing) is not None:
            self._session.select_within(*viewing.cone([self._in_frame(*p) for p in outline]), combine)

    def hover(self, x: float, y: float) -> None:
        glyph, surface, board = self._at(x, y)
        if glyph is not None:
            held = self._session.world.rows.held
            try:
                cells = self._row(held, glyph.row)
            except ScatterworldError as error:
                cells = {"": str(error)}
            scenes = self._session.world.scenes
            mapped = [name for scene in scenes for name in scene.mapped.values() if name in cells]
            overlays.draw_row(held.number(glyph.row), cells, mapped, *self._ring(glyph) or ((x, y), 4))
        elif surface is not None:
            overlays.draw_surface(surface.enclosure.name)
        elif board is not None:
            overlays.draw_spot(board.spot)

    def _at(self, x: float, y: float) -> Found:
        return self._easel.found(*self._in_frame(x, y))

    def _ring(self, glyph: Hit) -> tuple[tuple[float, float], float] | None:
        """A glyph's centre and radius in the window, if it has just one."""
        if not isinstance(viewing := self._easel.viewing, Plain):
            return None
        (pixel,), (depth,) = viewing.views[0].project(np.array([glyph.position]))
        return (pixel[0], pixel[1]), 0.5 * glyph.size * viewing.views[0].focal[1] / max(depth, 1e-3)
