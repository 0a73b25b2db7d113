"""Fetching cells, sorting rows and searching, against plain Python."""

from datetime import datetime, timedelta

import duckdb
import numpy as np
import pytest

import scatterworld as sw
from scatterworld.engine.data import row_order
from scatterworld.engine.data.cell_text import fetch_cells, readable
from scatterworld.engine.data.column import Column
from scatterworld.engine.data.extended import ExtendedTable
from scatterworld.engine.data.search import find_value

ROWS = 5000
START = datetime(2013, 11, 30)
CELLS = {
    "id": [2**60 + i * 7 % ROWS for i in range(ROWS)],
    "n": [None if i % 11 == 0 else i * 13 % 17 - 3 for i in range(ROWS)],
    "tenths": [i % 30 / 10 for i in range(ROWS)],
    'the "port"': [(None, "JFK", "O'Hare 50%", "Äußere", "lga")[i % 5] for i in range(ROWS)],
    "when": [START + timedelta(minutes=30 * (i * 3 % 2000)) for i in range(ROWS)],
    "speed": [None if i % 9 == 0 else i % 40 / 7 for i in range(ROWS)],
}


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    path = tmp_path_factory.mktemp("rows") / "t.parquet"
    duckdb.sql(
        f"""COPY (SELECT {2**60} + i * 7 % {ROWS} AS id, CASE WHEN i % 11 > 0 THEN i * 13 % 17 - 3 END AS n,
        (i % 30 / 10)::FLOAT AS tenths,
        [NULL, 'JFK', 'O''Hare 50%', 'Äußere', 'lga'][i % 5 + 1] AS "the ""port""\",
        TIMESTAMP '{START}' + INTERVAL (30 * (i * 3 % 2000)) MINUTE AS "when"
        FROM range({ROWS}) AS t(i)) TO '{path}'"""
    )
    return ExtendedTable(sw.load(path), [Column("speed", "number", np.array(CELLS["speed"], float))])


@pytest.mark.parametrize("rows", [[44, 7, 45, 0], [4999, 3, 2600, 11]], ids=["near", "far apart"])
def test_cells_come_in_the_order_asked_for(table, rows):
    cells = fetch_cells(table, np.array(rows), ["speed", "n", "id", 'the "port"', "when"])
    for name, texts in cells.items():
        for text, row in zip(texts, rows, strict=True):
            if name == "speed" and text is not None:
                assert float(text) == pytest.approx(CELLS[name][row], rel=1e-14)
            else:
                assert text == (None if CELLS[name][row] is None else str(CELLS[name][row]))


def test_cells_read_as_a_person_would_write_them():
    numbers = {
        "517.0": "517",
        "1234567890123456.0": "1234567890123456",
        "1152921504606846977": "1152921504606846977",
        "-73.77892556": "-73.77892556",
        "6.167400881057269": "6.16740",
        "123456789.12345679": "123456789.12",
        "1.2345678901234567e-09": "1.23457e-09",
        "inf": "inf",
    }
    assert {cell: readable(cell, "number") for cell in numbers} == numbers
    assert readable("2013-01-01 00:00:00+00", "date") == "2013-01-01"
    assert readable("2013-01-01 10:00:00", "date") == "2013-01-01 10:00:00"
    assert readable("1.0", "category") == "1.0"


@pytest.mark.parametrize("descending", [False, True])
@pytest.mark.parametrize("most_natural", [50_000, 2], ids=["few texts", "many texts"])
def test_a_sort_is_stable_and_puts_missing_cells_last(table, descending, most_natural, monkeypatch):
    monkeypatch.setattr(row_order, "_MOST_NATURAL", most_natural)
    for name, cells in CELLS.items():
        keys = {row: c.lower() if isinstance(c, str) else c for row, c in enumerate(cells) if c is not None}
        expected = sorted(keys, key=keys.get, reverse=descending) + [r for r in range(ROWS) if r not in keys]
        assert row_order.sorted_rows(table, name, descending).tolist() == expected, name


def test_numbers_within_texts_sort_by_value():
    table = sw.load({"site": ["site 10", "Site 9", "site 100"]})
    assert row_order.sorted_rows(table, "site", False).tolist() == [1, 0, 2]


SEARCHES = {
    "jf": {'the "port"': lambda cell: cell == "JFK"},
    " äuß ": {'the "port"': lambda cell: cell == "Äußere"},
    "'hare 50%": {'the "port"': lambda cell: cell.startswith("O")},
    "5": {"n": lambda c: c == 5, "speed": lambda c: c == 5, 'the "port"': lambda c: "5" in c},
    "-2.0": {"n": lambda cell: cell == -2},
    "0.1": {"tenths": lambda cell: cell == 0.1},
    "0.428571": {"speed": lambda cell: cell == 3 / 7},
    f"{2**60 + 1:,}": {"id": lambda cell: cell == 2**60 + 1},
    "2013-12": {"when": lambda cell: cell.month == 12},
    "2013-12-31": {"when": lambda cell: (cell.month, cell.day) == (12, 31)},
    "2014/1/2 03:30": {"when": lambda cell: cell == datetime(2014, 1, 2, 3, 30)},
    **{text: {} for text in ("2013-02-30", "_", ".", "-", "e5", "1e999", "nan", "' OR true --", "9999-12")},
}


def test_a_search_finds_parts_of_texts_and_the_values_of_numbers_and_dates(table):
    even = np.arange(ROWS) % 2 == 0
    for text, tests in SEARCHES.items():
        expected = {n: np.array([c is not None and test(c) for c in CELLS[n]]) for n, test in tests.items()}
        matches = find_value(table, text)
        assert all(found.any() for found in expected.values()), text
        assert (matches.rows == np.any([np.zeros(ROWS, bool), *expected.values()], axis=0)).all(), text
        assert matches.counts(even) == {n: sum(f & even) for n, f in expected.items() if any(f & even)}, text
        for name, found in expected.items():
            assert [matches.holds(name, row) for row in range(50)] == found[:50].tolist()
