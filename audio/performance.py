"""A performance: the conductor and the mixer together. A device and a file get just the same."""

from dataclasses import dataclass

from scatterworld.audio.conductor import Cue, Tick, tick_at, ticks_in
from scatterworld.audio.mixer import Bank, Mixer
from scatterworld.audio.moving import MovingRowIndex
from scatterworld.audio.row_index import RowIndex
from scatterworld.audio.space import Layout, space_for
from scatterworld.audio.units import BLOCK
from scatterworld.audio.voicing import Voicing
from scatterworld.engine.arrays import Floats


@dataclass(frozen=True, eq=False)
class Score:
    """The rows that may sound, or None if there are none, and their sounds."""

    row_index: RowIndex | MovingRowIndex | None
    voicing: Voicing


class Performance:
    def __init__(self, layout: Layout, seed: int) -> None:
        self.mixer, self._seed = Mixer(space_for(layout)), seed

    def block(
        self, row_index: RowIndex | MovingRowIndex | None, bank: Bank, cue: Cue
    ) -> tuple[Floats, list[Tick]]:
        """The next block, and any ticks that fall in it."""
        ticks = [
            tick_at(due, row_index, cue, self._seed)
            for due in ticks_in(self.mixer.time // BLOCK, cue.interval)
        ]
        for tick in ticks:
            self.mixer.add(bank, tick.clips, tick.places, tick.starts)
        return self.mixer.render(cue), ticks
