"""Workbooks, databases, JSON, tables in several files, one-hot columns and the cache."""

import datetime as dt
import json
import os
import sqlite3
import subprocess
import sys
from contextlib import closing

import duckdb
import numpy as np
import openpyxl
import pandas as pd
import pytest

import scatterworld as sw
from scatterworld.engine.data import cache
from scatterworld.engine.data.readers import formats

FRAME = pd.DataFrame(
    {
        "n": [1, 2, 30],
        "x": [0.5, None, -2],
        "name": ["é", "b, c", None],
        "day": pd.to_datetime(["2020-01-02", "2020-03-04", None]),
    }
)
DESCRIPTION = sw.load(FRAME).describe()
ARFF = """% a comment
@RELATION t
@attribute n integer
@ATTRIBUTE 'x' REAL
@attribute name {'b, c', é}
@attribute day date "yyyy-MM-dd"
@data
1, 0.5, é, 2020-01-02
{0 2, 1 ?, 3 2020-03-04}
30,-2,?,?
"""


def workbook(path):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    sheet = book.create_sheet("Data")
    for row in (
        ["A title"],
        [],
        list(FRAME),
        *FRAME.astype(object).where(FRAME.notna(), None).to_numpy().tolist(),
        [],
        ["Source: us"],
    ):
        sheet.append(row)
    book.save(path)


def database(path):
    with sqlite3.connect(path) as connection:
        FRAME.head(1).to_sql("small", connection, index=False)
        FRAME.to_sql('the "data"', connection, index=False)


