"""The detail view of a mosaic matrix: one plot, with an area graph along each column."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from scatterworld.engine.arrays import Floats, Ints
from scatterworld.engine.marks.boards import BoardSpace, Label
from scatterworld.engine.marks.cells import Cells
from scatterworld.engine.mining.displays.bins import Bins, by_width
from scatterworld.scenes.flat import shares
from scatterworld.scenes.lettering import Lettering

if TYPE_CHECKING:
    from scatterworld.scenes.displays.mosaic_board import MosaicBoard

FINE = 1 << 16
"""A strip of the matrix has so many steps, so that zooming shows ever more."""
_GAP = 2


def lay_out_detail(
    board: "MosaicBoard", offset: int, page: BoardSpace
) -> tuple[Cells, Ints, list[Cells], list[Label]]:
    """On a page that starts at the column `offset`: the tiles, their indices, the graphs, and labels."""
    (x, y), em, letters = (
        (board.pairs.bins[index] for index in board.detail),
        page.em,
        Lettering(board.theme, round(0.85 * page.em)),
    )
    counts, graph = board.tables.counts[board.detail][: x.count, : y.count], 3 * em
    margin = letters.width([y.name(part) for part in range(y.count)], 7) + 2 * em + em // 2
    side = max(min(page.width - margin - graph - 2 * em, page.height - graph - 12 * em), 4 * em)
    left, top = (
        offset + margin + (page.width - margin - graph - side - 2 * em) // 2,
        (page.height - side - 3 * em) // 2,
    )
    across, up = np.nonzero(counts)
    edges = np.rint(side * np.append(0, counts.sum(axis=1).cumsum()) / max(counts.sum(), 1))
    levels = np.rint(
        side
        * np.pad(counts.cumsum(axis=1), ((0, 0), (1, 0)))
        / np.maximum(counts.sum(axis=1, keepdims=True), 1)
    )
    sides = np.column_stack([np.diff(edges)[across], np.diff(levels)[across, up]])
    sides = np.maximum(sides - _GAP * (sides > 3 * _GAP), 1)
    rects = np.column_stack([left + edges[across], top + side - levels[across, up] - sides[:, 1], sides])
    owners = np.column_stack([np.tile(board.detail, (len(up), 1)), across, up])
    own = counts[across, up]
    brushed = shares(None if board.brushed is None else board.brushed.counts[board.detail][across, up], own)
    tiles = Cells(
        rects,
        board.shades(owners),
        board.paint,
        ends=np.full(len(up), FINE),
        grids=(1, FINE),
        brushed=brushed,
    )
    tiles = replace(tiles, supports=own / own.max(initial=1), rising="cells")
    heights = np.rint(side * np.append(0, counts.sum(axis=0).cumsum()) / max(counts.sum(), 1))
    labels, last, longest = list[Label](), -np.inf, 7 * letters.size
    widest = letters.width([x.name(part) for part in range(x.count)])
    under: dict[str, Any] = {"anchor": (0.5, 0), "turned": widest > 1.2 * letters.size}
    for part in np.flatnonzero(counts.sum(axis=1)).tolist():
        if (middle := left + edges[part : part + 2].mean()) > last + 1.3 * letters.size:
            labels.append(
                letters.label(_brief(x, part, letters), last := middle, top + side + 4, longest, **under)
            )
    last = np.inf
    for part in np.flatnonzero(counts.sum(axis=0)).tolist():
        if (middle := top + side - heights[part : part + 2].mean()) < last - 1.1 * letters.size:
            labels.append(
                letters.label(
                    _brief(y, part, letters), left - em, last := middle, 7 * letters.size, anchor=(1, 0.5)
                )
            )
    below, r = (
        max((label.rect[3] for label in labels if label.turned), default=em),
        board.matrix[board.detail],
    )
    labels += [
        letters.title(x.column.name, left + side / 2, top + side + below + 1.2 * em, side + graph),
        letters.title(y.column.name, left - margin + em * 0.7, top + side / 2, side + graph, turned=True),
        letters.label(
            "" if np.isnan(r) else f"r = {r:.2f}".replace("-", "−"),
            left + side + em / 3,
            top - em,
            2 * graph,
        ),
    ]
    key = np.column_stack(
        [
            np.full(y.count, left - em * 0.8),
            top + side - heights[1:],
            np.full(y.count, em / 2),
            np.diff(heights),
        ]
    ).round()
    graphs = [Cells(key, _part_shades(board, 1, np.arange(y.count)), board.paint)]
    for axis, area in enumerate(board.areas):
        if area is not None:
            steps, tall = (
                np.rint(np.linspace(0, side, len(area[0]) + 1)),
                np.ceil(graph * area[0] / max(area[0].max(), 1)),
            )
            bars = [left + steps[:-1], top - em // 3 - tall, np.diff(steps), tall]
            bars = (
                [np.full(len(tall), left + side + em // 3), top + side - steps[1:], tall, np.diff(steps)]
                if axis
                else bars
            )
            graphs.append(Cells(np.column_stack(bars), _part_shades(board, axis, area[1]), board.paint))
    if board.areas[0] is not None:  # whose scale is not the mosaic's
        labels += letters.below(
            by_width(x.column, 1).ticks(4), left, side, top - graph - 1.6 * em, inside=True
        )
    return tiles, owners, graphs, labels


def _part_shades(board: "MosaicBoard", axis: int, parts: Ints) -> Floats:
    """Grey, unless the detail is coloured by that axis's parts."""
    shades = board.shades(np.column_stack([np.tile(board.detail, (len(parts), 1)), parts, parts]))
    return shades if axis == (board.scene.color_by != "x") else np.full(len(parts), -1.0)


def _brief(bins: Bins, part: int, letters: Lettering) -> str:
    """A range that is too long to write is known by its start."""
    name = bins.name(part)
    fits = bins.edges is None or letters.width([name], 99) <= 7 * letters.size
    return name if fits else "≥ " + name.partition(" to ")[0]
