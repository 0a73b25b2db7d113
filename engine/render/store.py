"""Glyphs on the GPU. All marks share one run of slots, cut into pages that each fit a texture."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from operator import itemgetter
from typing import Any

import moderngl
import numpy as np

from scatterworld.engine.arrays import Array, Floats, Ints, Mask
from scatterworld.engine.display.view import Rect, View
from scatterworld.engine.errors import ScatterworldError
from scatterworld.engine.marks.motion import Moment
from scatterworld.engine.marks.packing import CHUNK, GHOST, Hit, Layer, PackedGlyphs
from scatterworld.engine.render.gpu import Gpu
from scatterworld.engine.render.movement import motion_defines, motion_uniforms, quartets_in

PAGE_WIDTH = 1024
MOST_SLOTS = 2**31 - 2
_FURTHEST_REACH = 1.51
"""No shape, however turned, reaches further along an axis than this many half sizes."""


_Textures = dict[tuple[int, str, int], tuple[Array, moderngl.Texture]]
"""By an array's identity, which holds while it is kept here, and by the part of it."""


@dataclass(frozen=True)
class Page:
    """Slots from `first`, with the macros and uniforms that shaders need to read them."""

    first: int
    count: int
    defines: dict[str, int]
    uniforms: dict[str, Any]


