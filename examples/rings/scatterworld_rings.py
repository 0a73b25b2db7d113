"""A scene as a plug-in. docs/extending.md explains each step."""

from functools import partial
from typing import ClassVar, Self

import numpy as np

from scatterworld.plugin import (
    BuildContext,
    Canvas,
    Classes,
    ColumnChooser,
    HitTarget,
    RowColors,
    ScatterworldError,
    Scene,
    SceneOutput,
    Table,
    board_output,
    option,
)


class Rings(Scene):
    """A ring for each class, with its rows at the angle of a column."""

    name: ClassVar[str] = "rings"

    angle: str | None = option("column", None, "The column that goes clockwise round the rings.")
    label: str | None = option("column", None, "The column of classes, each of which gets a ring.")
    period: float | None = option(
        "number",
        None,
        "The value of a whole turn, such as 360 or 24. By default, a turn spans the column's values.",
        slider=(1, 360),
        gt=0,
    )

    def resolved(self, table: Table, where: str | None = None) -> Self:
        """Choose the columns that were left out, so that the panel can add this scene with one click."""
        scene, chosen = super().resolved(table, where), {}
        if not (scene.label and scene.angle):
            chooser = ColumnChooser(table, where)
            if not (label := scene.label or chooser.label([scene.angle or ""])):
                raise ScatterworldError("rings needs a column of classes; name it with --label")
            if not scene.label:
                chosen["label"] = label
            if not scene.angle:
                if not (amounts := chooser.amounts(1, [label])):
                    raise ScatterworldError("rings needs a column of numbers; name it with --angle")
                chosen["angle"] = amounts[0]
        return scene.choosing(**chosen)

    def build(self, context: BuildContext) -> SceneOutput:
        assert self.angle and self.label  # `resolved` saw to it
        column = context.table.column(self.angle)
        classes = Classes.of(context.table, self.label, context.kept)
        colors = RowColors.of(context, self.label)
        low, high = (0, self.period) if self.period else column.extent or (0, 1)
        turns = (column.values - low) / (high - low or 1)
        shown = classes.known & ~np.isnan(turns)

        # Radii are shares of the disc's. A seeded jitter spreads each class's rows across its ring.
        width = 0.8 / max(len(classes.names), 1)
        jitter = np.random.default_rng(context.seed).uniform(0.1, 0.9, len(turns))
        radii = 0.2 + width * (classes.codes + jitter)
        points = radii[:, None] * clockwise(turns)

        def rows_in(quarter: int) -> np.ndarray:
            return np.flatnonzero(shown & (turns % 1 // 0.25 == quarter))

        def draw(canvas: Canvas) -> None:
            centre = np.array([canvas.width, canvas.height]) / 2
            radius = max(centre.min() - 2 * canvas.em, canvas.em)
            square = [*(centre - radius), 2 * radius, 2 * radius]
            canvas.rows(context, centre + radius * points, shown, square, colors, [self.angle, self.label])
            edges = 0.2 + width * np.arange(len(classes.names) + 1)
            circle = clockwise(np.linspace(0, 1, 181))
            canvas.paths(centre + radius * edges[:, None, None] * circle, canvas.ink(0.25))
            for quarter, way in enumerate(clockwise(np.arange(4) / 4)):
                # A click on a number selects the quarter of the turn that starts there.
                target = HitTarget(f"A quarter of {column.name}", rows=partial(rows_in, quarter))
                x, y = centre + (radius + canvas.em / 2) * way
                words = canvas.number(low + quarter / 4 * (high - low))
                canvas.text(words, x, y, anchor=(0.5 - way[0] / 2, 0.5 - way[1] / 2), target=target)
            canvas.text(column.name, *centre, anchor=(0.5, 0.5), room=0.36 * radius, bold=True)

        report = {"rings": len(classes.names)}
        return board_output(context, draw, colors=colors, shown=shown, report=report, notices=classes.notices)


def clockwise(turns: np.ndarray) -> np.ndarray:
    """n × 2 unit vectors on a board, whose y runs down, for shares of a turn from the top."""
    return np.column_stack([np.sin(2 * np.pi * turns), -np.cos(2 * np.pi * turns)])
