"""SQL conditions, and the guards that keep them from other files."""

import duckdb
import numpy as np
import pyarrow as pa
import pyarrow.parquet
import pytest

import scatterworld as sw
from scatterworld.engine.data import sql
from scatterworld.engine.data.rowset import decode_rows, encode_rows


@pytest.fixture
def table(tmp_path):
    pyarrow.parquet.write_table(pa.table({"n": [1, 2, None, 5], "a b": list("wxyz")}), tmp_path / "t.parquet")
    (tmp_path / "other.csv").write_text("n\n1\n")
    return sw.load(tmp_path / "t.parquet")


@pytest.mark.parametrize(
    ("condition", "rows"),
    [
        ("N > 1", [1, 3]),
        ("n IS NULL OR \"a b\" = 'w' -- a comment", [0, 2]),
        ("n > (SELECT avg(n) FROM data)", [3]),
        ("n < avg(n) OVER ()", [0, 1]),
        ("true", [0, 1, 2, 3]),
    ],
)
def test_conditions(table, condition, rows):
    assert np.flatnonzero(table.matching(condition)).tolist() == rows


@pytest.mark.parametrize(
    "condition",
    [
        "n IN (SELECT n FROM read_csv('{folder}/other.csv'))",
        "n IN (SELECT n FROM '{folder}/other.csv')",
        "EXISTS (SELECT 1 FROM glob('{folder}/*'))",
        "true) FROM data; COPY data TO '{folder}/made.csv'; SELECT (true",
        "true) FROM data; SELECT (true",
        "true), (n",
    ],
)
def test_a_condition_reads_and_writes_no_other_file(table, tmp_path, condition):
    with pytest.raises(sw.ScatterworldError, match="condition"):
        table.matching(condition.format(folder=tmp_path))
    assert sorted(path.name for path in tmp_path.iterdir()) == ["other.csv", "t.parquet"]


@pytest.mark.parametrize(
    "statement",
    [
        "FROM '{folder}/other.csv'",
        "COPY (SELECT 1) TO '{folder}/made.csv'",
        "SET enable_external_access = true",
    ],
)
def test_a_sealed_connection_reaches_no_other_file(table, tmp_path, statement):
    connection = sql.connect()
    sql.seal(connection, [tmp_path / "t.parquet"])
    with pytest.raises((duckdb.PermissionException, duckdb.InvalidInputException)):
        connection.execute(statement.format(folder=tmp_path))


@pytest.mark.parametrize(
    ("condition", "message"),
    [
        ("nn > 1", "no column 'nn': did you mean n"),
        ("n >", "not a condition"),
        ("n + 1", "not true or false"),
        ("max(n) > 1", "each row"),
        ("n > 'many'", "many"),
    ],
)
def test_a_wrong_condition_is_explained(table, condition, message):
    with pytest.raises(sw.ScatterworldError, match=message):
        table.matching(condition)


def test_answers_stay_in_row_order_on_a_large_table():
    values = np.random.default_rng(0).integers(0, 1000, 600_000)
    table = sw.load({"n": values})
    assert np.array_equal(table.matching("n IN (SELECT n FROM data WHERE n % 3 = 0)"), values % 3 == 0)
    assert np.array_equal(table.matching("n = max(n) OVER (PARTITION BY n // 10)"), values % 10 == 9)
    assert np.array_equal(table.matching("n % 7 = 3"), values % 7 == 3)
    assert np.array_equal(table.matching("n + 1 IN (1, 2, 3, 4, 5, 6, 7, 8, 9)"), values < 9)


@pytest.mark.parametrize("length", [0, 1, 9, 1000])
def test_row_sets_round_trip(length):
    mask = np.random.default_rng(0).random(length) < 0.3
    assert np.array_equal(decode_rows(encode_rows(mask), length), mask)


@pytest.mark.parametrize(
    ("text", "message"), [("9:AAAA", "damaged"), ("junk", "damaged"), ("8:AAAA", "table of 8 rows")]
)
def test_a_row_set_for_another_table_is_refused(text, message):
    with pytest.raises(sw.ScatterworldError, match=message):
        decode_rows(text, 9)


@pytest.mark.parametrize(
    "rule",
    [
        "a BETWEEN 0.1 AND 3 AND n > 1",
        '"a" > 0.1',
        "n = 2 AND n <= 2.5",
        "n BETWEEN 1 AND 2 OR a < 0",
        "NOT n < 2",
    ],
)
def test_columns_in_memory_give_the_same_answers(rule):
    columns = {"a": [0.1, float("inf"), 3, float("nan"), -1], "n": [1, 2, 3, 2, 5]}
    (held := sw.load(columns)).columns(["a", "n"])
    assert held.matching(rule).tolist() == sw.load(columns).matching(rule).tolist()
