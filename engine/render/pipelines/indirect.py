"""The `indirect` pipeline: two-pass occlusion culling in compute shaders (Haar and Aaltonen, 2015).

Each view has a mask of the glyphs that owned a pixel last time. For each sample and layer:

1. That mask is compacted into a list, which is drawn.
2. The depths are reduced to a pyramid. Chunks are tested against it, and then the glyphs of those that pass,
   against the pyramid and then pixel by pixel.
3. The glyphs that pass are compacted and drawn too, settling ties against a copy of the first draw.
4. The owners of the pixels are marked for next time, each with two neighbours.

The GPU writes the arguments of its own draws and dispatches, so the CPU never learns how many there are.
Every test errs toward keeping, so the picture is that of drawing all glyphs, whatever the mask held.
"""

import math
from collections.abc import Hashable, Sequence

import moderngl

from scatterworld.engine.marks.ordering import CHUNK
from scatterworld.engine.marks.packing import Kind
from scatterworld.engine.navigation.view import View
from scatterworld.engine.render.glyph_store import GlyphPage
from scatterworld.engine.render.gpu import Gpu
from scatterworld.engine.render.pace import Steps
from scatterworld.engine.render.pipelines.resident import ResidentPipeline, ResidentView
from scatterworld.engine.render.program import Target, Uniforms, barrier
from scatterworld.engine.render.sample import PassContext, SamplePasses
from scatterworld.engine.render.targets import ViewTargets, tiles_of

_VISIBLE, _FOUND, _CHUNKS, _COMMANDS = range(4)
"""The bindings of `shaders/indirect.glsl` and `shaders/compact.comp`."""
_COMPACTORS, _MOST_BLOCKS = 128, 128
"""The invocations in a work group of `compact.comp`, and the most groups. Each group makes one draw."""
_GLYPHS_PER_GROUP, _CHUNKS_PER_GROUP = 256, 64
_RUN, _RUNS_PER_SIDE = 8, 8
"""The pixels that an invocation of `mark_visible.comp` takes, and the side of its work group."""
_PRIMING_STRIDE, _MOST_PRIMED = 8, 1 << 17
_JUMP = 0.3
"""A view has jumped if it turns by more radians than this, or moves by this share of its distance."""


