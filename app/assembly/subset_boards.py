"""Named subsets on a board that only counts rows, and so has no colour for each.

Such a board shows a selection as a share of each entry of its cells. Laid out once with each subset selected,
it gives every subset's share of every entry.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from scatterworld.engine.arrays import Array, Floats, Pixels
from scatterworld.engine.marks.boards import Board, BoardSpace
from scatterworld.engine.marks.cells import CellPaint, Cells
from scatterworld.engine.marks.colors import rgb
from scatterworld.engine.marks.strokes import Strokes
from scatterworld.scenes.common.output import SceneOutput
from scatterworld.scenes.common.scene import BuildContext

_SPLIT_FROM = 6
"""If entries have so many pixels on average, subsets get runs of them. Otherwise they tint the entries."""
_RAMP_FROM, _SHADES, _DIMMEST = 64, 8, 0.4
"""With so many colours, a palette shows amounts. Subsets then keep those as shades, down to this strength."""
_MOST_PLACED = 200_000
"""The most rows whose places are marked. Of more, an even sample is."""


def board_with_subsets(
    output: SceneOutput, builds: Sequence[SceneOutput], context: BuildContext, space: BoardSpace
) -> Board:
    """Lay a board out with the context's subsets. `builds` has the scene with each layer selected."""
    assert output.board is not None and context.subsets is not None
    board, colors = output.board(space), context.subsets.palette(context.theme)
    others = [build.board(space).cells for build in builds if build.board]
    if context.selected is not None:
        # The rows that are selected but in no subset keep a grey of their own.
        others.insert(0, board.cells)
    layers, marked = list(board.layers), False
    for index, cells in enumerate(layers):
        if not isinstance(cells, Cells):
            continue
        position = sum(isinstance(layer, Cells) for layer in layers[:index])
        found = [_selected_shares(cells, position, own) for own in others]
        if all(shares is None for shares in found):
            continue
        marked = True
        stacked = np.array([np.zeros(len(cells.values)) if s is None else s for s in found], np.float32)
        if context.selected is not None:
            stacked[0] = np.maximum(stacked[0] - stacked[1:].sum(axis=0), 0)
        own_colors = colors[-len(stacked) :]
        pixels = np.prod(cells.spans[:, :2], axis=1, dtype=float).sum()
        roomy = cells.ends is not None and pixels >= _SPLIT_FROM * len(cells.values) and cells.lengths is None
        layers[index] = (_split if roomy else _tinted)(
            cells, stacked, own_colors, context.selected is not None
        )
    if not marked:
        layers += _at_places(board, context, colors, space.em)
    return replace(board, layers=layers)


def _selected_shares(cells: Cells, position: int, others: Sequence[Cells]) -> Floats | None:
    """The selected share of each entry of `cells`, from the layer of another layout that matches."""
    for other in (*others[position : position + 1], *others):
        if len(other.values) == len(cells.values) and np.array_equal(other.rects, cells.rects):
            if other.brushed is None or not len(cells.values):
                return None
            shares: Array = np.reshape(other.brushed, (-1, len(cells.values)))[-1]  # other brushes come first
            return shares / np.float32(255) if shares.itemsize == 1 else shares
    return None


def _faded(paint: CellPaint) -> CellPaint:
    """A paint whose own colours look as those of unselected rows do."""
    toward, share = paint.faded

    def mixed(colors: Pixels) -> Pixels:
        return np.asarray(np.rint(colors + share * (np.array(toward, float) - colors)), np.uint8)

    return replace(paint, palette=mixed(paint.palette[:, :3]), missing=rgb(mixed(np.array(paint.missing))))


def _strengths(cells: Cells) -> Floats | None:
    """If the entries' colours alone show some amounts, how strong a subset's colour is in each."""
    paint = cells.paint
    if len(paint.palette) < _RAMP_FROM or paint.transfer is not None or cells.lengths is not None:
        return None
    places = np.clip(cells.values * (paint.scale / (len(paint.palette) - 1)), 0, 1)
    return np.asarray(_DIMMEST + (1 - _DIMMEST) * places, np.float32)


