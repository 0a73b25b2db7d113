"""From sheets to Parquet. A column whose sample is plain is converted as it is read, and checked."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import duckdb

from scatterworld.engine.data import spellings, sql
from scatterworld.engine.data.limits import LONGEST_CELL, LONGEST_LINE
from scatterworld.engine.data.readers import cells
from scatterworld.engine.data.readers.job import Job, Sheet, Stored, distinct_names
from scatterworld.engine.errors import ScatterworldError, counted, listed, suggestion

_ISO_DAY = r"\d{4}-\d\d-\d\d"
_PATTERNS = {
    "whole": r"[+-]?(0?\d|[1-9]\d{1,14})",
    "number": r"[+-]?((\d+\.\d*|\.\d+|0?\d|[1-9]\d{1,14})([eE][+-]?\d+)?)",
    "DATE": _ISO_DAY,
    "TIMESTAMP": rf"{_ISO_DAY}[ T]\d\d:\d\d:\d\d(\.\d+)?Z?",
}
_NUMBERS, _EXACT, _MOST_FAILURES = ("whole", "number"), 2**53, 2


class UntidyError(Exception):
    """A file that was read as it is turned out to need tidying."""


@dataclass
class _Plan:
    """A column's kind is a key of `_PATTERNS`, "words", or "cells" if each distinct cell must be judged."""

    kinds: list[str]
    absent: list[str]
    failures: int = 0


def store_sheets(sheets: Sequence[Sheet], job: Job, tidied: bool) -> Stored:
    """The sheets have the same columns."""
    header, orders, sample = (
        sheets[0].names,
        sheets[0].orders,
        [row for each in sheets for row in each.sample],
    )
    names = distinct_names(header, job)
    texts = {*orders, *(_resolved(name, names, job) for name in job.options.text)}
    decimal = job.options.decimal or _decimal_mark(sheets, job)
    columns = [set(column) for column in zip(*sample, strict=True)] or [set[str]()] * len(names)
    kinds = [
        "words" if name in texts else _kind(own, job, decimal)
        for name, own in zip(names, columns, strict=True)
    ]
    absent = {
        c
        for kind, own in zip(kinds, columns, strict=True)
        if kind in _PATTERNS
        for c in own
        if _absent(c, job)
    }
    plan = _Plan(kinds, sorted(absent | {""}))
    while (path := _attempt(sheets, plan, job, tidied)) is None:
        pass
    flags, path = _extremes(path, job), _without_total(path, sheets, plan, job)
    if decimal is None and (sheets[0].split_at == ";" or spellings.decimal_mark(sample) == "comma"):
        for name, kind, own in zip(names, plan.kinds, columns, strict=True):
            dotted = sorted(cell for cell in own if "." in cell)
            if kind == "number" and dotted and all(map(spellings.GROUPED.fullmatch, dotted)):
                job.tell(
                    f"column {name}: {dotted[0]} is read with a decimal point; --decimal comma makes it"
                    " thousands"
                )
    if decimal == "comma" and job.options.decimal is None:
        job.tell("it seems to use decimal commas; --decimal point overrules")
    rows, select, empty = sql.parquet(path), [], []
    typist = cells.Typist(job, rows, decimal, spelt=absent - {""})
    for i, (kind, name) in enumerate(zip(plan.kinds, names, strict=True)):
        if not header[i] and any(header) and not typist.holds_any(f"c{i}"):
            empty.append(i + 1)
        elif kind in _NUMBERS:
            whole = kind == "whole" and flags.get(f"f{i}") != "true"
            select.append((f"c{i}::BIGINT" if whole else f"nullif(c{i}, 'nan')", name))
        else:
            select.append(
                (
                    f"c{i}"
                    if kind in _PATTERNS
                    else typist.words(f"c{i}")
                    if kind == "words"
                    else typist.typed(f"c{i}", name),
                    name,
                )
            )
    if not any(header) and len(select) > 1 and not typist.holds_any(f"c{len(names) - 1}"):
        select, empty = select[:-1], [len(names)]
    if empty:
        job.tell(f"passed over {counted(len(empty), 'empty column')} with no name, at {listed(empty)}")
    typist.account()
    listing = ", ".join(f"{value} AS {sql.identifier(name)}" for value, name in select)
    orders = {name: order for name, order in orders.items() if order}
    if "cells" in plan.kinds:  # such conversions are slow, so they are done once
        return Stored(job.store(f"SELECT {listing} FROM {rows}"), orders=orders)
    return Stored(path, listing, orders)


