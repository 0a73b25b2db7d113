"""Glyphs on the GPU. All marks share one run of slots, cut into pages that each fit a texture."""

import math
from bisect import bisect_right
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial, reduce
from itertools import accumulate, product
from operator import itemgetter, or_
from typing import Any, TypeVar, get_args

import moderngl
import numpy as np

from scatterworld.engine.arrays import Array, Floats, Ints, Vec3
from scatterworld.engine.errors import ScatterworldError
from scatterworld.engine.marks.glyphs import Attribute
from scatterworld.engine.marks.motion import AnimationUniforms, Motion
from scatterworld.engine.marks.ordering import CHUNK
from scatterworld.engine.marks.packing import LAYERS, Hit, Kind, PackedGlyphs, Unselected
from scatterworld.engine.memo import Identity
from scatterworld.engine.navigation.view import Rect, View
from scatterworld.engine.render.gpu import PAGE_WIDTH, Gpu, macros
from scatterworld.engine.render.targets import TILE

_Kept = TypeVar("_Kept")
MOST_SLOTS = 2**31 - 2
_MOST_ROWS = 16380
"""Of a page's textures. One more, and culling would take more than the 65,535 work groups of a dispatch."""
_LARGEST_POINT = 60
_FURTHEST_REACH = 1.51
"""No shape, however turned, reaches further along an axis than this many half sizes."""
_UNBOUNDED = (-1e30,) * 3, (1e30,) * 3
_SIGNS = np.array(list(product((-1, 1), repeat=3)))
_STORED: dict[Attribute, tuple[str, str]] = {
    "color": ("colors", "COLORS"),
    "area": ("areas", "AREAS"),
    "shape": ("shapes", "SHAPES_VARY"),
    "pattern": ("patterns", "PATTERNS"),
    "turn": ("turns", "TURNS"),
    "opacity": ("opacities", "OPACITIES"),
    "brightness": ("brightnesses", "BRIGHTNESSES"),
}
"""For each attribute that varies, its texture in `shaders/glyph.glsl`, and the macro that says so."""


@dataclass(eq=False)
class GlyphSource:
    """What one draw can read: `count` glyphs, in the store's slots from `first`.

    macros, uniforms: what shaders need to read them at this moment.
    """

    first: int
    count: int
    macros: str
    uniforms: dict[str, Any]


@dataclass(eq=False)
class GlyphPage(GlyphSource):
    """A `part` of one mark's slots. `defines` and `uniforms_at_rest` are those that no moment changes."""

    mark: PackedGlyphs
    part: slice
    defines: dict[str, int]
    uniforms_at_rest: dict[str, Any]

    def __len__(self) -> int:
        return int(self.part.stop - self.part.start)

    @property
    def place(self) -> Hashable:
        """It is equal for two pages whose slots hold glyphs at the same stored positions."""
        return self.mark.order, self.part.start, self.part.stop


