"""Reading a table of edges, which a network and a web site's links both are."""

from collections.abc import Sequence

from scatterworld.engine.data.column import Column
from scatterworld.engine.data.table import Table
from scatterworld.engine.errors import ScatterworldError

_USUAL_ENDS = ("source", "target"), ("from", "to")


def ends_of(table: Table, given: Sequence[str] = ()) -> list[Column]:
    """The two columns of a table of edges, as categories: as given, by their usual names, or the first
    two.
    """
    folded = {name.casefold() for name in table.names}
    names = given or next((pair for pair in _USUAL_ENDS if set(pair) <= folded), table.names[:2])
    if len(names) != 2:
        raise ScatterworldError(
            f"an edge has two ends, so {table.name} needs two columns for them, not {len(names)}"
        )
    return [table.column(name).as_categories() for name in names]
