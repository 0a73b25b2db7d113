"""The work that is done on one part of a large table, wherever that lies."""

import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from scatterworld.engine.arrays import Ints, Mask
from scatterworld.engine.data.column import Column
from scatterworld.engine.data.large.parts import Part
from scatterworld.engine.data.large.workers import Value
from scatterworld.engine.data.rowset import decode_rows
from scatterworld.engine.data.summary import Summary
from scatterworld.engine.data.table import Table


@dataclass(frozen=True)
class Chosen:
    length: int
    where: str | None
    selection: tuple[str | None, str | None] | None

    def among(self, table: Table, part: Part) -> Mask:
        rows = np.ones(len(table), bool) if self.where is None else table.matching(self.where)
        if self.selection is None:
            return rows
        select, picked = self.selection
        own = np.zeros(len(table), bool) if select is None else table.matching(select)
        return rows & (
            own
            if picked is None
            else own | decode_rows(picked, self.length, part.first + np.arange(part.rows))
        )


def on_rows(chosen: Chosen, work: Callable[[Table, Mask], Value], table: Table, part: Part) -> Value:
    return work(table, chosen.among(table, part))


def summaries(names: Sequence[str], table: Table, rows: Mask) -> dict[str, Summary]:
    columns = (Column(name, "number", table.sample(name, len(table)).values[rows]) for name in names)
    return {c.name: Summary(*(c.extent or (np.inf, -np.inf)), c.missing, c.whole) for c in columns}


def listed_count(_: Table, rows: Mask) -> list[int]:
    return [int(np.count_nonzero(rows))]


def numbers(chosen: Chosen, most: int | None, table: Table, part: Part) -> Ints:
    return part.first + np.flatnonzero(chosen.among(table, part))[:most]


def fetched(chosen: Chosen, take: int | None, table: Table, part: Part) -> tuple[bytes, Ints]:
    """The chosen rows as Parquet or, with `take`, so many of them at random and their numbers."""
    rows, taken = chosen.among(table, part), np.empty(0, np.int64)
    if take is not None:
        taken = np.flatnonzero(rows)
        taken = np.sort(np.random.default_rng(part.first).choice(taken, min(take, len(taken)), replace=False))
        rows = np.zeros(len(table), bool)
        rows[taken] = True
    with tempfile.TemporaryDirectory(prefix="scatterworld-") as folder:
        table.export(path := Path(folder, "rows.parquet"), rows, parquet=True)
        return path.read_bytes(), part.first + taken


def row(number: int, table: Table, part: Part) -> dict[str, str | None]:
    return table.row(number - part.first)


def call(method: str, arguments: tuple[Any, ...], table: Table, _: Part) -> Any:
    return getattr(table, method)(*arguments)


def joined(first: dict[str, Summary], second: dict[str, Summary]) -> dict[str, Summary]:
    return {name: summary.joined(second[name]) for name, summary in first.items()}


def united(most: int, first: set[Any], second: set[Any]) -> set[Any]:
    return first if len(first) > most else first | second
