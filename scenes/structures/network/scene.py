"""The network scene's options and build, after Denton and Juell's GlyphNet."""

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
from scatterworld.engine.marks.guides import Axes, Legend, LegendKey
from scatterworld.engine.marks.strokes import Strokes
from scatterworld.engine.mining.choosing.columns import ColumnChooser
from scatterworld.engine.options import option
from scatterworld.scenes.common.column_choice import featured_column, tell_choice
from scatterworld.scenes.common.dots import row_target
from scatterworld.scenes.common.fitting import FitInputs
from scatterworld.scenes.common.options import (
    FileOption,
    PaletteOption,
    Words,
    column_option,
    columns_option,
    palette_option,
)
from scatterworld.scenes.common.output import RowPlaces, SceneOutput
from scatterworld.scenes.common.row_colors import row_colors_for
from scatterworld.scenes.common.scene import BuildContext, Scene
from scatterworld.scenes.structures.edges import ends_of
from scatterworld.scenes.structures.network.graph import Graph, NetworkModel

_Place = Annotated[float, Field(ge=-100, le=100)]
_GROUP, _NEAR = "Network", "Neighbourhood"
_EDGE_COLOR = 91, 140, 255
_SHORTEST = 0.2
"""The length of the wedge of a column's least value, as a share of the disc's radius."""
_USUAL_WEDGES = 8
_MOST_REPORTED = 20_000
_MOST_TAGS = 300


