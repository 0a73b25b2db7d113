"""Drawing a store's glyphs by lists that stay on the GPU, for `direct` and `indirect`."""

import math
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import moderngl
import numpy as np

from scatterworld.engine.arrays import Ints, Mask
from scatterworld.engine.marks.packed_glyphs import GlyphKind
from scatterworld.engine.memo import Identity
from scatterworld.engine.mining.displays.counting import in_parts
from scatterworld.engine.render.glyph_store import GlyphPage, GlyphSource
from scatterworld.engine.render.merge_sort import GpuSorter
from scatterworld.engine.render.passes import PassContext, SamplePasses
from scatterworld.engine.render.pipelines.readback.culler import Culler
from scatterworld.engine.render.pipelines.readback.lists import GlyphLists
from scatterworld.engine.render.pipelines.readback.sorted_blend import SortedBlend
from scatterworld.engine.render.program import DrawTarget, Uniforms
from scatterworld.engine.render.steps import GlyphQuota, Steps

_PRESENCE_STEP = 64
"""One slot in so many of a thinned list is kept on the CPU, to tell how much of it the axes' ranges cut."""


@dataclass(frozen=True)
class GlyphDraw:
    """A program that is ready to draw glyphs, each of so many `corners`: 1 for a point, or 6 for a quad."""

    array: moderngl.VertexArray
    corners: int

    @property
    def mode(self) -> int:
        return moderngl.POINTS if self.corners == 1 else moderngl.TRIANGLES

    def run(self, part: slice) -> None:
        self.array.render(self.mode, (part.stop - part.start) * self.corners, part.start * self.corners)


class ThinnedList(NamedTuple):
    """A page's slots in an order in which any beginning is spread evenly through space.

    sample: every `_PRESENCE_STEP`th of them, on the CPU.
    """

    slots: moderngl.Texture
    length: int
    sample: Ints


