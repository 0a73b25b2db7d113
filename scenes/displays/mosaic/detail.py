"""The detail view of a mosaic matrix: one plot, with an area graph along each column."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from scatterworld.engine.arrays import Floats, Ints
from scatterworld.engine.marks.boards import BoardSpace, Label
from scatterworld.engine.marks.cells import MISSING, Cells
from scatterworld.engine.marks.colors import Theme
from scatterworld.engine.mining.displays.bins import Bins, extent_ticks
from scatterworld.scenes.common.board_scene import selected_shares
from scatterworld.scenes.common.font import Font
from scatterworld.scenes.displays.mosaic.plots import STRIP_STEPS, AreaGraph, MosaicPlots

_GAP = 2
"""The pixels between tiles that are large enough to spare them."""


class MosaicDetail(NamedTuple):
    """The detail view, laid out.

    cells, tiles: a cell for each tile that has rows, and that tile's four indices.
    margins: the key to the parts of y, and the area graphs.
    """

    cells: Cells
    tiles: Ints
    margins: list[Cells]
    labels: list[Label]


def lay_out_detail(
    plots: MosaicPlots,
    pair: tuple[int, int],
    areas: Sequence[AreaGraph | None],
    theme: Theme,
    corner: tuple[int, int],
    space: BoardSpace,
) -> MosaicDetail:
    """Lay out a pair's plot and its `areas`, in a space whose top left is at a `corner` on the board."""
    x, y = (plots.bins[index] for index in pair)
    counts = plots.counts[pair][: x.count, : y.count]
    em = space.em
    font = Font(theme, em).scaled(0.85)
    graph_height = int(np.clip(min(space.width, space.height) / 10, em, 3 * em))
    room = min(7 * font.size, space.width // 4, space.height // 5)  # for a part's name
    margin = min(font.width([y.name(part) for part in range(y.count)]), room) + 3 * em
    turned = (longest := font.width([x.name(part) for part in range(x.count)])) > 1.2 * font.size
    above, under = graph_height + 2 * em, (min(longest, room) if turned else em) + 2 * em
    across, down = space.width - margin - graph_height - em, space.height - above - under
    side = max(min(across, down), em)
    left, top = corner[0] + margin + (across - side) // 2, corner[1] + above + (down - side) // 2
    bottom = top + side

    # Edges are in pixels from the plot's lower left: of each column's parts, and of each strip's tiles.
    x_edges = np.rint(side * np.append(0, counts.sum(axis=1).cumsum()) / max(counts.sum(), 1))
    y_edges = np.rint(side * np.append(0, counts.sum(axis=0).cumsum()) / max(counts.sum(), 1))
    strip_rows = np.maximum(counts.sum(axis=1, keepdims=True), 1)
    tile_edges = np.rint(side * np.pad(counts.cumsum(axis=1), ((0, 0), (1, 0))) / strip_rows)
    x_part, y_part = np.nonzero(counts)
    sides = np.column_stack([np.diff(x_edges)[x_part], np.diff(tile_edges)[x_part, y_part]])
    sides = np.maximum(np.where(sides > 3 * _GAP, sides - _GAP, sides), 1)
    rects = np.column_stack(
        [left + x_edges[x_part], bottom - tile_edges[x_part, y_part] - sides[:, 1], sides]
    )
    tiles = np.column_stack([np.tile(pair, (len(y_part), 1)), x_part, y_part])
    tile_rows = counts[x_part, y_part]
    cells = Cells(
        rects,
        plots.shades(tiles),
        plots.paint,
        ends=np.full(len(tiles), STRIP_STEPS),
        grids=(1, STRIP_STEPS),
        brushed=selected_shares(
            None if plots.brushed is None else plots.brushed[pair][x_part, y_part], tile_rows
        ),
        supports=tile_rows / tile_rows.max(initial=1),
        rising="cells",
    )

    # Name each part that has rows, unless its name would touch the last one.
    labels = []
    last = -np.inf
    for part in np.flatnonzero(counts.sum(axis=1)).tolist():
        if (middle := left + x_edges[part : part + 2].mean()) > last + 1.3 * font.size:
            name = _part_names(x, part)
            labels.append(font.label(name, middle, bottom + 4, room, anchor=(0.5, 0), turned=turned))
            last = middle
    last = np.inf
    for part in np.flatnonzero(counts.sum(axis=0)).tolist():
        if (middle := bottom - y_edges[part : part + 2].mean()) < last - 1.1 * font.size:
            labels.append(font.label(_part_names(y, part), left - em, middle, room, anchor=(1, 0.5)))
            last = middle
    below = max((label.rect[3] for label in labels if label.turned), default=em)
    r = plots.correlations[pair]
    r_words = "" if np.isnan(r) else f"r = {r:.2f}".replace("-", "−")
    labels += [
        font.title(x.column.titled(), left + side / 2, bottom + below + 1.2 * em, side + graph_height),
        font.title(
            y.column.titled(), left - margin + em * 0.7, top + side / 2, side + graph_height, turned=True
        ),
        font.label(r_words, left - em / 2, top - 1.5 * em, margin, anchor=(1, 0.5)),
    ]
    if areas[0] is not None:  # the area graph has a linear scale, unlike the plot under it
        labels += font.below(
            extent_ticks(x.column, 4), left, side, top - graph_height - 1.6 * em, inside=True
        )

    key = [
        np.full(y.count, left - em * 0.8),
        bottom - y_edges[1:],
        np.full(y.count, em / 2),
        np.diff(y_edges),
    ]
    margins = [
        Cells(np.column_stack(key).round(), _part_shades(plots, pair, 1, np.arange(y.count)), plots.paint)
    ]
    for axis, area in enumerate(areas):
        if area is None:
            continue
        steps = np.rint(np.linspace(0, side, len(area.counts) + 1))
        lengths = np.ceil(graph_height * area.counts / max(area.counts.max(), 1))
        if axis == 0:  # above the plot
            bars = [left + steps[:-1], top - em // 3 - lengths, np.diff(steps), lengths]
        else:  # on its right
            bars = [np.full(len(lengths), left + side + em // 3), bottom - steps[1:], lengths, np.diff(steps)]
        margins.append(Cells(np.column_stack(bars), _part_shades(plots, pair, axis, area.parts), plots.paint))
    return MosaicDetail(cells, tiles, margins, labels)


def _part_shades(plots: MosaicPlots, pair: tuple[int, int], axis: int, parts: Ints) -> Floats:
    """The palette indices of some parts along an axis. They are grey unless that axis colours the tiles."""
    if axis != plots.colored_axis:
        return np.full(len(parts), MISSING)
    return plots.shades(np.column_stack([np.tile(pair, (len(parts), 1)), parts, parts]))


def _part_names(bins: Bins, part: int) -> list[str]:
    """A part's name and, in case that is too long to write, the start of its range."""
    name = bins.name(part)
    return [name] if bins.edges is None else [name, "≥ " + name.partition(" to ")[0]]
