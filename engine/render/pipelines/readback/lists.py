"""Testing and drawing lists of glyphs that the CPU holds, in steps."""

from collections.abc import Generator, Iterable
from functools import partial

import moderngl
import numpy as np

from scatterworld.engine.arrays import Array, Ints
from scatterworld.engine.marks.packing import Kind
from scatterworld.engine.navigation.view import View
from scatterworld.engine.render import gl
from scatterworld.engine.render.glyph_store import GlyphSource
from scatterworld.engine.render.pace import Steps
from scatterworld.engine.render.pipelines.readback.culling import Culler, Test, by_page, drawing_costs
from scatterworld.engine.render.pipelines.readback.slots import LayerSlots
from scatterworld.engine.render.program import Target, Uniforms, view_uniforms
from scatterworld.engine.render.sample import PassContext
from scatterworld.engine.render.targets import Occluders, tiles_of

_BATCH, _MOST_BATCHES = 6000, 40
"""Glyphs are handed over in batches, so that the driver draws one while it sets up the next."""


class GlyphLists:
    """For the store that a context has when this is made."""

    def __init__(self, context: PassContext, culler: Culler) -> None:
        self.gpu, self.pace, self.store, self.culler = context.gpu, context.pace, context.glyphs, culler
        self.gathered = context.translucent.gathered
        self._slots: dict[Kind, LayerSlots] = {}

    def slots(self, kinds: Kind) -> LayerSlots:
        """Those of the glyphs of some kinds."""
        if (kinds := kinds & self.store.kinds) not in self._slots:
            self._slots[kinds] = LayerSlots(self.store, kinds)
        return self._slots[kinds]

    def test(
        self, test: Test, items: Ints, uniforms: Uniforms, ranked: bool = False
    ) -> Generator[None, None, Ints]:
        """`Culler.sides`, in steps."""
        parts: list[Ints] = []

        def work(part: slice) -> None:
            parts.append(self.culler.sides(test, self.store, items[part], uniforms, ranked))

        yield from self.pace.run(test.name, len(items), work, trial=30_000 / test.answers)
        return parts[0] if len(parts) == 1 else np.concatenate([np.empty(0, np.int32), *parts])

    def update_pyramid(
        self, occluders: Occluders, view: View, given: Uniforms, blended: bool = False
    ) -> Steps:
        """Bring a depth pyramid up to date wherever there are glyphs, from the textures that are `given`."""
        tiles = partial(occluders.update_tiles, {**view_uniforms(view), **given}, blended=blended)
        squares = partial(occluders.update_squares, {**view_uniforms(view), **occluders.uniforms})
        for kind, update in ("tiles", tiles), ("squares", squares):
            yield from self.pace.by_bands(kind, tiles_of(self.store.area(view)), update)

    def by_size(self, view: View, sides: Ints) -> list[tuple[bool, Array]]:
        """Masks for the small glyphs, which are drawn as points, and then for those that need quads."""
        large = sides > self.store.largest_point(view)
        return [(False, (sides > 0) & ~large), (True, large)]

    def draw(
        self, fragment: str, target: Target, slots: Ints, quads: bool, uniforms: Uniforms, ties: bool = False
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
            for batch in np.array_split(
                slots[part], min(-(-(part.stop - part.start) // _BATCH), _MOST_BATCHES)
            ):
                buffer = self.gpu.context.buffer(np.ascontiguousarray(batch))
                array = program.vertex_array(buffer, "i/i" if quads else "i", "in_slot")
                if quads:
                    array.render(moderngl.TRIANGLE_STRIP, 4, instances=len(batch))
                else:
                    array.render(moderngl.POINTS, len(batch))
                gl.glFlush()

    def draw_owners(
        self, occluders: Occluders, target: Target, view: View, slots: Ints, uniforms: Uniforms, ties: bool
    ) -> Steps:
        """Draw rising `slots` on a visibility buffer, in steps. `ties` says that it is not empty."""

        def work(chosen: Ints, quads: bool, part: slice) -> None:
            self.draw("visibility.frag", target, chosen[part], quads, uniforms, ties)

        if self.pace.step_seconds is None and self.store.all_small(view):
            if ties:
                occluders.copy_for_ties(self.store.area(view))
            work(slots, False, slice(None))
            return
        sides = yield from self.test(Test.FRUSTUM, slots, uniforms)
        for quads, mask in self.by_size(view, sides):
            if mask.any():
                if ties:
                    occluders.copy_for_ties(self.store.area(view))
                    yield
                yield from self.pace.run(
                    "owners", drawing_costs(sides[mask]), partial(work, slots[mask], quads)
                )
                ties = True
