"""Kinds of text table that once misled the reader, each in several unlike forms, beside their look-alikes."""

import csv
import datetime as dt
import io
import random
import re
import shlex

import openpyxl
import pytest

import scatterworld as sw
from scatterworld.engine.data.code_pages import latin_code_page
from scatterworld.engine.data.readers import delimited


@pytest.fixture(params=["tidied", "direct"])
def either_way(request, monkeypatch):
    monkeypatch.setattr(delimited, "DIRECT_BYTES", 0 if request.param == "direct" else 10**9)
    monkeypatch.setattr(delimited, "_PROBE_BYTES", 60)


def lines(form, count, start=0):
    return "".join(form.format(i=i, half=i / 2 + 0.25, few=i % 3) + "\n" for i in range(start, start + count))


def values(table, name):
    return [None if cell != cell else cell for cell in table.cells(name).tolist()]


def shape(table):
    return table.names, len(table)


def noise(rows, columns, gap=",", label="", scale=1):
    draw = random.Random(1).random
    cells = (gap.join(f"{scale * draw():.3f}" for _ in range(columns)) for _ in range(rows))
    return "".join(f"{label.format(i)}{row}\n" for i, row in enumerate(cells))


@pytest.mark.parametrize(
    ("line", "count", "gap", "rows"),
    [
        ("# note {i}, with, commas", 310, ",", 2),
        ("# a long note about the instrument, which fills the first quarter megabyte: {i}", 5000, ",", 30),
        ("% setting {i} = 4", 1200, " ", 5),
        ("// line {i}", 299, ";", 5),
        ('!Sample_{i}\t"a"\t"b"', 700, "\t", 5),
        ("! calibrated on day {i}", 40, " ", 5),
        ("This is line {i} of the notes.", 2000, ",", 5),
        ("It was checked, as usual, on day {i}.", 900, ",", 40),
        ("It was checked, as usual, on day {i}.", 3, ",", 40),
        ('The "long note {i} goes on; and on', 150, "\t", 5),
        ("Gain of channel {i}: {half}", 400, " ", 25),
        ("key{i},{half}", 400, ",", 30),
        ("key{i},{half}", 400, ",", 4),
        ("Station {i} has 1,200 samples (lat,lon given)", 700, ",", 8),
        ("Some words about part {i}", 500, ",", 1),
    ],
)
def test_any_length_of_preamble(read, line, count, gap, rows, caplog):
    table = read(lines(line, count) + ("a,b,c\n" + lines("{i},{half},{few}", rows)).replace(",", gap))
    assert shape(table) == (["a", "b", "c"], rows)
    assert "--skip" in caplog.text


@pytest.mark.parametrize(
    ("table", "names", "rows"),
    [
        ("# x y\n1 2\n3 4\n5 6\n", ["x", "y"], 3),
        ("1,2\n3,4\n5,6\n", ["c1", "c2"], 3),
        ("depth\n1\n2\n", ["depth"], 2),
        ("name,city\nAda,Rome\nBo,Oslo\n", ["name", "city"], 2),
        ("t, v\n(s), (m)\n0, 1\n1, 2\n2, 4\n", ["t", "v"], 3),
    ],
)
def test_any_table_below_many_comments(read, table, names, rows):
    assert shape(read(lines("# the note numbered {i}", 500) + table)) == (names, rows)


def test_rows_of_prose_are_no_preamble(read):
    assert (
        len(read("text,n\n" + lines('"Well, it was\nfine, I think {i}",', 200) + lines("ok,{i}", 30))) == 230
    )
    assert len(read(lines("#ff0{i},{i},3", 400) + lines("red,{i},3", 30))) == 430
    assert len(read("word\n" + lines("w{i}x", 200) + lines("{i}", 30))) == 230