class ResidentGlyphs:
    """The lists by which all views draw one store's glyphs.

    Each layer of each page has a thinned list, of which a preview draws the beginning. Each source of
    translucent glyphs has a sorted list.
    """

    def __init__(self, context: PassContext, before: "ResidentGlyphs | None") -> None:
        self._context, self.store = context, context.glyphs
        self._thinned = {
            (page, layer): self._thinned_list(page, layer)
            for page in self.store.pages
            for layer in self.store.layers
            if layer & page.mark.possible_kinds
        }
        self._present = {
            (page, layer): _PRESENCE_STEP * np.cumsum(page.mark.present(own.sample + page.part.start))
            for (page, layer), own in self._thinned.items()
            if page.mark.clip is not None
        }
        """About how many slots of each list are within the axes' ranges, up to each one of its sample."""
        spare = list(before._sorters.values()) if before else []
        self._sorters: dict[GlyphSource, GpuSorter] = {}
        for source in context.translucent.sources:
            if spare and spare[0].capacity == source.count:
                self._sorters[source] = spare.pop(0)
            else:
                self._sorters[source] = GpuSorter(context.gpu, source.count)
        self._sorted: tuple[object, dict[GlyphSource, moderngl.Texture]] = None, {}
        self._lists: GlyphLists | None = None

    @property
    def sorts_exactly(self) -> bool:
        """Whether all translucent glyphs are in one source. Those of two cannot mingle in a draw."""
        return len(self._sorters) < 2

    def pages(self, layer: GlyphKind) -> list[GlyphPage]:
        """The pages that may have glyphs in a layer."""
        return [page for page in self.store.pages if (page, layer) in self._thinned]

    def prepared(
        self,
        page: GlyphSource,
        fragment: str,
        target: DrawTarget,
        uniforms: Uniforms,
        corners: int,
        ties: bool = False,
    ) -> GlyphDraw:
        """Set all the state for drawing a page's glyphs with a fragment shader.

        `uniforms` name the `kinds` to draw and any `list` of slots, without which all slots are drawn. `ties`
        says that the visibility buffer holds an earlier draw, of which `uniforms` have a copy.
        """
        blending = fragment == "blend.frag"
        program = self._context.gpu.program(
            "glyph.vert", fragment, page.macros, STREAMED=0, BLENDING=blending, TIES=ties
        )
        own = {**uniforms, **page.uniforms, "corners": corners, "listed": "list" in uniforms}
        return GlyphDraw(program.prepare(target, own), corners)

    def corners(self, sample: SamplePasses) -> int:
        """The vertices of each glyph: 1 if all are surely small enough for points, or else 6 for quads.

        Ties fall by the order of drawing, so points and quads cannot be drawn apart.
        """
        return 1 if self.store.all_small(sample.view, sample.grow) else 6

    def draw_thinned(
        self, sample: SamplePasses, layer: GlyphKind, target: DrawTarget, stride: float, corners: int
    ) -> None:
        """Draw about one glyph in `stride`, or all that a filter, range or selection leaves, if fewer."""
        for page in self.pages(layer):
            slots, length, _ = self._thinned[page, layer]
            wanted = math.ceil(page.count / stride)
            if (present := self._present.get((page, layer))) is not None:
                # Outliers come first in the list, and a range cuts just those, so more of it is needed.
                wanted = _PRESENCE_STEP * (int(present.searchsorted(wanted)) + 1)
            uniforms = {**sample.uniforms, "kinds": int(layer), "list": slots}
            draw = self.prepared(page, "visibility.frag", target, uniforms, corners)
            draw.run(slice(0, min(length, wanted)))

    def blend(self, sample: SamplePasses, quota: GlyphQuota, corners: int, exactly: bool) -> Steps:
        """Blend the translucent glyphs from the front, with so many `corners` each.

        One sort serves all views and samples until the head or the animation moves. Several sources are
        blended in turn, unless it must be done `exactly`: then the CPU sorts them together, as on `readback`.
        """
        if exactly and not self.sorts_exactly:
            self._lists = self._lists or GlyphLists(self._context, Culler(self._context.gpu))
            yield from SortedBlend(self._lists, sample).draw_unculled()
            return
        stride = sample.stride
        if self._sorted[0] != (
            key := (self.store.sorting, self.store.parallel, self.store.animations, stride)
        ):
            self._sorted = key, {page: self._sort(page, stride) for page in self._sorters}
        for page, slots in self._sorted[1].items():
            uniforms = {
                **sample.uniforms,
                "ids": sample.targets.front().ids,
                "kinds": int(GlyphKind.TRANSLUCENT),
                "list": slots,
                "stands_for": max(stride / sample.grow**2, 1),
            }

            def work(part: slice, page: GlyphSource = page, uniforms: Uniforms = uniforms) -> None:
                self.prepared(page, "blend.frag", sample.blend_target, uniforms, corners).run(part)

            yield from quota.in_steps(-(-page.count // stride), work)

    def _sort(self, page: GlyphSource, stride: int) -> moderngl.Texture:
        ranker = self._context.gpu.program("screen.vert", "sort_glyphs.frag", page.macros)
        uniforms = {**page.uniforms, "stride": stride, **self.store.sorting}
        return self._sorters[page].sort(ranker, uniforms, -(-page.count // stride))

    def _thinned_list(self, page: GlyphPage, layer: GlyphKind) -> ThinnedList:
        """A page's thinned list for a layer.

        It leaves out what a filter or a selection keeps from the layer, so that if few rows are left, all
        show.
        """
        mark, selection = page.mark, page.mark.selection
        masks = [(mark.kept, True)] if mark.kept is not None else []
        if selection is not None and selection.others != "grey":
            if selection.others == "hide" or layer == GlyphKind.SOLID:
                masks.append((selection.chosen, True))
            elif not layer & mark.own_kinds and 2 * np.count_nonzero(selection.chosen) > page.count:
                # While most glyphs are ghosts, the list of all serves them, and that is uploaded only once.
                masks.append((selection.chosen, False))

        def make() -> ThinnedList:
            slots = mark.order.coarse_first(page.part)
            for mask, wanted in masks:
                own = mask[page.part] if wanted else ~mask[page.part]
                slots = in_parts(partial(_slots_in, own), slots)
            return ThinnedList(
                self._context.gpu.upload_list(slots, "u4"), len(slots), slots[::_PRESENCE_STEP].copy()
            )

        return self.store.cached((page.place, *((Identity(mask), wanted) for mask, wanted in masks)), make)


def _slots_in(mask: Mask, slots: Ints) -> Ints:
    """Those of some slots that a mask holds, in their order."""
    return slots.compress(mask.take(slots))
