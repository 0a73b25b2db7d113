"""A first world for a table of which nothing is known."""

from collections.abc import Sequence

from scatterworld.engine.data.table import Table
from scatterworld.engine.errors import say
from scatterworld.engine.mining.choosing.columns import ColumnChooser
from scatterworld.engine.mining.choosing.coordinates import coordinates_in
from scatterworld.engine.mining.choosing.names import words_of
from scatterworld.engine.mining.choosing.samples import ColumnSamples
from scatterworld.model.first_settings import has_its_own_axes
from scatterworld.model.subsets import names_in
from scatterworld.scenes.common.column_choice import as_flags
from scatterworld.scenes.common.position import PositionOptions
from scatterworld.scenes.common.scene import Scene
from scatterworld.scenes.displays.histograms.scene import Histograms
from scatterworld.scenes.rules.parallel.scene import Parallel
from scatterworld.scenes.scatter.scene import Scatter
from scatterworld.scenes.structures.itemsets.scene import Itemsets
from scatterworld.scenes.structures.web.scene import Web

_SHOWN_BY_A_CLOUD = 4
"""The columns that a first scatter shows: three axes and a colour."""
_AXES_BESIDE = 7
_BASKETS = {"basket", "transaction", "order", "invoice", "receipt", "cart"}
_ITEMS = {"item", "product", "article", "sku"}


def first_scenes(table: Table, where: str | None = None, scatter: Scene | None = None) -> list[Scene]:
    """The scenes that suit the rows of a table that meet a filter, with any `scatter` that the user began."""
    named = {name.casefold() for name in table.types}
    # A filter may name subsets, or columns that only a world has.
    suited = _suited(table, where if names_in(where) <= named else None)
    if scatter is None:
        return suited
    return [scatter, *suited[1:]]


def _suited(table: Table, where: str | None) -> list[Scene]:
    """`web` for a server's log, `itemsets` for baskets, and else a scatter.

    Coordinates and components get the whole picture. Otherwise parallel axes stand beside the scatter if it
    leaves columns out, and take its place if all are categories.
    """
    if {"client", "time", "page", "referrer"} <= set(table.names):
        return [Web()]
    if baskets := _baskets(table):
        return [Itemsets(basket=baskets[0], item=baskets[1])]
    chooser = ColumnChooser(table.held(where), where)
    if has_its_own_axes(chooser):
        return [Scatter()]
    varying, label = chooser.varying(1), chooser.label([])
    if {"source", "target"} <= {name.casefold() for name in table.names}:
        say(f"if its rows are edges, this draws their graph: scatterworld network NODES --edges {table.name}")
    elif len(table.names) > 1 and label and varying == [label]:
        return [Histograms(view="bars", x=label, z=label)]
    if len(table.names) > 1 and all(table.kind(name) == "category" for name in varying):
        return [Parallel()]
    if len(varying) <= _SHOWN_BY_A_CLOUD:
        return [Scatter()]
    axes = [name for name in chooser.axes(_AXES_BESIDE - bool(label), [], label, fewest=0) if name in varying]
    if not axes:
        return [Scatter()]
    if (shown := len(axes) + bool(label)) < len(varying):
        say(f"the parallel axes show {shown} of the {len(table.names)} columns; their panel chooses others")
    return [Scatter(), Parallel(columns=tuple(sorted(axes, key=varying.index)), label=label)]


def _baskets(table: Table) -> tuple[str, str] | None:
    """The two columns of a table that only lists the items of baskets, if it is such a table."""
    if len(table.names) == 2:
        basket, item = table.names
        if _BASKETS.intersection(words_of(basket)) and _ITEMS.intersection(words_of(item)):
            return basket, item
    return None


def suggest_true_shape(table: Table, scenes: Sequence[Scene]) -> None:
    """If a scene's axes are the table's coordinates, and it has no shape, say which flags give theirs."""
    for scene in scenes:
        if isinstance(scene, PositionOptions) and not (scene.open_axes or scene.aspect or scene.up_axis):
            named = tuple(map(table.resolve, scene.columns_on_axes(table).values()))
            for own in coordinates_in(ColumnSamples(table)):
                if own.columns == named and own.aspect is not None:
                    shape = {"aspect": own.aspect} | ({"up_axis": "z"} if own.up == "z" else {})
                    say(f"these columns look like coordinates; {as_flags(shape)} gives their true shape")
                    return
