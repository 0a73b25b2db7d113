"""Filling a visibility buffer roughly, within a budget of glyphs, for a preview."""

import numpy as np

from scatterworld.engine.arrays import Ints
from scatterworld.engine.marks.spatial_order import CHUNK, slots_of
from scatterworld.engine.navigation.view import View
from scatterworld.engine.render.pipelines.readback.culler import ON_BACKGROUND, CullTest, drawing_costs
from scatterworld.engine.render.pipelines.readback.governor import Coverage
from scatterworld.engine.render.pipelines.readback.layer import GlyphLayer
from scatterworld.engine.render.pipelines.readback.lists import GlyphLists
from scatterworld.engine.render.pipelines.readback.slots import VisibleSet
from scatterworld.engine.render.view_uniforms import view_uniforms

_REMEMBERED_SHARE = 0.8
"""The most of the budget that goes to the glyphs that showed last time. The rest finds new ones."""
_PROBES_PER_COST = 2
"""The glyphs of the even sample that are probed for each unit of the budget."""
_CHUNKS_AROUND_EYE = 24
"""When the cloud fills the view, all glyphs of so many of the nearest chunks are probed."""
_WIDE = 40
"""Glyphs wider than this, in pixels, must leave a part of the budget to the others."""


def fill_roughly(
    lists: GlyphLists,
    layer: GlyphLayer,
    view: View,
    budget: float,
    grow: float,
    random: np.random.Generator | None,
) -> Coverage:
    """Fill the layer's cleared buffer with glyphs that cost about `budget` in all.

    The glyphs that showed most last time come first. The rest of the budget goes to candidates whose
    centres stand in front of what is drawn. With no `random` to choose them, just the first are drawn.
    """
    shown, target = layer.shown, layer.buffer.target(view.size)
    uniforms = {**view_uniforms(view, grow), **layer.buffer.uniforms}

    def draw_best(slots: Ints, sides: Ints, merit: Ints, allowed: float) -> float:
        """Draw glyphs for about the cost `allowed`, favouring high `merit`, and give what they cost."""
        costs = drawing_costs(sides) * (sides > 0)
        best = np.ones(len(slots), bool)
        if random is not None and costs.sum() > allowed:
            chance = 32 * merit * (0.2 + random.random(len(merit), np.float32))  # so no part is left bare
            order = np.argsort(~np.minimum(chance, 65535).astype(np.uint16), kind="stable")
            best[order[np.searchsorted(np.cumsum(costs[order]), allowed) + 1 :]] = False
        for quads, mask in lists.by_size(view, sides * best):
            lists.draw("visibility.frag", target, slots[mask], quads, uniforms)
        return float(costs[best].sum())

    sides = lists.culler.sides(CullTest.FRUSTUM, lists.store, shown.visible, uniforms)
    seen = sides[sides > 0]
    load = float(drawing_costs(seen).sum()) / (_REMEMBERED_SHARE * budget)
    spent = draw_best(shown.visible, sides, shown.importance, _REMEMBERED_SHARE * budget)
    if random is None:
        return Coverage(spent)

    immersed = lists.store.area(view) == (0, 0, *view.size)
    slots = _candidates(shown, view, budget, immersed, random)
    answers = lists.culler.sides(CullTest.PROBE, lists.store, slots, uniforms)
    bare = answers >= ON_BACKGROUND
    sides = answers % ON_BACKGROUND
    left = budget - spent
    # Wide glyphs go first, since they hide most. One on bare background has twice the merit.
    for part, kept_back in (sides > _WIDE, 0.4 * left), ((sides > 0) & (sides <= _WIDE), 0):
        allowed = max(budget - spent - kept_back, 0.3 * left)
        spent += draw_best(slots[part], sides[part], sides[part] * (1 + bare[part]), allowed)
    gaps = int(np.count_nonzero(bare)) / max(len(slots), 1) if spent >= budget else 0
    return Coverage(spent, load, float(seen.sum()) / max(len(seen), 1), gaps)


def _candidates(
    shown: VisibleSet, view: View, budget: float, immersed: bool, random: np.random.Generator
) -> Ints:
    """The rising slots to probe for glyphs that have come into sight.

    They are an even sample with a random start, some seeds, neighbours of the visible glyphs and, if the eye
    is `immersed` in the cloud, all glyphs close by.
    """
    chunks = shown.layer.chunks
    stride = max(1, int(CHUNK * len(chunks) / (_PROBES_PER_COST * budget)))
    sample = np.arange(random.integers(stride), CHUNK * len(chunks), stride, dtype=np.int32)
    step = max(1, round(2 * len(shown.layer.seeds) / budget))
    parts = [
        chunks.take(sample // CHUNK) * CHUNK + (sample & CHUNK - 1),
        shown.layer.seeds[random.integers(step) :: step],
        shown.beside_visible(random.integers(1, CHUNK, 2) * (-1, 1), int(budget)),
    ]
    if immersed and len(chunks):
        distances = shown.squared_distances(view.eye, chunks)
        nearest = np.argpartition(distances, min(_CHUNKS_AROUND_EYE, len(distances) - 1))
        parts.append(slots_of(chunks[nearest[:_CHUNKS_AROUND_EYE]]))
    slots = shown.distinct(np.concatenate(parts))
    return np.compress(shown.layer.mask[slots], slots)
