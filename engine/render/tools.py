"""Testing and drawing lists of glyphs, in steps."""

from collections.abc import Callable, Generator
from dataclasses import dataclass
from functools import partial

import numpy as np

from scatterworld.engine.arrays import Ints
from scatterworld.engine.display.view import Rect, View
from scatterworld.engine.render.culling import Culler, Test, drawing_costs
from scatterworld.engine.render.gpu import Gpu, Target, Uniforms, view_uniforms
from scatterworld.engine.render.pace import Pace, Steps
from scatterworld.engine.render.store import GlyphStore
from scatterworld.engine.render.visibility import VisibilityBuffer, by_size, draw_glyphs, largest_small


@dataclass(frozen=True)
class Tools:
    """What every pass over glyphs needs."""

    gpu: Gpu
    culler: Culler
    pace: Pace
    store: GlyphStore

    def test(
        self, test: Test, items: Ints, uniforms: Uniforms, ranked: bool = False
    ) -> Generator[None, None, Ints]:
        """`Culler.sides`, in steps."""
        parts: list[Ints] = []

        def work(part: slice) -> None:
            parts.append(self.culler.sides(test, self.store, items[part], uniforms, ranked))

        yield from self.pace.run(test.name, len(items), work, trial=30_000 / test.answers)
        return parts[0] if len(parts) == 1 else np.concatenate([np.empty(0, np.int32), *parts])

    def by_bands(self, kind: str, area: Rect, work: Callable[[Rect], None]) -> Steps:
        """Do `work` on an area, in steps of some rows each."""
        left, top, width, height = area

        def band(rows: slice) -> None:
            work((left, top + rows.start, width, rows.stop - rows.start))

        yield from self.pace.run(kind, np.full(height if width else 0, width), band, trial=100_000)

    def update_tiles(
        self, buffer: VisibilityBuffer, view: View, given: Uniforms, hazy: bool = False
    ) -> Steps:
        """Bring a buffer's tiles up to date wherever there are glyphs, from what is `given`."""
        left, top, width, height = (-(-side // 4) for side in self.store.area(view))
        tiles = partial(buffer.update_tiles, {**view_uniforms(view), **given}, hazy=hazy)
        squares = partial(buffer.update_squares, {**view_uniforms(view), **buffer.uniforms})
        for kind, update in ("tiles", tiles), ("squares", squares):
            yield from self.by_bands(kind, (left, top, width, height), update)

    def draw(
        self, fragment: str, target: Target, view: View, slots: Ints, uniforms: Uniforms, **defines: int
    ) -> Steps:
        """Draw rising `slots` in steps. One test sorts small from large, so a glyph is always the same."""

        def work(chosen: Ints, large: bool, part: slice) -> None:
            draw_glyphs(self.gpu, fragment, target, self.store, chosen[part], large, uniforms, **defines)

        if self.pace.step_seconds is None and self.store.longest_side(view) <= largest_small(
            self.gpu, view.size
        ):
            work(slots, False, slice(None))
            return
        sides = yield from self.test(Test.FRUSTUM, slots, uniforms)
        for large, mask in by_size(self.gpu, target.size, sides):
            yield from self.pace.run(fragment, drawing_costs(sides[mask]), partial(work, slots[mask], large))
