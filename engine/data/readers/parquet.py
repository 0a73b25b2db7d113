"""Converting clean CSV to Parquet.

A sample of each column suggests its kind. DuckDB converts the plain kinds as it reads, and flags any cell
that belies the sample. Such a column is read again as text, and left to `TypeInferrer`.

In the Parquet file, column `c3` holds the values of the CSV's column 3, counted from 0. Column `f3` flags
its rows that have a fraction, if it was planned as whole numbers, or a bad date, if as dates.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import duckdb

from scatterworld.engine.data import spellings, sql
from scatterworld.engine.data.limits import LONGEST_CELL, LONGEST_LINE
from scatterworld.engine.data.readers.inference import TypeInferrer
from scatterworld.engine.data.readers.job import CleanCsv, ConversionJob, ConvertedTable, distinct_names
from scatterworld.engine.errors import ScatterworldError, counted, listed, suggestion

_ISO_DAY = r"\d{4}-\d\d-\d\d"
_PLAIN_KINDS = {
    "whole": r"[+-]?(0?\d|[1-9]\d{1,14})",
    "number": r"[+-]?((\d+\.\d*|\.\d+|0?\d|[1-9]\d{1,14})([eE][+-]?\d+)?)",
    "DATE": _ISO_DAY,
    "TIMESTAMP": rf"{_ISO_DAY}[ T]\d\d:\d\d:\d\d(\.\d+)?Z?",
}
"""The kinds that DuckDB converts as it reads, and the pattern of their cells. Dates go by their SQL types."""
_NUMBERS = "whole", "number"
_EXACT = 2**53
"""A double holds every whole number below this."""
_MOST_FAILURES = 2
"""After more failed readings than this, all numbers are read as text, not just the column that failed."""


class UntidyError(Exception):
    """A file that was read as it is turned out to need tidying."""


@dataclass
class _TypePlan:
    """How to read each column. It is revised until a reading succeeds.

    kinds: for each column, a key of `_PLAIN_KINDS`, "text", or "infer" if each distinct cell must be judged.
    absent: the spellings of a missing value in the columns of plain kinds.
    failures: how many readings have stopped at a cell that was not a number.
    """

    kinds: list[str]
    absent: list[str]
    failures: int = 0


def csv_to_parquet(csv_files: Sequence[CleanCsv], job: ConversionJob, tidied: bool) -> ConvertedTable:
    """Convert files that have the same columns to one table.

    If they are the user's own files, and not `tidied` copies, any sign of mess raises `UntidyError`.
    """
    first = csv_files[0]
    names = distinct_names(first.names, job)
    texts = {*first.orders, *(_text_column(name, names, job) for name in job.options.text)}
    decimal = job.options.decimal or _decimal_mark(csv_files, job)
    sample = [row for file in csv_files for row in file.sample]
    columns = [set(column) for column in zip(*sample, strict=True)] or [set[str]()] * len(names)
    kinds = [
        "text" if name in texts else _guess_kind(cells, job, decimal)
        for name, cells in zip(names, columns, strict=True)
    ]
    absent = {""}
    for kind, cells in zip(kinds, columns, strict=True):
        if kind in _PLAIN_KINDS:
            absent |= {cell for cell in cells if _is_missing(cell, job)}
    plan = _TypePlan(kinds, sorted(absent))
    while (path := _attempt(csv_files, plan, job, tidied)) is None:
        pass
    flags = _raised_flags(path, job)
    path = _without_total(path, csv_files, plan, job)

    if decimal is None and (first.source_delimiter == ";" or spellings.decimal_mark(sample) == "comma"):
        _tell_doubtful_points(names, plan, columns, job)
    if decimal == "comma" and job.options.decimal is None:
        job.tell("it seems to use decimal commas; --decimal point overrules")
    rows = sql.parquet(path)
    inferrer = TypeInferrer(job, rows, decimal, missing_seen=absent - {""})
    select = _select_list(first.names, names, plan, flags, inferrer, job)
    inferrer.tell_missing()
    orders = {name: order for name, order in first.orders.items() if order}
    if "infer" in plan.kinds:  # inferred casts are slow, so their results are stored
        return ConvertedTable(job.store(f"SELECT {select} FROM {rows}"), orders=orders)
    return ConvertedTable(path, select, orders)


def _select_list(
    header: list[str],
    names: list[str],
    plan: _TypePlan,
    flags: dict[str, str],
    inferrer: TypeInferrer,
    job: ConversionJob,
) -> str:
    """SQL for the table's columns, with their names and final types. Nameless empty columns are dropped."""
    select = []
    empty = []
    for i, (kind, name) in enumerate(zip(plan.kinds, names, strict=True)):
        column = f"c{i}"
        if not header[i] and any(header) and not inferrer.holds_any(column):
            empty.append(i + 1)
            continue
        if kind == "whole" and flags.get(f"f{i}") != "true":
            value = f"{column}::BIGINT"
        elif kind in _NUMBERS:
            value = f"nullif({column}, 'nan')"
        elif kind in _PLAIN_KINDS:
            value = column
        elif kind == "text":
            value = inferrer.as_text(column)
        else:
            value = inferrer.typed(column, name)
        select.append(f"{value} AS {sql.identifier(name)}")
    # With no header, only a last column is dropped, which a delimiter at the end of each line makes.
    if not any(header) and len(select) > 1 and not inferrer.holds_any(f"c{len(names) - 1}"):
        select.pop()
        empty.append(len(names))
    if empty:
        job.tell(f"passed over {counted(len(empty), 'empty column')} with no name, at {listed(empty)}")
    return ", ".join(select)


