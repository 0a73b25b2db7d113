"""Radviz, with its columns in the order that best shows classes or clusters."""

from dataclasses import dataclass
from functools import partial
from typing import Any, ClassVar, Literal, Self

import numpy as np

from scatterworld.engine.arrays import Floats
from scatterworld.engine.data.table import Table
from scatterworld.engine.errors import ScatterworldError
from scatterworld.engine.marks.boards import Board, BoardSpace, Changes, Combine, HitTarget
from scatterworld.engine.mining.choose import Chooser
from scatterworld.engine.options import option
from scatterworld.scenes.base import BuildContext, SceneOutput
from scatterworld.scenes.channels import featured, tell_choice
from scatterworld.scenes.declaring import Words, column, columns_option
from scatterworld.scenes.dots import Dots, row_target
from scatterworld.scenes.drawing import Drawing
from scatterworld.scenes.flat import Flat, chosen_columns
from scatterworld.scenes.inks import RowColors, row_colors_for
from scatterworld.scenes.labels import Classes
from scatterworld.scenes.reporting import brief
from scatterworld.scenes.rules.radial import Shares, circle, disc_in, named_beyond

_GROUP, _JUDGED_ROWS = "Radviz", 2000


@dataclass(frozen=True, eq=False)
class _Placed:
    order: list[str]
    points: Floats
    measure: str
    score: float
    original_score: float
    notices: tuple[str, ...]


