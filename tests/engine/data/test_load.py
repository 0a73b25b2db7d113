"""Loading tables from memory, delimited text and Parquet."""

import datetime as dt
import gzip
import zipfile

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet
import pytest

import scatterworld as sw

CSV = "size,name,day\n1.5,é,2020-01-02\n,b,\n-3,,2021-03-04\n"
COLUMNS = {
    "size": [1.5, None, -3.0],
    "name": ["é", "b", None],
    "day": [dt.date(2020, 1, 2), None, dt.date(2021, 3, 4)],
}
DESCRIPTION = {
    "rows": 3,
    "columns": [
        {"name": "size", "kind": "number", "min": -3, "max": 1.5, "missing": 1},
        {"name": "name", "kind": "category", "min": "b", "max": "é", "missing": 1},
        {"name": "day", "kind": "date", "min": "2020-01-02", "max": "2021-03-04", "missing": 1},
    ],
}


@pytest.mark.parametrize("make", [dict, pd.DataFrame, pl.DataFrame, pl.LazyFrame, pa.table])
def test_tables_in_memory(make):
    assert sw.load(make(COLUMNS)).describe() == DESCRIPTION


FORMS = {
    "plain": CSV,
    "tabs": CSV.replace(",", "\t"),
    "semicolons and decimal commas": CSV.replace(",", ";").replace(".", ","),
    "gzipped": gzip.compress(CSV.encode(), mtime=0),
    "byte-order mark": CSV.encode("utf-8-sig"),
    "utf-16": CSV.encode("utf-16"),
    "windows": CSV.replace("\n", "\r\n").encode("cp1252"),
    "old mac": CSV.replace("\n", "\r"),
    "padded": CSV.replace(",", " , "),
    "titled": "Survey of 2021\n\n" + CSV,
    "titled by a spreadsheet": "Survey,,\n,,\n" + CSV + ",,\n",
    "units and a total": CSV.replace("day\n", "day\n[kg],,[date]\n") + "Total,,\n",
    "trailing delimiter": CSV.replace("\n", ",\n"),
    "accountant's negative": CSV.replace("-3", "(3)"),
    "spreadsheet error": CSV.replace("\n,b,", "\n#DIV/0!,b,"),
    "repeated header": CSV + "size,name,day\n",
    "missing spelt out": CSV.replace("\n,b,", "\nNA,b,n/a"),
}


@pytest.mark.parametrize("form", FORMS)
def test_text_files(read, form):
    assert read(FORMS[form]).describe() == DESCRIPTION


def test_zipped_and_parquet_files_under_awkward_names(tmp_path):
    with zipfile.ZipFile(tmp_path / "t.zip", "w") as archive:
        archive.writestr("t.csv", CSV)
        archive.writestr("__MACOSX/._t.csv", "junk")
    (tmp_path / "k=v").mkdir()
    pyarrow.parquet.write_table(pa.table(COLUMNS), tmp_path / "k=v" / "it's [1]*.parquet")
    for name in "t.zip", "k=v/it's [1]*.parquet":
        assert sw.load(tmp_path / name).describe() == DESCRIPTION


def test_a_file_with_no_header_has_columns_c1_and_on(read, caplog):
    table = read("1,2,a\n3,4,b\n")
    assert (table.names, len(table)) == (["c1", "c2", "c3"], 2)
    assert "no header" in caplog.text
    assert read("place,2019,2020\nx,1,2\n", header=True).names == ["place", "2019", "2020"]
    assert len(read("a,b\n1,2\n", header=False)) == 2


def test_empty_and_duplicate_names_become_distinct(read):
    assert read(",a,A,a\n1,2,3,4\n").names == ["c1", "a", "A_2", "a_3"]


@pytest.mark.slow
def test_a_late_decimal_is_not_rounded(read):
    assert read("n,m\n" + "1,1\n" * 50_000 + "2.5,1\n").column("n").extent == (1, 2.5)


def test_one_columns_decimal_mark_settles_anothers_thousands(read, caplog):
    for text in "a;b;c\n1.000;2,5;1 000\n", 'a,b,c\n"1,000",2.5,1 000\n':
        assert [column["max"] for column in read(text).describe()["columns"]] == [1000, 2.5, 1000]
    assert caplog.text.count("decimal commas") == 1


