"""The mixer: clips that sound from places in the world, a block at a time, and a limiter after them.

All clips lie in one array with silence between them, so a block of every voice is one gather.
"""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from scatterworld.audio.scheduler import SoundState
from scatterworld.audio.spatializers import Spatializer
from scatterworld.audio.units import BLOCK
from scatterworld.engine.arrays import Floats, Ints, Mask

MOST_VOICES = 512
"""The most voices that sound at once. Beyond this, the oldest fade out."""
_CEILING = 0.95
"""The greatest sample that the limiter lets through."""
_RELEASE = 1.03
"""The factor by which the limiter's gain may recover in a block."""
_NEAR, _FALLING = 0.3, 0.7
"""Amplitude goes as (_NEAR / (_NEAR + distance)) ** _FALLING, in world units.

That is less steep than in air, so that a cloud is still heard from outside.
"""
_MOST_DULL = 0.85
"""The share of a very far voice that goes through the low-pass filter."""
_DULLING_DISTANCE = 4.0
"""The distance at which a voice is half as dull as that, in world units."""
_GAP = 3 * BLOCK
"""The silent samples around each clip. A block and its history may start or end beyond a clip."""


class ClipBuffer:
    """All the clips in one array of `samples`, with silence around each. `starts` and `lengths` find them."""

    def __init__(self, clips: Sequence[Floats]) -> None:
        self.lengths = np.array([len(clip) for clip in clips], np.int64)
        self.starts = _GAP + np.cumsum(self.lengths + _GAP) - self.lengths - _GAP
        self.samples = np.zeros(int(self.lengths.sum()) + _GAP * (len(clips) + 1), np.float32)
        for start, clip in zip(self.starts, clips, strict=True):
            self.samples[start : start + len(clip)] = clip


class Mixer:
    """Mixes the voices that have been added, a block at a time.

    `time` counts the samples that have been mixed. What `render` gives is one block behind that, since the
    limiter looks ahead.
    """

    def __init__(self, spatializer: Spatializer) -> None:
        self.spatializer = spatializer
        self.time = 0
        # A voice has the id of its buffer's samples, its clip's first sample in them, the time at which it
        # starts, its length, its place in the world, and its panning at the end of the last block.
        self._voice = np.dtype(
            [
                *((name, np.int64) for name in ("buffer", "first", "start", "length")),
                ("place", np.float64, 3),
                ("panning", np.float32, spatializer.width),
            ]
        )
        self._voices = np.zeros(0, self._voice)
        # For each buffer in use, by its id: a view of every stretch that a block might need.
        self._windows: dict[int, Floats] = {}
        self._held = np.zeros((len(spatializer.channels), BLOCK), np.float32)
        self._gain = 1.0

    @property
    def sounding(self) -> int:
        """The number of voices that have begun and not ended."""
        return int(np.count_nonzero(self._voices["start"] < self.time))

    def add(self, clip_buffer: ClipBuffer, clips: Ints, places: Floats, starts: Ints) -> None:
        """Have clips sound from n × 3 places, at samples from `time` on. An old buffer's voices ring out."""
        voices = np.zeros(len(clips), self._voice)
        voices["buffer"] = id(clip_buffer.samples)
        voices["first"] = clip_buffer.starts[clips]
        voices["length"] = clip_buffer.lengths[clips]
        voices["start"] = np.maximum(starts, self.time)
        voices["place"] = places
        self._voices = np.concatenate([self._voices, voices])
        if id(clip_buffer.samples) not in self._windows:
            self._windows = {
                key: view for key, view in self._windows.items() if key in self._voices["buffer"]
            }
            self._windows[id(clip_buffer.samples)] = sliding_window_view(
                clip_buffer.samples, BLOCK + self.spatializer.history
            )

    def render(self, sound_state: SoundState) -> Floats:
        """The next block, as channels × samples, within ±0.95."""
        voices, spatializer = self._voices, self.spatializer
        begun = np.flatnonzero(voices["start"] < self.time + BLOCK)
        live = voices[begun]
        # Voices are in the order of their adding. A stolen one glides to silence over this block.
        stolen = np.arange(len(live)) < len(live) - MOST_VOICES
        now = self._pannings(live["place"], sound_state, stolen)
        before = np.where((live["start"] >= self.time)[:, None], now, live["panning"])
        firsts = live["first"] + self.time - live["start"] - spatializer.history
        if len(self._windows) == 1:
            samples = next(iter(self._windows.values()))[firsts]
        else:
            samples = np.zeros((len(live), BLOCK + spatializer.history), np.float32)
            for key, windows in self._windows.items():
                samples[live["buffer"] == key] = windows[firsts[live["buffer"] == key]]
        block = spatializer.render(samples, before, now)
        self.time += BLOCK
        voices["panning"][begun] = now
        ended = stolen | (live["start"] + live["length"] + spatializer.history <= self.time)
        if ended.any():
            self._voices = np.delete(voices, begun[ended])
        return self._limited(block)

    def _pannings(self, places: Floats, sound_state: SoundState, silenced: Mask) -> Floats:
        """Each voice's panning, from its direction and distance to the listener."""
        # In the listener's own axes. A voice at the listener's very place is heard from the front.
        offsets = (places - sound_state.listener) @ np.transpose(sound_state.ears)
        distances = np.linalg.norm(offsets, axis=1)
        toward = np.where(
            distances[:, None] > 1e-9, offsets / np.maximum(distances, 1e-9)[:, None], (0, 0, -1)
        )
        # Powers add, so with over eight voices a burst, this keeps the whole about as loud.
        crowding = min(8 / sound_state.voices, 1) ** 0.5
        loudness = sound_state.volume * crowding * (_NEAR / (_NEAR + distances)) ** _FALLING * ~silenced
        return self.spatializer.panning(
            toward, 2 * loudness, _MOST_DULL * distances / (distances + _DULLING_DISTANCE)
        )

    def _limited(self, block: Floats) -> Floats:
        """The previous block, limited. The gain glides across it to one that suits this block too."""
        held, self._held = (self._held, block)
        start = self._gain
        peak = max(float(np.abs(held).max()), float(np.abs(block).max()), 1e-9)
        self._gain = min(1.0, _RELEASE * start, _CEILING / peak)
        return (held * np.linspace(start, self._gain, BLOCK)).astype(np.float32)
