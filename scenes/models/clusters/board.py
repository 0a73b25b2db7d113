"""The clusters' board: the reachability plot, the hierarchy under it, and a cluster's representatives."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from scatterworld.engine.arrays import Floats, Ints, Pixels
from scatterworld.engine.data import rules
from scatterworld.engine.data.ticks import linear_ticks
from scatterworld.engine.errors import counted
from scatterworld.engine.marks.boards import Board, BoardSpace, Brush, Changes, Combine, HitTarget
from scatterworld.engine.marks.cells import Cells
from scatterworld.engine.marks.colors import Theme, rgb
from scatterworld.scenes.common.board_scene import paint_for, selected_shares
from scatterworld.scenes.common.canvas import Canvas
from scatterworld.scenes.common.dots import row_target
from scatterworld.scenes.common.formatting import brief
from scatterworld.scenes.common.scene import BuildContext
from scatterworld.scenes.models.clusters.model import ClusterHierarchy

_MOST_LEVELS = 10
_MOST_LISTED = 5
"""How many of a cluster's representatives the board has lines for."""
_HINTS = (
    "Click a cluster to select it and see its representatives. Drag in the plot to cut it.",
    "Click a cluster to select it. Drag in the plot to cut it.",
    "Click a cluster to select it.",
    "",
)


