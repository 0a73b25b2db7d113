"""Each kind of mess gives the table of the clean file, whether it is tidied or goes straight to DuckDB."""

import bz2
import gzip
import json
import lzma

import pytest

import scatterworld as sw
from scatterworld.engine.data.readers import delimited

HEADER = "site,count,depth,day"
ROWS = [f"s{i % 7},{1000 + 37 * i},{i / 8},2020-01-{i % 28 + 1:02}" for i in range(400)]


def text(above=(), header=(HEADER,), within=(), below=(), change=lambda row: row):
    rows = list(map(change, ROWS))
    return "\n".join([*above, *header, *rows[:350], *within, *rows[350:], *below]) + "\n"


def cells(table):
    return (
        table.names,
        [table.kind(n) for n in table.names],
        [table.column(n).values.tolist() for n in table.names],
    )


def celled(index, change):
    return text(
        change=lambda row: ",".join(change(c) if i == index else c for i, c in enumerate(row.split(",")))
    )


MESSES = {
    "prose above": (text(above=["Survey, as of May", "", "Second title"]), "2 lines above"),
    "padded keys above": (text(above=["Source,Agency,,", ",,,", "Updated,2016-07-22,,"]), "2 lines above"),
    "comments": (text(above=["# a, b, c, d", "# more"], within=["# checked"]), "1 comment"),
    "commented header": (text(header=["# made by a program", "# " + HEADER]), "above"),
    "units": (text(header=[HEADER, ",n,m,UTC"]), "units"),
    "groups above names": (text(header=["Place,Measured,,When", HEADER]), "other headings"),
    "rule": (text(header=[HEADER, "----,-----,-----,---"]), ""),
    "repeated header": (text(within=[HEADER]), "repeated header"),
    "second title": (text(within=[",,,", "Second region", HEADER]), "1 title"),
    "empty rows": (text(within=[",,,"], below=[",,,", ""]), "2 empty rows"),
    "total": (text(below=["Grand total,999,9,"]), "closing"),
    "notes": (text(below=["", "Source: a survey", '"Two\nlines"', "* provisional,,,"]), "3 closing"),
    "short row": (text(within=["s1,5"]), "line 352"),
    "long row": (text(within=["s1,5,6,2020-01-01,7"]), "line 352"),
    "empty columns": (
        text(header=[",site,,count,depth,day,"], change=lambda r: f",{r.replace(',', ',,', 1)},"),
        "3 empty",
    ),
    "bars with margins": (
        "".join(f"| {line.replace(',', ' | ')} |\n" for line in text().splitlines()),
        "bars",
    ),
    "aligned": (text().replace(",", "   "), "spaces"),
    "semicolons": (text().replace(",", ";").replace(".", ","), "decimal commas"),
    "thousands": (celled(1, lambda c: f'"{int(c):,}"'), ""),
    "swiss francs": (celled(1, lambda c: f"CHF {int(c):,}".replace(",", "'")), ""),
    "percent": (celled(2, lambda c: c + " %"), ""),
    "day first": (celled(3, lambda c: "/".join(c.split("-")[::-1])), "%d/%m/%Y"),
    "mixed line ends": (text().replace("\n", "\r\n", 200), ""),
    "bzip2": (bz2.compress(text().encode()), ""),
    "xz": (lzma.compress(text().encode()), ""),
    "utf-16 with no mark": (text().encode("utf-16-be"), ""),
}


@pytest.fixture(params=["tidied", "direct"])
def either_way(request, monkeypatch):
    monkeypatch.setattr(delimited, "DIRECT_BYTES", 0 if request.param == "direct" else 10**9)
    monkeypatch.setattr(delimited, "_PROBE_BYTES", 60)


@pytest.mark.parametrize("mess", MESSES)
def test_a_mess_is_the_clean_table_and_is_told(read, mess, caplog, either_way):
    clean = cells(read(text(), "clean.csv"))
    assert not caplog.text
    assert cells(read(MESSES[mess][0])) == clean
    assert MESSES[mess][1] in caplog.text


