"""Computed columns, on tables that are held whole and on those that are read in parts."""

import gc
import pickle
from datetime import datetime, timedelta

import numpy as np
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet
import pytest

import scatterworld as sw
from scatterworld.engine.data import computed
from scatterworld.engine.data.column import Column
from scatterworld.engine.data.derive import with_formulas
from scatterworld.engine.data.extended import TRUTH, ExtendedTable
from scatterworld.engine.data.formulas import Formula, FormulaError
from scatterworld.engine.data.large import parts
from scatterworld.engine.data.large.subset import Subset

TRIPS = {
    "km": [10.0, 30.0, 5.0, None],
    "hours": [2, 3, 0, 1],
    "town": ["Ayr", "Bath", "Ayr", None],
    "day": [datetime(2020, 1, d) for d in (1, 2, 3, 4)],
}
ALL_KINDS = "speed=km/hours", "fast=speed > 6", "code=upper(town) || hours", "due=day + to_days(hours)"


def derived(table, *definitions):
    return with_formulas(table, [Formula.of(each) for each in definitions])


@pytest.fixture
def trips():
    return sw.load(pa.table(TRIPS))


@pytest.fixture
def computations(monkeypatch):
    """The names of the formulas that have been worked out."""
    names, store = [], computed.ComputedColumn._store
    monkeypatch.setattr(
        computed.ComputedColumn, "_store", lambda self: names.append(self.formula.name) or store(self)
    )
    return names


def test_numbers_text_booleans_and_dates_are_columns_and_are_exported(trips, tmp_path):
    table = derived(trips, *ALL_KINDS)
    expected = {
        "speed": [5, 10, None, None],  # a division by zero is missing too
        "fast": [False, True, None, None],
        "code": ["AYR2", "BATH3", "AYR0", None],
        "due": [day + timedelta(hours) for day, hours in zip(TRIPS["day"], TRIPS["hours"], strict=True)],
    }
    assert [table.kind(name) for name in expected] == ["number", "category", "category", "date"]
    np.testing.assert_array_equal(table.cells("speed"), [5, 10, np.nan, np.nan])
    assert table.cells("code").tolist() == expected["code"]
    assert table.cells("due").tolist() == expected["due"]
    assert [table.row(1)[name] for name in expected] == ["10", "true", "BATH3", "2020-01-05 00:00:00"]
    assert table.matching("fast OR code = 'AYR0' AND km < 6").tolist() == [False, True, True, False]
    assert table.query('max("speed" + "km")')[0].tolist() == [40]
    assert table.query("code", np.array([False, True, True, False]), "ORDER BY km")[0].tolist() == [
        "AYR0",
        "BATH3",
    ]
    assert table.describe()["columns"][4] == {
        "name": "speed",
        "kind": "number",
        "min": 5,
        "max": 10,
        "missing": 2,
    }
    table.export(tmp_path / "t.parquet", np.ones(4, bool), parquet=True)
    assert pyarrow.parquet.read_table(tmp_path / "t.parquet").to_pydict() == TRIPS | expected
    table.export(tmp_path / "t.csv", np.array([True, True, False, False]), parquet=False)
    written = pyarrow.csv.read_csv(tmp_path / "t.csv").to_pydict()
    assert all(written[name] == cells[:2] for name, cells in expected.items())


def test_a_formula_may_use_a_later_one_and_odd_names(trips):
    table = derived(trips, '"a=""b"""="km per hour" * 2', "km per hour = km / hours")
    assert table.names[4:] == ['a="b"', "km per hour"]
    assert table.matching('"a=""b""" = 20').tolist() == [False, True, False, False]
    assert table.query('max("a=""b""")')[0].tolist() == [20]


@pytest.mark.process
@pytest.mark.slow
def test_a_field_or_a_lambdas_variable_is_not_taken_for_a_column():
    table = sw.load(pa.table({"at": [{"x": 4}], "n": [1]}))
    table = derived(table, 'x="at".x + data.n', "v=list_sum([v * x for v in [1, 2]])")
    assert (table.cells("x")[0], table.cells("v")[0]) == (5, 15)


def test_a_row_shows_all_whole_digits_and_few_others(trips):
    row = derived(trips, "a=km / 3", "b=km * 1e8 / 3").row(0)
    assert (row["a"], row["b"]) == ("3.33333", "333333333.3")


def test_columns_worked_out_in_memory_join_computed_ones(trips):
    kept = Column("kept", "category", np.array([1.0, 1, 0, 0]), TRUTH)
    table = ExtendedTable(derived(trips, "speed=km/hours"), [kept])
    assert table.matching("kept AND speed > 6 AND hours = 3").tolist() == [False, True, False, False]
    assert list(table.row(0)) == [*TRIPS, "speed", "kept"]
    assert table.query("COLUMNS(*)")[-2].tolist() == [5, 10, None, None]


@pytest.mark.slow
def test_values_stay_with_their_rows_when_a_formula_reorders_them():
    n = np.random.default_rng(0).permutation(300_000)
    table = derived(
        sw.load({"n": n}), "place=rank() OVER (ORDER BY n)", "off=n - (SELECT min(n + 7) FROM data)"
    )
    assert np.array_equal(table.cells("place"), n + 1)
    assert np.array_equal(table.cells("off"), n - 7)
    assert np.array_equal(table.matching("place + n IN (1, 3, 5, 7, 9, 11, 13)"), n < 7)


