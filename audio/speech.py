"""Spoken English numbers, from a small formant synthesiser in the manner of Klatt (1980).

A voice's harmonics, and breath, pass through five resonances, of which three glide from one phoneme's to the
next's. Hiss is shaped apart from them.
"""

from typing import NamedTuple

import numpy as np

from scatterworld.audio.clips import finish_clip
from scatterworld.audio.units import RATE
from scatterworld.engine.arrays import Floats

LARGEST_NUMBER = 99
_RATE = 16_000
"""The rate at which speech is made, before it is brought to the mixer's."""
_HOP = 64
"""The samples between updates of the formants and strengths: 4 ms."""
_TRACT_RATE = 10_000
"""The rate at which the resonators are modelled. Five below half of it give a vocal tract's slope."""
_HIGHER_FORMANTS = (3300, 250), (3850, 300)
"""The frequency and bandwidth of the two resonances that never move, in Hz."""


class _Phoneme(NamedTuple):
    """One sound of speech. In `_PHONEMES`, "-t" and "-k" are the silences before those stops.

    formants, widths: the frequencies and bandwidths of the three moving resonances, in Hz.
    voice, breath: the strengths of the harmonics and of the noise that pass through them.
    hiss: peaks of noise that bypass them, each with a frequency, a width and a strength.
    glide: the share of its time, at each end, in which the formants move.
    """

    formants: tuple[int, int, int]
    widths: tuple[int, int, int] = (70, 90, 160)
    voice: float = 1.0
    breath: float = 0.0
    hiss: tuple[tuple[int, int, float], ...] = ()
    glide: float = 0.3


_S = (5600, 1100, 0.28), (4300, 400, 0.1)
_F = ((4500, 3200, 0.035),)
_PHONEMES = {
    "ee": _Phoneme((280, 2250, 2950), (50, 130, 300)),
    "y": _Phoneme((340, 2130, 2750), (60, 120, 250), 0.8),
    "i": _Phoneme((420, 1900, 2570), (55, 100, 150)),
    "e": _Phoneme((580, 1720, 2500)),
    "ay": _Phoneme((470, 1950, 2580)),
    "ah": _Phoneme((740, 1200, 2550), (100, 80, 180)),
    "u": _Phoneme((640, 1200, 2550), (80, 70, 150)),
    "aw": _Phoneme((470, 760, 2450), (80, 70, 120)),
    "oh": _Phoneme((520, 1100, 2300)),
    "ew": _Phoneme((340, 1650, 2250)),
    "oo": _Phoneme((330, 1000, 2220), (65, 100, 140)),
    "er": _Phoneme((460, 1250, 1580), (90, 70, 110)),
    "a": _Phoneme((480, 1480, 2500), voice=0.7),
    "w": _Phoneme((300, 630, 2200), (55, 80, 90), 0.6),
    "r": _Phoneme((360, 1150, 1500), (70, 100, 120), 0.75),
    "l": _Phoneme((400, 880, 2750), (60, 110, 260), 0.7),
    "n": _Phoneme((260, 1500, 2600), (60, 500, 450), 0.6, glide=0.1),
    "s": _Phoneme((320, 1550, 2600), voice=0, hiss=_S, glide=0.12),
    "z": _Phoneme((250, 1550, 2600), (70, 200, 300), 0.3, hiss=((5600, 1100, 0.16),), glide=0.12),
    "f": _Phoneme((340, 1000, 2150), voice=0, hiss=_F, glide=0.12),
    "v": _Phoneme((240, 1100, 2150), (60, 250, 300), 0.28, hiss=((4500, 3200, 0.018),), glide=0.15),
    "th": _Phoneme((320, 1400, 2550), voice=0, hiss=((5500, 2600, 0.035),), glide=0.12),
    "-t": _Phoneme((280, 1800, 2700), voice=0, glide=0.1),
    "t": _Phoneme((350, 1800, 2700), voice=0, hiss=((4000, 1200, 0.3),), glide=0.1),
    "h": _Phoneme((400, 1800, 2600), (300, 150, 220), 0, 0.1, ((3800, 1300, 0.08),), 0.1),
    "-k": _Phoneme((280, 2100, 2500), voice=0, glide=0.1),
    "k": _Phoneme((300, 2000, 2500), voice=0, hiss=((2300, 450, 0.14),), glide=0.1),
    "d": _Phoneme((260, 1700, 2600), (60, 300, 350), 0.3, glide=0.2),
}
# Each word's phonemes, with their milliseconds.
_WORDS = {
    0: "z 80 i 80 r 70 oh 110 oo 70",
    1: "w 90 u 160 n 130",
    2: "t 25 h 65 ew 90 oo 170",
    3: "th 100 r 80 ee 220",
    4: "f 110 aw 160 er 130",
    5: "f 100 ah 170 ay 80 v 80",
    6: "s 120 i 100 -k 55 k 20 s 130",
    7: "s 110 e 100 v 55 a 60 n 110",
    8: "ay 130 ee 90 -t 70 t 30 h 30",
    9: "n 80 ah 160 ay 80 n 120",
    10: "t 20 h 55 e 160 n 130",
    11: "i 55 l 70 e 100 v 55 a 55 n 100",
    12: "t 20 h 35 w 60 e 90 l 110 v 80",
}
# What comes before "-teen" and "-ty".
_STEMS = {
    2: "t 20 h 35 w 55 e 80 n 50",
    3: "th 90 er 130",
    4: "f 90 aw 90 er 60",
    5: "f 90 i 75 f 65",
    6: "s 100 i 70 -k 45 s 65",
    7: "s 95 e 80 v 45 a 40 n 50",
    8: "ay 100 ee 50",
    9: "n 60 ah 110 ay 50 n 50",
}
_TEEN, _TY, _FLAPPED_TY = "-t 50 t 20 h 60 ee 150 n 170", "-t 25 t 15 h 12 y 110", "d 35 y 120"


