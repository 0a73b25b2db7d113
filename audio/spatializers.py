"""Placing voices in space: from their samples and directions to a block of each channel.

A spatialiser's `panning` gives `width` numbers for each voice, from these:
toward: n × 3 unit directions, with x to the right, y up and the front toward −z.
loudness: each voice's gain.
dullness: the share of it that goes through a low-pass filter.

Its `render` takes voices × (history + BLOCK) samples, and their pannings before the block and after it. It
gives channels × BLOCK, gliding from one panning to the other so that no change clicks.
"""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from scatterworld.audio.hrtf import Hrtf, read_sofa, spherical_head
from scatterworld.audio.speakers import Speakers, speakers_of
from scatterworld.audio.units import BLOCK, RATE
from scatterworld.engine.arrays import Floats, Vec3

SpeakerLayout = str | Sequence[Vec3]
"""A layout's name, the path of a SOFA file, or the speakers' places around the listener."""
_RAMP = np.arange(1, BLOCK + 1, dtype=np.float32) / BLOCK
_DULLING = (np.hanning(15) / np.hanning(15).sum()).astype(np.float32)
"""A low-pass filter that halves 3.4 kHz. Far voices pass more and more through it."""
_DULLING_DELAY = len(_DULLING) // 2


class SpeakerSpatializer:
    """Pans voices among loudspeakers. A voice's panning is its gain to each channel, clear and dulled."""

    history = 0
    """How many samples before the block each voice must give too."""

    def __init__(self, speakers: Speakers) -> None:
        self.channels = speakers.channels
        self.mask = speakers.mask
        self.alsa_order = speakers.alsa_order
        self._gains = speakers.gains
        self.width = 2 * len(self.channels)
        self._tail = np.zeros((self.width, len(_DULLING) - 1), np.float32)

    def panning(self, toward: Floats, loudness: Floats, dullness: Floats) -> Floats:
        if len(self.channels) == 2:  # two speakers have no other way to say "behind"
            dullness = dullness + (1 - dullness) * 0.5 * np.maximum(toward[:, 2], 0)
        gains = self._gains(toward) * loudness[:, None]
        return np.hstack([gains * (1 - dullness[:, None]), gains * dullness[:, None]], dtype=np.float32)

    def render(self, samples: Floats, before: Floats, now: Floats) -> Floats:
        # One matrix product mixes every voice to the clear and dulled buses, and gives their change. So the
        # filter runs once a channel, not once a voice.
        start, change = np.vsplit(np.hstack([before, now - before]).T @ samples, 2)
        buses = np.hstack([self._tail, start + change * _RAMP])
        self._tail = buses[:, BLOCK:]
        clear, dull = np.vsplit(buses, 2)
        dulled = np.array([np.convolve(channel, _DULLING, "valid") for channel in dull])
        # The clear bus is delayed as much as the filter delays the dull one.
        return np.asarray(clear[:, _DULLING_DELAY : _DULLING_DELAY + BLOCK] + dulled)


class BinauralSpatializer:
    """Filters voices for headphones. A voice's panning is its direction's index, and clear and dulled gains.

    Each block is convolved with the last panning and the next, and fades from one to the other.
    """

    history = BLOCK
    width = 3
    channels = ("FL", "FR")
    mask = 0x3
    alsa_order = None

    def __init__(self, hrtf: Hrtf) -> None:
        self._hrtf = hrtf
        # The low-pass filter's response, centred so that it has no delay and is real.
        turns = 2 * np.pi * np.fft.rfftfreq(2 * BLOCK, 1 / RATE)[:, None] / RATE
        self._dulling = (np.cos(turns * (np.arange(len(_DULLING)) - _DULLING_DELAY)) @ _DULLING).astype(
            np.float32
        )

    def panning(self, toward: Floats, loudness: Floats, dullness: Floats) -> Floats:
        parts = self._hrtf.nearest(toward), loudness * (1 - dullness), loudness * dullness
        return np.column_stack(parts).astype(np.float32)

    def render(self, samples: Floats, before: Floats, now: Floats) -> Floats:
        spectra = np.fft.rfft(samples)

        def heard(panning: Floats) -> Floats:
            filtered = spectra * (panning[:, 1:2] + panning[:, 2:] * self._dulling)
            both = (self._hrtf.spectra[panning[:, 0].astype(np.int64)] * filtered[:, None]).sum(axis=0)
            # Overlap-save: the first block has wrapped round, and only the second is right.
            return np.fft.irfft(both)[:, BLOCK:]

        end = heard(now)
        return end if np.array_equal(before, now) else end + (heard(before) - end) * (1 - _RAMP)


Spatializer = SpeakerSpatializer | BinauralSpatializer


def is_binaural(layout: SpeakerLayout) -> bool:
    return isinstance(layout, str) and (layout == "binaural" or layout.lower().endswith(".sofa"))


def spatializer_for(layout: SpeakerLayout) -> Spatializer:
    if isinstance(layout, str) and is_binaural(layout):
        return BinauralSpatializer(spherical_head() if layout == "binaural" else read_sofa(Path(layout)))
    return SpeakerSpatializer(speakers_of(layout))
