"""The jigsaw scene's options and build.

The maps are after Wattenberg, and their ranking by noise dissimilarity after Albuquerque and others.
"""

from functools import partial
from typing import Any, ClassVar, Literal, Self

import numpy as np

from scatterworld.engine.arrays import Ints, Mask
from scatterworld.engine.data.table import Table
from scatterworld.engine.marks import palettes
from scatterworld.engine.marks.curves import Curve
from scatterworld.engine.mining.choosing.columns import ColumnChooser
from scatterworld.engine.options import option
from scatterworld.scenes.common.board_scene import PixelDisplay, paint_for
from scatterworld.scenes.common.column_choice import chosen_columns
from scatterworld.scenes.common.formatting import color_bar, swatches
from scatterworld.scenes.common.held_rows import selected_rows
from scatterworld.scenes.common.options import Words, column_option, columns_option
from scatterworld.scenes.common.output import SceneOutput
from scatterworld.scenes.common.scene import BuildContext
from scatterworld.scenes.displays.jigsaw.board import GREYS, JigsawBoard
from scatterworld.scenes.displays.jigsaw.maps import JigsawMap
from scatterworld.scenes.displays.row_order import RowOrder

_GROUP = "Jigsaw"
_CURVES = {"h": Curve.H_CURVE, "hilbert": Curve.HILBERT}


class Jigsaw(PixelDisplay):
    """A map of each column, with the rows along a space-filling curve. The least noisy maps come first."""

    name: ClassVar[str] = "jigsaw"

    columns: Words = columns_option(
        "The columns that each get a map. By default, up to 100 numeric columns.", _GROUP
    )
    sort: str | None = column_option(
        "The column whose order the rows follow along each map's curve. By default, they keep the table's"
        " order.",
        _GROUP,
    )
    curve: Literal["h", "hilbert"] = option(
        "choice",
        "h",
        "The space-filling curve along which the rows fill each map: the H curve or Hilbert's.",
        group=_GROUP,
    )
    regions: Literal["equal", "value"] = option(
        "choice",
        "equal",
        "Whether each row gets an equal area of a map, or an area that grows with its value.",
        group=_GROUP,
    )
    ranked: bool = option(
        "flag",
        True,
        "Sort the maps so that those least like noise come first. Otherwise they keep the order of the "
        "columns.",
        group=_GROUP,
    )
    dissimilarity: bool = option(
        "flag",
        False,
        "Show a grey image beside each map, which is the brighter where the map is the less like noise.",
        group=_GROUP,
    )

    def resolved(self, table: Table, where: str | None = None) -> Self:
        names = chosen_columns(table, self.columns, lambda: _amounts(table, where), 100, (1, 400))
        return super().resolved(table).replace(columns=names)

    def build(self, context: BuildContext) -> SceneOutput:
        memo, table, curve = context.memo, context.table, _CURVES[self.curve]
        key = "order", self.sort, context.where
        order = memo(key, lambda: RowOrder(_sorted_rows(table, self.sort, context.kept), len(table)))
        rows = order.rows
        maps = [
            memo(
                (key, name, curve, self.regions),
                partial(JigsawMap.of, table.column(name), rows, curve, self.regions == "value"),
            )
            for name in self.columns
        ]
        ranking = sorted(maps, key=lambda each: -round(each.score, 9))
        colors = palettes.ramp(tuple(self.palette), 256, False)
        legends = [color_bar("Each column", colors, [(0, "least"), (1, "greatest")])]
        if any(each.column.missing for each in maps):
            legends.append(swatches("", ["missing"], [context.theme.ink(0.3)]))
        if self.dissimilarity:
            legends.append(color_bar("Unlike noise", GREYS, [(0, "not"), (1, "most")]))
        selected = order.ranks_of(selected_rows(context))
        paint = paint_for(context, colors, scale=len(colors))
        board = JigsawBoard(
            table,
            ranking if self.ranked else maps,
            order,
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
    """The columns to map by default: those of amounts, and only the numbers among them if there are any."""
    names = ColumnChooser(table, where).amounts(1, [])
    return [name for name in names if table.kind(name) == "number"] or names


def _sorted_rows(table: Table, order: str | None, kept: Mask) -> Ints:
    rows = np.flatnonzero(kept)
    return rows if order is None else rows[np.argsort(table.column(order).values[rows], kind="stable")]
