"""FITS, VOTable, ECSV and IPAC files and astropy's tables, against what astropy was given or reads."""

import io
import json

import numpy as np
import pytest
from astropy import units as u
from astropy.coordinates import SkyCoord
from astropy.io import fits
from astropy.table import MaskedColumn, QTable, Table
from astropy.time import Time
from astropy.utils.masked import Masked

import scatterworld as sw
from scatterworld.engine.data.readers.astronomy import fits as fits_reader
from scatterworld.engine.data.readers.astronomy.ucds import meaning_of
from scatterworld.engine.data.readers.astronomy.units import unit_label
from scatterworld.engine.errors import ScatterworldError

IDS = [6636090334814214529, 6636090334814214531, 3]
WRITERS = {
    "fits": {"format": "fits"},
    "ecsv": {"format": "ascii.ecsv"},
    "ecsv with commas": {"format": "ascii.ecsv", "delimiter": ","},
    "ipac": {"format": "ascii.ipac"},
    **{kind: {"format": "votable", "tabledata_format": kind} for kind in ("tabledata", "binary", "binary2")},
}


def cells(table, name):
    (values,) = table.query(f'"{name}"', None, "")
    return [cell.tolist() if isinstance(cell, np.ndarray) else cell for cell in values.tolist()]


def stars():
    table = Table({"source_id": IDS, "name": ["Vega", "alf Cen", "Sun"]})
    table["v"] = MaskedColumn([1.5, 0, -3.25], mask=[0, 1, 0], unit="km/s")
    table["ra"] = MaskedColumn([10.0, 20, 30], unit="deg", meta={"ucd": "pos.eq.ra;meta.main"})
    return table


def written(table, path, **how):
    table.write(path, **how)
    return path


def fits_bytes(*hdus):
    fits.HDUList([fits.PrimaryHDU(), *hdus]).writeto(out := io.BytesIO())
    return out.getvalue()


def votable(fields, rows, before="", after=""):
    body = "".join("<TR>" + "".join(f"<TD>{cell}</TD>" for cell in row) + "</TR>" for row in rows)
    data = f"<DATA><TABLEDATA>{body}</TABLEDATA></DATA>"
    return f"<VOTABLE><RESOURCE>{before}<TABLE>{fields}{data}</TABLE>{after}</RESOURCE></VOTABLE>"


@pytest.mark.parametrize("kind", [*WRITERS, "memory"])
def test_a_table_keeps_its_values_masks_units_and_meanings(kind, tmp_path):
    table = sw.load(stars() if kind == "memory" else written(stars(), tmp_path / "stars", **WRITERS[kind]))
    assert list(table.names) == ["source_id", "name", "v", "ra"]
    assert cells(table, "source_id") == IDS
    assert cells(table, "name") == ["Vega", "alf Cen", "Sun"]
    assert cells(table, "v") == [1.5, None, -3.25]
    assert table.metadata.units == {"v": "km/s", "ra": "deg"}
    assert table.metadata.meaning("right_ascension") == ([] if kind == "ipac" else ["ra"])


