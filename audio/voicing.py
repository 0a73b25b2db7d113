"""Which sound stands for which value."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np

from scatterworld.audio.speech import LARGEST_NUMBER, spoken
from scatterworld.audio.timbres import TIMBRES, timbre
from scatterworld.audio.tones import Tuning, hertz, note_name, sawtooth, semitones
from scatterworld.audio.wavfile import list_bank, read_clip
from scatterworld.engine.arrays import Floats, Ints
from scatterworld.engine.data.scales import Scale

Voice = Literal["pitch", "timbres", "numbers"]
Kind = Literal["pitch", "timbres", "numbers", "files"]
_MAKERS: dict[Kind, Callable[[Any], Floats]] = {
    "pitch": sawtooth,
    "timbres": timbre,
    "numbers": spoken,
    "files": lambda path: read_clip(Path(path)),
}
_SPOKEN_STEPS = 9


@dataclass(frozen=True)
class Voicing:
    """sources: what each clip is made from: a frequency, a timbre, a number or a file.
    names, meanings: what each clip sounds like, and what it stands for, if anything.
    """

    kind: Kind
    sources: tuple[float | int | str, ...]
    names: tuple[str, ...]
    meanings: tuple[str, ...]

    def clips(self) -> list[Floats]:
        made = {source: _MAKERS[self.kind](source) for source in dict.fromkeys(self.sources)}
        return [made[source] for source in self.sources]


def choose_voicing(
    scale: Scale, places: Floats, voice: Voice | None, tuning: Tuning, bank: Path | None
) -> tuple[Voicing, Ints]:
    """The voicing of a scale, and the clip for each of some places on it.

    Text goes to timbres while they last, codes to their own spoken numbers, and amounts to pitch.
    """
    categories = scale.column.categories if scale.kind == "category" else ()
    own_numbers = bool(categories) and all(n.isascii() and n.isdigit() and len(n) < 3 for n in categories)
    if voice is None and categories:
        voice = "numbers" if own_numbers or len(categories) > len(TIMBRES) else "timbres"
    kind: Kind = "files" if bank is not None else voice or "pitch"
    sounds: list[tuple[float | int | str, str]]
    if bank is not None:
        sounds = [(str(path.resolve()), path.stem) for path in list_bank(bank)]
        by_name = {name.casefold(): (source, name) for source, name in sounds}
        if categories and all(name.casefold() in by_name for name in categories):
            sounds = [by_name[name.casefold()] for name in categories]
    elif kind == "pitch":
        notes = semitones(tuning)
        if 1 < len(categories) < len(notes):
            notes = [notes[round(place)] for place in np.linspace(0, len(notes) - 1, len(categories))]
        sounds = [(hertz(note), note_name(note)) for note in notes]
    elif kind == "timbres":
        sounds = [(name, name) for name in TIMBRES]
    else:
        numbers = (
            map(int, categories)
            if own_numbers
            else range(1, 1 + (LARGEST_NUMBER if categories else _SPOKEN_STEPS))
        )
        sounds = [(number, f"“{number}”") for number in numbers]
    if categories:
        sounds, shared = sounds[: len(categories)], len(sounds)
        meanings = [", ".join(categories[index::shared][:4]) for index in range(len(sounds))]
        indices = np.rint(places * scale.end).astype(np.int64) % shared
    else:
        count = len(sounds)
        meanings = [_meaning(scale, step, count) for step in range(count)]
        indices = np.clip(places * count, 0, count - 1).astype(np.int64)
    sources, names = zip(*sounds, strict=True)
    return Voicing(kind, sources, names, tuple(meanings)), indices.astype(np.uint16)


def _meaning(scale: Scale, step: int, count: int) -> str:
    """The values in one of a scale's equal steps. Of whole numbers, there may be none."""
    column, ends = scale.column, (step / count, (step + 1) / count)
    if column.extent is None:
        return ""
    if column.kind == "number" and column.whole:
        start, end = (round(scale.value_at(place), 6) for place in ends)
        sign = 1 if start <= end else -1
        first = math.ceil(sign * start)
        last = math.floor(sign * end) if step == count - 1 or start == end else math.ceil(sign * end) - 1
        if last < first:
            return ""
        low, high = column.text(sign * first), column.text(sign * last)
    else:
        low, high = (scale.rounded(place, 4 * count)[1] for place in ends)
    return low if low == high else f"{low} to {high}"
