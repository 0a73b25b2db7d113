"""The matrix scene's options and build.

This is the densityplot matrix of Zhang, Miller, Cook, Hardjasamudra and Hofmann's Limn Matrix.
"""

import math
from dataclasses import replace
from functools import partial
from itertools import combinations
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field

from scatterworld.engine.arrays import Floats
from scatterworld.engine.data.column import Column
from scatterworld.engine.data.table import Table
from scatterworld.engine.errors import ScatterworldError
from scatterworld.engine.marks import palettes
from scatterworld.engine.marks.cells import MISSING, MOST_TINTS, CellPaint, Cells
from scatterworld.engine.marks.colors import parse_color
from scatterworld.engine.mining.choosing.columns import ColumnChooser
from scatterworld.engine.mining.displays import bins as cut
from scatterworld.engine.mining.displays.pairs import PairCounts
from scatterworld.engine.mining.rules.relevance import FREQUENCY, RELEVANCE
from scatterworld.engine.options import option
from scatterworld.scenes.common.board_scene import PixelDisplay
from scatterworld.scenes.common.column_choice import chosen_columns
from scatterworld.scenes.common.formatting import color_bar, swatches
from scatterworld.scenes.common.held_rows import held_in_plots
from scatterworld.scenes.common.options import Words, column_option, columns_option
from scatterworld.scenes.common.output import SceneOutput
from scatterworld.scenes.common.row_colors import RowColors, row_colors_for
from scatterworld.scenes.common.scene import BuildContext
from scatterworld.scenes.displays.matrix.board import MatrixBoard
from scatterworld.scenes.displays.matrix.brushes import (
    BrushCounts,
    brush_name,
    count_brush,
    selection_as_brush,
)

_GROUP, _BRUSHES = "Density plots", "Brushes"
_MOST_BINS = 1024
_MOST_ENTRIES = 32_000_000
"""The most bins of all the plots together."""
_STRIPED = 4
"""With fewer whole numbers than this to a bin, bins that hold unequally many would show as stripes."""
_SELECTION_TINT = "#ffb000"
_BRUSH_TINTS = "#ff5fa2", "#4cc9f0", "#3ddc84", "#b388ff", "#ff6b3d", "#e8e23a", "#2f6bff"
_CONTOUR = 135, 206, 250
"""The contour's colour in the legend, which must match the shader's."""
_COLOR_CUBE = (17 * np.mgrid[:16, :16, :16].reshape(3, -1).T).astype(np.uint8)
"""A palette of 16 levels of each of red, green and blue, for the bins' mean colours."""


def _checked_bins(value: Any) -> Any:
    if isinstance(value, str) and value == "fd":
        value = "freedman-diaconis"
    if value in ("scott", "freedman-diaconis") or (str(value).isdecimal() and 1 <= int(value) <= _MOST_BINS):
        return value
    raise ValueError(f"give 1 to {_MOST_BINS}, scott or freedman-diaconis")


