"""Shape-embedded histograms, after Amir, Kashi, Keim, Netanyahu and Wawryniuk: the options and the counts."""

from functools import partial
from typing import Any, ClassVar, Literal, Self

import numpy as np

from scatterworld.engine.arrays import Ints, Mask
from scatterworld.engine.data.table import Table
from scatterworld.engine.errors import ScatterworldError, counted
from scatterworld.engine.marks import palettes
from scatterworld.engine.marks.guides import Key, Legend
from scatterworld.engine.mining.choose import Chooser
from scatterworld.engine.mining.displays import bins as cut
from scatterworld.engine.mining.displays.grid import Grid, validity_of
from scatterworld.engine.mining.triplets import rank_triples
from scatterworld.engine.options import option
from scatterworld.scenes.base import BuildContext, SceneOutput
from scatterworld.scenes.channels import AXES, tell_choice
from scatterworld.scenes.declaring import Numbers, Words, column, columns_option
from scatterworld.scenes.displays.histograms_board import HistogramsBoard
from scatterworld.scenes.flat import Display, paint_for
from scatterworld.scenes.reporting import bar, swatches

_GROUP, _CELLS = "Histograms", "Cells"
_EQUALLY_LIGHT = "#5b8cff", "#00b3b3", "#4fb83a", "#d99a00", "#ff5c5c"
_Binning = Literal["width", "depth"]
_USUAL_Z_BINS, _MOST_Z_BINS, _MOST_BINS, _MOST_CLASSES, _MOST_RANKED = 5, 64, 256, 24, 20


def _bins(help: str, most: int) -> Any:
    return option("integer", None, help, group=_GROUP, slider=(1, min(most, 100)), ge=1, le=most)


def _binning() -> Any:
    return option("choice", "width", "Whether they are equally wide or equally full.", group=_GROUP)


def _edges() -> Any:
    return option("numbers", (), "Their edges, in place of either.", group=_GROUP)


