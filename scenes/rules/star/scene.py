"""The star scene's options and build.

Star coordinates are Kandogan's. The frequency, relevance and statistics are after Rodrigues and others.
"""

from functools import partial
from typing import ClassVar, Literal, Self

import numpy as np
from pydantic import field_validator

from scatterworld.engine.data.table import Table
from scatterworld.engine.errors import ScatterworldError
from scatterworld.engine.mining.choosing.columns import ColumnChooser
from scatterworld.engine.options import option
from scatterworld.scenes.common.board_scene import BoardScene
from scatterworld.scenes.common.column_choice import chosen_columns, featured_column
from scatterworld.scenes.common.options import Numbers, Words, column_option, columns_option
from scatterworld.scenes.common.output import SceneOutput
from scatterworld.scenes.common.row_colors import row_colors_for
from scatterworld.scenes.common.scene import BuildContext
from scatterworld.scenes.rules.axes import ColumnAxis, pointing_actions
from scatterworld.scenes.rules.distributions import (
    Overlays,
    distributions_of,
    overlay_legends,
    overlays_option,
)
from scatterworld.scenes.rules.radial import ScaledColumns
from scatterworld.scenes.rules.star.board import StarBoard, rows_in_disc

_GROUP = "Star coordinates"


class Star(BoardScene):
    """Star coordinates: each row lies at the sum of its columns' axes, which you can turn and stretch."""

    name: ClassVar[str] = "star"

    columns: Words = columns_option(
        "The columns that get an axis, clockwise from the top. By default, up to 20 numeric columns.",
        _GROUP,
    )
    label: str | None = column_option(
        "The column of classes, which colours the rows. Without --columns, it is chosen for you.", _GROUP
    )
    color: str | None = column_option(
        "The column that colours the rows. By default relevance, frequency or a model's classes, if the "
        "world has any, and otherwise --label.",
        _GROUP,
    )
    axes: Numbers = option(
        "numbers",
        (),
        "Where the axes end, as an x and a y for each column in turn, with y upward. By default, they end"
        " evenly around a circle of radius 1.",
        group=_GROUP,
    )
    statistics: Overlays = overlays_option(_GROUP)
    pointing: Literal["axes", "relevance"] = option(
        "choice",
        "axes",
        "Whether a drag on an axis turns and stretches it by its tip (axes), or sets a relevance point "
        "and its distance.",
        group=_GROUP,
    )

    @field_validator("axes")
    @classmethod
    def _short(cls, axes: tuple[float, ...]) -> tuple[float, ...]:
        if any(abs(number) > 100 for number in axes):
            raise ValueError("each must lie between −100 and 100")
        return axes

    def outdated_by(self, name: str, value: object) -> list[str]:
        outdated = super().outdated_by(name, value)
        return [*outdated, "axes"] if name == "columns" else outdated

    def resolved(self, table: Table, where: str | None = None) -> Self:
        scene = super().resolved(table)
        label = scene.label or (None if self.columns else ColumnChooser(table, where).label([]))
        names = chosen_columns(
            table, self.columns, lambda: ColumnChooser(table, where).amounts(3, [label or ""]), 20, (1, 60)
        )
        if len(self.axes) not in (0, 2 * len(names)):
            raise ScatterworldError(
                f"axes has {len(self.axes)} numbers, and {len(names)} columns need {2 * len(names)}"
            )
        return scene.replace(columns=names, label=label)

    def build(self, context: BuildContext) -> SceneOutput:
        scaled = context.memo((self.columns, context.where), partial(ScaledColumns.of, context, self.columns))
        if self.axes:
            ends = np.reshape(self.axes, (-1, 2))
        else:  # in thirds of a turn at most, since two opposite axes would put every row on one line
            angles = 2 * np.pi * np.arange(len(self.columns)) / max(len(self.columns), 3)
            ends = np.column_stack([np.sin(angles), np.cos(angles)])
        rows = context.memo((scaled, self.axes), partial(rows_in_disc, scaled, ends))
        color = self.color or featured_column(context.table) or self.label
        row_colors = row_colors_for(context, color, tuple(self.palette))
        axes = [ColumnAxis.of(context, name) for name in self.columns]
        distributions = distributions_of(context, axes, selected=True)
        board = StarBoard(
            context=context,
            axes=axes,
            distributions=distributions,
            ends=ends,
            rows=rows,
            row_colors=row_colors,
            label=self.label,
            statistics=self.statistics,
            sets_points=self.pointing == "relevance",
        )
        actions = pointing_actions(self.pointing, context)
        if self.axes:
            actions["Even axes"] = {"axes": ()}
        report = [
            {"column": axis.column.name, "end": end, **distribution.report(axis)}
            for axis, end, distribution in zip(axes, ends.round(6).tolist(), distributions, strict=True)
        ]
        legends = [*row_colors.legends, *overlay_legends(self.statistics)]
        return self.output(
            context, board.lay_out, legends, lambda: {"axes": report}, scaled.notices, actions, scaled.shown
        )