class Matrix(PixelDisplay):
    """A density plot of every pair of columns, with coloured brushes."""

    name: ClassVar[str] = "matrix"
    streams: ClassVar[bool] = True

    columns: Words = columns_option(
        "The columns to plot against each other, from 2 to 64 of them. By default, up to 12 numeric columns.",
        _GROUP,
    )
    bins: Annotated[int | cut.BinRule, BeforeValidator(_checked_bins)] = option(
        "text",
        200,
        f"The number of bins along each side of a density plot, up to {_MOST_BINS}, or a rule that chooses"
        " it: scott or freedman-diaconis.",
        group=_GROUP,
        metavar="N",
    )
    color: str | None = column_option(
        "The column that gives each bin the mean colour of its rows, in place of a grey. By default "
        "relevance or frequency, if the world has either.",
        _GROUP,
    )
    power: float = option(
        "number",
        0.3,
        "The exponent, from 0 to 1, in a bin's grey: intercept × (count ÷ the plot's greatest count) ^ "
        "power. Lower values bring out sparse bins.",
        group=_GROUP,
        slider=(0, 1),
        ge=0,
        le=1,
    )
    intercept: float = option(
        "number",
        255.0,
        "The grey of each plot's fullest bin, from 0 to 255. The greys of the other bins are scaled with it.",
        group=_GROUP,
        slider=(0, 255),
        ge=0,
        le=255,
    )
    contour_from: float | None = option(
        "number",
        None,
        "The least grey, from 0 to 255, of the bins that are highlighted as a contour band. With only "
        "--contour-to, the band starts at 0.",
        group=_GROUP,
        slider=(0, 255),
        ge=0,
        le=255,
    )
    contour_to: float | None = option(
        "number",
        None,
        "The greatest grey, from 0 to 255, of the bins that are highlighted as a contour band. With only "
        "--contour-from, the band ends at 255.",
        group=_GROUP,
        slider=(0, 255),
        ge=0,
        le=255,
    )
    brushes: Annotated[Words, Field(max_length=MOST_TINTS - 1)] = option(
        "words",
        (),
        f"Up to {MOST_TINTS - 1} SQL conditions, whose rows each tint the plots in a colour of their own, "
        "as the selection does.",
        group=_BRUSHES,
        metavar="SQL",
    )
    brush_view: Literal["proportional", "shape"] = option(
        "choice",
        "proportional",
        "Whether a brush tints each bin by its share of the bin's rows (proportional), or equally tints "
        "every bin that it reaches (shape).",
        group=_BRUSHES,
    )
    brush_opacity: float = option(
        "number",
        0.7,
        "The opacity of each brush's tint with --brush-view shape, from 0 (clear) to 1 (solid).",
        group=_BRUSHES,
        slider=(0, 1),
        ge=0,
        le=1,
    )

    @property
    def _contour(self) -> tuple[float, float] | None:
        """The least and the greatest grey that is highlighted, or None if neither is given."""
        if self.contour_from is None and self.contour_to is None:
            return None
        return self.contour_from or 0, 255 if self.contour_to is None else self.contour_to

    def resolved(self, table: Table, where: str | None = None) -> Self:
        scene = super().resolved(table)
        names = chosen_columns(
            table, self.columns, lambda: ColumnChooser(table, where).amounts(2, []), 12, (2, 64)
        )
        return scene.replace(columns=names)

    def build(self, context: BuildContext) -> SceneOutput:
        memo, table, theme = context.memo, context.table, context.theme
        if self.contour_to is not None and (self.contour_from or 0) > self.contour_to:
            raise ScatterworldError("--contour-from lies above --contour-to; swap them")
        bins = tuple(
            memo(("matrix", name, self.bins), partial(_column_bins, table.column(name), self.bins, context))
            for name in self.columns
        )
        pairs = list(combinations(range(len(bins)), 2))
        plots = memo((bins, context.where), partial(PairCounts, bins, pairs, context.kept, context.all_kept))
        if plots.starts[-1] > _MOST_ENTRIES:
            raise ScatterworldError(
                f"{len(plots.pairs):,} plots of so many bins are too many; give fewer --columns or --bins"
            )
        values, greatest = memo((plots, "values"), partial(_counts_and_peaks, plots))

        brushes = [memo((plots, brush), partial(count_brush, plots, table, brush)) for brush in self.brushes]
        names = [brush_name(self.brushes[index], index + 1, counts) for index, counts in enumerate(brushes)]
        tints = list(map(parse_color, _BRUSH_TINTS[: len(brushes)]))
        if context.selected is not None:
            count_selected = partial(BrushCounts.of, plots, context.selected, context.all_selected)
            brushes.append(memo((plots, context.selection), count_selected))
            names.append("The selection")
            tints.append(parse_color(_SELECTION_TINT))
        brushed = None
        if len(brushes) > 1:
            brushed = np.stack([each.shares for each in brushes])
        elif brushes:  # the very same array, which need not be uploaded again
            brushed = brushes[0].shares

        greys = ("black", "white") if theme.dark else ("white", "black")
        paint = CellPaint(
            palettes.ramp(tuple(self.palette) or greys, 256, False),
            transfer=(self.power, self.intercept / 255),
            contour=self._contour or (1, 0),  # an empty band
            empty=(0, 0, 0) if theme.dark else (255, 255, 255),
            tints=tuple(tints),
            tinting=self.brush_opacity if self.brush_view == "shape" else None,
        )
        no_rects = np.empty((0, 4))  # the board places the plots
        cells = Cells(
            no_rects, values, paint, grids=plots.grids, brushed=brushed, greatest=greatest, rising="tiles"
        )
        if color := self.color or table.in_role(RELEVANCE) or table.in_role(FREQUENCY):
            row_colors = row_colors_for(context, color, tuple(self.palette))
            values = memo((plots, row_colors), partial(_mean_colors, plots, row_colors))
            paint = replace(
                paint, palette=_COLOR_CUBE, transfer=None, missing=paint.empty or theme.background
            )
            cells = replace(cells, values=values, paint=paint, rising=None)
            legends = list(row_colors.legends)
        else:
            ticks = [
                (self.intercept / 255 * share**self.power, f"{share * 100:g}%")
                for share in (0.001, 0.01, 0.1, 0.3, 1)
            ]
            legends = [color_bar("Of the fullest bin", paint.palette, ticks)]
        if self.brushes:
            legends.append(swatches("Brushes", names, tints))
        if self._contour:
            legends.append(swatches("Contour", ["Grey {:g} to {:g}".format(*self._contour)], [_CONTOUR]))

        def report() -> dict[str, Any]:
            totals = np.add.reduceat(plots.counts, plots.starts[:-1]).tolist()
            return {
                "columns": [{key: v for key, v in each.report().items() if key != "edges"} for each in bins],
                "plots": [
                    {"x": self.columns[a], "y": self.columns[b], "rows": n, "most": round(most)}
                    for (a, b), n, most in zip(plots.pairs, totals, greatest.tolist(), strict=True)
                ],
                "brushes": [
                    {"name": name, "rows": each.rows} for name, each in zip(names, brushes, strict=True)
                ],
            }

        notices = []
        if gaps := [each.column.name for each in bins if each.column.missing]:
            listed = ", ".join(gaps[:5])
            notices.append(
                f"each plot leaves out the rows that lack one of its values, as some do in {listed}"
            )
        board = MatrixBoard(plots, cells, dict(zip(names, brushes, strict=True)), theme)
        held = held_in_plots(context, plots, None if context.selected is None else brushes[-1].counts)
        return self.output(context, board.lay_out, legends, report, notices, self._actions(context), held)

    def _actions(self, context: BuildContext) -> dict[str, dict[str, Any]]:
        actions: dict[str, dict[str, Any]] = {}
        if context.selected is not None and len(self.brushes) < MOST_TINTS - 1:
            text = context.memo(
                (context.where, context.selection, "text"), partial(selection_as_brush, context)
            )
            actions["Keep brush"] = {"brushes": [*self.brushes, text], "select": ""}
        if self.brushes:
            actions["Drop brush"] = {"brushes": self.brushes[:-1]}
        return actions


