"""Choosing what plays: at every interval, a burst of rows from the region that can be heard.

Bursts fall at multiples of the interval, and none depends on an earlier one, so any can be found alone.
"""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from scatterworld.audio.moving_rows import MovingRowIndex
from scatterworld.audio.row_index import AudibleRegion, RowIndex
from scatterworld.audio.units import BLOCK, RATE
from scatterworld.engine.arrays import Floats, Ints, Vec3
from scatterworld.engine.marks.animation import REST, AnimationUniforms

PlayMode = Literal["random", "window", "sweep", "torch"]
Slab = tuple[int, float, float]
"""An axis, and the least and greatest place along it."""


@dataclass(frozen=True)
class SoundState:
    """All that can change while the sound plays. Places are in the world, and times in seconds.

    listener: the listener's place.
    ears: the listener's unit vectors right, up and back.
    torch: the apex and unit direction of the cone that plays. `torch_degrees` is its whole width.
    interval, voices: the time between bursts, and the most rows in each.
    period: the time for one pass of the window or the plane along `axis`.
    window: the window's share of the rows.
    distance: if it is given, only rows this near to the listener play.
    least_density: only rows whose cell holds this many play.
    volume: a factor on the amplitude.
    animation: the animation's uniforms, which place the rows that move.
    backward: whether a pass runs from the greatest place along `axis` to the least.
    reach: how far the rows' box reaches from its centre along x, y and z.
    """

    listener: Vec3
    ears: tuple[Vec3, Vec3, Vec3]
    torch: tuple[Vec3, Vec3]
    play: PlayMode
    interval: float
    voices: int
    axis: int
    period: float
    window: float
    torch_degrees: float
    distance: float | None
    least_density: float
    volume: float
    animation: AnimationUniforms = REST
    backward: bool = False
    reach: Vec3 = (1.0, 1.0, 1.0)


@dataclass(frozen=True, eq=False)
class Burst:
    """The voices that start in one interval.

    rows, clips, places: each voice's row of the table, its clip, and its place in the world (n × 3).
    starts: the sample at which each starts.
    slab: where the window or the plane was, if one plays.
    """

    rows: Ints
    clips: Ints
    places: Floats
    starts: Ints
    slab: Slab | None


def burst_times(block: int, interval: float) -> range:
    """The samples at which bursts fall in a block. `interval` is in seconds."""
    step = round(interval * RATE)
    return range(-(-block * BLOCK // step) * step, (block + 1) * BLOCK, step)


def burst_at(
    sample: int, rows: RowIndex | MovingRowIndex | None, sound_state: SoundState, seed: int
) -> Burst:
    """The burst that falls at a sample.

    Its voices start one after another, since equal sounds that start together mask each other.
    """
    random = np.random.default_rng([seed, sample])
    if isinstance(rows, MovingRowIndex):
        row_index = rows.at(sound_state.animation, bool(sound_state.least_density), random)
    else:
        row_index = rows
    if row_index is None:
        return Burst(np.empty(0, int), np.empty(0, int), np.empty((0, 3)), np.empty(0, int), None)
    region = AudibleRegion(
        slab=_slab(sample / RATE, row_index, sound_state)
        if sound_state.play in ("window", "sweep")
        else None,
        ball=None if sound_state.distance is None else (sound_state.listener, sound_state.distance),
        cone=(*sound_state.torch, math.radians(sound_state.torch_degrees / 2))
        if sound_state.play == "torch"
        else None,
        least_density=sound_state.least_density,
    )
    picked = row_index.pick(region, sound_state.voices, random)
    order = np.arange(len(picked))
    # The voices share the interval evenly. Each but the first is late by up to half of its share.
    delays = (
        (order + 0.5 * random.random(len(order)) * (order > 0)) * sound_state.interval / max(len(order), 1)
    )
    starts = sample + np.rint(delays * RATE).astype(np.int64)
    return Burst(
        row_index.rows[picked], row_index.clips[picked], row_index.places[:, picked].T, starts, region.slab
    )


def _slab(seconds: float, row_index: RowIndex, sound_state: SoundState) -> Slab:
    """The slab that is passed during the interval that starts at a time.

    A window passes rows at an even rate, and a plane passes places at an even rate.
    """
    step = sound_state.interval / sound_state.period
    start = (seconds / sound_state.period + 1e-9) % 1
    # The first interval of a pass starts from 0, so that no row is skipped when the pass starts again.
    way = np.array([start if start > step else 0.0, min(start + step, 1)])
    places = row_index.quantiles[sound_state.axis, :: -1 if sound_state.backward else 1].astype(np.float64)
    if sound_state.play == "sweep":
        low, high = np.interp(way, (0, 1), places[[0, -1]])
    else:
        low, high = np.interp(
            way * (1 - sound_state.window) + (0, sound_state.window), np.linspace(0, 1, len(places)), places
        )
    return sound_state.axis, float(min(low, high)), float(max(low, high))