@pytest.mark.parametrize(
    ("row", "column", "shown", "told"),
    [
        ("s1,2.5,1,2020-01-01", "count", "2.5", ""),
        ("s1,9007199254740993,1,2020-01-01", "count", "9007199254740993", ""),
        ("s1,1,1,2020-01-01 10:30", "day", "2020-01-01 10:30:00", ""),
        ("s1,1,1,2020-01-01T10:30:00+02:00", "day", "2020-01-01 08:30:00", ""),
        ("s1,n/a,1,2020-01-01", "count", None, "n/a is taken for missing"),
        ("s1,1,NaN,2020-01-01", "depth", None, ""),
        ("s1,1,about 3,2020-01-01", "depth", None, "set aside 1 cell unlike the rest (about 3)"),
        ("s1,1,1,2020-02-30", "day", None, "2020-02-30"),
        ("NA,1,1,2020-01-01", "site", "NA", ""),
        ('5" pipe,1,1,2020-01-01', "site", '5" pipe', ""),
        ('"a, ""b""\nc",1,1,2020-01-01', "site", 'a, "b"\nc', ""),
    ],
)
def test_a_late_surprise_is_not_misread(read, row, column, shown, told, caplog, either_way):
    table = read(text(within=[row]))
    assert (len(table), table.row(350)[column]) == (401, shown)
    assert told in caplog.text


@pytest.mark.slow
def test_each_guess_has_an_override(read):
    assert len(read(text(below=["Total,1,1,"]), footer=0)) == 401
    assert len(read(text(), footer=10)) == 390
    assert read(text(above=["a,b,c,d"]), skip=1).names == HEADER.split(",")
    assert len(read(text(), header_rows=2)) == 399
    assert read(text(within=["s1,5"]), ragged="pad").row(350)["count"] == "5"
    assert read(text(within=["s1,NA,1,"]), text="COUNT").row(350)["count"] == "NA"
    with pytest.raises(sw.ScatterworldError, match="line 352 has fewer"):
        read(text(within=["s1,5"]), ragged="stop")


def test_an_open_quote_does_not_swallow_rows(read, either_way):
    with pytest.raises(sw.ScatterworldError, match="line 352 has a quote that is not closed"):
        read(text(within=['"s1,1,1,2020-01-01']))


def test_a_lost_delimiter_between_numbers_is_mended(read, caplog):
    assert read("a,b,c\n1,2,3\n4,5.5 6,\n7,8,9\n3,2,1\n").row(1) == {"a": "4", "b": "5.5", "c": "6"}
    assert "split two numbers" in caplog.text


def test_rows_that_only_look_like_notes_are_kept(read):
    assert len(read("country,a,b,c\nChad,1,2,3\nPeru,4,5,6\nSouth Africa,,,\n")) == 3
    assert len(read("firm,a\nShell,1\nTotal,2\nBP,3\n")) == 3
    assert len(read("kind,a\nTotal,1\nPart,2\nTotal,3\n")) == 3
    assert read("a\n1\n\n3\n").column("a").missing == 1


@pytest.mark.parametrize(
    ("content", "names"),
    [
        ("place,2019,2020\nx,1.5,2\ny,3,4\n", ["place", "2019", "2020"]),
        ("x,2019,2020\ny,2001,2002\nx,1999,2005\n", ["c1", "c2", "c3"]),
        (
            ",Men,,Women,\n,n,age,n,age\nx,1,2,3,4\ny,5,6,7,8\n",
            ["c1", "Men n", "Men age", "Women n", "Women age"],
        ),
        ("0,1,2\n0.5,0.1,0.2\n0.3,0.4,0.6\n", ["0", "1", "2"]),
        ("a,a,a_2\n1,2,3\n", ["a", "a_3", "a_2"]),
        ("# x y\n1 2\n3 4\n", ["x", "y"]),
        ("place name  n\nNew York    1\nLima        2\nLos Angeles  3\n", ["place name", "n"]),
        ("depth\n1,5\n2,25\n3\n", ["depth"]),
    ],
)
def test_headers(read, content, names):
    assert read(content).names == names


