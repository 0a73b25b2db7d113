"""Drawing a world as it is viewed, for a `Renderer`, a window and a cluster's node alike."""

import time
from contextlib import AbstractContextManager, nullcontext
from functools import partial

from scatterworld.assembly.assembled_world import AssembledWorld
from scatterworld.assembly.assembly import Assembly
from scatterworld.drawing.pane_renderer import PaneRenderer
from scatterworld.drawing.panes import main_scene
from scatterworld.drawing.picking import PickResult
from scatterworld.drawing.tiling import Tiling
from scatterworld.drawing.viewing import RoomViewing, Viewing, ViewPixel
from scatterworld.engine.annotations.overlay import Overlay
from scatterworld.engine.arrays import Pixels
from scatterworld.engine.navigation.view import rect_holds
from scatterworld.engine.pipeline_names import PipelineChoice, PipelineName
from scatterworld.engine.render.frame_composer import FrameComposer
from scatterworld.engine.render.gpu import Gpu
from scatterworld.engine.render.pane_composer import PaneComposer
from scatterworld.engine.render.picture_reader import PictureReader
from scatterworld.engine.render.targets import ColorTarget
from scatterworld.model.settings import Settings

SOFTWARE_BUDGET = 0.030
"""A moving frame's seconds on a software renderer, where a display's rate would cost too much detail."""
_USUAL_RATE = 60
_DIVIDER_INK = 0.2


def frame_budget(asked: float | None, gpu: Gpu, refresh_rate: float | None) -> float | None:
    """A moving frame's seconds, or None for always exact, which `asked` means by 0.

    If none are asked for, a card gets one period of the display, whose rate in hertz may be unknown.
    """
    if asked is not None:
        return asked or None
    return SOFTWARE_BUDGET if gpu.software else 1 / (refresh_rate or _USUAL_RATE)


class FrameRenderer:
    """Draws each pane of a frame, lays them on one picture, and says what lies at a pixel of that.

    The `Gpu`'s context must be current during `paint` and `read`. A pick enters `current` to make it so.

    main: the main pane's renderer, which keeps its marks on the GPU while that pane is hidden.
    panes: the renderers of the panes in the last frame, by the indices of their first scenes.
    """

    def __init__(
        self,
        gpu: Gpu,
        pipeline: PipelineChoice,
        page_limit: int | None = None,
        current: AbstractContextManager[object] | None = None,
    ) -> None:
        self._gpu = gpu
        self._new_pane = partial(PaneRenderer, gpu, pipeline, page_limit, current or nullcontext())
        self.forget()

    def forget(self) -> None:
        """Drop all that is on the GPU."""
        self.main = self._new_pane()
        self.panes: dict[int, PaneRenderer] = {}
        self._reader = PictureReader(self._gpu)
        self._tiles: PaneComposer | None = None

    @property
    def viewing(self) -> Viewing | None:
        """How the main pane was last viewed."""
        return self.main.viewing

    @property
    def assembly(self) -> Assembly | None:
        """The marks that the main pane last showed."""
        return self.main.assembly

    @property
    def exact(self) -> bool:
        return bool(self.panes) and all(pane.scene_renderer.exact for pane in self.panes.values())

    @property
    def pipeline(self) -> PipelineName | None:
        """The pipeline that drew the last frame's main pane, or else its first."""
        names = (pane.scene_renderer.pipeline for pane in (self.main, *self.panes.values()))
        return next(filter(None, names), None)

    @property
    def waits(self) -> bool:
        """Whether the last frame's pipelines wait for the GPU as they draw."""
        return any(pane.scene_renderer.waits for pane in self.panes.values())

    @property
    def composer(self) -> FrameComposer:
        """What lays a rig's views on one picture."""
        return self.main.composer

    @property
    def images(self) -> list[ColorTarget]:
        """The last frame: one picture, or one for each buffer of quad-buffered stereo."""
        return self.main.images if self._tiles is None else [self._tiles.image]

    def read(self) -> Pixels:
        """The last frame as height × width × 3 bytes, top row first."""
        return self._reader.read(self.images[0])

    def paint(
        self,
        world: AssembledWorld,
        settings: Settings,
        at: float,
        viewing: Tiling | Viewing,
        seconds: float | None,
        overlay: Overlay | None = None,
    ) -> None:
        """Make the frame of the time `at` as good as about `seconds` allow, or exact if that is None."""
        if isinstance(viewing, Tiling):
            self._paint_tiles(settings, at, viewing, seconds, overlay)
            return
        size = viewing.layout.size if isinstance(viewing, RoomViewing) else viewing.size
        self.main.rect = 0, 0, *size
        self.panes, self._tiles = {main_scene(world.assembly()): self.main}, None
        self.main.paint(world.assembly(), settings, at, viewing, seconds, overlay)

    def finish_if_waiting(self) -> None:
        """Wait for the GPU if the pipeline waits anyway, so that the clock tells the frame's time."""
        if self.waits:
            self._gpu.context.finish()

    def pane_at(self, x: float, y: float) -> PaneRenderer | None:
        return next((pane for pane in self.panes.values() if rect_holds(pane.rect, x, y)), None)

    def view_pixel(self, x: float, y: float) -> ViewPixel | None:
        return pane.view_pixel(x, y) if (pane := self.pane_at(x, y)) else None

    def picked(self, x: float, y: float) -> PickResult:
        """What the last frame shows at a pixel."""
        return pane.picked(x, y) if (pane := self.pane_at(x, y)) else PickResult()

    def _paint_tiles(
        self, settings: Settings, at: float, tiling: Tiling, seconds: float | None, overlay: Overlay | None
    ) -> None:
        began = time.perf_counter()
        earlier = {scene: pane for scene, pane in self.panes.items() if pane is not self.main}
        self.panes = {
            pane.scene: self.main if pane.main else earlier.get(pane.scene) or self._new_pane()
            for pane, _ in tiling.panes
        }
        if self._tiles is None or self._tiles.size != tiling.size:
            self._tiles = PaneComposer(self._gpu, tiling.size)
        divider = settings.theme.ink(_DIVIDER_INK) if settings.guides else None
        stale = self._tiles.begin([(pane.scene, pane.rect) for pane, _ in tiling.panes], divider)
        # The main pane comes last, and gets the time that the displays leave, but at least a third.
        for pane, viewing in sorted(tiling.panes, key=lambda each: each[0].main):
            renderer = self.panes[pane.scene]
            renderer.rect = pane.rect
            left = seconds and max(seconds - (time.perf_counter() - began), seconds / 3)
            own = overlay if pane.main else None
            if renderer.paint(pane.assembly, settings, at, viewing, left, own) or stale:
                self._tiles.paste(renderer.images[0], pane.rect)
