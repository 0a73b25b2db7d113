"""The histograms scene's options and build.

These are the shape-embedded histograms of Amir, Kashi, Keim, Netanyahu and Wawryniuk.
"""

from functools import partial
from typing import Any, ClassVar, Literal, NamedTuple, Self

import numpy as np

from scatterworld.engine.arrays import Ints, Mask, Pixels
from scatterworld.engine.data.table import Table
from scatterworld.engine.errors import ScatterworldError, counted
from scatterworld.engine.marks import palettes
from scatterworld.engine.marks.colors import Theme
from scatterworld.engine.marks.guides import Legend, LegendKey
from scatterworld.engine.mining.choosing.columns import ColumnChooser
from scatterworld.engine.mining.displays import bins as cut
from scatterworld.engine.mining.displays.histogram_grid import HistogramGrid, validity_of
from scatterworld.engine.mining.triplets import rank_triples
from scatterworld.engine.options import option
from scatterworld.scenes.common.board_scene import PixelDisplay, paint_for
from scatterworld.scenes.common.column_choice import tell_choice
from scatterworld.scenes.common.formatting import color_bar, swatches
from scatterworld.scenes.common.held_rows import HeldRows, selected_rows
from scatterworld.scenes.common.options import Numbers, Words, column_option, columns_option
from scatterworld.scenes.common.output import SceneOutput
from scatterworld.scenes.common.position import AXES
from scatterworld.scenes.common.scene import BuildContext
from scatterworld.scenes.displays.histograms.board import HistogramsBoard

_GROUP, _CELLS = "Histograms", "Cells"
_EQUALLY_LIGHT = "#5b8cff", "#00b3b3", "#4fb83a", "#d99a00", "#ff5c5c"
"""Hues of similar lightness, for when lightness must show a cell's number of rows."""
_Binning = Literal["width", "depth"]
_USUAL_Z_BINS, _MOST_Z_BINS = 5, 64
_MOST_BINS = 256
_MOST_CLASSES = 24
"""How many bins the classes of z get by default. Those of x and y get twice as many."""
_MOST_RANKED = 20
"""How many columns have their triples ranked, if none are named."""


class _AxisBinning(NamedTuple):
    """How to cut one axis's column into bins. With no `column`, all rows share one bin."""

    column: str | None
    bins: int | None
    binning: _Binning
    edges: tuple[float, ...]
    usual_bins: int


def _bins(help: str, most: int) -> Any:
    return option("integer", None, help, group=_GROUP, slider=(1, min(most, 100)), ge=1, le=most)


def _binning(axis: str) -> Any:
    help = (
        f"Whether the bins of the {axis} column are equally wide (width) or hold equally many rows (depth)."
    )
    return option("choice", "width", help, group=_GROUP)


def _edges(axis: str) -> Any:
    help = (
        f"Your own edges for the bins of the {axis} column, in its units, in place of --{axis}-bins and"
        f" --{axis}-binning. Rows beyond the outer edges are left out."
    )
    return option("numbers", (), help, group=_GROUP)


