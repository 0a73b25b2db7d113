"""The mosaic's board: the matrix of plots, with the detail view on its right."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import starmap
from typing import Any, Literal, NamedTuple

import numpy as np

from scatterworld.engine.arrays import Floats, Ints, Mask
from scatterworld.engine.marks.boards import Board, BoardSpace, Brush, HitTarget, Label
from scatterworld.engine.marks.cells import Cells
from scatterworld.engine.marks.colors import Theme
from scatterworld.engine.mining.displays.bins import Bins, grid_condition
from scatterworld.scenes.common.board_scene import selected_shares
from scatterworld.scenes.common.font import Font
from scatterworld.scenes.common.formatting import row_count_text
from scatterworld.scenes.displays.mosaic.detail import lay_out_detail
from scatterworld.scenes.displays.mosaic.plots import STRIP_STEPS, AreaGraph, MosaicPlots

_GAPPED_FROM = 4
"""The pitch, in pixels, from which plots have gaps between them."""
_ROOM_FOR_BOTH = 40
"""The least length in which the matrix and the detail fit one after the other, in text heights."""


class _TileLayer(NamedTuple):
    """Cells that are strips or single tiles, and the four indices of the tile that each entry is."""

    cells: Cells
    tiles: Ints

    def centres(self) -> Floats:
        """The centre of each tile, in the board's pixels."""
        per_cell = int(self.cells.counts)
        ends = np.reshape(np.asarray(self.cells.ends), (-1, per_cell)) / STRIP_STEPS
        middles = (ends - np.diff(ends, prepend=0) / 2).ravel()
        rects = np.repeat(self.cells.rects, per_cell, axis=0)
        return np.column_stack([rects[:, 0] + rects[:, 2] / 2, rects[:, 1] + rects[:, 3] * (1 - middles)])


class _MosaicMatrix(NamedTuple):
    """The matrix, laid out. `grounds` has a rectangle under each plot, and `ring` marks the one in detail."""

    ring: Cells
    grounds: Cells
    strips: _TileLayer
    labels: list[Label]