WRITERS = {
    "xlsx": workbook,
    "arff": lambda path: path.write_text(ARFF, encoding="utf-8"),
    "jsonl": lambda path: FRAME.to_json(path, orient="records", lines=True, date_format="iso"),
    "json": lambda path: FRAME.to_json(path, orient="records", indent=2, date_format="iso"),
    "sqlite": database,
    "duckdb": lambda path: (
        duckdb.connect(path).register("f", FRAME).execute("CREATE TABLE t AS FROM f").close()
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("kind", WRITERS)
def test_each_format_is_known_by_its_content_and_reopens(kind, tmp_path):
    WRITERS[kind](tmp_path / f"t.{kind}")
    table = sw.load((tmp_path / f"t.{kind}").rename(tmp_path / "t"))
    assert table.describe() == DESCRIPTION
    sw.World(table).save(tmp_path / "w.toml")
    assert sw.World.open(tmp_path / "w.toml").table.describe() == DESCRIPTION


@pytest.mark.parametrize("kind", WRITERS)
def test_a_file_that_is_cut_short_is_refused(kind, tmp_path):
    WRITERS[kind](path := tmp_path / f"t.{kind}")
    path.write_bytes(path.read_bytes()[: -8 if kind in ("arff", "json", "jsonl") else 1500])
    with pytest.raises(sw.ScatterworldError, match=f"t.{kind}"):
        sw.load(path)


def test_sheets_are_chosen_aloud_or_by_name(tmp_path, caplog):
    workbook(path := tmp_path / "t.xlsx")
    assert len(sw.load(path)) == 3 and "--sheet names another" in caplog.text
    assert sw.load(path, sheet=1).names == sw.load(path, sheet="sheet").names == ["Read me first"]
    with pytest.raises(sw.ScatterworldError, match="did you mean Data"):
        sw.load(path, sheet="Date")


def test_a_sheet_with_a_far_cell_is_refused(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(tmp_path / "t.xlsx")
    with pytest.raises(sw.ScatterworldError, match="spans over"):
        sw.load(tmp_path / "t.xlsx")


def test_numpy_files(tmp_path):
    grid = np.arange(6).reshape(3, 2)
    np.save(tmp_path / "a.npy", np.asfortranarray(grid.astype(">f4")))
    np.savez_compressed(tmp_path / "b.npz", X=grid, y=["a", "b", "c"], names=["p", "q"])
    np.save(tmp_path / "c.npy", np.array([(1, "2020-01-02")], [("n", "i2"), ("day", "M8[D]")]))
    np.save(tmp_path / "d.npy", np.array([dt.date.today()]))
    assert sw.load(tmp_path / "a.npy").row(1) == {"c1": "2.0", "c2": "3.0"}
    assert sw.load(tmp_path / "b.npz").row(2) == {"X1": "4", "X2": "5", "y": "c"}
    assert sw.load(tmp_path / "c.npy").kind("day") == "date"
    with pytest.raises(sw.ScatterworldError, match="never unpickled"):
        sw.load(tmp_path / "d.npy")


def test_nested_and_late_json_keys(read):
    table = read('{"a": {"b": 1}, "id": 12345678901234567890}\n\n{"c": [1, 2], "a": {"b": 2.5}}\n')
    assert table.row(0) == {"a.b": "1.0", "id": "12345678901234567890", "c": None, "c[1]": None, "c[2]": None}


def test_a_databases_view_cannot_read_other_files(tmp_path):
    (tmp_path / "other.csv").write_text("a\n1\n")
    duckdb.connect(tmp_path / "t.db").execute(f"CREATE VIEW v AS FROM '{tmp_path}/other.csv'").close()
    with pytest.raises(sw.ScatterworldError, match="cannot read"):
        sw.load(tmp_path / "t.db")


def test_parts_are_in_natural_order_matched_by_name_and_typed_together(tmp_path, caplog):
    (tmp_path / "p2.csv").write_text("day,n\n03/04/2020,1\n")
    (tmp_path / "p10.csv").write_text("N;day;more\n2;13/04/2020;x\n")
    for source in tmp_path / "p*.csv", [tmp_path / "p2.csv", tmp_path / "p10.csv"]:
        sw.World(source).save(tmp_path / "w.toml")
        table = sw.World.open(tmp_path / "w.toml").table
        assert (len(table), table.row(0)) == (
            2,
            {"day": "2020-04-03", "n": "1", "more": None, "file": "p2.csv"},
        )
    assert "some parts lack more" in caplog.text
    with pytest.raises(sw.ScatterworldError, match="file being read"):
        sw.World(table).save(tmp_path / "p10.csv")
    with pytest.raises(sw.ScatterworldError, match="no file matches"):
        sw.load(tmp_path / "q*.csv")


@pytest.mark.parametrize("sample", [None, 2])
def test_a_partitioned_folder(tmp_path, sample):
    FRAME.to_parquet(tmp_path / "t", partition_cols=["n"])
    by_name = {
        column["name"]: column for column in sw.load(tmp_path / "t", sample=sample).describe()["columns"]
    }
    assert by_name.pop("file")["min"].startswith("n=1/")
    assert by_name == {column["name"]: column for column in DESCRIPTION["columns"]}


@pytest.mark.process
def test_standard_input():
    command = [sys.executable, "-m", "scatterworld", "describe", "-", "--json"]
    done = subprocess.run(command, input=FRAME.to_csv(index=False).encode(), capture_output=True, check=True)
    assert json.loads(done.stdout) == DESCRIPTION


ONE_HOT = {
    "x": [1, 2, 3],
    "soil_sand": [1, 0, 0],
    "soil_clay": [0, 1, 1],
    "soil_peat": [0, 0, 0],
    "a1": [False, True, False],
    "a2": [True, False, True],
}


@pytest.mark.parametrize("fold", ["auto", ["soil", "a"], ["soil=soil_sand..soil_peat", "a=a*"]])
def test_one_hot_columns_fold(fold):
    table = sw.load(ONE_HOT, fold=fold)
    assert table.row(0) == {"x": "1", "soil": "sand", "a": "2"}
    assert table.column("soil").categories == ("sand", "clay")


def test_what_is_not_one_hot_is_not_hidden():
    assert sw.load({"a1": [1, 0], "a2": [1, 0]}, fold="a").column("a").categories == ("(several)",)
    with pytest.raises(sw.ScatterworldError, match="x holds more than 0 and 1"):
        sw.load(ONE_HOT, fold="k=x..soil_sand")


def test_covertype_folds_into_the_papers_columns(data, covertype):
    table = sw.load(data("covertype/covtype.data.gz"), fold="auto")
    assert len(table.names) == 13
    for ours, theirs in ("c11_c14", "Wilderness_Area"), ("c15_c54", "Soil_Type"):
        assert (table.column(ours).values + 1 == sw.load(covertype).column(theirs).values).all()


@pytest.fixture
def conversions(monkeypatch, tmp_path):
    monkeypatch.setenv("SCATTERWORLD_CACHE", str(tmp_path / "cache"))
    calls, real = [], formats.csv_to_parquet
    monkeypatch.setattr(formats, "csv_to_parquet", lambda *a, **k: calls.append(1) or real(*a, **k))
    return calls


def test_a_second_open_is_cached_and_says_the_same(read, conversions, tmp_path, caplog):
    first, said = read("Title\na;b\n1,5;x\n"), caplog.text
    caplog.clear()
    assert sw.load(tmp_path / "table.csv").describe() == first.describe()
    assert (len(conversions), caplog.text) == (1, said)
    assert len(sw.load(tmp_path / "table.csv", header=False, skip=1)) == 2


def test_a_change_that_keeps_the_size_and_time_is_noticed(read, conversions, tmp_path):
    old, status = read("a,b\n1,2\n"), (tmp_path / "table.csv").stat()
    (tmp_path / "table.csv").write_text("a,b\n1,3\n")
    os.utime(tmp_path / "table.csv", ns=(status.st_atime_ns, status.st_mtime_ns))
    assert (old.row(0)["b"], sw.load(tmp_path / "table.csv").row(0)["b"]) == ("2", "3")


@pytest.mark.parametrize("suffix", ["json", "parquet"])
@pytest.mark.parametrize("harm", [lambda b: b[: len(b) // 2], lambda b: b[:30] + bytes([b[30] ^ 1]) + b[31:]])
def test_a_damaged_cache_is_rebuilt(read, conversions, tmp_path, suffix, harm, caplog):
    expected = read("a,b\n1,2\n").describe()
    (entry,) = cache.folder().glob(f"*.{suffix}")
    entry.write_bytes(harm(entry.read_bytes()))
    assert [sw.load(tmp_path / "table.csv").describe() for _ in "ab"] == [expected] * 2
    assert len(conversions) == 2 and "damaged" in caplog.text


@pytest.mark.slow
def test_the_cache_keeps_to_its_limit_and_open_tables_survive(read, conversions, monkeypatch):
    monkeypatch.setenv("SCATTERWORLD_CACHE_GB", "0.000002")
    tables = [read(f"a,b\n{i},2\n", f"{i}.csv") for i in range(8)]
    assert 0 < sum(path.stat().st_size for path in cache.folder().glob("*.parquet")) <= 2000
    assert [table.row(0)["a"] for table in tables] == [*"01234567"]


def test_a_cache_that_cannot_be_written_is_done_without(read, monkeypatch, tmp_path):
    (tmp_path / "file").touch()
    monkeypatch.setenv("SCATTERWORLD_CACHE", str(tmp_path / "file" / "cache"))
    assert len(read("a,b\n1,2\n")) == 1


def test_rows_in_a_databases_journal_outdate_the_cache(tmp_path):
    with closing(sqlite3.connect(path := tmp_path / "live.db", isolation_level=None)) as database:
        database.executescript("PRAGMA journal_mode = wal; CREATE TABLE t (a); INSERT INTO t VALUES (1)")
        assert len(sw.load(path)) == 1
        database.execute("INSERT INTO t VALUES (2)")
        assert len(sw.load(path)) == 2


def test_a_folder_of_parts_may_have_an_empty_one_and_one_header(tmp_path):
    for name, text in {"1.csv": "a,c\n1,x\n2,\n", "2.csv": "", "3.csv": "3,y\n4,x\n"}.items():
        (tmp_path / name).write_text(text)
    columns = sw.load(tmp_path).describe()["columns"]
    assert [(c["max"], c["missing"]) for c in columns] == [(4, 0), ("y", 1), ("3.csv", 0)]
