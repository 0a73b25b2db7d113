"""The table lens, with the outliers and correlations of Albuquerque and others."""

from functools import partial
from itertools import combinations
from typing import Any, ClassVar, Literal, Self

import numpy as np
from pydantic import field_validator

from scatterworld.engine.arrays import Floats, Ints, Mask
from scatterworld.engine.data.column import Column
from scatterworld.engine.data.table import Table
from scatterworld.engine.errors import ScatterworldError
from scatterworld.engine.marks import palettes
from scatterworld.engine.marks.guides import Legend
from scatterworld.engine.mining.displays.pairs import pairwise_correlations
from scatterworld.engine.mining.rules.relevance import FREQUENCY, RELEVANCE
from scatterworld.engine.options import option
from scatterworld.scenes.base import BuildContext, SceneOutput
from scatterworld.scenes.declaring import Numbers, Words, column, columns_option
from scatterworld.scenes.displays.lens_board import (
    CLASS_COLORS,
    MOST_FOCUSED,
    OUTLIER_COLORS,
    LensBoard,
    Pair,
    Strip,
)
from scatterworld.scenes.flat import Display, chosen_columns, paint_for
from scatterworld.scenes.inks import row_colors_for
from scatterworld.scenes.reporting import bar, plain, swatches

_GROUP, _HIGHLIGHT = "Table lens", "Highlights"
_MOST_KEYED = 2
_PAIR_HUES = "#ff5fa2", "#b388ff", "#00c8c8", "#ff6b3d", "#2f6bff", "#9ccc3c", "#c49a6c", "#8899aa"
"""Unlike those of classes."""


