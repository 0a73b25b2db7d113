"""Reading delimited text: finding the delimiter, the first row and the header.

DuckDB's own sniffer is not used, because on a ragged file it settles quietly for a single column.
"""

import csv
import io
import re
import shutil
import tempfile
from collections import Counter
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import duckdb

from scatterworld.engine.data import cells, sql
from scatterworld.engine.data.reading import Reading
from scatterworld.engine.data.textfile import open_text
from scatterworld.engine.errors import ScatterworldError, counted, say

_SAMPLE_LINES = 500
_SPACED_CELL = re.compile(r'"[^"]*"|[^ \t\n]+')


@dataclass(frozen=True)
class _Layout:
    """A sample split at one delimiter. The table is `width` cells wide and starts after `skip` lines."""

    delimiter: str
    width: int
    agreement: float
    skip: int
    rows: list[list[str]]
    row_names: bool = False
    """Whether the first row is a cell short, and was taken to lack its first."""


def read_delimited(connection: sql.Connection, path: Path, options: Reading) -> None:
    """Create `sql.TABLE` from a text file."""
    with tempfile.TemporaryDirectory(prefix="scatterworld-") as folder:
        clean = Path(folder, "table.csv")
        with open_text(path, options.encoding) as text, clean.open("w", encoding="utf-8", newline="") as out:
            head = list(islice(text, _SAMPLE_LINES))
            layout = _find_layout(path, head, options.delimiter)
            if layout.delimiter == " ":
                for part in head[layout.skip :], text:
                    out.writelines("\t".join(_SPACED_CELL.findall(line)) + "\n" for line in part)
            else:
                out.writelines(head[layout.skip :])
                shutil.copyfileobj(text, out)
        if passed := sum(bool(line.strip()) for line in head[: layout.skip]):
            say(f"{path.name}: passed over {counted(passed, 'line')} above the table")
        header = _has_header(layout.rows) if options.header is None else options.header
        if options.header is None and not header:
            say(f"{path.name} seems to have no header, so its columns are c1, c2, …; --header overrules")
        _read_cells(connection, path, clean, layout, header)
    names = _column_names(layout.rows[0] if header else [""] * layout.width)
    if options.header is None and header and any(map(cells.looks_typed, layout.rows[0])):
        say(f"{path.name}: the first row holds numbers but seems to be a header; --no-header overrules")
    if layout.row_names:
        say(f"{path.name}: the header is one name short, so the first column is taken to lack its name")
    _drop_trimmings(connection, path, layout, header, names)
    decimal = options.decimal or cells.decimal_mark(layout.rows[header:])
    if decimal == "comma" and options.decimal is None:
        say(f"{path.name} seems to use decimal commas; --decimal point overrules")
    cells.create_typed(connection, path.name, names, header, options.replace(decimal=decimal))


def _find_layout(path: Path, head: list[str], delimiter: str | None) -> _Layout:
    if not "".join(head).strip():
        raise ScatterworldError(f"{path} is empty; a table needs at least a header or a row")
    if re.match(r'\s*(\{\s*"|\[\s*[\[{]|<[?!a-zA-Z]+\b[^,;\t]*>)', "".join(head[:3])):
        raise ScatterworldError(f"{path} looks like JSON or XML; save the table as CSV or Parquet")
    if declared := re.fullmatch(r"sep=(.)\n", head[0]):
        delimiter, head = delimiter or declared[1], ["\n", *head[1:]]
    if delimiter is not None:
        return _split(head, delimiter)
    layouts = [_split(head, candidate) for candidate in "\t;,|"]
    if several := [layout for layout in layouts if layout.width > 1]:
        return max(several, key=lambda layout: layout.agreement)
    spaced = _split(head, " ")
    measured = any(all(map(cells.looks_numeric, column[1:])) for column in zip(*spaced.rows, strict=True))
    return spaced if spaced.width > 1 and spaced.agreement > 0.8 and measured else layouts[0]


def _split(lines: list[str], delimiter: str) -> _Layout:
    if delimiter == " ":
        records = [(n, [c.strip('"') for c in _SPACED_CELL.findall(line)]) for n, line in enumerate(lines)]
    else:
        records, start = [], 0
        reader = csv.reader(io.StringIO("".join(lines)), delimiter=delimiter, skipinitialspace=True)
        try:
            for row in reader:
                records.append((start, [cell.strip() for cell in row]))
                start = reader.line_num
        except csv.Error:
            pass  # a quote that never closes: DuckDB will name its line
    records = [(n, row) for n, row in records if any(row)]
    if not records:
        return _Layout(delimiter, 1, 0, 0, [[""]])
    widths = Counter(len(row) for _, row in records)
    width = max(widths, key=lambda w: (widths[w], w))
    start = next(i for i, (_, row) in enumerate(records) if not _is_title(row, width, delimiter))
    rows = [row for _, row in records[start:] if len(row) == width]
    if width > 2:
        filled = max(sum(map(bool, row)) for row in rows)
        while filled > 2 and not any(records[start][1][1:]) and not cells.looks_typed(records[start][1][0]):
            start += 1  # a title that a spreadsheet padded to the table's width
    first = records[start][1]
    row_names = len(first) == width - 1 and any(row[-1] for row in rows)  # R gives them no heading
    if row_names:
        first = ["", *first]
        widths[width] += 1
    first = (first + [""] * width)[:width]
    rows = [first] + [row for _, row in records[start + 1 :] if len(row) == width]
    return _Layout(delimiter, width, widths[width] / len(records), records[start][0], rows, row_names)


