"""What plays: at each tick, some rows of the region that the listener's settings leave.

Ticks fall at multiples of the interval, and each depends only on its time, so any can be found alone.
"""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from scatterworld.audio.moving import MovingRowIndex
from scatterworld.audio.row_index import Region, RowIndex
from scatterworld.audio.units import BLOCK, RATE
from scatterworld.engine.arrays import Floats, Ints, Vec3
from scatterworld.engine.marks.motion import REST, AnimationUniforms

Play = Literal["random", "window", "sweep", "torch"]
Slab = tuple[int, float, float]


@dataclass(frozen=True)
class Cue:
    """All that can change while the sound plays. Places are in the world, and times in seconds.

    ears: the listener's unit vectors right, up and back.
    period: of one pass of the window or the plane along `axis`.
    window: its share of the rows.
    torch: its apex and unit direction. `torch_degrees` is its whole width.
    moment: of rows that move.
    """

    listener: Vec3
    ears: tuple[Vec3, Vec3, Vec3]
    torch: tuple[Vec3, Vec3]
    play: Play
    interval: float
    voices: int
    axis: int
    period: float
    window: float
    torch_degrees: float
    distance: float | None
    least_density: float
    volume: float
    moment: AnimationUniforms = REST


@dataclass(frozen=True, eq=False)
class Tick:
    """The rows that start to sound in one interval, at the samples `starts`, and their slab."""

    rows: Ints
    clips: Ints
    places: Floats
    starts: Ints
    slab: Slab | None


def ticks_in(block: int, interval: float) -> range:
    """The samples at which ticks fall in a block."""
    step = round(interval * RATE)
    return range(-(-block * BLOCK // step) * step, (block + 1) * BLOCK, step)


def tick_at(sample: int, rows: RowIndex | MovingRowIndex | None, cue: Cue, seed: int) -> Tick:
    """The voices start one after another, since equal sounds that start together mask each other."""
    random = np.random.default_rng([seed, sample])
    row_index = (
        rows.at(cue.moment, bool(cue.least_density), random) if isinstance(rows, MovingRowIndex) else rows
    )
    if row_index is None:
        return Tick(np.empty(0, int), np.empty(0, int), np.empty((0, 3)), np.empty(0, int), None)
    region = Region(
        slab=_slab(sample / RATE, row_index, cue) if cue.play in ("window", "sweep") else None,
        ball=None if cue.distance is None else (cue.listener, cue.distance),
        cone=(*cue.torch, math.radians(cue.torch_degrees / 2)) if cue.play == "torch" else None,
        least_density=cue.least_density,
    )
    order = np.arange(len(picked := row_index.pick(region, cue.voices, random)))
    delays = (order + 0.5 * random.random(len(order)) * (order > 0)) * cue.interval / max(len(order), 1)
    starts = sample + np.rint(delays * RATE).astype(np.int64)
    return Tick(
        row_index.rows[picked], row_index.clips[picked], row_index.places[:, picked].T, starts, region.slab
    )


def _slab(seconds: float, row_index: RowIndex, cue: Cue) -> Slab:
    """All that is passed in the interval. A window passes rows at an even rate, and a plane places."""
    step, start = cue.interval / cue.period, (seconds / cue.period + 1e-9) % 1
    way = np.array([start * (start > step), min(start + step, 1)])
    places = row_index.quantiles[cue.axis].astype(np.float64)
    if cue.play == "sweep":
        low, high = np.interp(way, (0, 1), places[[0, -1]])
    else:
        low, high = np.interp(
            way * (1 - cue.window) + (0, cue.window), np.linspace(0, 1, len(places)), places
        )
    return cue.axis, float(low), float(high)
