"""The built-in timbres. They differ in register, spectrum and envelope, so few mask each other."""

from collections.abc import Callable, Sequence

import numpy as np

from scatterworld.audio.clips import finish_clip
from scatterworld.audio.units import RATE
from scatterworld.engine.arrays import Floats


def _time(seconds: float) -> Floats:
    return np.arange(round(seconds * RATE)) / RATE


def _struck(seconds: float, hertz: float, partials: Sequence[tuple[float, float, float]]) -> Floats:
    """A struck sound. Each partial has a ratio to the pitch, a strength, and a rate of decay per second."""
    time = _time(seconds)
    waves = (
        size * np.sin(2 * np.pi * hertz * ratio * time) * np.exp(-decay * time)
        for ratio, size, decay in partials
    )
    return np.asarray(sum(waves) * np.minimum(5 * (1 - time / seconds), 1))


def _held(hertz: Floats, strengths: Sequence[float], attack: float) -> Floats:
    """A held note: harmonics of a pitch that is given for each sample, rising for `attack` seconds."""
    phase = 2 * np.pi * np.cumsum(hertz) / RATE
    time = np.arange(len(hertz)) / RATE
    wave = sum(size * np.sin(harmonic * phase) for harmonic, size in enumerate(strengths, 1))
    return np.asarray(wave * np.interp(time, (0, attack, 0.6 * time[-1], time[-1]), (0, 1, 0.8, 0)))


def _noise(seconds: float, hertz: float, octaves: float) -> Floats:
    """A band of noise around a frequency, with a standard deviation of so many octaves."""
    count = round(seconds * RATE)
    band = np.exp(-0.5 * (np.log2((np.fft.rfftfreq(count, 1 / RATE) + 1) / hertz) / octaves) ** 2)
    noise = np.fft.irfft(np.fft.rfft(np.random.default_rng(0).normal(size=count)) * band, count)
    return np.asarray(noise / noise.std())


def _drum() -> Floats:
    time = _time(0.22)
    thud = np.sin(2 * np.pi * np.cumsum(95 + 110 * np.exp(-28 * time)) / RATE) * np.exp(-16 * time)
    return np.asarray((thud + 0.1 * _noise(0.22, 1800, 1) * np.exp(-70 * time)) * (1 - time / 0.22))


TIMBRES: dict[str, Callable[[], Floats]] = {
    "bell": lambda: _struck(0.4, 1319, [(1, 1, 8), (2.0, 0.5, 12), (2.76, 0.45, 14), (5.4, 0.2, 24)]),
    "drum": _drum,
    "flute": lambda: _held(587 * (1 + 0.008 * np.sin(2 * np.pi * 6 * _time(0.26))), (1, 0.25, 0.08), 0.05),
    "shaker": lambda: _noise(0.14, 6500, 0.45) * np.interp(_time(0.14), (0, 0.03, 0.14), (0, 1, 0)) ** 2,
    "pluck": lambda: _struck(0.3, 330, [(n, np.sin(n * 0.55) / n, 9 + 2.5 * n) for n in range(1, 22)]),
    "horn": lambda: _held(
        np.full(round(0.24 * RATE), 131.0), [n * np.exp(-n / 3.2) for n in range(1, 20)], 0.03
    ),
    "wood block": lambda: _struck(0.09, 880, [(1, 1, 55), (1.58, 0.5, 80), (2.9, 0.3, 130)]),
    "bird": lambda: _held(2200 + 1300 * np.abs(np.sin(2 * np.pi * 5.5 * _time(0.14))), (1, 0.05), 0.01),
}


def timbre(name: str) -> Floats:
    return finish_clip(TIMBRES[name]())
