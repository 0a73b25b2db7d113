"""A network of wedge glyphs, after Denton and Juell's GlyphNet."""

from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field

from scatterworld.engine.arrays import Floats, Ints, vec3
from scatterworld.engine.data.column import Column
from scatterworld.engine.data.load import load
from scatterworld.engine.data.scales import linear_scale
from scatterworld.engine.data.table import Table
from scatterworld.engine.errors import ScatterworldError, counted, suggestion
from scatterworld.engine.marks.boards import Changes, Combine, HitTarget
from scatterworld.engine.marks.figures import MOST_WEDGES, Figure, Tag, Wedges
from scatterworld.engine.marks.guides import Axes, Key, Legend
from scatterworld.engine.marks.strokes import Strokes
from scatterworld.engine.mining.choose import Chooser
from scatterworld.engine.options import option
from scatterworld.scenes.base import BuildContext, Inputs, RowPlaces, Scene, SceneOutput
from scatterworld.scenes.channels import featured, tell_choice
from scatterworld.scenes.declaring import (
    FileOption,
    PaletteOption,
    Words,
    column,
    columns_option,
    palette_option,
)
from scatterworld.scenes.dots import row_target
from scatterworld.scenes.inks import row_colors_for
from scatterworld.scenes.structures.graphs import Graph, ends_of

_Place = Annotated[float, Field(ge=-100, le=100)]
_GROUP, _NEAR = "Network", "Neighbourhood"
_STRUCTURE, _SHORTEST, _USUAL_WEDGES, _MOST_REPORTED = (91, 140, 255), 0.2, 8, 20_000


@dataclass(frozen=True, eq=False)
class _Model:
    graph: Graph
    columns: tuple[Column, ...]


