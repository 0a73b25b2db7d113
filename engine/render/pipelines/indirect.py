"""The `indirect` pipeline: two-pass occlusion culling in compute shaders (Haar and Aaltonen, 2015).

Each view has a mask of the glyphs that showed last time. For each sample and layer:

1. That mask is compacted into a list, which is drawn.
2. The depths are reduced to a pyramid. Chunks are tested against it, and then the glyphs of those that pass,
   against the pyramid and then pixel by pixel.
3. The glyphs that pass are compacted and drawn too, settling ties against a copy of the first draw.
4. The glyphs that show are marked for next time, each with two neighbours.

The GPU writes the arguments of its own draws and dispatches, so the CPU never learns how many there are.
Every test errs toward keeping, so the picture is that of drawing all glyphs, whatever the mask held.
"""

import math
from collections.abc import Hashable, Sequence

import moderngl

from scatterworld.engine.marks.packed_glyphs import GlyphKind
from scatterworld.engine.marks.spatial_order import CHUNK
from scatterworld.engine.navigation.view import View
from scatterworld.engine.render.glyph_store import GlyphPage
from scatterworld.engine.render.gpu import Gpu
from scatterworld.engine.render.passes import PassContext, SamplePasses
from scatterworld.engine.render.pipelines.resident import ResidentPipeline, ResidentView
from scatterworld.engine.render.program import DrawTarget, Uniforms, barrier
from scatterworld.engine.render.steps import Steps
from scatterworld.engine.render.targets import ViewTargets
from scatterworld.engine.render.visibility import tiles_of

_VISIBLE, _FOUND, _CHUNKS, _COMMANDS = range(4)
"""The bindings of `shaders/indirect.glsl` and `shaders/compact.comp`."""
_COMPACTORS, _MOST_BLOCKS = 128, 128
"""The invocations in a work group of `compact.comp`, and the most groups. Each group makes one draw."""
_GLYPHS_PER_GROUP, _CHUNKS_PER_GROUP = 256, 64
"""The sizes of the work groups of `cull_glyphs.comp` and `cull_chunks.comp`."""
_RUN, _RUNS_PER_SIDE = 8, 8
"""The pixels that an invocation of `mark_visible.comp` takes, and the side of its work group."""
_PRIMING_STRIDE, _MOST_PRIMED = 8, 1 << 17
"""After a jump, the mask is primed by drawing at most one glyph in so many, and about so many in all."""
_JUMP = 0.3
"""A view has jumped if it turns by more radians than this, or moves by this share of its distance."""


