"""Reading Weka's ARFF, dense or sparse."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from scatterworld.engine.data.column import EPOCH, date_text
from scatterworld.engine.data.limits import check_columns
from scatterworld.engine.data.readers.job import CleanCsv, ConversionJob
from scatterworld.engine.data.readers.tidy import write_csv
from scatterworld.engine.errors import ScatterworldError

_QUOTED = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\""""
_ATTRIBUTE = re.compile(rf"(?i)@attribute\s+({_QUOTED}|[^\s{{]+)\s*(.*)")
_VALUE = re.compile(rf"\s*({_QUOTED}|[^,\t]*)\s*(?:,|\t|$)")
_FIELD = re.compile(r"'([^']+)'|y+|M+|d+|H+|m+|s+|S+")
_FIELDS = {"yyyy": "%Y", "yy": "%y", "MMMM": "%B", "MMM": "%b", "MM": "%m", "M": "%m", "dd": "%d", "d": "%d"}
_FIELDS |= {"HH": "%H", "H": "%H", "mm": "%M", "ss": "%S", "SSS": "%f"}
"""The fields of Java's date formats, which ARFF uses, and strptime's for each."""
_SPARSE = re.compile(rf"(\d+)\s+({_QUOTED}|[^,}}]*)")


def read_arff(path: Path, job: ConversionJob) -> CleanCsv:
    """Read an ARFF file. Nominal attributes keep the order in which their values are declared."""
    names: list[str] = []
    orders: dict[str, tuple[str, ...]] = {}
    zeros: list[str] = []  # each column's value where a sparse row leaves it out
    formats: dict[int, str] = {}  # for strptime, by the index of each column of dates
    with path.open(encoding="utf-8-sig") as text:
        lines = ((n, line) for n, raw in enumerate(text, 1) if (line := raw.strip()) and line[0] != "%")
        for number, line in lines:
            if line.lower().startswith("@data"):
                break
            if (declared := _ATTRIBUTE.fullmatch(line)) is None:
                continue
            name, kind = _unquoted(declared[1]), declared[2]
            if kind.lower().startswith("relational"):
                raise ScatterworldError(f"{job.name}, line {number}: relational attributes are not read")
            if kind.startswith("{") or kind.lower().startswith("string"):
                orders[name] = tuple(_values(kind[1 : kind.rfind("}")])) if kind[0] == "{" else ()
            if dated := re.fullmatch(r"(?i)date\s+(.+)", kind):
                formats[len(names)] = _FIELD.sub(
                    lambda m: m[1] or _FIELDS.get(m[0], m[0]), _unquoted(dated[1])
                )
            names.append(name)
            zeros.append((orders[name] or ("",))[0] if name in orders else "0")
        if not names:
            raise ScatterworldError(f"{job.name} declares no @attribute")
        check_columns(job.name, len(names))
        return replace(
            write_csv(_with_iso_dates(_rows(lines, zeros, job), formats), names, job), orders=orders
        )


def _rows(lines: Iterator[tuple[int, str]], zeros: list[str], job: ConversionJob) -> Iterator[list[str]]:
    """The cells of each line of data, dense or sparse. An instance's weight, such as `{0.5}`, is dropped."""
    for number, line in lines:
        line = re.sub(r",\s*\{[\d.]+\}$", "", line) if line[-1] == "}" else line
        given = (
            {int(index): _unquoted(value) for index, value in _SPARSE.findall(line)}
            if line[0] == "{"
            else None
        )
        row = _values(line) if given is None else [given.get(i, zero) for i, zero in enumerate(zeros)]
        if len(row) != len(zeros) or max(given or [0]) >= len(zeros):
            raise ScatterworldError(
                f"{job.name}, line {number} does not have the {len(zeros)} declared values"
            )
        yield ["" if cell == "?" else cell for cell in row]


def _with_iso_dates(rows: Iterator[list[str]], formats: dict[int, str]) -> Iterator[list[str]]:
    """The rows with their dates in ISO form. A cell that does not fit its format stays as it is."""
    for row in rows:
        for index, form in formats.items():
            with suppress(ValueError, re.error):
                row[index] = date_text((datetime.strptime(row[index], form) - EPOCH).total_seconds())
        yield row


def _values(line: str) -> list[str]:
    return list(map(_unquoted, _VALUE.findall(line)[:-1]))


def _unquoted(value: str) -> str:
    value = value.strip()
    return (
        re.sub(r"\\(.)", r"\1", value[1:-1]) if len(value) > 1 and value[0] == value[-1] in "'\"" else value
    )