def test_a_word_among_numbers_is_named(read, caplog):
    assert read("a,b\n1,1\n2,2\nabout 3,3\n4,4\n").kind("a") == "category"
    assert "'about 3'" in caplog.text
    assert read("a,b\n1,1\n2,2\nabout 3,3\n4,4\n", missing=["about 3"]).column("a").missing == 1


def test_none_and_na_are_words_among_words(read):
    assert read("code,n\nNA,1\nNone,2\nUS,3\n").column("code").categories == ("NA", "None", "US")


@pytest.mark.parametrize(
    ("cell", "cure", "option", "shown"),
    [
        ("03/04/2020", "--date-format", {"date_format": "%d/%m/%Y"}, "2020-04-03"),
        ('"1,234"', "--decimal", {"decimal": "point"}, "1234.0"),
        ('"1,234"', "--decimal", {"decimal": "comma"}, "1.234"),
    ],
)
def test_an_ambiguous_column_stays_text_until_settled(read, caplog, cell, cure, option, shown):
    assert read(f"a,b\n{cell},1\n").kind("a") == "category"
    assert cure in caplog.text
    assert read(f"a,b\n{cell},1\n", **option).row(0)["a"] == shown


def test_times_keep_their_zone_and_their_fractions(read):
    column = read("t,n\n2020-01-01T02:00:00.25+02:00,1\n2020-01-01 00:00,2\n").column("t")
    assert column.values.tolist() == [1577836800.25, 1577836800]


@pytest.mark.parametrize(
    ("content", "name", "message"),
    [
        ("", "t.csv", "is empty"),
        ("a,b\n1,2\n3,4,5\n6,7\n", "t.csv", "line 3 has more than the table's 2 cells"),
        ("a,b,c\n1,2,3\n3,4\n6,7,8\n", "t.csv", "line 3 has fewer"),
        ('a,b\n1,2\n3,"4\n6,7\n', "t.csv", "line 3 has a quote"),
        (gzip.compress(CSV.encode(), mtime=0)[:-12], "t.csv.gz", "cut short"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" * 9, "t.png", "is binary"),
        (b"PAR1 and no more", "t.parquet", "cannot read"),
        (CSV, "t.parquet", "damaged or misnamed"),
        ("<html><body>", "t.csv", "HTML"),
    ],
)
def test_a_bad_file_is_refused_by_its_cause(read, content, name, message):
    with pytest.raises(sw.ScatterworldError, match=message):
        read(content, name)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ({}, "no columns"),
        ({"a": [1], "b": [1, 2]}, "a has 1, b has 2"),
        ({"a": [[[1, 2]]]}, "flat"),
        (3, "a path"),
    ],
)
def test_a_bad_table_is_refused_by_its_cause(source, message):
    with pytest.raises(sw.ScatterworldError, match=message):
        sw.load(source)


def test_a_parquet_file_that_changes_is_not_mixed_with_its_old_self(tmp_path):
    path = tmp_path / "t.parquet"
    pyarrow.parquet.write_table(pa.table({"a": [1, 2]}), path)
    table = sw.load(path)
    pyarrow.parquet.write_table(pa.table({"a": [1, 2, 3]}), path)
    with pytest.raises(sw.ScatterworldError, match="changed"):
        table.column("a")


def test_categories_sort_naturally_unless_they_have_an_order():
    names = ["site 10", "Site 2", "site 1"]
    assert sw.load({"a": names}).column("a").categories == ("site 1", "Site 2", "site 10")
    ordered = sw.load(
        pd.DataFrame({"a": pd.Categorical(["low", "high", None], ["low", "mid", "high"])})
    ).column("a")
    assert ordered.categories == ("low", "high")
    np.testing.assert_array_equal(ordered.values, [0, 1, np.nan])


def test_covertype_has_the_papers_distinct_values(covertype):
    table = sw.load(covertype)
    counts = [len(np.unique(table.column(name).values)) for name in table.names]
    assert len(table) == 581_012
    assert counts == [1978, 361, 67, 551, 700, 5785, 207, 185, 255, 5827, 4, 40, 7]


