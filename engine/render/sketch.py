"""Filling a visibility buffer roughly, with a bounded effort, for a preview."""

import numpy as np

from scatterworld.engine.arrays import Ints
from scatterworld.engine.display.view import View
from scatterworld.engine.marks.packing import CHUNK, slots_of
from scatterworld.engine.render.culling import ON_BACKGROUND, Test, drawing_costs
from scatterworld.engine.render.governor import Sketch
from scatterworld.engine.render.gpu import view_uniforms
from scatterworld.engine.render.layer import GlyphLayer
from scatterworld.engine.render.members import Members
from scatterworld.engine.render.tools import Tools
from scatterworld.engine.render.visibility import by_size, draw_glyphs

_REMEMBERED_SHARE = 0.8
_PROBES_PER_EFFORT = 2
_CHUNKS_AROUND_EYE = 24
_WIDE = 40
"""Glyphs wider than this, in pixels, may not take all of the effort from the others."""


def sketch(
    tools: Tools,
    layer: GlyphLayer,
    view: View,
    effort: float,
    grow: float,
    random: np.random.Generator | None,
) -> Sketch:
    """Fill the layer's cleared buffer with glyphs that cost about `effort` in all.

    The glyphs that showed most last time come first. The rest of the effort goes to candidates whose
    centres stand in front of what is drawn. With no `random` to choose them, just the first are drawn.
    """
    members, target = layer.members, layer.buffer.target(view.size)
    uniforms = {**view_uniforms(view, grow), **layer.buffer.uniforms}

    def draw_best(slots: Ints, sides: Ints, merit: Ints, allowed: float) -> float:
        costs, best = drawing_costs(sides) * (sides > 0), np.ones(len(slots), bool)
        if random is not None and costs.sum() > allowed:
            chance = 32 * merit * (0.2 + random.random(len(merit), np.float32))  # so no part is left bare
            order = np.argsort(~np.minimum(chance, 65535).astype(np.uint16), kind="stable")
            best[order[np.searchsorted(np.cumsum(costs[order]), allowed) + 1 :]] = False
        for large, mask in by_size(tools.gpu, view.size, sides * best):
            draw_glyphs(
                tools.gpu, "visibility.frag", target, tools.store, slots[mask], large, uniforms, TIES=0
            )
        return float(costs[best].sum())

    sides = tools.culler.sides(Test.FRUSTUM, tools.store, members.visible, uniforms)
    seen = sides[sides > 0]
    load = float(drawing_costs(seen).sum()) / (_REMEMBERED_SHARE * effort)
    spent = draw_best(members.visible, sides, members.importance, _REMEMBERED_SHARE * effort)
    if random is None:
        return Sketch(spent)

    slots = _candidates(members, view, effort, tools.store.area(view) == (0, 0, *view.size), random)
    answers = tools.culler.sides(Test.PROBE, tools.store, slots, uniforms)
    bare, sides, left = answers >= ON_BACKGROUND, answers % ON_BACKGROUND, effort - spent
    for part, kept_back in (sides > _WIDE, 0.4 * left), ((sides > 0) & (sides <= _WIDE), 0):
        allowed = max(effort - spent - kept_back, 0.3 * left)
        spent += draw_best(slots[part], sides[part], sides[part] * (1 + bare[part]), allowed)
    gaps = int(np.count_nonzero(bare)) / max(len(slots), 1) if spent >= effort else 0
    return Sketch(spent, load, float(seen.sum()) / max(len(seen), 1), gaps)


def _candidates(
    members: Members, view: View, effort: float, immersed: bool, random: np.random.Generator
) -> Ints:
    """A fresh sample, some seeds, neighbours of the visible glyphs and, if `immersed`, all close by."""
    chunks = members.chunks
    stride = max(1, int(CHUNK * len(chunks) / (_PROBES_PER_EFFORT * effort)))
    sample = np.arange(random.integers(stride), CHUNK * len(chunks), stride, dtype=np.int32)
    step = max(1, round(2 * len(members.seeds) / effort))
    parts = [
        chunks.take(sample // CHUNK) * CHUNK + (sample & CHUNK - 1),
        members.seeds[random.integers(step) :: step],
        members.beside_visible(random.integers(1, CHUNK, 2) * (-1, 1), int(effort)),
    ]
    if immersed and len(chunks):
        distances = members.squared_distances(view.eye, chunks)
        nearest = np.argpartition(distances, min(_CHUNKS_AROUND_EYE, len(distances) - 1))
        parts.append(slots_of(chunks[nearest[:_CHUNKS_AROUND_EYE]]))
    slots = members.distinct(np.concatenate(parts))
    return np.compress(members.mask[slots], slots)
