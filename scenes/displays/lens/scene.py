"""The lens scene's options and build, after Rao and Card's table lens."""

from functools import partial
from typing import Any, ClassVar, Literal, Self

import numpy as np
from pydantic import field_validator

from scatterworld.engine.arrays import Floats, Ints, Mask
from scatterworld.engine.data.column import Column
from scatterworld.engine.data.table import Table
from scatterworld.engine.errors import ScatterworldError
from scatterworld.engine.marks import palettes
from scatterworld.engine.mining.correlations import pairwise_correlations
from scatterworld.engine.mining.rules.relevance import FREQUENCY, RELEVANCE
from scatterworld.engine.options import option
from scatterworld.scenes.common.board_scene import PixelDisplay, paint_for
from scatterworld.scenes.common.column_choice import chosen_columns
from scatterworld.scenes.common.formatting import color_bar, for_json, swatches
from scatterworld.scenes.common.held_rows import selected_rows
from scatterworld.scenes.common.options import Numbers, Words, column_option, columns_option
from scatterworld.scenes.common.output import SceneOutput
from scatterworld.scenes.common.row_colors import row_colors_for
from scatterworld.scenes.common.scene import BuildContext
from scatterworld.scenes.displays.lens.board import CLASS_COLORS, BarColors, LensBoard, LensColumn
from scatterworld.scenes.displays.lens.highlights import (
    OUTLIER_COLORS,
    CorrelatedPair,
    outlier_scores,
    strongest_pairs,
)
from scatterworld.scenes.displays.row_order import RowOrder

_GROUP, _HIGHLIGHT = "Table lens", "Highlights"
_MOST_FOCUSED = 80
_MOST_CLASS_LEGENDS = 2