class Lens(Display):
    """The table with each value as a thin bar, and some rows opened up to be read."""

    name: ClassVar[str] = "lens"

    columns: Words = columns_option("The columns to show. By default, the first 40.", _GROUP)
    sort: str | None = column("Sort the rows by this column.", _GROUP)
    color: str | None = column("The column that colours the bars.", _GROUP)
    descending: bool = option("flag", False, "Put its greatest first.", group=_GROUP)
    focus: Numbers = option(
        "numbers",
        (),
        "The first and last place of each region to open up, in the sorted rows, from 0.",
        group=_GROUP,
    )
    focus_columns: Words = columns_option("The columns to open up. By default, all.", _GROUP)
    highlight: Literal["outliers", "correlations"] | None = option(
        "choice", None, "What to mark in the focus or, with none, in all the rows.", group=_HIGHLIGHT
    )
    pairs: int = option(
        "integer", 3, "How many of the best correlated pairs.", group=_HIGHLIGHT, slider=(1, 8), ge=1, le=12
    )
    absolute: bool = option(
        "flag",
        False,
        "Make a pair as bright as its correlation, not as a share of the best.",
        group=_HIGHLIGHT,
    )

    @field_validator("focus")
    @classmethod
    def _regions(cls, focus: tuple[float, ...]) -> tuple[float, ...]:
        if len(focus) % 2 or any(place < 0 or place % 1 for place in focus):
            raise ValueError("give whole numbers in pairs, such as 19 25")
        if (
            sum(abs(last - first) + 1 for first, last in zip(focus[::2], focus[1::2], strict=True))
            > MOST_FOCUSED
        ):
            raise ValueError(f"at most {MOST_FOCUSED} rows can be read at once")
        return focus

    def resolved(self, table: Table, where: str | None = None) -> Self:
        scene, opened = super().resolved(table), list(map(table.resolve, self.focus_columns))
        names = [*chosen_columns(table, self.columns, lambda: table.names, 40, (1, 150)), *opened]
        return scene.replace(columns=list(dict.fromkeys(names)), focus_columns=opened)

    def build(self, context: BuildContext) -> SceneOutput:
        memo, table, key = context.memo, context.table, ("lens", self.sort, self.descending, context.where)
        rows = memo(
            key,
            partial(
                _sorted, None if self.sort is None else table.column(self.sort), self.descending, context.kept
            ),
        )
        strips = [memo((key, name), partial(Strip.of, table.column(name), rows)) for name in self.columns]
        regions = [sorted(map(int, ends)) for ends in zip(self.focus[::2], self.focus[1::2], strict=True)]
        if any(first >= len(rows) for first, _ in regions):
            raise ScatterworldError(f"the focus lies beyond the {len(rows):,} rows; its places count from 0")
        focus = np.unique(
            [at for first, last in regions for at in range(first, min(last + 1, len(rows)))]
        ).astype(np.intp)
        opened = [i for i, name in enumerate(self.columns) if name in (self.focus_columns or self.columns)]
        amounts, judged = (
            [i for i in opened if strips[i].column.kind != "category"],
            rows[focus] if len(focus) else rows,
        )
        outliers, pairs = dict[int, Floats](), list[Pair]()
        if self.highlight == "outliers":
            outliers = {
                i: memo((key, self.focus, self.columns[i]), partial(_outliers, strips[i].column, judged))
                for i in amounts
            }
        elif self.highlight == "correlations":
            columns = [strips[index].column for index in amounts]
            matrix = memo(
                (key, self.focus, *columns),
                partial(pairwise_correlations, columns, judged),
            )
            pairs = self._best_pairs(amounts, matrix, context)
        classes = palettes.distinct(tuple(self.palette), CLASS_COLORS)
        paint = paint_for(
            context, np.concatenate([classes, OUTLIER_COLORS, [context.theme.ink(0.62)]]).astype(np.uint8)
        )
        selected = None if context.selected is None else context.selected.take(rows)
        color = self.color or table.in_role(RELEVANCE) or table.in_role(FREQUENCY)
        row_colors = row_colors_for(context, color, ()) if color else None
        board = LensBoard(
            self,
            table,
            strips,
            rows,
            focus,
            opened,
            outliers,
            pairs,
            selected,
            paint,
            row_colors,
            context.theme,
        )
        keyed = [strip.column for strip in strips if 1 < len(strip.column.categories) <= CLASS_COLORS][
            :_MOST_KEYED
        ]
        legends: list[Legend] = [swatches(each.name, each.categories, classes) for each in keyed]
        legends += row_colors.legends if row_colors else ()
        if outliers:
            legends.append(
                bar("From the mean", OUTLIER_COLORS, [(0, "0"), (1 / 3, "1 σ"), (2 / 3, "2 σ"), (1, "3 σ")])
            )
        if pairs:
            names = [
                f"{p.r:.2f}  {self.columns[p.first]}, {self.columns[p.second]}".replace("-", "−", p.r < 0)
                for p in pairs
            ]
            legends.append(swatches("Correlations", names, [pair.color for pair in pairs]))

        def report() -> dict[str, Any]:
            return {
                "columns": list(self.columns),
                "focus": list(map(table.number, rows[focus])),
                "outliers": {
                    self.columns[index]: plain(own) for index, own in outliers.items() if len(focus)
                },
                "correlations": [
                    {"columns": [self.columns[p.first], self.columns[p.second]], "value": round(p.r, 6)}
                    for p in pairs
                ],
            }

        notices = ["a lens stays flat while it has a focus, so that it can be read"] * bool(
            self.rise and len(focus)
        )
        return self.output(context, board.lay_out, legends, report, notices, self._actions(selected))

    def _best_pairs(self, columns: list[int], matrix: Floats, context: BuildContext) -> list[Pair]:
        known = [(a, b) for a, b in combinations(range(len(columns)), 2) if not np.isnan(matrix[a, b])]
        best = sorted(known, key=lambda pair: -abs(matrix[pair]))[: self.pairs]
        top, ground = (
            1 if self.absolute or not best else abs(matrix[best[0]]) or 1,
            np.array(context.theme.background),
        )
        hues = palettes.distinct(_PAIR_HUES, len(best))
        return [
            Pair(
                columns[a],
                columns[b],
                float(matrix[a, b]),
                np.rint(ground + abs(matrix[a, b]) / top * (hue - ground)).astype(int),
            )
            for (a, b), hue in zip(best, hues, strict=True)
        ]

    def _actions(self, selected: Mask | None) -> dict[str, dict[str, Any]]:
        actions: dict[str, dict[str, Any]] = {"Close focus": {"focus": ()}} if self.focus else {}
        if selected is not None and len(places := np.flatnonzero(selected)[: MOST_FOCUSED // 2]):
            runs = np.split(places, np.flatnonzero(np.diff(places) > 1) + 1)
            name = "Focus" if len(places) == np.count_nonzero(selected) else f"Focus on {len(places)}"
            actions[name] = {"focus": [int(end) for run in runs for end in run[[0, -1]]]}
        return actions


def _sorted(by: Column | None, descending: bool, kept: Mask) -> Ints:
    """Missing values come last either way."""
    rows = np.flatnonzero(kept)
    return (
        rows if by is None else rows[np.argsort(by.values[rows] * (-1 if descending else 1), kind="stable")]
    )


def _outliers(column: Column, rows: Ints) -> Floats:
    """Each value's distance from their mean, as a share of three standard deviations, up to 1."""
    values = (
        column.values[rows] / max(map(abs, column.extent or (1,)))
        if column.extent != (0, 0)
        else column.values[rows]
    )
    present = values[~np.isnan(values)]
    return (
        np.minimum(np.abs(values - present.mean()) / (3 * present.std()), 1)
        if len(present) and np.ptp(present)
        else values * 0
    )
