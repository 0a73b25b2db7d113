"""Packing a glyph for each row, so that an edit redoes only the arrays that it changes.

All rows that have a place are sorted once. A filter or a missing value then hides slots by a mask, and an
axis's range stretches and clips them.
"""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from scatterworld.engine.arrays import Floats, Ints, Mask, blockwise, vec3
from scatterworld.engine.data.scales import Scale
from scatterworld.engine.marks.motion import Motion
from scatterworld.engine.marks.ordering import SpatialOrder
from scatterworld.engine.marks.packing import PackedGlyphs, Source, in_slots
from scatterworld.engine.memo import Identity
from scatterworld.scenes.base import BuildContext
from scatterworld.scenes.channels import AXES, Mapping, beyond, numbers_of, unplaced
from scatterworld.scenes.stored import ROUNDING, Stored, mask_key
from scatterworld.scenes.styled import Style
from scatterworld.scenes.timetable import Timetable

_FEW_KEPT = 1 / 32
"""If a filter keeps less than this share of the rows, they alone are sorted and uploaded. That is as quick as
a mask over all of them, and spares the GPU the others."""
_UNCLIPPED = 1e30


@dataclass(frozen=True, eq=False)
class Projected:
    """Rows that a projection of many columns places. `columns` gives those of some of them, as n × d."""

    key: Hashable
    rows: Ints
    columns: Callable[[Ints], Floats]


def pack_rows(
    mapping: Mapping,
    style: Style,
    swings: Source | None,
    projected: Projected | None,
    by_rank: bool,
    context: BuildContext,
) -> tuple[tuple[PackedGlyphs, ...], Timetable | None]:
    """The glyphs, if any row is shown; and if they have a time, their timetable, which may go `by_rank`."""
    memo, time = context.memo, mapping.scales.get("time")
    axes = {i: Stored.of(mapping.scales[a], axis=True) for i, a in enumerate(AXES) if a in mapping.scales}
    key: Hashable = *((i, stored.key) for i, stored in axes.items()), time, projected and projected.key
    few = np.count_nonzero(context.kept) < _FEW_KEPT * len(context.kept)
    memo.keep(key)  # for when the filter is widened again
    if not mapping.count:
        return (), None
    sort = partial(_sorted, axes, time, projected, context.kept if few else np.ones_like(context.kept))
    order, times = memo((key, mask_key(context.kept)) if few else key, sort)

    sources: dict[Any, Source] = dict(style.sources)
    if swings:
        sources["swings"] = swings
    rows, values = in_slots(order, sources, memo)
    motion = order.motion
    if (swung := values.pop("swings", None)) is not None:
        motion = memo(Identity(swung), partial(replace, motion, swings=swung))
    glyphs = PackedGlyphs(order, rows, values, style.transfers, style.palette, style.shapes, motion)
    glyphs, kept = _ranged(glyphs, axes, mapping)
    glyphs = replace(
        glyphs, kept=memo((Identity(rows), "kept", mask_key(kept)), partial(_by_slot, kept, rows))
    )
    if time is None:
        return (glyphs,), None

    def timetable() -> Timetable:
        counts = np.bincount(np.asarray(motion.turns)[glyphs.present()], minlength=len(times))
        return Timetable.of(time, times, counts, by_rank)

    return (glyphs,), memo((order, "timetable", by_rank, mask_key(mapping.shown)), timetable)


def _sorted(
    axes: dict[int, Stored], time: Scale | None, projected: Projected | None, wanted: Mask
) -> tuple[SpatialOrder, Floats]:
    """The order of the `wanted` rows that have a place and a time, and the value of each turn."""
    held = wanted.copy()
    if projected is not None:
        held[:] = False
        held[projected.rows] = True
    for scale in filter(None, (*(stored.scale for stored in axes.values()), time)):
        for faulty in unplaced(scale).values():
            held &= ~faulty
        if scale.ends != scale.column.extent:
            held &= ~beyond(scale.column, *scale.ends)
    rows = numbers_of(held)

    def values_of(scale: Scale) -> Floats:
        return scale.column.values if len(rows) == len(held) else scale.column.values[rows]

    positions, times, turns = np.zeros((len(rows), 3), np.float32), np.empty(0), None
    for index, stored in axes.items():
        positions[:, index] = blockwise(partial(_in_box, stored.scale), values_of(stored.scale), np.float32)
    if time is not None:
        times, inverse = np.unique(values_of(time), return_inverse=True)
        turns = inverse.astype(np.uint32)
    motion = Motion(turns, columns=projected.columns(rows) if projected else None)
    return SpatialOrder.of(positions, rows, motion), times


def _in_box(scale: Scale, values: Floats) -> Floats:
    return 2 * scale(values) - 1


def _ranged(glyphs: PackedGlyphs, axes: dict[int, Stored], mapping: Mapping) -> tuple[PackedGlyphs, Mask]:
    """The glyphs stretched and clipped to the axes' ranges, and the rows that a mask must keep besides.

    The clip is a little wide, so that it never cuts a row that is just in range. The mask takes any row that
    is out of range by as little. There is seldom one, so the mask seldom changes with a range.
    """
    stretch, shift, kept = np.ones(3), np.zeros(3), mapping.placed
    clip = np.outer((-_UNCLIPPED, _UNCLIPPED), np.ones(3))
    for index, stored in axes.items():
        if (scale := mapping.scales[AXES[index]]) is stored.scale:
            continue
        stretch[index], shift[index] = stored.gain, stored.gain + 2 * stored.offset - 1
        ends = np.clip(stored.scale(np.array(scale.ends)), -1, 2)
        clip[:, index] = 2 * ends - 1 + (-ROUNDING, ROUNDING)
        with np.errstate(over="ignore"):
            lowest, highest = stored.scale.values_at(ends + np.array([-ROUNDING, ROUNDING]))
        kept = kept & (beyond(scale.column, lowest, highest) | ~beyond(scale.column, *scale.ends))
    clipped = (vec3(clip[0]), vec3(clip[1])) if (np.abs(clip) < 1).any() else None
    return replace(glyphs, stretch=vec3(stretch), shift=vec3(shift), clip=clipped), kept


def _by_slot(kept: Mask, rows: Ints) -> Mask | None:
    if kept.all():
        return None
    mask = kept.take(rows)
    return None if mask.all() else mask