class Network(Scene):
    """The table's rows as the nodes of a graph: discs with a wedge for each column, laid out by forces."""

    name: ClassVar[str] = "network"

    edges: FileOption = option(
        "path", None, "A table with a row for each edge.", group=_GROUP, metavar="FILE"
    )
    ends: Words = columns_option(
        "Its two columns of names. By default source and target, or the first two.", _GROUP
    )
    id: str | None = column("The nodes' names. By default, the first column that the edges use.", _GROUP)
    columns: Words = columns_option(
        "Those of the wedges, clockwise from the top. By default, up to 8 of numbers.", _GROUP
    )
    color: str | None = column("The column that colours the nodes. Chosen for you if left out.", _GROUP)
    palette: PaletteOption = palette_option(_GROUP)
    layout: Literal["2d", "3d"] = option("choice", "2d", "Whether the nodes lie in a plane.", group=_GROUP)
    node_size: float = option(
        "number", 1.0, "A factor on their size.", group=_GROUP, slider=(0.3, 3), gt=0, le=20
    )
    neighbours: Words = columns_option(
        "Add columns with the neighbours' mean of these, or their number in each class.", _NEAR
    )
    centre: str | None = option(
        "text", None, "Show only what lies near this node.", group=_NEAR, metavar="NAME"
    )
    hops: int = option("integer", 2, "How near, in edges.", group=_NEAR, slider=(1, 6), ge=0, le=100)
    pins: Annotated[
        tuple[tuple[str, _Place, _Place, _Place], ...], BeforeValidator(lambda pins: pins or ())
    ] = ()
    """The nodes that were dragged, and their places."""

    def outdated_by(self, name: str, value: object) -> list[str]:
        return [*super().outdated_by(name, value), *["pins"] * (name in ("centre", "hops", "layout"))]

    def fitted(self, inputs: Inputs) -> tuple[Self, _Model]:
        if self.edges is None:
            raise ScatterworldError("a network needs its edges; name a table of them with --edges")
        table, ends = (
            inputs.table,
            inputs.memo((self.edges, self.ends), lambda: ends_of(load(self.edges), self.ends)),
        )
        name = table.resolve(self.id) if self.id else tell_choice({"id": _naming(table, ends)})["id"]
        graph = inputs.memo(
            (*ends, name, inputs.where), partial(Graph.of, table.column(name), inputs.kept, ends)
        )
        color = self.color or (None if self.id else Chooser(table, inputs.where).label([name]))
        return self.replace(id=name, color=color), inputs.memo(
            (graph, self.neighbours),
            lambda: _Model(graph, tuple(graph.features(table.columns(self.neighbours)))),
        )

    def resolved(self, table: Table, where: str | None = None) -> Self:
        scene, names = super().resolved(table), list(dict.fromkeys(map(table.resolve, self.columns)))
        if not names:
            label = scene.color or Chooser(table, where).label([str(self.id)])
            names = [
                n
                for n in table.names
                if (table.kind(n) == "number" or table.types[n] == "BOOLEAN") and n not in (self.id, label)
            ]
            scene, names = scene.replace(color=label), names[:_USUAL_WEDGES]
        if len(names) > MOST_WEDGES:
            raise ScatterworldError(f"a glyph has at most {MOST_WEDGES} wedges; give fewer --columns")
        return scene.replace(columns=names)

    def build(self, context: BuildContext) -> SceneOutput:
        from scatterworld.engine.mining.structures import forces

        graph: Graph = context.model_of(self).graph
        if self.centre is not None and self.centre not in graph.rows:
            raise ScatterworldError(
                f"there is no node '{self.centre}': {suggestion(self.centre, list(graph.rows)[:20_000])}"
            )
        centre, key = graph.rows.get(self.centre or ""), (graph, self.centre, self.centre and self.hops)
        rows = context.memo(
            key, lambda: np.flatnonzero(context.kept if centre is None else graph.near(centre, self.hops))
        )
        own = context.memo((key, "matrix"), lambda: graph.matrix[rows][:, rows])
        places, radius = context.memo(
            (key, self.layout, context.seed), partial(forces.lay_out, own, int(self.layout[0]), context.seed)
        )
        nodes = np.full(len(context.table), -1)
        nodes[rows] = np.arange(len(rows))
        pins = {
            int(nodes[graph.rows[name]]): np.array(place)
            for name, *place in self.pins
            if name in graph.rows and nodes[graph.rows[name]] >= 0
        }
        placed, radius = RowPlaces(rows, forces.followed(own, places, pins)), radius * self.node_size
        edges, hidden = (
            nodes[graph.edges][(nodes[graph.edges] >= 0).all(axis=1)],
            (graph.matrix.sum(axis=1)[rows] - own.sum(axis=1)).astype(int),
        )
        row_colors = row_colors_for(context, self.color or featured(context.table), tuple(self.palette))
        lit = np.ones(len(rows), bool) if context.selected is None else context.selected[rows]
        colors = np.where(lit[:, None], row_colors.colors(rows)[:, :3], context.theme.ink(0.2)).astype(
            np.uint8
        )
        lengths = np.reshape(
            [_lengths(context.table.column(name), rows) for name in self.columns],
            (len(self.columns), len(rows)),
        ).T
        wedges = Wedges(
            np.column_stack([placed.points, radius * (1 + 0.25 * (rows == centre))]),
            colors,
            lengths,
            context.theme.background,
        )
        opacity = np.clip(1500 / (len(edges) + 1) ** 0.38, 25, 200) * np.where(lit[edges].all(axis=1), 1, 0.3)
        tints = np.column_stack([np.tile(_STRUCTURE, (len(edges), 1)), opacity])
        strokes = Strokes.along(placed.points[edges], tints, radius / 14)
        ground = context.theme.background
        tags = [
            Tag(
                graph.name(row),
                vec3(placed.points[nodes[row]]),
                context.theme.ink(),
                1.25 * radius,
                True,
                ground,
            )
            for row in [centre]
            if row is not None
        ]
        tags += [
            Tag(f"+{hidden[i]}", vec3(placed.points[i]), context.theme.ink(0.8), radius, False, ground)
            for i in np.argsort(-hidden, kind="stable")[:300]
            if hidden[i]
        ]

        def report() -> dict[str, Any]:
            shown = zip(
                rows[:_MOST_REPORTED].tolist(), placed.points.round(5).tolist(), hidden.tolist(), strict=False
            )
            listed = [
                {"name": graph.name(row), "place": place, "hidden": count} for row, place, count in shown
            ]
            return {
                "nodes": len(rows),
                "edges": len(edges),
                "unknown": graph.unknown,
                "selected": context.selected_count,
                "columns": list(self.columns),
                "shown": listed,
            }

        keys = tuple(
            Key(name, size=0.9, wedge=(index, len(self.columns))) for index, name in enumerate(self.columns)
        )
        count = f"{counted(len(rows), 'node')}, {counted(len(edges), 'edge')}"
        legends = (*row_colors.legends, *[Legend("Wedges", keys)] * bool(keys), Legend(count))
        reach = 1 + radius, 1 + radius, (1 + radius) * (self.layout == "3d")
        actions: dict[str, dict[str, Any]] = {"Whole graph": {"centre": ""}} if self.centre else {}
        return SceneOutput(
            (),
            Axes((None,) * 3, reach=(float(reach[0]), float(reach[1]), float(reach[2]))),
            legends,
            report,
            graph.notices,
            places=placed,
            actions=actions | ({"Let go": {"pins": ()}} if self.pins else {}),
            figure=Figure((strokes,), wedges, tuple(tags)),
            item=partial(self._hit_target, context.table, graph, rows),
        )

    def _hit_target(self, table: Table, graph: Graph, rows: Ints, node: int) -> HitTarget:
        row, name = int(rows[node]), graph.name(rows[node])
        own = row_target(
            table, row, [self.color, *self.columns, *(n for n in table.names[:12] if n != self.id)]
        )

        def dragged(to: Floats, _: Combine) -> Changes:
            x, y, z = np.clip(to, -1.5, 1.5).round(4).tolist()
            return {
                "pins": [
                    *(pin for pin in self.pins if pin[0] != name),
                    (name, x, y, z * (self.layout == "3d")),
                ]
            }

        options = {"centre": name} if name in graph.rows and name != self.centre else {}
        return HitTarget(
            name, own.details if own else (), lambda: np.array([row]), row, options, drag=dragged
        )


def _naming(table: Table, ends: list[Column]) -> str:
    """Of the first columns, the one that has the most of the edges' names."""
    names = {name for end in ends for name in end.categories}
    return max(
        table.names[:10],
        key=lambda name: (
            len(names.intersection((own := table.sample(name, 20_000).as_categories()).categories))
            / max(len(own.values), 1)
        ),
    )


def _lengths(column: Column, rows: Ints) -> Floats:
    """A wedge's area follows the value. The least has a little, unless it is the first of two."""
    shares = linear_scale(column)(column.values[rows])
    return shares if len(column.distinct) == 2 else np.sqrt(_SHORTEST**2 + (1 - _SHORTEST**2) * shares)
