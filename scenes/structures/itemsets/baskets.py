"""The frequent itemsets of a table of baskets, with their names and the SQL that selects their baskets.

Items and their groups are the nodes of a taxonomy, and an itemset is a sorted tuple of nodes.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from scatterworld.engine.arrays import Ints, Mask, as_indices
from scatterworld.engine.data import rules
from scatterworld.engine.data.column import Column
from scatterworld.engine.data.load import load
from scatterworld.engine.data.sql import TABLE, identifier
from scatterworld.engine.data.table import Table
from scatterworld.engine.data.taxonomy import Taxonomy
from scatterworld.engine.errors import ScatterworldError, counted, suggestion
from scatterworld.engine.mining.structures.itemsets import (
    MOST_ITEMSETS,
    Itemset,
    TooManyItemsetsError,
    frequent,
)


@dataclass(frozen=True, eq=False)
class MinedItemsets:
    """The frequent itemsets of a table.

    basket, items: the name of the column of baskets, and the column of items as categories.
    nodes: the taxonomy's node for each of those categories.
    rows: the kept rows that have a basket and an item.
    total: the number of baskets.
    counts: how many baskets hold each frequent itemset.
    """

    basket: str
    items: Column
    taxonomy: Taxonomy
    nodes: Ints
    rows: Mask
    total: int
    counts: dict[Itemset, int]
    notices: tuple[str, ...]

    @cached_property
    def names(self) -> list[str]:
        """Each node's unique name. A group that has the name of an item gets "(all)" after it."""
        names: dict[str, None] = {}
        for name in self.taxonomy.names:
            while name in names:
                name = f"{name} (all)"
            names[name] = None
        return list(names)

    def named(self, itemset: Itemset) -> list[str]:
        """The names of an itemset's nodes, the commonest first."""
        return [self.names[node] for node in sorted(itemset, key=lambda node: -self.counts[node,])]

    def node(self, name: str) -> int:
        if name.strip() not in self.names:
            raise ScatterworldError(f"there is no item or group '{name}': {suggestion(name, self.names)}")
        return self.names.index(name.strip())

    def rows_under(self, nodes: Sequence[int]) -> Mask:
        """The rows whose items are among some nodes, or belong to a group that is."""
        wanted = set(nodes)
        under = [not wanted.isdisjoint(self.taxonomy.lineage(node)) for node in self.nodes.tolist()]
        return np.asarray(np.array([*under, False])[as_indices(self.items.values)] & self.rows)

    def condition(self, itemset: Itemset) -> str:
        """SQL for all the rows of the baskets that hold an itemset."""
        basket = identifier(self.basket)
        terms = []
        for wanted in itemset:
            codes = [
                code for code, node in enumerate(self.nodes.tolist()) if wanted in self.taxonomy.lineage(node)
            ]
            terms.append(f"{basket} IN (SELECT {basket} FROM {TABLE} WHERE {rules.among(self.items, codes)})")
        return " AND ".join(terms)


def mine_baskets(
    table: Table,
    kept: Mask,
    basket: str,
    item: str,
    taxonomy_file: str | None,
    support: float,
    longest: int | None,
) -> MinedItemsets:
    """Find the itemsets of up to `longest` nodes that the share `support` of the baskets hold."""
    baskets = table.column(basket).values
    items = table.column(item).as_categories()
    rows = kept & ~np.isnan(baskets) & ~np.isnan(items.values)
    notices = []
    if lacking := int(np.count_nonzero(kept & ~rows)):
        notices.append(f"left out {counted(lacking, 'row')} with no basket or no item")

    given = Taxonomy.of(load(taxonomy_file)) if taxonomy_file else Taxonomy([], [])
    names = [name.strip() for name in items.categories]
    strays = [name for name in dict.fromkeys(names) if name not in given.nodes]
    taxonomy = Taxonomy([*given.names, *strays], given.parents + [-1] * len(strays))
    if taxonomy_file and strays:
        notices.append(
            f"the taxonomy lacks {counted(len(strays), 'item')}, such as {strays[0]}; each stands alone"
        )
    nodes = np.array([taxonomy.nodes[name] for name in names], np.int64)

    distinct, owners = np.unique(baskets[rows], return_inverse=True)
    total = len(distinct)
    fewest_baskets = max(math.ceil(support * total - 1e-9), 1)
    try:
        counts = frequent(
            owners, nodes[items.values[rows].astype(np.intp)], taxonomy, fewest_baskets, longest or 900
        )
    except TooManyItemsetsError as error:
        cure = "lower --longest"
        if error.baskets <= total:
            unit = 10.0 ** (math.floor(math.log10(error.baskets / total)) - 1)  # to round up to two digits
            enough = min(math.ceil(error.baskets / total / unit) * unit, 1)
            cure = f"--support {enough:.2g} would work, or {cure}"
        raise ScatterworldError(
            f"a support of {support:g} gives over {MOST_ITEMSETS:,} itemsets or too many items; {cure}"
        ) from None
    if not counts:
        notices.append(f"no item is in {support:.2%} of the baskets; lower --support")
    return MinedItemsets(basket, items, taxonomy, nodes, rows, total, counts, tuple(notices))