@pytest.mark.parametrize(
    ("content", "names", "rows"),
    [
        (
            "when,temp,rh\nISO,C,%\n,412,977\n" + lines("2022-05-01,19.{few},5{few}", 40),
            ["when", "temp", "rh"],
            40,
        ),
        ("site,temp,rh\n,88412,88977\n" + noise(12, 2, label="s{},"), ["site", "temp", "rh"], 12),
        ("t,a,b\nserial,7001,312\n" + noise(12, 2, label="{},"), ["t", "a", "b"], 12),
        (",412,977\nwhen,a,b\n" + noise(12, 2, label="{},"), ["when", "a", "b"], 12),
        ("sample,400,410,420\n" + noise(5, 3, label="s{},"), ["sample", "400", "410", "420"], 5),
        ("site,977,412\n" + noise(20, 2, label="s{},"), ["site", "977", "412"], 20),
        ("400.5\t410.2\t420.7\n" + noise(9, 3, "\t"), ["400.5", "410.2", "420.7"], 9),
        ("400,450,500,550\n" + noise(30, 4, scale=900), ["400", "450", "500", "550"], 30),
        ("1041;2210;1007;3300\n" + noise(30, 4, ";", scale=30), ["1041", "2210", "1007", "3300"], 30),
        ("name,1,2,3\n" + noise(20, 3, label="s{},", scale=9), ["name", "1", "2", "3"], 20),
        ("t,a,b\n,412,977\n,8001,8002\n" + noise(20, 2, label="{},"), ["t", "a", "b"], 20),
        ("item,Mai 2021\nnails,4\nbolts,5\n", ["item", "Mai 2021"], 2),
    ],
)
def test_a_header_of_numbers(read, content, names, rows, caplog):
    assert shape(read(content)) == (names, rows)
    assert "header" in caplog.text


@pytest.mark.parametrize(
    "content",
    [
        "0,0,0\n" + noise(20, 3),
        "1,2,3\n" + noise(20, 3, scale=4),
        "-999,-998\n" + noise(20, 2),
        "s99,400,500\n" + noise(20, 2, label="s{},"),
        "0,10,20,30,40\n"
        + "".join(",".join(f"{10 * k + i / 7:.3f}" for k in range(5)) + "\n" for i in range(1, 20)),
        "".join(f"{1000 / 9**i},{2000 / 9**i},{3000 / 9**i}\n" for i in range(12)),
        "3. März 2021,1\n3. April 2021,2\n3. Mai 2021,4\n3. Juni 2021,4\n",
    ],
    ids=range(7),
)
def test_a_first_row_of_data_is_not_eaten(read, content):
    assert len(read(content)) == content.count("\n")


def test_a_row_that_only_lacks_its_key_is_data(read):
    assert len(read("t,a,b\n,0.5,0.25\n" + noise(20, 2, label="{},"))) == 21


@pytest.mark.parametrize("gap", "\t;|")
@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("", "tile{i}>{i},1,2>3,{few},5"),
        ("", "{i}>[{half}, 1.5, 2.5]"),
        ("name>rgb\n", "n{i}>{i},{few},255"),
        ("id>tags>n\n", "{i}>red,green,blue,grey>{few}"),
    ],
)
def test_commas_within_cells(read, gap, header, row):
    table = read((header + lines(row, 30)).replace(">", gap))
    assert len(table) == 30
    assert list(table.row(0).values())[: row.count(">") + 1] == lines(row, 1).strip().split(">")


def test_bars_and_semicolons_within_cells(read):
    assert read(lines("{i},Film {i},Drama|War,{half}", 30)).row(1)["c3"] == "Drama|War"
    assert read("a,b,c\n" + lines("{i},1;2;3;4,{half}", 30)).row(1)["b"] == "1;2;3;4"
    assert read(lines("{i},\t{half},\t7", 30)).row(1) == {"c1": "1", "c2": "0.75", "c3": "7"}


@pytest.mark.parametrize("quoting", [csv.QUOTE_MINIMAL, csv.QUOTE_NONNUMERIC])
@pytest.mark.parametrize(
    "cells", [['"'], ['5" pipe', 'say "a", "b"', 'a",b', 'two\n"lines"', "C:\\data\\", 'ends in 6"']]
)
def test_quotes_escaped_by_backslashes(read, cells, quoting, either_way):
    texts = ["plain"] * 350 + cells + ["plain"] * 40
    writer = csv.writer(text := io.StringIO(), doublequote=False, escapechar="\\", quoting=quoting)
    writer.writerows([("n", "text", "m"), *((i, cell, 1) for i, cell in enumerate(texts))])
    assert values(read(text.getvalue()), "text") == texts


def test_windows_paths_keep_their_backslashes(read, either_way):
    paths = 'n,a,b\n1,"C:\\one\\","\\\\host\\new\\"\n2,"D:\\","x"\n'
    for content in paths, paths + '3,"a \\"b\\"","\\""':
        table = read(content)
        assert values(table, "a")[:2] == ["C:\\one\\", "D:\\"]
        assert values(table, "b")[0] == "\\\\host\\new\\"
    assert table.row(2) == {"n": "3", "a": 'a "b"', "b": '"'}


