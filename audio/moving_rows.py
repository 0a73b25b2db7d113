"""Rows that move. No index of their places would last, so each burst places a fresh sample of them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from scatterworld.audio.row_index import RowIndex, cell_counts
from scatterworld.engine.arrays import Floats, Ints
from scatterworld.engine.marks.animation import AnimationUniforms, GlyphMotion

_SAMPLED, _SAMPLED_FOR_DENSITY = 8192, 32_768
"""The most rows that are placed for a burst, without and with an estimate of their density."""


@dataclass(frozen=True, eq=False)
class MovingRowIndex:
    """The rows that may sound, when they move or come and go with time.

    homes: n × 3 places at rest, in the order of their times if they have any.
    rows, clips: each one's number in the table, and its clip.
    clips_by_density: if density is what sounds, the clip for each count of rows in a cell; else empty.
    grid: the density's cells along each axis. It is an array of one, since the pipe sends arrays.
    """

    homes: Floats
    rows: Ints
    clips: Ints
    clips_by_density: Ints
    grid: Ints
    motion: GlyphMotion

    @classmethod
    def of(
        cls, homes: Floats, rows: Ints, clips: Ints, by_density: Ints, grid: int, motion: GlyphMotion
    ) -> "MovingRowIndex":
        order = slice(None) if motion.time_ranks is None else np.argsort(motion.time_ranks, kind="stable")
        return cls(homes[order], rows[order], clips[order], by_density, np.array([grid]), motion.take(order))

    def at(
        self, animation: AnimationUniforms, with_density: bool, random: np.random.Generator
    ) -> RowIndex | None:
        """An index of a sample of the rows that now show, if any do. Densities are estimated from it."""
        first = 0
        count = len(self.rows)
        if self.motion.time_ranks is not None:
            # The rows in the window of time are one run, which may wrap round the end.
            start, length, total = animation.window
            ends = np.array([start, (start + length) % total], self.motion.time_ranks.dtype)
            first, after = np.searchsorted(self.motion.time_ranks, ends).tolist()
            count = after - first + count * (start + length >= total)
        if count <= 0 or not self._suits(animation):
            return None
        dense = with_density or len(self.clips_by_density)
        # A stratified sample: one row at random from each `stride` rows.
        stride = -(-count // (_SAMPLED_FOR_DENSITY if dense else _SAMPLED))
        firsts = np.arange(0, count, stride)
        offsets = firsts + random.integers(stride, size=len(firsts))
        drawn = (first + offsets[offsets < count]) % len(self.rows)
        places = self.motion.take(drawn).placed(self.homes[drawn], animation)
        clips = self.clips[drawn]
        if dense:  # each other sampled row in a cell stands for `stride` rows
            densities = (cell_counts(places, int(self.grid[0])) - 1) * stride + 1
        else:
            densities = np.ones(len(drawn), int)
        if len(self.clips_by_density):
            clips = self.clips_by_density.take(densities, mode="clip")
        return RowIndex.loose(places, self.rows[drawn], clips, densities)

    def places_of(self, rows: Ints, animation: AnimationUniforms) -> Floats:
        """The present places of some rows of the table, leaving out any that are not here or do not show."""
        order, rising = self._by_row
        own = order.take(np.searchsorted(rising, rows.astype(rising.dtype)), mode="clip")
        own = own[(self.rows[own] == rows) & self.motion.take(own).shown(animation)]
        return self.motion.take(own).placed(self.homes[own], animation)

    @cached_property
    def _by_row(self) -> tuple[Ints, Ints]:
        order = np.argsort(self.rows)
        return order, self.rows[order]

    def _suits(self, animation: AnimationUniforms) -> bool:
        """Whether the uniforms suit these rows' columns. A new sound state may come just before its rows."""
        return self.motion.columns is None or self.motion.columns.shape[1] == len(animation.projection)