@pytest.mark.parametrize(
    "spelling",
    [
        "2021-03-14 15:30",
        "2021/3/14 3:30 PM",
        "14.03.2021 15:30:00",
        "3/14/21 15:30",
        "14-Mar-21 15:30",
        '"March 14th, 2021 3:30 p.m."',
        '"Sun, 14 Mar 2021 10:30:00 -0500"',
        "14/Mar/2021:16:30:00 +0100",
        "2021-03-14T21:00+05:30",
        "2021-03-14 11:30:00 EDT",
        "2021-03-14 16:30:00 Europe/Paris",
    ],
)
def test_spellings_of_one_time(read, spelling):
    assert read(f"t,n\n{spelling},1\n").row(0)["t"] == "2021-03-14 15:30:00"


@pytest.mark.slow
def test_an_ambiguous_zone_or_order_stays_text(read, caplog):
    assert read("t,n\n2021-03-14 11:30 IST,1\n").kind("t") == "category"
    assert read("t,n\n03/04/21,1\n").kind("t") == "category"
    assert "IST" in caplog.text and "--date-format %d/%m/%y or" in caplog.text


@pytest.mark.parametrize(
    ("encoding", "words"),
    [
        ("cp1252", ["Zürich", "Málaga"]),
        ("cp1251", ["Москва", "Новосибирск", "Казань"]),
        ("cp932", ["とうきょう", "おおさか", "北海道の町"]),
    ],
)
def test_code_pages(read, encoding, words, caplog):
    table = read(("n,city\n" + "".join(f"{i},{w}\n" for i, w in enumerate(words))).encode(encoding))
    assert set(table.column("city").categories) == set(words)
    assert "--encoding" in caplog.text


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: ",".join(["1"] * 5001), "may have 5,000"),
        (lambda: "a,b\n1," + "x" * 1_000_001 + "\n", "over 1,000,000 characters"),
        (lambda: "x" * 5_000_000, "characters long"),
        (lambda: gzip.compress(b"1,2\n" * 2**20) * 70, "unpacks to over"),
    ],
)
def test_limits(read, make, cause):
    with pytest.raises(sw.ScatterworldError, match=cause):
        read(make())


def test_names_and_values_stay_text(read, tmp_path):
    table = read('"=a"");DROP TABLE data;--",n\n=1+1,-1\n@x,2\n-,3\n+SUM(A1),4\n')
    sw.World(table).save(tmp_path / "out.csv", tmp_path / "out.parquet")
    assert (tmp_path / "out.csv").read_text().splitlines() == [
        '"\'=a"");DROP TABLE data;--",n',
        "'=1+1,-1",
        "'@x,2",
        "-,3",
        "'+SUM(A1),4",
    ]
    assert sw.load(tmp_path / "out.parquet").row(0) == table.row(0)


def test_real_messy_files(data):
    for name, expected in json.loads(data("messy/expected.json").read_text()).items():
        found = sw.load(data(f"messy/{name}")).describe()
        assert found["rows"] == expected["rows"], name
        for each in expected["ranges"]:
            assert [found["columns"][each["column"]][end] for end in ("min", "max")] == [
                each["min"],
                each["max"],
            ]


def test_every_uci_file_opens(data):
    rows = [len(sw.load(path)) for path in sorted(data("uci").iterdir())]
    assert rows == [699, 150, 572, 2536, 3498, 7494, 2310, 5000, 178, 1484]


@pytest.mark.parametrize("cell", ["2.5", "25e-1", "7"])
def test_a_late_fraction_among_nothing_but_integers_is_not_rounded(read, cell, either_way):
    table = read("a,b\n" + "1,2\n" * 350 + f"3,{cell}\n" + "1,2\n" * 60)
    assert table.column("b").values[350] == float(cell)