def spoken(number: int) -> Floats:
    """The clip of a whole number from 0 to 99."""
    tens, units = divmod(number, 10)
    if number in _WORDS:
        spelling = _WORDS[number]
    elif tens == 1:
        spelling = f"{_STEMS[units]} {_TEEN}"
    else:
        ending = _FLAPPED_TY if tens in (3, 4, 8) else _TY
        spelling = f"{_STEMS[tens]} {ending} {_WORDS[units] if units else ''}"
    parts = spelling.split()
    samples = _synthesised([_PHONEMES[name] for name in parts[::2]], np.array(parts[1::2], float) / 1000)
    # Padding the spectrum with zeros resamples it.
    return finish_clip(np.fft.irfft(np.fft.rfft(samples), len(samples) * RATE // _RATE))


def _synthesised(phonemes: list[_Phoneme], durations: Floats) -> Floats:
    """The samples, at `_RATE`, of phonemes that last so many seconds each."""
    ends = np.cumsum(durations)
    time = np.arange(int(ends[-1] * _RATE / _HOP) + 2) * _HOP / _RATE

    def track(values: Floats, glides: Floats) -> Floats:
        """Hops × values, from phonemes × values: each is held in its middle, and glides to the next."""
        knots = np.column_stack([ends - durations * (1 - glides), ends - durations * glides]).ravel()
        return np.column_stack([np.interp(time, knots, np.repeat(column, 2)) for column in values.T])

    glides = np.array([sound.glide for sound in phonemes])
    brief = np.minimum(0.008 / durations, 0.4)
    formants = track(np.array([(*sound.formants, *sound.widths) for sound in phonemes]), glides)
    voice, breath = track(np.array([(sound.voice, sound.breath) for sound in phonemes]), brief).T
    swell = np.interp(time, (0, 0.015, ends[-1] - 0.09, ends[-1]), (0, 1, 1, 0))
    pitch = np.interp(time / ends[-1], (0, 0.35, 1), (128, 136, 96))  # in Hz, falling as a statement does

    # The voice is a sum of harmonics, each with the source's strength times the tract's response.
    harmonics = np.arange(1, 50)
    hertz = pitch[:, None] * harmonics
    source = (hertz / 150) / (1 + (hertz / 150) ** 2)
    strengths = _tract(hertz, formants) * source * (voice * swell)[:, None]
    hops = np.arange((len(time) - 1) * _HOP) / _HOP
    whole = hops.astype(int)
    phase = 2 * np.pi * np.cumsum(np.interp(hops, np.arange(len(time)), pitch)) / _RATE
    between = strengths[whole] + (hops - whole)[:, None] * (strengths[whole + 1] - strengths[whole])
    voiced = (between * np.exp(1j * phase[:, None] * harmonics)).real.sum(axis=1)

    # Hiss and breath are noise, shaped by a spectrum for each hop.
    bins = np.fft.rfftfreq(4 * _HOP, 1 / _RATE)
    hisses = np.array(
        [
            sum((s * np.exp(-0.5 * ((bins - f) / w) ** 2) for f, w, s in each.hiss), 0 * bins)
            for each in phonemes
        ]
    )
    breathing = np.abs(_tract(np.tile(bins, (len(time), 1)), formants)) * 0.3 * bins / (bins + 1000)
    envelope = (track(hisses, brief) + breath[:, None] * breathing) * swell[:, None]
    return np.asarray(
        voiced / voiced.std()
        + 5 * _noise(envelope)[: len(voiced)]
        + 0.002 * _noise(1 + 0 * envelope)[: len(voiced)]
    )


def _tract(hertz: Floats, formants: Floats) -> Floats:
    """The vocal tract's complex response at hops × frequencies, as a cascade of five resonators.

    `formants` is hops × 6: the frequencies of the three that move, and then their bandwidths.
    """
    delay = np.exp(-2j * np.pi * hertz / _TRACT_RATE)
    response = np.clip((4900 - hertz) / 500, 0, 1).astype(complex)
    moving = zip(formants.T[:3, :, None], formants.T[3:, :, None], strict=True)
    for centre, width in (*moving, *_HIGHER_FORMANTS):
        pole = np.exp((-np.pi * width + 2j * np.pi * centre) / _TRACT_RATE)
        response *= np.abs(1 - pole) ** 2 / ((1 - pole * delay) * (1 - np.conj(pole) * delay))
    return response


def _noise(envelope: Floats) -> Floats:
    """Noise that follows hops × frequencies of strengths, made by overlapping and adding windowed grains."""
    white = np.random.default_rng(0).normal(size=(len(envelope), 4 * _HOP))
    grains = np.fft.irfft(np.fft.rfft(white) * envelope) * np.hanning(4 * _HOP)
    total = np.zeros((len(envelope) + 4) * _HOP)
    for index, grain in enumerate(grains):
        total[index * _HOP : (index + 4) * _HOP] += grain
    return total[2 * _HOP :]
