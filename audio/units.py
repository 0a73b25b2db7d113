"""The sample rate and block size, and what is done to every clip."""

import numpy as np

from scatterworld.engine.arrays import Floats

RATE = 48_000
BLOCK = 512
"""Samples that are mixed at a time: 10.7 ms."""
_FADE, _LOUDEST_STRETCH = 96, RATE // 10
_LOUDNESS, _PEAK = 0.2, 0.9


def finished(samples: Floats) -> Floats:
    """A clip with ends that cannot click, as loud as the others over its loudest tenth of a second."""
    clip = np.array(samples, np.float64)
    fade = np.linspace(0, 1, min(_FADE, len(clip) // 2), endpoint=False)
    clip[: len(fade)] *= fade
    clip[len(clip) - len(fade) :] *= fade[::-1]
    energy = np.cumsum(np.square(clip, dtype=np.float64))
    loudest = np.max(energy - np.append(np.zeros(_LOUDEST_STRETCH), energy)[: len(energy)], initial=0)
    if loudest > 0:
        clip *= min(_LOUDNESS * np.sqrt(_LOUDEST_STRETCH / loudest), _PEAK / np.abs(clip).max())
    return clip.astype(np.float32)