@pytest.mark.parametrize("last", ["checked", "7"])
@pytest.mark.parametrize("full", [range(0, 400, 2), range(3, 400), [7], [390], range(200), []], ids=str)
def test_rows_that_leave_off_their_last_cells(read, last, full, caplog, either_way):
    rows = (f"{i},{i / 4}" + f",{last}" * (i in full) + "\n" for i in range(400))
    table = read("a,b,remark\n" + "".join(rows))
    assert values(table, "a") == list(range(400))
    assert [i for i, cell in enumerate(values(table, "remark")) if cell] == list(full)
    assert "left off" in caplog.text


def test_rows_of_every_length(read):
    rows = [[f"r{i}", *map(str, range(i % 9))] for i in range(45)]
    table = read("\n".join(map("\t".join, [list("abcdefghi"), *rows])), "t.tsv")
    assert [[cell for cell in table.row(i).values() if cell] for i in range(len(table))] == rows
    assert values(read("name,note\nAda\nBo,late\nCy\nDi\nEd,ill\nFay\n"), "name")[-3:] == ["Di", "Ed", "Fay"]


def test_skipping_ragged_rows_keeps_those_of_the_usual_length(read):
    assert shape(read("a,b,c\n" + lines("{i},2", 30) + "1,2,x\n", ragged="skip")) == (["a", "b"], 30)
    assert shape(read("a,b,c\n" + lines("{i},2,x", 30) + "1,2\n", ragged="skip")) == (["a", "b", "c"], 30)


def test_short_rows_with_no_header(read):
    table = read(lines("{i},2,3", 20) + lines("{i},2,3,late", 8))
    assert values(table, "c4") == [None] * 20 + ["late"] * 8


def test_a_row_that_lost_a_middle_cell_is_not_padded(read, caplog):
    assert len(read("a,b,remark\n" + lines("{i},1,ok", 60) + "5,ok\n" + lines("{i},1,ok", 9))) == 69
    assert "set aside 1 row" in caplog.text


RUNS = ("run,p,q", "{i},{half},{few}", 30)


@pytest.mark.parametrize(
    ("between", "tables"),
    [
        ("\n", [RUNS, ("run,u,v", "{i},1,2", 30)]),
        ("\n# ", [RUNS, ("u,v", "{i},1", 12)]),
        ("", [RUNS, ("x,y,z", "{i},1,2", 12)]),
        ("", [("a,b", "{i},1", 150), ("c,d,e,f", "{i},1,2,3", 400), RUNS]),
        (
            "\nThe next table\n",
            [("city,people", "c{i},{i}", 4), RUNS, ("day,kind,n,m", "2020-01-02,k,{i},1", 9)],
        ),
        ("\n# more\n", [("run,p,q", "{i},1,2", 350), ("site,2019,2020", "s{i},{half},1", 20)]),
        ("\n", [("name,city", "Ada {i},Rome", 9), ("code,land,tongue", "a{i},Peru,Quechua", 5)]),
    ],
)
def test_stacked_tables(read, between, tables, caplog, either_way):
    content = between.join(f"{header}\n{lines(row, count)}" for header, row, count in tables)
    expected = [(header.split(","), count) for header, _, count in tables]
    expected.remove(largest := max(expected, key=lambda each: each[1]))
    assert shape(read(content)) == largest
    assert [shape(read(content, skip=int(n))) for n in re.findall(r"--skip (\d+)", caplog.text)] == expected


def test_stacked_tables_in_a_sheet(tmp_path, caplog):
    book = openpyxl.Workbook()
    for row in [["Report"], ["a", "b"], *[[1, 2]] * 9, [], ["c", "d", "e"], *[["x", 4, 5]] * 4]:
        book.active.append(row)
    book.save(path := tmp_path / "t.xlsx")
    assert shape(sw.load(path)) == (["a", "b"], 9)
    assert shape(sw.load(path, skip=int(re.findall(r"--skip (\d+)", caplog.text)[0]))) == (list("cde"), 4)


@pytest.mark.parametrize("odd", ["s7,absent,ill", "", "Site,A,B", "\nsite,a,b"])
def test_an_odd_row_starts_no_table(read, odd):
    assert len(read("site,a,b\n" + lines("s{i},1,2", 60) + odd + "\n" + lines("s{i},3,4", 70))) >= 130


