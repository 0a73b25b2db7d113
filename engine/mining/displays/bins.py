"""Cutting a column into bins."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from scatterworld.engine.arrays import Floats, Ints, Mask, as_indices
from scatterworld.engine.data.column import Column
from scatterworld.engine.data.scales import Scale
from scatterworld.engine.data.sql import identifier, literal
from scatterworld.engine.data.table import Table
from scatterworld.engine.data.ticks import Tick
from scatterworld.engine.mining.displays.counting import COMPILED_FROM

BinRule = Literal["scott", "freedman-diaconis"]


@dataclass(frozen=True, eq=False)
class Bins:
    """A column cut into bins: ranges of its numbers or dates, or else its classes.

    codes: each row's bin, or `count` if it is missing or lies in none.
    edges: the rising ends of the ranges, of which only the last holds its upper end. None for classes.
    names: the name of each bin of classes.
    even: whether the ranges are equally wide.
    members: all the classes, and the bin of each.
    """

    column: Column
    codes: Ints
    edges: Floats | None = None
    names: tuple[str, ...] = ()
    even: bool = False
    members: tuple[tuple[str, ...], Ints] | None = None

    @property
    def count(self) -> int:
        return max(len(self.names), 1) if self.edges is None else len(self.edges) - 1

    def without_rows(self) -> "Bins":
        """The same bins with no rows, which are cheap to send to a worker."""
        return replace(self, column=self.column.without_rows(), codes=np.empty(0, np.uint16))

    def of_part(self, table: Table) -> "Bins":
        """The same bins, with the codes of another table's rows."""
        if self.edges is None and self.members is None:
            return replace(self, codes=np.zeros(len(table), np.uint16))
        column = table.sample(self.column.name, len(table))
        if self.members is not None:
            places = as_indices(column.among(self.members[0]))
            return replace(self, codes=self.members[1][places])
        find_codes = _even_codes if self.even else _codes
        return replace(self, codes=find_codes(column.values, np.asarray(self.edges)))

    def condition(self, chosen: Mask) -> str:
        """SQL for the rows in the bins that are true."""
        cell = identifier(self.column.name)
        if self.edges is None:
            if self.members is None:
                return "true"
            names = (name for name, code in zip(*self.members, strict=False) if chosen[code])
            listed = ", ".join(map(literal, names) if self.column.kind == "category" else names) or "NULL"
            cast = "::VARCHAR" if self.column.kind == "category" else ""
            return f"{cell}{cast} IN ({listed})"
        value = f"epoch({cell})" if self.column.kind == "date" else f"{cell}::DOUBLE"
        # Each run of chosen bins is one range. Its ends have enough digits to be the very same floats.
        runs = np.flatnonzero(np.diff(chosen, prepend=False, append=False)).reshape(-1, 2).tolist()
        spans = (
            f"{value} >= {self.edges[a]:.17e} AND {value} {'<=' if b == self.count else '<'}"
            f" {self.edges[b]:.17e}"
            for a, b in runs
        )
        return f"({' OR '.join(spans) or 'false'})"

    def name(self, index: int) -> str:
        if self.edges is None:
            return self.names[index] if self.names else "none"
        return f"{self._edge(index)} to {self._edge(index + 1)}"

    def ticks(self, most: int) -> list[Tick]:
        """An axis's ticks, with places from 0 to 1 along the bins, as if those were equally wide."""
        if self.edges is None:
            return [((index + 0.5) / self.count, name) for index, name in enumerate(self.names)]
        if self.even:
            return Scale(self.column, "linear", float(self.edges[0]), float(self.edges[-1])).ticks(
                max(most, 2)
            )
        return [(index / self.count, self._edge(index)) for index in range(self.count + 1)]

    def report(self) -> dict[str, object]:
        own = {"classes": list(self.names)} if self.edges is None else {"edges": self.edges.tolist()}
        return {"column": self.column.name, "bins": self.count, **own}

    def _edge(self, index: int) -> str:
        """An edge as text, rounded to about a tenth of the narrower bin beside it."""
        assert self.edges is not None
        near = self.edges[max(index - 1, 0) : index + 2]
        return Scale(self.column, "linear", 0, 1).round(
            float(self.edges[index]), float(np.diff(near / 10).min())
        )[1]


def is_classes(column: Column) -> bool:
    return column.kind == "category" or column.coded


