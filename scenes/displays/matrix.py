"""The densityplot matrix of Zhang, Miller, Cook, Hardjasamudra and Hofmann's Limn Matrix."""

import re
from dataclasses import replace
from functools import partial
from itertools import combinations
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field

from scatterworld.engine.arrays import Floats
from scatterworld.engine.data.column import Column
from scatterworld.engine.data.table import Table
from scatterworld.engine.errors import ScatterworldError, counted
from scatterworld.engine.marks import palettes
from scatterworld.engine.marks.cells import MISSING, MOST_TINTS, Cells, Paint
from scatterworld.engine.marks.colors import parse_color
from scatterworld.engine.mining.choose import Chooser
from scatterworld.engine.mining.displays import bins as cut
from scatterworld.engine.mining.displays.pairs import PairCounts
from scatterworld.engine.mining.rules.relevance import FREQUENCY, RELEVANCE
from scatterworld.engine.options import option
from scatterworld.scenes.base import BuildContext, SceneOutput
from scatterworld.scenes.declaring import Words, column, columns_option
from scatterworld.scenes.displays.matrix_board import Brushed, MatrixBoard
from scatterworld.scenes.flat import Display, chosen_columns
from scatterworld.scenes.inks import RowColors, row_colors_for
from scatterworld.scenes.reporting import bar, swatches

_GROUP, _BRUSHES = "Density plots", "Brushes"
_MOST_BINS, _MOST_ENTRIES, _STRIPED = 1024, 32_000_000, 4
_TINTS = "#ffb000", "#ff5fa2", "#4cc9f0", "#3ddc84", "#b388ff", "#ff6b3d", "#e8e23a", "#2f6bff"
"""The selection's, and then each brush's."""
_CONTOUR = 135, 206, 250
"""As the shader has it."""
_CUBE = (17 * np.mgrid[:16, :16, :16].reshape(3, -1).T).astype(np.uint8)
_PICKED = re.compile(r"\d+:[\w+/=]+")


def _bins(value: Any) -> Any:
    value = {"fd": "freedman-diaconis"}.get(value, value) if isinstance(value, str) else value
    if value not in ("scott", "freedman-diaconis") and not (
        str(value).isdecimal() and 1 <= int(value) <= _MOST_BINS
    ):
        raise ValueError(f"give 1 to {_MOST_BINS}, scott or freedman-diaconis")
    return value


