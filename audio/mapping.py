"""Which sound stands for which value."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any, Literal

import numpy as np

from scatterworld.audio.speech import LARGEST_NUMBER, spoken
from scatterworld.audio.timbres import TIMBRES, timbre
from scatterworld.audio.tones import Tuning, hertz, note_name, sawtooth, semitones
from scatterworld.audio.wavfile import read_clip
from scatterworld.engine.arrays import Floats, Ints
from scatterworld.engine.data.scales import Scale

Voice = Literal["pitch", "timbres", "numbers"]
ClipKind = Literal["pitch", "timbres", "numbers", "files"]
Source = float | int | str
_MAKERS: dict[ClipKind, Callable[[Any], Floats]] = {
    "pitch": sawtooth,
    "timbres": timbre,
    "numbers": spoken,
    "files": lambda path: read_clip(Path(path)),
}
_SPOKEN_STEPS = 9
"""Amounts are spoken as the numbers from 1 to this."""
_MOST_NAMED = 3
"""The most categories that one line of the legend names."""


@dataclass(frozen=True)
class SoundMapping:
    """The sounds of a soundscape, described so that another process can make their clips.

    sources: what each clip is made from: a frequency, a timbre, a number or a file.
    names, meanings: what each clip sounds like, and what it stands for, if anything.
    """

    kind: ClipKind
    sources: tuple[Source, ...]
    names: tuple[str, ...]
    meanings: tuple[str, ...]

    def clips(self) -> list[Floats]:
        return [_MAKERS[self.kind](source) for source in self.sources]

    def samples_in(self, clip: int) -> int:
        return _length(self.kind, self.sources[clip])


def choose_sound_mapping(
    scale: Scale, places: Floats, voice: Voice | None, tuning: Tuning, bank: Sequence[Path]
) -> tuple[SoundMapping, Ints, list[str]]:
    """The sounds for a scale, the clip for each of some places on it from 0 to 1, and notices.

    Unless a `voice` or a `bank` of files is given, text goes to timbres while they last, codes to their own
    spoken numbers, and amounts to pitch.
    """
    categories = scale.column.categories if scale.kind == "category" else ()
    own_numbers = bool(categories) and all(n.isascii() and n.isdigit() and len(n) < 3 for n in categories)
    if voice is None and categories:
        voice = "numbers" if own_numbers or len(categories) > len(TIMBRES) else "timbres"
    kind: ClipKind = "files" if bank else voice or "pitch"
    sounds: list[tuple[Source, str]]
    if bank:
        sounds = [(str(path.resolve()), path.stem) for path in bank]
    elif kind == "pitch":
        notes = semitones(tuning)
        if 1 < len(categories) < len(notes):
            # A few categories are spread over the whole scale, so that they are easy to tell apart.
            notes = [notes[round(place)] for place in np.linspace(0, len(notes) - 1, len(categories))]
        sounds = [(hertz(note), note_name(note)) for note in notes]
    elif kind == "timbres":
        sounds = [(name, name) for name in TIMBRES]
    else:
        last = LARGEST_NUMBER if categories else _SPOKEN_STEPS
        sounds = [(n, f"“{n}”") for n in (map(int, categories) if own_numbers else range(1, last + 1))]
    notices: list[str] = []
    if categories:
        own, notices = _dealt(categories, [name for _, name in sounds], by_name=bool(bank))
        used, own = np.unique(own, return_inverse=True)
        sounds = [sounds[index] for index in used]
        codes = np.rint(places * scale.end).astype(np.int64)
        heard = np.flatnonzero(np.bincount(codes))
        meanings = [
            _listed([categories[code] for code in heard[own[heard] == i]]) for i in range(len(sounds))
        ]
        indices = own[codes]
        if len(sounds) < len(categories):
            counts = f"{len(categories):,} categories but {len(sounds)} sounds"
            notices.append(f"{scale.column.name} has {counts}, so some share one")
    else:
        indices = np.clip(places * len(sounds), 0, len(sounds) - 1).astype(np.int64)
        meanings = [_meaning(scale, step, len(sounds)) for step in range(len(sounds))]
        for end, beyond in (0, places < 0), (-1, places > 1):
            if beyond.any():
                meanings[end] = f"{meanings[end]}, and beyond".removeprefix(", and ")
    sources, names = zip(*sounds, strict=True)
    return SoundMapping(kind, sources, names, tuple(meanings)), indices.astype(np.uint16), notices


def _dealt(categories: Sequence[str], sounds: Sequence[str], by_name: bool) -> tuple[Ints, list[str]]:
    """Each category's sound: the one named after it, or else the next of those that are left."""
    named = {name.casefold(): index for index, name in enumerate(sounds)} if by_name else {}
    own = np.array([named.get(category.casefold(), -1) for category in categories])
    left = np.setdiff1d(np.arange(len(sounds)), own)
    without = np.flatnonzero(own < 0)
    own[without] = np.resize(left if len(left) else np.arange(len(sounds)), len(without))
    if not 0 < len(without) < len(categories):
        return own, []
    unnamed = _listed([categories[index] for index in without.tolist()])
    return own, [f"no file of the bank is named after {unnamed}; see the legend"]


def _listed(names: Sequence[str]) -> str:
    more = len(names) - _MOST_NAMED
    named = ", ".join(names[:_MOST_NAMED])
    return f"{named} and {more:,} more" if more > 0 else named


def _meaning(scale: Scale, step: int, count: int) -> str:
    """The values in one of a scale's equal steps. Of whole numbers, there may be none."""
    column = scale.column
    ends = (step / count, (step + 1) / count)
    if column.extent is None or scale.start == scale.end:
        return column.text(scale.start) if column.extent and step == count // 2 else ""
    if column.kind == "number" and column.whole:
        start, end = (round(scale.value_at(place), 6) for place in ends)
        sign = 1 if start <= end else -1
        first = math.ceil(sign * start)
        last = math.floor(sign * end) if step == count - 1 else math.ceil(sign * end) - 1
        if last < first:
            return ""
        low, high = column.text(sign * first), column.text(sign * last)
    else:
        low, high = (scale.rounded(place, 4 * count)[1] for place in ends)
    return low if low == high else f"{low} to {high}"


@lru_cache(maxsize=2048)
def _length(kind: ClipKind, source: Source) -> int:
    return len(_MAKERS[kind](source))
