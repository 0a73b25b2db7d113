"""A table with computed columns, whose values its database works out from formulas and keeps."""

import math
import uuid
import weakref
from collections.abc import Collection, Hashable, Sequence
from dataclasses import replace
from typing import NamedTuple

from scatterworld.engine.data import sql
from scatterworld.engine.data.column import Column
from scatterworld.engine.data.expression_cost import CELL_BYTES
from scatterworld.engine.data.formulas import Formula, FormulaError, in_working_order, inputs_of
from scatterworld.engine.data.limits import LONGEST_CELL, check_columns
from scatterworld.engine.data.sql import identifier
from scatterworld.engine.data.table import Table
from scatterworld.engine.data.wider import WiderTable
from scatterworld.engine.errors import ScatterworldError
from scatterworld.engine.progress import CancelledError

_SHOWN_DIGITS = 6


class _StoredAnswers(NamedTuple):
    """A table in the database with a formula's values, in its column `answer`, and their greatest width."""

    table: str
    sql_type: str
    width: float


class _ComputedColumns:
    """The computed columns of one base table, so that the tables which have the same one share it.

    known: each column that some table still has, by its formula and the columns that it is computed from.
    unused: the database's tables of those that are gone. The garbage collector may run on any thread, in the
        middle of a query, so they are only noted then, and dropped before the next column is computed.
    """

    def __init__(self) -> None:
        self.known = weakref.WeakValueDictionary[Hashable, ComputedColumn]()
        self.unused: list[str] = []


_OF_TABLE = weakref.WeakKeyDictionary[Table, _ComputedColumns]()


class ComputedColumn:
    """One formula's values on one table. They are worked out when they are first needed.

    fetched: the column in memory, once a table has fetched it.
    """

    def __init__(self, formula: Formula, inputs: Table, unused: list[str]) -> None:
        self.formula, self._inputs, self._unused = formula, inputs, unused
        self.fetched: Column | None = None
        self._stored: _StoredAnswers | None = None

    @property
    def sql_type(self) -> str:
        return self.formula.sql_type or self.stored.sql_type

    @property
    def stored(self) -> _StoredAnswers:
        if self._stored is None:  # Python 3.11's cached_property would have a worker's threads take turns
            self._stored = self._store()
        return self._stored

    def _store(self) -> _StoredAnswers:
        name, table = self.formula.name, f"memory.main.computed_{uuid.uuid4().hex}"
        weakref.finalize(self, self._unused.append, table)
        try:
            with self._inputs.evaluator(self.formula.expression) as evaluator:
                for stale in [self._unused.pop() for _ in self._unused[:]]:
                    evaluator.cursor.execute(f"DROP TABLE IF EXISTS {stale}")
                sql_type = evaluator.store(table, f"Computing {name}")
                size = "strlen(answer)" if sql_type == "VARCHAR" else "0"
                longest = evaluator.cursor.execute(f"SELECT max({size}) FROM {table}").fetchall()[0][0] or 0
        except (FormulaError, CancelledError):
            raise
        except ScatterworldError as error:
            raise FormulaError(name, str(error)) from None
        if longest > 4 * LONGEST_CELL:  # a character has up to four bytes
            raise FormulaError(name, f"it makes a text longer than a cell's {LONGEST_CELL:,} characters")
        return _StoredAnswers(table, sql_type, longest / CELL_BYTES)


def computed_columns(base: Table, formulas: Sequence[Formula]) -> list[ComputedColumn]:
    """The columns of some formulas on a table that is held whole. Any that another table has are shared."""
    check_columns(base.name, len(base.stored_names) + len(formulas))
    shared = _OF_TABLE.setdefault(base, _ComputedColumns())
    columns: dict[Formula, ComputedColumn] = {}
    for formula in in_working_order(formulas, base.types):
        inputs = tuple(columns[each] for each in inputs_of(formula.expression, formulas))
        if (column := shared.known.get((formula, inputs))) is None:
            table = ComputedTable(base, inputs, [each.name for each in formulas if each != formula])
            column = shared.known[formula, inputs] = ComputedColumn(formula, table, shared.unused)
        columns[formula] = column
    return [columns[formula] for formula in formulas]


class ComputedTable(WiderTable):
    """A base table with computed columns, which are in every way as the source's own are."""

    def __init__(self, base: Table, columns: Sequence[ComputedColumn], others: Sequence[str] = ()) -> None:
        """`others` are the names of further formulas, which messages may suggest after a misspelling."""
        super().__init__(base, {column.formula.name: column.sql_type for column in columns})
        self._computed = {column.formula.name: column for column in columns}
        self._suggested = (*others, *base._suggested)

    @property
    def formulas(self) -> tuple[Formula, ...]:
        """The formulas, with their types."""
        return tuple(replace(each.formula, sql_type=each.sql_type) for each in self._computed.values())

    def column(self, name: str) -> Column:
        if (own := self._computed.get(name := self.resolve(name))) is None:
            return self._base.column(name)
        if own.fetched is None:
            own.fetched = self._fetch(name)
        return own.fetched

    def sample(self, name: str, most: int) -> Column:
        own = self.resolve(name) in self._computed
        return Table.sample(self, name, most) if own else self._base.sample(name, most)

    def row(self, number: int) -> dict[str, str | None]:
        cells = self._base.row(number)
        with self._cursor(self._computed) as cursor:
            query = f"SELECT COLUMNS(*)::VARCHAR FROM (FROM {sql.TABLE} LIMIT 1 OFFSET {number:d})"
            for name, cell in zip(self._computed, cursor.execute(query).fetchall()[0], strict=True):
                cells[name] = _rounded(float(cell)) if cell and self.types[name] == "DOUBLE" else cell
        return cells

    def _fetch(self, name: str) -> Column:
        return self.sample(name, len(self))

    def _in_memory(self, name: str) -> Column | None:
        return self._computed[name].fetched if name in self._computed else super()._in_memory(name)

    def _width(self, name: str) -> float:
        own = self._computed.get(name)
        return max(super()._width(name), own.stored.width if own else 0)

    def _source(self, cursor: sql.Connection, names: Collection[str]) -> str:
        of_base, own = self._split(names)
        sides = [self._base._source(cursor, of_base)] if of_base or not own else []
        if not own:
            return sides[0]
        sides += [f"(SELECT answer AS {identifier(n)} FROM {self._computed[n].stored.table})" for n in own]
        return f"(FROM {' POSITIONAL JOIN '.join(sides)})"


def _rounded(number: float) -> str:
    """A computed number for a person to read: all of its whole digits, and few beyond them."""
    whole_digits = math.floor(math.log10(abs(number))) + 1 if number else 1
    return f"{number:.{min(max(whole_digits + 1, _SHOWN_DIGITS), 15)}g}"
