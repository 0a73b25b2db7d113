"""An easel: draws a world as it is viewed, for a `Renderer`, a window and a cluster's node alike."""

import time
from typing import TYPE_CHECKING

from scatterworld.engine.display.cards import Overlay
from scatterworld.engine.display.stands import Lettered
from scatterworld.engine.render.canvas import Sheet
from scatterworld.engine.render.compositor import Look
from scatterworld.engine.render.frame import Frame
from scatterworld.engine.render.gpu import Gpu
from scatterworld.engine.render.painter import Painter, Subject
from scatterworld.pointing import Found, finds
from scatterworld.settings import Settings
from scatterworld.stage import Stage
from scatterworld.viewing import Room, Sight, Viewing

if TYPE_CHECKING:
    from scatterworld.world import World


class Easel:
    """Its `Gpu`'s context must be current during `paint`. `viewing` and `stage` are of the last frame."""

    def __init__(self, gpu: Gpu, culling: bool = True, page_limit: int | None = None) -> None:
        self._gpu, self._culling = gpu, culling
        self._painter, self.frame = Painter(gpu, page_limit), Frame(gpu)
        self.viewing: Viewing | None = None
        self.stage: Stage | None = None
        self._found: tuple[object, Found] | None = None
        self._composing_seconds = 0.0
        self.covered = 0
        """How many columns at the picture's left boards keep clear of."""

    @property
    def exact(self) -> bool:
        return self._painter.exact

    @property
    def sheets(self) -> list[Sheet]:
        """The last frame: one picture, or one for each buffer of quad-buffered stereo."""
        return self.frame.sheets if isinstance(self.viewing, Room) else [self._painter.canvases[0].picture]

    def staged(self, world: "World", settings: Settings, at: float, viewing: Viewing) -> Stage:
        return world.stage().at(at).fitted(settings, viewing.page, self.covered)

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
        stage = self.staged(world, settings, at, viewing).cleared(viewing.camera.position, settings.clearing)
        smooth = settings.antialias and not (stage.flat and _pixel_for_pixel(stage, viewing))
        look = Look(settings.theme.background, smooth, settings.shading, self._culling)
        dresser = Lettered(
            viewing.dresser(stage.guides(settings), settings.calibrate),
            stage.stands,
            stage.figures,
            settings.guides,
        )
        subject = Subject(
            stage.glyphs,
            stage.moments,
            stage.surfaces,
            stage.stands,
            stage.figures,
            dresser,
            look,
            viewing.views,
            viewing.twins,
        )
        composing = self._composing_seconds * isinstance(viewing, Room)
        self._painter.paint(subject, seconds and max(seconds - composing, seconds / 3))
        if isinstance(viewing, Room):
            began, dressing = time.perf_counter(), overlay.dress(viewing.placement) if overlay else None
            self.frame.compose(viewing.layout, viewing.views, self._painter.canvases, dressing)
            if seconds is not None:
                self._gpu.context.finish()
                self._composing_seconds = time.perf_counter() - began
        self.viewing, self.stage = viewing, stage

    def sight(self, x: float, y: float) -> Sight | None:
        return self.viewing.sight(x, y) if self.viewing else None

    def found(self, x: float, y: float) -> Found:
        """What the last frame shows at a pixel."""
        if self.stage is None or (sight := self.sight(x // 1 + 0.5, y // 1 + 0.5)) is None:
            return Found()
        glyph = self._painter.hit(sight.index, sight.x, sight.y)
        if self._found is None or self._found[0] != (self.stage, sight, glyph):
            found = finds(self.stage, sight.view.eye, sight.view.ray(sight.x, sight.y), glyph)
            self._found = (self.stage, sight, glyph), found
        return self._found[1]

    def forget(self) -> None:
        """Drop all that is on the GPU."""
        self._painter.forget()
        self.frame, self.viewing, self.stage, self._found = Frame(self._gpu), None, None, None


def _pixel_for_pixel(stage: Stage, viewing: Viewing) -> bool:
    """Whether boards are seen square on and are not shrunk, so that more samples could only blur them."""
    view = viewing.views[0]
    square = len(viewing.views) == 1 and view.axes[2][2] < -1 + 1e-12
    return square and all(not s.rise and s.unit * view.focal[1] > 0.999 * view.eye[2] for s in stage.stands)
