"""The scheduler and the mixer together, for live sound. A recording uses the same two, so it sounds alike."""

from dataclasses import dataclass

from scatterworld.audio.mapping import SoundMapping
from scatterworld.audio.mixer import ClipBuffer, Mixer
from scatterworld.audio.moving_rows import MovingRowIndex
from scatterworld.audio.row_index import RowIndex
from scatterworld.audio.scheduler import Burst, SoundState, burst_at, burst_times
from scatterworld.audio.spatializers import SpeakerLayout, spatializer_for
from scatterworld.audio.units import BLOCK
from scatterworld.engine.arrays import Floats


@dataclass(frozen=True, eq=False)
class SoundSources:
    """The part of a soundscape that is slow to make: the rows that may sound, if any, and their sounds."""

    row_index: RowIndex | MovingRowIndex | None
    sound_mapping: SoundMapping


class Sequencer:
    """Makes block after block, starting each burst's voices as it falls due."""

    def __init__(self, layout: SpeakerLayout, seed: int) -> None:
        self.mixer = Mixer(spatializer_for(layout))
        self._seed = seed

    def block(
        self, row_index: RowIndex | MovingRowIndex | None, clip_buffer: ClipBuffer, sound_state: SoundState
    ) -> tuple[Floats, list[Burst]]:
        """The next block, as channels × samples, and any bursts that fall in it."""
        bursts = [
            burst_at(due, row_index, sound_state, self._seed)
            for due in burst_times(self.mixer.time // BLOCK, sound_state.interval)
        ]
        for burst in bursts:
            self.mixer.add(clip_buffer, burst.clips, burst.places, burst.starts)
        return self.mixer.render(sound_state), bursts
