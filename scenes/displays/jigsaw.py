"""Jigsaw maps, after Wattenberg, ranked by how unlike noise they are, after Albuquerque and others."""

from functools import partial
from typing import Any, ClassVar, Literal, Self

import numpy as np

from scatterworld.engine.arrays import Ints, Mask
from scatterworld.engine.data.table import Table
from scatterworld.engine.marks import palettes
from scatterworld.engine.marks.curves import Curve
from scatterworld.engine.mining.choose import Chooser
from scatterworld.engine.options import option
from scatterworld.scenes.base import BuildContext, SceneOutput
from scatterworld.scenes.declaring import Words, column, columns_option
from scatterworld.scenes.displays.jigsaw_board import GREYS, JigsawBoard, JigsawMap
from scatterworld.scenes.flat import Display, chosen_columns, paint_for
from scatterworld.scenes.reporting import bar, swatches

_GROUP = "Jigsaw"
_CURVES = {"h": Curve.H_CURVE, "hilbert": Curve.HILBERT}


class Jigsaw(Display):
    """A map of each column, with its rows in order along a curve. The least like noise come first."""

    name: ClassVar[str] = "jigsaw"

    columns: Words = columns_option("The columns to map. By default, those of amounts.", _GROUP)
    sort: str | None = column("Lay the rows out in this column's order, and not the table's.", _GROUP)
    curve: Literal["h", "hilbert"] = option("choice", "h", "The curve that fills each map.", group=_GROUP)
    regions: Literal["equal", "value"] = option("choice", "equal", "What sets a row's area.", group=_GROUP)
    ranked: bool = option("flag", True, "Sort the maps by their noise dissimilarity.", group=_GROUP)
    dissimilarity: bool = option(
        "flag", False, "Show each pixel's dissimilarity beside each map.", group=_GROUP
    )

    def resolved(self, table: Table, where: str | None = None) -> Self:
        names = chosen_columns(table, self.columns, lambda: _amounts(table, where), 100, (1, 400))
        return super().resolved(table).replace(columns=names)

    def build(self, context: BuildContext) -> SceneOutput:
        memo, table, curve = context.memo, context.table, _CURVES[self.curve]
        rows = memo(
            key := ("order", self.sort, context.where), partial(_ordered, table, self.sort, context.kept)
        )
        maps = [
            memo(
                (key, name, curve, self.regions),
                partial(JigsawMap.of, table.column(name), rows, curve, self.regions == "value"),
            )
            for name in self.columns
        ]
        ranking = sorted(maps, key=lambda each: -round(each.score, 9))
        colors = palettes.ramp(tuple(self.palette), 256, False)
        legends = [bar("Each column", colors, [(0, "least"), (1, "greatest")])]
        if any(each.column.missing for each in maps):
            legends.append(swatches("", ["missing"], [context.theme.ink(0.3)]))
        if self.dissimilarity:
            legends.append(bar("Unlike noise", GREYS, [(0, "not"), (1, "most")]))
        selected = None if context.selected is None else context.selected[rows]
        paint = paint_for(context, colors, scale=len(colors))
        board = JigsawBoard(
            table,
            ranking if self.ranked else maps,
            rows,
            curve,
            paint,
            selected,
            self.dissimilarity,
            context.theme,
        )

        def report() -> dict[str, Any]:
            scores = {each.column.name: round(each.score, 6) for each in ranking}
            return {"ranking": list(scores), "scores": scores}

        return self.output(context, board.lay_out, legends, report)


def _amounts(table: Table, where: str | None) -> list[str]:
    names = Chooser(table, where).amounts(1, [])
    return [name for name in names if table.kind(name) == "number"] or names


def _ordered(table: Table, order: str | None, kept: Mask) -> Ints:
    rows = np.flatnonzero(kept)
    return rows if order is None else rows[np.argsort(table.column(order).values[rows], kind="stable")]
