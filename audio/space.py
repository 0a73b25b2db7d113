"""Placing voices: from their samples and directions to a block of each channel, for speakers or for ears."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from scatterworld.audio.ears import Ears, model_ears, read_sofa
from scatterworld.audio.speakers import Speakers, speakers_of
from scatterworld.audio.units import BLOCK, RATE
from scatterworld.engine.arrays import Floats, Vec3

Layout = str | Sequence[Vec3]
"""A name, the path of a SOFA file, or the speakers' places around the listener."""
_RAMP = np.arange(1, BLOCK + 1, dtype=np.float32) / BLOCK
_DULLING = (np.hanning(15) / np.hanning(15).sum()).astype(np.float32)
"""A low-pass filter that halves 3.4 kHz. Far voices pass more and more through it."""
_DULLING_DELAY = len(_DULLING) // 2


class SpeakerSpace:
    """A voice's `state` is its gain to each channel, clear and dulled. It glides across a block."""

    history = 0
    """How many samples before the block each voice must give too."""

    def __init__(self, speakers: Speakers) -> None:
        self.channels, self.mask, self.alsa_order = speakers.channels, speakers.mask, speakers.alsa_order
        self._gains = speakers.gains
        self.width = 2 * len(self.channels)
        self._tail = np.zeros((self.width, len(_DULLING) - 1), np.float32)

    def state(self, toward: Floats, loudness: Floats, dullness: Floats) -> Floats:
        if len(self.channels) == 2:  # two speakers have no other way to say "behind"
            dullness = dullness + (1 - dullness) * 0.5 * np.maximum(toward[:, 2], 0)
        gains = self._gains(toward) * loudness[:, None]
        return np.hstack([gains * (1 - dullness[:, None]), gains * dullness[:, None]], dtype=np.float32)

    def render(self, samples: Floats, before: Floats, now: Floats) -> Floats:
        start, change = np.vsplit(np.hstack([before, now - before]).T @ samples, 2)
        buses = np.hstack([self._tail, start + change * _RAMP])
        self._tail = buses[:, BLOCK:]
        clear, dull = np.vsplit(buses, 2)
        dulled = np.array([np.convolve(channel, _DULLING, "valid") for channel in dull])
        return np.asarray(clear[:, _DULLING_DELAY : _DULLING_DELAY + BLOCK] + dulled)


class EarSpace:
    """A voice's `state` is its response's number, and its clear and dulled gains.

    Each block is convolved with the last state and the next, and fades from one to the other.
    """

    history, width = BLOCK, 3
    channels, mask, alsa_order = ("FL", "FR"), 0x3, None

    def __init__(self, ears: Ears) -> None:
        self._ears = ears
        turns = 2 * np.pi * np.fft.rfftfreq(2 * BLOCK, 1 / RATE)[:, None] / RATE
        self._dulling = (np.cos(turns * (np.arange(len(_DULLING)) - _DULLING_DELAY)) @ _DULLING).astype(
            np.float32
        )

    def state(self, toward: Floats, loudness: Floats, dullness: Floats) -> Floats:
        parts = self._ears.nearest(toward), loudness * (1 - dullness), loudness * dullness
        return np.column_stack(parts).astype(np.float32)

    def render(self, samples: Floats, before: Floats, now: Floats) -> Floats:
        spectra = np.fft.rfft(samples)

        def heard(state: Floats) -> Floats:
            coloured = spectra * (state[:, 1:2] + state[:, 2:] * self._dulling)
            both = (self._ears.spectra[state[:, 0].astype(np.int64)] * coloured[:, None]).sum(axis=0)
            return np.fft.irfft(both)[:, BLOCK:]

        end = heard(now)
        return end if np.array_equal(before, now) else end + (heard(before) - end) * (1 - _RAMP)


Space = SpeakerSpace | EarSpace


def is_binaural(layout: Layout) -> bool:
    return isinstance(layout, str) and (layout == "binaural" or layout.lower().endswith(".sofa"))


def space_for(layout: Layout) -> Space:
    if isinstance(layout, str) and is_binaural(layout):
        return EarSpace(model_ears() if layout == "binaural" else read_sofa(Path(layout)))
    return SpeakerSpace(speakers_of(layout))