class Network(Scene):
    """The table's rows as the nodes of a graph: discs with a wedge for each column, laid out by forces."""

    name: ClassVar[str] = "network"

    edges: FileOption = option(
        "path",
        None,
        "The table of the network's edges, with a row for each that names its two nodes. It must be given.",
        group=_GROUP,
        metavar="FILE",
    )
    ends: Words = option(
        "words",
        (),
        "The two columns of the edges' table that name each edge's nodes. By default source and target, "
        "from and to, or the first two.",
        group=_GROUP,
        metavar="NAME",
    )
    id: str | None = column_option(
        "The column with each node's unique name, as the edges give it. By default, the one of the first "
        "ten columns that best matches the edges' names.",
        _GROUP,
    )
    columns: Words = columns_option(
        "The columns that each get a wedge of every node's disc, clockwise from the top. By default, up "
        f"to {_USUAL_WEDGES} columns of numbers.",
        _GROUP,
    )
    color: str | None = column_option(
        "The column that colours the nodes. Chosen for you if left out.", _GROUP
    )
    palette: PaletteOption = palette_option(_GROUP)
    layout: Literal["2d", "3d"] = option(
        "choice", "2d", "Whether the nodes are laid out in a plane (2d) or in space (3d).", group=_GROUP
    )
    node_size: float = option(
        "number",
        1.0,
        "A factor on the size of every node's disc, up to 20. At 1, few discs overlap.",
        group=_GROUP,
        slider=(0.3, 3),
        gt=0,
        le=20,
    )
    neighbours: Words = columns_option(
        "The columns to summarise over each node's neighbours. Each adds new columns: the neighbours' "
        "mean of numbers, or their count in each class.",
        _NEAR,
    )
    centre: str | None = option(
        "text",
        None,
        "The name of the node to centre on: only the nodes within --hops of it show. By default, the "
        "whole graph shows.",
        group=_NEAR,
        metavar="NAME",
    )
    hops: int = option(
        "integer",
        2,
        "How many edges away from the --centre node the nodes that show may be.",
        group=_NEAR,
        slider=(1, 6),
        ge=0,
        le=100,
    )
    pins: Annotated[
        tuple[tuple[str, _Place, _Place, _Place], ...], BeforeValidator(lambda pins: pins or ())
    ] = ()
    """The nodes that were dragged, and their places."""

    def outdated_by(self, name: str, value: object) -> list[str]:
        outdated = super().outdated_by(name, value)
        return [*outdated, "pins"] if name in ("centre", "hops", "layout") else outdated

    def fitted(self, inputs: FitInputs) -> tuple[Self, NetworkModel]:
        if self.edges is None:
            raise ScatterworldError("a network needs its edges; name a table of them with --edges")
        table, memo = inputs.table, inputs.memo
        ends = memo((self.edges, self.ends), lambda: ends_of(load(self.edges), self.ends))
        name = table.resolve(self.id) if self.id else tell_choice({"id": _likeliest_id(table, ends)})["id"]
        graph = memo((*ends, name, inputs.where), partial(Graph.of, table.column(name), inputs.kept, ends))
        color = self.color or (None if self.id else ColumnChooser(table, inputs.where).label([name]))
        scene = self.replace(id=name, color=color)
        model = memo(
            (graph, self.neighbours),
            lambda: NetworkModel(graph, tuple(graph.features(table.columns(self.neighbours)))),
        )
        return scene, model

    def resolved(self, table: Table, where: str | None = None) -> Self:
        scene = super().resolved(table)
        names = list(dict.fromkeys(map(table.resolve, self.columns)))
        if not names:
            label = scene.color or ColumnChooser(table, where).label([str(self.id)])
            names = [
                n
                for n in table.names
                if (table.kind(n) == "number" or table.types[n] == "BOOLEAN") and n not in (self.id, label)
            ]
            names = names[:_USUAL_WEDGES]
            scene = scene.replace(color=label)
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
        memo, theme = context.memo, context.theme
        centre = graph.rows.get(self.centre or "")
        key = graph, self.centre, self.centre and self.hops
        # The shown rows are numbered afresh as nodes: `rows` has each node's row, and `nodes` the reverse.
        rows = memo(
            key, lambda: np.flatnonzero(context.kept if centre is None else graph.near(centre, self.hops))
        )
        nodes = np.full(len(context.table), -1)
        nodes[rows] = np.arange(len(rows))
        adjacency = memo((key, "matrix"), lambda: graph.matrix[rows][:, rows])
        edges = nodes[graph.edges]
        edges = edges[(edges >= 0).all(axis=1)]
        hidden_neighbours = (graph.matrix.sum(axis=1)[rows] - adjacency.sum(axis=1)).astype(int)

        dimensions = 3 if self.layout == "3d" else 2
        unpinned, radius = memo(
            (key, self.layout, context.seed), partial(forces.lay_out, adjacency, dimensions, context.seed)
        )
        radius *= self.node_size
        pins = {
            int(nodes[graph.rows[name]]): np.array(place)
            for name, *place in self.pins
            if name in graph.rows and nodes[graph.rows[name]] >= 0
        }
        points = forces.with_pins(adjacency, unpinned, pins)

        row_colors = row_colors_for(
            context, self.color or featured_column(context.table), tuple(self.palette)
        )
        lit = np.ones(len(rows), bool) if context.selected is None else context.selected[rows]
        colors = np.where(lit[:, None], row_colors.colors(rows)[:, :3], theme.ink(0.2)).astype(np.uint8)
        lengths = [_wedge_lengths(context.table.column(name), rows) for name in self.columns]
        wedges = Wedges(
            np.column_stack([points, radius * np.where(rows == centre, 1.25, 1)]),
            colors,
            np.reshape(lengths, (len(self.columns), len(rows))).T,
            theme.background,
        )
        # Edges fade as they grow many, and unless both their nodes are selected.
        opacity = np.clip(1500 / (len(edges) + 1) ** 0.38, 25, 200) * np.where(lit[edges].all(axis=1), 1, 0.3)
        tints = np.column_stack([np.tile(_EDGE_COLOR, (len(edges), 1)), opacity])
        strokes = Strokes.along(points[edges], tints, radius / 14)
        tags = []
        if centre is not None:
            place = vec3(points[nodes[centre]])
            tags.append(
                Tag(graph.name(centre), place, theme.ink(), 1.25 * radius, bold=True, ground=theme.background)
            )
        for node in np.argsort(-hidden_neighbours, kind="stable")[:_MOST_TAGS]:
            if hidden := hidden_neighbours[node]:
                tags.append(
                    Tag(f"+{hidden}", vec3(points[node]), theme.ink(0.8), radius, ground=theme.background)
                )

        def report() -> dict[str, Any]:
            shown = zip(
                rows[:_MOST_REPORTED].tolist(),
                points.round(5).tolist(),
                hidden_neighbours.tolist(),
                strict=False,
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
            LegendKey(name, size=0.9, wedge=(index, len(self.columns)))
            for index, name in enumerate(self.columns)
        )
        legends = list(row_colors.legends)
        if keys:
            legends.append(Legend("Wedges", keys))
        legends.append(Legend(f"{counted(len(rows), 'node')}, {counted(len(edges), 'edge')}"))
        reach = float(1 + radius)
        actions: dict[str, dict[str, Any]] = {}
        if self.centre:
            actions["Whole graph"] = {"centre": ""}
        if self.pins:
            actions["Let go"] = {"pins": ()}
        return SceneOutput(
            (),
            Axes((None,) * 3, reach=(reach, reach, reach if dimensions == 3 else 0.0)),
            tuple(legends),
            report,
            graph.notices,
            places=RowPlaces(rows, points),
            actions=actions,
            figure=Figure((strokes,), wedges, tuple(tags)),
            item=partial(self._hit_target, context.table, graph, rows),
        )

    def _hit_target(self, table: Table, graph: Graph, rows: Ints, node: int) -> HitTarget:
        """A click centres on a node, and a drag pins it to a new place."""
        row = int(rows[node])
        name = graph.name(row)
        described = row_target(
            table, row, [self.color, *self.columns, *(n for n in table.names[:12] if n != self.id)]
        )

        def dragged(to: Floats, _: Combine) -> Changes:
            x, y, z = np.clip(to, -1.5, 1.5).round(4).tolist()
            others = [pin for pin in self.pins if pin[0] != name]
            return {"pins": [*others, (name, x, y, z if self.layout == "3d" else 0.0)]}

        options = {"centre": name} if name in graph.rows and name != self.centre else {}
        details = described.details if described else ()
        return HitTarget(name, details, lambda: np.array([row]), row, options, drag=dragged)


def _likeliest_id(table: Table, ends: list[Column]) -> str:
    """The one of the first columns that has the most of the edges' names, for the size of its sample."""
    names = {name for end in ends for name in end.categories}

    def matching_share(name: str) -> float:
        sample = table.sample(name, 20_000).as_categories()
        return len(names.intersection(sample.categories)) / max(len(sample.values), 1)

    return max(table.names[:10], key=matching_share)


def _wedge_lengths(column: Column, rows: Ints) -> Floats:
    """Each row's wedge as a share of the radius, so that its area follows the value.

    The least value still has a small wedge, except in a column of two values, where it has none.
    """
    shares = linear_scale(column)(column.values[rows])
    return shares if len(column.distinct) == 2 else np.sqrt(_SHORTEST**2 + (1 - _SHORTEST**2) * shares)
