"""What a tree splits on: numbers, categories, intervals and taxonomies, as values here and in SQL."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from scatterworld.engine.arrays import Floats, as_indices
from scatterworld.engine.data.sql import identifier, literal
from scatterworld.engine.data.table import Table
from scatterworld.engine.data.taxonomy import Taxonomy

Order = Literal["min", "max", "mean", "depth", "breadth"]
"""Which number stands for an interval or a taxonomy's node: an end, the middle, or a rank in a walk."""


def sql_double(value: float) -> str:
    """SQL that gives the very same float."""
    text = repr(float(value))
    return text if "e" in text else f"{text}e0"


@dataclass(frozen=True, eq=False)
class Feature:
    """Something that a tree can split on: one column, or the two that bound an interval.

    dated: whether it holds dates.
    lookups: for a column of names, each name's number in each order.
    """

    name: str
    columns: tuple[str, ...]
    dated: bool = False
    lookups: dict[Order, dict[str, float]] = field(default_factory=dict)

    @classmethod
    def of(cls, table: Table, name: str, taxonomy: Taxonomy | None) -> "Feature":
        """The feature of one column. Names go by the taxonomy if it has them all, and else by their order."""
        if table.kind(name) != "category":
            return cls(name, (name,), table.kind(name) == "date")
        names = table.column(name).categories
        if taxonomy is None or not names or not all(each in taxonomy.nodes for each in names):
            return cls(name, (name,), lookups={"mean": {each: place for place, each in enumerate(names)}})
        spans = taxonomy.spans()
        numbers: dict[Order, Sequence[float]] = {
            "min": spans[:, 0].tolist(),
            "max": spans[:, 1].tolist(),
            "mean": spans.mean(axis=1).tolist(),
        }
        numbers |= {"depth": taxonomy.ranks("depth").tolist(), "breadth": taxonomy.ranks("breadth").tolist()}
        return cls(
            name,
            (name,),
            lookups={
                how: {n: own[node] for n, node in taxonomy.nodes.items()} for how, own in numbers.items()
            },
        )

    @property
    def taxonomic(self) -> bool:
        return "depth" in self.lookups

    @property
    def wide(self) -> bool:
        """Whether each row has a span, as an interval or a taxonomy's node has, and not a single number."""
        return self.taxonomic or len(self.columns) == 2

    @property
    def summable(self) -> bool:
        """Whether a weighted sum with it would mean something to a reader."""
        return self.taxonomic or not (self.dated or self.lookups)

    def values(self, table: Table, order: Order = "mean") -> Floats:
        """Each row's number. It is NaN where a row has no value, or has a name that is unknown."""
        if self.lookups:
            lookup = self.lookup(order)
            column = table.column(self.columns[0]).as_categories()
            numbers = np.array([*(lookup.get(name, np.nan) for name in column.categories), np.nan])
            return np.asarray(numbers[as_indices(column.values)])
        own = [table.column(name).values for name in self._ends(order)]
        return own[0] if len(own) == 1 else own[0] / 2 + own[1] / 2

    def sql(self, order: Order, names: Sequence[str]) -> str:
        """SQL that gives the same numbers as `values`. Of a column of names, it knows only `names`."""
        if self.lookups:
            lookup = self.lookup(order)
            cases = " ".join(f"WHEN {literal(name)} THEN {sql_double(lookup[name])}" for name in names)
            return f"CASE {identifier(self.columns[0])}::VARCHAR {cases} END" if names else "NULL::DOUBLE"
        own = [
            f"epoch({cell})" if self.dated else f"TRY_CAST({cell} AS DOUBLE)"
            for cell in map(identifier, self._ends(order))
        ]
        return own[0] if len(own) == 1 else f"({own[0]} / 2 + {own[1]} / 2)"

    def lookup(self, order: Order) -> dict[str, float]:
        return self.lookups.get(order, self.lookups["mean"])

    def _ends(self, order: Order) -> tuple[str, ...]:
        """The columns whose mean gives the number in an order."""
        if order == "min":
            return self.columns[:1]
        if order == "max":
            return self.columns[-1:]
        return self.columns
