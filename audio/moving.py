"""Rows that move. No arrangement of them would last, so each tick places a fresh sample."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from scatterworld.audio.row_index import RowIndex, cell_counts
from scatterworld.engine.arrays import Floats, Ints
from scatterworld.engine.marks.motion import AnimationUniforms, Motion

_SAMPLED, _SAMPLED_FOR_DENSITY = 8192, 32_768


@dataclass(frozen=True, eq=False)
class MovingRowIndex:
    """homes: n × 3 places at rest, in the order of their turns if they have any.
    clips_by_density: if density is what sounds, the clip for each count of rows in a cell; else empty.
    grid: one number, the cells along each axis.
    """

    homes: Floats
    rows: Ints
    clips: Ints
    clips_by_density: Ints
    grid: Ints
    motion: Motion

    @classmethod
    def of(
        cls, homes: Floats, rows: Ints, clips: Ints, by_density: Ints, grid: int, motion: Motion
    ) -> "MovingRowIndex":
        order = slice(None) if motion.turns is None else np.argsort(motion.turns, kind="stable")
        return cls(homes[order], rows[order], clips[order], by_density, np.array([grid]), motion.take(order))

    def at(
        self, moment: AnimationUniforms, with_density: bool, random: np.random.Generator
    ) -> RowIndex | None:
        """Some of the rows that show. Densities are estimated from them, if they are not all."""
        first, count = 0, len(self.rows)
        if self.motion.turns is not None:
            start, turns, total = moment.window
            ends = np.array([start, (start + turns) % total], self.motion.turns.dtype)
            first, after = np.searchsorted(self.motion.turns, ends).tolist()
            count = after - first + count * (start + turns >= total)
        if count <= 0 or not self._suits(moment):
            return None
        dense = with_density or len(self.clips_by_density)
        stride = -(-count // (_SAMPLED_FOR_DENSITY if dense else _SAMPLED))
        firsts = np.arange(0, count, stride)
        offsets = firsts + random.integers(stride, size=len(firsts))
        drawn = (first + offsets[offsets < count]) % len(self.rows)
        places, clips = self.motion.take(drawn).placed(self.homes[drawn], moment), self.clips[drawn]
        densities = (
            (cell_counts(places, int(self.grid[0])) - 1) * stride + 1 if dense else np.ones(len(drawn), int)
        )
        if len(self.clips_by_density):
            clips = self.clips_by_density.take(densities, mode="clip")
        return RowIndex.loose(places, self.rows[drawn], clips, densities)

    def places_of(self, rows: Ints, moment: AnimationUniforms) -> Floats:
        """Of those of some rows that are in the crowd and still show."""
        order, rising = self._by_row
        own = order.take(np.searchsorted(rising, rows.astype(rising.dtype)), mode="clip")
        own = own[(self.rows[own] == rows) & self.motion.take(own).shown(moment)]
        return self.motion.take(own).placed(self.homes[own], moment)

    @cached_property
    def _by_row(self) -> tuple[Ints, Ints]:
        order = np.argsort(self.rows)
        return order, self.rows[order]

    def _suits(self, moment: AnimationUniforms) -> bool:
        """A new cue may come a moment before its crowd."""
        return self.motion.columns is None or self.motion.columns.shape[1] == len(moment.projection)
