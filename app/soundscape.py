"""A world's soundscape: its score and legend, the cue for a listener, and its marks in the picture."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from scatterworld.audio.conductor import Cue
from scatterworld.audio.moving import MovingRowIndex
from scatterworld.audio.performance import Score
from scatterworld.audio.row_index import RowIndex, cell_counts
from scatterworld.audio.space import Layout, is_binaural
from scatterworld.audio.speakers import NAMES
from scatterworld.audio.speech import LARGEST_NUMBER
from scatterworld.audio.voicing import Voicing, choose_voicing
from scatterworld.audio.wavfile import MOST_CLIPS, list_bank
from scatterworld.engine.annotations.cards import Overlay
from scatterworld.engine.arrays import Floats, Ints, Vec3, vec3
from scatterworld.engine.data.column import Column
from scatterworld.engine.data.scales import Scale, fit_scale
from scatterworld.engine.data.table import Table
from scatterworld.engine.devices.rigs.rig import Rig
from scatterworld.engine.errors import ScatterworldError, counted
from scatterworld.engine.files import user_path
from scatterworld.engine.marks.guides import Key, Legend
from scatterworld.engine.marks.motion import REST, AnimationUniforms, Motion
from scatterworld.engine.navigation.placement import Placement
from scatterworld.engine.navigation.pose import Pose, facing
from scatterworld.scenes.base import BuildContext
from scatterworld.settings import DENSITY, Settings

_MOST_KEYS, _MOST_MARKS = 13, 128
_MARK_RADIUS = 0.022
"""As a share of the screens' half height, seen from the head."""
_TORCH_HAND = -0.08, -0.1, 0.0
"""Where a torch that follows the pointer is held, from the head, in distances to the focus."""


@dataclass(frozen=True, eq=False)
class Soundscape:
    score: Score
    legend: Legend
    notices: tuple[str, ...]

    @staticmethod
    def depends_on(settings: Settings) -> tuple[Any, ...]:
        """The settings that `build` reads. The others are in the cue, and change with no rebuilding."""
        s = settings
        return s.sound, s.sound_voice, s.sound_notes, s.sound_range, s.sound_bank, s.sound_grid

    @classmethod
    def build(
        cls, points: Floats, rows: Ints, motion: Motion, context: BuildContext, settings: Settings
    ) -> "Soundscape":
        """Of a scene's rows and their places at rest. With a selection, densities are of the selected."""
        heard = ~np.isnan(points[:, 0])
        if context.selected is not None:
            heard &= context.selected[rows]
        bank = list_bank(user_path(settings.sound_bank)) if settings.sound_bank else []
        by_density, notices = settings.sound == DENSITY and DENSITY not in context.table.names, list[str]()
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
        if by_density:
            column = Column("rows in the cell", "number", np.arange(1.0, densities.max(initial=1) + 1))
            if settings.sound_range and not all(isinstance(n, float) and n > 0 for n in settings.sound_range):
                raise ScatterworldError("--sound-range must be two counts of rows above 0 for a density")
            scale = fit_scale(column, "sound", "log", settings.sound_range)
            places = scale()
        voice = settings.sound_voice or ("pitch" if settings.sound_notes != "pentatonic" else None)
        voicing, clips, said = choose_voicing(scale, places, voice, settings.sound_notes, bank)
        lookup = np.append(clips[:1], clips) if by_density else clips[:0]
        clips = lookup[densities] if by_density else clips
        if bank:
            voicing.clips()  # which refuses a file that cannot be played
        row_index: RowIndex | MovingRowIndex | None = None
        if not len(rows):
            notices.append("no row can sound" + ", since none is selected" * unselected)
        elif motion.arrays:
            row_index = MovingRowIndex.of(points, rows, clips, lookup, settings.sound_grid, motion)
        else:
            row_index = RowIndex.of(points, rows, clips, densities)
        return cls(Score(row_index, voicing), _legend(scale, voicing), (*notices, *said))


def _scale_of(column: Column, settings: Settings, bank: Sequence[Path]) -> Scale:
    """Whole numbers are classes if they are few, or if each can be spoken or has a file of its own."""
    low, high = column.extent or (0, 0)
    small = column.kind == "number" and column.whole and high - low < MOST_CLIPS
    spoken = small and settings.sound_voice == "numbers" and 0 <= low <= high <= LARGEST_NUMBER
    filed = small and bank and set(column.as_categories().categories) <= {path.stem for path in bank}
    classes = column.kind == "category" or column.coded or spoken or filed
    return fit_scale(
        column, "sound", "category" if classes and not settings.sound_range else None, settings.sound_range
    )


