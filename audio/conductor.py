"""What plays: at each tick, some rows of the region that the listener's settings leave."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from scatterworld.audio.crowd import Crowd, Region
from scatterworld.engine.arrays import Floats, Ints, Vec3

Play = Literal["random", "window", "sweep", "torch"]


@dataclass(frozen=True)
class Cue:
    """All that can change while the sound plays. Places are in the world, and times in seconds.

    ears: the listener's unit vectors right, up and back.
    period: of one pass of the window or the plane along `axis`.
    window: its share of the rows.
    torch: its apex and unit direction. `torch_degrees` is its whole width.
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


@dataclass(frozen=True, eq=False)
class Tick:
    """The rows that start to sound in one interval, at `delays` into it, and the slab that they came from."""

    rows: Ints
    clips: Ints
    places: Floats
    delays: Floats
    slab: tuple[int, float, float] | None


class Conductor:
    """With the same seed, crowd and cues, it gives the same ticks."""

    def __init__(self, seed: int) -> None:
        self._random = np.random.default_rng(seed)
        self._phase = 0.0

    def tick(self, crowd: Crowd | None, cue: Cue) -> Tick:
        """The voices start one after another, since equal sounds that start together mask each other."""
        if crowd is None:
            return Tick(np.empty(0, int), np.empty(0, int), np.empty((0, 3)), np.empty(0), None)
        region = Region(
            slab=self._next_slab(crowd, cue) if cue.play in ("window", "sweep") else None,
            ball=None if cue.distance is None else (cue.listener, cue.distance),
            cone=(*cue.torch, math.radians(cue.torch_degrees / 2)) if cue.play == "torch" else None,
            least_density=cue.least_density,
        )
        picked = crowd.pick(region, cue.voices, self._random)
        delays = (
            (np.arange(len(picked)) + 0.5 * self._random.random(len(picked)))
            * cue.interval
            / max(len(picked), 1)
        )
        return Tick(crowd.rows[picked], crowd.clips[picked], crowd.places[:, picked].T, delays, region.slab)

    def _next_slab(self, crowd: Crowd, cue: Cue) -> tuple[int, float, float]:
        """A window passes rows at an even rate. A plane passes places so, and is silent in gaps."""
        start, end = self._phase, min(self._phase + cue.interval / cue.period, 1)
        self._phase = 0 if end > 1 - 1e-9 else end
        places = crowd.quantiles[cue.axis].astype(np.float64)
        if cue.play == "sweep":
            low, high = np.interp((start, self._phase or 1), (0, 1), places[[0, -1]])
        else:
            first = start / max(1 - (end - start), 1e-9) * (1 - cue.window)
            low, high = np.interp((first, first + cue.window), np.linspace(0, 1, len(places)), places)
        return cue.axis, float(low), float(high)
