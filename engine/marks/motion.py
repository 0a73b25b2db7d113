"""How glyphs move: what each one carries, and the few numbers that change from frame to frame.

`shaders/motion.glsl` does on the GPU what this does for picks, outlines and sound.
"""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np

from scatterworld.engine.arrays import Array, Floats, Ints, Mask, Vec3

MOST_COLUMNS = 128
_STEPS = 1023
"""Amplitudes and frequencies are whole numbers up to this, so a phase is exact however late the time."""


@dataclass(frozen=True)
class AnimationUniforms:
    """window: the first turn that shows, how many do, and how many there are; it may wrap round.
    swing: the greatest amplitude, in world units.
    beat: the phase of the lowest step of frequency, in 2⁻³² turns.
    projection: for each of the columns, where a value of 1 moves a glyph.
    cycle: how many places the palette has moved, and how many of its colours take part.
    clearing: a centre, and the radius within which glyphs shrink.
    """

    window: tuple[int, int, int] = (0, 1, 1)
    swing: float = 0.0
    beat: int = 0
    projection: tuple[Vec3, ...] = ()
    cycle: tuple[int, int] | None = None
    clearing: tuple[Vec3, float] | None = None

    def holds(self, first: Ints, last: Ints) -> Mask:
        """Whether the window has any of the turns in each span."""
        start, count, total = self.window
        ahead = (first.astype(np.int64) - start) % total
        return np.asarray((count > 0) & ((ahead < count) | (ahead + (last - first) >= total)))


@dataclass(frozen=True, eq=False)
class Motion:
    """For n glyphs. Any part may be absent.

    turns: each one's place among the distinct values of a time column.
    swings: n × 3, as `packed_swings` makes them.
    columns: n × d values, which a projection turns into an offset.
    """

    turns: Ints | None = None
    swings: Ints | None = None
    columns: Floats | None = None

    @property
    def arrays(self) -> dict[str, Array]:
        return {f.name: array for f in fields(self) if (array := getattr(self, f.name)) is not None}

    def take(self, indices: Any) -> "Motion":
        return Motion(**{name: array[indices] for name, array in self.arrays.items()})

    def shown(self, moment: AnimationUniforms) -> Mask | bool:
        return True if self.turns is None else moment.holds(self.turns, self.turns)

    def placed(self, homes: Floats, moment: AnimationUniforms) -> Floats:
        """Where glyphs are whose places at rest are `homes`, n × 3."""
        if self.columns is not None:
            homes = homes + self.columns @ np.array(moment.projection, np.float32)
        if self.swings is not None:
            swings = self.swings.astype(np.uint32, copy=False)
            phases = (swings >> 10 & _STEPS) * np.uint32(moment.beat) + (swings & 0xFFF00000)
            sines = np.sin(phases.astype(np.float32) * np.float32(2 * np.pi / 2**32))
            homes = homes + (swings & _STEPS).astype(np.float32) * np.float32(moment.swing / _STEPS) * sines
        return homes

    def reach(self, moment: AnimationUniforms) -> Floats:
        """How far any glyph may be from its place at rest, along each axis."""
        reach = moment.swing * self._amplitudes
        if self.columns is not None:
            (greatest, longest), projection = self._extents, np.array(moment.projection)
            reach = reach + np.minimum(
                greatest @ np.abs(projection), longest * np.linalg.norm(projection, axis=0)
            )
        return reach * 1.001

    @cached_property
    def _amplitudes(self) -> Floats:
        return np.zeros(3) if self.swings is None else (self.swings & _STEPS).max(axis=0) / _STEPS

    @cached_property
    def _extents(self) -> tuple[Floats, float]:
        assert self.columns is not None
        longest = np.sqrt(np.einsum("ij,ij->i", self.columns, self.columns).max())
        return np.maximum(self.columns.max(axis=0), -self.columns.min(axis=0)), float(longest)


REST, STILL = AnimationUniforms(), Motion()


def packed_swings(amplitudes: Floats | float, frequencies: Floats | float, phases: Floats | float) -> Ints:
    """Along one axis: from the low bit, 10 for each of two shares of the greatest, and 12 for a turn."""
    amplitude, frequency = (
        np.rint(np.clip(s, 0, 1) * _STEPS).astype(np.uint32) for s in (amplitudes, frequencies)
    )
    return np.asarray(
        amplitude | frequency << 10 | (np.rint(np.mod(phases, 1) * 4096).astype(np.uint32) & 4095) << 20
    )


def beat_at(cycles: float) -> int:
    """Once the fastest glyphs have gone through so many cycles."""
    return round(cycles / _STEPS % 1 * 2**32) % 2**32