class Histograms(PixelDisplay):
    """A grid over two columns, in each cell of which the pixels are a histogram of a third."""

    name: ClassVar[str] = "histograms"
    streams: ClassVar[bool] = True

    x: str | None = column_option(
        "The column that runs to the right across the grid. Chosen for you if left out.", _GROUP
    )
    x_bins: int | None = _bins(
        f"The number of bins along x, up to {_MOST_BINS}. By default it suits the number of rows, or each "
        "class gets a bin.",
        _MOST_BINS,
    )
    x_binning: _Binning = _binning("x")
    x_edges: Numbers = _edges("x")
    y: str | None = column_option("The column that runs up the grid. Chosen for you if left out.", _GROUP)
    y_bins: int | None = _bins(
        f"The number of bins along y, up to {_MOST_BINS}; with 1, the cells become bars. By default it "
        "suits the number of rows, or each class gets a bin.",
        _MOST_BINS,
    )
    y_binning: _Binning = _binning("y")
    y_edges: Numbers = _edges("y")
    z: str | None = column_option(
        "The column whose histogram colours the pixels of each cell. Chosen for you if left out.", _GROUP
    )
    z_bins: int | None = _bins(
        f"The number of bins, and so of colours, in each cell's histogram of z, up to {_MOST_Z_BINS}. By "
        f"default {_USUAL_Z_BINS}, or each class gets a bin.",
        _MOST_Z_BINS,
    )
    z_binning: _Binning = _binning("z")
    z_edges: Numbers = _edges("z")
    columns: Words = columns_option(
        "The columns from which x, y and z are chosen if left out, by how well two predict a third. By "
        f"default, up to {_MOST_RANKED} numeric columns.",
        _GROUP,
    )

    view: Literal["histograms", "bars", "validity"] = option(
        "choice",
        "histograms",
        "What to draw: a grid of histograms, one row of bars along x, or each cell's median of z where "
        "enough of its rows lie near that (validity).",
        group=_CELLS,
    )
    show_support: Literal["none", "size", "lightness"] = option(
        "choice",
        "none",
        "How each cell of the grid shows its number of rows: not at all, by its width (size), or in three"
        " steps of lightness.",
        group=_CELLS,
    )
    cell: int | None = option(
        "integer",
        None,
        "The side of each cell, in pixels. By default, the largest that fits.",
        group=_CELLS,
        slider=(2, 64),
        ge=1,
        le=2048,
    )
    tolerance: float = option(
        "number",
        0.1,
        "In the validity view, how far a row may lie from its cell's median and still be near it, as a "
        "share of z's range, from 0 to 1.",
        group=_CELLS,
        slider=(0, 0.5),
        ge=0,
        le=1,
    )
    validity: float = option(
        "number",
        0.6,
        "In the validity view, the share of a cell's rows, from 0 to 1, that must lie near its median. "
        "Cells with fewer are grey.",
        group=_CELLS,
        slider=(0, 1),
        ge=0,
        le=1,
    )

    @property
    def shows_bars(self) -> bool:
        """Whether the grid is a single row of bars, which needs no y."""
        return self.view == "bars" or (self.view == "histograms" and self.y_bins == 1 and not self.y_edges)

    def resolved(self, table: Table, where: str | None = None) -> Self:
        """Take the axes that are left out from the best triple of columns that agrees with those given."""
        scene = super().resolved(table).replace(columns=list(dict.fromkeys(map(table.resolve, self.columns))))
        needed = ("x", "z") if scene.shows_bars else AXES
        if not (missing := [axis for axis in needed if getattr(scene, axis) is None]):
            return scene
        given = {axis: name for axis in AXES if (name := getattr(scene, axis))}
        if (
            "z" not in given
            and not scene.columns
            and (label := ColumnChooser(table, where).label(list(given.values())))
        ):
            given["z"] = label
        kept = np.ones(len(table), bool) if where is None else table.matching(where)
        for (first, second, z), _ in scene._ranked_triples(table, kept, given):
            for x, y in (first, second), (second, first):
                choice = {"x": x, "y": y, "z": z}
                if given.items() <= choice.items():
                    return scene.replace(**tell_choice({axis: choice[axis] for axis in missing}))
        raise ScatterworldError(
            f"histograms need three columns; name {' and '.join(f'--{axis}' for axis in missing)}"
        )

    def build(self, context: BuildContext) -> SceneOutput:
        memo, table = context.memo, context.table
        row_count = len(context.all_kept.table if context.all_kept else table)
        bins = []
        for axis in AXES:
            binning = self._binning_of(axis, row_count)
            bins.append(memo((table, binning), partial(_bins_of, table, axis, binning)))
        grid = memo((*bins, context.where), partial(HistogramGrid.of, bins, context.kept, context.all_kept))
        if self.cell and self.cell**2 < grid.most_filled and self.view != "validity":
            raise ScatterworldError(
                f"{self.cell} × {self.cell} pixels cannot show a cell's {grid.most_filled} bins; raise --cell"
            )
        colors, legends = self._colors(grid, context.theme)
        validity = None
        if self.view == "validity":
            validity = memo((grid, self.tolerance), partial(validity_of, grid, self.tolerance))
        brushed = None
        if context.selected is not None:
            brushed = memo(
                (grid, context.selection), partial(grid.count, selected_rows(context), context.all_selected)
            )
        lightness = context.theme.background if self.show_support == "lightness" else None
        board = HistogramsBoard(
            grid=grid,
            paint=paint_for(context, colors, lightness=lightness),
            brushed=brushed,
            validity=validity,
            least_validity=self.validity,
            shows_bars=self.shows_bars,
            width_by_support=self.show_support == "size",
            side=self.cell,
            theme=context.theme,
        )
        shown = int(grid.supports.sum())
        skipped = context.kept_count - shown

        def report() -> dict[str, Any]:
            ranked = self._ranked_triples(table, context.kept, self.mapped)
            return {
                "skipped": skipped,
                **{axis: each.report() for axis, each in zip(AXES, bins, strict=True) if getattr(self, axis)},
                "triples": [
                    {**dict(zip(AXES, names, strict=True)), "score": round(score, 6)}
                    for names, score in ranked
                ],
            }

        notices = []
        if skipped:
            notices.append(
                f"left out {counted(skipped, 'row')} with a value that is missing or beyond the edges"
            )
        notices += [
            f"the rarest classes of {each.column.name} share one bin" for each in bins if _is_pooled(each)
        ]
        held = HeldRows(shown, 0 if brushed is None else int(brushed.sum()))
        return self.output(context, board.lay_out, legends, report, notices, shown=held)

    def _colors(self, grid: HistogramGrid, theme: Theme) -> tuple[Pixels, list[Legend]]:
        """The palette of z, and all the legends."""
        z = grid.bins[2]
        palette = tuple(self.palette)
        if z.edges is None:
            colors = palettes.distinct(palette, z.count)
        elif self.show_support == "lightness" and not palette:
            colors = palettes.ramp(_EQUALLY_LIGHT, z.count, False)
        else:
            colors = palettes.ramp(palette, z.count, False)
        if _is_pooled(z):
            colors[-1] = theme.ink(0.35)
        legends = [
            swatches(
                z.column.titled(),
                [z.name(index) for index in range(z.count)],
                colors,
                grid.counts.sum(axis=0),
            )
        ]
        if self.view == "validity":
            if z.edges is not None:
                colors = palettes.ramp(palette, 256, False)
                legends = [color_bar(f"Median {z.column.titled()}", colors, cut.extent_ticks(z.column, 7))]
            legends.append(swatches(f"Under {self.validity:.0%} near it", ["Not valid"], [theme.ink(0.3)]))
        if self.show_support != "none" and not self.shows_bars and len(grid.cells):
            legends.append(_support_legend(self.show_support, int(grid.supports.max())))
        return colors, legends

    def _binning_of(self, axis: str, row_count: int) -> _AxisBinning:
        name, bins, binning, edges = (
            getattr(self, axis + part) for part in ("", "_bins", "_binning", "_edges")
        )
        if axis == "y" and self.shows_bars:
            return _AxisBinning(None, None, binning, (), 1)
        if axis == "z":
            return _AxisBinning(name, bins, binning, edges, _USUAL_Z_BINS)
        # A multiple of 5 that gives a square grid about 20 rows a cell.
        usual = int(np.clip(round((row_count / 20) ** 0.5 / 5) * 5, 5, 20 if self.shows_bars else 50))
        return _AxisBinning(name, bins, binning, edges, usual)

    def _ranked_triples(
        self, table: Table, kept: Mask, named: dict[str, str]
    ) -> list[tuple[tuple[str, str, str], float]]:
        """Triples of column names with their scores, the best first. The `named` columns always take part."""
        others = self.columns or ColumnChooser(table).filling(3, [])[:_MOST_RANKED]
        names = list(dict.fromkeys([*others, *named.values()]))
        ranked = rank_triples([table.column(name) for name in names], np.flatnonzero(kept))
        return [((names[x], names[y], names[z]), score) for (x, y, z), score in ranked]