def _decimal_mark(sheets: Sequence[Sheet], job: Job) -> str | None:
    """That of the whole table. Where commas part the cells, one in a number says nothing of other columns."""
    mark = spellings.decimal_mark([row for sheet in sheets for row in sheet.sample])
    by_commas = [sheet for sheet in sheets if sheet.split_at == ","]
    if mark != "comma" or not by_commas:
        return mark
    if len(by_commas) < len(sheets) and any(
        spellings.GROUPED.fullmatch(c) for s in by_commas for row in s.sample for c in row
    ):
        raise ScatterworldError(f"the parts of {job.name} differ in their decimal mark; save them alike")
    return None


def _without_total(path: Path, sheets: Sequence[Sheet], plan: _Plan, job: Job) -> Path:
    """Whatever it is called, a last row that adds up all the others is none of them."""
    last, sample = sheets[-1].last, sheets[-1].sample
    amounts = [
        i
        for i, kind in enumerate(plan.kinds[: len(last)])
        if kind in _NUMBERS and re.fullmatch(spellings.PLAIN, last[i])
    ]
    if (
        job.options.footer is not None
        or len(sheets) > 1
        or not 0 < len(amounts) < len(last)
        or len(sample) * len(amounts) < 7
    ):
        return path
    if any(
        re.fullmatch(spellings.PLAIN, row[i]) and 0 <= float(last[i]) < float(row[i])
        for row in sample[:50]
        for i in amounts[:5]
    ):
        return path
    tests = " AND ".join(
        f"abs(sum(c{i}) / nullif('{float(last[i])!r}'::DOUBLE, 0) - 2) < 1e-9" for i in amounts
    )
    ((count, total),) = job.connection.execute(
        f"SELECT count(*), {tests} FROM {sql.parquet(path)}"
    ).fetchall()
    if not total or count < 4:
        return path
    job.tell("passed over the last row, which is the sum of the others; --footer 0 overrules")
    return job.store(f"FROM {sql.parquet(path)} LIMIT {count - 1}")


def _resolved(name: str, names: list[str], job: Job) -> str:
    if found := [known for known in names if known.casefold() == name.strip().casefold()]:
        return found[0]
    raise ScatterworldError(f"{job.name} has no column '{name}' for --text: {suggestion(name, names)}")


def _absent(cell: str, job: Job) -> bool:
    return spellings.looks_missing(cell) or cell in job.options.missing


def _kind(sample: set[str], job: Job, decimal: str | None) -> str:
    present = [cell for cell in sample if not _absent(cell, job)]
    lines = "\n".join(present) + "\n"
    for kind, pattern in _PATTERNS.items():
        if present and re.fullmatch(f"(?:(?:{pattern})\n)*+", lines, re.ASCII):
            doubtful = (
                job.options.date_format or job.options.missing or (decimal == "comma" and kind in _NUMBERS)
            )
            return "cells" if doubtful else kind
    truths = {cell.lower() for cell in present} <= {"true", "false"}
    words = len(present) > 3 and sum(map(spellings.is_word, present[:200])) > 0.7 * len(present[:200])
    return (
        "words"
        if not truths and not job.options.date_format and (words or not re.search(r"\d", lines))
        else "cells"
    )


def _attempt(sheets: Sequence[Sheet], plan: _Plan, job: Job, tidied: bool) -> Path | None:
    """The Parquet file or, if a column's plan proved wrong, None, with that plan changed."""
    count, integers = len(plan.kinds), not tidied and _only_integers(sheets, plan)
    casts, select = ["*"], []
    for i, kind in enumerate(plan.kinds):
        if kind in _PATTERNS and kind not in _NUMBERS:
            shaped = (
                f"c{i} LIKE '____-__-__'"
                if kind == "DATE"
                else f"regexp_full_match(c{i}, '{_PATTERNS[kind]}')"
            )
            casts.append(f"TRY_CAST(c{i} AS {kind}) AS d{i}")
            select += [f"d{i} AS c{i}", f"c{i} IS NOT NULL AND (d{i} IS NULL OR NOT {shaped}) AS f{i}"]
        else:
            select += [f"c{i}", *[f"floor(c{i}) < c{i} AS f{i}"] * (kind == "whole" and not integers)]
    select += [f"{_untidy(sheets[0], plan)} AS untidy"] * (not tidied)
    source = f"(SELECT {', '.join(casts)} FROM {_reader(sheets, plan, integers, tidied)})"
    try:
        path = job.store(f"SELECT {', '.join(select)} FROM {source}")
    except (duckdb.ConversionException, duckdb.InvalidInputException) as error:
        if not tidied:
            raise UntidyError from None
        if not (column := re.search(r'Error when converting column "c(\d+)"', str(error))):
            raise
        plan.failures += 1
        doubted = range(count) if plan.failures > _MOST_FAILURES else [int(column[1])]
        plan.kinds = ["cells" if i in doubted and k in _NUMBERS else k for i, k in enumerate(plan.kinds)]
        return None
    flags = _extremes(path, job)
    if flags.get("untidy") == "true":
        raise UntidyError
    wrong = [
        i
        for i, kind in enumerate(plan.kinds)
        if (kind == "whole" and flags.get(f"c{i}") == "inexact")
        or (kind not in _NUMBERS and flags.get(f"f{i}") == "true")
    ]
    plan.kinds = ["cells" if i in wrong else kind for i, kind in enumerate(plan.kinds)]
    return None if wrong else path


