"""What lies along a ray: a glyph, a surface or a place on a board."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from scatterworld.engine.arrays import Ints, Vec3, vec3
from scatterworld.engine.marks.boards import Changes, Combine, HitTarget
from scatterworld.engine.marks.packing import Hit
from scatterworld.scenes.base import Enclosure
from scatterworld.stage import SPACING, Assembly

_WAND_SLACK = math.radians(0.4)


@dataclass(frozen=True)
class SurfaceHit:
    """Where a ray meets a surface."""

    enclosure: Enclosure
    triangle: int
    position: Vec3
    distance: float

    def rows_inside(self) -> Ints:
        return self.enclosure.rows_inside(self.triangle)


@dataclass(frozen=True)
class BoardHit:
    """Where a ray meets something on the board of the scene with that index."""

    scene: int
    hit_target: HitTarget
    position: Vec3


class Found(NamedTuple):
    """A glyph that nothing opaque hides, the innermost surface in front of it, or else a place on a board."""

    glyph: Hit | None = None
    surface: SurfaceHit | None = None
    board: BoardHit | None = None


def wand_finds(assembly: Assembly, origin: Vec3, direction: Vec3) -> Found:
    """What a wand points at. Its aim need not be exact, and ghosts yield to what is seen through them."""
    moving = zip(assembly.glyphs, assembly.moments, strict=True)
    hits = [hit for glyphs, moment in moving for hit in glyphs.along(origin, direction, _WAND_SLACK, moment)]
    glyph = min(hits, key=lambda hit: (hit.ghost, math.dist(origin, hit.position)), default=None)
    return finds(assembly, origin, direction, glyph)


def finds(assembly: Assembly, origin: Vec3, direction: Vec3, glyph: Hit | None) -> Found:
    """What shows along a unit ray that meets a `glyph` first. Of surfaces, ghosts come last."""
    furthest, board = math.inf if glyph is None else math.dist(origin, glyph.position), None
    if glyph is not None and glyph.item:
        board, glyph = _item_of(assembly, glyph), None
    for distance, hit in _board_hits(assembly, origin, direction):
        if distance < furthest:
            glyph, board, furthest = None, hit, distance
    hits = list(_surface_hits(assembly, origin, direction))
    if (solid := min((h.distance for h in hits if h.enclosure.mark.opaque), default=math.inf)) < furthest:
        glyph, board, furthest = None, None, solid
    showing = (hit for hit in hits if hit.distance <= furthest)
    return Found(
        glyph,
        min(showing, key=lambda h: (h.enclosure.mark.ghost, h.enclosure.level, h.distance), default=None),
        board,
    )


def dragged(assembly: Assembly, hit: BoardHit, origin: Vec3, direction: Vec3, combine: Combine) -> Changes:
    """What follows from dragging a spot to a ray: on its board, or else at its own distance."""
    if placed_board := dict(assembly.boards).get(hit.scene):
        (place,), (distance,) = placed_board.crossings(origin, np.array([direction]))
    else:
        axes, distance = assembly.parts[hit.scene][0].axes, math.dist(origin, hit.position)
        planar = axes and axes.reach and not axes.reach[2]
        if planar and origin[2] * direction[2] < 0:
            distance = -origin[2] / direction[2]
        place = origin + distance * np.array(direction) - assembly.parts[hit.scene][1]
    return hit.hit_target.drag(place, combine) if hit.hit_target.drag and distance < np.inf else {}


def _item_of(assembly: Assembly, glyph: Hit) -> BoardHit | None:
    """What a glyph that is no row stands for, as the scene in whose box it lies tells."""
    for index, (part, offset) in enumerate(assembly.parts):
        if part.item and np.abs(np.subtract(glyph.position, offset)).max() < SPACING / 2:
            return BoardHit(index, part.item(glyph.row), glyph.position)
    return None


def _board_hits(assembly: Assembly, origin: Vec3, direction: Vec3) -> Iterator[tuple[float, BoardHit]]:
    """The wedge glyphs and the boards' spots on a ray, with their distances."""
    for index, (part, offset) in enumerate(assembly.parts):
        wedges = part.figure and part.figure.wedges
        if part.item and wedges and (disc := wedges.meeting(vec3(np.subtract(origin, offset)), direction)):
            yield disc[1], BoardHit(index, part.item(disc[0]), vec3(wedges.places[disc[0], :3] + offset))
    for index, placed_board in assembly.boards:
        if (met := placed_board.meeting(origin, direction)) and (
            hit_target := placed_board.board.hit_target(*met[0].tolist())
        ):
            yield met[1], BoardHit(index, hit_target, vec3(origin + met[1] * np.array(direction)))


def _surface_hits(assembly: Assembly, origin: Vec3, direction: Vec3) -> Iterator[SurfaceHit]:
    for enclosure, surface in zip(assembly.enclosures, assembly.surfaces, strict=False):
        if (crossing := surface.crossing(origin, direction)) is not None:
            distance, triangle = crossing
            yield SurfaceHit(enclosure, triangle, vec3(origin + distance * np.array(direction)), distance)