def _decimal_mark(csv_files: Sequence[CleanCsv], job: ConversionJob) -> str | None:
    """The decimal mark of the whole table, if the sample shows one.

    Where commas part the cells, a decimal comma in one column says nothing about the others.
    """
    mark = spellings.decimal_mark([row for file in csv_files for row in file.sample])
    by_commas = [file for file in csv_files if file.source_delimiter == ","]
    if mark != "comma" or not by_commas:
        return mark
    if len(by_commas) < len(csv_files) and any(
        spellings.GROUPED.fullmatch(cell) for file in by_commas for row in file.sample for cell in row
    ):
        raise ScatterworldError(f"the parts of {job.name} differ in their decimal mark; save them alike")
    return None


def _tell_doubtful_points(
    names: list[str], plan: _TypePlan, columns: list[set[str]], job: ConversionJob
) -> None:
    """Tell the user of each column whose every point, as in 1.234, could also group thousands."""
    for name, kind, cells in zip(names, plan.kinds, columns, strict=True):
        dotted = sorted(cell for cell in cells if "." in cell)
        if kind == "number" and dotted and all(map(spellings.GROUPED.fullmatch, dotted)):
            job.tell(
                f"column {name}: {dotted[0]} is read with a decimal point; --decimal comma makes it thousands"
            )


def _without_total(path: Path, csv_files: Sequence[CleanCsv], plan: _TypePlan, job: ConversionJob) -> Path:
    """The Parquet file without its last row if that is the sum of the others, whatever its label."""
    last, sample = csv_files[-1].last, csv_files[-1].sample
    amounts = [
        i
        for i, kind in enumerate(plan.kinds[: len(last)])
        if kind in _NUMBERS and re.fullmatch(spellings.PLAIN, last[i])
    ]
    if (
        job.options.footer is not None
        or len(csv_files) > 1
        or not 0 < len(amounts) < len(last)  # a total has a cell for its label
        or len(sample) * len(amounts) < 7  # so few numbers may add up by chance
    ):
        return path
    # A larger number in the sample rules out most last rows without a pass over the file.
    if any(
        re.fullmatch(spellings.PLAIN, row[i]) and 0 <= float(last[i]) < float(row[i])
        for row in sample[:50]
        for i in amounts[:5]
    ):
        return path
    # A column that ends in its own total adds up to twice that.
    tests = " AND ".join(
        f"abs(sum(c{i}) / nullif('{float(last[i])!r}'::DOUBLE, 0) - 2) < 1e-9" for i in amounts
    )
    ((count, is_total),) = job.connection.execute(
        f"SELECT count(*), {tests} FROM {sql.parquet(path)}"
    ).fetchall()
    if not is_total or count < 4:
        return path
    job.tell("passed over the last row, which is the sum of the others; --footer 0 overrules")
    return job.store(f"FROM {sql.parquet(path)} LIMIT {count - 1}")


