"""Laying out a reachability plot, with the hierarchy under it and the chosen cluster's representatives."""

from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from scatterworld.engine.arrays import Floats, Ints, Pixels
from scatterworld.engine.data import rules
from scatterworld.engine.data.ticks import linear_ticks
from scatterworld.engine.errors import counted
from scatterworld.engine.marks.boards import Board, BoardSpace, Brush, Changes, Combine, HitTarget
from scatterworld.engine.marks.cells import Cells
from scatterworld.engine.marks.colors import Theme, rgb
from scatterworld.scenes.base import BuildContext
from scatterworld.scenes.dots import row_target
from scatterworld.scenes.drawing import Drawing
from scatterworld.scenes.flat import paint_for, shares
from scatterworld.scenes.reporting import brief

if TYPE_CHECKING:
    from scatterworld.scenes.models.clusters import Clusters, Hierarchy

_MOST_LEVELS, _MOST_LISTED = 10, 5


@dataclass(frozen=True, eq=False)
class ClustersBoard:
    scene: "Clusters"
    context: BuildContext
    model: "Hierarchy"
    colors: Pixels

    def lay_out(self, page: BoardSpace) -> Board:
        drawing, em, reach = (
            Drawing(page._replace(height=max(page.height, 24 * page.em)), self.context.theme),
            page.em,
            self.model.plot.ordering.reachability,
        )
        levels = min(max((each.name.count(".") + 1 for each in self.model.clusters), default=1), _MOST_LEVELS)
        listed, step = (
            min(self.scene.representatives, _MOST_LISTED) + 2.2,
            min(1.7 * em, drawing.height / 4 / levels),
        )
        left, top, width = 4 * em, 3 * em, page.width - 5 * em
        bottom = round(drawing.height - listed * drawing.small.line - levels * step - 2 * em)
        highest = max(1.4 * float(np.quantile(reach[1:], 0.98)), 1.05 * (self.scene.cut or 0)) or 1
        rect = left, top, width, bottom - top
        self._plot(drawing, rect, highest)
        self._hierarchy(drawing, left, bottom + em / 2, width, step)
        self._representatives(drawing, left, drawing.height - listed * drawing.small.line, width)
        how = f"below {brief(self.scene.cut)}" if self.scene.cut else f"by the {self.scene.method} method"
        sampled = f", in a sample of {len(reach):,} rows" * bool(
            np.count_nonzero(self.model.plot.places >= 0) > len(reach)
        )
        drawing.write(
            drawing.letters.label(
                f"{counted(len(self.model.clusters), 'cluster')} {how}{sampled}",
                left,
                1.4 * em,
                width,
                1,
                bold=True,
            )
        )

        def within(brush: Brush) -> Ints:
            xs = left + (np.arange(len(reach)) + 0.5) * width / len(reach)
            columns = np.asarray(brush.holds(*np.mgrid[left : left + width, top:bottom:3]).any(axis=1))
            return np.flatnonzero(np.append(columns[(xs - left).astype(int)], False)[self.model.plot.places])

        def places(rows: Ints) -> Floats:
            own = self.model.plot.places[rows]
            return np.column_stack(
                [
                    np.where(own < 0, np.nan, left + (own + 0.5) * width / len(reach)),
                    bottom - rect[3] * np.minimum(reach[own] / highest, 1) / 2,
                ]
            )

        return drawing.board(
            within=within, places=places, report=lambda: {"plot": list(rect), "highest": highest}
        )

    def _plot(self, drawing: Drawing, rect: tuple[int, int, int, int], highest: float) -> None:
        """A bar for each row or, if they are many, the highest of each few."""
        (left, top, width, height), plot, selected = rect, self.model.plot, self.context.selected
        reach, bottom = plot.ordering.reachability, top + height
        firsts = np.unique(np.arange(2 * width) * len(reach) // (2 * width))
        tall = np.maximum(height * np.minimum(np.maximum.reduceat(reach, firsts) / highest, 1), 1)
        xs, sizes = (
            left + np.append(firsts, len(reach)) * width / len(reach),
            np.diff(firsts, append=len(reach)),
        )
        chosen = None if selected is None else np.add.reduceat(selected[plot.rows], firsts, dtype=np.int32)
        shown, owners = np.unique(self.colors[self.model.owners[firsts]], axis=0, return_inverse=True)
        bars = np.column_stack([xs[:-1], bottom - tall, np.diff(xs), tall])
        drawing.rects([rect], drawing.theme.ink(0.04))
        drawing.layers.append(
            Cells(
                bars,
                owners.ravel().astype(np.float32),
                paint_for(self.context, shown),
                brushed=shares(chosen, sizes),
            )
        )
        ticks = [(at / highest, name) for at, name in linear_ticks(0, highest, 6)]
        drawing.labels += drawing.small.beside(ticks, bottom, height, left - 5)
        drawing.write(
            drawing.small.title("Reachability", 0.8 * drawing.em, top + height / 2, height, turned=True)
        )
        if self.scene.cut:
            y = bottom - height * self.scene.cut / highest
            drawing.lines((left, y), (left + width, y), drawing.theme.ink(), 2)

        def cutting(to: Floats, _: Combine = "replace") -> Changes:
            level = float(f"{highest * np.clip((bottom - to[1]) / height, 1e-3, 0.95):.3g}")
            named = {term.name for term in rules.terms_of(self.context.selection[0] or "")}
            outdated = self.context.derived(self.model.columns[0]).name in named
            return {"cut": level, **({"select": ""} if outdated else {})}

        def hit_target(x: float, y: float) -> HitTarget:
            place = min(int((x - left) / width * len(reach)), len(reach) - 1)
            details = [
                ("Reachability", brief(reach[place])),
                ("Cluster", self.model.columns[0].categories[self.model.owners[place]]),
                ("Click or drag", "to cut"),
            ]
            row = int(plot.rows[place])
            return HitTarget(
                f"Row {self.context.table.number(row):,}",
                details,
                row=row,
                options=cutting(np.array([x, y])),
                drag=cutting,
            )

        drawing.answer(rect, hit_target)

    def _hierarchy(self, drawing: Drawing, left: float, top: float, width: float, step: float) -> None:
        rects, colors, scale, chosen = list[Any](), list[Any](), width / len(self.model.owners), self._chosen
        for index, each in enumerate(self.model.clusters):
            if (level := each.name.count(".")) < _MOST_LEVELS:
                rect = [
                    round(left + each.start * scale),
                    round(top + level * step),
                    max(round((each.end - each.start) * scale) - 1, 1),
                    int(step) - 2,
                ]
                if index == chosen:
                    rects, colors = (
                        [*rects, np.add(rect, (-2, -2, 4, 4)).tolist()],
                        [*colors, drawing.theme.ink()],
                    )
                rects, colors = [*rects, rect], [*colors, rgb(self.colors[index])]
                words = f"{each.name}: {self.model.sizes[index]:,}"
                words = next(
                    (
                        w
                        for w in (words, each.name)
                        if drawing.small.width([w], 99) < rect[2] - 2 and step > drawing.small.size
                    ),
                    "",
                )
                drawing.write(
                    drawing.small.label(
                        words,
                        rect[0] + rect[2] / 2,
                        rect[1] + rect[3] / 2,
                        rect[2],
                        anchor=(0.5, 0.5),
                        color=Theme(colors[-1]).ink(),
                    )
                )
                drawing.answer(rect, partial(self._hit_target, index))
        drawing.rects(rects, colors)

    def _representatives(self, drawing: Drawing, left: float, top: float, width: float) -> None:
        small, table, chosen = drawing.small, self.context.table, self._chosen
        if chosen is None:
            drawing.write(
                small.label(
                    "Click a cluster to select it and see its representatives. Drag in the plot to cut it.",
                    left,
                    top,
                    width,
                    0.45,
                )
            )
            return
        cluster, names = (
            self.model.clusters[chosen],
            self.scene.columns[: max(int(width // (6 * drawing.em)) - 1, 1)],
        )
        pitch = width / (len(names) + 1)
        drawing.write(small.title(f"Typical of {cluster.name}", left, top, pitch, anchor=(0, 0.5)))
        for index, name in enumerate(names, 2):
            drawing.write(small.title(name, left + index * pitch, top, pitch - 8, anchor=(1, 0.5)))
        for line, row in enumerate(self.scene.representing(self.model, cluster)[:_MOST_LISTED].tolist(), 1):
            y = top + line * small.line
            drawing.write(
                small.label(f"Row {table.number(row):,}", left, y, pitch),
                row_target(table, row, self.scene.columns),
            )
            for index, column in enumerate(map(table.column, names), 2):
                words = (
                    brief(column.values[row]) if column.kind == "number" else column.text(column.values[row])
                )
                drawing.write(small.label(words, left + index * pitch, y, pitch - 8, anchor=(1, 0.5)))

    @property
    def _chosen(self) -> int | None:
        """The cluster whose rows are the selection."""
        selected, clusters = self.context.selected, self.model.clusters
        if selected is None or not len(places := np.flatnonzero(selected[self.model.plot.rows])):
            return None
        return next(
            (
                i
                for i, c in enumerate(clusters)
                if (c.start, c.end - 1, c.end - c.start) == (places[0], places[-1], len(places))
            ),
            None,
        )

    def _hit_target(self, index: int, *_: float) -> HitTarget:
        cluster, column = self.model.clusters[index], self.context.derived(self.model.columns[0])
        family = [
            i
            for i, other in enumerate(self.model.clusters)
            if f"{other.name}.".startswith(f"{cluster.name}.")
        ]
        rows = ", ".join(
            f"{self.context.table.number(row):,}" for row in self.scene.representing(self.model, cluster)
        )
        details = [("Within it", counted(len(family) - 1, "cluster")), ("Representatives", rows)]
        return HitTarget(
            f"Cluster {cluster.name}: {counted(self.model.sizes[index], 'row')}",
            details,
            options={"select": rules.among(column, family)},
        )
