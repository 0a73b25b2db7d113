"""A table with coordinates for its rows, such as principal components, which numpy works out."""

from abc import ABC, abstractmethod
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from scatterworld.engine.arrays import Floats, Ints
from scatterworld.engine.data import sql
from scatterworld.engine.data.column import Column
from scatterworld.engine.data.metadata import TableMetadata
from scatterworld.engine.data.origin import TableOrigin
from scatterworld.engine.data.table import Table
from scatterworld.engine.data.wider import WiderTable


class Placement(ABC):
    """A way to give each row up to three coordinates. It must be fit to pickle, for a large table's parts.

    inputs: the columns that it reads.
    metadata: that of the coordinates' columns, whose meanings are x, y and z.
    """

    inputs: tuple[str, ...]
    metadata: TableMetadata

    @property
    def names(self) -> list[str]:
        """The names of the coordinates' columns."""
        return list(self.metadata.meanings)

    @property
    @abstractmethod
    def key(self) -> str:
        """Text that differs wherever two placements would give a table different coordinates."""

    @abstractmethod
    def coordinates(self, table: Table, numbers: Ints | None) -> Floats:
        """The places of a table's rows, with shape (coordinates, rows), and NaN for a row that has none.

        `numbers` are the rows' numbers in the table that it was made for, or None for another table's rows.
        """

    def origin_after(self, origin: TableOrigin) -> TableOrigin:
        """A table's origin, in whose metadata these coordinates come ahead of any that it had."""
        return replace(origin, metadata=replace(self.metadata.joined(origin.metadata), up=self.metadata.up))


class PlacedTable(WiderTable):
    """A base table with a placement's columns, which are worked out when they are first needed."""

    def __init__(self, base: Table, placement: Placement, numbers: Ints | range | None) -> None:
        """`numbers` are as `Placement.coordinates` takes them."""
        super().__init__(base, dict.fromkeys(placement.names, "DOUBLE"))
        self.origin = placement.origin_after(base.origin)
        self.placement, self._source_numbers = placement, numbers
        self._placed: dict[str, Column] = {}

    def column(self, name: str) -> Column:
        if (name := self.resolve(name)) in self._base.types:
            return self._base.column(name)
        if not self._placed:
            self._placed = self._place()
        return self._placed[name]

    def sample(self, name: str, most: int) -> Column:
        if self.resolve(name) in self._base.types:
            return self._base.sample(name, most)
        step = max(-(-len(self) // max(most, 1)), 1)
        return replace(column := self.column(name), values=column.values[::step])

    def row(self, number: int) -> dict[str, str | None]:
        cells = self._base.row(number)
        for name in self.placement.names:
            value = self.column(name).values[number]
            cells[name] = None if np.isnan(value) else f"{value:.6g}"
        return cells

    def _place(self) -> dict[str, Column]:
        numbers = self._source_numbers
        numbers = np.arange(numbers.start, numbers.stop) if isinstance(numbers, range) else numbers
        places = np.ascontiguousarray(self.placement.coordinates(self._base, numbers), np.float64)
        places[:, ~np.isfinite(places).all(axis=0)] = np.nan
        places.flags.writeable = False
        pairs = zip(self.placement.names, places, strict=True)
        return {name: Column(name, "number", values, unit=self._unit(name)) for name, values in pairs}

    def _in_memory(self, name: str) -> Column | None:
        return self._placed.get(name) or super()._in_memory(name)

    def _source(self, cursor: sql.Connection, names: Collection[str]) -> str:
        of_base, own = self._split(names)
        if not own:
            return self._base._source(cursor, of_base)
        arrays = f"placed_{len(self.types)}"  # a placed base has fewer columns, and so another name
        cursor.register(arrays, {f"p{i}": np.array(self.column(name).values) for i, name in enumerate(own)})
        values = ", ".join(f"nullif(given.p{i}, 'nan') AS {sql.identifier(n)}" for i, n in enumerate(own))
        added = f"(SELECT {values} FROM {arrays} AS given)"
        return f"(FROM {self._base._source(cursor, of_base)} POSITIONAL JOIN {added})" if of_base else added