class Lens(PixelDisplay):
    """The table with each value as a thin bar, and some rows opened up to be read."""

    name: ClassVar[str] = "lens"

    columns: Words = columns_option(
        "The columns of the table to show, from the left. By default, the first 40.", _GROUP
    )
    sort: str | None = column_option(
        "The column by which the rows are sorted. By default, they keep the table's order.", _GROUP
    )
    color: str | None = column_option(
        "The column that colours the bars of numbers and dates. By default relevance or frequency, if the"
        " world has either, and otherwise grey.",
        _GROUP,
    )
    descending: bool = option(
        "flag",
        False,
        "Sort the rows from the greatest value of --sort to the least. Missing values come last either way.",
        group=_GROUP,
    )
    focus: Numbers = option(
        "numbers",
        (),
        "The rows to open up as text, as pairs of a first and a last place in the sorted order, from 0, "
        f"such as 19 25. At most {_MOST_FOCUSED} rows in all.",
        group=_GROUP,
    )
    focus_columns: Words = columns_option(
        "The columns that are widened and written out for the rows in focus. By default, all.", _GROUP
    )
    highlight: Literal["outliers", "correlations"] | None = option(
        "choice",
        None,
        "Colour values by their distance from the mean (outliers), or mark the most correlated pairs of "
        "columns. Either judges the rows in focus, or all if there is no focus.",
        group=_HIGHLIGHT,
    )
    pairs: int = option(
        "integer",
        3,
        "How many of the most correlated pairs of columns --highlight correlations marks, from 1 to 12.",
        group=_HIGHLIGHT,
        slider=(1, 8),
        ge=1,
        le=12,
    )
    absolute: bool = option(
        "flag",
        False,
        "Make each correlated pair as bright as its own correlation, rather than in proportion to the "
        "strongest pair's.",
        group=_HIGHLIGHT,
    )

    @field_validator("focus")
    @classmethod
    def _regions(cls, focus: tuple[float, ...]) -> tuple[float, ...]:
        if len(focus) % 2 or any(place < 0 or place % 1 for place in focus):
            raise ValueError("give whole numbers in pairs, such as 19 25")
        rows = sum(abs(last - first) + 1 for first, last in zip(focus[::2], focus[1::2], strict=True))
        if rows > _MOST_FOCUSED:
            raise ValueError(f"at most {_MOST_FOCUSED} rows can be read at once")
        return focus

    def resolved(self, table: Table, where: str | None = None) -> Self:
        scene = super().resolved(table)
        opened = list(map(table.resolve, self.focus_columns))
        names = [*chosen_columns(table, self.columns, lambda: table.names, 40, (1, 150)), *opened]
        return scene.replace(columns=list(dict.fromkeys(names)), focus_columns=opened)

    def build(self, context: BuildContext) -> SceneOutput:
        memo, table, theme = context.memo, context.table, context.theme
        key = "lens", self.sort, self.descending, context.where
        sort = None if self.sort is None else table.column(self.sort)
        order = memo(key, lambda: RowOrder(_sorted_rows(sort, self.descending, context.kept), len(table)))
        rows = order.rows
        columns = [
            memo((key, name), partial(LensColumn.of, table.column(name), rows)) for name in self.columns
        ]
        focus = self._focused_places(len(rows))
        opened = [i for i, name in enumerate(self.columns) if name in (self.focus_columns or self.columns)]

        amounts = {i: columns[i].column for i in opened if columns[i].column.kind != "category"}
        judged = rows[focus] if len(focus) else rows
        outliers: dict[int, Floats] = {}
        pairs: list[CorrelatedPair] = []
        if self.highlight == "outliers":
            for index, amount in amounts.items():
                outliers[index] = memo(
                    (key, self.focus, self.columns[index]), partial(outlier_scores, amount, judged)
                )
        elif self.highlight == "correlations":
            compared = list(amounts.values())
            matrix = memo((key, self.focus, *compared), partial(pairwise_correlations, compared, judged))
            pairs = strongest_pairs(list(amounts), matrix, self.pairs, self.absolute, theme)

        class_colors = palettes.distinct(tuple(self.palette), CLASS_COLORS)
        palette = np.concatenate([class_colors, OUTLIER_COLORS, [theme.ink(0.62)]]).astype(np.uint8)
        selected = order.ranks_of(selected_rows(context))
        color = self.color or table.in_role(RELEVANCE) or table.in_role(FREQUENCY)
        row_colors = row_colors_for(context, color, ()) if color else None
        board = LensBoard(
            table=table,
            columns=columns,
            order=order,
            sort=self.sort,
            descending=self.descending,
            focus=focus,
            opened=opened,
            outliers=outliers,
            pairs=pairs,
            selected=selected,
            paint=paint_for(context, palette),
            bar_colors=memo((order, row_colors), partial(BarColors, row_colors, rows))
            if row_colors
            else None,
            theme=theme,
        )

        with_classes = [each.column for each in columns if 1 < len(each.column.categories) <= CLASS_COLORS]
        legends = [
            swatches(each.name, each.categories, class_colors) for each in with_classes[:_MOST_CLASS_LEGENDS]
        ]
        if row_colors:
            legends += row_colors.legends
        if outliers:
            legends.append(
                color_bar(
                    "From the mean", OUTLIER_COLORS, [(0, "0"), (1 / 3, "1 σ"), (2 / 3, "2 σ"), (1, "3 σ")]
                )
            )
        if pairs:
            names = [
                f"{p.r:.2f}".replace("-", "−") + f"  {self.columns[p.first]}, {self.columns[p.second]}"
                for p in pairs
            ]
            legends.append(swatches("Correlations", names, [pair.color for pair in pairs]))

        def report() -> dict[str, Any]:
            return {
                "columns": list(self.columns),
                "focus": list(map(table.number, rows[focus])),
                "outliers": {
                    self.columns[index]: for_json(scores) for index, scores in outliers.items() if len(focus)
                },
                "correlations": [
                    {"columns": [self.columns[p.first], self.columns[p.second]], "value": round(p.r, 6)}
                    for p in pairs
                ],
            }

        notices = []
        if self.rise and len(focus):
            notices.append("a lens stays flat while it has a focus, so that it can be read")
        return self.output(context, board.lay_out, legends, report, notices, self._actions(selected))

    def _focused_places(self, row_count: int) -> Ints:
        """The places in focus among the sorted rows, in rising order."""
        regions = [sorted(map(int, ends)) for ends in zip(self.focus[::2], self.focus[1::2], strict=True)]
        if any(first >= row_count for first, _ in regions):
            raise ScatterworldError(f"the focus lies beyond the {row_count:,} rows; its places count from 0")
        places = [at for first, last in regions for at in range(first, min(last + 1, row_count))]
        return np.unique(places).astype(np.intp)

    def _actions(self, selected: Ints | None) -> dict[str, dict[str, Any]]:
        """Offer to close the focus, and to focus on the first of the `selected` places in the order."""
        actions: dict[str, dict[str, Any]] = {"Close focus": {"focus": ()}} if self.focus else {}
        if selected is not None and (count := min(len(selected), _MOST_FOCUSED // 2)):
            places = np.sort(np.partition(selected, count - 1)[:count])
            runs = np.split(places, np.flatnonzero(np.diff(places) > 1) + 1)
            name = "Focus" if count == len(selected) else f"Focus on {len(places)}"
            actions[name] = {"focus": [int(end) for run in runs for end in run[[0, -1]]]}
        return actions


def _sorted_rows(by: Column | None, descending: bool, kept: Mask) -> Ints:
    """The kept rows in a column's order. Missing values come last either way."""
    rows = np.flatnonzero(kept)
    if by is None:
        return rows
    values = by.values[rows]
    return rows[np.argsort(-values if descending else values, kind="stable")]