def _text_column(name: str, names: list[str], job: ConversionJob) -> str:
    """The table's own spelling of a name that was given to `--text`."""
    if found := [known for known in names if known.casefold() == name.strip().casefold()]:
        return found[0]
    raise ScatterworldError(f"{job.name} has no column '{name}' for --text: {suggestion(name, names)}")


def _is_missing(cell: str, job: ConversionJob) -> bool:
    return spellings.looks_missing(cell) or cell in job.options.missing


def _guess_kind(sample: set[str], job: ConversionJob, decimal: str | None) -> str:
    """A column's kind in a `_TypePlan`, from the distinct cells of its sample."""
    present = [cell for cell in sample if not _is_missing(cell, job)]
    lines = "\n".join(present) + "\n"  # so that one match tests every cell
    for kind, pattern in _PLAIN_KINDS.items():
        if present and re.fullmatch(f"(?:(?:{pattern})\n)*+", lines, re.ASCII):
            doubtful = (
                job.options.date_format or job.options.missing or (decimal == "comma" and kind in _NUMBERS)
            )
            return "infer" if doubtful else kind
    if job.options.date_format or {cell.lower() for cell in present} <= {"true", "false"}:
        return "infer"
    words = [cell for cell in present[:200] if spellings.is_word(cell) and not spellings.may_be_date(cell)]
    mostly_words = len(present) > 3 and len(words) > 0.7 * len(present[:200])
    return "text" if mostly_words or not re.search(r"\d", lines) else "infer"


def _attempt(csv_files: Sequence[CleanCsv], plan: _TypePlan, job: ConversionJob, tidied: bool) -> Path | None:
    """Convert the files by a plan. Gives the Parquet file, or revises a plan that fails and gives None."""
    integers = not tidied and _only_integers(csv_files, plan)
    casts = ["*"]
    select = []
    for i, kind in enumerate(plan.kinds):
        if kind in ("DATE", "TIMESTAMP"):
            # DuckDB's cast takes more forms than the pattern, and may drop a time of day or a zone.
            if kind == "DATE":
                shaped = f"c{i} LIKE '____-__-__'"
            else:
                shaped = f"regexp_full_match(c{i}, '{_PLAIN_KINDS[kind]}')"
            casts.append(f"TRY_CAST(c{i} AS {kind}) AS d{i}")
            select += [f"d{i} AS c{i}", f"c{i} IS NOT NULL AND (d{i} IS NULL OR NOT {shaped}) AS f{i}"]
        else:
            select.append(f"c{i}")
            if kind == "whole" and not integers:
                select.append(f"floor(c{i}) < c{i} AS f{i}")
    if not tidied:
        select.append(f"{_untidy_sql(csv_files[0], plan)} AS untidy")
    source = f"(SELECT {', '.join(casts)} FROM {_read_csv_sql(csv_files, plan, integers, tidied)})"
    try:
        path = job.store(f"SELECT {', '.join(select)} FROM {source}")
    except (duckdb.ConversionException, duckdb.InvalidInputException) as error:
        if not tidied:
            raise UntidyError from None
        if not (column := re.search(r'Error when converting column "c(\d+)"', str(error))):
            raise
        plan.failures += 1
        doubted = range(len(plan.kinds)) if plan.failures > _MOST_FAILURES else [int(column[1])]
        plan.kinds = ["infer" if i in doubted and k in _NUMBERS else k for i, k in enumerate(plan.kinds)]
        return None
    flags = _raised_flags(path, job)
    if flags.get("untidy") == "true":
        raise UntidyError
    wrong = [
        i
        for i, kind in enumerate(plan.kinds)
        if (kind == "whole" and flags.get(f"c{i}") == "inexact")
        or (kind not in _NUMBERS and flags.get(f"f{i}") == "true")
    ]
    plan.kinds = ["infer" if i in wrong else kind for i, kind in enumerate(plan.kinds)]
    return None if wrong else path