def _bins_of(table: Table, axis: str, how: _AxisBinning) -> cut.Bins:
    if how.column is None:
        return cut.Bins(table.column(table.names[0]), np.zeros(len(table), np.uint16), names=("all",))
    source = table.column(how.column)
    if how.edges:
        most = _MOST_Z_BINS if axis == "z" else _MOST_BINS
        if source.kind != "number" or not 2 <= len(set(how.edges)) <= most + 1:
            raise ScatterworldError(
                f"--{axis}-edges must be 2 to {most + 1} different numbers, for a column of numbers"
            )
        return cut.by_edges(source, np.array(how.edges))
    if source.kind == "category" or (source.coded and how.bins is None):
        usual = _MOST_CLASSES if axis == "z" else 2 * _MOST_CLASSES
        return cut.by_class(source, max(how.bins or usual, 2))
    if how.binning == "depth":
        return cut.by_depth(source, how.bins or how.usual_bins)
    return cut.by_width(source, how.bins or how.usual_bins)


def _is_pooled(bins: cut.Bins) -> bool:
    """Whether the rarest classes share the last bin."""
    return bins.members is not None and len(bins.members[0]) > bins.count


def _support_legend(support: str, greatest: int) -> Legend:
    """A key to the cells' widths or lightnesses, where the fullest cell has `greatest` rows."""
    if support == "size":
        steps: Ints = np.unique(np.ceil(greatest * np.array([1 / 16, 1 / 4, 1])).astype(int))
        return Legend(
            "Rows, by width",
            tuple(LegendKey(f"{n:,}", flat=True, size=0.8 * (n / greatest) ** 0.5) for n in steps),
        )
    keys = (
        LegendKey(f"up to {greatest * level // 3:,}", flat=True, opacity=0.1 + 0.3 * level)
        for level in (1, 2, 3)
    )
    return Legend("Rows in a cell", tuple(keys))