class CullingBuffers:
    """The GPU's working memory for culling one page of at most so many `slots`. All views share it.

    found: a bit for each slot that has just passed the tests.
    chunks: the arguments of the dispatch that tests glyphs, and then the chunks that passed.
    commands: a draw command of five words for each work group of `compact.comp`.
    list: the slots that those commands draw.
    """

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
    """One view on the `indirect` pipeline, with a mask of its visible glyphs for each page and layer.

    It takes over the masks of the renderer `before` for glyphs in the same places, which mostly still show.
    """

    def __init__(
        self, pipeline: "IndirectPipeline", targets: ViewTargets, before: "IndirectView | None"
    ) -> None:
        super().__init__(pipeline, targets)
        self._work = pipeline.buffers
        earlier = dict(before._by_place) if before else {}
        self._visible: dict[tuple[GlyphPage, GlyphKind], moderngl.Buffer] = {}
        self._by_place: dict[Hashable, moderngl.Buffer] = {}
        for layer, buffer in self.buffers.items():
            buffer.occluders()
            for page in self.glyphs.pages(layer):
                mask = earlier.pop((page.place, layer), None)
                if mask is None:
                    mask = self.context.gpu.context.buffer(bytes(_mask_bytes(len(page))))
                self._visible[page, layer] = self._by_place[page.place, layer] = mask
        self._last_view: View | None = None
        self._jumped = True
        self._phase = 0

    def fill(self, sample: SamplePasses) -> Steps:
        self._jumped = not sample.index and self._has_jumped(sample.inputs.view)
        self._last_view = sample.inputs.view
        self._phase += 37  # odd, so that it visits every phase of a stride that is a power of 2
        self._work.bind()
        yield from super().fill(sample)

    def fill_layer(self, sample: SamplePasses, layer: GlyphKind, corners: int) -> Steps:
        """Run the four steps that this module's docstring lists.

        They ignore the quota and cannot be paused, since the CPU never learns how many glyphs they draw.
        A preview tests only one glyph in its stride, another each frame, and keeps those that show.
        """
        buffer, pages = self.buffers[layer], self.glyphs.pages(layer)
        target, occluders = buffer.target(sample.view.size), buffer.occluders()
        if self._jumped:
            # A thinned cloud stands in for last time's, so that not every glyph passes the tests.
            thinning = max(sample.stride, _PRIMING_STRIDE, self.store.count / _MOST_PRIMED)
            self.glyphs.draw_thinned(sample, layer, target, thinning, corners)
            self._mark(sample, layer, pages)
            buffer.clear(sample.marks_area)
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

    def _cull(self, page: GlyphPage, layer: GlyphKind, uniforms: Uniforms) -> None:
        """Set the `found` bit of each of a page's glyphs that is not drawn yet and may show."""
        gpu = self.context.gpu
        uniforms = {**uniforms, **page.uniforms}
        self._visible[page, layer].bind_to_storage_buffer(_VISIBLE)
        chunks = gpu.compute_program("cull_chunks.comp", page.macros, GLYPHS_PER_GROUP=_GLYPHS_PER_GROUP)
        chunks.run(uniforms, -(-len(page) // (CHUNK * _CHUNKS_PER_GROUP)))
        glyphs = gpu.compute_program("cull_glyphs.comp", page.macros, GLYPHS_PER_GROUP=_GLYPHS_PER_GROUP)
        glyphs.run_indirect(uniforms, self._work.chunks)

    def _draw_mask(
        self,
        page: GlyphPage,
        layer: GlyphKind,
        target: DrawTarget,
        uniforms: Uniforms,
        corners: int,
        found: bool,
        forget: bool,
    ) -> None:
        """Compact a mask and draw its glyphs: the visible ones, or the newly `found` ones.

        Found glyphs join the visible mask. With `forget`, that is emptied instead, to be marked afresh.
        """
        gpu = self.context.gpu
        blocks, words = _blocks(len(page))
        self._visible[page, layer].bind_to_storage_buffer(_VISIBLE)
        compactor = gpu.compute_program("compact.comp", COMPACTORS=_COMPACTORS, NEWLY_FOUND=found)
        compactor.run({"words": words, "corners": corners, "forget": forget}, blocks)
        barrier(gpu.context)
        draw = self.glyphs.prepared(page, "visibility.frag", target, uniforms, corners, ties=found)
        draw.array.render_indirect(self._work.commands, draw.mode, blocks)

    def _mark(self, sample: SamplePasses, layer: GlyphKind, pages: Sequence[GlyphPage]) -> None:
        """Add the glyphs that show in a layer's visibility buffer to their pages' visible masks."""
        left, top, width, height = sample.area
        marker = self.context.gpu.compute_program("mark_visible.comp", RUN=_RUN)
        for page in pages:
            self._visible[page, layer].bind_to_storage_buffer(_VISIBLE)
            uniforms = {
                "ids": self.buffers[layer].ids,
                "corner": (left, top),
                "first": page.first,
                "count": page.count,
            }
            marker.run(uniforms, -(-width // (_RUN * _RUNS_PER_SIDE)), -(-height // _RUNS_PER_SIDE))

    def _has_jumped(self, view: View) -> bool:
        """Whether the view is so far from the last that the masks say little about what shows."""
        if (last := self._last_view) is None:
            return True
        if view.parallel != last.parallel:
            return True
        if view.parallel:  # which zooms and pans with no change of its distance
            zoom = abs(math.log(view.focal[1] / view.size[1] * last.size[1] / last.focal[1]))
            pan = math.dist(view.pixel(view.seen(last.point_at(0, 0, last.parallel))), (0, 0)) / view.size[1]
            return max(math.dist(view.axes[2], last.axes[2]), zoom / 2, pan / 2) > _JUMP
        reach = min(
            (
                max(math.dist(view.eye, centre), math.hypot(*extent) / 2)
                for centre, extent in self.store.bounds
            ),
            default=math.inf,
        )
        return math.dist(view.axes[2], last.axes[2]) > _JUMP or math.dist(view.eye, last.eye) > _JUMP * reach


class IndirectPipeline(ResidentPipeline[IndirectView]):
    """The pipeline that culls on the GPU, and needs OpenGL 4.3."""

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
    """The size of a mask that has whole blocks for a page of so many slots, or for any smaller one."""
    return slots // 8 + 4 * _COMPACTORS * _blocks(slots)[1]
