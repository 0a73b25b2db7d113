"""`Renderer`: pictures of a world, with no window."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from numbers import Real
from typing import TYPE_CHECKING, Self

import numpy as np

from scatterworld.engine.arrays import Ints, Pixels
from scatterworld.engine.display.view import View
from scatterworld.engine.errors import ScatterworldError
from scatterworld.engine.navigation.camera import Camera, check_camera
from scatterworld.engine.render.compositor import Look
from scatterworld.engine.render.context import headless_context
from scatterworld.engine.render.gpu import Gpu
from scatterworld.engine.render.painter import Painter
from scatterworld.settings import PICTURE_SIZE, Settings
from scatterworld.stage import Stage

if TYPE_CHECKING:
    from scatterworld.world import World


def paint_world(
    painter: Painter,
    world: "World",
    settings: Settings,
    view: View,
    seconds: float | None,
    culling: bool = True,
) -> None:
    """Paint a world's marks with the given settings, for a window or a `Renderer` alike."""
    stage = world.stage()
    look = Look(settings.theme.background, settings.antialias, settings.shading, culling)
    painter.paint(stage.glyphs, stage.surfaces, stage.guides(settings), look, view, seconds)


class Renderer:
    """Draws a world into arrays. Use it from one thread, and close it, or use it in a `with` block.

    `resolution` and `antialias` overrule the world's. They and `world` may be assigned between draws.
    `culling=False` draws every glyph, which gives the same picture more slowly. `page_limit` caps the
    glyphs held in one GPU buffer, for drivers that fail on large ones.
    """

    def __init__(
        self,
        world: "World",
        resolution: tuple[int, int] | None = None,
        *,
        antialias: bool | None = None,
        culling: bool = True,
        page_limit: int | None = None,
    ) -> None:
        if not hasattr(world, "stage"):
            raise ScatterworldError(f"{world!r:.60} is not a world; give World(table, scene)")
        self.world, self.resolution, self.antialias = world, resolution, antialias
        self._culling = culling
        self._reading_seconds = 0.0
        self._framed: tuple[World, Settings, Camera] | None = None
        self._shown: tuple[Stage, View] | None = None
        self._settings()
        world.stage()
        self._page_limit, self._closed = page_limit, False
        self._start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def exact(self) -> bool:
        """Whether the last picture was exact."""
        return self._painter.exact

    @property
    def camera(self) -> Camera:
        """The world's camera or, if it has none, the one that shows everything."""
        if self.world.camera is not None:
            return self.world.camera
        settings = self._settings()
        if self._framed is None or self._framed[:2] != (self.world, settings):  # framing takes a frame's time
            camera = self.world.stage().framing(settings, settings.resolution or PICTURE_SIZE)
            self._framed = self.world, settings, camera
        return self._framed[2]

    def draw(self, camera: Camera | None = None, budget_ms: float | None = None) -> Pixels:
        """The picture as height × width × 3 bytes, top row first.

        With `budget_ms`, it is the best that about that time allows. Repeated with the same camera, it
        becomes exact.
        """
        check_camera(camera)
        if budget_ms is not None and not (isinstance(budget_ms, Real) and 0 < float(budget_ms) < math.inf):
            raise ScatterworldError(
                f"budget_ms cannot be {budget_ms!r}: it must be above 0, or None for exact"
            )
        settings = self._settings()
        view = View.of(camera or self.camera, settings.resolution or PICTURE_SIZE)
        seconds = budget_ms and max(budget_ms / 1000 - self._reading_seconds, budget_ms / 4000)
        with self._current() as gpu:
            paint_world(self._painter, self.world, settings, view, seconds, self._culling)
            gpu.context.finish()
            self._shown = self.world.stage(), view
            began = time.perf_counter()
            pixels = self._painter.canvas.read()
            self._reading_seconds = time.perf_counter() - began
        return pixels

    def pick(self, x: float, y: float) -> int | None:
        """The table's row at a pixel of the last picture, counted from the top left, or None."""
        stage, view = self._last()
        hit = self._painter.hit(x, y)
        return None if hit is None or stage.hides(view, x // 1 + 0.5, y // 1 + 0.5, hit.position) else hit.row

    def rows_inside(self, x: float, y: float) -> Ints | None:
        """The rows inside the surface at a pixel of the last picture, as a click selects them, or None."""
        stage, view = self._last()
        if not (0 <= x < view.size[0] and 0 <= y < view.size[1]):
            return None
        glyph = self._painter.hit(x, y)
        hit = stage.surface_at(view, x // 1 + 0.5, y // 1 + 0.5, glyph.position if glyph else None)
        return None if hit is None else hit.rows_inside().astype(np.int64)

    def close(self) -> None:
        """Free the GPU's memory."""
        if not self._closed:
            with self._current() as gpu:
                self._painter.forget()
                gpu.collect()
            gpu.context.release()
            self._closed = True

    def _last(self) -> tuple[Stage, View]:
        """What the last picture showed, and from where. If there has been none, one is drawn."""
        if self._shown is None:
            self.draw()
        assert self._shown is not None
        return self._shown

    def _start(self) -> None:
        self._shown = None
        self._gpu = Gpu(headless_context())
        self._painter: Painter = Painter(self._gpu, self._page_limit)

    def _settings(self) -> Settings:
        own = {"resolution": self.resolution, "antialias": self.antialias}
        return self.world.settings.replace(
            **{name: value for name, value in own.items() if value is not None}
        )

    @contextmanager
    def _current(self) -> Iterator[Gpu]:
        if self._closed:
            raise ScatterworldError("this renderer is closed; make another")
        with self._gpu.context:
            alive = self._gpu.alive()
        if not alive:
            self._start()
        with self._gpu.context:
            yield self._gpu
