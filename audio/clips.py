"""Preparing sounds for the mixer: bringing them to its rate, and to a common loudness."""

import math

import numpy as np

from scatterworld.audio.units import RATE
from scatterworld.engine.arrays import Floats

_FADE = 96
"""The samples over which each end of a clip fades: 2 ms."""
_LOUDEST_STRETCH = RATE // 10
_LOUDNESS = 0.2
"""The root mean square of a clip's loudest stretch, unless that would take a sample beyond `_PEAK`."""
_PEAK = 0.9


def finish_clip(samples: Floats) -> Floats:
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


def resampled(samples: Floats, rate: int) -> Floats:
    """Samples brought from their own rate to ours, along the last axis."""
    if rate == RATE:
        return samples
    from scipy.signal import resample_poly

    common = math.gcd(rate, RATE)
    return np.asarray(resample_poly(samples.astype(np.float64), RATE // common, rate // common, axis=-1))