@dataclass(frozen=True, eq=False)
class ClustersBoard:
    """Lays out a hierarchy of clusters, and lets the user cut the plot or select a cluster.

    colors: each cluster's RGB, and last that of noise.
    columns: the columns that were clustered.
    cut: the reachability at which the plot is cut, or None if the `method` found the clusters.
    representatives: gives the representative rows of a cluster, by its index.
    """

    context: BuildContext
    model: ClusterHierarchy
    colors: Pixels
    columns: Sequence[str]
    method: str
    cut: float | None
    representatives: Callable[[int], Ints]
    representative_count: int

    def lay_out(self, space: BoardSpace) -> Board:
        em, plot = space.em, self.model.plot
        canvas = Canvas(space, self.context.theme)
        reach = plot.ordering.reachability
        levels = min(max((each.name.count(".") + 1 for each in self.model.clusters), default=1), _MOST_LEVELS)
        level_height = min(1.7 * em, canvas.height / 4 / levels)
        listed = max(
            min(self.representative_count, _MOST_LISTED, (canvas.height - 18 * em) // canvas.small.line), 0
        )
        list_top = canvas.height - (listed + 0.8) * canvas.small.line
        left, top, width = 4 * em, 2 * em + em // 2, space.width - 5 * em
        bottom = round(list_top - levels * level_height - 1.4 * em)
        rect = left, top, width, bottom - top
        # The few tallest peaks are cut off, or they would flatten the rest. The first is infinite.
        highest = max(1.4 * float(np.quantile(reach[1:], 0.98)), 1.05 * (self.cut or 0)) or 1
        self._draw_plot(canvas, rect, highest)
        self._draw_hierarchy(canvas, left, bottom + em / 2, width, level_height)
        self._write_representatives(canvas, left, list_top, width, listed)
        how = f"below {brief(self.cut)}" if self.cut else f"by the {self.method} method"
        briefest = counted(len(self.model.clusters), "cluster")
        headlines = [f"{briefest} {how}", briefest]
        if np.count_nonzero(plot.places >= 0) > len(reach):
            sample = f"in a sample of {len(reach):,}"
            headlines = [f"{briefest} {how}, {sample} rows", f"{briefest} {sample}", briefest]
        canvas.write(canvas.font.label(headlines, left, 1.2 * em, width, 1, bold=True))

        def within(brush: Brush) -> Ints:
            xs = left + (np.arange(len(reach)) + 0.5) * width / len(reach)
            touched = np.asarray(brush.holds(*np.mgrid[left : left + width, top:bottom:3]).any(axis=1))
            return np.flatnonzero(np.append(touched[(xs - left).astype(int)], False)[plot.places])

        def places(rows: Ints) -> Floats:
            along = plot.places[rows]
            xs = np.where(along < 0, np.nan, left + (along + 0.5) * width / len(reach))
            return np.column_stack([xs, bottom - rect[3] * np.minimum(reach[along] / highest, 1) / 2])

        return canvas.board(
            within=within, places=places, report=lambda: {"plot": list(rect), "highest": highest}
        )

    def _draw_plot(self, canvas: Canvas, rect: tuple[int, int, int, int], highest: float) -> None:
        """Draw a bar for each row. Past two rows a pixel, each bar shows the highest of a run of rows."""
        left, top, width, height = rect
        bottom = top + height
        plot, selected = self.model.plot, self.context.selected
        reach = plot.ordering.reachability
        firsts = np.unique(np.arange(2 * width) * len(reach) // (2 * width))
        heights = np.maximum(height * np.minimum(np.maximum.reduceat(reach, firsts) / highest, 1), 1)
        xs = left + np.append(firsts, len(reach)) * width / len(reach)
        bars = np.column_stack([xs[:-1], bottom - heights, np.diff(xs), heights])
        selected_counts = (
            None if selected is None else np.add.reduceat(selected[plot.rows], firsts, dtype=np.int32)
        )
        brushed = selected_shares(selected_counts, np.diff(firsts, append=len(reach)))
        palette, entries = np.unique(self.colors[self.model.owners[firsts]], axis=0, return_inverse=True)
        canvas.rects([rect], canvas.theme.ink(0.04))
        canvas.layers.append(
            Cells(bars, entries.ravel().astype(np.float32), paint_for(self.context, palette), brushed=brushed)
        )
        ticks = [
            (at / highest, name)
            for at, name in linear_ticks(0, highest, min(max(height // (3 * canvas.em), 2), 6))
        ]
        canvas.labels += canvas.small.beside(ticks, bottom, height, left - 5, room=left - 5 - 1.4 * canvas.em)
        canvas.write(
            canvas.small.title("Reachability", 0.8 * canvas.em, top + height / 2, height, turned=True)
        )
        if self.cut:
            y = bottom - height * self.cut / highest
            canvas.lines((left, y), (left + width, y), canvas.theme.ink(), 2)

        def cut_at(to: Floats, _: Combine = "replace") -> Changes:
            level = highest * np.clip((bottom - to[1]) / height, 1e-3, 0.95)
            changes: Changes = {"cut": float(f"{level:.3g}")}
            # A new cut renames the clusters, so a selection by their names no longer holds.
            in_rule = {term.name for term in rules.terms_of(self.context.selection[0] or "")}
            if self.context.derived(self.model.cluster_column).name in in_rule:
                changes["select"] = ""
            return changes

        def hit_target(x: float, y: float) -> HitTarget:
            place = min(int((x - left) / width * len(reach)), len(reach) - 1)
            details = [
                ("Reachability", brief(reach[place])),
                ("Cluster", self.model.cluster_column.categories[self.model.owners[place]]),
                ("Click or drag", "to cut"),
            ]
            row = int(plot.rows[place])
            title = f"Row {self.context.table.number(row):,}"
            return HitTarget(title, details, row=row, options=cut_at(np.array([x, y])), drag=cut_at)

        canvas.hit_area(rect, hit_target)

    def _draw_hierarchy(
        self, canvas: Canvas, left: float, top: float, width: float, level_height: float
    ) -> None:
        """Draw a box under each cluster's run of the plot, with each child under its parent."""
        small = canvas.small
        place_width = width / len(self.model.owners)
        selected = self._selected_cluster()
        rects: list[list[int]] = []
        colors = []
        for index, cluster in enumerate(self.model.clusters):
            if (level := cluster.name.count(".")) >= _MOST_LEVELS:
                continue
            x, y = round(left + cluster.start * place_width), round(top + level * level_height)
            wide = max(round((cluster.end - cluster.start) * place_width) - 1, 1)
            high = max(int(level_height) - 2, 1)
            if index == selected:
                rects.append([x - 2, y - 2, wide + 4, high + 4])
                colors.append(canvas.theme.ink())
            rects.append([x, y, wide, high])
            colors.append(rgb(self.colors[index]))
            words = ""
            if level_height > small.size:
                choices = f"{cluster.name}: {self.model.sizes[index]:,}", cluster.name
                words = next((each for each in choices if small.width([each], 99) < wide - 2), "")
            ink = Theme(colors[-1]).ink()
            canvas.write(small.label(words, x + wide / 2, y + high / 2, wide, anchor=(0.5, 0.5), color=ink))
            canvas.hit_area(rects[-1], partial(self._cluster_target, index))
        canvas.rects(rects, colors)

    def _write_representatives(
        self, canvas: Canvas, left: float, top: float, width: float, lines: int
    ) -> None:
        """Write so many `lines` of the selected cluster's representatives, with as many columns as fit."""
        small, table = canvas.small, self.context.table
        if (selected := self._selected_cluster()) is None:
            canvas.write(small.label(_HINTS, left, top, width, 0.45))
            return
        if not lines:
            return
        names = self.columns[: max(int(width // (6 * canvas.em)) - 1, 1)]
        pitch = width / (len(names) + 1)
        title = f"Typical of {self.model.clusters[selected].name}"
        canvas.write(small.title(title, left, top, pitch, anchor=(0, 0.5)))
        for index, name in enumerate(names, 2):
            canvas.write(small.title(name, left + index * pitch, top, pitch - 8, anchor=(1, 0.5)))
        for line, row in enumerate(self.representatives(selected)[:lines].tolist(), 1):
            y = top + line * small.line
            canvas.write(
                small.label((f"Row {table.number(row):,}", f"{table.number(row):,}", ""), left, y, pitch),
                row_target(table, row, self.columns),
            )
            for index, column in enumerate(map(table.column, names), 2):
                value = column.values[row]
                words = brief(value) if column.kind == "number" else column.text(value)
                canvas.write(small.label(words, left + index * pitch, y, pitch - 8, anchor=(1, 0.5)))

    def _selected_cluster(self) -> int | None:
        """The index of the cluster whose ordered rows are exactly the selected ones, if there is one."""
        selected = self.context.selected
        if selected is None or not len(places := np.flatnonzero(selected[self.model.plot.rows])):
            return None
        for index, each in enumerate(self.model.clusters):
            if (each.start, each.end - 1, each.end - each.start) == (places[0], places[-1], len(places)):
                return index
        return None

    def _cluster_target(self, index: int, *_: float) -> HitTarget:
        """A click selects a cluster together with all those within it."""
        name = self.model.clusters[index].name
        family = [i for i, other in enumerate(self.model.clusters) if f"{other.name}.".startswith(f"{name}.")]
        rows = ", ".join(f"{self.context.table.number(row):,}" for row in self.representatives(index))
        return HitTarget(
            f"Cluster {name}: {counted(self.model.sizes[index], 'row')}",
            [("Within it", counted(len(family) - 1, "cluster")), ("Representatives", rows)],
            options={"select": rules.among(self.context.derived(self.model.cluster_column), family)},
        )
