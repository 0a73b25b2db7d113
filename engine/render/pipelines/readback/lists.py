"""Testing and drawing lists of glyphs that the CPU holds, in steps."""

from collections.abc import Generator, Iterable
from functools import partial

import moderngl
import numpy as np

from scatterworld.engine.arrays import Array, Ints
from scatterworld.engine.marks.packed_glyphs import GlyphKind
from scatterworld.engine.navigation.view import View
from scatterworld.engine.render import gl
from scatterworld.engine.render.glyph_store import GlyphSource
from scatterworld.engine.render.passes import PassContext
from scatterworld.engine.render.pipelines.readback.culler import Culler, CullTest, by_page, drawing_costs
from scatterworld.engine.render.pipelines.readback.slots import LayerSlots
from scatterworld.engine.render.program import DrawTarget, Uniforms
from scatterworld.engine.render.steps import Steps
from scatterworld.engine.render.view_uniforms import view_uniforms
from scatterworld.engine.render.visibility import Occluders, tiles_of

_BATCH, _MOST_BATCHES = 6000, 40
"""The glyphs in one draw call, and the most calls. The driver draws one batch while it sets up the next."""


class GlyphLists:
    """Tests and draws lists of slots, for the store that the context has when this is made."""

    def __init__(self, context: PassContext, culler: Culler) -> None:
        self.gpu, self.pacer, self.store, self.culler = context.gpu, context.pacer, context.glyphs, culler
        self.gathered = context.translucent.gathered
        self._slots: dict[GlyphKind, LayerSlots] = {}

    def slots(self, kinds: GlyphKind) -> LayerSlots:
        """The slots whose glyphs are of some kinds."""
        if (kinds := kinds & self.store.kinds) not in self._slots:
            self._slots[kinds] = LayerSlots(self.store, kinds)
        return self._slots[kinds]

    def test(
        self, test: CullTest, items: Ints, uniforms: Uniforms, ranked: bool = False
    ) -> Generator[None, None, Ints]:
        """Run `Culler.sides` in paced steps, and return its answers."""
        parts: list[Ints] = []

        def work(part: slice) -> None:
            parts.append(self.culler.sides(test, self.store, items[part], uniforms, ranked))

        yield from self.pacer.in_steps(test.name, len(items), work, trial=30_000 / test.answers)
        return parts[0] if len(parts) == 1 else np.concatenate([np.empty(0, np.int32), *parts])

    def update_pyramid(
        self, occluders: Occluders, view: View, given: Uniforms, blended: bool = False
    ) -> Steps:
        """Bring a depth pyramid up to date wherever there are glyphs, from the textures that are `given`."""
        tiles = partial(occluders.update_tiles, {**view_uniforms(view), **given}, blended=blended)
        squares = partial(occluders.update_squares, {**view_uniforms(view), **occluders.uniforms})
        for kind, update in ("tiles", tiles), ("squares", squares):
            yield from self.pacer.by_bands(kind, tiles_of(self.store.area(view)), update)

    def by_size(self, view: View, sides: Ints) -> list[tuple[bool, Array]]:
        """Masks of the small glyphs and of the large, each after whether it needs quads instead of points."""
        large = sides > self.store.largest_point(view)
        return [(False, (sides > 0) & ~large), (True, large)]

    def draw(
        self,
        fragment: str,
        target: DrawTarget,
        slots: Ints,
        quads: bool,
        uniforms: Uniforms,
        ties: bool = False,
    ) -> None:
        """Run a fragment shader over the footprints of `slots`, which rise, or else are all in one page."""
        blending = fragment == "blend.frag"
        parts: Iterable[tuple[GlyphSource, slice]] = (
            [(self.gathered, slice(0, len(slots)))]
            if blending and self.gathered
            else by_page(self.store, slots)
        )
        for page, part in parts:
            defines = {"STREAMED": 1, "QUADS": quads, "BLENDING": blending, "TIES": ties}
            program = self.gpu.program("glyph.vert", fragment, page.macros, **defines)
            program.prepare(target, {**uniforms, **page.uniforms})
            batches = min(-(-(part.stop - part.start) // _BATCH), _MOST_BATCHES)
            for batch in np.array_split(slots[part], batches):
                buffer = self.gpu.context.buffer(np.ascontiguousarray(batch))
                array = program.vertex_array(buffer, "i/i" if quads else "i", "in_slot")
                if quads:
                    array.render(moderngl.TRIANGLE_STRIP, 4, instances=len(batch))
                else:
                    array.render(moderngl.POINTS, len(batch))
                gl.glFlush()

    def draw_ids(
        self,
        occluders: Occluders,
        target: DrawTarget,
        view: View,
        slots: Ints,
        uniforms: Uniforms,
        ties: bool,
    ) -> Steps:
        """Draw rising `slots` on a visibility buffer, in steps. `ties` says that it is not empty."""

        def work(chosen: Ints, quads: bool, part: slice) -> None:
            self.draw("visibility.frag", target, chosen[part], quads, uniforms, ties)

        if self.pacer.step_seconds is None and self.store.all_small(view):
            if ties:
                occluders.copy_for_ties(self.store.area(view))
            work(slots, False, slice(None))
            return
        sides = yield from self.test(CullTest.FRUSTUM, slots, uniforms)
        for quads, mask in self.by_size(view, sides):
            if mask.any():
                if ties:
                    occluders.copy_for_ties(self.store.area(view))
                    yield
                yield from self.pacer.in_steps(
                    "visibility", drawing_costs(sides[mask]), partial(work, slots[mask], quads)
                )
                ties = True
