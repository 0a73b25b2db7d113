"""A world's soundscape: which rows may sound, what each sounds like, and the legend that says so."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from scatterworld.audio.mapping import SoundMapping, choose_sound_mapping
from scatterworld.audio.moving_rows import MovingRowIndex
from scatterworld.audio.row_index import RowIndex, cell_counts
from scatterworld.audio.sequencer import SoundSources
from scatterworld.audio.speech import LARGEST_NUMBER
from scatterworld.audio.wavfile import MOST_CLIPS, list_bank
from scatterworld.engine.arrays import Floats, Ints
from scatterworld.engine.data.column import Column
from scatterworld.engine.data.scales import Scale, fit_scale
from scatterworld.engine.errors import ScatterworldError, counted
from scatterworld.engine.files import user_path
from scatterworld.engine.marks.animation import GlyphMotion
from scatterworld.engine.marks.guides import Legend, LegendKey
from scatterworld.model.settings import DENSITY, Settings
from scatterworld.scenes.common.scene import BuildContext

_MOST_KEYS = 13


@dataclass(frozen=True, eq=False)
class Soundscape:
    """All of a world's sound that is slow to make, and does not depend on the listener or the time."""

    sources: SoundSources
    legend: Legend
    notices: tuple[str, ...]

    @staticmethod
    def depends_on(settings: Settings) -> tuple[Any, ...]:
        """The settings that `build` reads. The others are in the `SoundState`, and need no rebuilding."""
        s = settings
        return s.sound, s.sound_voice, s.sound_notes, s.sound_range, s.sound_bank, s.sound_grid

    @classmethod
    def build(
        cls, points: Floats, rows: Ints, motion: GlyphMotion, context: BuildContext, settings: Settings
    ) -> "Soundscape":
        """Give a sound to each of some `rows`, which rest at n × 3 `points` in the world and have a `motion`.

        With a selection, only the selected rows sound, and densities count only those.
        """
        heard = ~np.isnan(points[:, 0])
        if context.selected is not None:
            heard &= context.selected[rows]
        bank = list_bank(user_path(settings.sound_bank)) if settings.sound_bank else []
        by_density = settings.sound == DENSITY and DENSITY not in context.table.names
        notices = []
        unselected = context.selected is not None and not heard.any()
        if not by_density:
            scale = _scale_of(context.table.column(settings.sound or ""), settings, bank)
            places = scale()[rows]
            if silent := int(np.count_nonzero(heard & np.isnan(places))):
                notices.append(f"{counted(silent, 'row')} with no {scale.column.name} cannot sound")
            heard &= ~np.isnan(places)
            places = places[heard]
        points, rows, motion = points[heard], rows[heard], motion.take(heard)
        densities = cell_counts(
            points if motion.columns is None else motion.columns[:, :3], settings.sound_grid
        )
        if by_density:  # each count of rows gets a clip, and each row then that of its cell's count
            column = Column("rows in the cell", "number", np.arange(1.0, densities.max(initial=1) + 1))
            if settings.sound_range and not all(isinstance(n, float) and n > 0 for n in settings.sound_range):
                raise ScatterworldError("--sound-range must be two counts of rows above 0 for a density")
            scale = fit_scale(column, "sound", "log", settings.sound_range)
            places = scale()
        voice = settings.sound_voice or ("pitch" if settings.sound_notes != "pentatonic" else None)
        sound_mapping, clips, said = choose_sound_mapping(scale, places, voice, settings.sound_notes, bank)
        lookup = np.append(clips[:1], clips) if by_density else clips[:0]
        clips = lookup[densities] if by_density else clips
        if bank:
            sound_mapping.clips()  # which refuses a file that cannot be played
        row_index: RowIndex | MovingRowIndex | None = None
        if not len(rows):
            notices.append("no row can sound, since none is selected" if unselected else "no row can sound")
        elif motion.arrays:
            row_index = MovingRowIndex.of(points, rows, clips, lookup, settings.sound_grid, motion)
        else:
            row_index = RowIndex.of(points, rows, clips, densities)
        return cls(SoundSources(row_index, sound_mapping), _legend(scale, sound_mapping), (*notices, *said))


def _scale_of(column: Column, settings: Settings, bank: Sequence[Path]) -> Scale:
    """A column's scale for sound. Whole numbers are classes if few, or if each is spoken or has a file."""
    low, high = column.extent or (0, 0)
    small = column.kind == "number" and column.whole and high - low < MOST_CLIPS
    spoken = small and settings.sound_voice == "numbers" and 0 <= low <= high <= LARGEST_NUMBER
    filed = small and bank and set(column.as_categories().categories) <= {path.stem for path in bank}
    classes = column.kind == "category" or column.coded or spoken or filed
    return fit_scale(
        column, "sound", "category" if classes and not settings.sound_range else None, settings.sound_range
    )


def _legend(scale: Scale, sound_mapping: SoundMapping) -> Legend:
    """A legend of the categories that can be heard, or of some of a scale's steps from the highest."""
    meant = listed = np.flatnonzero([bool(meaning) for meaning in sound_mapping.meanings])
    if scale.kind != "category":
        listed = (
            meant[np.linspace(0, len(meant) - 1, 7).round().astype(int)] if len(meant) > _MOST_KEYS else meant
        )
        listed = listed[::-1]
    keys = (
        LegendKey(f"{sound_mapping.names[i]}:  {sound_mapping.meanings[i]}", size=0.3)
        for i in listed.tolist()
    )
    return Legend(f"Sound: {scale.title}", tuple(keys), len(meant) - len(listed))
