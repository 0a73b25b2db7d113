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
from scatterworld.engine.marks.animation import AnimationUniforms, GlyphMotion
from scatterworld.engine.marks.glyphs import Attribute
from scatterworld.engine.marks.packed_glyphs import LAYERS, GlyphHit, GlyphKind, PackedGlyphs, Unselected
from scatterworld.engine.marks.spatial_order import CHUNK
from scatterworld.engine.memo import Identity
from scatterworld.engine.navigation.view import Rect, View
from scatterworld.engine.render.gpu import PAGE_WIDTH, Gpu, macros
from scatterworld.engine.render.visibility import TILE

_Cached = TypeVar("_Cached")
MOST_SLOTS = 2**31 - 2
"""The most slots of all marks together, since shaders hold a slot plus 1 in a signed 32-bit integer."""
_MOST_ROWS = 16380
"""The most rows of a page's textures.

With one more, culling would need more than the 65,535 work groups that a dispatch may have.
"""
_LARGEST_POINT = 60
"""The widest point that is drawn, in pixels. Drivers limit points, so larger glyphs get quads."""
_FURTHEST_REACH = 1.51
"""No shape, however turned, reaches further along an axis than this many half sizes."""
_UNBOUNDED = (-1e30,) * 3, (1e30,) * 3
_SIGNS = np.array(list(product((-1, 1), repeat=3)))
"""The corners of a cube of half size 1, 8 × 3."""
_ATTRIBUTE_NAMES: dict[Attribute, tuple[str, str]] = {
    "color": ("colors", "COLORS"),
    "area": ("areas", "AREAS"),
    "shape": ("shapes", "SHAPES_VARY"),
    "pattern": ("patterns", "PATTERNS"),
    "turn": ("turns", "TURNS"),
    "opacity": ("opacities", "OPACITIES"),
    "brightness": ("brightnesses", "BRIGHTNESSES"),
}
"""The name of each attribute's texture in `shaders/glyph.glsl`, and of the macro that says that it varies."""


@dataclass(eq=False)
class GlyphSource:
    """What one draw can read: `count` glyphs, in the store's slots from `first`.

    macros, uniforms: what shaders need to read the glyphs at the present time of their animation.
    """

    first: int
    count: int
    macros: str
    uniforms: dict[str, Any]


@dataclass(eq=False)
class GlyphPage(GlyphSource):
    """A `part` of one mark's slots that fits a texture. Its length counts the padding of its last chunk.

    defines, uniforms_at_rest: the macros and uniforms that do not change as the animation plays.
    """

    mark: PackedGlyphs
    part: slice
    defines: dict[str, int]
    uniforms_at_rest: dict[str, Any]

    def __len__(self) -> int:
        return int(self.part.stop - self.part.start)

    @property
    def place(self) -> Hashable:
        """A key that is equal for two pages whose slots hold glyphs at the same stored positions."""
        return self.mark.order, self.part.start, self.part.stop


