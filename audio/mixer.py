"""The mixer: clips that sound from places in the world, a block at a time, and a limiter after them.

All clips lie in one array with silence between them, so a block of every voice is one gather.
"""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from scatterworld.audio.conductor import Cue
from scatterworld.audio.space import Space
from scatterworld.audio.units import BLOCK
from scatterworld.engine.arrays import Floats, Ints, Mask

MOST_VOICES = 512
"""Beyond this many at once, the oldest fade out."""
_CEILING, _RELEASE = 0.95, 1.03
_NEAR, _FALLING, _DULLING_DISTANCE, _MOST_DULL = 0.3, 0.7, 4.0, 0.85
"""In world units. Loudness falls less steeply than in air, so that a cloud is still heard from outside."""
_GAP = 3 * BLOCK


class Bank:
    """Clips, laid out for the mixer."""

    def __init__(self, clips: Sequence[Floats]) -> None:
        self.lengths = np.array([len(clip) for clip in clips], np.int64)
        self.starts = _GAP + np.cumsum(self.lengths + _GAP) - self.lengths - _GAP
        self.samples = np.zeros(int(self.lengths.sum()) + _GAP * (len(clips) + 1), np.float32)
        for start, clip in zip(self.starts, clips, strict=True):
            self.samples[start : start + len(clip)] = clip


class Mixer:
    """`time` counts the samples that have been mixed. What `render` gives is one block behind that."""

    def __init__(self, space: Space) -> None:
        self.space, self.time = space, 0
        self._voice = np.dtype(
            [
                *((name, np.int64) for name in ("bank", "first", "start", "length")),
                ("place", np.float64, 3),
                ("state", np.float32, space.width),
            ]
        )
        self._voices = np.zeros(0, self._voice)
        self._windows: dict[int, Floats] = {}
        self._held, self._gain = np.zeros((len(space.channels), BLOCK), np.float32), 1.0

    @property
    def sounding(self) -> int:
        return int(np.count_nonzero(self._voices["start"] < self.time))

    def add(self, bank: Bank, clips: Ints, places: Floats, starts: Ints) -> None:
        """Have clips sound from places, at samples from `time` on. An earlier bank's voices ring out."""
        voices = np.zeros(len(clips), self._voice)
        voices["bank"], voices["first"], voices["length"] = (
            id(bank.samples),
            bank.starts[clips],
            bank.lengths[clips],
        )
        voices["start"], voices["place"] = np.maximum(starts, self.time), places
        self._voices = np.concatenate([self._voices, voices])
        if id(bank.samples) not in self._windows:
            self._windows = {key: view for key, view in self._windows.items() if key in self._voices["bank"]}
            self._windows[id(bank.samples)] = sliding_window_view(bank.samples, BLOCK + self.space.history)

    def render(self, cue: Cue) -> Floats:
        """The next block, as channels × samples, within ±0.95."""
        voices, space = self._voices, self.space
        begun = np.flatnonzero(voices["start"] < self.time + BLOCK)
        live = voices[begun]
        stolen = np.arange(len(live)) < len(live) - MOST_VOICES
        now = self._states(live["place"], cue, stolen)
        before = np.where((live["start"] >= self.time)[:, None], now, live["state"])
        firsts = live["first"] + self.time - live["start"] - space.history
        if len(self._windows) == 1:
            samples = next(iter(self._windows.values()))[firsts]
        else:
            samples = np.zeros((len(live), BLOCK + space.history), np.float32)
            for key, windows in self._windows.items():
                samples[live["bank"] == key] = windows[firsts[live["bank"] == key]]
        block = space.render(samples, before, now)
        self.time += BLOCK
        voices["state"][begun] = now
        ended = stolen | (live["start"] + live["length"] + space.history <= self.time)
        if ended.any():
            self._voices = np.delete(voices, begun[ended])
        return self._limited(block)

    def _states(self, places: Floats, cue: Cue, silenced: Mask) -> Floats:
        offsets = (places - cue.listener) @ np.transpose(cue.ears)
        distances = np.linalg.norm(offsets, axis=1)
        toward = np.where(
            distances[:, None] > 1e-9, offsets / np.maximum(distances, 1e-9)[:, None], (0, 0, -1)
        )
        crowding = min(8 / cue.voices, 1) ** 0.5
        loudness = cue.volume * crowding * (_NEAR / (_NEAR + distances)) ** _FALLING * ~silenced
        return self.space.state(
            toward, 2 * loudness, _MOST_DULL * distances / (distances + _DULLING_DISTANCE)
        )

    def _limited(self, block: Floats) -> Floats:
        """The gain glides across the held block to one that suits it and the next, so nothing clips."""
        (held, self._held), start = (self._held, block), self._gain
        peak = max(float(np.abs(held).max()), float(np.abs(block).max()), 1e-9)
        self._gain = min(1.0, _RELEASE * start, _CEILING / peak)
        return (held * np.linspace(start, self._gain, BLOCK)).astype(np.float32)
