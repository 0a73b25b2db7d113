"""What an outline on a view encloses: rows, a condition, or a rule."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from scatterworld.assembly.assembly import Assembly
from scatterworld.engine.arrays import BLOCK, Ints, Mask
from scatterworld.engine.marks.animation import AnimationUniforms
from scatterworld.engine.marks.boards import Brush, Changes, Combine, PlacedBoard
from scatterworld.engine.marks.packed_glyphs import PackedGlyphs
from scatterworld.engine.marks.spatial_order import CHUNK, slots_of
from scatterworld.engine.mining.displays.counting import in_parts
from scatterworld.engine.navigation.lasso import Outline, enclosed, may_enclose, outline_sides
from scatterworld.engine.navigation.view import View


def rows_within(assembly: Assembly, view: View, outline: Outline, length: int) -> Mask:
    """The rows, of a table of `length`, whose places lie within an outline."""
    rows = np.zeros(length, bool)
    for glyphs, animation in zip(assembly.glyphs, assembly.animation_uniforms, strict=True):
        if glyphs.items:
            continue
        centres, radii = glyphs.chunk_centres, glyphs.chunk_radii(animation)
        near = np.flatnonzero(may_enclose(view, outline, centres, radii))
        # Only the chunks that the outline crosses have their glyphs tested one by one.
        within, crossed = outline_sides(view, outline, centres[near], radii[near])
        inside = np.zeros((len(centres), CHUNK), bool)
        inside[near[within]] = True
        test = partial(_enclosed_slots, glyphs, animation, view, outline)
        inside[near[crossed]] = in_parts(test, near[crossed], BLOCK // CHUNK)
        rows[glyphs.rows[inside.ravel() & glyphs.shown(animation)]] = True
    for output, offset in assembly.parts:
        if output.places is not None:
            rows[output.places.rows[enclosed(view, outline, output.places.points + offset)]] = True
    for _, placed_board, brush in _brushes(assembly, view, outline):
        rows[placed_board.board.within(brush)] = True
    return rows


def _enclosed_slots(
    glyphs: PackedGlyphs, animation: AnimationUniforms, view: View, outline: Outline, chunks: Ints
) -> Mask:
    """Whether each slot of some chunks lies within an outline, as chunks × `CHUNK`."""
    return enclosed(view, outline, glyphs.places(animation, slots_of(chunks))).reshape(-1, CHUNK)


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
