"""Reading JSON Lines, or one JSON array of objects. Nested keys become names such as `place.lat`."""

import json
import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from pathlib import Path
from typing import Any

from scatterworld.engine.data.limits import check_columns
from scatterworld.engine.data.readers.job import CleanCsv, ConversionJob
from scatterworld.engine.data.readers.tidy import write_csv
from scatterworld.engine.data.spellings import is_word, stored_number
from scatterworld.engine.errors import ScatterworldError, counted, listed

REMARK = r"\s*(?:#|//|```)[^\n]*(?:\n|$)"
"""A comment, or a fence of Markdown."""
_MOST_DAMAGED = 0.05
"""Damaged lines are set aside, up to this share of the good ones. More are an error."""
_DECODER = json.JSONDecoder(parse_float=stored_number, parse_int=str, parse_constant=str)
"""A decoder that leaves numbers as text, so that no digit is lost before a column's type is known."""


def read_json(path: Path, job: ConversionJob) -> CleanCsv:
    """Read JSON Lines or a JSON document. The file is read twice, since its last row may bring a new key."""
    names: dict[str, None] = {}  # a set that keeps its order
    damaged: list[int] = []
    count = 0
    for row in _rows(path, job, damaged):
        names.update(dict.fromkeys(row))
        check_columns(job.name, len(names))
        count += 1
    ragged = job.options.ragged
    if damaged and (
        ragged == "stop" or not count or (ragged is None and len(damaged) > _MOST_DAMAGED * count)
    ):
        raise ScatterworldError(
            f"{job.name}, line {damaged[0]} is not a JSON object; mend it, or give --ragged skip"
        )
    if damaged:
        job.tell(f"set aside {counted(len(damaged), 'line')} of damaged JSON, at {listed(damaged)}")
    if not names:
        raise ScatterworldError(f"{job.name} has no keys, so it has no columns")
    return write_csv(
        ([row.get(name, "") for name in names] for row in _rows(path, job, [])), list(names), job
    )


def _rows(path: Path, job: ConversionJob, damaged: list[int]) -> Iterator[dict[str, str]]:
    """Each row's cells by name. The file is JSON Lines if its first line is whole JSON and more follow."""
    with path.open(encoding="utf-8-sig") as text:
        lines: Iterator[tuple[int, str]] = (
            (n, line) for n, line in enumerate(text, 1) if line.strip() and not re.fullmatch(REMARK, line)
        )
        head = list(islice(lines, 2))
        lines = chain(head, lines)
        if len(head) < 2 or next(_decoded(iter(head[:1]), []), None) is None:
            yield from _document_rows("".join(line for _, line in lines), job)
            return
        yield from _as_cells(_decoded(lines, damaged))


def _decoded(lines: Iterator[tuple[int, str]], damaged: list[int]) -> Iterator[Any]:
    """The object or array on each line. The numbers of other lines are added to `damaged`."""
    for number, line in lines:
        try:
            value = _DECODER.decode(line.rstrip().removesuffix(","))
        except (ValueError, RecursionError):
            value = None
        if isinstance(value, dict | list):
            yield value
        else:
            damaged.append(number)


def _document_rows(text: str, job: ConversionJob) -> Iterator[dict[str, str]]:
    try:
        value = _DECODER.decode(text)
        yield from _as_cells(_rows_of_object(value) if isinstance(value, dict) else value)
    except (ValueError, AttributeError, TypeError, RecursionError) as error:
        cause = str(error) if isinstance(error, ValueError) else "each row must be an object or an array"
        raise ScatterworldError(f"{job.name} is not a JSON table: {cause}") from None


def _rows_of_object(table: dict[str, Any]) -> list[Any]:
    """The rows of a table that is one JSON object.

    It may have `columns` and `data`, hold one array of rows, or be keyed by column or by row number, as
    pandas writes it. Any other object is a single row.
    """
    values = list(table.values())
    if isinstance(table.get("columns"), list) and isinstance(table.get("data"), list):
        return [dict(zip(map(str, table["columns"]), row, strict=True)) for row in table["data"]]
    if len(arrays := [v for v in values if isinstance(v, list) and v and isinstance(v[0], dict)]) == 1:
        return arrays[0]
    if values and all(isinstance(v, list) and len(v) == len(values[0]) for v in values):
        return [dict(zip(table, row, strict=True)) for row in zip(*values, strict=True)]
    if len(values) and all(isinstance(v, dict) and v.keys() == values[0].keys() for v in values):
        by_index = all(key.isdecimal() for key in table) and not all(key.isdecimal() for key in values[0])
        return values if by_index else [{name: v[key] for name, v in table.items()} for key in values[0]]
    return [table]


def _as_cells(rows: Iterable[Any]) -> Iterator[dict[str, str]]:
    """Each object or array as cells by name. If the first is an array of words, it names the columns."""
    names: list[str] = []
    for index, row in enumerate(rows):
        if not isinstance(row, list):
            yield dict(_flattened(row))
        elif not index and all(isinstance(cell, str) and is_word(cell) for cell in row):
            names = row
        else:
            yield dict(
                _flattened({names[i] if i < len(names) else f"c{i + 1}": cell for i, cell in enumerate(row)})
            )


def _flattened(row: Any, prefix: str = "") -> Iterator[tuple[str, str]]:
    """An object's cells as names and text. Nested objects give dotted names, and arrays stay JSON."""
    for key, value in row.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{key}.")
        elif value is not None:
            yield prefix + key, value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
        else:
            yield prefix + key, ""