class Matrix(Display):
    """A density plot of every pair of columns, with coloured brushes."""

    name: ClassVar[str] = "matrix"
    streams: ClassVar[bool] = True

    columns: Words = columns_option("The columns to pair. By default, up to 12 of amounts.", _GROUP)
    bins: Annotated[int | cut.Rule, BeforeValidator(_bins)] = option(
        "text", 200, "Along each column: a number, scott or freedman-diaconis.", group=_GROUP, metavar="N"
    )
    color: str | None = column(
        "Give each bin the mean colour of its rows by this column, in place of a grey.", _GROUP
    )
    power: float = option(
        "number",
        0.3,
        "Grey is intercept × (count ÷ most) to this power.",
        group=_GROUP,
        slider=(0, 1),
        ge=0,
        le=1,
    )
    intercept: float = option(
        "number", 255.0, "The grey of a plot's fullest bin.", group=_GROUP, slider=(0, 255), ge=0, le=255
    )
    contour_from: float | None = option(
        "number", None, "Highlight the bins from this grey.", group=_GROUP, slider=(0, 255), ge=0, le=255
    )
    contour_to: float | None = option(
        "number", None, "And up to this one.", group=_GROUP, slider=(0, 255), ge=0, le=255
    )
    brushes: Annotated[Words, Field(max_length=MOST_TINTS - 1)] = option(
        "words",
        (),
        "Conditions, each shown in its own colour beside the selection.",
        group=_BRUSHES,
        metavar="SQL",
    )
    brush_view: Literal["proportional", "shape"] = option(
        "choice",
        "proportional",
        "Whether a brush is as opaque as its share of a bin, or shows its shape.",
        group=_BRUSHES,
    )
    brush_opacity: float = option(
        "number", 0.7, "That of a shape.", group=_BRUSHES, slider=(0, 1), ge=0, le=1
    )

    def resolved(self, table: Table, where: str | None = None) -> Self:
        return (
            super()
            .resolved(table)
            .replace(
                columns=chosen_columns(
                    table, self.columns, lambda: Chooser(table, where).amounts(2, []), 12, (2, 64)
                )
            )
        )

    def build(self, context: BuildContext) -> SceneOutput:
        memo, table, theme = context.memo, context.table, context.theme
        if self.contour_to is not None and (self.contour_from or 0) > self.contour_to:
            raise ScatterworldError("--contour-from lies above --contour-to; swap them")
        bins = tuple(
            memo(("matrix", name, self.bins), partial(_cut, table.column(name), self.bins, context))
            for name in self.columns
        )
        plots = memo(
            (bins, context.where),
            partial(
                PairCounts, bins, list(combinations(range(len(bins)), 2)), context.kept, context.all_kept
            ),
        )
        if plots.starts[-1] > _MOST_ENTRIES:
            raise ScatterworldError(
                f"{len(plots.pairs):,} plots of so many bins are too many; give fewer --columns or --bins"
            )
        values, greatest = memo((plots, "values"), partial(_values, plots))
        brushes = [memo((plots, brush), partial(_brushed, plots, table, brush)) for brush in self.brushes]
        names = [
            f"Brush {number}: {counted(b.rows, 'row')}" if _PICKED.fullmatch(text) else text
            for number, (b, text) in enumerate(zip(brushes, self.brushes, strict=True), 1)
        ]
        tints, actions = list(map(parse_color, _TINTS[1 : 1 + len(brushes)])), dict[str, dict[str, Any]]()
        if (selected := context.selected) is not None:
            if len(brushes) < MOST_TINTS - 1:
                text = memo((context.where, context.selection, "text"), partial(_as_brush, context))
                actions["Keep brush"] = {"brushes": [*self.brushes, text], "select": ""}
            brushes.append(
                memo((plots, context.selection), partial(Brushed.of, plots, selected, context.all_selected))
            )
            names, tints = [*names, "The selection"], [*tints, parse_color(_TINTS[0])]
        actions |= {"Drop brush": {"brushes": self.brushes[:-1]}} if self.brushes else {}
        colors = palettes.ramp(
            tuple(self.palette) or (("black", "white") if theme.dark else ("white", "black")), 256, False
        )
        banded = self.contour_from is not None or self.contour_to is not None
        paint = Paint(
            colors,
            transfer=(self.power, self.intercept / 255),
            contour=(self.contour_from or 0, 255 if self.contour_to is None else self.contour_to)
            if banded
            else (1, 0),
            empty=(0, 0, 0) if theme.dark else (255, 255, 255),
            tints=tuple(tints),
            tinting=self.brush_opacity if self.brush_view == "shape" else None,
        )
        brushed = (
            np.stack([each.shares for each in brushes])
            if len(brushes) > 1
            else brushes[0].shares
            if brushes
            else None
        )
        cells = Cells(
            np.empty((0, 4)),
            values,
            paint,
            grids=plots.grids,
            brushed=brushed,
            greatest=greatest,
            rising="tiles",
        )
        greys = [
            (self.intercept / 255 * share**self.power, f"{share * 100:g}%")
            for share in (0.001, 0.01, 0.1, 0.3, 1)
        ]
        legends = [
            bar("Of the fullest bin", colors, greys),
            *[swatches("Brushes", names, tints)] * bool(self.brushes),
            *[swatches("Contour", ["Grey {:g} to {:g}".format(*paint.contour)], [_CONTOUR])] * banded,
        ]
        if color := self.color or table.in_role(RELEVANCE) or table.in_role(FREQUENCY):
            row_colors = row_colors_for(context, color, tuple(self.palette))
            values = memo((plots, row_colors), partial(_colored, plots, row_colors))
            paint = replace(paint, palette=_CUBE, transfer=None, missing=paint.empty or theme.background)
            cells, legends[:1] = replace(cells, values=values, paint=paint, rising=None), row_colors.legends

        def report() -> dict[str, Any]:
            own = zip(
                plots.pairs,
                np.add.reduceat(plots.counts, plots.starts[:-1]).tolist(),
                greatest.tolist(),
                strict=True,
            )
            return {
                "columns": [{key: v for key, v in each.report().items() if key != "edges"} for each in bins],
                "plots": [
                    {"x": self.columns[a], "y": self.columns[b], "rows": n, "most": round(most)}
                    for (a, b), n, most in own
                ],
                "brushes": [
                    {"name": name, "rows": each.rows} for name, each in zip(names, brushes, strict=True)
                ],
            }

        gaps = [each.column.name for each in bins if each.column.missing]
        notice = (
            f"each plot leaves out the rows that lack one of its values, as some do in {', '.join(gaps[:5])}"
        )
        board = MatrixBoard(plots, cells, dict(zip(names, brushes, strict=True)), theme)
        return self.output(context, board.lay_out, legends, report, [notice] * bool(gaps), actions)