class GlyphStore:
    """All packed glyphs on the GPU, in pages of at most `page_limit` slots. Call `animate` before drawing.

    Arrays that the store `before` has are not uploaded again.

    starts: each mark's first slot, and then the number of all slots.
    kinds: the kinds that any glyph may be of.
    layers: the members of `LAYERS` that may hold any glyph.
    head: the place in the world from which all translucent marks are sorted.
    parallel, lifted: whether the views are orthographic, and whether they are of a 2D plot.
    """

    def __init__(
        self,
        gpu: Gpu,
        marks: Sequence[PackedGlyphs],
        page_limit: int | None = None,
        before: "GlyphStore | None" = None,
    ) -> None:
        self._gpu, self.marks = gpu, marks
        self._cache: dict[Hashable, Any] = {}
        self._earlier = before._cache if before else {}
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
        self.kinds = reduce(or_, (mark.possible_kinds for mark in marks), GlyphKind(0))
        self.layers = [layer for layer in LAYERS if layer & self.kinds]
        self.animations: Sequence[AnimationUniforms] = ()
        self.head: Vec3 = (0.0, 0.0, 0.0)
        self.parallel = self.lifted = False
        self._displacements: list[Vec3] = []
        self._last_area: tuple[object, Rect] = None, (0, 0, 0, 0)

    def cached(self, key: Hashable, make: Callable[[], _Cached]) -> _Cached:
        """The GPU object for a key, which is made only if neither this store nor the last has it."""
        if key not in self._cache:
            self._cache[key] = self._earlier[key] if key in self._earlier else make()
        found: _Cached = self._cache[key]
        return found

    def release_unused(self) -> None:
        """Let go of the GPU objects that the last store had and this one has not taken over."""
        self._earlier = {}

    def animate(self, animations: Sequence[AnimationUniforms], head: Vec3, views: Sequence[View]) -> None:
        """Set each mark's animation uniforms, the head's place, and the views' projection, with no upload."""
        parallel, self.lifted = any(view.parallel for view in views), any(view.frame for view in views)
        if animations != self.animations or self.parallel != parallel:
            self.animations, self.parallel = animations, parallel
            self._last_area = None, (0, 0, 0, 0)
            self._displacements = []
            for mark, animation, pages in zip(self.marks, animations, self._pages, strict=True):
                uniforms = _motion_uniforms(mark.motion, animation)
                own = {"CYCLED": animation.cycle is not None, "CLEARING": animation.clearing is not None}
                self._displacements.append(uniforms["reach"])
                for page in pages:
                    page.macros = macros(page.defines | own | {"PARALLEL": self.parallel})
                    page.uniforms = page.uniforms_at_rest | uniforms
        self.head = head

    @property
    def sorting(self) -> dict[str, Any]:
        """The uniforms by which translucent glyphs are ranked."""
        return {"head": self.head, "lifted": self.lifted}

    def area(self, view: View, grow: float = 1.0) -> Rect:
        """A rectangle outside which no glyph falls, so that passes over pixels may keep within it.

        It starts at a corner of the depth pyramid's tiles. `grow` is the factor by which a preview swells
        glyphs.
        """
        if self._last_area[0] != (view, grow):
            self._last_area = (view, grow), self._area(view, grow)
        return self._last_area[1]

    def largest_point(self, view: View) -> int:
        """The longest side, in pixels, of a footprint that may be drawn as a point."""
        return min(_LARGEST_POINT, self._gpu.largest_point, *view.size) - 2

    def all_small(self, view: View, grow: float = 1.0) -> bool:
        """Whether it is sure that every glyph in the view may be drawn as a point.

        It bounds the footprint of each mark's largest glyph, at the least depth that its box allows.
        """
        if view.parallel:
            return 2 + 2 * max(self._parallel_reach(view), 2 if grow == 1 else 11) <= self.largest_point(view)
        slope = _widest(view) / min(view.focal)
        focal = max(view.focal)
        side = 0.0
        for mark, (centre, extent), displacement in zip(
            self.marks, self.bounds, self._displacements, strict=True
        ):
            reach = _FURTHEST_REACH * math.sqrt(3) * mark.largest_radius
            # No centre is nearer than the box is along the view, or than its distance at the view's corner.
            along, away = 0.0, 0.0
            for middle, half, more, eye, ahead in zip(
                centre, extent, displacement, view.eye, view.axes[2], strict=True
            ):
                along += (middle - eye) * ahead - (half + more) * abs(ahead)
                away += max(abs(middle - eye) - half - more, 0) ** 2
            nearest = max(along, (math.sqrt(away) - reach) / math.hypot(1, slope, slope) - reach) - reach
            # So near the eye, the bound below would not hold.
            if nearest <= 10 * reach:
                return False
            least = (2 if grow == 1 else 11) / view.focal[1]  # no glyph is smaller, or is swollen beyond
            side = max(side, 2 + 2 * focal * max(reach / nearest, least) * math.hypot(1, slope + 0.2))
        return side <= self.largest_point(view)

    @cached_property
    def bounds(self) -> list[tuple[list[float], list[float]]]:
        """The centre and the half extents of the box in which each mark's glyphs rest, in world units."""
        bounds = []
        for mark in self.marks:
            low, high = mark.boxes if mark.boxes.size else np.zeros((2, 1, 3))
            low, high = low.min(axis=0), high.max(axis=0)
            bounds.append((((low + high) / 2).tolist(), ((high - low) / 2).tolist()))
        return bounds

    def glyph(self, slot: int) -> GlyphHit | None:
        """The glyph in a slot that was read from the GPU. A faulty driver may name one that has none."""
        index = bisect_right(self.starts, slot) - 1
        if not 0 <= index < len(self.marks) or slot - self.starts[index] >= self.marks[index].order.count:
            return None
        return self.marks[index].glyph(slot - self.starts[index], self.animations[index])

    def _parallel_reach(self, view: View) -> float:
        """The most pixels that a glyph of its own size reaches from its centre, in a parallel view."""
        radius = max((mark.largest_radius for mark in self.marks), default=0)
        # The addition is the slack that `footprint` in `shaders/view.glsl` allows for rounding.
        reach = _FURTHEST_REACH * math.sqrt(3) * radius + 4e-6 * view.parallel
        return reach * (view.mark_focal or max(view.focal)) / view.parallel

    def _area(self, view: View, grow: float) -> Rect:
        # The least size of a glyph is set in pixels, and stretches toward the edges of a wide view.
        stretch = 1 + _widest(view) / min(view.focal)
        margin = (2 + 2 * grow * stretch) * max(view.focal[0] / view.focal[1], 1)
        reach = _FURTHEST_REACH * grow
        if view.parallel:  # all of a glyph's size is then known in pixels
            margin, reach = 2 + grow * (2 + self._parallel_reach(view)), 0
        parts = [
            corners + _SIGNS * np.add(displacement, reach * mark.largest_radius)
            for mark, corners, displacement in zip(
                self.marks, self._corners, self._displacements, strict=True
            )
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
        """The corners (n × 8 × 3) of the boxes that hold each mark's glyphs at rest."""
        return [np.where(_SIGNS < 0, mark.boxes[0, :, None], mark.boxes[1, :, None]) for mark in self.marks]

    def _upload(self, mark: PackedGlyphs, start: int, part: slice) -> GlyphPage:
        """Make a page of a part of a mark whose first slot is `start`. `shaders/glyph.glsl` reads it."""
        order, motion, selection = mark.order, mark.motion, mark.selection
        chunks = slice(part.start // CHUNK, part.stop // CHUNK)

        def uploaded(
            array: Any, dtype: str, shaped: Callable[[Any], Array], name: str = ""
        ) -> moderngl.Texture:
            key = Identity(array), name, part.start, part.stop
            return self.cached(key, lambda: self._gpu.upload_list(shaped(array), dtype))

        def as_bytes(mask: Array) -> Array:
            return mask[part].view(np.uint8)

        own = itemgetter(part)
        count = min(part.stop, order.count) - part.start
        low, high = mark.clip or _UNBOUNDED
        uniforms: dict[str, Any] = {
            "first": start + part.start,
            "count": count,
            "positions": uploaded(order.positions, "f4", own),
            "centres": uploaded(order.bounds, "f4", itemgetter((0, chunks)), "centres"),
            "extents": uploaded(order.bounds, "f4", itemgetter((1, chunks)), "extents"),
            "stretch": mark.stretch,
            "shift": mark.shift,
            "clip_low": low,
            "clip_high": high,
            "radius": mark.largest_radius,
            "solid_span": mark.solid_span,
            "color_period": mark.transfers["color"].period,
            "missing_entry": mark.transfers["color"].missing,
            "palette": self._palette(mark.palette),
        }
        for name, transfer in mark.transfers.items():
            uniforms[name] = transfer.gain, transfer.offset, transfer.low, transfer.high
            if name == "color" and _has_direct_colors(mark):
                uniforms["colors"] = uploaded(
                    mark.values[name], "f1", lambda all_: all_[part].view(np.uint8).reshape(-1, 4)
                )
            elif name in mark.values:
                uniforms[_ATTRIBUTE_NAMES[name][0]] = uploaded(mark.values[name], "f4", own)
        if mark.kept is not None:
            uniforms["kept"] = uploaded(mark.kept, "f1", as_bytes)
        if selection is not None:
            uniforms["selected"] = uploaded(selection.chosen, "f1", as_bytes)
            uniforms["unselected_color"] = tuple(channel / 255 for channel in selection.color)
        if motion.time_ranks is not None:
            uniforms["times"] = uploaded(motion.time_ranks, "u4", own)
            uniforms["spans"] = uploaded(order.spans, "u4", itemgetter(chunks))
        if motion.swings is not None:
            uniforms["swings"] = uploaded(
                motion.swings, "u4", lambda all_: np.pad(all_[part], ((0, 0), (0, 1)))
            )
        if motion.columns is not None:
            uniforms["columns"] = uploaded(motion.columns, "f4", lambda all_: _by_quartets(all_[part]))
        return GlyphPage(start + part.start, count, "", {}, mark, part, _defines(mark), uniforms)

    def _palette(self, colors: Ints) -> moderngl.Texture:
        size, padded = (len(colors), 1), np.pad(colors, ((0, 0), (0, 1)))
        return self.cached(colors.tobytes(), partial(self._gpu.texture, size, 4, "f1", padded))


def _has_direct_colors(mark: PackedGlyphs) -> bool:
    """Whether a mark stores its glyphs' colours, and not numbers that index its palette."""
    return "color" in mark.values and mark.values["color"].dtype.kind == "u"


def _defines(mark: PackedGlyphs) -> dict[str, int]:
    """Shaders are compiled with only the shapes, attributes and motions that a mark uses."""
    defines: dict[str, int] = {macro: name in mark.values for name, (_, macro) in _ATTRIBUTE_NAMES.items()}
    defines |= {
        "CHUNK": CHUNK,
        "DIRECT_COLORS": _has_direct_colors(mark),
        "MISSING_COLORS": mark.transfers["color"].missing is not None,
        "SHAPES": sum(1 << shape for shape in mark.shapes),
        "TURNED": "turn" in mark.values or mark.transfers["turn"].offset != 0,
        "PATTERNED": "pattern" in mark.values or mark.transfers["pattern"].offset != 0,
        "Z_UP": mark.z_up,
        "FILTERED": mark.kept is not None,
        "SELECTION": mark.selection is not None,
        "UNSELECTED": get_args(Unselected).index(mark.selection.others) if mark.selection else 0,
        "TIMED": mark.motion.time_ranks is not None,
        "SWINGS": mark.motion.swings is not None,
        "QUARTETS": _quartets_in(mark.motion),
    }
    if len(mark.shapes) == 1:
        defines["ONLY_SHAPE"] = mark.shapes[0]
    return defines


def _motion_uniforms(motion: GlyphMotion, animation: AnimationUniforms) -> dict[str, Any]:
    """The uniforms of `shaders/motion.glsl`. A tour lists only the quartets that its projection uses."""
    moves = motion.swings is not None or motion.columns is not None
    uniforms: dict[str, Any] = {
        "window": animation.window,
        "swing": animation.swing,
        "beat": animation.beat,
        "cycle": animation.cycle,
        "clearing": animation.clearing and (*animation.clearing[0], animation.clearing[1]),
        "reach": tuple(motion.reach(animation).tolist()) if moves else (0.0, 0.0, 0.0),
    }
    if count := _quartets_in(motion):
        weights = np.zeros((count, 12), np.float32)
        weights.flat[: 3 * len(animation.projection)] = np.ravel(animation.projection)
        used = weights.any(axis=1)
        order = np.argsort(~used, kind="stable").astype(np.int32)
        uniforms |= {
            "terms": int(used.sum()),
            "quartets": order.tobytes(),
            "weights": weights[order].tobytes(),
        }
    return uniforms


def _quartets_in(motion: GlyphMotion) -> int:
    """How many quartets a tour's glyphs have. A quartet is four of their columns, in one RGBA texel."""
    return 0 if motion.columns is None else -(-motion.columns.shape[1] // 4)


def _by_quartets(columns: Floats) -> Floats:
    """A tour's n × d values as texels, in which each texture row of glyphs becomes a row for each quartet."""
    padded = np.pad(columns, ((0, -len(columns) % PAGE_WIDTH), (0, -columns.shape[1] % 4)))
    return padded.reshape(-1, PAGE_WIDTH, padded.shape[1] // 4, 4).swapaxes(1, 2).reshape(-1, 4)


def _widest(view: View) -> float:
    """A number of pixels beyond which none lies from the principal point, across or down."""
    (width, height), (x, y) = view.size, view.centre
    return max(abs(width / 2 - x), abs(height / 2 - y)) + max(width, height) / 2
