"""Making one table of several files, with a column of their names."""

import csv
from collections.abc import Sequence
from itertools import accumulate
from pathlib import Path

from scatterworld.engine.data import sql
from scatterworld.engine.data.file_names import FileColumn, labels_hint
from scatterworld.engine.data.large.parts import ParquetDataset, survey
from scatterworld.engine.data.readers.job import CleanCsv, ConversionJob, ConvertedTable
from scatterworld.engine.errors import ScatterworldError, listed


def stacked(tables: dict[Path, ConvertedTable], job: ConversionJob) -> ConvertedTable:
    """Files that were converted one by one, as one table. Their columns are matched by name."""
    files = [
        survey(own.path if own.select == "*" else job.store(own_rows(own)), True) for own in tables.values()
    ]
    names = [[name for name, _ in file.schema] for file in files]
    nameless = all(own == [f"c{i}" for i in range(1, len(own) + 1)] for own in names)
    if not set.intersection(*({name.casefold() for name in own} for own in names)) or (
        nameless and len(set(map(len, names))) > 1
    ):
        raise unrelated(list(tables), [file.rows for file in files], job)
    dataset = ParquetDataset.of(files, job.name, list(tables), job.tell)
    metadata, orders = dataset.metadata, dict(dataset.orders)
    differing = set()
    for own in reversed(tables.values()):
        differing |= {n for n, unit in own.metadata.units.items() if metadata.units.get(n, unit) != unit}
        metadata = own.metadata.joined(metadata)
        for name, order in own.orders.items():
            orders[name] = tuple(dict.fromkeys(order + orders.get(name, ())))
    if differing:
        job.tell(f"the parts disagree on the unit of {listed(sorted(differing))}, and are not converted")
    if dataset.file_column:
        column = FileColumn(dataset.file_column, orders[dataset.file_column])
        metadata = column.added_to(metadata)  # again, now that the other columns' meanings are known
    return ConvertedTable(job.store(f"FROM {dataset.whole()}"), orders=orders, metadata=metadata)


def own_rows(table: ConvertedTable) -> str:
    """The query that gives a converted table."""
    return f"SELECT {table.select} FROM {sql.parquet(table.path)}"


def unrelated(paths: Sequence[Path], rows: Sequence[int], job: ConversionJob) -> ScatterworldError:
    """The error for files that have no column in common."""
    cure = "narrow the pattern"
    if len(paths) == 2 and rows[0] == rows[1]:
        cure = labels_hint(paths[0].name, paths[1].name, rows[0])
    return ScatterworldError(f"the parts of {job.name} have no column in common; {cure}")


def with_file_column(
    table: ConvertedTable, parts: dict[Path, CleanCsv], job: ConversionJob
) -> ConvertedTable:
    """A table that was converted from several files of text together, with the column of their names."""
    rows = job.connection.sql(own_rows(table))
    counts = [count_lines(part.path) - part.skip for part in parts.values()]
    if sum(counts) != rows.count("*").fetchall()[0][0]:  # some lines are blank, or some cells have several
        counts = list(map(count_rows, parts.values()))
    column = FileColumn.of(list(parts), rows.columns)
    name = sql.identifier(column.name)
    numbered = f"SELECT *, row_number() OVER () AS {name} FROM ({own_rows(table)})"
    place = _place_sql(name, list(accumulate(counts)), 1)
    return ConvertedTable(
        job.store(f"SELECT * REPLACE ({place} AS {name}) FROM ({numbered})"),
        f"* REPLACE ([{', '.join(map(sql.literal, column.values))}][{name}] AS {name})",
        table.orders | column.orders,
        column.added_to(table.metadata),
    )


def count_rows(part: CleanCsv) -> int:
    """How many rows DuckDB reads in a file. A blank line is one only if there is a single column."""
    with part.path.open(encoding="utf-8-sig", newline="") as text:
        rows = csv.reader(text, delimiter=part.delimiter)
        return sum(1 for row in rows if row or len(part.names) == 1) - part.skip


def count_lines(path: Path) -> int:
    count, last = 0, b"\n"
    with path.open("rb") as file:
        while block := file.read(1 << 20):
            count, last = count + block.count(b"\n"), block[-1:]
    return count + (last != b"\n")


def _place_sql(row: str, ends: Sequence[int], first: int) -> str:
    """SQL for the number of the run that holds a row, by bisection. The runs are numbered from `first`."""
    if len(ends) == 1:
        return str(first)
    half = len(ends) // 2
    earlier, later = _place_sql(row, ends[:half], first), _place_sql(row, ends[half:], first + half)
    return f"CASE WHEN {row} <= {ends[half - 1]} THEN {earlier} ELSE {later} END"
