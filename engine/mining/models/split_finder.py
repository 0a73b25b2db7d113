"""Help for a user who builds a decision tree: refining a line, proposing a split, or finishing the tree."""

import heapq
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from scatterworld.engine.arrays import Floats, Ints, Mask
from scatterworld.engine.mining.models.svms import separate
from scatterworld.engine.mining.models.trees import DEEPEST, DecisionNode, FeatureValues, Split
from scatterworld.engine.progress import progress

_JUDGED_ROWS = 4000
"""A node with more rows than this is judged on a sample."""
_TRIED_LINES = 6
"""The oblique splits that are fitted for each proposal."""
_PENALTY = 10.0
"""The SVM's C."""
_SIMPLER = 1.03
"""An oblique split must gain so many times what the best on one column does."""


@dataclass(frozen=True, eq=False)
class SplitFinder:
    """Finds splits on one column or on a pair, by their information gain.

    names: the features that may be split on.
    classes: every row's class.
    smallest: the fewest rows that a cut may leave on either side.
    alone: the features that are never proposed in a pair.
    """

    names: Sequence[str]
    values: FeatureValues
    classes: Ints
    smallest: int
    alone: Collection[str] = ()

    def refined(self, split: Split, rows: Ints) -> Split:
        """The line of widest margin between the classes that prevail on each side, or the best single cut."""
        rows = self._judged(rows[np.isfinite(split.sums(self.values, rows))])
        if len(split.columns) == 1:
            return self._best_cut(split, rows)[1] or split
        above = split.sums(self.values, rows) > split.cuts[0]
        classes = self.classes[rows]
        shares = np.bincount(classes, above) / np.maximum(np.bincount(classes), 1)
        positive = (shares > 0.5)[classes]
        if positive.all() or not positive.any():
            # All classes prevail on the same side, so set apart the one that lies most above the line.
            positive = classes == classes[shares[classes].argmax()] if len(rows) else positive
        return self._line(split.node, split.columns, rows, positive) or split

    def proposed(self, node: str, rows: Ints) -> tuple[float, Split | None]:
        """The split that gains the most information, and that gain over all the rows, in nats."""
        judged = self._judged(rows)
        if len(np.unique(self.classes[judged])) < 2:
            return 0, None
        straight = [
            self._best_cut(Split(node=node, columns=(name,), cuts=(0,)), judged) for name in self.names
        ]
        lines = filter(
            None, (self._line(node, pair, judged, positive) for pair, positive in self._promising(judged))
        )
        oblique = [
            (gain / _SIMPLER, split) for gain, split in (self._best_cut(line, judged) for line in lines)
        ]
        gain, split = max([*straight, *oblique], key=lambda each: each[0])
        return gain * len(rows) / len(judged), split

    def finished(self, nodes: Mapping[str, DecisionNode], most_leaves: int) -> list[Split]:
        """More splits, the most gainful first, until the leaves are pure or are so many."""
        leaves = [node for node in nodes.values() if node.split is None]
        splits = list[Split]()
        waiting: list[tuple[float, str, Split, Ints]] = []

        def consider(name: str, rows: Ints) -> None:
            if name.count(".") >= DEEPEST:
                return
            gain, split = self.proposed(name, rows)
            if split is not None:
                heapq.heappush(waiting, (-gain, name, split, rows))

        with progress("Growing the tree", most_leaves, "leaves") as advance:
            for leaf in leaves:
                consider(leaf.name, leaf.rows)
                advance()
            while waiting and len(leaves) + len(splits) < most_leaves:
                _, _, split, rows = heapq.heappop(waiting)
                splits.append(split)
                choices = split.choices(self.values, rows)[0]
                for index, branch in enumerate(split.branches):
                    consider(branch, rows[choices == index])
                advance()
        return splits

    def _judged(self, rows: Ints) -> Ints:
        if len(rows) <= _JUDGED_ROWS:
            return rows
        return np.random.default_rng(0).choice(rows, _JUDGED_ROWS, replace=False)

    def _standard(self, names: Sequence[str], rows: Ints) -> tuple[Floats, Floats, Floats]:
        """Standardised rows × features, with 0 for a missing value, and each one's mean and deviation."""
        points = np.ma.masked_invalid(np.column_stack([self.values(name, "mean")[rows] for name in names]))
        with np.errstate(all="ignore"):
            means = points.mean(axis=0).filled(0)
            spreads = points.std(axis=0).filled(0)
            spreads = np.where(np.isfinite(spreads) & (spreads > 1e-12 * np.abs(means)), spreads, np.inf)
            return ((points - means) / spreads).filled(0), means, spreads

    def _promising(self, rows: Ints) -> Iterator[tuple[tuple[str, str], Mask]]:
        """The pairs of columns that best set one class apart from the rest, by Fisher's criterion."""
        if len(names := [name for name in self.names if name not in self.alone]) < 2:
            return
        points = self._standard(names, rows)[0]
        classes = self.classes[rows]
        found = []
        first, second = np.triu_indices(len(names), 1)
        r = (points.T @ points / len(points))[first, second]
        for code in np.unique(classes):
            share = (classes == code).mean()
            means = points[classes == code].mean(axis=0)
            a, b = means[first], means[second]
            # The R² of the class's indicator on each pair, whose correlation is r. Times the indicator's
            # entropy, it is a cheap guess at the gain.
            explained = share / (1 - share) * (a * a + b * b - 2 * r * a * b) / np.maximum(1 - r * r, 1e-6)
            merits = -explained * (share * np.log(share) + (1 - share) * np.log(1 - share))
            found += [(merits[pair], pair, code) for pair in np.argsort(-merits)[:3]]
        for _, pair, code in sorted(found, reverse=True)[:_TRIED_LINES]:
            yield (names[first[pair]], names[second[pair]]), classes == code

    def _line(self, node: str, pair: Sequence[str], rows: Ints, positive: Mask) -> Split | None:
        """The split along an SVM's line between the `positive` rows and the others, in the data's units."""
        if positive.all() or not positive.any():
            return None
        points, means, spreads = self._standard(pair, rows)
        normal, offset = separate(points, positive, _PENALTY)
        # For a reader's sake, the weight that matters most becomes 1, and the other has four digits.
        if not (unit := (weights := normal / spreads)[np.abs(normal).argmax()]):
            return None
        rounded = tuple(float(f"{weight / unit:.4g}") for weight in weights)
        return Split(
            node=node, columns=tuple(pair), weights=rounded, cuts=(float(means @ rounded - offset / unit),)
        )

    def _best_cut(self, split: Split, rows: Ints) -> tuple[float, Split | None]:
        """The greatest gain from one cut of a split's weighted sum, and the split with that cut, if any."""
        sums = split.sums(self.values, rows)
        order = np.argsort(sums)[: np.count_nonzero(~np.isnan(sums))]
        sums = sums[order]
        codes = np.unique(self.classes[rows[order]], return_inverse=True)[1]
        # A cut at a place falls between that sorted row and the next.
        places = np.flatnonzero((sums[:-1] < sums[1:]) & np.isfinite(sums[:-1]) & np.isfinite(sums[1:]))
        if not len(places := places[(places + 1 >= self.smallest) & (len(sums) - places > self.smallest)]):
            return 0, None
        below = np.eye(codes.max() + 1, dtype=np.int32)[codes].cumsum(axis=0)
        gains = _disorder(below[-1:]) - _disorder(below[places]) - _disorder(below[-1] - below[places])
        best = places[gains.argmax()]
        if gains.max() > 1e-9:
            return float(gains.max()), split.replace(cuts=(round_between(*sums[best : best + 2]),))
        return 0, None


def round_between(low: float, high: float) -> float:
    """A number of few digits near the middle, which is at least `low` and is below `high`."""
    middle = low / 2 + high / 2
    slack = (high / 2 - low / 2) / 2
    shorter = (float(f"{middle:.{digits}g}") for digits in range(1, 18))
    return next(
        (value for value in shorter if abs(value - middle) <= slack and low <= value < high), float(low)
    )


def _disorder(counts: Ints) -> Floats:
    """For each row of counts by class, their entropy in nats times their total."""
    totals = counts.sum(axis=1)
    return np.asarray(
        totals * np.log(np.maximum(totals, 1)) - (counts * np.log(np.maximum(counts, 1))).sum(axis=1)
    )
