"""Frames: the best picture of a view in the time given, which becomes exact while the view rests."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass

from scatterworld.engine.arrays import Vec3
from scatterworld.engine.display.guides import Guides
from scatterworld.engine.display.view import View
from scatterworld.engine.marks.packing import PackedGlyphs
from scatterworld.engine.marks.surfaces import Surface
from scatterworld.engine.render.canvas import Canvas
from scatterworld.engine.render.compositor import SAMPLES, Compositor, Look, Shot
from scatterworld.engine.render.culling import Culler
from scatterworld.engine.render.governor import Governor
from scatterworld.engine.render.gpu import Gpu
from scatterworld.engine.render.meshes import MeshStore
from scatterworld.engine.render.overlay import SpritePainter
from scatterworld.engine.render.pace import Pace, Steps
from scatterworld.engine.render.store import GlyphStore
from scatterworld.engine.render.tools import Tools

_STEPS_PER_FRAME = 6
_AIM = 0.85
"""The share of its time that a frame plans to use, since any step may run late."""


@dataclass(frozen=True)
class Hit:
    """The glyph under a pixel."""

    row: int
    position: Vec3
    size: float


class Painter:
    """Draws marks on a `Gpu`, whose context must be current during every call."""

    def __init__(self, gpu: Gpu, page_limit: int | None = None) -> None:
        self._gpu = gpu
        self._page_limit = page_limit
        self._culler, self._sprites = Culler(gpu), SpritePainter(gpu)
        self._pace, self._governor = Pace(gpu.context.finish), Governor()
        self._compositor: Compositor | None = None
        self._glyphs: Sequence[PackedGlyphs] = ()
        self._meshes = MeshStore(gpu, self._pace, ())
        self._subject: tuple[View, Guides, Look] | None = None
        self._job: Steps | None = None
        self._samples_done = 0
        self._rehearsed = False
        self._worked = 0.0
        self._sample_seconds = math.inf

    @property
    def exact(self) -> bool:
        """Whether the picture is finished."""
        return self._subject is not None and self._job is None

    @property
    def canvas(self) -> Canvas:
        assert self._compositor is not None, "nothing has been painted"
        return self._compositor.canvas

    def paint(
        self,
        glyphs: Sequence[PackedGlyphs],
        surfaces: Sequence[Surface],
        guides: Guides,
        look: Look,
        view: View,
        seconds: float | None,
    ) -> None:
        """Bring the canvas's picture up to date, within about `seconds`, or exactly if that is None.

        A new view is drawn exactly if that has lately been quick enough, and previewed otherwise.
        """
        began = time.perf_counter()
        compositor = self._prepare(glyphs, view.size)
        if surfaces != self._meshes.surfaces:
            self._meshes, self._subject = MeshStore(self._gpu, self._pace, surfaces), None
        if self._subject == (view, guides, look):
            self._advance(began, seconds)
        else:
            self._subject = None
            shot = Shot(self._meshes, view, look, *guides.lay_out(view))
            self._job = self._exact_picture(compositor, shot)
            self._samples_done, self._worked = 0, 0.0
            if seconds is None or self._sample_seconds < 0.7 * seconds:
                self._advance(began, seconds)
            if seconds is not None and not self._samples_done:
                self._sample_seconds = math.inf if self._worked else self._sample_seconds
                self._preview(
                    compositor, shot, max(began + _AIM * seconds - time.perf_counter(), seconds / 2)
                )
            self._subject = view, guides, look
        self._gpu.collect()

    def hit(self, x: float, y: float) -> Hit | None:
        """The glyph that the picture shows at a pixel. Ghosts yield to what is seen through them."""
        if self._compositor is None:
            return None
        width, height = self.canvas.size
        if not (0 <= x < width and 0 <= y < height):
            return None
        slots = self._compositor.owners.slots_at((int(x) + 0.5) / width, (int(y) + 0.5) / height)
        found = [self._compositor.tools.store.glyph(slot) for slot in slots]
        if not found:
            return None
        row, geometry, _ = min(found, key=lambda glyph: glyph[2])
        x, y, z, radius = geometry.tolist()
        return Hit(row, (x, y, z), 2 * radius)

    def forget(self) -> None:
        """Drop the marks and the canvas."""
        self._meshes = MeshStore(self._gpu, self._pace, ())
        self._compositor, self._glyphs, self._subject, self._job = None, (), None, None

    def _prepare(self, glyphs: Sequence[PackedGlyphs], size: tuple[int, int]) -> Compositor:
        before = self._compositor
        if before is not None and glyphs == self._glyphs and size == before.canvas.size:
            return before
        if before is not None and glyphs == self._glyphs:
            tools = before.tools
        else:
            tools = Tools(
                self._gpu, self._culler, self._pace, GlyphStore(self._gpu, glyphs, self._page_limit)
            )
        canvas = before.canvas if before and size == before.canvas.size else Canvas(self._gpu, size)
        self._compositor = Compositor(tools, canvas, self._sprites, before)
        self._glyphs, self._subject, self._job = glyphs, None, None
        return self._compositor

    def _exact_picture(self, compositor: Compositor, shot: Shot) -> Steps:
        for index in range(len(SAMPLES) if shot.look.antialias else 1):
            yield from compositor.exact(shot, index)
            self._samples_done += 1

    def _advance(self, began: float, seconds: float | None) -> None:
        """Work on the exact picture until it is done, or another step would overrun."""
        self._pace.step_seconds = seconds and seconds / _STEPS_PER_FRAME
        deadline = math.inf if seconds is None else began + seconds * (_AIM - 0.5 / _STEPS_PER_FRAME)
        while self._job is not None:
            start, done = time.perf_counter(), self._samples_done
            try:
                next(self._job)
            except StopIteration:
                self._job = None
            except BaseException:
                self._subject = None  # an interrupted picture must not pass for a finished one
                raise
            if seconds is not None:
                self._gpu.context.finish()
                self._worked += time.perf_counter() - start
                if self._samples_done > done:
                    self._sample_seconds, self._worked = self._worked / (self._samples_done - done), 0.0
            if time.perf_counter() > deadline:
                break

    def _preview(self, compositor: Compositor, shot: Shot, seconds: float) -> None:
        self._pace.step_seconds = None
        if not self._rehearsed:
            compositor.rehearse(shot.view)
            self._gpu.context.finish()
            self._rehearsed = True
        quality = self._governor.plan(seconds, bool(self._glyphs), bool(shot.meshes.surfaces))
        timing, sketch = compositor.preview(shot, quality)
        self._governor.learn(quality, timing, sketch)
        self._job = self._exact_picture(compositor, shot)  # the preview used its buffers
        self._worked = 0.0
