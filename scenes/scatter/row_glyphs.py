"""Packing a glyph for each row, so that an edit redoes only the arrays that it changes.

All rows that have a place are sorted once. A filter or a missing value then hides slots by a mask, and an
axis's range stretches and clips them.
"""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from scatterworld.engine.arrays import Floats, Ints, Mask, Vec3, blockwise, vec3
from scatterworld.engine.data.scales import Scale
from scatterworld.engine.marks.animation import GlyphMotion
from scatterworld.engine.marks.packed_glyphs import ArraySource, PackedGlyphs, in_slots
from scatterworld.engine.marks.spatial_order import EVEN, SpatialOrder
from scatterworld.engine.memo import Identity
from scatterworld.scenes.common.channels import ChannelMapping, beyond, numbers_of, unplaced
from scatterworld.scenes.common.position import AXES
from scatterworld.scenes.common.proportions import Aspect, shape_of
from scatterworld.scenes.common.scene import BuildContext
from scatterworld.scenes.common.selection import mask_key
from scatterworld.scenes.scatter.stored_scales import ROUNDING, StoredScale
from scatterworld.scenes.scatter.style import GlyphStyle
from scatterworld.scenes.scatter.time_axis import TimeAxis

_FEW_KEPT = 1 / 32
"""If a filter keeps less than this share of the rows, they alone are sorted and uploaded. That is as quick as
a mask over all of them, and spares the GPU the others."""
_UNEVEN = 5.0
"""Chunks cull well unless one axis is stretched this many times another. Only then are they sorted anew."""
_UNCLIPPED = 1e30
"""The bounds of an axis with no range: beyond any place, yet finite in 32 bits."""


@dataclass(frozen=True, eq=False)
class ProjectedRows:
    """The rows that a tour places, by projecting d of their columns in the shader.

    key: a memo key for the two other fields.
    columns: gives the n × d values of any n of the `rows`.
    """

    key: Hashable
    rows: Ints
    columns: Callable[[Ints], Floats]


def pack_rows(
    mapping: ChannelMapping,
    style: GlyphStyle,
    swings: ArraySource | None,
    projected: ProjectedRows | None,
    by_rank: bool,
    context: BuildContext,
    aspect: Aspect = None,
) -> tuple[tuple[PackedGlyphs, ...], TimeAxis | None]:
    """The glyphs of a mapping's rows, if it shows any, and their time axis, if they have a time.

    `swings` makes them vibrate. `by_rank` says whether time passes rows evenly, or else values. `aspect` is
    that of the box into which they will be stretched.
    """
    memo, time = context.memo, mapping.scales.get("time")
    axes = {
        i: StoredScale.of(mapping.scales[a], axis=True) for i, a in enumerate(AXES) if a in mapping.scales
    }
    stretch = _rough_stretch(axes, mapping, aspect)
    key: Hashable = (
        *((i, stored.key) for i, stored in axes.items()),
        stretch,
        time,
        projected and projected.key,
    )
    few = np.count_nonzero(context.kept) < _FEW_KEPT * len(context.kept)
    memo.keep(key)  # for when the filter is widened again
    if not mapping.count:
        return (), None
    sort = partial(
        _sorted, axes, stretch, time, projected, context.kept if few else np.ones_like(context.kept)
    )
    order, times = memo((key, mask_key(context.kept)) if few else key, sort)

    sources: dict[Any, ArraySource] = dict(style.sources)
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

    def time_axis() -> TimeAxis:
        counts = np.bincount(np.asarray(motion.time_ranks)[glyphs.present()], minlength=len(times))
        return TimeAxis.of(time, times, counts, by_rank)

    return (glyphs,), memo((order, "time axis", by_rank, mask_key(mapping.shown)), time_axis)


def _rough_stretch(axes: dict[int, StoredScale], mapping: ChannelMapping, aspect: Aspect) -> Vec3:
    """How much shorter than the longest each stored axis is drawn, rounded up to a power of `_UNEVEN`."""
    if aspect is None or not axes:
        return EVEN
    halves = shape_of([mapping.scales.get(axis) for axis in AXES], aspect, None).halves
    lengths = np.abs([halves[index] * stored.gain for index, stored in axes.items()])
    stretch = np.ones(3)
    stretch[list(axes)] = _UNEVEN ** -np.floor(np.log(lengths.max() / lengths) / np.log(_UNEVEN))
    return vec3(stretch)


def _sorted(
    axes: dict[int, StoredScale],
    stretch: Vec3,
    time: Scale | None,
    projected: ProjectedRows | None,
    wanted: Mask,
) -> tuple[SpatialOrder, Floats]:
    """The spatial order of the `wanted` rows that have a place and a time, and the distinct times, rising."""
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

    positions, times, time_ranks = np.zeros((len(rows), 3), np.float32), np.empty(0), None
    for index, stored in axes.items():
        positions[:, index] = blockwise(partial(_in_box, stored.scale), values_of(stored.scale), np.float32)
    if time is not None:
        times, inverse = np.unique(values_of(time), return_inverse=True)
        time_ranks = inverse.astype(np.uint32)
    motion = GlyphMotion(time_ranks, columns=projected.columns(rows) if projected else None)
    return SpatialOrder.of(positions, rows, motion, stretch), times


def _in_box(scale: Scale, values: Floats) -> Floats:
    return 2 * scale(values) - 1


def _ranged(
    glyphs: PackedGlyphs, axes: dict[int, StoredScale], mapping: ChannelMapping
) -> tuple[PackedGlyphs, Mask]:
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
    """A mask by row as a mask by slot, or None if it hides no glyph. `rows` has each slot's row."""
    if kept.all():
        return None
    mask = kept.take(rows)
    return None if mask.all() else mask
