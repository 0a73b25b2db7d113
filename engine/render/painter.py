"""The best pictures of some views in the time given, which become exact while the views rest."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace

from scatterworld.engine.display.guides import Dresser
from scatterworld.engine.display.view import View
from scatterworld.engine.marks.boards import Stand
from scatterworld.engine.marks.figures import Figure
from scatterworld.engine.marks.motion import Moment
from scatterworld.engine.marks.packing import Hit, PackedGlyphs
from scatterworld.engine.marks.surfaces import Surface
from scatterworld.engine.render.boards import BoardStore
from scatterworld.engine.render.canvas import Canvas
from scatterworld.engine.render.compositor import SAMPLES, Compositor, Look, Shot
from scatterworld.engine.render.culling import Culler
from scatterworld.engine.render.governor import Governor, Sketch, Timing
from scatterworld.engine.render.gpu import Gpu
from scatterworld.engine.render.meshes import MeshStore
from scatterworld.engine.render.overlay import Letterer
from scatterworld.engine.render.pace import Pace, Steps
from scatterworld.engine.render.store import GlyphStore
from scatterworld.engine.render.tools import Tools

_STEPS_PER_FRAME = 6
_AIM = 0.85
"""The share of its time that a frame plans to use, since any step may run late."""
_EASY = 0.35


@dataclass(frozen=True)
class Subject:
    """All that the pictures depend on. `twins` gives, for each view, an earlier one by the other eye."""

    glyphs: Sequence[PackedGlyphs]
    moments: Sequence[Moment]
    surfaces: Sequence[Surface]
    stands: Sequence[Stand]
    figures: Sequence[Figure]
    dresser: Dresser
    look: Look
    views: Sequence[View]
    twins: Sequence[int | None] = (None,)


class Painter:
    """Draws marks on a `Gpu`, whose context must be current during every call.

    The views share the marks on the GPU and the time, and are always of one quality.
    """

    def __init__(self, gpu: Gpu, page_limit: int | None = None) -> None:
        self._gpu = gpu
        self._page_limit = page_limit
        self._culler, self._letterer = Culler(gpu), Letterer(gpu)
        self._pace, self._governor = Pace(gpu.context.finish), Governor()
        self._compositors: list[Compositor] = []
        self._glyphs: Sequence[PackedGlyphs] = ()
        self._meshes = MeshStore(gpu, self._pace, ())
        self._boards = BoardStore(gpu)
        self._subject: Subject | None = None
        self._job: Steps | None = None
        self._samples_done = 0
        self._rehearsed = False
        self._worked = 0.0
        self._sample_seconds = math.inf
        self._easy_previews, self._patience = 0, 2

    @property
    def exact(self) -> bool:
        """Whether the pictures are finished."""
        return self._subject is not None and self._job is None

    @property
    def canvases(self) -> list[Canvas]:
        return [compositor.canvas for compositor in self._compositors]

    def paint(self, subject: Subject, seconds: float | None) -> None:
        """Bring the canvases' pictures up to date, within about `seconds`, or exactly if that is None.

        New views are drawn exactly if that has lately been quick enough, and previewed otherwise.
        """
        began = time.perf_counter()
        if self._subject == subject:
            self._advance(began, seconds)
        else:
            self._subject = self._job = None
            self._prepare(subject)
            dressed = zip(subject.views, subject.dresser.dress(subject.views), strict=True)
            shots = [
                Shot(self._meshes, self._boards, view, subject.look, dressing) for view, dressing in dressed
            ]
            self._job = self._exact_pictures(subject, shots)
            self._samples_done, self._worked = 0, 0.0
            if seconds is None or self._sample_seconds < 0.7 * seconds:
                self._advance(began, seconds)
            if seconds is not None and not self._samples_done:
                self._sample_seconds = math.inf if self._worked else self._sample_seconds
                self._preview(subject, shots, max(began + _AIM * seconds - time.perf_counter(), seconds / 2))
                self._consider_exact(time.perf_counter() - began, seconds)
            self._subject = subject
        self._gpu.collect()

    def hit(self, view: int, x: float, y: float) -> Hit | None:
        """The glyph that a view's picture shows at a pixel. Ghosts yield to what is seen through them."""
        if view >= len(self._compositors):
            return None
        compositor = self._compositors[view]
        width, height = compositor.canvas.size
        if not (0 <= x < width and 0 <= y < height):
            return None
        slots = compositor.owners.slots_at((int(x) + 0.5) / width, (int(y) + 0.5) / height)
        return min(map(compositor.tools.store.glyph, slots), key=lambda hit: hit.ghost, default=None)

    def forget(self) -> None:
        """Drop the marks and the canvases."""
        self._meshes, self._boards = MeshStore(self._gpu, self._pace, ()), BoardStore(self._gpu)
        self._compositors, self._glyphs, self._subject, self._job = [], (), None, None

    def _prepare(self, subject: Subject) -> None:
        if subject.surfaces != self._meshes.surfaces:
            self._meshes = MeshStore(self._gpu, self._pace, subject.surfaces)
        if (subject.stands, subject.figures) != (self._boards.stands, self._boards.figures):
            self._boards = BoardStore(self._gpu, subject.stands, subject.figures, self._boards)
        earlier, compositors = self._compositors, []
        if earlier and subject.glyphs == self._glyphs:
            tools = earlier[0].tools
        else:
            store = GlyphStore(
                self._gpu, subject.glyphs, self._page_limit, earlier[0].tools.store if earlier else None
            )
            tools = Tools(self._gpu, self._culler, self._pace, store)
        tools.store.set_moments(subject.moments)
        for index, view in enumerate(subject.views):
            before = earlier[index] if index < len(earlier) else None
            canvas = (
                before.canvas if before and before.canvas.size == view.size else Canvas(self._gpu, view.size)
            )
            unchanged = before is not None and before.tools is tools and before.canvas is canvas
            compositors.append(
                before if before and unchanged else Compositor(tools, canvas, self._letterer, before)
            )
        self._compositors, self._glyphs = compositors, subject.glyphs

    def _exact_pictures(self, subject: Subject, shots: list[Shot]) -> Steps:
        for index in range(len(SAMPLES) if subject.look.antialias else 1):
            for compositor, shot, twin in zip(self._compositors, shots, subject.twins, strict=True):
                if twin is not None and not compositor.demand:
                    compositor.learn_from(self._compositors[twin])
                yield from compositor.exact(shot, index)
            self._samples_done += 1

    def _advance(self, began: float, seconds: float | None) -> None:
        """Work on the exact pictures until they are done, or another step would overrun."""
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

    def _consider_exact(self, spent: float, seconds: float) -> None:
        """A tracked head never rests, so after some easy previews an exact frame is tried, ever rarer."""
        self._easy_previews = self._easy_previews + 1 if spent < _EASY * seconds else 0
        if self._easy_previews >= self._patience:
            self._sample_seconds, self._easy_previews, self._patience = spent, 0, min(2 * self._patience, 500)

    def _preview(self, subject: Subject, shots: list[Shot], seconds: float) -> None:
        """Views share the effort by how much they showed last time.

        A second eye draws just the glyphs that the first one shows, so the two can be fused.
        """
        self._pace.step_seconds, compositors = None, self._compositors
        if not self._rehearsed:
            compositors[0].rehearse(shots[0].view)
            self._gpu.context.finish()
            self._rehearsed = True
        quality = self._governor.plan(seconds, bool(self._glyphs), bool(subject.surfaces))
        demands = [
            compositors[index if twin is None else twin].demand for index, twin in enumerate(subject.twins)
        ]
        least = 0.1 * max(demands) + 1
        total, timings, sketches = sum(demands) + least * len(demands), [], []
        for compositor, shot, twin, demand in zip(compositors, shots, subject.twins, demands, strict=True):
            if twin is not None:
                compositor.learn_from(compositors[twin])
            share = replace(quality, effort=quality.effort * (demand + least) / total)
            timing, sketch = compositor.preview(shot, share, searching=twin is None)
            timings.append(timing)
            sketches.append(sketch)
        self._governor.learn(quality, Timing.total(timings), Sketch.total(sketches))
        self._job = self._exact_pictures(subject, shots)  # the preview used its buffers
        self._worked = 0.0
