"""What lies under the pointer: what hovering shows of it, and what a click does with it."""

from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np

from scatterworld.engine.arrays import Vec3
from scatterworld.engine.display.view import View
from scatterworld.engine.errors import ScatterworldError
from scatterworld.engine.render.painter import Hit, Painter
from scatterworld.stage import Stage, SurfaceHit
from scatterworld.viewer import overlays
from scatterworld.viewer.session import Combine, Session

_SURFACE_SPOT = 0.1
"""A double click comes as near to a surface as to a glyph of this size."""


class Pointer:
    """`view` gives the view of the picture that the painter holds."""

    def __init__(self, painter: Painter, session: Session, view: Callable[[], View]) -> None:
        self._painter, self._session, self._view = painter, session, view
        self._row = lru_cache(maxsize=1)(session.world.table.row)
        self._search = lru_cache(maxsize=1)(_search)

    def spot(self, x: float, y: float) -> tuple[Vec3, float] | None:
        glyph, surface = self._at(x, y)
        return (
            (glyph.position, glyph.size) if glyph else (surface.position, _SURFACE_SPOT) if surface else None
        )

    def aim(self, x: float, y: float, combine: Combine) -> Callable[[], None] | None:
        surface = self._at(x, y)[1]
        return partial(self._session.select_inside, surface, combine) if surface else None

    def hover(self, x: float, y: float) -> None:
        glyph, surface = self._at(x, y)
        if glyph is not None:
            view = self._view()
            (pixel,), (depth,) = view.project(np.array([glyph.position]))
            try:
                cells = self._row(glyph.row)
            except ScatterworldError as error:
                cells = {"": str(error)}
            scenes = self._session.world.scenes
            mapped = [name for scene in scenes for name in scene.mapped.values() if name in cells]
            radius = 0.5 * glyph.size * view.focal[1] / max(depth, 1e-3)
            overlays.draw_row(glyph.row, cells, mapped, (pixel[0], pixel[1]), radius)
        elif surface is not None:
            overlays.draw_surface(surface.enclosure.name, surface.enclosure.mark.ghost)

    def _at(self, x: float, y: float) -> tuple[Hit | None, SurfaceHit | None]:
        return self._search(self._session.world.stage(), self._view(), x, y, self._painter.hit(x, y))


def _search(
    stage: Stage, view: View, x: float, y: float, glyph: Hit | None
) -> tuple[Hit | None, SurfaceHit | None]:
    if glyph is not None and stage.hides(view, x, y, glyph.position):
        glyph = None
    return glyph, stage.surface_at(view, x, y, glyph.position if glyph else None)