@pytest.mark.parametrize(
    ("name", "shape"),
    [
        ("uci/iris.csv", (150, 5)),
        ("uci/pendigits.tra", (7494, 17)),
        ("uci/yeast.data", (1484, 10)),
        ("uci/ozone_onehr.data", (2536, 74)),
        ("nycflights13/flights.csv.zip", (336_776, 19)),
    ],
)
def test_real_files(data, name, shape):
    table = sw.load(data(name))
    assert (len(table), len(table.names)) == shape


def test_identifiers_keep_their_digits_and_can_still_be_numbers(read, tmp_path):
    text = "zip,id,month\n01234,12345678901234567890123,01\n00501,12345678901234567890124,12\n"
    world = sw.World(read(text), sw.Scatter(x="zip", x_range=(0, 1000), y="id", z="month"))
    world.save(tmp_path / "out.csv")
    assert (tmp_path / "out.csv").read_text() == text.replace(",01\n", ",1\n")
    assert world.report()["drawn"] == 1


@pytest.mark.parametrize("gap", ["\t", ",", " "])
def test_row_names_without_a_heading_shift_no_column(read, gap, caplog):
    table = read('"a" "b" "c"\n"r1" 10 200 3000\n"r2" 11 210 3100\n"r3" 12 220 3200\n'.replace(" ", gap))
    assert table.row(0) == {"c1": "r1", "a": "10", "b": "200", "c": "3000"}
    assert "one name short" in caplog.text


def test_percent_currency_and_months(read):
    table = read('p,c,m\n-20%,"$1,200.50",2020-01\n3.5 %,-$5.5,2021-06\n')
    assert [(c["min"], c["max"]) for c in table.describe()["columns"]] == [
        (-20, 3.5),
        (-5.5, 1200.5),
        ("2020-01-01", "2021-06-01"),
    ]


def test_missing_values_can_be_named_for_typed_tables_too():
    table = sw.load({"n": [1.0, -999, 3], "text": ["1", "x", "3"], "words": list("axb")}, missing=[-999, "x"])
    assert [(c["kind"], c["missing"]) for c in table.describe()["columns"]] == [
        ("number", 1),
        ("number", 1),
        ("category", 1),
    ]
    with pytest.raises(sw.ScatterworldError, match="--delimiter concerns only text"):
        sw.load({"n": [1]}, delimiter=";")


LEVELS = ["lo", "mid", "hi"]


@pytest.mark.parametrize(
    "frame",
    [
        pd.DataFrame({"a": pd.Categorical(["hi", "lo", "mid"], LEVELS)}),
        pl.DataFrame({"a": pl.Series(["hi", "lo", "mid"], dtype=pl.Enum(LEVELS))}),
        pa.table({"a": pa.DictionaryArray.from_arrays([2, 0, 1], LEVELS, ordered=True)}),
    ],
    ids=["pandas", "polars", "arrow"],
)
def test_the_order_of_categories_survives_a_world_file(frame, tmp_path):
    sw.World(frame).save(tmp_path / "w.toml")
    assert sw.World.open(tmp_path / "w.toml").table.column("a").categories == tuple(LEVELS)


@pytest.mark.parametrize(
    ("source", "kinds"),
    [
        (
            pd.DataFrame(
                {
                    "cut": pd.cut([1, 5], 2),
                    "period": pd.period_range("2020", periods=2, freq="M"),
                    "sparse": pd.arrays.SparseArray([0, 1]),
                    "span": pd.interval_range(0, 2),
                    7: np.array([1, 2], ">f2"),
                },
                index=pd.date_range("2020", periods=2),
            ),
            ["date", "category", "date", "number", "category", "number"],
        ),
        (pl.DataFrame({"none": [None], "huge": pl.Series([1], dtype=pl.Int128)}), ["number", "number"]),
        (pa.table({"half": np.ones(2, np.float16)}), ["number"]),
        ({"bytes": ["é".encode()]}, ["category"]),
    ],
)
def test_less_common_types(source, kinds):
    assert [column["kind"] for column in sw.load(source).describe()["columns"]] == kinds


def test_nan_among_words_is_missing():
    assert sw.load({"v": ["a", float("nan"), "b"]}).column("v").missing == 1


def test_names_that_differ_only_in_case_are_not_confused():
    with pytest.raises(sw.ScatterworldError, match="may mean a or A_1"):
        sw.World({"a": [1], "A": [2]}, sw.Scatter(x="A"))
