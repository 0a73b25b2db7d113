"""Showing in the picture what is heard: rings round the rows that sound, and the region they come from."""

import math
from collections.abc import Sequence

import numpy as np

from scatterworld.assembly.assembly import Assembly
from scatterworld.audio.moving_rows import MovingRowIndex
from scatterworld.audio.scheduler import SoundState
from scatterworld.engine.annotations.overlay import Overlay
from scatterworld.engine.arrays import Floats, Ints, Vec3, vec3
from scatterworld.engine.navigation.placement import WorldPlacement
from scatterworld.engine.navigation.pose import Pose, look_rotation

_MOST_MARKS = 128
_MARK_RADIUS = 0.022
"""As a share of the screens' half height, seen from the head."""


def sounding_places(assembly: Assembly, rows: Ints, began: Floats) -> Floats:
    """Where some rows show in a frame, given the n × 3 places in the world at which they `began` to sound."""
    if assembly.sound is not None and isinstance(index := assembly.sound.sources.row_index, MovingRowIndex):
        return index.places_of(rows, assembly.animation_uniforms[0])
    if assembly.flat and assembly.placed_boards and len(rows):  # a board is laid out afresh for each size
        placed = assembly.placed_boards[0]
        began = placed.to_world(placed.board.places(rows))
    return began[np.isfinite(began).all(axis=1)]


def sound_marks(
    sound_state: SoundState,
    places: Sequence[Vec3],
    slab: tuple[int, float, float] | None,
    placement: WorldPlacement,
    span: float,
) -> Overlay:
    """A ring round each of the `places` in the world that sound, and the torch's cone or the slab's sides.

    slab: the index of an axis, and the two places on it between which rows play.
    span: the degrees that the screens reach above and below the head.
    """
    strokes, eye = list[Floats](), placement.to_room(sound_state.listener)
    radius = _MARK_RADIUS * math.tan(math.radians(min(span, 40)))
    points = placement.to_room(np.reshape(places[-_MOST_MARKS:], (-1, 3)))
    rings = tuple((vec3(point), radius * math.dist(point, eye)) for point in points)
    if sound_state.play == "torch":
        torch = Pose.of(
            placement.to_room(sound_state.torch[0]),
            look_rotation(np.array(sound_state.torch[1]) @ placement.rotation),
        )
        turns, width = np.linspace(0, 2 * np.pi, 25), math.tan(math.radians(sound_state.torch_degrees / 2))
        rim = np.column_stack([width * np.cos(turns), width * np.sin(turns), -np.ones(25)]) @ torch.rotation.T
        strokes += [torch.position + rim * placement.anchor.focus * reach for reach in (0.5, 0.75, 1, 1.4)]
        strokes += [
            torch.position + np.outer((0.02, 1.4), side) * placement.anchor.focus for side in rim[:-1:4]
        ]
    elif slab is not None and sound_state.play in ("window", "sweep"):
        square = np.array([(-1.0, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)])
        sides = slab[1:] if sound_state.play == "window" else [(slab[1] + slab[2]) / 2]
        square *= np.delete(sound_state.reach, slab[0])
        strokes += [placement.to_room(np.insert(square, slab[0], side, axis=1)) for side in sides]
    return Overlay(tuple(tuple(map(vec3, stroke)) for stroke in strokes), rings=rings)
