"""The colored mosaic matrix of Kobayashi, Misue and Tanaka: its options, partitions and colours."""

from functools import partial
from itertools import combinations_with_replacement
from typing import Any, ClassVar, Literal, Self

import numpy as np

from scatterworld.engine.arrays import Floats, Ints, Mask, Pixels
from scatterworld.engine.data.column import Column
from scatterworld.engine.data.large.subset import Subset
from scatterworld.engine.data.summary import Summary
from scatterworld.engine.data.table import Table
from scatterworld.engine.marks import palettes
from scatterworld.engine.marks.guides import Legend
from scatterworld.engine.mining.choose import Chooser
from scatterworld.engine.mining.displays import bins as cut
from scatterworld.engine.mining.displays.pairs import PairCounts, pairwise_correlations
from scatterworld.engine.options import option
from scatterworld.scenes.base import BuildContext, SceneOutput
from scatterworld.scenes.declaring import Words, column, columns_option
from scatterworld.scenes.displays.mosaic_board import SHADES, MosaicBoard, Tables
from scatterworld.scenes.flat import Display, chosen_columns, paint_for
from scatterworld.scenes.reporting import bar, plain

_GROUP = "Mosaic"
_MOST_PARTS, _CROWDED, _AREA_BINS = 16, 40, 96
_NEGATIVE, _POSITIVE = (255, 64, 48), (48, 150, 255)


class Mosaic(Display):
    """A mosaic plot of every pair of columns, legible by its colours at a few pixels, and one in detail."""

    name: ClassVar[str] = "mosaic"
    streams: ClassVar[bool] = True

    columns: Words = columns_option("The columns to pair. By default, up to 100 that vary.", _GROUP)
    view: Literal["both", "matrix", "detail"] = option(
        "choice", "both", "The matrix, one plot in detail, or both.", group=_GROUP
    )
    x: str | None = column("The detail's column across. By default, one of the most correlated pair.", _GROUP)
    y: str | None = column("Its column upward.", _GROUP)
    color_by: Literal["y", "x", "correlation"] = option(
        "choice", "y", "What sets a rectangle's colour.", group=_GROUP
    )
    partition: Literal["range", "distribution"] = option(
        "choice",
        "range",
        "Cut amounts evenly from least to greatest, or evenly across their bulk.",
        group=_GROUP,
    )
    parts: int | None = option(
        "integer",
        None,
        f"Into so many: 8, or 4 with over {_CROWDED} columns.",
        group=_GROUP,
        slider=(3, 16),
        ge=3,
        le=_MOST_PARTS,
    )
    bulk: float = option(
        "number",
        0.9,
        "The bulk's share of the rows, about their mean.",
        group=_GROUP,
        slider=(0.5, 1),
        gt=0,
        le=1,
    )
    only_selected: bool = option("flag", False, "Redraw with the selected rows alone.", group=_GROUP)

    def resolved(self, table: Table, where: str | None = None) -> Self:
        scene = super().resolved(table)
        names = chosen_columns(table, self.columns, lambda: Chooser(table, where).varying(2), 100, (1, 150))
        return scene.replace(columns=list(dict.fromkeys([*names, *scene.mapped.values()])))

    def build(self, context: BuildContext) -> SceneOutput:
        memo, table, selected = context.memo, context.table, context.selected
        alone = self.only_selected and selected is not None
        rows, key = (
            (np.asarray(selected), (context.where, context.selection))
            if alone
            else (context.kept, (context.where,))
        )
        whole = context.all_selected if alone else context.all_kept
        extents = memo((self.columns, key, "extents"), partial(_extents, self.columns, whole))
        how = self.partition, self.parts or (4 if len(self.columns) > _CROWDED else 8), self.bulk
        bins = tuple(
            memo((name, how, key), partial(_cut, table.column(name), rows, extents.get(name), *how))
            for name in self.columns
        )
        pairs = memo(
            (bins, "pairs"),
            partial(PairCounts, bins, list(combinations_with_replacement(range(len(bins)), 2)), rows, whole),
        )
        tables = memo((pairs, "tables"), lambda: Tables.of(pairs, pairs.counts))
        brushed = (
            None
            if selected is None or alone
            else memo(
                (pairs, context.selection),
                lambda: Tables.of(pairs, pairs.among(selected, context.all_selected)),
            )
        )
        matrix = memo(
            (self.columns, key, "r"), partial(_correlations, [each.column for each in bins], rows, whole)
        )
        detail = self._detail(
            matrix, [each.edges is not None and each.column.kind == "number" for each in bins]
        )
        areas = [memo((bins[index], "area"), partial(_area, bins[index], rows, whole)) for index in detail]
        colors, legend = self._colors(context)
        board = MosaicBoard(
            self, pairs, tables, brushed, matrix, detail, areas, paint_for(context, colors), context.theme
        )

        def report() -> dict[str, Any]:
            x, y = (bins[index] for index in detail)
            counts = tables.counts[detail][: x.count, : y.count].tolist()
            return {
                "columns": [each.report() for each in bins],
                "correlation": plain(matrix),
                "detail": {"x": x.column.name, "y": y.column.name, "counts": counts},
            }

        crowded = [each.column.name for each in bins if len(each.column.categories) > _MOST_PARTS]
        notices = [f"the rarer categories of {', '.join(crowded[:5])} share one part"] * bool(crowded)
        offer = (
            {"Show all": {"only_selected": False}} if alone else {"Only selected": {"only_selected": True}}
        )
        notices += ["nothing is selected, so --only-selected shows every row"] * (
            self.only_selected and not alone
        )
        return self.output(
            context, board.lay_out, [legend], report, notices, offer if selected is not None else None
        )

    def _detail(self, matrix: Floats, amounts: list[bool]) -> tuple[int, int]:
        strengths = (
            np.nan_to_num(np.abs(matrix), nan=-1) + np.outer(amounts, amounts) - 4 * np.eye(len(matrix))
        )
        for axis, name in enumerate((self.x, self.y)):
            if name is not None:
                strengths += np.expand_dims(10 * (np.array(self.columns) == name), 1 - axis)
        across, up = np.unravel_index(strengths.argmax(), strengths.shape)
        return int(across), int(up)

    def _colors(self, context: BuildContext) -> tuple[Pixels, Legend]:
        """By correlation, each step of r has a row of shades, and columns with no r have the last."""
        if self.color_by != "correlation":
            colors = palettes.ramp(tuple(self.palette), SHADES, False)
            return colors, bar(f"Part of {self.color_by}", colors, [(0, "lowest"), (1, "highest")])
        steps, ground = np.linspace(-1, 1, SHADES + 1)[:, None, None], np.array(context.theme.ink(0.08))
        ends = (
            palettes.ramp(tuple(self.palette), 2, False) if self.palette else np.array([_NEGATIVE, _POSITIVE])
        )
        hues, paling = np.where(steps < 0, ends[0], ends[1]), np.linspace(0, 0.55, SHADES)[:, None]
        shades = ground + np.abs(steps) * (hues + paling * (255 - hues.astype(float)) - ground)
        greys = ground + np.linspace(0.05, 0.25, SHADES)[:, None] * (np.array(context.theme.ink()) - ground)
        colors = np.concatenate([shades.reshape(-1, 3), greys]).round().astype(np.uint8)
        return colors, bar("Correlation", colors[:-SHADES:SHADES], [(0, "−1"), (0.5, "0"), (1, "1")])


