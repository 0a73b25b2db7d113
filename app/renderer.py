"""`Renderer`: pictures of a world, with no window."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from numbers import Real
from time import perf_counter
from typing import TYPE_CHECKING, Self

import numpy as np

from scatterworld.easel import Easel
from scatterworld.engine.arrays import Ints, Pixels
from scatterworld.engine.display.rigs.rig import Rig
from scatterworld.engine.errors import ScatterworldError, say
from scatterworld.engine.navigation.camera import Camera, check_camera
from scatterworld.engine.render.context import headless_context
from scatterworld.engine.render.gpu import Gpu
from scatterworld.engine.stereo import WITHOUT_QUAD_BUFFER
from scatterworld.pointing import Found
from scatterworld.settings import Settings
from scatterworld.soundtrack import Soundtrack
from scatterworld.viewing import Room, for_a_picture, picture_size, view_world

if TYPE_CHECKING:
    from scatterworld.world import World


def check_picture(rig: Rig | None, settings: Settings) -> None:
    """Refuse what only a live display can show."""
    if rig is not None and rig.kind == "headset":
        raise ScatterworldError(
            "a headset is shown live; for a picture, give --rig desktop or --rig equirect"
        )
    if settings.stereo == "quad-buffer":
        raise ScatterworldError(f"a picture has no quad buffer; {WITHOUT_QUAD_BUFFER}")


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
        self._scripted: tuple[World, Settings, Soundtrack] | None = None
        self._pictured: tuple[Rig, Rig] | None = None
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
        return self._easel.exact

    @property
    def camera(self) -> Camera:
        """The world's camera, its flight's at `at` or, if it has neither, the one that shows everything."""
        return self.soundtrack.script.camera(self.world.settings.at)

    @property
    def soundtrack(self) -> Soundtrack:
        """With its script. This is for the recorder, and is not part of the public interface."""
        settings = self._settings()
        if self._scripted is None or self._scripted[:2] != (self.world, settings):
            self._scripted = self.world, settings, Soundtrack(self.world.script(settings))
        return self._scripted[2]

    def draw(
        self, camera: Camera | None = None, budget_ms: float | None = None, time: float | None = None
    ) -> Pixels:
        """The picture as height × width × 3 bytes, top row first.

        With `budget_ms`, it is the best that about that time allows. Repeated with the same camera, it
        becomes exact. `time` is the second of a moving world or its flight, in place of the world's `at`.
        """
        check_camera(camera)
        if budget_ms is not None and not (isinstance(budget_ms, Real) and 0 < float(budget_ms) < math.inf):
            raise ScatterworldError(
                f"budget_ms cannot be {budget_ms!r}: it must be above 0, or None for exact"
            )
        if time is not None and not (isinstance(time, Real) and 0 <= float(time) <= 1e8):
            raise ScatterworldError(f"time cannot be {time!r}: it must be seconds, from 0")
        at, soundtrack = self.world.settings.at if time is None else float(time), self.soundtrack
        world = soundtrack.script.world(soundtrack.script.state(at))
        settings, sounding = self._settings(world), world.stage().sound is not None
        size = picture_size(world.rig, settings)
        viewing = view_world(
            self._rig(), settings, camera or soundtrack.script.camera(at), size, roomy=sounding
        )
        marks = None
        if sounding and isinstance(viewing, Room):
            marks = soundtrack.marks(world, self._easel.staged(world, settings, at, viewing), at, viewing)
        seconds = budget_ms and max(budget_ms / 1000 - self._reading_seconds, budget_ms / 4000)
        with self._current() as gpu:
            self._easel.paint(world, settings, at, viewing, seconds, marks)
            gpu.context.finish()
            began = perf_counter()
            pixels = self._easel.sheets[0].read()
            self._reading_seconds = perf_counter() - began
        return pixels

    @property
    def easel(self) -> Easel:
        """This is for a live view, and is not part of the public interface."""
        return self._easel

    def pick(self, x: float, y: float) -> int | None:
        """The table's row at a pixel of the last picture, counted from the top left, or None."""
        glyph, _, board = self._found(x, y)
        row = glyph.row if glyph else board.spot.row if board else None
        return None if row is None else self.world.rows.held.number(row)

    def rows_inside(self, x: float, y: float) -> Ints | None:
        """The rows inside the surface or the display's cell at a pixel of the last picture, or None."""
        _, surface, board = self._found(x, y)
        if self.world.rows.all_kept and not surface and board and board.spot.condition:
            return self.world.rows.meeting(board.spot.condition())
        find = surface.rows_inside if surface else board.spot.rows if board else None
        return None if find is None else self.world.rows.numbers(np.sort(find()))

    def close(self) -> None:
        """Free the GPU's memory."""
        if not self._closed:
            with self._current() as gpu:
                self._easel.forget()
                gpu.collect()
            gpu.context.release()
            self._closed = True

    def _found(self, x: float, y: float) -> Found:
        if self._easel.viewing is None:
            self.draw()
        return self._easel.found(x, y)

    def _rig(self) -> Rig | None:
        if (rig := self.world.rig) is None:
            return None
        if self._pictured is None or self._pictured[0] != rig:
            self._pictured = rig, for_a_picture(rig)
            if self._pictured[1] != rig and self.world.settings.stereo is None:
                say("a picture has no quad buffer, so the rig's two eyes are side by side")
        return self._pictured[1]

    def _start(self) -> None:
        self._gpu = Gpu(headless_context())
        self._easel: Easel = Easel(self._gpu, self._culling, self._page_limit)

    def _settings(self, world: "World | None" = None) -> Settings:
        own = {"resolution": self.resolution, "antialias": self.antialias}
        settings = (world or self.world).settings.replace(
            **{name: value for name, value in own.items() if value is not None}
        )
        check_picture(self.world.rig, settings)
        return settings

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