class Histograms(Display):
    """A grid over two columns, in each cell of which the pixels are a histogram of a third."""

    name: ClassVar[str] = "histograms"
    streams: ClassVar[bool] = True

    x: str | None = column("The column that runs to the right. Chosen for you if left out.", _GROUP)
    x_bins: int | None = _bins("Its bins. By default they suit the rows, or are its classes.", _MOST_BINS)
    x_binning: _Binning = _binning()
    x_edges: Numbers = _edges()
    y: str | None = column("The column that runs upward.", _GROUP)
    y_bins: int | None = _bins("Its bins. With 1, the cells are bars.", _MOST_BINS)
    y_binning: _Binning = _binning()
    y_edges: Numbers = _edges()
    z: str | None = column("The column whose histogram each cell holds.", _GROUP)
    z_bins: int | None = _bins(f"Its bins: {_USUAL_Z_BINS}, or its classes.", _MOST_Z_BINS)
    z_binning: _Binning = _binning()
    z_edges: Numbers = _edges()
    columns: Words = columns_option("The columns whose triples are ranked and chosen from.", _GROUP)

    view: Literal["histograms", "bars", "validity"] = option(
        "choice",
        "histograms",
        "A grid, one row of bars along x, or each cell's median where it is valid.",
        group=_CELLS,
    )
    show_support: Literal["none", "size", "lightness"] = option(
        "choice", "none", "How a cell shows its number of rows.", group=_CELLS
    )
    cell: int | None = option(
        "integer",
        None,
        "A cell's side in pixels. By default, all that fits.",
        group=_CELLS,
        slider=(2, 64),
        ge=1,
        le=2048,
    )
    tolerance: float = option(
        "number",
        0.1,
        "A row is near the median within this share of z's range.",
        group=_CELLS,
        slider=(0, 0.5),
        ge=0,
        le=1,
    )
    validity: float = option(
        "number",
        0.6,
        "A cell is valid if this share of its rows is near.",
        group=_CELLS,
        slider=(0, 1),
        ge=0,
        le=1,
    )

    @property
    def barred(self) -> bool:
        return self.view == "bars" or (self.view == "histograms" and self.y_bins == 1 and not self.y_edges)

    def resolved(self, table: Table, where: str | None = None) -> Self:
        scene = super().resolved(table).replace(columns=list(dict.fromkeys(map(table.resolve, self.columns))))
        if not (
            missing := [a for a in AXES if getattr(scene, a) is None and not (a == "y" and scene.barred)]
        ):
            return scene
        given = {axis: name for axis in AXES if (name := getattr(scene, axis))}
        label = None if "z" in given or scene.columns else Chooser(table, where).label(list(given.values()))
        given |= {"z": label} if label else {}
        for triple, _ in scene._ranked(
            table, np.ones(len(table), bool) if where is None else table.matching(where), given
        ):
            for x, y, z in triple, (triple[1], triple[0], triple[2]):
                if all(given.get(axis, name) == name for axis, name in zip(AXES, (x, y, z), strict=True)):
                    return scene.replace(
                        **tell_choice({a: n for a, n in zip(AXES, (x, y, z), strict=True) if a in missing})
                    )
        raise ScatterworldError(
            f"histograms need three columns; name {' and '.join(f'--{axis}' for axis in missing)}"
        )

    def build(self, context: BuildContext) -> SceneOutput:
        memo, table = context.memo, context.table
        bins = [
            memo(
                (
                    table,
                    how := self._cutting(axis, len(context.all_kept.table if context.all_kept else table)),
                ),
                partial(_cut, table, axis, *how),
            )
            for axis in AXES
        ]
        grid = memo((*bins, context.where), partial(Grid.of, bins, context.kept, context.all_kept))
        if self.cell and self.cell**2 < grid.most_filled and self.view != "validity":
            raise ScatterworldError(
                f"{self.cell} × {self.cell} pixels cannot show a cell's {grid.most_filled} bins; raise --cell"
            )
        z, palette, validity = bins[2], tuple(self.palette), None
        colors = (
            palettes.distinct(palette, z.count) if z.edges is None else palettes.ramp(palette, z.count, False)
        )
        if z.edges is not None and self.show_support == "lightness" and not palette:
            colors = palettes.ramp(_EQUALLY_LIGHT, z.count, False)
        pooled = [each for each in bins if each.members and len(each.members[0]) > each.count]
        if z in pooled:
            colors[-1] = context.theme.ink(0.35)
        legends = [swatches(z.column.name, [z.name(index) for index in range(z.count)], colors)]
        if self.view == "validity":
            validity = memo((grid, self.tolerance), partial(validity_of, grid, self.tolerance))
            if z.edges is not None:
                colors = palettes.ramp(palette, 256, False)
                legends = [bar(f"Median {z.column.name}", colors, cut.by_width(z.column, 1).ticks(7))]
            legends.append(
                swatches(f"Under {self.validity:.0%} near it", ["Not valid"], [context.theme.ink(0.3)])
            )
        if self.show_support != "none" and not self.barred and len(grid.cells):
            legends.append(_support_legend(self.show_support, int(grid.supports.max())))
        selected = context.selected
        brushed = (
            None
            if selected is None
            else memo((grid, context.selection), partial(grid.count, selected, context.all_selected))
        )
        paint = paint_for(
            context, colors, lightness=context.theme.background if self.show_support == "lightness" else None
        )
        board = HistogramsBoard(self, grid, paint, brushed, validity, context.theme)
        skipped = context.kept_count - int(grid.supports.sum())

        def report() -> dict[str, Any]:
            ranked = self._ranked(table, context.kept, self.mapped)
            return {
                "skipped": skipped,
                **{axis: each.report() for axis, each in zip(AXES, bins, strict=True) if getattr(self, axis)},
                "triples": [
                    {**dict(zip(AXES, names, strict=True)), "score": round(score, 6)}
                    for names, score in ranked
                ],
            }

        notice = f"left out {counted(skipped, 'row')} with a value that is missing or beyond the edges"
        notices = [notice] * bool(skipped) + [
            f"the rarest classes of {each.column.name} share one bin" for each in pooled
        ]
        return self.output(
            context, board.lay_out, legends, report, notices, shown=context.kept_count - skipped
        )

    def _cutting(self, axis: str, rows: int) -> tuple[Any, ...]:
        name, count, binning, edges = (
            getattr(self, axis + part) for part in ("", "_bins", "_binning", "_edges")
        )
        usual = (
            _USUAL_Z_BINS
            if axis == "z"
            else int(np.clip(round((rows / 20) ** 0.5 / 5) * 5, 5, 20 if self.barred else 50))
        )
        return (
            (None, None, binning, (), 1)
            if axis == "y" and self.barred
            else (name, count, binning, edges, usual)
        )

    def _ranked(
        self, table: Table, kept: Mask, named: dict[str, str]
    ) -> list[tuple[tuple[str, str, str], float]]:
        others = self.columns or Chooser(table).filling(3, [])[:_MOST_RANKED]
        names = list(dict.fromkeys([*others, *named.values()]))
        ranked = rank_triples([table.column(name) for name in names], np.flatnonzero(kept))
        return [((names[x], names[y], names[z]), score) for (x, y, z), score in ranked]


def _cut(
    table: Table,
    axis: str,
    name: str | None,
    count: int | None,
    binning: str,
    edges: tuple[float, ...],
    usual: int,
) -> cut.Bins:
    if name is None:
        return cut.Bins(table.column(table.names[0]), np.zeros(len(table), np.uint16), names=("all",))
    own, most = table.column(name), _MOST_Z_BINS if axis == "z" else _MOST_BINS
    if edges:
        if own.kind != "number" or not 2 <= len(set(edges)) <= most + 1:
            raise ScatterworldError(
                f"--{axis}-edges must be 2 to {most + 1} different numbers, for a column of numbers"
            )
        return cut.by_edges(own, np.array(edges))
    if own.kind == "category" or (own.coded and count is None):
        return cut.by_class(own, max(count or (_MOST_CLASSES if axis == "z" else 2 * _MOST_CLASSES), 2))
    return (cut.by_depth if binning == "depth" else cut.by_width)(own, count or usual)


def _support_legend(support: str, greatest: int) -> Legend:
    if support == "size":
        steps: Ints = np.unique(np.ceil(greatest * np.array([1 / 16, 1 / 4, 1])).astype(int))
        return Legend(
            "Rows, by width", tuple(Key(f"{n:,}", flat=True, size=0.8 * (n / greatest) ** 0.5) for n in steps)
        )
    keys = (
        Key(f"up to {greatest * level // 3:,}", flat=True, opacity=0.1 + 0.3 * level) for level in (1, 2, 3)
    )
    return Legend("Rows in a cell", tuple(keys))