def _extents(names: tuple[str, ...], whole: Subset | None) -> dict[str, Summary]:
    return {} if whole is None else whole.summaries(names)


def _cut(
    column: Column, rows: Mask, whole: Summary | None, partition: str, parts: int, bulk: float
) -> cut.Bins:
    if cut.is_classes(column):
        return cut.by_class(column, _MOST_PARTS)
    values = column.values if rows.all() else column.values[rows]
    extent = (whole or Column("", "number", values)).extent
    if partition == "distribution":
        return cut.by_bulk(column, parts, bulk, values, extent)
    return cut.by_width(column, parts, extent)


def _correlations(columns: list[Column], rows: Mask, whole: Subset | None) -> Floats:
    matrix = pairwise_correlations(columns, np.flatnonzero(rows), whole)
    amounts = np.array([each.kind != "category" for each in columns])
    return np.where(np.outer(amounts, amounts), matrix, np.nan)


def _area(bins: cut.Bins, rows: Mask, whole: Subset | None) -> tuple[Ints, Ints] | None:
    """A fine histogram of a column of amounts, and the part that each of its bins lies in."""
    if bins.edges is None:
        return None
    span = bins.edges[-1] - bins.edges[0]
    count, low, high = _AREA_BINS, float(bins.edges[0]), float(bins.edges[-1])
    if bins.column.whole and 1 <= span < 10 * _AREA_BINS:  # each bin gets as many whole numbers
        count = int(span // (step := span // _AREA_BINS + 1)) + 1
        low, high = low - 0.5, low - 0.5 + count * float(step)
    fine = cut.by_width(bins.column, count, (low, high))
    parts = np.searchsorted(
        bins.edges[1:-1], bins.edges[0] + (np.arange(count) + 0.5) / count * span, side="right"
    )
    return PairCounts([fine], [(0, 0)], rows, whole).counts[:: count + 1], parts
