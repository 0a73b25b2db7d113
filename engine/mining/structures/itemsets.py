"""Frequent and generalised itemsets, the maximal ones within a border, and their rules, after Yang."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from scatterworld.engine.arrays import Ints
from scatterworld.engine.data.taxonomy import Taxonomy
from scatterworld.engine.progress import progress

Itemset = tuple[int, ...]
"""An itemset: nodes of a taxonomy, in rising order."""
MOST_ITEMSETS, LONGEST_RULE = 200_000, 16
_MOST_WORDS = 1 << 27
"""The most 64-bit words in the bitmaps of all the items: 1 GiB."""
_COMFORTABLE = 20_000
"""Once it has found too many itemsets, the search looks for a threshold that gives at most this many."""


class TooManyItemsetsError(Exception):
    """The threshold gives too many itemsets. `baskets` is a higher one, as a count, to suggest instead."""

    def __init__(self, baskets: int) -> None:
        self.baskets = baskets


@dataclass(frozen=True)
class AssociationRule:
    """Of the baskets that hold `left`, the share `confidence` also hold `right`."""

    left: Itemset
    right: Itemset
    confidence: float


def frequent(baskets: Ints, nodes: Ints, taxonomy: Taxonomy, least: int, longest: int) -> dict[Itemset, int]:
    """Each itemset of up to `longest` items that is in at least `least` baskets, and how many those are.

    `baskets` and `nodes` have an entry for each item in a basket. Baskets are numbered from 0. A basket has
    its items' ancestors too, but no itemset has both.
    """
    parents = np.array([*taxonomy.parents, -1])
    pairs = []
    count = int(baskets.max(initial=0)) + 1
    # Climb the taxonomy a level at a time, and note each pair of a node and a basket as one number.
    while len(nodes):
        pairs.append(nodes * count + baskets)
        baskets = baskets[parents[nodes] >= 0]
        nodes = parents[nodes][parents[nodes] >= 0]
    nodes, baskets = np.divmod(np.unique(np.concatenate([np.empty(0, np.int64), *pairs])), count)
    counts = np.bincount(nodes, minlength=len(taxonomy.names))
    words = -(-count // 64)
    order = np.argsort(counts, kind="stable")
    order = order[counts[order] >= least]
    if len(order) > (room := min(_MOST_WORDS // words, 20_000)):
        raise TooManyItemsetsError(int(counts[order[-room // 20]]) + 1)
    # Each frequent item gets a bitmap of its baskets. The rarest comes first.
    places = np.full(len(counts), -1)
    places[order] = np.arange(len(order))
    bits = np.zeros((len(order), words), np.uint64)
    own = places[nodes] >= 0
    np.bitwise_or.at(
        bits, (places[nodes[own]], baskets[own] >> 6), np.uint64(1) << (baskets[own] & 63).astype(np.uint64)
    )
    return _Eclat(taxonomy, least, longest).search(order, bits, counts[order])


class _Eclat:
    """Eclat: a depth-first search for itemsets, which intersects bitmaps of their baskets.

    Once there are too many itemsets it keeps raising its threshold, to learn one that would do.
    """

    def __init__(self, taxonomy: Taxonomy, least: int, longest: int) -> None:
        self._least, self._longest, self._room = least, longest, MOST_ITEMSETS
        self._found: dict[Itemset, int] = {}
        self._kin: dict[int, list[int]] = {}  # each node's ancestors and descendants
        for node in range(len(taxonomy.names)):
            for ancestor in taxonomy.lineage(node)[1:]:
                self._kin.setdefault(node, []).append(ancestor)
                self._kin.setdefault(ancestor, []).append(node)
        self._barred = np.zeros(len(taxonomy.names), bool)

    def search(self, nodes: Ints, bits: Ints, counts: Ints) -> dict[Itemset, int]:
        with progress("Finding itemsets", len(nodes), "items") as advance:
            for index in range(len(nodes))[::-1]:  # the commonest first, so that a threshold rises soon
                self._extend((), index, nodes, bits, counts)
                advance()
        if self._room < MOST_ITEMSETS:
            raise TooManyItemsetsError(self._least)
        return self._found

    def _extend(self, prefix: Itemset, index: int, nodes: Ints, bits: Ints, counts: Ints) -> None:
        """Record `prefix` with `nodes[index]`, and then all its frequent extensions by later nodes.

        `bits` and `counts` have, for each node, the baskets that hold both it and the prefix.
        """
        if (count := int(counts[index])) < self._least:
            return
        itemset = (*prefix, node := int(nodes[index]))
        self._found[tuple(sorted(itemset))] = count
        if len(self._found) > self._room:
            self._room = _COMFORTABLE
            self._least = sorted(self._found.values())[-_COMFORTABLE // 2] + 1
            self._found = {key: own for key, own in self._found.items() if own >= self._least}
        if index + 1 == len(nodes) or len(itemset) == self._longest:
            return
        shared = bits[index + 1 :] & bits[index]
        others = nodes[index + 1 :]
        sums = np.bitwise_count(shared).sum(axis=1)
        if kin := self._kin.get(node):
            self._barred[kin] = True
            sums[self._barred[others]] = 0
            self._barred[kin] = False
        if len(kept := np.flatnonzero(sums >= self._least)):
            others, shared, sums = others[kept], shared[kept], sums[kept]
            for each in range(len(kept))[::-1]:
                self._extend(itemset, each, others, shared, sums)


def maximal(itemsets: Collection[Itemset], shown: Collection[int], parents: Sequence[int]) -> list[Itemset]:
    """The itemsets, of `shown` nodes only, that are neither a subset nor an ancestor of another such."""
    displayable = [own for own in itemsets if all(node in shown for node in own)]
    implied = set[Itemset]()
    for itemset in displayable:
        for index, node in enumerate(itemset):
            rest = itemset[:index] + itemset[index + 1 :]
            implied |= {rest, tuple(sorted((*rest, parents[node])))}
    return [itemset for itemset in displayable if itemset not in implied]


def rules_of(itemset: Itemset, counts: dict[Itemset, int], confidence: float) -> Iterator[AssociationRule]:
    """An itemset's confident rules whose right-hand sides are maximal. The others follow from them."""
    found: list[set[int]] = []
    for size in range(1, len(itemset)):
        for left in combinations(itemset, size):
            if counts[itemset] >= confidence * counts[left] - 1e-9 and not any(
                own <= set(left) for own in found
            ):
                found.append(set(left))
                yield AssociationRule(
                    left, tuple(node for node in itemset if node not in left), counts[itemset] / counts[left]
                )
