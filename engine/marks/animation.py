"""How glyphs move: what each one carries, and the few uniforms that change from frame to frame.

A glyph may show only within a window of time, vibrate, or be moved by a tour's projection.
`shaders/motion.glsl` does on the GPU what this does for picks, outlines and sound.
"""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from scatterworld.engine.arrays import Array, Floats, Ints, Mask, Vec3

MOST_COLUMNS = 128
"""The most columns that a tour may project."""
_STEPS = 1023
"""Amplitudes and frequencies are whole numbers up to this, so a phase is exact however late the time."""
_HALF_CYCLE = 1 << 31
"""The top bit of a packed swing's phase."""


@dataclass(frozen=True)
class AnimationUniforms:
    """All that an animation changes from one frame to the next.

    window: the first time rank that shows, how many do, and how many there are. It may wrap round.
    swing: the greatest amplitude of vibration, in world units.
    beat: the phase of the lowest step of frequency, in 2⁻³² cycles.
    projection: for each of a tour's columns, the vector by which a value of 1 moves a glyph.
    cycle: how many places the palette has moved, and how many of its colours take part.
    clearing: a centre, and the radius around it within which glyphs shrink, in world units.
    """

    window: tuple[int, int, int] = (0, 1, 1)
    swing: float = 0.0
    beat: int = 0
    projection: tuple[Vec3, ...] = ()
    cycle: tuple[int, int] | None = None
    clearing: tuple[Vec3, float] | None = None

    def holds(self, first: Ints, last: Ints) -> Mask:
        """Whether the window holds any of the time ranks from each `first` to its `last`, inclusive."""
        start, count, total = self.window
        ahead = (first.astype(np.int64) - start) % total
        return np.asarray((count > 0) & ((ahead < count) | (ahead + (last - first) >= total)))


@dataclass(frozen=True, eq=False)
class GlyphMotion:
    """What each of n glyphs carries in order to move. Any part may be absent.

    time_ranks: each glyph's rank among the distinct values of a time column.
    swings: n × 3: its vibration along x, y and z, as `packed_swings` makes it.
    columns: n × d values, which a projection turns into an offset.
    """

    time_ranks: Ints | None = None
    swings: Ints | None = None
    columns: Floats | None = None

    @property
    def arrays(self) -> dict[str, Array]:
        """The parts that are present, by name."""
        return {f.name: array for f in fields(self) if (array := getattr(self, f.name)) is not None}

    def take(self, indices: Any) -> "GlyphMotion":
        return GlyphMotion(**{name: array[indices] for name, array in self.arrays.items()})

    def with_z_up(self) -> "GlyphMotion":
        """The motion in a box whose z is up: what swung along its y swings against the world's z."""
        if self.swings is None:
            return self
        return replace(self, swings=self.swings[:, [0, 2, 1]] ^ np.array([0, 0, _HALF_CYCLE], np.uint32))

    def shown(self, animation: AnimationUniforms) -> Mask | bool:
        """Whether each glyph is within the window of time."""
        return True if self.time_ranks is None else animation.holds(self.time_ranks, self.time_ranks)

    def placed(self, homes: Floats, animation: AnimationUniforms) -> Floats:
        """The glyphs' n × 3 positions now, from `homes`, their positions at rest."""
        if self.columns is not None:
            homes = homes + self.columns @ np.array(animation.projection, np.float32)
        if self.swings is not None:
            swings = self.swings.astype(np.uint32, copy=False)
            # Phases are in 2⁻³² cycles, so that overflow drops the whole cycles.
            phases = (swings >> 10 & _STEPS) * np.uint32(animation.beat) + (swings & 0xFFF00000)
            sines = np.sin(phases.astype(np.float32) * np.float32(2 * np.pi / 2**32))
            homes = (
                homes + (swings & _STEPS).astype(np.float32) * np.float32(animation.swing / _STEPS) * sines
            )
        return homes

    def reach(self, animation: AnimationUniforms) -> Floats:
        """A bound on how far any glyph is from its position at rest, along x, y and z."""
        reach = animation.swing * self._amplitudes
        if self.columns is not None:
            greatest, longest = self._extents
            projection = np.array(animation.projection)
            # Both bound a dot product: column by column, and by Cauchy and Schwarz's inequality.
            reach = reach + np.minimum(
                greatest @ np.abs(projection), longest * np.linalg.norm(projection, axis=0)
            )
        return reach * 1.001

    @cached_property
    def _amplitudes(self) -> Floats:
        """The greatest amplitude along x, y and z, as a share of the uniform `swing`."""
        return np.zeros(3) if self.swings is None else (self.swings & _STEPS).max(axis=0) / _STEPS

    @cached_property
    def _extents(self) -> tuple[Floats, float]:
        """The greatest magnitude in each column, and the greatest length of any glyph's values."""
        assert self.columns is not None
        longest = np.sqrt(np.einsum("ij,ij->i", self.columns, self.columns).max())
        return np.maximum(self.columns.max(axis=0), -self.columns.min(axis=0)), float(longest)


REST = AnimationUniforms()
"""The uniforms of a world that does not move."""
STILL = GlyphMotion()
"""The motion of glyphs that do not move."""


def packed_swings(amplitudes: Floats | float, frequencies: Floats | float, phases: Floats | float) -> Ints:
    """Each glyph's vibration along one axis, in 32 bits.

    From the low bit, 10 hold the amplitude and 10 the frequency, both given as shares of the greatest. The
    last 12 hold the phase, which is given in cycles.
    """
    amplitude, frequency = (
        np.rint(np.clip(s, 0, 1) * _STEPS).astype(np.uint32) for s in (amplitudes, frequencies)
    )
    phase = np.rint(np.mod(phases, 1) * 4096).astype(np.uint32) & 4095
    return np.asarray(amplitude | frequency << 10 | phase << 20)


def beat_at(cycles: float) -> int:
    """The uniform `beat` once the fastest glyphs have gone through so many cycles."""
    return round(cycles / _STEPS % 1 * 2**32) % 2**32