def _only_integers(sheets: Sequence[Sheet], plan: _Plan) -> bool:
    """Whether no cell can hold a fraction, which DuckDB's quicker reader of integers would round."""
    if set(plan.kinds) != {"whole"}:
        return False
    for sheet in sheets:
        with sheet.path.open("rb") as file:
            if sheet.skip:
                file.readline()
            while block := file.read(1 << 18):
                if any(mark in block for mark in b".eExXbB"):
                    return False
    return True


def _reader(sheets: Sequence[Sheet], plan: _Plan, integers: bool, tidied: bool) -> str:
    number, first = "BIGINT" if integers else "DOUBLE", sheets[0]
    types = ", ".join(
        f"c{i}: '{number if kind in _NUMBERS else 'VARCHAR'}'" for i, kind in enumerate(plan.kinds)
    )
    verbatim = [f"'c{i}'" for i, kind in enumerate(plan.kinds) if kind not in _PATTERNS]
    options = [
        f"[{', '.join(sql.path_literal(sheet.path) for sheet in sheets)}]",
        "auto_detect = false, quote = '\"', escape = '\"', compression = 'none', hive_partitioning = false",
        f"delim = {sql.literal(first.delimiter)}, header = {bool(first.skip)}, columns = {{{types}}}",
        *[f"nullstr = [{', '.join(map(sql.literal, plan.absent))}]"] * (plan.absent != [""]),
        *[f"max_line_size = {LONGEST_LINE}"] * tidied,  # which slows the reader
        *[f"force_not_null = [{', '.join(verbatim)}]"] * bool(verbatim),
    ]
    return f"read_csv({', '.join(options)})"


def _untidy(sheet: Sheet, plan: _Plan) -> str:
    """SQL for whether a row is nearly empty, repeats the header, or has a cell that may hold other rows."""
    texts = [i for i, kind in enumerate(plan.kinds) if kind not in _PATTERNS]
    blank = [f"c{i} IS NULL" if kind in _PATTERNS else f"c{i} = ''" for i, kind in enumerate(plan.kinds)]
    heading = [f"c{i} = {sql.literal(sheet.names[i])}" for i in texts[:5]]
    faults = [
        " AND ".join(blank[2 if len(blank) > 3 else 1 :][:20]),
        *[" AND ".join(heading)] * bool(heading and sheet.skip),
        *(f"strlen(c{i}) > {LONGEST_CELL}" for i in texts[:100]),
        *(
            f"contains(c{i}, chr(10)) AND len(split(c{i}, {sql.literal(sheet.delimiter)})) >= {len(blank)}"
            for i in texts[:100]
        ),
    ]
    return " OR ".join(f"({fault})" for fault in faults)


def _extremes(path: Path, job: Job) -> dict[str, str]:
    """By a file's statistics: the flags that were ever "true", and the numbers too large to be exact."""
    beyond = " OR ".join(
        f"coalesce(abs(TRY_CAST(stats_{end}_value AS DOUBLE)) >= {_EXACT}, true)" for end in ("min", "max")
    )
    query = (
        "SELECT path_in_schema, CASE WHEN type = 'BOOLEAN' THEN 'true' ELSE 'inexact' END"
        f" FROM parquet_metadata({sql.path_literal(path)}) WHERE (type = 'BOOLEAN' AND stats_max_value"
        " = 'true')"
        f" OR (type = 'DOUBLE' AND stats_null_count < num_values AND ({beyond}))"
    )
    return dict(job.connection.execute(query).fetchall())
