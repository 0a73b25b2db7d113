"""Radviz, with its columns in the order that best shows classes or clusters.

It knows the engine only through `scatterworld.plugin`, as a scene from outside does.
"""

from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar, Literal, Self

import numpy as np
from numpy.typing import NDArray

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
    chosen_columns,
    option,
)
from scatterworld.scenes.rules.radial import DiscRows, ScaledColumns, circle, disc_in, write_at_tip

_GROUP = "Radviz"
_JUDGED_ROWS = 2000
"""An order is scored on at most so many rows, since the search scores hundreds of orders."""


@dataclass(frozen=True, eq=False)
class _Arrangement:
    """The anchors' `order`, its `score` by a `measure`, and that of the order which was given.

    points: n × 2, each row's place in the unit circle, with y upward.
    """

    order: list[str]
    points: NDArray[Any]
    measure: str
    score: float
    original_score: float
    notices: tuple[str, ...]


class Radviz(Scene):
    """Each row where springs to anchors round a circle, one for each column, would hold it."""

    name: ClassVar[str] = "radviz"

    palette: tuple[str, ...] | str = option(
        "palette",
        (),
        "The colours of the rows: a palette's name, such as plasma, or two or more colours.",
        group="Display",
    )
    columns: tuple[str, ...] = option(
        "columns",
        (),
        "The columns that get an anchor, clockwise from the top. By default, up to 20 numeric columns.",
        group=_GROUP,
    )
    label: str | None = option(
        "column",
        None,
        "The column of classes that the order of the anchors should set apart. It also colours the rows."
        " Without --columns, it is chosen for you.",
        group=_GROUP,
    )
    color: str | None = option(
        "column", None, "The column that colours the rows, in place of their class.", group=_GROUP
    )
    measure: Literal["class", "cluster"] | None = option(
        "choice",
        None,
        "What a good order of the anchors shows: classes apart, or dense clusters. By default, classes if"
        " there is a label.",
        group=_GROUP,
    )
    order: Literal["greedy", "given"] = option(
        "choice",
        "greedy",
        "Search for a better order of the anchors, or keep that which is given.",
        group=_GROUP,
    )
    zoom: float | None = option(
        "number",
        None,
        "Magnify the rows about the centre by this factor. By default, until they fill the circle.",
        group=_GROUP,
        slider=(1, 8),
        gt=0,
        le=1000,
    )

    def resolved(self, table: Table, where: str | None = None) -> Self:
        scene = super().resolved(table)
        wants_label = not (self.columns or scene.label or self.measure == "cluster")
        if wants_label and (label := ColumnChooser(table, where).label([])):
            scene = scene.choosing(label=label)
        if self.measure == "class" and scene.label is None:
            raise ScatterworldError("the class density measure needs classes; name their column with --label")
        names = chosen_columns(
            table,
            self.columns,
            lambda: ColumnChooser(table, where).amounts(3, [scene.label or ""]),
            20,
            (2, 60),
        )
        return scene.replace(columns=names)

    def build(self, context: BuildContext) -> SceneOutput:
        scaled = context.memo((self.columns, context.where), partial(ScaledColumns.of, context, self.columns))
        arranged = context.memo(
            (scaled, self.label, self.measure, self.order), partial(self._arranged, context.table, scaled)
        )
        colors = RowColors.of(context, self.color, self.palette, otherwise=self.label)
        zoom, rows = context.memo((arranged, self.zoom), partial(self._magnified, arranged, scaled))
        return board_output(
            context,
            partial(self._draw, context, arranged, zoom, rows, colors),
            colors=colors,
            shown=rows.shown,
            report={key: getattr(arranged, key) for key in ("order", "measure", "score", "original_score")},
            notices=(*scaled.notices, *arranged.notices),
        )

    def _arranged(self, table: Table, scaled: ScaledColumns) -> _Arrangement:
        from scatterworld.engine.mining.rules import radviz  # which loads the compiler

        notices = []
        if negative := [name for name in self.columns if (table.column(name).extent or (0,))[0] < 0]:
            notices.append(
                "springs cannot push, so each column pulls from its least value, which is below 0 in"
                f" {', '.join(negative[:4])}"
            )
        classes = None
        if self.label and self.measure != "cluster":
            classes = Classes.of(table, self.label, scaled.shown)
            if len(np.unique(classes.codes[classes.known])) < 2:
                notices.append(f"{self.label} has under two classes here, so the order seeks clusters")
                classes = None
        rows = np.flatnonzero(classes.known if classes else scaled.shown)
        if len(rows) > _JUDGED_ROWS:
            rows = np.sort(np.random.default_rng(0).choice(rows, _JUDGED_ROWS, replace=False))
            notices.append(f"orders are judged on a random {_JUDGED_ROWS:,} rows")
        measure = (
            partial(radviz.class_density, classes=classes.codes[rows]) if classes else radviz.cluster_density
        )
        judged, order = scaled.values[rows].astype(np.float64), list(range(len(self.columns)))
        score = original = measure(radviz.project(judged))
        found = radviz.greedy_order(judged, measure) if self.order == "greedy" else order
        if (better := measure(radviz.project(judged[:, found]))) > original:
            order, score = found, better
        names, points = [self.columns[index] for index in order], radviz.project(scaled.values[:, order])
        return _Arrangement(names, points, "class" if classes else "cluster", score, original, tuple(notices))

    def _magnified(self, arranged: _Arrangement, scaled: ScaledColumns) -> tuple[float, DiscRows]:
        """The magnification, and the rows that it leaves within the circle."""
        reaches = np.hypot(*arranged.points.T)
        furthest = reaches[scaled.shown].max(initial=1e-9)
        zoom = self.zoom or float(np.clip(np.floor(9.5 / furthest) / 10, 1, 20))  # to 95%, in tenths
        return zoom, DiscRows(
            (arranged.points * zoom).astype(np.float32), scaled.shown & (zoom * reaches < 1.001)
        )

    def _draw(
        self,
        context: BuildContext,
        arranged: _Arrangement,
        zoom: float,
        rows: DiscRows,
        colors: RowColors,
        canvas: Canvas,
    ) -> dict[str, Any]:
        from scatterworld.engine.mining.rules.radviz import anchors

        order, em = arranged.order, canvas.em
        centre, radius = disc_in(canvas, order)
        rows.draw(canvas, context, (centre, radius), colors, [self.label, *order])
        tips = centre + anchors(len(order)) * (radius, -radius)
        canvas.paths(circle(centre, radius), canvas.ink(0.35), 1.3)
        canvas.dots(tips, canvas.ink(), em / 2)

        def moved(index: int, to: NDArray[Any], _: str) -> dict[str, Any]:
            """The options once an anchor is dragged: it takes the place in the order of the nearest."""
            names = list(order)
            names.insert(int(np.linalg.norm(tips - to, axis=1).argmin()), names.pop(index))
            return {"columns": names, "order": "given"}

        for index, (name, tip) in enumerate(zip(order, tips, strict=True)):
            target = HitTarget(name, [("Drag", "to move it")], drag=partial(moved, index))
            write_at_tip(canvas, name, tip, centre, target)
            canvas.hit_area([*(tip - em / 2), em, em], target)
        words = f"{arranged.measure.capitalize()} density {canvas.number(arranged.score)}"
        if arranged.score != arranged.original_score:
            words += f", from {canvas.number(arranged.original_score)}"
        if canvas.text_width([words]) < canvas.width / 3:
            canvas.text(words, em, 1.2 * em)
        if zoom != 1:
            canvas.text(f"Magnified {zoom:g}×", em / 2, canvas.height - 1, anchor=(0, 1))
        return {"anchors": tips.tolist(), "zoom": zoom}
