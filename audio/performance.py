"""A performance: the conductor and the mixer together. A device and a file get just the same."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from scatterworld.audio.conductor import Conductor, Cue, Tick
from scatterworld.audio.crowd import Crowd
from scatterworld.audio.mixer import Bank, Mixer
from scatterworld.audio.space import Layout, space_for
from scatterworld.audio.units import BLOCK, RATE
from scatterworld.audio.voicing import Voicing
from scatterworld.audio.wavfile import write_wav
from scatterworld.engine.arrays import Floats


@dataclass(frozen=True, eq=False)
class Score:
    """The rows that may sound, or None if there are none, and their sounds."""

    crowd: Crowd | None
    voicing: Voicing


class Performance:
    def __init__(self, layout: Layout, seed: int) -> None:
        self.mixer, self._conductor = Mixer(space_for(layout)), Conductor(seed)
        self._last_tick: int | None = None

    def block(self, crowd: Crowd | None, bank: Bank, cue: Cue) -> tuple[Floats, list[tuple[int, Tick]]]:
        """The next block, and any ticks that fall in it, each with its sample."""
        mixer, ticks = self.mixer, []
        while (due := self._due(cue)) < mixer.time + BLOCK:
            self._last_tick, tick = due, self._conductor.tick(crowd, cue)
            mixer.add(bank, tick.clips, tick.places, due + np.rint(tick.delays * RATE).astype(np.int64))
            ticks.append((due, tick))
        return mixer.render(cue), ticks

    def _due(self, cue: Cue) -> int:
        """A shorter interval takes effect at once, and makes up for nothing."""
        return (
            0
            if self._last_tick is None
            else max(self._last_tick + round(cue.interval * RATE), self.mixer.time)
        )


def check_sound(score: Score, layout: Layout) -> None:
    """Refuse files that could not be played."""
    space_for(layout)
    if score.voicing.kind == "files":
        score.voicing.clips()


def ticks_of(score: Score, cue: Cue, seed: int, seconds: float) -> Iterator[tuple[float, Tick]]:
    """The ticks that a recording would have, each with its time."""
    conductor = Conductor(seed)
    for sample in range(0, max(round(seconds * RATE), 1), round(cue.interval * RATE)):
        yield sample / RATE, conductor.tick(score.crowd, cue)


def record(score: Score, cue: Cue, layout: Layout, seed: int, seconds: float, path: Path) -> bool:
    """Write a WAV file, which fades out over its last hundredth of a second. Says whether any row sounded."""
    performance, bank, frames = (
        Performance(layout, seed),
        Bank(score.voicing.clips()),
        max(round(seconds * RATE), 1),
    )

    def blocks() -> Iterator[Floats]:
        performance.block(score.crowd, bank, cue)  # the limiter holds one back
        for start in range(0, frames, BLOCK):
            left = frames - 1 - np.arange(start, min(start + BLOCK, frames))
            yield performance.block(score.crowd, bank, cue)[0][:, : len(left)] * np.minimum(
                left / (RATE / 100), 1
            )

    space = performance.mixer.space
    write_wav(path, blocks(), frames, len(space.channels), space.mask)
    return performance.mixer.added > 0