@dataclass(frozen=True, eq=False)
class MosaicBoard:
    """Lays out the matrix and the detail view, and finds the rows behind their tiles.

    kept: the rows that the plots count.
    detail, areas: the indices of the x and y columns that are shown in detail, and their area graphs.
    """

    plots: MosaicPlots
    kept: Mask
    view: Literal["both", "matrix", "detail"]
    detail: tuple[int, int]
    areas: Sequence[AreaGraph | None]
    theme: Theme

    def lay_out(self, space: BoardSpace) -> Board:
        """The detail is on the matrix's right, or under it in a tall space. A small space has none."""
        width, height, em = space
        view, first, corner = self.view, space, (0, 0)
        layers: list[Cells] = []
        labels: list[Label] = []
        tile_layers: list[_TileLayer] = []
        report: dict[str, Any] = {}
        if view == "both" and height > max(1.15 * width, _ROOM_FOR_BOTH * em):
            first = space._replace(height=min(round(0.55 * height), round(space.stretch * width)))
            corner = 0, first.height
        elif view == "both" and width >= _ROOM_FOR_BOTH * em:
            first = space._replace(width=round((0.62 if width > 1.25 * height else 0.55) * width))
            first = first._replace(width=min(first.width, width - 20 * em))
            corner = first.width, 0
        elif view == "both":
            small = Font(self.theme, em).scaled(0.8)
            view, first = "matrix", space._replace(height=height - small.size)
            labels.append(small.note(("No room for the plot in detail", "No room for the detail"), space[:2]))
        if view != "detail":
            matrix = self._matrix(first, ringed=view == "both")
            layers += [matrix.ring, matrix.grounds, matrix.strips.cells]
            labels += matrix.labels
            tile_layers.append(matrix.strips)
            first_plot = matrix.grounds.rects[0]
            report = {"plot": int(first_plot[2]), "corner": first_plot[:2].tolist()}
        if view != "matrix":
            rest = space._replace(width=width - corner[0], height=height - corner[1])
            detail = lay_out_detail(self.plots, self.detail, self.areas, self.theme, corner, rest)
            layers += [detail.cells, *detail.margins]
            labels += detail.labels
            tile_layers.append(_TileLayer(detail.cells, detail.tiles))

        def tiles_under(brush: Brush) -> Ints:
            return np.concatenate([layer.tiles[brush.holds(*layer.centres().T)] for layer in tile_layers])

        return Board(
            (width, height),
            layers,
            labels,
            partial(self._hit_target, tile_layers),
            lambda brush: self._rows(tiles_under(brush)),
            partial(self._places, tile_layers[-1]),
            lambda: report,
            condition=lambda brush: self._condition(tiles_under(brush)),
        )

    def _matrix(self, space: BoardSpace, ringed: bool) -> _MosaicMatrix:
        names = [each.column.name for each in self.plots.bins]
        count, em = len(names), space.em
        room = np.array(space[:2])
        font = Font(self.theme, em).within(0.85 * room.min() / count)
        margin = min(font.width(names, 9) + em, int(0.3 * room.min()))
        pitches = (room - margin - em // 2) / count
        pitches = np.minimum(pitches, space.stretch * pitches.min())
        sides = pitches
        if pitches.min() >= _GAPPED_FROM:
            pitches = pitches.astype(int)
            sides = pitches - 1 - pitches.min() // 30
        left, top = (margin + (room - margin - pitches * count - em // 2) // 2).tolist()
        lefts, tops = ((left, top) + np.arange(count)[:, None] * pitches).T
        rects = np.column_stack(
            [np.tile(lefts, count), np.repeat(tops, count), np.tile(sides, (count**2, 1))]
        )

        beside = [
            font.label(name, left - 4, y, left - 5, anchor=(1, 0.5))
            for name, y in zip(names, tops + sides[1] / 2, strict=True)
        ]
        turned = font.width(names, 99) > pitches[0] - 4
        above = [
            font.label(name, x, top - 4, top - 5 if turned else pitches[0], anchor=(0.5, 1), turned=turned)
            for name, x in zip(names, lefts + sides[0] / 2, strict=True)
        ]
        rings = []
        if ringed:
            x_column, y_column = self.detail
            rings.append(
                rects[y_column * count + x_column] + np.array([-1, -1, 2, 2]) * (1 + pitches.min() // 40)
            )
        return _MosaicMatrix(
            ring=Cells.plain(rings, self.theme.ink()),
            grounds=Cells.plain(rects, self.theme.ink(0.05)),
            strips=self._strips(lefts, tops, *sides),
            labels=font.apart(beside) + font.apart(above),
        )

    def _strips(self, lefts: Ints, tops: Ints, wide: float, high: float) -> _TileLayer:
        """A cell for each strip that has rows, given the plots' lefts by x column and tops by y column."""
        plots = self.plots
        by_strip = plots.counts.sum(axis=3)
        strips = np.nonzero(by_strip)
        x_column, y_column, _ = strips
        strip_rows = by_strip[strips]
        plot_rows = by_strip.sum(axis=2)[x_column, y_column]
        rows_before = by_strip.cumsum(axis=2)[strips] - strip_rows
        rects = np.column_stack(
            [
                lefts[x_column] + wide * (rows_before / plot_rows),
                tops[y_column],
                wide * (strip_rows / plot_rows),
                np.full(len(strip_rows), high),
            ]
        )
        tile_rows = plots.counts[strips]
        parts = plots.counts.shape[3]
        tiles = np.column_stack(
            [*np.repeat(strips, parts, axis=1), np.tile(np.arange(parts), len(strip_rows))]
        )
        cells = Cells(
            rects,
            plots.shades(tiles),
            plots.paint,
            grids=(1, STRIP_STEPS),
            ends=(tile_rows.cumsum(axis=1, dtype=np.int64) * STRIP_STEPS // strip_rows[:, None]).ravel(),
            counts=parts,
            brushed=selected_shares(None if plots.brushed is None else plots.brushed[strips], tile_rows),
            supports=strip_rows / plot_rows,
            rising="cells",
        )
        return _TileLayer(cells, tiles)

    def _rows(self, tiles: Ints) -> Ints:
        held: Mask = np.zeros(len(self.kept), bool)
        for x, y, chosen in self._by_plot(tiles):
            held |= np.pad(chosen, (0, 1))[y.codes, x.codes]  # a missing value indexes the padding
        return np.flatnonzero(held & self.kept)

    def _condition(self, tiles: Ints) -> str:
        return " OR ".join(starmap(grid_condition, self._by_plot(tiles)))

    def _by_plot(self, tiles: Ints) -> Iterator[tuple[Bins, Bins, Mask]]:
        """For each plot that some tiles lie in: its x and y parts, and a mask of those tiles, y × x."""
        tiles = tiles[self.plots.counts[tuple(tiles.T)] > 0]
        for pair in np.unique(tiles[:, :2], axis=0).tolist():
            x, y = (self.plots.bins[index] for index in pair)
            in_plot = (tiles[:, :2] == pair).all(axis=1)
            chosen = np.zeros((y.count, x.count), bool)
            chosen[tiles[in_plot, 3], tiles[in_plot, 2]] = True
            yield x, y, chosen

    def _hit_target(self, layers: list[_TileLayer], x: float, y: float) -> HitTarget | None:
        for layer in layers:
            if (found := layer.cells.at(x, y)) is not None and found[1] is not None:
                opens_detail = layer is not layers[-1]
                return self._tile_target(tuple(layer.tiles[found[1]].tolist()), opens_detail)
        return None

    def _tile_target(self, tile: tuple[int, ...], opens_detail: bool) -> HitTarget:
        """Describe a tile. A click shows its plot in detail if `opens_detail`, and else selects its rows."""
        plots = self.plots
        x_column, y_column, x_part, y_part = tile
        x, y = plots.bins[x_column], plots.bins[y_column]
        details = [(f"x: {x.column.name}", x.name(x_part)), (f"y: {y.column.name}", y.name(y_part))]
        if not np.isnan(r := plots.correlations[x_column, y_column]):
            details.append(("Correlation", f"{r:.3f}"))
        selected = None if plots.brushed is None else int(plots.brushed[tile])
        return HitTarget(
            row_count_text(int(plots.counts[tile]), selected, int(plots.counts[x_column, y_column].sum())),
            details,
            partial(self._rows, np.array([tile])),
            options={"x": x.column.name, "y": y.column.name} if opens_detail else {},
            condition=partial(self._condition, np.array([tile])),
        )

    def _places(self, layer: _TileLayer, rows: Ints) -> Floats:
        """Where some rows are on the board: at their tile's centre in the plot of the detail's pair."""
        x, y = (self.plots.bins[index] for index in self.detail)
        tiles = layer.tiles
        in_plot = (tiles[:, :2] == self.detail).all(axis=1) & (tiles[:, 3] < y.count)
        codes = self.plots.counts.shape[2] + 1  # with one for a missing value
        centres = np.full((codes, codes, 2), np.nan)
        centres[tiles[in_plot, 2], tiles[in_plot, 3]] = layer.centres()[in_plot]
        return np.asarray(centres[x.codes[rows], y.codes[rows]])
