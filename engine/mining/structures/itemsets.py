"""Frequent and generalised itemsets, the maximal ones within a border, and their rules, after Yang."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from scatterworld.engine.arrays import Ints
from scatterworld.engine.data.taxonomy import Taxonomy
from scatterworld.engine.progress import progress

Itemset = tuple[int, ...]
"""Nodes of a taxonomy, in rising order."""
MOST_ITEMSETS, LONGEST_RULE = 200_000, 16
_MOST_WORDS, _COMFORTABLE = 1 << 27, 20_000


class TooManyError(Exception):
    """`baskets` is a least count that gives few enough itemsets."""

    def __init__(self, baskets: int) -> None:
        self.baskets = baskets


@dataclass(frozen=True)
class Rule:
    left: Itemset
    right: Itemset
    confidence: float


def frequent(baskets: Ints, nodes: Ints, taxonomy: Taxonomy, least: int, longest: int) -> dict[Itemset, int]:
    """Each itemset that is in at least so many baskets, and how many those are.

    Baskets are numbered from 0. A basket has its items' ancestors too, but no itemset has both.
    """
    parents, pairs, count = np.array([*taxonomy.parents, -1]), [], int(baskets.max(initial=0)) + 1
    while len(nodes):
        pairs.append(nodes * count + baskets)
        baskets, nodes = baskets[parents[nodes] >= 0], parents[nodes][parents[nodes] >= 0]
    nodes, baskets = np.divmod(np.unique(np.concatenate([np.empty(0, np.int64), *pairs])), count)
    counts, words = np.bincount(nodes, minlength=len(taxonomy.names)), -(-count // 64)
    order = np.argsort(counts, kind="stable")
    order = order[counts[order] >= least]
    if len(order) > (room := min(_MOST_WORDS // words, 20_000)):
        raise TooManyError(int(counts[order[-room // 20]]) + 1)
    places = np.full(len(counts), -1)
    places[order] = np.arange(len(order))
    bits, own = np.zeros((len(order), words), np.uint64), places[nodes] >= 0
    np.bitwise_or.at(
        bits, (places[nodes[own]], baskets[own] >> 6), np.uint64(1) << (baskets[own] & 63).astype(np.uint64)
    )
    return _Eclat(taxonomy, least, longest).search(order, bits, counts[order])


class _Eclat:
    """Once there are too many itemsets it keeps raising its threshold, to learn one that would do."""

    def __init__(self, taxonomy: Taxonomy, least: int, longest: int) -> None:
        self._least, self._longest, self._room = least, longest, MOST_ITEMSETS
        self._found: dict[Itemset, int] = {}
        self._kin: dict[int, list[int]] = {}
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
            raise TooManyError(self._least)
        return self._found

    def _extend(self, prefix: Itemset, index: int, nodes: Ints, bits: Ints, counts: Ints) -> None:
        if (count := int(counts[index])) < self._least:
            return
        itemset = (*prefix, node := int(nodes[index]))
        self._found[tuple(sorted(itemset))] = count
        if len(self._found) > self._room:
            self._room, self._least = _COMFORTABLE, sorted(self._found.values())[-_COMFORTABLE // 2] + 1
            self._found = {key: own for key, own in self._found.items() if own >= self._least}
        if index + 1 == len(nodes) or len(itemset) == self._longest:
            return
        shared, others = bits[index + 1 :] & bits[index], nodes[index + 1 :]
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
    """Those of shown nodes that are neither a subset nor an ancestor of another such."""
    displayable, implied = [own for own in itemsets if all(node in shown for node in own)], set[Itemset]()
    for itemset in displayable:
        for index, node in enumerate(itemset):
            rest = itemset[:index] + itemset[index + 1 :]
            implied |= {rest, tuple(sorted((*rest, parents[node])))}
    return [itemset for itemset in displayable if itemset not in implied]


def rules_of(itemset: Itemset, counts: dict[Itemset, int], confidence: float) -> Iterator[Rule]:
    """Those whose right-hand sides are maximal. The others follow from them."""
    found: list[set[int]] = []
    for size in range(1, len(itemset)):
        for left in combinations(itemset, size):
            if counts[itemset] >= confidence * counts[left] - 1e-9 and not any(
                own <= set(left) for own in found
            ):
                found.append(set(left))
                yield Rule(
                    left, tuple(node for node in itemset if node not in left), counts[itemset] / counts[left]
                )