def _column_bins(column: Column, bins: int | cut.BinRule, context: BuildContext) -> cut.Bins:
    if cut.is_classes(column):
        return cut.by_class(column, 50)
    if isinstance(bins, str):
        bins = _count_by_rule(column, bins, context)
    low, high = column.extent or (0, 0)
    if column.kind == "number" and 0 < high - low < _STRIPED * bins and column.whole:
        # Give every bin equally many whole numbers.
        numbers = round(high - low + 1)
        width = math.ceil(numbers / bins)
        count = math.ceil(numbers / width)
        return cut.by_width(column, count, (low - 0.5, low - 0.5 + count * width))
    return cut.by_width(column, bins)


def _count_by_rule(column: Column, rule: cut.BinRule, context: BuildContext) -> int:
    """The number of bins that a rule gives. A sample's number of values is scaled up to its whole table."""
    values = column.values[~np.isnan(column.values)] / 2  # halved, so that no difference overflows
    table_rows = len(context.all_kept.table) if context.all_kept else len(column.values)
    rows = len(values) * table_rows // max(len(column.values), 1)
    span = deviation = quartiles = 0.0
    if len(values):
        span = float(np.ptp(np.divide(column.extent or 0, 2)))
        deviation = float(values.std())
        quartiles = float(np.ptp(np.quantile(values, (0.25, 0.75))))
    return min(cut.bins_by_rule(rule, span, deviation, quartiles, rows), _MOST_BINS)


def _counts_and_peaks(plots: PairCounts) -> tuple[Floats, Floats]:
    """Every bin's count as a float, and each plot's greatest count, which is at least 1."""
    values = plots.counts.astype(np.float32)
    return values, np.maximum(np.maximum.reduceat(values, plots.starts[:-1]), 1)


def _mean_colors(plots: PairCounts, row_colors: RowColors) -> Floats:
    """Each bin's mean colour as an index into `_COLOR_CUBE`. Of a large table, only the sample counts."""
    rows = np.flatnonzero(plots.kept)
    values = []
    for pair, (wide, high) in zip(plots.pairs, plots.grids.tolist(), strict=True):
        x, y = (plots.bins[index].codes[rows].astype(np.intp) for index in pair)
        colors = row_colors.means(rows, np.where(x < wide, y * wide + x, wide * high), wide * high)
        values.append(np.rint(colors / 17) @ (256, 16, 1))
    return np.asarray(np.nan_to_num(np.concatenate(values), nan=MISSING), np.float32)
