"""What lies along a ray: a glyph, a surface or a place on a board."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from scatterworld.assembly.assembly import BOX_SPACING, Assembly
from scatterworld.engine.arrays import Ints, Vec3, vec3
from scatterworld.engine.marks.boards import Changes, Combine, HitTarget
from scatterworld.engine.marks.packed_glyphs import GlyphHit
from scatterworld.scenes.common.output import Enclosure

_WAND_SLACK = math.radians(0.4)
"""The angle by which a wand's ray may miss a glyph and still pick it."""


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
    """Where a ray meets a target on a board, or a mark that is no row. `scene` is its scene's index."""

    scene: int
    hit_target: HitTarget
    position: Vec3


class PickResult(NamedTuple):
    """What lies along a ray: a glyph or a target that nothing opaque hides, and a surface in front of it."""

    glyph: GlyphHit | None = None
    surface: SurfaceHit | None = None
    board: BoardHit | None = None


def wand_pick(assembly: Assembly, origin: Vec3, direction: Vec3) -> PickResult:
    """What a wand points at. Its aim need not be exact, and ghosts yield to what is seen through them."""
    moving = zip(assembly.glyphs, assembly.animation_uniforms, strict=True)
    hits = [
        hit for glyphs, animation in moving for hit in glyphs.along(origin, direction, _WAND_SLACK, animation)
    ]
    glyph = min(hits, key=lambda hit: (hit.ghost, math.dist(origin, hit.position)), default=None)
    return pick_along(assembly, origin, direction, glyph)


def pick_along(assembly: Assembly, origin: Vec3, direction: Vec3, glyph: GlyphHit | None) -> PickResult:
    """What shows along a unit ray, given the first `glyph` on it.

    Of the surfaces that show, it takes the innermost, which is the hardest to point at. Ghosts come last.
    """
    furthest = math.inf if glyph is None else math.dist(origin, glyph.position)
    board = None
    if glyph is not None and glyph.item:
        board, glyph = _item_of(assembly, glyph), None
    for distance, hit in _board_hits(assembly, origin, direction):
        if distance < furthest:
            glyph, board, furthest = None, hit, distance
    hits = list(_surface_hits(assembly, origin, direction))
    if (solid := min((h.distance for h in hits if h.enclosure.mark.opaque), default=math.inf)) < furthest:
        glyph, board, furthest = None, None, solid
    showing = (hit for hit in hits if hit.distance <= furthest)
    return PickResult(
        glyph,
        min(showing, key=lambda h: (h.enclosure.mark.ghost, h.enclosure.level, h.distance), default=None),
        board,
    )


def dragged(assembly: Assembly, hit: BoardHit, origin: Vec3, direction: Vec3, combine: Combine) -> Changes:
    """The options set by dragging a target to a ray: over its board, or else at its own distance."""
    if placed_board := dict(assembly.boards).get(hit.scene):
        (place,), (distance,) = placed_board.crossings(origin, np.array([direction]))
    else:
        axes, distance = assembly.parts[hit.scene].output.axes, math.dist(origin, hit.position)
        planar = axes and axes.reach and not axes.reach[2]
        if planar and origin[2] * direction[2] < 0:
            distance = -origin[2] / direction[2]
        place = origin + distance * np.array(direction) - assembly.parts[hit.scene].offset
    return hit.hit_target.drag(place, combine) if hit.hit_target.drag and distance < np.inf else {}


def _item_of(assembly: Assembly, glyph: GlyphHit) -> BoardHit | None:
    """What a glyph that is no row stands for, as the scene in whose box it lies tells."""
    for index, (output, offset) in enumerate(assembly.parts):
        if output.item and np.abs(np.subtract(glyph.position, offset)).max() < BOX_SPACING / 2:
            return BoardHit(index, output.item(glyph.row), glyph.position)
    return None


def _board_hits(assembly: Assembly, origin: Vec3, direction: Vec3) -> Iterator[tuple[float, BoardHit]]:
    """The wedge glyphs and the boards' targets on a ray, with their distances."""
    for index, (output, offset) in enumerate(assembly.parts):
        wedges = output.figure and output.figure.wedges
        if output.item and wedges and (disc := wedges.meeting(vec3(np.subtract(origin, offset)), direction)):
            yield disc[1], BoardHit(index, output.item(disc[0]), vec3(wedges.places[disc[0], :3] + offset))
    for index, placed_board in assembly.boards:
        if met := placed_board.meeting(origin, direction):
            place, distance = met
            if target := placed_board.board.hit_target(*place.tolist()):
                yield distance, BoardHit(index, target, vec3(origin + distance * np.array(direction)))


def _surface_hits(assembly: Assembly, origin: Vec3, direction: Vec3) -> Iterator[SurfaceHit]:
    for enclosure, surface in zip(assembly.enclosures, assembly.surfaces, strict=False):
        if (crossing := surface.crossing(origin, direction)) is not None:
            distance, triangle = crossing
            yield SurfaceHit(enclosure, triangle, vec3(origin + distance * np.array(direction)), distance)
