"""Drawing a world as it is viewed, for a `Renderer`, a window and a cluster's node alike."""

import time
from contextlib import AbstractContextManager, nullcontext

from scatterworld.assembly.assembled_world import AssembledWorld
from scatterworld.assembly.assembly import Assembly
from scatterworld.drawing.picking import PickResult, pick_along
from scatterworld.drawing.viewing import RoomViewing, Viewing, ViewPixel
from scatterworld.engine.annotations.mark_labels import LabelledGuides
from scatterworld.engine.annotations.overlay import Overlay
from scatterworld.engine.arrays import Pixels
from scatterworld.engine.pipeline_names import PipelineChoice, PipelineName
from scatterworld.engine.render.frame_composer import FrameComposer
from scatterworld.engine.render.gpu import Gpu
from scatterworld.engine.render.inputs import DrawInputs, RenderStyle
from scatterworld.engine.render.picture_reader import PictureReader
from scatterworld.engine.render.scene_renderer import SceneRenderer
from scatterworld.engine.render.targets import ColorTarget
from scatterworld.model.settings import Settings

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
    """Draws each view of a frame, composes them, and says what lies at a pixel of the result.

    The `Gpu`'s context must be current during `paint` and `read`. A pick enters `current` to make it so.

    viewing, assembly: those of the last frame.
    covered: how many columns at the picture's left a panel covers, which boards keep clear of.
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
        self._last_pick: tuple[object, PickResult] | None = None
        self._composing_seconds = 0.0

    @property
    def exact(self) -> bool:
        return self._scene.exact

    @property
    def pipeline(self) -> PipelineName | None:
        """The pipeline that drew the last frame."""
        return self._scene.pipeline

    @property
    def waits(self) -> bool:
        """Whether that pipeline waits for the GPU as it draws."""
        return self._scene.waits

    @property
    def composer(self) -> FrameComposer:
        """What lays a rig's views on one picture. A plain desktop never makes it."""
        self._composer = self._composer or FrameComposer(self._gpu)
        return self._composer

    @property
    def images(self) -> list[ColorTarget]:
        """The last frame: one picture, or one for each buffer of quad-buffered stereo."""
        return (
            self.composer.images
            if isinstance(self.viewing, RoomViewing)
            else [self._scene.targets[0].picture]
        )

    def read(self) -> Pixels:
        """The last frame as height × width × 3 bytes, top row first."""
        return self._reader.read(self.images[0])

    def assembly_at(self, world: AssembledWorld, settings: Settings, at: float, viewing: Viewing) -> Assembly:
        """A world's marks at a second, with its boards laid out for a frame."""
        return world.assembly().at(at).with_boards(settings, viewing.layout_size, self.covered)

    def paint(
        self,
        world: AssembledWorld,
        settings: Settings,
        at: float,
        viewing: Viewing,
        seconds: float | None,
        overlay: Overlay | None = None,
    ) -> None:
        """Make the frame of the time `at` as good as about `seconds` allow, or exact if that is None."""
        assembly = self.assembly_at(world, settings, at, viewing).with_clearing(
            viewing.camera.position, settings.clearing
        )
        smooth = settings.antialias and not (assembly.flat and _pixel_for_pixel(assembly, viewing))
        guides = viewing.guide_layout(assembly.guides(settings), settings.calibrate)
        inputs = DrawInputs(
            assembly.glyphs,
            assembly.animation_uniforms,
            assembly.surfaces,
            assembly.placed_boards,
            assembly.figures,
            LabelledGuides(guides, assembly.placed_boards, assembly.figures, settings.guides),
            RenderStyle(settings.theme.background, smooth, settings.shading),
            viewing.views,
            viewing.viewpoint,
            viewing.twins,
        )
        # Composing comes out of the budget, but leaves the views at least a third of it.
        composing = self._composing_seconds if isinstance(viewing, RoomViewing) else 0
        self._scene.paint(inputs, seconds and max(seconds - composing, seconds / 3))
        if isinstance(viewing, RoomViewing):
            began = time.perf_counter()
            view_guides = overlay.lay_out(viewing.placement) if overlay else None
            self.composer.compose(viewing.layout, viewing.views, self._scene.targets, view_guides)
            if seconds is not None:
                self.finish_if_waiting()
                self._composing_seconds = time.perf_counter() - began
        self.viewing, self.assembly = viewing, assembly

    def finish_if_waiting(self) -> None:
        """Wait for the GPU if the pipeline waits anyway, so that the clock tells the frame's time."""
        if self.waits:
            self._gpu.context.finish()

    def view_pixel(self, x: float, y: float) -> ViewPixel | None:
        return self.viewing.view_pixel(x, y) if self.viewing else None

    def picked(self, x: float, y: float) -> PickResult:
        """What the last frame shows at a pixel."""
        if self.assembly is None or (view_pixel := self.view_pixel(x // 1 + 0.5, y // 1 + 0.5)) is None:
            return PickResult()
        with self._current:
            glyph = self._scene.hit(view_pixel.index, view_pixel.x, view_pixel.y)
        if self._last_pick is None or self._last_pick[0] != (self.assembly, view_pixel, glyph):
            found = pick_along(
                self.assembly, view_pixel.view.eye, view_pixel.view.ray(view_pixel.x, view_pixel.y), glyph
            )
            self._last_pick = (self.assembly, view_pixel, glyph), found
        return self._last_pick[1]

    def forget(self) -> None:
        """Drop all that is on the GPU."""
        self._scene.forget()
        self._reader = PictureReader(self._gpu)
        self._composer, self.viewing, self.assembly, self._last_pick = None, None, None, None


def _pixel_for_pixel(assembly: Assembly, viewing: Viewing) -> bool:
    """Whether boards are seen square on and are not shrunk, so that more samples could only blur them."""
    view = viewing.views[0]
    # The view looks straight along −z, and a board's pixel is then at least a pixel of the picture.
    square = len(viewing.views) == 1 and view.axes[2][2] < -1 + 1e-12
    return square and all(
        not s.rise and s.unit * view.focal[1] > 0.999 * view.eye[2] for s in assembly.placed_boards
    )