def _cut(column: Column, bins: int | cut.Rule, context: BuildContext) -> cut.Bins:
    if cut.is_classes(column):
        return cut.by_class(column, 50)
    if isinstance(bins, str):
        values = column.values[~np.isnan(column.values)] / 2
        rows = (
            len(values)
            * (len(context.all_kept.table) if context.all_kept else len(column.values))
            // max(len(column.values), 1)
        )
        spreads = (
            (
                np.ptp(np.divide(column.extent or 0, 2)),
                values.std(),
                np.ptp(np.quantile(values, (0.25, 0.75))),
            )
            if len(values)
            else (0, 0, 0)
        )
        bins = min(
            cut.bins_by_rule(bins, float(spreads[0]), float(spreads[1]), float(spreads[2]), rows),
            _MOST_BINS,
        )
    low, high = column.extent or (0, 0)
    if column.kind == "number" and 0 < high - low < _STRIPED * bins and column.whole:
        width = -(
            -round(high - low + 1) // bins
        )  # of whole values, since bins of unequal numbers make stripes
        count = -(-round(high - low + 1) // width)
        return cut.by_width(column, count, (low - 0.5, low - 0.5 + count * width))
    return cut.by_width(column, bins)


def _values(plots: PairCounts) -> tuple[Floats, Floats]:
    values = plots.counts.astype(np.float32)
    return values, np.maximum(np.maximum.reduceat(values, plots.starts[:-1]), 1)


def _colored(plots: PairCounts, row_colors: RowColors) -> Floats:
    """Each bin's place in `_CUBE`. Of a large table, only the sample has colours."""
    rows, values = np.flatnonzero(plots.kept), []
    for pair, (wide, high) in zip(plots.pairs, plots.grids.tolist(), strict=True):
        x, y = (plots.bins[index].codes[rows].astype(np.intp) for index in pair)
        colors = row_colors.means(rows, np.where(x < wide, y * wide + x, wide * high), wide * high)
        values.append(np.rint(colors / 17) @ (256, 16, 1))
    return np.asarray(np.nan_to_num(np.concatenate(values), nan=MISSING), np.float32)


def _brushed(plots: PairCounts, table: Table, brush: str) -> Brushed:
    by_hand = _PICKED.fullmatch(brush)
    whole = plots.whole and replace(plots.whole, selection=(None, brush) if by_hand else (brush, None))
    return Brushed.of(plots, table.picked(brush) if by_hand else table.matching(brush), whole)


def _as_brush(context: BuildContext) -> str:
    select, picked = context.selection
    return (
        select or picked or ""
        if None in context.selection
        else context.table.as_picked(np.asarray(context.selected))
    )