def by_class(column: Column, most: int) -> Bins:
    """A bin for each class. If there are over `most`, the commonest get one each and the others share one."""
    classes = column.as_categories()
    names, total = list(classes.categories), len(classes.categories)
    codes = np.nan_to_num(classes.values, nan=total).astype(np.intp)
    lookup = np.append(np.arange(total), max(total, 1))
    if total > most:
        common = np.sort(np.argsort(-np.bincount(codes, minlength=total)[:total], kind="stable")[: most - 1])
        lookup = np.append(np.full(total, most - 1), most)
        lookup[common] = np.arange(most - 1)
        names = [*(names[index] for index in common), f"the other {total - most + 1:,}"]
    lookup = lookup.astype(np.uint16)
    return Bins(column, lookup[codes], names=tuple(names), members=(classes.categories, lookup))


def by_width(column: Column, count: int, extent: tuple[float, float] | None = None) -> Bins:
    """Equally wide bins across an extent, by default the column's, as numpy's histograms have them."""
    low, high = extent or column.extent or (0, 1)
    spare = max(0.5, abs(low) * 1e-9) if low == high else 0.0
    # The ends are halved, so that their difference cannot overflow.
    edges = np.linspace((low - spare) / 2, (high + spare) / 2, count + 1) * 2
    return Bins(column, _even_codes(column.values, edges), edges, even=True)


def extent_ticks(column: Column, most: int) -> list[Tick]:
    """The ticks of an axis across a column's extent, as `by_width` would have them. No row is looked at."""
    return replace(by_width(column.without_rows(), 1, column.extent), column=column).ticks(most)


def by_edges(column: Column, edges: Floats) -> Bins:
    """Bins between the given edges, in any order. With under two distinct edges, there is one bin."""
    edges = np.unique(edges)
    return Bins(column, _codes(column.values, edges), edges) if len(edges) > 1 else by_width(column, 1)


def by_depth(column: Column, count: int) -> Bins:
    """Bins that are equally full, as far as equal values allow."""
    values = column.values[~np.isnan(column.values)]
    inner = np.quantile(values, np.linspace(0, 1, count + 1)[1:-1]) if len(values) else values
    return by_edges(column, np.append(inner, column.extent or ()))


def by_bulk(
    column: Column, count: int, share: float, values: Floats, extent: tuple[float, float] | None
) -> Bins:
    """Equal bins across the range about the mean that holds a share of some values, and one on each side."""
    if extent is None or not len(values := values[~np.isnan(values)]):
        return by_width(column, count)
    mean = values.mean()
    low, high = extent
    reach = np.quantile(np.abs(values - mean), share)
    return by_edges(
        column,
        np.array([low, *np.linspace(max(mean - reach, low), min(mean + reach, high), count - 1), high]),
    )


def bins_by_rule(rule: BinRule, span: float, deviation: float, quartiles: float, rows: int) -> int:
    """The number of bins for values with that span, standard deviation and interquartile range.

    If the interquartile range is 0, Scott's rule is used in any case.
    """
    spread = 2 * quartiles if rule == "freedman-diaconis" and quartiles else 3.5 * deviation
    width = spread / max(rows, 1) ** (1 / 3)
    return max(round(span / width), 1) if 0 < width < np.inf else 1


def _codes(values: Floats, edges: Floats) -> Ints:
    """Each value's bin, or the number of bins if it is NaN or beyond the edges."""
    codes = np.searchsorted(edges, values, side="right") - 1 - (values == edges[-1])
    return np.where(codes < 0, len(edges) - 1, codes).astype(np.uint16)


def _even_codes(values: Floats, edges: Floats) -> Ints:
    """The same as `_codes`, but quicker for many values between evenly spaced edges."""
    with np.errstate(over="ignore"):
        if len(values) < COMPILED_FROM or not 0 < len(edges) / (edges[-1] - edges[0]) < np.inf:
            return _codes(values, edges)
    from scatterworld.engine.mining.displays.loops import even_codes

    return even_codes(values, edges)


def grid_condition(across: Bins, up: Bins, chosen: Mask) -> str:
    """SQL for the rows in the cells that are true, of bins up × bins across. With none, it is empty."""
    # Lines of the grid that choose the same cells share one term.
    lines, owners = np.unique(chosen, axis=0, return_inverse=True)
    both = (
        (across.condition(line), up.condition(owners.ravel() == i))
        for i, line in enumerate(lines)
        if line.any()
    )
    return " OR ".join(" AND ".join(each) for each in both)