@pytest.mark.parametrize(
    ("content", "options", "column", "values", "told"),
    [
        ("ip,t\n192.168.100.101,1.234\n192.168.100.102,2.345\n", {}, "t", [1.234, 2.345], ""),
        ('w,tags\n1.234,"1,2"\n2.345,"3,4"\n', {}, "w", [1.234, 2.345], "--decimal comma"),
        ("ort;n\nA;1.234\nB;987\n", {}, "n", [1.234, 987], "--decimal comma makes it thousands"),
        ("a;n\nA;1.25\nB;2,5\nC;3.5\n", {}, "n", [1.25, 2.5, 3.5], "mixes decimal points and commas"),
        ('{"w":1.234,"p":"1,5"}\n{"w":2.345,"p":"2,5"}\n', {"decimal": "comma"}, "w", [1.234, 2.345], ""),
        ("a,b\n1.0,1\n-999.0,1\n3.0,1\n", {"missing": "-999"}, "a", [1, None, 3], ""),
        ("a,b\nx,$5\ny,$ -\nz,($2)\n", {}, "b", [5, 0, -2], ""),
        ("a,b\nx,$5\ny,€6\n", {}, "b", [0, 1], "mixes $, €"),
        ("x y\n0.5D+02 1.0D-01\n1.5D+02 2.0D-01\n", {}, "x", [50, 150], ""),
        ("a,b\nx,１２．５\ny,3\n", {}, "b", [12.5, 3], ""),
        ('t\tv\n"Hi\t1\nno\t2\n6\'2"\t3\n', {}, "v", [3], "--quote none"),
        ('t\tv\n"Hi\t1\nno\t2\n6\'2"\t3\n', {"quote": "none"}, "v", [1, 2, 3], ""),
        ("n,v\n'Doe, J',1\n'Roe',2\n", {}, "v", [1, 2], "--quote"),
        (
            "k,a,b\nw,1,2\nx,2,2\ny,3,1\nz,4,5\nAll of them,10,10\n",
            {},
            "a",
            [1, 2, 3, 4],
            "sum of the others",
        ),
        ("r,c,v\nN,a,1\nN,b,2\nN Total,,3\nS,c,4\n", {}, "v", [1, 2, 4], "subtotal"),
        ("r,v\nTotal,3\na,1\nb,2\n", {}, "v", [3, 1, 2], "may be a total"),
        ("Rate,1000\nGain,50\n\ntime,volt\n" + "0,1\n" * 9, {}, "volt", [1] * 9, "2 lines above"),
        ("# key: value\n" * 400 + "t,v\n" + "0,1\n" * 30, {}, "v", [1] * 30, "--skip"),
        ("a,b\n1,2\n3,4\n\ufeffb,a\n6,5\n8,7\n", {}, "a", [1, 3, 5, 7], "another order"),
        ("a,b,c\n,-,-\nx,1,2\ny,3,4\n", {}, "b", [1, 3], "units"),
        ("a,b\n1,2\n3,4\n\0\0\0", {}, "a", [1, 3], "NUL"),
        ('{"a":{"0":1,"1":2},"b":{"0":"x","1":"y"}}', {}, "a", [1, 2], ""),
        ('```json\n{"columns":["a"],"index":[0,1],\n"data":[[1],[2]]}\n```', {}, "a", [1, 2], ""),
        ('["a","b"]\n[1,2]\n[3,4]\n', {}, "b", [2, 4], ""),
        ('@relation r\n@attribute d date "dd/MM/yyyy"\n@data\n02/01/1970\n', {}, "d", [86400], ""),
    ],
)
def test_what_could_mislead_is_read_rightly_or_told(read, content, options, column, values, told, caplog):
    found = read(content, **options).column(column).values.tolist()
    assert [None if value != value else value for value in found] == values
    assert told in caplog.text