class Radviz(Flat):
    """Each row where springs to anchors round a circle, one for each column, would hold it."""

    name: ClassVar[str] = "radviz"

    columns: Words = columns_option(
        "The anchors, clockwise from the top. By default, up to 20 of amounts.", _GROUP
    )
    label: str | None = column(
        "The classes to set apart, which also colour. Without --columns, it is chosen for you.", _GROUP
    )
    color: str | None = column("The column that colours the rows instead.", _GROUP)
    measure: Literal["class", "cluster"] | None = option(
        "choice", None, "The density measure that judges an order: class, if there is a label.", group=_GROUP
    )
    order: Literal["greedy", "given"] = option(
        "choice", "greedy", "Whether to search for a better order.", group=_GROUP
    )
    zoom: float | None = option(
        "number",
        None,
        "Magnify the rows about the centre. By default, until they fill the circle.",
        group=_GROUP,
        slider=(1, 8),
        gt=0,
        le=1000,
    )

    def resolved(self, table: Table, where: str | None = None) -> Self:
        scene = super().resolved(table)
        if not (self.columns or scene.label or self.measure == "cluster") and (
            label := Chooser(table, where).label([])
        ):
            scene = scene.replace(**tell_choice({"label": label}))
        if self.measure == "class" and scene.label is None:
            raise ScatterworldError("the class density measure needs classes; name their column with --label")
        names = chosen_columns(
            table, self.columns, lambda: Chooser(table, where).amounts(3, [scene.label or ""]), 20, (2, 60)
        )
        return scene.replace(columns=names)

    def build(self, context: BuildContext) -> SceneOutput:
        shares = context.memo((self.columns, context.where), partial(Shares.of, context, self.columns))
        placed = context.memo(
            (shares, self.label, self.measure, self.order), partial(self._placed, context, shares)
        )
        row_colors = row_colors_for(
            context, self.color or featured(context.table) or self.label, tuple(self.palette)
        )
        numbers: dict[str, Any] = {
            name: getattr(placed, name) for name in ("order", "measure", "score", "original_score")
        }
        layout = partial(self._lay_out, context, shares, placed, row_colors)
        return self.output(
            context,
            layout,
            row_colors.legends,
            lambda: numbers,
            (*shares.notices, *placed.notices),
            shown=shares.shown,
        )

    def _placed(self, context: BuildContext, shares: Shares) -> _Placed:
        from scatterworld.engine.mining.rules import radviz

        table, rows, notices = context.table, np.flatnonzero(shares.shown), list[str]()
        if negative := [name for name in self.columns if (table.column(name).extent or (0,))[0] < 0]:
            notices.append(
                "springs cannot push, so each column pulls from its least value, which is below 0 in"
                f" {', '.join(negative[:4])}"
            )
        classes = (
            Classes.of(table, self.label, shares.shown) if self.label and self.measure != "cluster" else None
        )
        if classes and len(np.unique(classes.codes[classes.known])) < 2:
            notices, classes = (
                [*notices, f"{self.label} has under two classes here, so the order seeks clusters"],
                None,
            )
        rows = np.flatnonzero(classes.known) if classes else rows
        if len(rows) > _JUDGED_ROWS:
            rows = np.sort(np.random.default_rng(0).choice(rows, _JUDGED_ROWS, replace=False))
            notices.append(f"orders are judged on a random {_JUDGED_ROWS:,} rows")
        measure = (
            partial(radviz.class_density, classes=classes.codes[rows]) if classes else radviz.cluster_density
        )
        judged, order = shares.values[rows].astype(np.float64), list(range(len(self.columns)))
        score = original = measure(radviz.project(judged))
        found = radviz.greedy_order(judged, measure) if self.order == "greedy" else order
        if (better := measure(radviz.project(judged[:, found]))) > original:
            order, score = found, better
        names, points = [self.columns[index] for index in order], radviz.project(shares.values[:, order])
        return _Placed(names, points, "class" if classes else "cluster", score, original, tuple(notices))

    def _lay_out(
        self, context: BuildContext, shares: Shares, placed: _Placed, row_colors: RowColors, page: BoardSpace
    ) -> Board:
        from scatterworld.engine.mining.rules.radviz import anchors

        drawing = Drawing(page, context.theme)
        centre, radius = disc_in(drawing, placed.order)
        reaches = np.hypot(*placed.points.T)
        zoom = self.zoom or float(
            np.clip(np.floor(9.5 / reaches[shares.shown].max(initial=1e-9)) / 10, 1, 20)
        )
        dots = Dots(
            centre + placed.points * np.array([radius, -radius], np.float32) * zoom,
            shares.shown & (zoom * reaches < 1.001),
        )
        tips, square = (
            centre + anchors(len(placed.order)) * (radius, -radius),
            [*(centre - radius), 2 * radius, 2 * radius],
        )
        dots.draw(drawing, square, row_colors, context.selected, context.unselected)
        drawing.answer(
            square, lambda x, y: row_target(context.table, dots.nearest(x, y), [self.label, *placed.order])
        )
        drawing.paths(circle(centre, radius), drawing.theme.ink(0.35), 1.3)
        drawing.dots(tips, drawing.theme.ink(), drawing.em / 2)

        def moved(index: int, to: Floats, _: Combine) -> Changes:
            names = list(placed.order)
            names.insert(int(np.linalg.norm(tips - to, axis=1).argmin()), names.pop(index))
            return {"columns": names, "order": "given"}

        for index, (name, tip) in enumerate(zip(placed.order, tips, strict=True)):
            hit_target = HitTarget(name, [("Drag", "to move it")], drag=partial(moved, index))
            drawing.write(named_beyond(drawing, name, tip, centre), hit_target)
            drawing.answer([*(tip - drawing.em / 2), drawing.em, drawing.em], hit_target)
        before = f", from {brief(placed.original_score)}" * (placed.score != placed.original_score)
        words = f"{placed.measure.capitalize()} density {brief(placed.score)}{before}"
        drawing.write(drawing.small.label(words, drawing.em, 1.2 * drawing.em, page.width / 3))
        drawing.write(
            drawing.small.label(
                f"Magnified {zoom:g}×" * (zoom != 1), drawing.em, 2.4 * drawing.em, page.width / 4
            )
        )
        return drawing.board(
            within=dots.within, places=dots.places, report=lambda: {"anchors": tips.tolist(), "zoom": zoom}
        )
