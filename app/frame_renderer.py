"""Drawing a world as it is viewed, for a `Renderer`, a window and a cluster's node alike."""

import time
from contextlib import AbstractContextManager, nullcontext
from typing import TYPE_CHECKING

from scatterworld.engine.annotations.boards import Lettered
from scatterworld.engine.annotations.cards import Overlay
from scatterworld.engine.arrays import Pixels
from scatterworld.engine.pipeline_names import PipelineChoice, PipelineName
from scatterworld.engine.render.frame import FrameComposer
from scatterworld.engine.render.gpu import Gpu
from scatterworld.engine.render.inputs import DrawInputs, Look
from scatterworld.engine.render.reading import PictureReader
from scatterworld.engine.render.scene_renderer import SceneRenderer
from scatterworld.engine.render.targets import ColorTarget
from scatterworld.pointing import Found, finds
from scatterworld.settings import Settings
from scatterworld.stage import Assembly
from scatterworld.viewing import Room, Sight, Viewing

if TYPE_CHECKING:
    from scatterworld.world import World

SOFTWARE_BUDGET = 0.030
"""A moving frame's seconds on a software renderer, where a display's rate would cost too much detail."""
_USUAL_RATE = 60


def frame_budget(asked: float | None, gpu: Gpu, refresh_rate: float | None) -> float | None:
    """A moving frame's seconds, or None for always exact, which `asked` means by 0.

    If none are asked for, a card gets one period of the display, whose rate in hertz may be unknown.
    """
    if asked is not None:
        return asked or None
    return SOFTWARE_BUDGET if gpu.software else 1 / (refresh_rate or _USUAL_RATE)


class FrameRenderer:
    """Its `Gpu`'s context must be current during `paint` and `read`. A pick enters `current` to make it so.

    viewing, stage: those of the last frame.
    covered: how many columns at the picture's left boards keep clear of.
    """

    def __init__(
        self,
        gpu: Gpu,
        pipeline: PipelineChoice,
        page_limit: int | None = None,
        current: AbstractContextManager[object] | None = None,
    ) -> None:
        self._gpu, self._current = gpu, current or nullcontext()
        self._scene, self._reader = SceneRenderer(gpu, pipeline, page_limit), PictureReader(gpu)
        self._composer: FrameComposer | None = None
        self.viewing: Viewing | None = None
        self.assembly: Assembly | None = None
        self.covered = 0
        self._found: tuple[object, Found] | None = None
        self._composing_seconds = 0.0

    @property
    def exact(self) -> bool:
        return self._scene.exact

    @property
    def pipeline(self) -> PipelineName | None:
        """The one that drew the last frame."""
        return self._scene.pipeline

    @property
    def composer(self) -> FrameComposer:
        """It is made with the first frame of a room."""
        self._composer = self._composer or FrameComposer(self._gpu)
        return self._composer

    @property
    def images(self) -> list[ColorTarget]:
        """The last frame: one picture, or one for each buffer of quad-buffered stereo."""
        return self.composer.images if isinstance(self.viewing, Room) else [self._scene.targets[0].picture]

    def read(self) -> Pixels:
        """The last frame as height × width × 3 bytes, top row first."""
        return self._reader.read(self.images[0])

    def staged(self, world: "World", settings: Settings, at: float, viewing: Viewing) -> Assembly:
        return world.assembly().at(at).fitted(settings, viewing.page, self.covered)

    def paint(
        self,
        world: "World",
        settings: Settings,
        at: float,
        viewing: Viewing,
        seconds: float | None,
        overlay: Overlay | None = None,
    ) -> None:
        """Make the frame of the time `at` as good as about `seconds` allow, or exact if that is None."""
        assembly = self.staged(world, settings, at, viewing).cleared(
            viewing.camera.position, settings.clearing
        )
        smooth = settings.antialias and not (assembly.flat and _pixel_for_pixel(assembly, viewing))
        guides = viewing.guide_layout(assembly.guides(settings), settings.calibrate)
        inputs = DrawInputs(
            assembly.glyphs,
            assembly.moments,
            assembly.surfaces,
            assembly.placed_boards,
            assembly.figures,
            Lettered(guides, assembly.placed_boards, assembly.figures, settings.guides),
            Look(settings.theme.background, smooth, settings.shading),
            viewing.views,
            viewing.viewpoint,
            viewing.twins,
        )
        composing = self._composing_seconds if isinstance(viewing, Room) else 0
        self._scene.paint(inputs, seconds and max(seconds - composing, seconds / 3))
        if isinstance(viewing, Room):
            began, view_guides = time.perf_counter(), overlay.lay_out(viewing.placement) if overlay else None
            self.composer.compose(viewing.layout, viewing.views, self._scene.targets, view_guides)
            if seconds is not None:
                self.finish_if_waiting()
                self._composing_seconds = time.perf_counter() - began
        self.viewing, self.assembly = viewing, assembly

    def finish_if_waiting(self) -> None:
        """Wait for the GPU if the pipeline waits anyway, so that the clock tells the frame's time."""
        if self.pipeline == "readback":
            self._gpu.context.finish()

    def sight(self, x: float, y: float) -> Sight | None:
        return self.viewing.sight(x, y) if self.viewing else None

    def found(self, x: float, y: float) -> Found:
        """What the last frame shows at a pixel."""
        if self.assembly is None or (sight := self.sight(x // 1 + 0.5, y // 1 + 0.5)) is None:
            return Found()
        with self._current:
            glyph = self._scene.hit(sight.index, sight.x, sight.y)
        if self._found is None or self._found[0] != (self.assembly, sight, glyph):
            found = finds(self.assembly, sight.view.eye, sight.view.ray(sight.x, sight.y), glyph)
            self._found = (self.assembly, sight, glyph), found
        return self._found[1]

    def forget(self) -> None:
        """Drop all that is on the GPU."""
        self._scene.forget()
        self._reader = PictureReader(self._gpu)
        self._composer, self.viewing, self.assembly, self._found = None, None, None, None


def _pixel_for_pixel(assembly: Assembly, viewing: Viewing) -> bool:
    """Whether boards are seen square on and are not shrunk, so that more samples could only blur them."""
    view = viewing.views[0]
    square = len(viewing.views) == 1 and view.axes[2][2] < -1 + 1e-12
    return square and all(
        not s.rise and s.unit * view.focal[1] > 0.999 * view.eye[2] for s in assembly.placed_boards
    )