def sound_source(table: Table, name: str) -> str:
    """A column's name as the table spells it, or `DENSITY`, for which "density" stands if no column does."""
    folded, columns = name.strip().casefold(), [known.strip().casefold() for known in table.names]
    return DENSITY if folded in ("density", DENSITY) and folded not in columns else table.resolve(name)


def layout_for(settings: Settings, rig: Rig | None) -> Layout:
    if settings.speakers is not None:
        return (
            settings.speakers if settings.speakers in NAMES else str(user_path(settings.speakers).absolute())
        )
    if rig is not None and rig.speakers:
        return [vec3(np.subtract(place, rig.head or 0)) for place in rig.speakers]
    return "binaural" if rig is not None and rig.kind == "headset" else "stereo"


def cue_for(
    settings: Settings,
    rig: Rig | None,
    placement: Placement,
    head: Pose,
    torch: Pose | None = None,
    moment: AnimationUniforms = REST,
) -> Cue:
    """Headphones turn with the head. Loudspeakers stay with the room. With no torch, it shines ahead."""
    worn = is_binaural(layout_for(settings, rig)) or (rig is not None and rig.kind == "headset")
    ears = Pose.of(head.position, placement.rotation @ (head.rotation if worn else np.eye(3))).axes
    torch = torch or torch_toward(placement, head, placement.to_room(placement.camera.target))
    return Cue(
        listener=vec3(placement.to_world(head.position)),
        ears=ears,
        torch=(vec3(placement.to_world(torch.position)), vec3(placement.rotation @ torch.forward)),
        play=settings.sound_play,
        interval=settings.sound_interval / 1000,
        voices=settings.sound_voices,
        axis="xyz".index(settings.sound_axis),
        period=settings.sound_period,
        window=settings.sound_window,
        torch_degrees=settings.sound_torch,
        distance=settings.sound_distance,
        least_density=settings.sound_density or 0,
        volume=settings.sound_volume,
        moment=moment,
    )


def torch_toward(placement: Placement, head: Pose, point: Floats) -> Pose:
    """A torch beside the head, so that its cone can be seen, and aimed at a place in the room."""
    hand = head.position + placement.anchor.head.rotation @ _TORCH_HAND * placement.anchor.focus
    return Pose.of(hand, facing(point - hand if (point != hand).any() else head.forward))


def sound_marks(
    cue: Cue, places: Sequence[Vec3], slab: tuple[int, float, float] | None, placement: Placement, span: float
) -> Overlay:
    """A ring round each place that sounds, and the torch's cone or the slab's sides. `span` is in degrees."""
    strokes, eye = list[Floats](), placement.to_room(cue.listener)
    radius = _MARK_RADIUS * math.tan(math.radians(min(span, 40)))
    points = placement.to_room(np.reshape(places[-_MOST_MARKS:], (-1, 3)))
    rings = tuple((vec3(point), radius * math.dist(point, eye)) for point in points)
    if cue.play == "torch":
        torch = Pose.of(placement.to_room(cue.torch[0]), facing(np.array(cue.torch[1]) @ placement.rotation))
        turns, width = np.linspace(0, 2 * np.pi, 25), math.tan(math.radians(cue.torch_degrees / 2))
        rim = np.column_stack([width * np.cos(turns), width * np.sin(turns), -np.ones(25)]) @ torch.rotation.T
        strokes += [torch.position + rim * placement.anchor.focus * reach for reach in (0.5, 0.75, 1, 1.4)]
        strokes += [
            torch.position + np.outer((0.02, 1.4), side) * placement.anchor.focus for side in rim[:-1:4]
        ]
    elif slab is not None and cue.play in ("window", "sweep"):
        square = np.array([(-1.0, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)])
        sides = slab[1:] if cue.play == "window" else [(slab[1] + slab[2]) / 2]
        strokes += [placement.to_room(np.insert(square, slab[0], side, axis=1)) for side in sides]
    return Overlay(tuple(tuple(map(vec3, stroke)) for stroke in strokes), rings=rings)


def _legend(scale: Scale, voicing: Voicing) -> Legend:
    """The categories that can be heard, or some of a scale's steps from the highest."""
    meant = listed = np.flatnonzero([bool(meaning) for meaning in voicing.meanings])
    if scale.kind != "category":
        listed = (
            meant[np.linspace(0, len(meant) - 1, 7).round().astype(int)] if len(meant) > _MOST_KEYS else meant
        )
        listed = listed[::-1]
    keys = (Key(f"{voicing.names[i]}:  {voicing.meanings[i]}", size=0.3) for i in listed.tolist())
    return Legend(f"Sound: {scale.title}", tuple(keys), len(meant) - len(listed))
