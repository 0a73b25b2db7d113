"""`Renderer`: pictures of a world, with no window."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from numbers import Real
from time import perf_counter
from typing import TYPE_CHECKING, Self

import numpy as np

from scatterworld.engine.arrays import Ints, Pixels
from scatterworld.engine.devices.rigs.rig import Rig
from scatterworld.engine.errors import ScatterworldError, say
from scatterworld.engine.memo import Identity
from scatterworld.engine.navigation.camera import Camera, check_camera
from scatterworld.engine.pipeline_names import PipelineChoice, PipelineName, pipeline_choice
from scatterworld.engine.render.context import headless_context
from scatterworld.engine.render.gpu import Gpu
from scatterworld.engine.stereo import WITHOUT_QUAD_BUFFER
from scatterworld.frame_renderer import FrameRenderer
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
    `pipeline` is "direct", "indirect", "readback" or "auto", which all give the same picture; by default it
    is $SCATTERWORLD_PIPELINE, or else "auto". `culling=False` draws every glyph, as "direct" does.
    `page_limit` caps the glyphs held in one GPU buffer, for drivers that fail on large ones.
    """

    def __init__(
        self,
        world: "World",
        resolution: tuple[int, int] | None = None,
        *,
        antialias: bool | None = None,
        culling: bool = True,
        page_limit: int | None = None,
        pipeline: PipelineChoice | None = None,
    ) -> None:
        if not hasattr(world, "assembly"):
            raise ScatterworldError(f"{world!r:.60} is not a world; give World(table, scene)")
        self.world, self.resolution, self.antialias = world, resolution, antialias
        self._pipeline = pipeline_choice(pipeline)
        if not culling:
            if pipeline not in (None, "auto", "direct"):
                raise ScatterworldError(f"the {pipeline} pipeline always culls; drop culling=False, or it")
            self._pipeline = "direct"
        self._last: tuple[World, Camera | None, float | None] | None = None
        self._overruled: tuple[object, Settings] | None = None
        self._reading_seconds = 0.0
        self._scripted: tuple[World, Settings, Soundtrack] | None = None
        self._pictured: tuple[Rig, Rig] | None = None
        self._settings()
        world.assembly()
        self._page_limit, self._closed = page_limit, False
        self._start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def exact(self) -> bool:
        """Whether the last picture was exact."""
        return self._frames.exact

    @property
    def pipeline(self) -> PipelineName | None:
        """The pipeline that drew the last picture, or None before the first."""
        return self._frames.pipeline

    @property
    def camera(self) -> Camera:
        """The world's camera, its flight's at `at` or, if it has neither, the one that shows everything."""
        return self.soundtrack.timeline.camera(self.world.settings.at)

    @property
    def soundtrack(self) -> Soundtrack:
        """With its script. This is for the recorder, and is not part of the public interface."""
        settings = self._settings()
        if self._scripted is None or self._scripted[:2] != (self.world, settings):
            self._scripted = self.world, settings, Soundtrack(self.world.timeline(settings))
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
        world = soundtrack.timeline.world(soundtrack.timeline.state(at))
        settings, sounding = self._settings(world), world.assembly().sound is not None
        size = picture_size(world.rig, settings)
        viewing = view_world(
            self._rig(), settings, camera or soundtrack.timeline.camera(at), size, roomy=sounding
        )
        marks, self._last = None, (self.world, camera, time)
        if sounding and isinstance(viewing, Room):
            marks = soundtrack.marks(world, self._frames.staged(world, settings, at, viewing), at, viewing)
        seconds = budget_ms and max(budget_ms / 1000 - self._reading_seconds, budget_ms / 4000)
        with self._current():
            self._frames.paint(world, settings, at, viewing, seconds, marks)
            if seconds is not None:
                self._frames.finish_if_waiting()
            began = perf_counter()
            pixels = self._frames.read()
            # On the other pipelines, reading also waits for the drawing, so its time is not its own.
            if seconds is not None and self.pipeline == "readback":
                self._reading_seconds = perf_counter() - began
        return pixels

    @property
    def frames(self) -> FrameRenderer:
        """This is for a live view, and is not part of the public interface."""
        return self._frames

    def pick(self, x: float, y: float) -> int | None:
        """The table's row at a pixel of the last picture, counted from the top left, or None."""
        glyph, _, board = self._found(x, y)
        row = glyph.row if glyph else board.hit_target.row if board else None
        return None if row is None else self.world.rows.held.number(row)

    def rows_inside(self, x: float, y: float) -> Ints | None:
        """The rows inside the surface or the display's cell at a pixel of the last picture, or None."""
        _, surface, board = self._found(x, y)
        if self.world.rows.all_kept and not surface and board and board.hit_target.condition:
            return self.world.rows.meeting(board.hit_target.condition())
        find = surface.rows_inside if surface else board.hit_target.rows if board else None
        return None if find is None else self.world.rows.numbers(np.sort(find()))

    def close(self) -> None:
        """Free the GPU's memory."""
        if not self._closed:
            with self._current() as gpu:
                self._frames.forget()
                gpu.collect()
            gpu.context.release()
            self._closed = True

    def _found(self, x: float, y: float) -> Found:
        with self._current():
            lost = self._frames.viewing is None  # nothing is drawn yet, or it went with its context
        if lost:
            world, (self.world, camera, time) = self.world, self._last or (self.world, None, None)
            try:
                self.draw(camera, time=time)
            finally:
                self.world = world
        return self._frames.found(x, y)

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
        try:
            self._frames: FrameRenderer = FrameRenderer(
                self._gpu, self._pipeline, self._page_limit, self._gpu.context
            )
        except ScatterworldError:
            self._gpu.context.release()
            raise

    def _settings(self, world: "World | None" = None) -> Settings:
        """A world's, with this renderer's own resolution and antialiasing."""
        settings, own = (
            (world or self.world).settings,
            {"resolution": self.resolution, "antialias": self.antialias},
        )
        key = Identity(settings), repr(own)
        if self._overruled is None or self._overruled[0] != key:
            given = {name: value for name, value in own.items() if value is not None}
            self._overruled = key, settings.replace(**given)
        check_picture(self.world.rig, self._overruled[1])
        return self._overruled[1]

    @contextmanager
    def _current(self) -> Iterator[Gpu]:
        if self._closed:
            raise ScatterworldError("this renderer is closed; make another")
        with self._gpu.context:
            if self._gpu.alive():
                yield self._gpu
                return
        self._start()
        with self._gpu.context:
            yield self._gpu