@pytest.mark.parametrize(
    ("definitions", "message"),
    [
        (["KM=1"], "formula KM: the table has a column km"),
        (["a=1", "A=2"], "formula A: another formula has this name"),
        (["a=a + 1"], "a uses itself"),
        (
            ["a=b", "b=c", "c=a"],
            "(a uses b, which uses c|b uses c, which uses a|c uses a, which uses b), which",
        ),
        (["a=kms / 2"], "formula a: .* no column 'kms': did you mean km"),
        (["speed=km", "a=speeed"], "formula a: .* did you mean speed"),
        (["a=km - avg(km)"], r"avg\(a\) OVER \(\)"),
        (["a=max(km)"], "each row"),
        (["a=km; DROP VIEW data"], "one expression"),
        (["a=km) FROM data; SELECT (1"], "not a single formula"),
        (["a=km) AS x, (1"], "not a single formula"),
        (["a=km /"], "ends too soon"),
        (["a=(SELECT 1 FROM read_csv('x.csv'))"], "reaches outside"),
        (["a=km * random()"], "random"),
        (["a=(SELECT max(km) FROM data USING SAMPLE 2)"], "random"),
        (["a=current_date - day"], "clock"),
        (["a=age(day)"], "clock"),
        (["a=town + 1"], r"\+ cannot take VARCHAR, INTEGER"),
        (["a=town::INT"], r"'Ayr'.*try\("),
        (["a='\0'"], "not text"),
    ],
)
def test_a_wrong_formula_is_explained(trips, definitions, message):
    with pytest.raises(FormulaError, match=message) as caught:
        derived(trips, *definitions)
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


def test_only_a_formula_that_changed_and_those_that_use_it_are_worked_out_again(trips, computations):
    first = derived(trips, "a=km * 2", "b=a + 1", "c=hours")
    fetched = first.columns(["km", "a", "c"])
    assert derived(trips, "a=km * 2", "b=a + 1", "c=hours") is first
    longer = derived(trips, "a=km * 2", "b=a + 1", "c=hours", "d=b")
    assert all(a is b for a, b in zip(longer.columns(["km", "a", "c"]), fetched, strict=True))
    changed = derived(trips, "a=km * 3", "b=a + 1", "c=hours")
    assert sorted(computations) == ["a", "a", "b", "b", "c", "d"]
    assert (first.cells("b")[0], changed.cells("b")[0]) == (21, 31)


@pytest.mark.slow
def test_the_values_of_a_formula_that_is_gone_are_freed(trips):
    for factor in range(5):
        derived(trips, f"a=km * {factor}")
        gc.collect()
    stored = trips._connection.sql("SELECT count(*) FROM duckdb_tables() WHERE table_name LIKE 'computed%'")
    assert stored.fetchall() == [(1,)]


@pytest.fixture
def large(tmp_path, monkeypatch):
    monkeypatch.setattr(parts, "PART_ROWS", 400)
    pyarrow.parquet.write_table(
        pa.table({"n": np.arange(1000), "m": np.arange(1000) % 7}), tmp_path / "t.parquet"
    )
    return sw.load(tmp_path / "t.parquet", sample=50)


@pytest.mark.slow
def test_formulas_reach_every_row_of_a_large_table(large, tmp_path):
    table = derived(large, "twice=2 * n", "end=CASE WHEN twice = 1998 THEN 'last' ELSE 'other' END")
    held = table.held(None)
    assert np.array_equal(held.cells("twice"), 2 * held.numbers)
    assert held.column("twice").extent == (0, 1998)
    assert held.column("end").categories == ("last", "other")
    assert held.column("n") is large.held(None).column("n")  # the sample was not drawn again
    assert table.row(999)["end"] == "last"
    subset = Subset(table, "twice >= 1000", ("m = 0", None))
    assert subset.numbers().tolist() == list(range(504, 1000, 7))
    subset.export(tmp_path / "out.parquet", True)
    assert pyarrow.parquet.read_table(tmp_path / "out.parquet")["twice"].to_pylist() == list(
        range(1008, 2000, 14)
    )


@pytest.mark.slow
def test_a_large_tables_sample_follows_the_formulas_of_its_filter(large):
    for factor, rows in (2, 10), (4, 5), (-1, 0):
        held = derived(large, f"a=abs(n * {factor})", f"b=a + {20 * (factor < 0)}").held("b < 20")
        assert (held.numbers.tolist(), held.names) == (list(range(rows)), ["n", "m", "a", "b"])


@pytest.mark.slow
def test_a_part_works_out_only_the_formulas_that_a_task_uses(large, computations):
    table = derived(large, "a=n + 1", "b=n + 2")
    computations.clear()
    assert Subset(table, "b > 1000").count == 1
    assert computations == ["b"] * 3


@pytest.mark.parametrize(
    ("definition", "message"),
    [("a=n - avg(n) OVER ()", "read in parts"), ("a=CASE WHEN n = 999 THEN 'x' ELSE '1' END::INT", "'x'")],
)
def test_a_large_table_refuses_a_formula_that_fails_in_any_part(large, definition, message):
    with pytest.raises(FormulaError, match=message):
        derived(large, definition)
