"""What an outline on a view encloses: rows, a condition, or a rule."""

from collections.abc import Iterator

import numpy as np

from scatterworld.assembly.assembly import Assembly
from scatterworld.engine.arrays import Mask
from scatterworld.engine.marks.boards import Brush, Changes, Combine, PlacedBoard
from scatterworld.engine.marks.spatial_order import slots_of
from scatterworld.engine.navigation.lasso import Outline, enclosed, may_enclose
from scatterworld.engine.navigation.view import View


def rows_within(assembly: Assembly, view: View, outline: Outline, length: int) -> Mask:
    """The rows, of a table of `length`, whose places lie within an outline."""
    rows = np.zeros(length, bool)
    for glyphs, animation in zip(assembly.glyphs, assembly.animation_uniforms, strict=True):
        if glyphs.items:
            continue
        near = may_enclose(view, outline, glyphs.chunk_centres, glyphs.chunk_radii(animation))
        slots = slots_of(np.flatnonzero(near))
        inside = enclosed(view, outline, glyphs.places(animation, slots)) & glyphs.shown(animation, slots)
        rows[glyphs.rows[slots[inside]]] = True
    for output, offset in assembly.parts:
        if output.places is not None:
            rows[output.places.rows[enclosed(view, outline, output.places.points + offset)]] = True
    for _, placed_board, brush in _brushes(assembly, view, outline):
        rows[placed_board.board.within(brush)] = True
    return rows


def condition_within(assembly: Assembly, view: View, outline: Outline) -> str | None:
    """SQL for the rows of all the cells within an outline, if it reaches any that can be written so."""
    found = (
        s.board.condition(brush) for _, s, brush in _brushes(assembly, view, outline) if s.board.condition
    )
    return " OR ".join(f"({each})" for each in found if each) or None


def rule_within(
    assembly: Assembly, view: View, outline: Outline, combine: Combine
) -> tuple[int, Changes] | None:
    """The index of a scene that makes a rule of an outline, and the options that it sets."""
    for index, placed_board, brush in _brushes(assembly, view, outline):
        if placed_board.board.rule and (changes := placed_board.board.rule(brush, combine)):
            return index, changes
    return None


def _brushes(assembly: Assembly, view: View, outline: Outline) -> Iterator[tuple[int, PlacedBoard, Brush]]:
    """Each board after its scene's index, with the outline cast on to it."""
    rays = np.reshape([view.ray(x, y) for x, y in outline], (-1, 3))
    for index, placed_board in assembly.boards:
        if view.parallel:  # each ray has an origin of its own
            each = [placed_board.crossings(view.origin(x, y), rays[:1]) for x, y in outline]
            places, distances = np.reshape([p for p, _ in each], (-1, 2)), np.ravel([d for _, d in each])
        else:
            places, distances = placed_board.crossings(view.eye, rays)
        yield index, placed_board, Brush(places[distances < np.inf], placed_board.board.size)
