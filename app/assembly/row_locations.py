"""Where some rows are among a world's marks: at glyphs, at a scene's own places, or on boards."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from scatterworld.engine.arrays import Floats, Ints, Mask, Vec3
from scatterworld.engine.marks.animation import AnimationUniforms
from scatterworld.engine.marks.boards import PlacedBoard
from scatterworld.engine.marks.packed_glyphs import PackedGlyphs
from scatterworld.scenes.common.output import SceneOutput

MOST_RINGED = 200


def few_rows(selected: Mask | None, kept: int) -> Ints:
    """The selected rows if they are few enough to be ringed, and otherwise none.

    Few is at most the square root of the number of `kept` rows: 12 of 150, and never over `MOST_RINGED`.
    """
    if selected is None or np.count_nonzero(selected) > min(math.isqrt(kept), MOST_RINGED):
        return np.empty(0, np.intp)
    return np.flatnonzero(selected)


@dataclass(frozen=True, eq=False)
class RowLocations:
    """The marks of some rows. Finding them takes a pass over all rows, and following them takes none.

    slots: for each of the `glyphs`, the slots of those rows.
    rows, points: the marks that never move: the row of each, and its place in the world (n × 3).
    """

    glyphs: Sequence[PackedGlyphs]
    slots: tuple[Ints, ...]
    rows: Ints
    points: Floats

    @classmethod
    def of(
        cls,
        rows: Ints,
        glyphs: Sequence[PackedGlyphs],
        parts: Iterable[tuple[SceneOutput, Vec3]],
        boards: Iterable[PlacedBoard],
    ) -> "RowLocations":
        """Find the marks of some held rows, among glyphs, scenes with their boxes' offsets, and boards."""
        found = [rows[:0]]
        points: list[Floats] = [np.empty((0, 3))]
        for output, offset in parts:
            if output.places is not None:
                own = _among(output.places.rows, rows)
                own = own[output.shape.holds(output.places.points[own])]
                found.append(output.places.rows[own])
                points.append(output.places.points[own] + offset)
        for placed in boards:
            places = placed.board.places(rows)
            on_it = np.isfinite(places).all(axis=1)
            found.append(rows[on_it])
            points.append(placed.to_world(places[on_it]))
        slots = tuple(rows[:0] if each.items else _among(each.rows, rows) for each in glyphs)
        present = tuple(own[each.present(own)] for each, own in zip(glyphs, slots, strict=True))
        return cls(glyphs, present, np.concatenate(found), np.concatenate(points))

    def at(self, animations: Sequence[AnimationUniforms]) -> tuple[Ints, Floats]:
        """The row of each mark that shows under each of the glyphs' uniforms, and the mark as a sphere.

        The spheres are n × 4: a place and a radius, in world units.
        """
        rows, spheres = [], []
        for glyphs, slots, animation in zip(self.glyphs, self.slots, animations, strict=True):
            if len(shown := slots[glyphs.in_time(animation, slots)]):
                rows.append(glyphs.rows[shown])
                spheres.append(np.column_stack([glyphs.places(animation, shown), glyphs.radii(shown)]))
        still = np.column_stack([self.points, np.zeros(len(self.points))])
        return np.concatenate([*rows, self.rows]), np.concatenate([*spheres, still])


def _among(listed: Ints, rows: Ints) -> Ints:
    """The indices in a long list of rows at which any of some `rows` stands."""
    wanted = np.zeros(int(rows.max(initial=0)) + 2, bool)
    wanted[rows] = True
    return np.flatnonzero(wanted.take(listed, mode="clip"))