@pytest.mark.parametrize(
    "words",
    [
        ["<unk>", "the", "of"],
        ["<s>", "</s>", "<pad>", "a", "<br/>"],
        ["<s> a cat sat </s>", "<s> a dog ran </s>"],
        ["[PAD]", "!", '"', "#", ",", "the", "don't", '"', "1,000", "a,b"],
        ["<start>", "a,b", "c", "d,e", "f", "g,h", "i,j", "k", "l,m", '"quoted', "end"],
        ["<unk>", *(f"w{i}x" for i in range(400)), '"', "said", ",", '"', "end"],
        ["<|endoftext|>", "!", '"', "#", "$", "%", "the", "of", "a"],
        ['"', "the", ",", "of"],
    ],
    ids=range(8),
)
def test_word_lists(read, words):
    assert values(read("\n".join(words) + "\n", "words.tsv"), "c1") == words


@pytest.mark.parametrize("gap", "\t ")
def test_tokens_with_numbers(read, gap):
    words = ["<unk>", "</s>", "the", ",", '"', "of", "'s"]
    assert values(read("".join(f"{word}{gap}{i}.5{gap}1\n" for i, word in enumerate(words))), "c1") == words


def test_one_column_of_proper_csv_keeps_its_quoting(read):
    assert values(read('note\n"a, b"\n"two long\nlines"\nc\n'), "note") == ["a, b", "two long\nlines", "c"]


@pytest.mark.parametrize(
    "content",
    [
        "<!DOCTYPE html>\n<p>a,b",
        '<?xml version="1.0"?>\n<a/>',
        "<rows>\n" + "<row><a>1,2</a></row>\n" * 400 + "</rows>",
        '<track version="1,1">\n<point lat="1" lon="2"/>\n',
        "<h1>Not found</h1>",
    ],
    ids=range(5),
)
def test_markup_is_named(read, content):
    with pytest.raises(sw.ScatterworldError, match=r"HTML|XML"):
        read(content)


def dates(read, cells, **options):
    table = read("n;day\n" + "".join(f"{i};{cell}\n" for i, cell in enumerate(cells)), **options)
    return [table.row(i)["day"] for i in range(len(table))]


@pytest.mark.parametrize(
    "cells",
    [
        ["1. März 2021", "Dienstag, 1. Juni 2021", "01. Okt. 2021"],
        ["1er mars 2021", "mardi 1 juin 2021", "1 oct. 2021"],
        ["1 de marzo de 2021", "1 de junio de 2021", "1 de octubre de 2021"],
        ["01-mar-21", "01-giu-21", "01-ott-21"],
        ["março de 2021", "junho de 2021", "out/2021"],
        ["1 mrt 2021", "1 juni 2021", "1 oktober 2021"],
        ["1. maaliskuuta 2021", "1. kesäkuuta 2021", "lokakuu 2021"],
        ["1 marca 2021 r.", "1 czerwca 2021", "1 PAŹDZIERNIKA 2021"],
        ["1. března 2021", "1. června 2021", "říjen 2021"],
        ["1. ožujka 2021.", "1. lipnja 2021.", "1. listopada 2021."],
        ["2021. március 1.", "2021. június 1.", "2021. okt. 1."],
        ["1 марта 2021 г.", "1 июня 2021", "1 октября 2021"],
        ["Mar-21", "Jun-21", "Oct-21"],
        ["Mrz '21", "Jun '21", "Okt '21"],
        ["03/2021", "6/2021", "10/2021"],
        ["2021M03", "2021M06", "2021M10"],
        ["1 Mart 2021", "2021-06-01", "1 Ekim 2021"],
    ],
    ids=lambda cells: cells[0],
)
def test_months(read, cells):
    assert dates(read, cells) == ["2021-03-01", "2021-06-01", "2021-10-01"]


def test_a_named_month_with_a_time(read):
    found = dates(read, ["3 août 2021 14:30 CEST", "4 févr. 2021 à 09:05"])
    assert found == ["2021-08-03 12:30:00", "2021-02-04 09:05:00"]
    assert dates(read, ["Dec-99", "Jan-00"]) == ["1999-12-01", "2000-01-01"]


@pytest.mark.parametrize(
    "cells", [["Jan-20", "Jan-21", "Jan-22"], ["Jan 20", "Mär 20", "Mai 20"], ["20-Jan", "20-Feb", "20-Mar"]]
)
def test_a_year_that_may_be_a_day_names_the_option(read, cells, caplog):
    assert dates(read, cells) == cells
    option = shlex.split(caplog.text.partition("--date-format")[2])[0]
    assert dates(read, cells, date_format=option)[0] == "2020-01-01"