class Roll:
    """The slots of one layer, for all views. `marked` and `tallies` are to work in, and are left at 0."""

    def __init__(self, mask: Mask) -> None:
        self.mask, self.count = mask, int(np.count_nonzero(mask))
        self.chunks: Ints = np.flatnonzero(mask.view(np.uint64).reshape(-1, CHUNK // 8).any(axis=1)).astype(
            np.int32
        )
        self.marked, self.tallies = np.zeros(len(mask), bool), np.zeros(len(mask), np.uint16)


class GlyphStore:
    """Uploads packed glyphs, in pages of at most `page_limit` slots. Set their moments before drawing.

    Arrays that the store `before` has are not uploaded again.

    translucent: the slots that add to the haze, of the chunks that may show at this moment.
    """

    def __init__(
        self,
        gpu: Gpu,
        marks: Sequence[PackedGlyphs],
        page_limit: int | None = None,
        before: "GlyphStore | None" = None,
    ) -> None:
        self._marks = marks
        self._textures: _Textures = {}
        earlier = dict(before._textures) if before else {}
        self._starts = np.cumsum([0] + [len(mark) for mark in marks])
        if self._starts[-1] > MOST_SLOTS:
            raise ScatterworldError(f"at most {MOST_SLOTS:,} glyphs can be drawn; choose rows with --where")
        self._uploaded: list[list[Page]] = []
        for mark, start in zip(marks, self._starts, strict=False):
            rows = min(gpu.largest_texture, 16384) // max(quartets_in(mark.motion), 1)
            limit = max((page_limit or PAGE_WIDTH * rows) // CHUNK, 1) * CHUNK
            parts = (slice(first, min(first + limit, len(mark))) for first in range(0, len(mark), limit))
            self._uploaded.append(
                [_upload(gpu, mark, int(start), part, earlier, self._textures) for part in parts]
            )
        self.pages: list[Page] = []
        self._live: Mask | None = None
        self._moments: Sequence[Moment] | None = None
        self._last_area: tuple[object, Rect] = None, (0, 0, 0, 0)
        self._rolls: dict[Layer, Roll] = {}
        self.layers: Ints = np.concatenate([np.empty(0, np.uint8), *(mark.layers for mark in marks)])
        self.chunk_centres = np.concatenate([np.empty((0, 3), "f4"), *(m.bounds[0, :, :3] for m in marks)])
        self._outlines = list(map(_outline, marks))
        translucent = [(m.layers == Layer.VEIL.value) & (m.style & GHOST == 0) for m in marks]
        self._hazy = np.concatenate([np.empty(0, bool), *translucent])
        self.translucent = self._translucent = np.flatnonzero(self._hazy).astype(np.int32)

    @cached_property
    def hazy(self) -> Roll:
        """The glyphs that add to the haze, at any moment."""
        return Roll(self._hazy)

    def living(self, chunks: Ints) -> Ints:
        """Those that may show at this moment."""
        return chunks if self._live is None else chunks[self._live[chunks]]

    def roll(self, layer: Layer) -> Roll:
        if layer not in self._rolls:
            self._rolls[layer] = Roll(self.layers == layer)
        return self._rolls[layer]

    def set_moments(self, moments: Sequence[Moment]) -> None:
        """One for each mark. Only uniforms change, and nothing is uploaded."""
        if moments == self._moments:
            return
        self._moments, self._last_area, self.pages = moments, (None, (0, 0, 0, 0)), []
        outlines = [np.empty((2, 0, 3))]
        for mark, moment, pages, outline in zip(
            self._marks, moments, self._uploaded, self._outlines, strict=True
        ):
            defines, uniforms = motion_defines(mark.motion, moment), motion_uniforms(mark.motion, moment)
            self.pages += [
                replace(p, defines=p.defines | defines, uniforms=p.uniforms | uniforms) for p in pages
            ]
            outlines.append(np.stack([outline[0] + np.sign(outline[1]) * uniforms["reach"], outline[1]]))
        self._corners, self._reaches = np.concatenate(outlines, axis=1)
        if any(mark.motion.turns is not None for mark in self._marks):
            self._live = np.concatenate(list(map(PackedGlyphs.live_chunks, self._marks, moments)))
            self.translucent = self._translucent[self._live[self._translucent // CHUNK]]

    def area(self, view: View, grow: float = 1.0) -> Rect:
        """A rectangle of whole tiles outside which no glyph falls. Passes over pixels keep within it."""
        if self._last_area[0] != (view, grow):
            self._last_area = (view, grow), self._area(view, grow)
        return self._last_area[1]

    def _area(self, view: View, grow: float) -> Rect:
        # The least size of a glyph is set in pixels, and stretches toward the edges of a wide view.
        margin = (2 + 2 * grow * (1 + _widest(view) / min(view.focal))) * max(
            view.focal[0] / view.focal[1], 1
        )
        boxes = (self._corners + self._reaches * grow).reshape(-1, 8, 3)
        unseen = view.misses(boxes, margin)
        if unseen.all():
            return 0, 0, 0, 0
        pixels, _ = view.project(boxes[~unseen].reshape(-1, 3))
        if np.isnan(pixels).any():
            return 0, 0, *view.size
        left, top = (np.clip(pixels.min(axis=0) - margin, 0, view.size) // 4 * 4).astype(int).tolist()
        right, bottom = np.clip(pixels.max(axis=0) + margin, 0, view.size).astype(int).tolist()
        return left, top, right - left, bottom - top

    def longest_side(self, view: View) -> float:
        """A length in pixels that no glyph's footprint exceeds, unless it is swollen."""
        reach = float(np.linalg.norm(self._reaches, axis=1).max(initial=0))
        nearest = float(((self._corners - view.eye) @ view.axes[2]).min(initial=np.inf)) - reach
        if nearest <= 10 * reach:
            return np.inf
        slope = _widest(view) / min(view.focal) + 0.2
        return 2 + 2 * max(view.focal) * max(reach / nearest, 2 / view.focal[1]) * float(np.hypot(1, slope))

    def seeds(self, layer: Layer) -> Ints:
        parts = [
            mark.seeds[layer] + int(start) for mark, start in zip(self._marks, self._starts, strict=False)
        ]
        return np.concatenate([np.empty(0, np.int32), *parts])

    def by_page(self, items: Ints, slots_each: int = 1) -> Iterator[tuple[Page, slice]]:
        """The parts of a rising list of slots, or of chunks, that lie in each page."""
        if len(self.pages) == 1:
            ends = [len(items)]
        else:
            limits = np.array([(page.first + page.count) // slots_each for page in self.pages], items.dtype)
            ends = np.searchsorted(items, limits).tolist()
        for page, start, end in zip(self.pages, [0, *ends], ends, strict=False):
            if start < end:
                yield page, slice(start, end)

    def glyph(self, slot: int) -> Hit:
        index = int(np.searchsorted(self._starts, slot, side="right")) - 1
        assert self._moments is not None
        return self._marks[index].glyph(slot - self._starts[index], self._moments[index])


def write_list(texture: moderngl.Texture, items: Array) -> None:
    """Write items along the rows of a texture."""
    rows, rest = divmod(len(items), texture.width)
    if rows:
        texture.write(np.ascontiguousarray(items[: rows * texture.width]), (0, 0, texture.width, rows))
    if rest:
        texture.write(np.ascontiguousarray(items[-rest:]), (0, rows, rest, 1))


def _widest(view: View) -> float:
    """No pixel is further than this from the principal point, across or down."""
    return float(np.abs(np.array(view.size) / 2 - view.centre).max()) + max(view.size) / 2


def _outline(mark: PackedGlyphs) -> Floats:
    """The corners of a hundred or so boxes that hold a mark's centres, and its glyphs' reach from each."""
    centres, extents = mark.bounds.astype(np.float64)
    starts = np.arange(0, len(centres), -(-len(centres) // 128))
    low = np.minimum.reduceat(centres - extents, starts)[:, None, :3]
    high = np.maximum.reduceat(centres + extents, starts)[:, None, :3]
    signs = np.array(list(product((-1, 1), repeat=3)))
    reach = _FURTHEST_REACH * np.maximum.reduceat(extents[:, 3], starts)[:, None, None]
    return np.stack([np.where(signs < 0, low, high), signs * reach]).reshape(2, -1, 3)


def _upload(
    gpu: Gpu, mark: PackedGlyphs, start: int, part: slice, earlier: _Textures, kept: _Textures
) -> Page:
    def listed(
        source: Any, components: int, dtype: str, shaped: Callable[[Any], Array], name: str = ""
    ) -> moderngl.Texture:
        if (key := (id(source), name, part.start)) not in earlier:
            items = shaped(source)
            earlier[key] = source, gpu.texture((PAGE_WIDTH, -(-len(items) // PAGE_WIDTH)), components, dtype)
            write_list(earlier[key][1], items)
        kept[key] = earlier[key]
        return kept[key][1]

    def by_quartets(columns: Floats) -> Floats:
        padded = np.pad(columns[part], ((0, -count % PAGE_WIDTH), (0, -columns.shape[1] % 4)))
        return padded.reshape(-1, PAGE_WIDTH, quartets_in(mark.motion), 4).swapaxes(1, 2).reshape(-1, 4)

    first, count, own = start + part.start, part.stop - part.start, itemgetter(part)
    chunks, colors = slice(part.start // CHUNK, part.stop // CHUNK), np.pad(mark.palette, ((0, 0), (0, 1)))
    uniforms = {
        "first": first,
        "count": count,
        "geometry": listed(mark.geometry, 4, "f4", own),
        "style": listed(mark.style, 1, "u4", own),
        "centres": listed(mark.bounds, 4, "f4", itemgetter((0, chunks)), "centres"),
        "extents": listed(mark.bounds, 4, "f4", itemgetter((1, chunks)), "extents"),
        "palette": gpu.texture((len(colors), 1), 4, "f1", colors),
    }
    if mark.form is not None:
        uniforms["form"] = listed(mark.form, 1, "u4", own)
    if mark.motion.turns is not None:
        uniforms["turns"] = listed(mark.motion.turns, 1, "u4", own)
    if mark.motion.swings is not None:
        uniforms["swings"] = listed(
            mark.motion.swings, 4, "u4", lambda swings: np.pad(swings[part], ((0, 0), (0, 1)))
        )
    if mark.motion.columns is not None:
        uniforms["columns"] = listed(mark.motion.columns, 4, "f4", by_quartets)
    defines = {
        "PAGE_WIDTH": PAGE_WIDTH,
        "SHAPES": sum(1 << shape for shape in mark.shapes),
        "FORMS": mark.form is not None,
        "TURNED": mark.turned,
    }
    if len(mark.shapes) == 1:
        defines["ONLY_SHAPE"] = mark.shapes[0]
    return Page(first, count, defines, uniforms)