class GlyphStore:
    """Uploads packed glyphs, in pages of at most `page_limit` slots. Call `move` before drawing.

    Arrays that the store `before` has are not uploaded again.

    kinds: those that any glyph may be of.
    layers: those of `LAYERS` that may hold any.
    head: the place from which translucent glyphs are sorted.
    """

    def __init__(
        self,
        gpu: Gpu,
        marks: Sequence[PackedGlyphs],
        page_limit: int | None = None,
        before: "GlyphStore | None" = None,
    ) -> None:
        self._gpu, self.marks = gpu, marks
        self._kept: dict[Hashable, Any] = {}
        self._earlier = before._kept if before else {}
        self.starts = list(accumulate(map(len, marks), initial=0))
        if self.starts[-1] > MOST_SLOTS:
            raise ScatterworldError(f"at most {MOST_SLOTS:,} glyphs can be drawn; choose rows with --where")
        self._pages: list[list[GlyphPage]] = []
        for mark, start in zip(marks, self.starts, strict=False):
            rows = min(gpu.largest_texture, _MOST_ROWS) // max(_quartets_in(mark.motion), 1)
            limit = max(min(page_limit or MOST_SLOTS, PAGE_WIDTH * rows) // CHUNK, 1) * CHUNK
            parts = (slice(first, min(first + limit, len(mark))) for first in range(0, len(mark), limit))
            self._pages.append([self._upload(mark, start, part) for part in parts])
        self.pages = [page for pages in self._pages for page in pages]
        self.count = sum(page.count for page in self.pages)
        self.kinds = reduce(or_, (mark.possible_kinds for mark in marks), Kind(0))
        self.layers = [layer for layer in LAYERS if layer & self.kinds]
        self.moments: Sequence[AnimationUniforms] = ()
        self.head: Vec3 = (0.0, 0.0, 0.0)
        self._strays: list[Vec3] = []
        self._last_area: tuple[object, Rect] = None, (0, 0, 0, 0)

    def kept(self, key: Hashable, make: Callable[[], _Kept]) -> _Kept:
        """Something on the GPU, which is made only if this store and the last lack its key."""
        if key not in self._kept:
            self._kept[key] = self._earlier[key] if key in self._earlier else make()
        found: _Kept = self._kept[key]
        return found

    def settle(self) -> None:
        """Let go of what the last store had and this one has not taken over."""
        self._earlier = {}

    def move(self, moments: Sequence[AnimationUniforms], head: Vec3) -> None:
        """Set each mark's moment, and where translucent glyphs are sorted from. Only uniforms change."""
        if moments != self.moments:
            self.moments, self._last_area, self._strays = moments, (None, (0, 0, 0, 0)), []
            for mark, moment, pages in zip(self.marks, moments, self._pages, strict=True):
                uniforms = _motion_uniforms(mark.motion, moment)
                own = {"CYCLED": moment.cycle is not None, "CLEARING": moment.clearing is not None}
                self._strays.append(uniforms["reach"])
                for page in pages:
                    page.macros, page.uniforms = macros(page.defines | own), page.uniforms_at_rest | uniforms
        self.head = head

    def area(self, view: View, grow: float = 1.0) -> Rect:
        """A rectangle of whole tiles outside which no glyph falls. Passes over pixels may keep within it."""
        if self._last_area[0] != (view, grow):
            self._last_area = (view, grow), self._area(view, grow)
        return self._last_area[1]

    def largest_point(self, view: View) -> int:
        """The longest side of a footprint that may be drawn as a point."""
        return min(_LARGEST_POINT, self._gpu.largest_point, *view.size) - 2

    def all_small(self, view: View, grow: float = 1.0) -> bool:
        """Whether it is sure that every glyph in the view may be drawn as a point."""
        slope, focal = _widest(view) / min(view.focal), max(view.focal)
        side = 0.0
        for mark, (centre, extent), stray in zip(self.marks, self.bounds, self._strays, strict=True):
            reach = _FURTHEST_REACH * math.sqrt(3) * mark.largest_radius
            # No centre is nearer than the box is along the view, or than its distance at the view's corner.
            along, away = 0.0, 0.0
            for middle, half, more, eye, ahead in zip(
                centre, extent, stray, view.eye, view.axes[2], strict=True
            ):
                along += (middle - eye) * ahead - (half + more) * abs(ahead)
                away += max(abs(middle - eye) - half - more, 0) ** 2
            nearest = max(along, (math.sqrt(away) - reach) / math.hypot(1, slope, slope) - reach) - reach
            if nearest <= 10 * reach:
                return False
            least = (2 if grow == 1 else 11) / view.focal[1]  # no glyph is smaller, or is swollen beyond
            side = max(side, 2 + 2 * focal * max(reach / nearest, least) * math.hypot(1, slope + 0.2))
        return side <= self.largest_point(view)

    @cached_property
    def bounds(self) -> list[tuple[list[float], list[float]]]:
        """For each mark, the centre and the half extents of the box in which its glyphs rest."""
        bounds = []
        for mark in self.marks:
            low, high = mark.boxes if mark.boxes.size else np.zeros((2, 1, 3))
            low, high = low.min(axis=0), high.max(axis=0)
            bounds.append((((low + high) / 2).tolist(), ((high - low) / 2).tolist()))
        return bounds

    def glyph(self, slot: int) -> Hit | None:
        """The glyph in a slot that was read from the GPU. A faulty driver may name one that has none."""
        index = bisect_right(self.starts, slot) - 1
        if not 0 <= index < len(self.marks) or slot - self.starts[index] >= self.marks[index].order.count:
            return None
        return self.marks[index].glyph(slot - self.starts[index], self.moments[index])

    def _area(self, view: View, grow: float) -> Rect:
        # The least size of a glyph is set in pixels, and stretches toward the edges of a wide view.
        margin = (2 + 2 * grow * (1 + _widest(view) / min(view.focal))) * max(
            view.focal[0] / view.focal[1], 1
        )
        parts = [
            corners + _SIGNS * np.add(stray, _FURTHEST_REACH * grow * mark.largest_radius)
            for mark, corners, stray in zip(self.marks, self._corners, self._strays, strict=True)
        ]
        boxes = np.concatenate([np.empty((0, 8, 3)), *parts])
        unseen = view.misses(boxes, margin)
        if unseen.all():
            return 0, 0, 0, 0
        pixels, _ = view.project(boxes[~unseen].reshape(-1, 3))
        if np.isnan(pixels).any():
            return 0, 0, *view.size
        left, top = (np.clip(pixels.min(axis=0) - margin, 0, view.size) // TILE * TILE).astype(int).tolist()
        right, bottom = np.clip(pixels.max(axis=0) + margin, 0, view.size).astype(int).tolist()
        return left, top, right - left, bottom - top

    @cached_property
    def _corners(self) -> list[Floats]:
        """For each mark, n × 8 × 3: those of the boxes that hold where its glyphs rest."""
        return [np.where(_SIGNS < 0, mark.boxes[0, :, None], mark.boxes[1, :, None]) for mark in self.marks]

    def _upload(self, mark: PackedGlyphs, start: int, part: slice) -> GlyphPage:
        order, motion, selection = mark.order, mark.motion, mark.selection
        chunks = slice(part.start // CHUNK, part.stop // CHUNK)

        def listed(
            array: Any, dtype: str, shaped: Callable[[Any], Array], name: str = ""
        ) -> moderngl.Texture:
            key = Identity(array), name, part.start, part.stop
            return self.kept(key, lambda: self._gpu.listed(shaped(array), dtype))

        def as_bytes(mask: Array) -> Array:
            return mask[part].view(np.uint8)

        own, count = itemgetter(part), min(part.stop, order.count) - part.start
        low, high = mark.clip or _UNBOUNDED
        uniforms: dict[str, Any] = {
            "first": start + part.start,
            "count": count,
            "positions": listed(order.positions, "f4", own),
            "centres": listed(order.bounds, "f4", itemgetter((0, chunks)), "centres"),
            "extents": listed(order.bounds, "f4", itemgetter((1, chunks)), "extents"),
            "stretch": mark.stretch,
            "shift": mark.shift,
            "clip_low": low,
            "clip_high": high,
            "radius": mark.largest_radius,
            "solid_span": mark.solid_span,
            "color_period": mark.transfers["color"].period,
            "palette": self._palette(mark.palette),
        }
        for name, transfer in mark.transfers.items():
            uniforms[name] = transfer.gain, transfer.offset, transfer.low, transfer.high
            if name in mark.values:
                uniforms[_STORED[name][0]] = listed(mark.values[name], "f4", own)
        if mark.kept is not None:
            uniforms["kept"] = listed(mark.kept, "f1", as_bytes)
        if selection is not None:
            uniforms["selected"] = listed(selection.chosen, "f1", as_bytes)
            uniforms["unselected_color"] = tuple(channel / 255 for channel in selection.color)
        if motion.turns is not None:
            uniforms["times"] = listed(motion.turns, "u4", own)
            uniforms["spans"] = listed(order.spans, "u4", itemgetter(chunks))
        if motion.swings is not None:
            uniforms["swings"] = listed(
                motion.swings, "u4", lambda all_: np.pad(all_[part], ((0, 0), (0, 1)))
            )
        if motion.columns is not None:
            uniforms["columns"] = listed(motion.columns, "f4", lambda all_: _by_quartets(all_[part]))
        return GlyphPage(start + part.start, count, "", {}, mark, part, _defines(mark), uniforms)

    def _palette(self, colors: Ints) -> moderngl.Texture:
        size, padded = (len(colors), 1), np.pad(colors, ((0, 0), (0, 1)))
        return self.kept(colors.tobytes(), partial(self._gpu.texture, size, 4, "f1", padded))


def _defines(mark: PackedGlyphs) -> dict[str, int]:
    """Shaders are compiled with only the shapes, attributes and motions that a mark uses."""
    defines: dict[str, int] = {macro: name in mark.values for name, (_, macro) in _STORED.items()}
    defines |= {
        "CHUNK": CHUNK,
        "SHAPES": sum(1 << shape for shape in mark.shapes),
        "TURNED": "turn" in mark.values or mark.transfers["turn"].offset != 0,
        "PATTERNED": "pattern" in mark.values or mark.transfers["pattern"].offset != 0,
        "FILTERED": mark.kept is not None,
        "SELECTION": mark.selection is not None,
        "UNSELECTED": get_args(Unselected).index(mark.selection.others) if mark.selection else 0,
        "TIMED": mark.motion.turns is not None,
        "SWINGS": mark.motion.swings is not None,
        "QUARTETS": _quartets_in(mark.motion),
    }
    if len(mark.shapes) == 1:
        defines["ONLY_SHAPE"] = mark.shapes[0]
    return defines


def _motion_uniforms(motion: Motion, moment: AnimationUniforms) -> dict[str, Any]:
    """What `shaders/motion.glsl` needs of a moment."""
    moves = motion.swings is not None or motion.columns is not None
    uniforms: dict[str, Any] = {
        "window": moment.window,
        "swing": moment.swing,
        "beat": moment.beat,
        "cycle": moment.cycle,
        "clearing": moment.clearing and (*moment.clearing[0], moment.clearing[1]),
        "reach": tuple(motion.reach(moment).tolist()) if moves else (0.0, 0.0, 0.0),
    }
    if count := _quartets_in(motion):
        weights = np.zeros((count, 12), np.float32)
        weights.flat[: 3 * len(moment.projection)] = np.ravel(moment.projection)
        used = weights.any(axis=1)
        order = np.argsort(~used, kind="stable").astype(np.int32)
        uniforms |= {
            "terms": int(used.sum()),
            "quartets": order.tobytes(),
            "weights": weights[order].tobytes(),
        }
    return uniforms


def _quartets_in(motion: Motion) -> int:
    """How many texels hold each glyph's columns."""
    return 0 if motion.columns is None else -(-motion.columns.shape[1] // 4)


def _by_quartets(columns: Floats) -> Floats:
    """Texels of four columns, in which each row of glyphs has one row for each quartet."""
    padded = np.pad(columns, ((0, -len(columns) % PAGE_WIDTH), (0, -columns.shape[1] % 4)))
    return padded.reshape(-1, PAGE_WIDTH, padded.shape[1] // 4, 4).swapaxes(1, 2).reshape(-1, 4)


def _widest(view: View) -> float:
    """No pixel is further than this from the principal point, across or down."""
    (width, height), (x, y) = view.size, view.centre
    return max(abs(width / 2 - x), abs(height / 2 - y)) + max(width, height) / 2
