"""Generated tables, written by other libraries, come back with the same cells.

The strategies leave out only what docs/tables.md says is guessed or changed.
"""

import csv
import datetime as dt
import io
import json
import math
import re
import tempfile
from pathlib import Path
from unittest import mock

import pyarrow as pa
import pyarrow.parquet
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import scatterworld as sw
from scatterworld.engine.data.readers import delimited

MISSING = {"", "?", "#n/a", "\\n", "<na>"}
NUMBER_FORMS = [repr, "{:.17e}".format, "{:+.17E}".format, "{:.4f}".format]

pieces = st.sampled_from(
    [*",;|\t\"'\\\n\r #%-", "\r\n", "a", "NA", "1", "é", "日本", "🙂", "\ufeff", "Total"]
)
scraps = st.lists(pieces, max_size=5).map("".join) | st.text(
    st.characters(codec="utf-8", min_codepoint=1), max_size=5
)
any_text = scraps | scraps.map("a{}z".format)
# A text file loses the blanks around its cells, and a byte-order mark at the start of any line. Some cells
# mean "missing", and in a name each run of blanks becomes one space.
unmarked = any_text.map(str.strip).filter(lambda text: not re.search("(^|[\r\n])\ufeff", text))
cell_text = unmarked.filter(lambda text: text.lower() not in MISSING)
name_text = unmarked.map(lambda text: " ".join(text.split())).filter(bool)
CELLS = {
    "integer": st.integers(-999, 999) | st.integers(-(2**63), 2**63 - 1),
    "float": st.floats(allow_nan=False, allow_infinity=False),
    "date": st.dates(),
    "time": st.datetimes(dt.datetime(1850, 1, 1), dt.datetime(2090, 1, 1)),
}


@st.composite
def tables(draw, names=name_text, texts=cell_text):
    """Columns by name. One of them numbers the rows, so that no row is empty or repeats the header."""
    rows = draw(st.integers(1, 6))
    kinds = st.sampled_from([texts, texts, *CELLS.values()])
    cells = kinds.flatmap(lambda kind: st.lists(kind | st.none(), min_size=rows, max_size=rows))
    columns = draw(st.lists(cells, min_size=1, max_size=4))
    columns.insert(draw(st.integers(0, len(columns))), list(range(101, 101 + rows)))
    header = st.lists(
        names, min_size=len(columns), max_size=len(columns), unique_by=lambda n: n.strip().casefold()
    )
    return dict(zip(draw(header), columns, strict=True))


def loaded(content, **options):
    """The columns of the table in a file with some bytes, as lists with None where a cell is missing."""
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "table")).write_bytes(content)
        table = sw.load(path, **options)
        return {
            name: [None if cell != cell else cell for cell in table.cells(name).tolist()]
            for name in table.names
        }


def as_cells(columns):
    """The columns as `Table.cells` gives them: numbers as floats, and dates as times."""

    def cell(value):
        if type(value) is dt.date:
            return dt.datetime.combine(value, dt.time())
        return float(value) if isinstance(value, int) else value

    return {name: list(map(cell, column)) for name, column in columns.items()}


def text_columns(columns):
    return [name for name, column in columns.items() if any(isinstance(cell, str) for cell in column)]


def as_csv(columns, **dialect):
    text = io.StringIO()
    csv.writer(text, **dialect).writerows([list(columns), *zip(*columns.values(), strict=True)])
    return text.getvalue().encode()


def assert_same(found, expected):
    assert list(found.items()) == list(expected.items())


@pytest.mark.slow
@settings(max_examples=25)
@given(
    columns=tables(),
    delimiter=st.sampled_from(",;\t|"),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL, csv.QUOTE_NONNUMERIC]),
    direct=st.booleans(),
)
def test_csv(columns, delimiter, quoting, direct):
    content = as_csv(columns, delimiter=delimiter, quoting=quoting)
    form = {"delimiter": delimiter, "quote": '"', "skip": 0, "header_rows": 1, "ragged": "stop"}
    if b"total" in content.lower() or any(column[-1] is None for column in columns.values()):
        form["footer"] = 0  # it is given only at need, since it keeps a file from being read directly
    with mock.patch.object(delimited, "DIRECT_BYTES", 0 if direct else math.inf):
        found = loaded(content, text=text_columns(columns), **form)
    assert_same(found, as_cells(columns))


@pytest.mark.slow
@settings(max_examples=20)
@given(
    rows=st.lists(st.tuples(CELLS["float"], CELLS["integer"]), min_size=1, max_size=6),
    form=st.sampled_from(NUMBER_FORMS),
    delimiter=st.sampled_from(",;\t|"),
    missing=st.sampled_from(["", "NA", "null", "?", "#N/A", "-"]),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
)
def test_numbers_in_any_form_with_the_delimiter_and_header_guessed(rows, form, delimiter, missing, line_end):
    written = [form(x) for x, _ in rows]
    counts = [7, *(n for _, n in rows)]
    content = as_csv({"x": [missing, *written], "n": counts}, delimiter=delimiter, lineterminator=line_end)
    assert_same(loaded(content, footer=0), as_cells({"x": [None, *map(float, written)], "n": counts}))


@pytest.mark.slow
@settings(max_examples=20)
@given(columns=tables(), ascii_only=st.booleans())
@example(columns={"n": [101, 102], "note": ["az", "a\rz"]}, ascii_only=False)
def test_json_lines(columns, ascii_only):
    rows = (dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True))
    content = "".join(json.dumps(row, ensure_ascii=ascii_only, default=str) + "\n" for row in rows)
    assert_same(loaded(content.encode(), text=text_columns(columns), footer=0), as_cells(columns))


@pytest.mark.slow
@settings(max_examples=20)
@given(tables(names=any_text.filter(str.strip), texts=any_text | st.just("a\0b")))
def test_parquet(columns):
    pyarrow.parquet.write_table(pa.table(columns), content := io.BytesIO())
    assert_same(loaded(content.getvalue()), as_cells(columns))
