"""What the panel reads from a filter and writes into it, against DuckDB's own answers."""

import itertools
import math

import numpy as np
import pytest

import scatterworld as sw
from scatterworld.engine.data import column_filters as filters
from scatterworld.engine.data.column import Column
from scatterworld.engine.data.column_filters import ValueRange
from scatterworld.engine.data.profiles import ColumnProfile

NUMBERS = np.array([*np.arange(-2, 8, 0.5), np.nan])
NAMES = ["it's", "a AND b", "c", None]


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    path = tmp_path_factory.mktemp("filters") / "t.csv"
    lines = [
        f"{'' if np.isnan(n) else n},{name or ''},2013-01-{i % 28 + 1:02},{i % 3 == 0}"
        for i, (n, name) in enumerate(itertools.product(NUMBERS, NAMES))
    ]
    path.write_text("\n".join(["n,the name,day,flag", *lines]))
    return sw.load(path)


def kept(table, rule):
    return np.ones(len(table), bool) if rule is None else table.matching(rule)


def within(values, found):
    above = values > found.low if found.strict_low else values >= found.low
    below = values < found.high if found.strict_high else values <= found.high
    return above & below | np.isnan(values) & found.missing


@pytest.mark.parametrize(
    ("name", "rule", "a_range"),
    [
        ("n", "n > 1 and N <= 5.5", True),
        ("n", "NOT (n < -1 OR n >= 3e0)", True),
        ("n", '("n" BETWEEN 1 AND 2 OR n IS NULL)', True),
        ("n", "(n > 4) IS NOT TRUE", True),
        ("n", "n is not null", True),
        ("n", "n = .5", True),
        ("n", "n not between 1 and 3", False),
        ("n", "n in (1, 2) or n > 6 and n <> 7", False),
        ("day", "day >= DATE '2013-01-05' AND day < '2013-01-20'", True),
        ("the name", "\"the name\" IN ('it''s', 'a AND b', 'unknown')", False),
        ("the name", "\"the name\" NOT IN ('c')", False),
        ("the name", '("the name" = \'c\') IS NOT TRUE AND ("the name" IS NULL) IS NOT TRUE', False),
        ("flag", "not flag", False),
        ("flag", "flag = TRUE", False),
    ],
)
def test_typed_sql_is_read_as_duckdb_reads_it(table, name, rule, a_range):
    column = table.column(name)
    assert {each.casefold() for each in filters.filtered_columns(rule)} == {name}
    assert np.array_equal(filters.ticks_of(rule, column, column.values), table.matching(rule))
    assert filters.is_range(rule, column) == a_range
    if a_range:
        assert np.array_equal(within(column.values, filters.range_of(rule, column)), table.matching(rule))


OTHERS = [
    None,
    "n > 5 OR flag",
    'n * 2 > 1 AND length("the name") < 5',
    "n + 0 > 1 -- and a remark",
    pytest.param("list_contains([flag AND n > 1 AND flag], true)", marks=pytest.mark.process),
    "CASE WHEN n > 1 AND n < 4 AND flag THEN true ELSE n < 0 END",
]


@pytest.mark.parametrize("other", OTHERS)
def test_ticks_replace_their_own_part_and_leave_the_rest(table, other):
    column, values, rule = table.column("the name"), np.array([0, 1, 2, np.nan]), other
    for ticks in map(np.array, list(itertools.product((False, True), repeat=4))[1:]):
        rule = filters.with_ticks(rule, column, values, ticks)
        wanted = ticks[np.nan_to_num(column.values, nan=3).astype(int)]
        assert np.array_equal(kept(table, rule), wanted & kept(table, other))
        assert np.array_equal(filters.ticks_of(rule, column, values), ticks)
    assert rule is None if other is None else other in rule


@pytest.mark.parametrize("other", OTHERS)
def test_ranges_replace_their_own_part_and_leave_the_rest(table, other):
    column, rule = table.column("n"), other
    for found in (
        ValueRange(1, 3, False),
        ValueRange(-1, 3, True, strict_low=True),
        ValueRange(2, 2, False),
        ValueRange(-math.inf, 0.5, False, strict_high=True),
        ValueRange(missing=False),
        ValueRange(),
    ):
        rule = filters.with_range(rule, column, found)
        assert np.array_equal(kept(table, rule), within(column.values, found) & kept(table, other))
        assert filters.range_of(rule, column) == found


def test_a_part_keeps_its_place_and_one_that_is_no_range_stays(table):
    rule = filters.with_range(
        "n > 1 AND n <> 3 AND flag AND n < 9", table.column("n"), ValueRange(2, 4, False)
    )
    assert rule == '"n" BETWEEN 2 AND 4 AND n <> 3 AND flag'
    assert filters.without_column(rule, "N") == "flag"


def test_a_histogram_counts_as_numpy_does_and_a_far_outlier_does_not_flatten_it():
    values = np.random.default_rng(0).uniform(0, 10, 5000)
    profile = ColumnProfile.of(Column("u", "number", np.append(values, np.nan)), 20)
    assert np.array_equal(profile.bars, np.histogram(values, 20)[0]) and profile.missing == 1
    profile = ColumnProfile.of(Column("u", "number", np.append(values, 1e9)), 20)
    assert profile.span[1] < 11 and profile.bars.sum() == 5001


def test_bars_of_whole_numbers_each_hold_as_many_of_them():
    profile = ColumnProfile.of(Column("n", "number", np.arange(90.0).repeat(2)), 40)
    assert profile.bars.tolist() == [6] * 30 and profile.counts.tolist() == [2] * 90


@pytest.mark.parametrize(
    "values", [[np.nan], [3.0, 3.0], [0.1, 0.1], [-1.7e308, 1.7e308], [0, 5e-324], [1e300]]
)
def test_odd_columns_have_a_histogram(values):
    assert (
        ColumnProfile.of(Column("n", "number", np.array(values)), 20).bars.sum() == np.isfinite(values).sum()
    )