def _only_integers(csv_files: Sequence[CleanCsv], plan: _TypePlan) -> bool:
    """Whether no cell can hold a fraction, which DuckDB's quicker reader of integers would round."""
    if set(plan.kinds) != {"whole"}:
        return False
    for csv_file in csv_files:
        with csv_file.path.open("rb") as file:
            if csv_file.skip:
                file.readline()
            while block := file.read(1 << 18):
                if any(mark in block for mark in b".eExXbB"):
                    return False
    return True


def _read_csv_sql(csv_files: Sequence[CleanCsv], plan: _TypePlan, integers: bool, tidied: bool) -> str:
    """The call of DuckDB's CSV reader, with nothing left for it to guess. All but numbers come as text."""
    first = csv_files[0]
    number = "BIGINT" if integers else "DOUBLE"
    types = ", ".join(
        f"c{i}: '{number if kind in _NUMBERS else 'VARCHAR'}'" for i, kind in enumerate(plan.kinds)
    )
    options = [
        f"[{', '.join(sql.path_literal(file.path) for file in csv_files)}]",
        "auto_detect = false, quote = '\"', escape = '\"', compression = 'none', hive_partitioning = false",
        f"delim = {sql.literal(first.delimiter)}, header = {bool(first.skip)}, columns = {{{types}}}",
    ]
    if plan.absent != [""]:
        options.append(f"nullstr = [{', '.join(map(sql.literal, plan.absent))}]")
    if tidied:  # a higher limit slows the reader, so a file that is read directly goes without
        options.append(f"max_line_size = {LONGEST_LINE}")
        options.append(r"new_line = '\r\n'")  # DuckDB would guess it from the first break, even one in a cell
    if verbatim := [f"'c{i}'" for i, kind in enumerate(plan.kinds) if kind not in _PLAIN_KINDS]:
        options.append(f"force_not_null = [{', '.join(verbatim)}]")  # among words, "NA" is not missing
    return f"read_csv({', '.join(options)})"


def _untidy_sql(csv_file: CleanCsv, plan: _TypePlan) -> str:
    """SQL for whether a row is nearly empty, repeats the header, may hold other rows or escapes a quote."""
    texts = [i for i, kind in enumerate(plan.kinds) if kind not in _PLAIN_KINDS]
    blank = [f"c{i} IS NULL" if kind in _PLAIN_KINDS else f"c{i} = ''" for i, kind in enumerate(plan.kinds)]
    labels = 2 if len(blank) > 3 else 1  # the cells that a title or a note may fill
    faults = [" AND ".join(blank[labels:][:20])]
    if texts and csv_file.skip:
        faults.append(" AND ".join(f"c{i} = {sql.literal(csv_file.names[i])}" for i in texts[:5]))
    faults += [f"strlen(c{i}) > {LONGEST_CELL}" for i in texts[:100]]
    faults += [
        f"contains(c{i}, chr(10)) AND len(split(c{i}, {sql.literal(csv_file.delimiter)})) >= {len(blank)}"
        for i in texts[:100]
    ]
    # DuckDB refuses a backslash before a quote within quotes, but outside them it keeps both.
    faults += [
        rf"""CASE WHEN contains(c{i}, '"') THEN NOT contains(replace(c{i}, '\"', ''), '"') END"""
        for i in texts[:100]
    ]
    return " OR ".join(f"({fault})" for fault in faults)


def _raised_flags(path: Path, job: ConversionJob) -> dict[str, str]:
    """The columns of a Parquet file that need attention, found from its statistics without reading a row.

    A boolean column gets "true" if any row is. A column of doubles gets "inexact" if it may reach `_EXACT`.
    """
    beyond = " OR ".join(
        f"coalesce(abs(TRY_CAST(stats_{end}_value AS DOUBLE)) >= {_EXACT}, true)" for end in ("min", "max")
    )
    query = (
        "SELECT path_in_schema, CASE WHEN type = 'BOOLEAN' THEN 'true' ELSE 'inexact' END"
        f" FROM parquet_metadata({sql.path_literal(path)})"
        " WHERE (type = 'BOOLEAN' AND stats_max_value = 'true')"
        f" OR (type = 'DOUBLE' AND stats_null_count < num_values AND ({beyond}))"
    )
    return dict(job.connection.execute(query).fetchall())
