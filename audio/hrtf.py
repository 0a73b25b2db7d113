"""Head-related transfer functions (HRTFs) for headphones: from a model of a head, or from a SOFA file.

Directions are unit vectors from the listener, with x to the right, y up and the front toward −z.
"""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from scatterworld.audio.clips import resampled
from scatterworld.audio.units import BLOCK, RATE
from scatterworld.engine.arrays import Array, Floats, Ints
from scatterworld.engine.errors import ScatterworldError
from scatterworld.engine.files import require_file

_HEAD_RADIUS = 0.0875  # metres
_SOUND_SPEED = 343.0  # metres a second
_LEAD = 32
"""Samples before the earliest arrival, which leave room for a fractional delay's ringing."""


@dataclass(frozen=True, eq=False)
class Hrtf:
    """What each ear hears from each of some directions.

    directions: n × 3.
    spectra: n × (left, right) × (BLOCK + 1): the responses, padded to two blocks and transformed.
    """

    directions: Floats
    spectra: Array

    @classmethod
    def of(cls, directions: Floats, responses: Floats) -> "Hrtf":
        """The HRTF of n × 2 × samples of impulse responses.

        They are cut to one block, with a fade over its last 64 samples, and scaled so that the two ears' mean
        power at 200 to 4,000 Hz adds up to 1.
        """
        kept = responses[..., :BLOCK] * np.minimum((BLOCK - np.arange(BLOCK)) / 64, 1)[: responses.shape[-1]]
        spectra = np.fft.rfft(kept, 2 * BLOCK)
        hertz = np.fft.rfftfreq(2 * BLOCK, 1 / RATE)
        power = 2 * np.mean(np.abs(spectra[..., (hertz > 200) & (hertz < 4000)]) ** 2)
        return cls(directions.astype(np.float32), (spectra / np.sqrt(power)).astype(np.complex64))

    def nearest(self, toward: Floats) -> Ints:
        """The index of the nearest direction to each of n × 3."""
        indices: Ints = np.argmax(toward.astype(np.float32) @ self.directions.T, axis=1)
        return indices


def spherical_head() -> Hrtf:
    """A rigid sphere's delay and shadow, after Brown and Duda (1998), with a notch that rises with elevation.

    Sounds behind are duller, as the outer ears make them.
    """
    # A ring every 10° of elevation, each with a multiple of four directions, so that it is symmetric.
    rings = [(up, max(round(96 * np.cos(up) / 4), 1) * 4) for up in np.radians(np.arange(-90, 91, 10))]
    up, around = np.array([(up, 2 * np.pi * step / count) for up, count in rings for step in range(count)]).T
    directions = np.column_stack([np.cos(up) * np.sin(around), np.sin(up), -np.cos(up) * np.cos(around)])
    hertz = np.fft.rfftfreq(BLOCK, 1 / RATE)
    transit = _HEAD_RADIUS / _SOUND_SPEED
    # Directions × ears × 1: the angle between the source and the ear's own axis.
    incidence = np.arccos(np.clip(directions[:, :1] * (-1, 1), -1, 1))[..., None]
    # Sound goes straight to the near side of the head, and round it to the far side.
    delay = transit * np.where(incidence < np.pi / 2, 1 - np.cos(incidence), 1 + incidence - np.pi / 2)
    # The shadow is a shelf filter: treble is doubled facing the ear, and weakest at 150° from it.
    brightness = 1.05 + 0.95 * np.cos(incidence * 180 / 150)
    turns = 1j * np.pi * hertz * transit
    shadow = (1 + brightness * turns) / (1 + turns)
    notch = 1 - 0.7 * np.exp(-0.5 * ((hertz - 8000 - 2500 * np.sin(up)[:, None, None]) / 900) ** 2)
    behind = 1 - 0.5 * np.maximum(directions[:, 2, None, None], 0) * hertz**2 / (hertz**2 + 3500**2)
    rolled = np.clip((22_000 - hertz) / 4000, 0, 1)  # a roll-off, so that fractional delays ring less
    late = np.exp(-2j * np.pi * hertz * (delay + _LEAD / RATE))
    return Hrtf.of(directions, np.fft.irfft(shadow * notch * behind * rolled * late))


def read_sofa(path: Path) -> Hrtf:
    """Read a file of the SimpleFreeFieldHRIR convention. Of distances in one direction, the first is used."""
    import h5py

    require_file(path)
    try:
        with h5py.File(path, "r") as file:
            responses = np.asarray(file["Data.IR"], float)
            rate = int(np.ravel(file["Data.SamplingRate"])[0])
            directions = _cartesian(file["SourcePosition"])
            delays = np.asarray(file["Data.Delay"], float) if "Data.Delay" in file else np.zeros((1, 2))
            ears = _cartesian(file["ReceiverPosition"]) if "ReceiverPosition" in file else np.zeros((2, 3))
    except (OSError, KeyError, ValueError, TypeError, IndexError) as error:
        raise ScatterworldError(f"cannot read {path} as a SOFA file of impulse responses ({error})") from None
    usable = responses.ndim == 3 and responses.shape[:2] == (len(directions), 2) and 8000 <= rate <= 384_000
    if not (usable and np.isfinite(responses).all() and responses.any() and np.isfinite(directions).all()):
        raise ScatterworldError(
            f"{path} must hold a response for two ears from each direction: SimpleFreeFieldHRIR"
        )
    if delays.shape not in ((1, 2), responses.shape[:2]) or not (np.abs(delays) < rate / 10).all():
        raise ScatterworldError(f"{path} has a Data.Delay that does not suit its responses")
    responses = resampled(responses, rate)
    # The file may keep each ear's delay apart from its response. Put it back, as a shift of phase.
    length = responses.shape[-1] + BLOCK
    late = np.minimum((delays - delays.min()) * RATE / rate, BLOCK)[..., None] * np.fft.rfftfreq(length)
    responses = np.fft.irfft(np.fft.rfft(responses, length) * np.exp(-2j * np.pi * late), length)
    # Drop the silence that all the responses start with, since only one block of them is kept.
    loudness = np.abs(responses).max(axis=(0, 1))
    responses = responses[..., max(int(np.argmax(loudness > 0.05 * loudness.max())) - _LEAD, 0) :]
    front, left, up = (directions / np.maximum(np.linalg.norm(directions, axis=1, keepdims=True), 1e-9)).T
    if ears[0, 1] < ears[1, 1]:  # the file has the right ear first
        responses = responses[:, ::-1]
    return Hrtf.of(np.column_stack([-left, up, -front]), responses)


def _cartesian(variable: Any) -> Floats:
    """A SOFA file's positions, which may be spherical, as n × (front, left, up)."""
    values = np.asarray(variable, float)
    values = values[..., 0] if values.ndim == 3 else values
    if "spherical" not in str(variable.attrs.get("Type", "")).lower():
        return np.asarray(values.reshape(-1, 3))
    around = np.radians(values[:, 0])
    up = np.radians(values[:, 1])
    away = values[:, 2:]
    return np.asarray(
        np.column_stack([np.cos(up) * np.cos(around), np.cos(up) * np.sin(around), np.sin(up)]) * away
    )