@pytest.mark.parametrize("kind", ["fits", "ecsv", "ipac", "binary2"])
def test_a_truncated_file_is_named(kind, tmp_path, read):
    whole = written(stars(), tmp_path / "stars", **WRITERS[kind]).read_bytes()
    for end in (len(whole) // 2, len(whole) - (2870 if kind == "fits" else 12)):
        with pytest.raises(ScatterworldError, match="truncated or damaged"):
            read(whole[:end], f"cut{end}")


def test_fits_columns_of_every_kind_in_pieces(read, monkeypatch):
    monkeypatch.setattr(fits_reader, "_MOST_ROWS_AT_ONCE", 2)
    hdu = fits.BinTableHDU.from_columns(
        [
            fits.Column("scaled", "I", array=[2, -99, 4], null=-99),
            fits.Column("unsigned", "K", bzero=2**63, array=np.array([0, 2**64 - 1, 5], np.uint64)),
            fits.Column("seen", "L", array=[True, False, True]),
            fits.Column("b", "6A", array=["a  ", "", "c d"]),
            fits.Column("B", "2E", array=[[1, 2], [3, 4], [5, 6]]),
            fits.Column("ragged", "PJ()", array=np.array([[1], [], [2, 3, 4]], object)),
            fits.Column("bits", "3X", array=np.array([[1, 0, 1], [0, 0, 0], [0, 1, 1]], bool)),
        ]
    )
    content = fits_bytes(hdu)
    cards = "".join(f"{card:80}" for card in ("TSCAL1  = 0.5", "TZERO1  = 10", "END"))
    table = read(content[:2880] + content[2880:].replace(b"END".ljust(240), cards.encode(), 1))
    assert cells(table, "scaled") == [11, None, 12]
    assert cells(table, "unsigned") == [0, 2**64 - 1, 5]
    assert cells(table, "seen") == [True, False, True]
    assert cells(table, "b") == ["a", None, "c d"]
    assert cells(table, "B_2") == [[1, 2], [3, 4], [5, 6]]
    assert cells(table, "ragged") == [[1], None, [2, 3, 4]]
    assert cells(table, "bits") == [[1, 0, 1], [0, 0, 0], [0, 1, 1]]


@pytest.mark.parametrize("dtype", ["u1", "u2", "u4", "i2", "i8"])
def test_fits_masked_integers_as_astropy_writes_them(dtype, tmp_path):
    given = Table({"n": MaskedColumn(np.array([1, 2, 3], dtype), mask=[0, 1, 0], fill_value=99)})
    assert cells(sw.load(written(given, tmp_path / "n.fits")), "n") == [1, None, 3]


def test_fits_tables_are_chosen_and_images_are_named(read):
    small = fits.TableHDU.from_columns([fits.Column("a", "D12.4", array=[1.5, -2e10])], name="SMALL")
    large = fits.BinTableHDU(Table({"b": [1, 2, 3]}), name="LARGE")
    content = fits_bytes(fits.ImageHDU(np.zeros((2, 2))), small, large)
    assert cells(read(content), "b") == [1, 2, 3]
    assert cells(read(content, sheet="small"), "a") == cells(read(content, sheet="2"), "a") == [1.5, -2e10]
    with pytest.raises(ScatterworldError, match="no table in HDU 1: choose from 2, 3"):
        read(content, sheet="1")
    with pytest.raises(ScatterworldError, match="1 image and no table"):
        read(fits_bytes(fits.CompImageHDU(np.ones((4, 4), "i2"))))
    with pytest.raises(ScatterworldError, match="claims 999999999999 axes"):
        read(content.replace(b"NAXIS   =" + b"0".rjust(21), b"NAXIS   =" + b"999999999999".rjust(21)))
    with pytest.raises(ScatterworldError, match="headers promise"):
        read(
            fits_bytes(large).replace(b"NAXIS2  =" + b"3".rjust(21), b"NAXIS2  =" + b"999999999999".rjust(21))
        )


@pytest.mark.parametrize("kind", ["memory", "fits", "ecsv", "ecsv in parts"])
def test_times_coordinates_and_vectors(kind, tmp_path):
    times = ["2020-01-01T06:00:00.250", "2021-03-04T00:00:00.000"]
    given = QTable({"t": Time(times), "c": SkyCoord([1, 2] * u.deg, [3, 4] * u.deg, [5, 6] * u.pc)})
    given["pm"] = Masked([1.0, 2.0] * u.mas / u.yr, mask=[True, False])
    given["m"] = np.arange(8.0).reshape(2, 2, 2)
    how = WRITERS.get(kind) or {
        "format": "ascii.ecsv",
        "serialize_method": {"t": "jd1_jd2", "pm": "data_mask"},
    }
    table = sw.load(given if kind == "memory" else written(given, tmp_path / "given", **how))
    assert cells(table, "t") == np.array(times, "M8[us]").tolist()
    assert (cells(table, "c.dec"), cells(table, "pm")) == ([3, 4], [None, 2])
    assert cells(table, "m") == [[0, 1, 2, 3], [4, 5, 6, 7]]
    assert [table.metadata.meaning(each) for each in ("declination", "distance")] == [
        ["c.dec"],
        ["c.distance"],
    ]
    assert table.metadata.units["pm"] == "mas/yr"


def test_a_sloppy_votable_with_sexagesimal_angles(read, caplog):
    fields = """<FIELD ID="c1" name="old" ucd="POS_EQ_RA" datatype="float"/>
        <FIELD name="RA" ucd="pos.eq.ra;meta.main" datatype="char" unit='"h:m:s"'/>
        <FIELD name="DE" ucd="POS_EQ_DEC_MAIN" datatype="char" arraysize="3"/>
        <FIELD name="n" datatype="short"><VALUES null="-1"/></FIELD>"""
    rows = [("1", "05 34 31.9", "-00 30 36", "70000"), ("x", "23:59.5", "+22d00m52s", "-1"), ("", "", "")]
    table = read('\n<?xml version="1.0"?>' + votable(fields, rows))
    expected = SkyCoord(["5h34m31.9s", "23h59.5m"], ["-0d30m36s", "22d0m52s"])
    assert cells(table, "RA")[:2] == pytest.approx(expected.ra.deg)
    assert cells(table, "DE")[:2] == pytest.approx(expected.dec.deg)
    assert (cells(table, "old"), cells(table, "n")) == ([1, None, None], [70000, None, None])
    assert table.metadata.meaning("right_ascension") == ["RA", "old"]
    assert "1 cell of old" in caplog.text
    in_memory = Table([MaskedColumn(["05 34 31.9"], name="RA", meta={"ucd": "pos.eq.ra"})])
    assert cells(sw.load(in_memory), "RA") == pytest.approx(expected.ra.deg[:1])


def test_a_votable_of_several_tables(read):
    field = '<FIELD name="a" datatype="int"/>'
    other = f'<TABLE name="other">{field}<DATA><TABLEDATA><TR><TD>9</TD></TR></TABLEDATA></DATA></TABLE>'
    content = votable(field, [[1], [2], [3]], before=other)
    assert (cells(read(content), "a"), cells(read(content, sheet="other"), "a")) == ([1, 2, 3], [9])


def test_votables_that_are_refused(read, tmp_path):
    field = '<FIELD name="a" datatype="int"/>'
    (tmp_path / "rows").write_bytes(bytes(4))
    stream = (
        f"<VOTABLE><RESOURCE><TABLE>{field}<DATA><BINARY>{{}}</BINARY></DATA></TABLE></RESOURCE></VOTABLE>"
    )
    refused = {
        "no such column": votable(field, [], '<INFO name="QUERY_STATUS" value="ERROR">no such column</INFO>'),
        "never expanded": '<!DOCTYPE VOTABLE [<!ENTITY n "7">]>' + votable(field, [["&n;"]]),
        "nothing is ever fetched": stream.format(f'<STREAM href="{(tmp_path / "rows").as_uri()}"/>'),
        "middle of a row": stream.format('<STREAM encoding="base64">AAAAAQAA</STREAM>'),
        "claims cells": votable('<FIELD name="a" datatype="int" arraysize="99999999999"/>', [[1]]),
    }
    for cause, content in refused.items():
        with pytest.raises(ScatterworldError, match=cause):
            read(content)


GAIA = """# %ECSV 1.0
# ---
# delimiter: ','
# datatype:
# - {name: no, datatype: int64}
# - {name: flux, datatype: string, subtype: 'float32[null]'}
# - {name: g, datatype: float32, unit: mag}
# meta: {made: !!python/object/apply:builtins.int [not a number]}
no,flux,g
1,"[1.5,2]",null
null,null,2.5
"""


def test_ecsv_as_gaia_writes_it(read):
    table = read(GAIA, "GaiaSource.csv")
    assert [cells(table, name) for name in ("no", "flux", "g")] == [[1, None], [[1.5, 2], None], [None, 2.5]]


def test_ecsv_is_read_as_text_if_it_strays_or_options_say_so(read, caplog):
    assert len(read(GAIA + "# a remark\n3,null,4.5\n")) == 3
    assert "read as plain text" in caplog.text
    table = read(GAIA, text="no")
    assert (table.column("no").kind, table.metadata.units) == ("category", {"g": "mag"})


def test_ecsv_has_the_names_and_values_that_its_rows_have_as_text(tmp_path):
    given = Table({"f": np.array([0.1, 0.7], "f4"), "is seen": [True, False], "t": Time(["2020-01-01"] * 2)})
    path = written(given, tmp_path / "given.ecsv")
    typed, text = sw.load(path), sw.load(path, delimiter="space")
    assert typed.names == text.names
    for name in typed.names:
        assert typed.column(name).values.tolist() == text.column(name).values.tolist()
        assert typed.column(name).categories == text.column(name).categories


def test_a_table_between_bars_is_not_ipac(read):
    assert len(read("| a | b |\n| d | i |\n| 1 | 2 |\n", delimiter="|", header_rows=1)) == 2


def test_units_read_as_on_an_axis():
    labels = {
        "km/s": ["km.s**-1", "km s-1", "km / s", "km.s-1"],
        "1e-17 erg/s/cm²/Å": ["10**-17 erg/s/cm^2/Angstrom", "1e-17 erg / (s cm2 Angstrom)"],
        "log cm/s²": ["log(cm.s**-2)", "[cm/s2]", "dex(cm / s2)"],
        "electron/s": ["'electron'.s**-1"],
        "1/µm": ["um**-1", "1 / um"],
        "0.1 arcmin": ["0.1 arcmin"],
        "": ["---", " "],
    }
    assert {label: {*map(unit_label, units)} for label, units in labels.items()} == {n: {n} for n in labels}


def test_errors_and_offsets_have_no_meaning():
    ucds = ["stat.error;pos.eq.ra", "pos.parallax;stat.error", "pos.pm;pos.eq.ra", "pos.distance;stat.min"]
    assert [meaning_of(ucd, "") for ucd in ucds] == [None] * 4
    assert [meaning_of("pos.distance", unit) for unit in ("pc", "arcmin")] == ["distance", None]
    given = Table([MaskedColumn([1.0], name=name, meta={"ucd": "pos.distance"}) for name in ("r_lower", "r")])
    assert sw.load(given).metadata.meaning("distance") == ["r"]


@pytest.mark.parametrize(
    "name", ["gd1_photo.fits", "gaia_result2.ecsv", "vizier_kang2010.xml", "sample006.fcs"]
)
def test_real_files(name, data):
    expected = json.loads(data("fields/expected.json").read_text(encoding="utf-8"))[name]
    table = sw.load(data(f"fields/{name}"))
    assert len(table) == expected["rows"]
    assert {column: list(table.column(column).extent) for column in expected["ranges"]} == expected["ranges"]


@pytest.mark.parametrize("kind", ["ecsv", "ecsv with commas"])
def test_a_line_of_spaces_in_ecsv_is_no_row(kind, tmp_path, read, caplog):
    *lines, last = written(stars(), tmp_path / "stars", **WRITERS[kind]).read_text().splitlines()
    assert cells(read("\n".join([*lines, "   ", last, " "])), "source_id") == IDS
    assert not caplog.text


def test_ecsv_with_votables_types_and_undeclared_arrays(read):
    types = {"id": "long", "flux": "float", "g": "double"}
    header = "".join(f"# - {{name: {name}, datatype: {kind}}}\n" for name, kind in types.items())
    table = read(
        f"# %ECSV 1.0\n# ---\n# delimiter: ','\n# datatype:\n{header}id,flux,g\n7,\"(1.5, 2)\",0.5\n"
    )
    assert [cells(table, name) for name in types] == [[7], [[1.5, 2]], [0.5]]


def test_ipac_rows_that_ran_together_are_refused(tmp_path, read):
    *lines, last = written(stars(), tmp_path / "stars", **WRITERS["ipac"]).read_text().splitlines()
    with pytest.raises(ScatterworldError, match="row 2 is much wider than its header"):
        read("\n".join(lines) + last + "\n")