def _is_title(row: list[str], width: int, delimiter: str) -> bool:
    """Whether a line above the table is prose. One that could be a damaged row is not."""
    if len(row) == width or (len(row) == width - 1 > 1 and not row[0].startswith(("#", "%", "@"))):
        return False
    return len(row) == 1 or row[0].startswith(("#", "%", "@")) or delimiter == " " or len(row) < width / 2


def _has_header(rows: list[list[str]]) -> bool:
    """Whether the first row is unlike the rest: words above numbers or dates, or words that never recur."""
    if any(
        not cells.looks_typed(top) and not cells.looks_missing(top) for top in _tops_of_typed_columns(rows)
    ):
        return True
    if any(map(cells.looks_typed, rows[0])):
        return False
    return not any(top and top in below for top, *below in zip(*rows, strict=True))


def _tops_of_typed_columns(rows: list[list[str]]) -> list[str]:
    """The first row's cells that stand above mostly numbers or dates."""
    columns = [
        (top, [c for c in below if not cells.looks_missing(c)]) for top, *below in zip(*rows, strict=True)
    ]
    return [top for top, below in columns if 2 * sum(map(cells.looks_typed, below)) > len(below)]


def _read_cells(connection: sql.Connection, path: Path, clean: Path, layout: _Layout, header: bool) -> None:
    """Create the table `cells`, whose columns c0, c1, … hold the file's text."""
    columns = ", ".join(f"c{i}: 'VARCHAR'" for i in range(layout.width))
    delimiter = sql.literal(layout.delimiter.replace(" ", "\t"))
    try:
        connection.execute(
            f"CREATE TABLE cells AS FROM read_csv({sql.path_literal(clean)}, auto_detect = false,"
            f" delim = {delimiter}, quote = '\"', escape = '\"', new_line = '\\n', header = {header},"
            f" columns = {{{columns}}}, hive_partitioning = false, store_rejects = true)"
        )
    except duckdb.Error as error:
        raise ScatterworldError(f"cannot read {path}: {sql.reason(error)}") from None
    faults = connection.execute("SELECT line, error_type, csv_line FROM reject_errors ORDER BY 1").fetchall()
    for line, kind, content in faults:
        if not content.strip(" \t\n" + layout.delimiter):
            continue
        problem = {
            "MISSING COLUMNS": f"has fewer than the table's {layout.width} cells",
            "TOO MANY COLUMNS": f"has more than the table's {layout.width} cells",
            "UNQUOTED VALUE": "has a quote that is not closed",
        }.get(kind, "is too long")
        raise ScatterworldError(
            f"{path}, line {line + layout.skip} {problem} ({content.strip()[:60]});"
            " mend the line, or name the delimiter with --delimiter"
        )
    connection.execute("DROP TABLE reject_errors; DROP TABLE reject_scans")


def _drop_trimmings(
    connection: sql.Connection, path: Path, layout: _Layout, header: bool, names: list[str]
) -> None:
    """Remove a row of units under the header, a total at the foot, and the column after a last delimiter."""
    last = f"c{layout.width - 1}"
    used = f"SELECT 1 FROM cells WHERE trim({last}) <> '' LIMIT 1"
    if layout.width > 1 and not layout.rows[0][-1] and not connection.execute(used).fetchall():
        names.pop()
    if not header or len(layout.rows) < 4:
        return
    tops = _tops_of_typed_columns(layout.rows[1:])
    words = [top for top in tops if not cells.looks_missing(top)]
    if words and len(tops) > 1 and not any(map(cells.looks_typed, words)):
        connection.execute("DELETE FROM cells WHERE rowid = (SELECT min(rowid) FROM cells)")
        say(f"{path.name}: passed over a row of units or subheadings ({', '.join(words)[:60]})")
    total = r"regexp_full_match(trim(c0), '(?i)(grand )?(totals?|sum):?')"
    at_foot = "rowid = (SELECT max(rowid) FROM cells WHERE trim(c0) <> '')"
    alone = f"(SELECT count(*) FROM cells WHERE {total}) = 1"
    if connection.execute(f"DELETE FROM cells WHERE {total} AND {at_foot} AND {alone}").fetchall()[0][0]:
        say(f"{path.name}: passed over the total in the last row")


def _column_names(header: list[str]) -> list[str]:
    """Distinct names: c1, c2, … where there is none, and `name_2` for a second `name`."""
    names: dict[str, str] = {}
    for position, cell in enumerate(header, 1):
        base = name = " ".join(cell.replace("\0", "").split("\n")) or f"c{position}"
        copy = 1
        while name.casefold() in names:
            copy += 1
            name = f"{base}_{copy}"
        names[name.casefold()] = name
    return list(names.values())
