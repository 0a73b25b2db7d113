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

Rule = Literal["scott", "freedman-diaconis"]
COMPILED_FROM = 100_000
"""Rows from which compiled loops repay their loading."""


@dataclass(frozen=True, eq=False)
class Bins:
    """Between rising `edges`, of which the last is closed, or else of classes with `names`.

    codes: each row's bin, or `count` if it is missing or lies in none.
    """

    column: Column
    codes: Ints
    edges: Floats | None = None
    names: tuple[str, ...] = ()
    even: bool = False
    members: tuple[tuple[str, ...], Ints] | None = None
    """All the classes, and the bin of each."""

    @property
    def count(self) -> int:
        return max(len(self.names), 1) if self.edges is None else len(self.edges) - 1

    def without_rows(self) -> "Bins":
        return replace(self, column=self.column.without_rows(), codes=np.empty(0, np.uint16))

    def of_part(self, table: Table) -> "Bins":
        """The same bins, with the codes of another table's rows."""
        if self.edges is None and self.members is None:
            return replace(self, codes=np.zeros(len(table), np.uint16))
        column = table.sample(self.column.name, len(table))
        if self.members is not None:
            places = as_indices(column.among(self.members[0]))
            return replace(self, codes=self.members[1][places])
        return replace(
            self, codes=(_even_codes if self.even else _codes)(column.values, np.asarray(self.edges))
        )

    def condition(self, chosen: Mask) -> str:
        """SQL for the rows in the bins that are true."""
        cell = identifier(self.column.name)
        if self.edges is None:
            if self.members is None:
                return "true"
            names = (name for name, code in zip(*self.members, strict=False) if chosen[code])
            listed = ", ".join(map(literal, names) if self.column.kind == "category" else names) or "NULL"
            return f"{cell}{'::VARCHAR' * (self.column.kind == 'category')} IN ({listed})"
        value = f"epoch({cell})" if self.column.kind == "date" else f"{cell}::DOUBLE"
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
        """With places from 0 to 1 along the bins, as if those were equally wide."""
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
        assert self.edges is not None
        near = self.edges[max(index - 1, 0) : index + 2]
        return Scale(self.column, "linear", 0, 1).round(
            float(self.edges[index]), float(np.diff(near / 10).min())
        )[1]


def is_classes(column: Column) -> bool:
    return column.kind == "category" or column.coded


def by_class(column: Column, most: int) -> Bins:
    """If there are too many, the commonest get a bin each and the others share the last."""
    classes = column.as_categories()
    names, total = list(classes.categories), len(classes.categories)
    codes, lookup = (
        np.nan_to_num(classes.values, nan=total).astype(np.intp),
        np.append(np.arange(total), max(total, 1)),
    )
    if total > most:
        common = np.sort(np.argsort(-np.bincount(codes, minlength=total)[:total], kind="stable")[: most - 1])
        lookup = np.append(np.full(total, most - 1), most)
        lookup[common] = np.arange(most - 1)
        names = [*(names[index] for index in common), f"the other {total - most + 1:,}"]
    lookup = lookup.astype(np.uint16)
    return Bins(column, lookup[codes], names=tuple(names), members=(classes.categories, lookup))


def by_width(column: Column, count: int, extent: tuple[float, float] | None = None) -> Bins:
    """As numpy's histograms have them."""
    low, high = extent or column.extent or (0, 1)
    spare = max(0.5, abs(low) * 1e-9) * (low == high)
    edges = (
        np.linspace((low - spare) / 2, (high + spare) / 2, count + 1) * 2
    )  # halved, so that none overflows
    return Bins(column, _even_codes(column.values, edges), edges, even=True)


def by_edges(column: Column, edges: Floats) -> Bins:
    edges = np.unique(edges)
    return Bins(column, _codes(column.values, edges), edges) if len(edges) > 1 else by_width(column, 1)


def by_depth(column: Column, count: int) -> Bins:
    """Equally full, as far as equal values allow."""
    values = column.values[~np.isnan(column.values)]
    inner = np.quantile(values, np.linspace(0, 1, count + 1)[1:-1]) if len(values) else values
    return by_edges(column, np.append(inner, column.extent or ()))


def by_bulk(
    column: Column, count: int, share: float, values: Floats, extent: tuple[float, float] | None
) -> Bins:
    """Equal bins across the range about the mean that holds a share of some values, and one on each side."""
    if extent is None or not len(values := values[~np.isnan(values)]):
        return by_width(column, count)
    mean, (low, high) = values.mean(), extent
    reach = np.quantile(np.abs(values - mean), share)
    return by_edges(
        column,
        np.array([low, *np.linspace(max(mean - reach, low), min(mean + reach, high), count - 1), high]),
    )


def bins_by_rule(rule: Rule, span: float, deviation: float, quartiles: float, rows: int) -> int:
    """For values with that span, deviation and interquartile range. If the last is 0, it is Scott's rule."""
    width = (2 * quartiles if rule == "freedman-diaconis" and quartiles else 3.5 * deviation) / max(
        rows, 1
    ) ** (1 / 3)
    return max(round(span / width), 1) if 0 < width < np.inf else 1


def _codes(values: Floats, edges: Floats) -> Ints:
    codes = np.searchsorted(edges, values, side="right") - 1 - (values == edges[-1])
    return np.where(codes < 0, len(edges) - 1, codes).astype(np.uint16)


def _even_codes(values: Floats, edges: Floats) -> Ints:
    with np.errstate(over="ignore"):
        if len(values) < COMPILED_FROM or not 0 < len(edges) / (edges[-1] - edges[0]) < np.inf:
            return _codes(values, edges)
    from scatterworld.engine.mining.displays.loops import even_codes

    return even_codes(values, edges)


def grid_condition(across: Bins, up: Bins, chosen: Mask) -> str:
    """SQL for the rows in the cells that are true, of bins up × bins across. With none, it is empty."""
    lines, owners = np.unique(chosen, axis=0, return_inverse=True)
    both = (
        (across.condition(line), up.condition(owners.ravel() == i))
        for i, line in enumerate(lines)
        if line.any()
    )
    return " OR ".join(" AND ".join(each) for each in both)