class CullingBuffers:
    """What culling works in, for one page at a time of at most so many `slots`."""

    def __init__(self, gpu: Gpu, slots: int) -> None:
        self.slots, context = slots, gpu.context
        self.found = context.buffer(bytes(_mask_bytes(slots)))
        self.chunks = context.buffer(
            b"".join(n.to_bytes(4, "little") for n in (0, 1, 1, 0)) + bytes(4 * slots // CHUNK)
        )
        self.commands = context.buffer(bytes(20 * _MOST_BLOCKS))
        self.list = gpu.list_texture(slots, 1, "u4")

    def bind(self) -> None:
        self.found.bind_to_storage_buffer(_FOUND)
        self.chunks.bind_to_storage_buffer(_CHUNKS)
        self.commands.bind_to_storage_buffer(_COMMANDS)
        self.list.bind_to_image(0, read=False, write=True)


class IndirectView(ResidentView):
    """It takes over the masks of the view `before` for glyphs in the same places, which mostly still show."""

    def __init__(
        self, pipeline: "IndirectPipeline", targets: ViewTargets, before: "IndirectView | None"
    ) -> None:
        super().__init__(pipeline, targets)
        self._work, earlier = pipeline.buffers, dict(before._by_place) if before else {}
        self._visible: dict[tuple[GlyphPage, Kind], moderngl.Buffer] = {}
        self._by_place: dict[Hashable, moderngl.Buffer] = {}
        for layer, buffer in self.buffers.items():
            buffer.occluders()
            for page in self.glyphs.pages(layer):
                mask = earlier.pop((page.place, layer), None) or self.context.gpu.context.buffer(
                    bytes(_mask_bytes(len(page)))
                )
                self._visible[page, layer] = self._by_place[page.place, layer] = mask
        self._last_view: View | None = None
        self._jumped, self._phase = True, 0

    def fill(self, sample: SamplePasses) -> Steps:
        self._jumped = not sample.index and self._has_jumped(sample.inputs.view)
        self._last_view, self._phase = sample.inputs.view, self._phase + 37  # odd, so it visits every phase
        self._work.bind()
        yield from super().fill(sample)

    def fill_layer(self, sample: SamplePasses, layer: Kind, corners: int) -> Steps:
        """A preview tests one glyph in its stride, another each time, and keeps those that show."""
        buffer, pages = self.buffers[layer], self.glyphs.pages(layer)
        target, occluders = buffer.target(sample.view.size), buffer.occluders()
        if self._jumped:
            # A thinned cloud stands in for last time's, so that not every glyph passes the tests.
            thinning = max(sample.stride, _PRIMING_STRIDE, self.store.count / _MOST_PRIMED)
            self.glyphs.draw_thinned(sample, layer, target, thinning, corners)
            self._mark(sample, layer, pages)
            buffer.clear(sample.whole)
        stride = min(sample.stride, CHUNK)
        uniforms = {
            **sample.uniforms,
            **occluders.uniforms,
            "kinds": int(layer),
            "list": self._work.list,
            "stride": stride,
            "phase": self._phase % stride,
        }
        for page in pages:
            self._draw_mask(page, layer, target, uniforms, corners, found=False, forget=False)
        occluders.update_tiles(uniforms, tiles := tiles_of(sample.area))
        occluders.update_squares(uniforms, tiles)
        occluders.copy_for_ties(sample.area)
        for page in pages:
            self._cull(page, layer, uniforms)
            self._draw_mask(page, layer, target, uniforms, corners, found=True, forget=not sample.index)
        if not sample.index:  # later samples add what they find to the first one's mask
            self._mark(sample, layer, pages)
        yield

    def _cull(self, page: GlyphPage, layer: Kind, uniforms: Uniforms) -> None:
        gpu, uniforms = self.context.gpu, {**uniforms, **page.uniforms}
        self._visible[page, layer].bind_to_storage_buffer(_VISIBLE)
        chunks = gpu.kernel("cull_chunks.comp", page.macros, GLYPHS_PER_GROUP=_GLYPHS_PER_GROUP)
        chunks.run(uniforms, -(-len(page) // (CHUNK * _CHUNKS_PER_GROUP)))
        glyphs = gpu.kernel("cull_glyphs.comp", page.macros, GLYPHS_PER_GROUP=_GLYPHS_PER_GROUP)
        glyphs.run_indirect(uniforms, self._work.chunks)

    def _draw_mask(
        self,
        page: GlyphPage,
        layer: Kind,
        target: Target,
        uniforms: Uniforms,
        corners: int,
        found: bool,
        forget: bool,
    ) -> None:
        """Draw the visible glyphs, or the newly `found` ones, which join them unless all are to `forget`."""
        gpu, (blocks, words) = self.context.gpu, _blocks(len(page))
        self._visible[page, layer].bind_to_storage_buffer(_VISIBLE)
        compactor = gpu.kernel("compact.comp", COMPACTORS=_COMPACTORS, NEWLY_FOUND=found)
        compactor.run({"words": words, "corners": corners, "forget": forget}, blocks)
        barrier(gpu.context)
        draw = self.glyphs.prepared(page, "visibility.frag", target, uniforms, corners, ties=found)
        draw.array.render_indirect(self._work.commands, draw.mode, blocks)

    def _mark(self, sample: SamplePasses, layer: Kind, pages: Sequence[GlyphPage]) -> None:
        left, top, width, height = sample.area
        marker = self.context.gpu.kernel("mark_visible.comp", RUN=_RUN)
        for page in pages:
            self._visible[page, layer].bind_to_storage_buffer(_VISIBLE)
            uniforms = {
                "owners": self.buffers[layer].owners,
                "corner": (left, top),
                "first": page.first,
                "count": page.count,
            }
            marker.run(uniforms, -(-width // (_RUN * _RUNS_PER_SIDE)), -(-height // _RUNS_PER_SIDE))

    def _has_jumped(self, view: View) -> bool:
        if (last := self._last_view) is None:
            return True
        reach = min(
            (
                max(math.dist(view.eye, centre), math.hypot(*extent) / 2)
                for centre, extent in self.store.bounds
            ),
            default=math.inf,
        )
        return math.dist(view.axes[2], last.axes[2]) > _JUMP or math.dist(view.eye, last.eye) > _JUMP * reach


class IndirectPipeline(ResidentPipeline[IndirectView]):
    name = "indirect"
    most_drawn = 200_000

    def __init__(self, context: PassContext) -> None:
        super().__init__(context)
        self.buffers = CullingBuffers(context.gpu, CHUNK)

    def _renderer(self, targets: ViewTargets, before: IndirectView | None) -> IndirectView:
        if self.buffers.slots != (slots := max(map(len, self.context.glyphs.pages), default=CHUNK)):
            self.buffers = CullingBuffers(self.context.gpu, slots)
        return IndirectView(self, targets, before)


def _blocks(slots: int) -> tuple[int, int]:
    """The work groups that compact a mask of so many slots, and the words that each invocation takes."""
    words = -(-slots // (32 * _COMPACTORS * _MOST_BLOCKS))
    return -(-slots // (32 * _COMPACTORS * words)), words


def _mask_bytes(slots: int) -> int:
    """Enough for the whole blocks of that page, or of any smaller one."""
    return slots // 8 + 4 * _COMPACTORS * _blocks(slots)[1]