def _tinted(cells: Cells, shares: Floats, colors: Pixels, selecting: bool) -> Cells:
    """Cells whose entries are tinted by the root of each subset's share, so that a small one still shows."""
    total = shares.sum(axis=0)
    weights = shares / np.sqrt(np.maximum(total, 1e-12))
    if (strengths := _strengths(cells)) is not None:
        weights *= strengths
    # The shader lays tints on in turn, so each is strengthened by what the later ones cover.
    covered = np.cumsum(weights[::-1], axis=0)[::-1] - weights
    opacities = np.rint(255 * np.clip(weights / np.maximum(1 - covered, 1e-6), 0, 1)).astype(np.uint8)
    tints = tuple(map(rgb, colors))
    if selecting and cells.paint.tints:  # the board is grey itself, and has a tint for its selection
        tints = cells.paint.tints[-1], *tints[1:]
    # The board's own brushes stay, under the subsets. Its selection is the last of them.
    if (own := len(cells.paint.tints) - selecting) > 0:
        brushes = np.reshape(np.asarray(cells.brushed), (-1, len(cells.values)))[:own]
        brushes = brushes if brushes.itemsize == 1 else np.rint(255 * brushes).astype(np.uint8)
        opacities, tints = np.concatenate([brushes, opacities]), (*cells.paint.tints[:own], *tints)
    return replace(cells, paint=replace(_faded(cells.paint), tints=tints), brushed=opacities)


def _split(cells: Cells, shares: Floats, colors: Pixels, _: bool) -> Cells:
    """Cells in which each entry's run of pixels is cut into one for each subset, and a faded rest."""
    ends, firsts = np.asarray(cells.ends, np.int64), cells.spans[:, 2]
    starts = np.roll(ends, 1)
    starts[firsts[firsts < len(ends)]] = 0
    shares, colors = shares[::-1], colors[::-1]  # the smallest subset comes first, so it is sure of a pixel
    reached = np.rint(np.cumsum(shares, axis=0) * (ends - starts)).astype(np.int64)
    before = np.zeros_like(ends)
    for own, share in zip(reached, shares, strict=True):
        own[:] = before = np.minimum(np.maximum(own, before + (share > 0)), ends - starts)
    paint, parts = _faded(cells.paint), len(shares) + 1
    # Values become plain indices, so that the subsets' colours can follow the palette's.
    entries = np.minimum((cells.values * paint.scale).astype(int), len(paint.palette) - 1)
    values = np.tile(len(paint.palette) + np.arange(parts, dtype=np.float32), (len(ends), 1))
    if (strengths := _strengths(cells)) is not None:
        values += len(colors) * np.rint(strengths * _SHADES - 1)[:, None]
        shades, ground = np.arange(1, _SHADES + 1)[:, None, None] / _SHADES, np.array(paint.faded[0], float)
        colors = np.rint(ground + shades * (colors - ground)).astype(np.uint8).reshape(-1, 3)
    values[:, -1] = np.where(cells.values < 0, cells.values, entries)
    return replace(
        cells,
        values=values.ravel(),
        paint=replace(paint, palette=np.concatenate([paint.palette, colors]), scale=1.0),
        ends=np.column_stack([*(starts + reached), ends]).ravel().astype(np.int32),
        counts=cells.spans[:, 3] * parts,
        brushed=None,
    )


def _at_places(board: Board, context: BuildContext, colors: Pixels, em: int) -> list[Strokes]:
    """A dot at the place of each row of a subset. Where several subsets meet, theirs stand side by side."""
    assert context.subsets is not None
    rows = np.flatnonzero(context.subsets.members & np.asarray(context.highlighted))
    rows = rows[:: len(rows) // _MOST_PLACED + 1]
    places = board.places(rows)
    known = np.isfinite(places).all(axis=1)
    if not known.any():
        return []
    x, y = np.rint(np.clip(places[known], 0, 2**20 - 1)).astype(np.int64).T
    keys = np.unique((x << 20 | y) << 8 | context.subsets.codes[rows[known]])
    codes, pixels = keys & 255, keys >> 8
    points = np.column_stack([pixels >> 20, pixels & 2**20 - 1]).astype(float)
    size = float(np.clip(4 * em / len(keys) ** 0.33, 2, 0.6 * em))
    if 2 * len(np.unique(pixels)) < len(x) and len(keys) < 1000:  # places stand for items, and not for rows
        points[:, 0] += 1.1 * size * (np.arange(len(keys)) - np.searchsorted(pixels, pixels))
        points[:, 1] -= 1.3 * size
    order = np.argsort(codes, kind="stable")
    points, codes = points[order], codes[order]
    return [
        Strokes.between(points, points, context.theme.background, 1.5 * size),
        Strokes.between(points, points, colors[codes], size),
    ]