@pytest.mark.parametrize(
    "cells", [["Set 41", "Set 42"], ["SEPT10", "MARCH11", "DEC12"], ["Marker-40", "Decoy-50"]]
)
def test_labels_are_no_months(read, cells, caplog):
    assert dates(read, cells) == cells
    assert "date" not in caplog.text


def test_iso_dates_among_another_form(read):
    found = dates(read, ["01/13/1965", "1975-02-23T02:58:41.000Z", "02/03/1980"])
    assert found == ["1965-01-13 00:00:00", "1975-02-23 02:58:41", "1980-02-03 00:00:00"]
    assert dates(read, ["2020-01-02"] * 99 + ["03/04/2020"])[-2:] == ["2020-01-02", None]


@pytest.mark.parametrize(
    ("page", "text"),
    [
        ("cp1250", "Białystok"),
        ("cp1250", "Kraków Gdańsk Łódź Częstochowa"),
        ("cp1250", "Plzeň České Budějovice Ústí Přerov"),
        ("cp1250", "Győr Pécs Hódmezővásárhely Gödöllő"),
        ("cp1250", "Čakovec Šibenik Varaždin Đakovo Petrović"),
        ("cp1250", "Timişoara Braşov Bacău"),
        ("iso8859_2", "Śląsk Elbląg Świdnica Łódź"),
        ("cp1254", "İstanbul Eskişehir Muğla Çorum Aydın"),
        ("cp1254", "Yılmaz Şahin Öztürk"),
        ("cp1257", "Šiauliai Klaipėda Panevėžys"),
        ("cp1257", "Rīga Liepāja Jūrmala Cēsis"),
        ("cp1252", "Besançon Nîmes Sète Angoulême Châlons cœur Noël"),
        ("cp1252", "Forlì Cantù città Niccolò perché"),
        ("cp1252", "España ¿Cómo? São João Guimarães Camões nº 1ª"),
        ("cp1252", "Tromsø Næstved Ærø Århus Malmö Straße"),
        ("cp1252", "Þórshöfn Hafnarfjörður Mývatn Guðný Alþingi"),
        ("cp1252", "Jõgeva Võru Pärnu ettevõte"),
        ("cp1252", "µg/m³ £bn £million ½cup Total¹ 20°C Brand® ±sd Ømax"),
        ("cp1252", "Crème Ibáñez Søren Müller Škoda"),
    ],
)
def test_code_pages_of_latin_letters(page, text):
    assert text.encode(page).decode(latin_code_page(text.encode(page))) == text


def test_a_central_european_file(read, caplog):
    table = read("miasto;wartość\nBiałystok;1\n".encode("cp1250"))
    assert table.row(0) == {"miasto": "Białystok", "wartość": "1"}
    assert "cp1250; --encoding" in caplog.text


def test_words_that_are_no_totals(read, caplog):
    words = noise(20, 3, label="w{},") + "total,0.4,0.2,0.9\nmean,0.1,0.9,0.3\n" + noise(20, 3, label="v{},")
    assert len(read("word,x,y,z\n" + words)) == 42
    assert "total" not in caplog.text
    assert len(read("kind,n\na,1\nb,2\nTotal,3\nc,50\nd,60\n")) == 5
    assert "may be a total, at line 4" in caplog.text


@pytest.mark.parametrize("epoch", [dt.datetime(1899, 12, 30), dt.datetime(1904, 1, 1)])
def test_cells_formatted_as_dates(tmp_path, epoch):
    forms = [
        "mm-dd-yy",
        "mmm-yy",
        "d-mmm",
        "[$-407]d. mmmm yyyy;@",
        "yyyy",
        'yyyy"年"m"月"',
        "dd/mm/yy hh:mm",
    ]
    book = openpyxl.Workbook()
    book.epoch = epoch
    book.active.append([f"d{i}" for i in range(len(forms))])
    days = [dt.datetime(2021, 3, 4), dt.datetime(2022, 5, 6, 7, 8, 9)]
    for row, day in enumerate(days, 2):
        for column, form in enumerate(forms, 1):
            book.active.cell(row, column, (day - epoch) / dt.timedelta(1)).number_format = form
    book.save(tmp_path / "t.xlsx")
    table = sw.load(tmp_path / "t.xlsx")
    assert [values(table, name) for name in table.names] == [days] * len(forms)
