"""Drawing a world with no window, in an OpenGL context of its own: for pictures, films and notebooks."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from time import perf_counter
from typing import Self

from scatterworld.assembly.assembled_world import AssembledWorld
from scatterworld.drawing.frame_renderer import FrameRenderer
from scatterworld.drawing.pane_renderer import shown_at
from scatterworld.drawing.picking import PickResult
from scatterworld.drawing.projection import ONLY_PERSPECTIVE, is_plain_desktop
from scatterworld.drawing.tiling import rooms_of, view_panes
from scatterworld.engine.arrays import Pixels
from scatterworld.engine.devices.rigs.rig import Rig
from scatterworld.engine.errors import ScatterworldError, say
from scatterworld.engine.memo import Identity
from scatterworld.engine.navigation.camera import Camera
from scatterworld.engine.pipeline_names import PipelineChoice, PipelineName, pipeline_choice
from scatterworld.engine.render.context import headless_context
from scatterworld.engine.render.gpu import Gpu
from scatterworld.engine.stereo import WITHOUT_QUAD_BUFFER
from scatterworld.model.screens import for_a_picture, picture_size
from scatterworld.model.settings import Settings
from scatterworld.timeline.soundtrack import Soundtrack
from scatterworld.timeline.timeline import Timeline


def check_picture(rig: Rig | None, settings: Settings) -> None:
    """Refuse what only a live display can show."""
    if rig is not None and rig.kind == "headset":
        raise ScatterworldError(
            "a headset is shown live; for a picture, give --rig desktop or --rig equirect"
        )
    if settings.stereo == "quad-buffer":
        raise ScatterworldError(f"a picture has no quad buffer; {WITHOUT_QUAD_BUFFER}")


class OffscreenRenderer:
    """Draws a world at any time into an array. The public `Renderer` describes its arguments.

    If the driver loses the context, it makes another and carries on.
    """

    def __init__(
        self,
        world: AssembledWorld,
        resolution: tuple[int, int] | None = None,
        *,
        antialias: bool | None = None,
        page_limit: int | None = None,
        pipeline: PipelineChoice | None = None,
    ) -> None:
        self.world, self.resolution, self.antialias = world, resolution, antialias
        self._pipeline, self._page_limit = pipeline_choice(pipeline), page_limit
        self._last_drawn: tuple[AssembledWorld, Camera | None, float | None] | None = None
        self.pane_cameras: Mapping[int, Camera] | None = None
        """Cameras for the displays' panes, by their scenes' indices, in place of the world's own."""
        self._reading_seconds = 0.0
        self._closed = False
        # Each of these is a result after what it was worked out from, since every frame asks for it again.
        self._overruled: tuple[object, Settings] | None = None
        self._soundtrack: tuple[AssembledWorld, Settings, Soundtrack] | None = None
        self._picture_rig: tuple[Rig, Rig] | None = None
        # Bad settings and a world that cannot be built are refused before a context is made.
        self._settings()
        world.assembly()
        if world.settings.projection == "orthographic" and not is_plain_desktop(world.rig, world.settings):
            say(f"--projection orthographic is not used: {ONLY_PERSPECTIVE}")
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
        """The world's sound, and with it the timeline, whose camera is framed for this renderer's size."""
        settings = self._settings()
        if self._soundtrack is None or self._soundtrack[:2] != (self.world, settings):
            self._soundtrack = self.world, settings, Soundtrack(Timeline.of(self.world, settings))
        return self._soundtrack[2]

    @property
    def frames(self) -> FrameRenderer:
        """What drew the last picture, and knows its views and marks."""
        return self._frames

    def draw(
        self, camera: Camera | None = None, budget_ms: float | None = None, time: float | None = None
    ) -> Pixels:
        """The picture at a second, as height × width × 3 bytes. It is exact unless there is a budget."""
        at = self.world.settings.at if time is None else float(time)
        soundtrack = self.soundtrack
        world = soundtrack.timeline.world(soundtrack.timeline.state(at))
        settings, sounding = self._settings(world), world.assembly().sound is not None
        size = picture_size(world.rig, settings)
        seen_by = camera or soundtrack.timeline.camera(at)
        viewing = view_panes(
            world.assembly(), self._rig(), settings, seen_by, size, None, sounding, self.pane_cameras
        )
        self._last_drawn = self.world, camera, time
        marks = None
        for assembly, room in rooms_of(world.assembly(), viewing) if sounding else ():
            marks = soundtrack.marks(world, shown_at(assembly, settings, at, room), at, room)
        # Reading the pixels back comes out of the budget, but leaves drawing at least a quarter of it.
        seconds = budget_ms and max(budget_ms / 1000 - self._reading_seconds, budget_ms / 4000)
        with self._current():
            self._frames.paint(world, settings, at, viewing, seconds, marks)
            if seconds is not None:
                self._frames.finish_if_waiting()
            began = perf_counter()
            pixels = self._frames.read()
            # On the other pipelines, reading also waits for the drawing, so its time is not its own.
            if seconds is not None and self._frames.waits:
                self._reading_seconds = perf_counter() - began
        return pixels

    def picked(self, x: float, y: float) -> PickResult:
        """What the last picture shows at a pixel. If there is none, or it was lost, it is drawn first."""
        with self._current():
            lost = not self._frames.panes
        if lost:
            assigned = self.world
            self.world, camera, time = self._last_drawn or (assigned, None, None)
            try:
                self.draw(camera, time=time)
            finally:
                self.world = assigned
        return self._frames.picked(x, y)

    def close(self) -> None:
        """Free the GPU's memory."""
        if not self._closed:
            with self._current() as gpu:
                self._frames.forget()
                gpu.collect()
            gpu.context.release()
            self._closed = True

    def _rig(self) -> Rig | None:
        """The world's rig, as one picture can hold it."""
        if (rig := self.world.rig) is None:
            return None
        if self._picture_rig is None or self._picture_rig[0] != rig:
            self._picture_rig = rig, for_a_picture(rig)
            if self._picture_rig[1] != rig and self.world.settings.stereo is None:
                say("a picture has no quad buffer, so the rig's two eyes are side by side")
        return self._picture_rig[1]

    def _start(self) -> None:
        self._gpu = Gpu(headless_context())
        try:
            self._frames: FrameRenderer = FrameRenderer(
                self._gpu, self._pipeline, self._page_limit, self._gpu.context
            )
        except ScatterworldError:
            self._gpu.context.release()
            raise

    def _settings(self, world: AssembledWorld | None = None) -> Settings:
        """A world's settings, with this renderer's own resolution and antialiasing."""
        settings = (world or self.world).settings
        own = {"resolution": self.resolution, "antialias": self.antialias}
        key = Identity(settings), repr(own)
        if self._overruled is None or self._overruled[0] != key:
            given = {name: value for name, value in own.items() if value is not None}
            self._overruled = key, settings.replace(**given)
        check_picture(self.world.rig, self._overruled[1])
        return self._overruled[1]

    @contextmanager
    def _current(self) -> Iterator[Gpu]:
        """Make the context current, or a new one if it was lost."""
        if self._closed:
            raise ScatterworldError("this renderer is closed; make another")
        with self._gpu.context:
            if self._gpu.alive():
                yield self._gpu
                return
        self._start()
        with self._gpu.context:
            yield self._gpu
