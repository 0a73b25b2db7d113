"""The voice of Bovbjerg, Granum, Nagel and Vittrup: a short sawtooth note on a musical scale."""

from typing import Literal

import numpy as np

from scatterworld.audio.clips import finish_clip
from scatterworld.audio.units import RATE
from scatterworld.engine.arrays import Floats

Tuning = Literal["pentatonic", "aeolian", "major-chord", "chromatic", "ionian", "tritone", "continuous"]
ROOT_HERTZ = 220.0
_ATTACK, _DECAY = 0.030, 0.100  # seconds
_HIGHEST_HERTZ = 16_000
_CYCLE = 8192
"""The samples in the wavetable of one cycle."""
_OCTAVES: dict[str, tuple[int, ...]] = {
    "pentatonic": (0, 2, 4, 7, 9),
    "aeolian": (0, 2, 3, 5, 7, 8, 10),
    "major-chord": (0, 4, 7),
    "chromatic": tuple(range(12)),
    "ionian": (0, 2, 4, 5, 7, 9, 11),
}
"""Each scale's notes within an octave, in semitones above the root."""
_NAMES = "A", "A#", "B", "C", "C#", "D", "D#", "E", "F", "F#", "G", "G#"
_CONTINUOUS_STEPS = 1000


def semitones(tuning: Tuning) -> list[float]:
    """A scale's notes above the root. It spans two octaves, but for the tritone, which has two notes."""
    if tuning == "tritone":
        return [0, 6]
    if tuning == "continuous":
        return list(map(float, np.linspace(0, 24, _CONTINUOUS_STEPS)))
    return [*(12 * octave + step for octave in (0, 1) for step in _OCTAVES[tuning]), 24]


def note_name(semitone: float) -> str:
    """A note's name, such as A3, or its frequency if it lies between the keys."""
    if abs(semitone - (key := round(semitone))) > 1e-9:
        return f"{hertz(semitone):.0f} Hz"
    return f"{_NAMES[key % 12]}{3 + (key + 9) // 12}"


def hertz(semitone: float) -> float:
    return float(ROOT_HERTZ * 2 ** (semitone / 12))


def sawtooth(frequency: float) -> Floats:
    """A note with no harmonic above 16 kHz, so that none folds back."""
    spectrum = np.zeros(_CYCLE // 2 + 1, complex)
    harmonics = np.arange(1, int(_HIGHEST_HERTZ / frequency) + 1)
    spectrum[harmonics] = 1j * (-1.0) ** harmonics / harmonics
    cycle = np.fft.irfft(spectrum)
    time = np.arange(round((_ATTACK + _DECAY) * RATE)) / RATE
    places = time * frequency % 1 * _CYCLE
    whole = places.astype(np.int64)
    wave = cycle[whole] + (places - whole) * (cycle[(whole + 1) % _CYCLE] - cycle[whole])
    return finish_clip(wave * np.interp(time, (0, _ATTACK, _ATTACK + _DECAY), (0, 1, 0)))
