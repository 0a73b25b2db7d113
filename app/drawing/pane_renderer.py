"""Drawing one pane of a frame, and picking in it."""

import time
from contextlib import AbstractContextManager

from scatterworld.assembly.assembly import Assembly
from scatterworld.drawing.picking import PickResult, pick_along
from scatterworld.drawing.viewing import RoomViewing, Viewing, ViewPixel
from scatterworld.engine.annotations.mark_labels import LabelledGuides
from scatterworld.engine.annotations.overlay import Overlay
from scatterworld.engine.navigation.view import Rect
from scatterworld.engine.pipeline_names import PipelineChoice
from scatterworld.engine.render.frame_composer import FrameComposer
from scatterworld.engine.render.gpu import Gpu
from scatterworld.engine.render.inputs import DrawInputs, RenderStyle
from scatterworld.engine.render.scene_renderer import SceneRenderer
from scatterworld.engine.render.targets import ColorTarget
from scatterworld.model.settings import Settings


class PaneRenderer:
    """Draws each view of a pane, composes them, and says what lies at a pixel of the result.

    The `Gpu`'s context must be current during `paint`. A pick enters `current` to make it so.

    rect: the pane's place in the frame. The pixels that methods take are the frame's.
    viewing, assembly: those of the last picture, with its boards laid out.
    """

    def __init__(
        self,
        gpu: Gpu,
        pipeline: PipelineChoice,
        page_limit: int | None,
        current: AbstractContextManager[object],
    ) -> None:
        self._gpu, self._current = gpu, current
        self.scene_renderer = SceneRenderer(gpu, pipeline, page_limit)
        self._composer: FrameComposer | None = None
        self.rect: Rect = 0, 0, 1, 1
        self.viewing: Viewing | None = None
        self.assembly: Assembly | None = None
        self._last_pick: tuple[object, PickResult] | None = None
        self._composing_seconds = 0.0

    @property
    def composer(self) -> FrameComposer:
        """What lays a rig's views on one picture. A plain desktop never makes it."""
        self._composer = self._composer or FrameComposer(self._gpu)
        return self._composer

    @property
    def images(self) -> list[ColorTarget]:
        """The last picture, or one for each buffer of quad-buffered stereo."""
        if isinstance(self.viewing, RoomViewing):
            return self.composer.images
        return [self.scene_renderer.targets[0].picture]

    def paint(
        self,
        assembly: Assembly,
        settings: Settings,
        at: float,
        viewing: Viewing,
        seconds: float | None,
        overlay: Overlay | None,
    ) -> bool:
        """Make the picture of the time `at` as good as about `seconds` allow, or exact if that is None.

        Gives whether the picture may have changed. One that is exact and up to date is not drawn again.
        """
        assembly = shown_at(assembly, settings, at, viewing)
        # A 2D plot has no depth to see into or to shade.
        plot = any(view.frame for view in viewing.views)
        assembly = assembly.with_clearing(viewing.camera.position, 0 if plot else settings.clearing)
        smooth = settings.antialias and not (assembly.flat and _pixel_for_pixel(assembly, viewing))
        guides = viewing.guide_layout(assembly.guides(settings), settings.calibrate)
        inputs = DrawInputs(
            assembly.glyphs,
            assembly.animation_uniforms,
            assembly.surfaces,
            assembly.placed_boards,
            assembly.figures,
            LabelledGuides(guides, assembly.placed_boards, assembly.figures, settings.guides),
            RenderStyle(settings.theme.background, smooth, 0 if plot else settings.shading),
            viewing.views,
            viewing.viewpoint,
            viewing.twins,
        )
        # Composing comes out of the budget, but leaves the views at least a third of it.
        composing = self._composing_seconds if isinstance(viewing, RoomViewing) else 0
        changed = self.scene_renderer.paint(inputs, seconds and max(seconds - composing, seconds / 3))
        changed |= isinstance(viewing, RoomViewing) or isinstance(self.viewing, RoomViewing)
        if isinstance(viewing, RoomViewing):
            began = time.perf_counter()
            view_guides = viewing.aligned(overlay).lay_out(viewing.placement) if overlay else None
            self.composer.compose(viewing.layout, viewing.pinholes, self.scene_renderer.targets, view_guides)
            if seconds is not None:
                if self.scene_renderer.waits:
                    self._gpu.context.finish()
                self._composing_seconds = time.perf_counter() - began
        self.viewing, self.assembly = viewing, assembly
        return changed

    def view_pixel(self, x: float, y: float) -> ViewPixel | None:
        return self.viewing.view_pixel(x - self.rect[0], y - self.rect[1]) if self.viewing else None

    def picked(self, x: float, y: float) -> PickResult:
        """What the last picture shows at a pixel."""
        if self.assembly is None or (pixel := self.view_pixel(x // 1 + 0.5, y // 1 + 0.5)) is None:
            return PickResult()
        with self._current:
            glyph = self.scene_renderer.hit(pixel.index, pixel.x, pixel.y)
        if self._last_pick is None or self._last_pick[0] != (self.assembly, pixel, glyph):
            self._last_pick = (self.assembly, pixel, glyph), pick_along(self.assembly, *pixel.ray, glyph)
        return self._last_pick[1]


def shown_at(assembly: Assembly, settings: Settings, at: float, viewing: Viewing) -> Assembly:
    """A pane's marks at a second, with its boards laid out."""
    return assembly.at(at).with_boards(settings, viewing.layout_size)


def _pixel_for_pixel(assembly: Assembly, viewing: Viewing) -> bool:
    """Whether boards are seen square on and are not shrunk, so that more samples could only blur them."""
    view = viewing.views[0]
    # The view looks straight along −z, and a board's pixel is then at least a pixel of the picture.
    square = len(viewing.views) == 1 and view.axes[2][2] < -1 + 1e-12
    return square and all(
        not s.rise and s.unit * view.focal[1] > 0.999 * (view.parallel or view.eye[2])
        for s in assembly.placed_boards
    )
