"""FCS files, written by flowio or byte by byte as the standard lays them out."""

import io
import struct

import flowio
import numpy as np
import pytest

import scatterworld as sw
from scatterworld.engine.data.readers import cytometry
from scatterworld.engine.errors import ScatterworldError


def fcs(events, count, bits, version="3.1", **keywords):
    """A data set of 1,024 bytes, with channels c1, c2, … of the given bits."""
    text = {"TOT": count, "PAR": len(bits), "DATATYPE": "I", "BYTEORD": "4,3,2,1", "MODE": "L", "NEXTDATA": 0}
    text |= {"BEGINDATA": 900, "ENDDATA": 899 + len(events)}
    for number, width in enumerate(bits, 1):
        text |= {
            f"P{number}N": f"c{number}",
            f"P{number}B": width,
            f"P{number}R": 2**width,
            f"P{number}E": "0,0",
        }
    words = "/" + "".join(f"${key}/{value}/" for key, value in (text | keywords).items())
    header = f"FCS{version}    " + "".join(
        f"{n:8}" for n in (58, 57 + len(words), 900, 899 + len(events), 0, 0)
    )
    return ((header + words).encode().ljust(900) + events).ljust(1024, b"\0")


def rows(table):
    return np.column_stack([table.column(name).values for name in table.names]).tolist()


def from_flowio(names, markers):
    events = np.random.default_rng(1).normal(size=(10, len(names))).astype("f4")
    flowio.create_fcs(out := io.BytesIO(), events.ravel().tolist(), names, markers)
    return events, out.getvalue()


def test_floats_markers_and_meanings_in_pieces(read, monkeypatch):
    monkeypatch.setattr(cytometry, "PIECE_BYTES", 200)
    events, content = from_flowio(["Time", "FSC-H", "SSC-A", "FSC-A", "PE-A", "FITC-A"], [""] * 5 + ["CD4"])
    table = read(content)
    assert rows(table) == events.tolist()
    assert table.column("CD4").values.tolist() == events[:, 5].tolist()
    assert table.metadata.units["FITC-A"] == "CD4"
    assert table.metadata.meaning("scatter") == ["FSC-A", "SSC-A", "FSC-H"]
    assert table.metadata.meaning("fluorescence") == ["FITC-A", "PE-A"]
    assert table.metadata.meaning("bookkeeping") == ["Time"]


def test_mass_cytometry_has_no_scatter(read):
    names = ["Event_length", "Xe131Di", "Ir191Di", "Nd142Di", "Cs133Di", "Residual", "tSNE1"]
    metadata = read(from_flowio(names, ["", "131Xe", "191Ir_DNA1", "142Nd_CD19", "", "", ""])[1]).metadata
    assert metadata.meaning("scatter") == []
    assert metadata.meaning("fluorescence") == ["Nd142Di", "Xe131Di", "Ir191Di", "Cs133Di"]
    assert metadata.meaning("bookkeeping") == ["Event_length", "Residual"]


@pytest.mark.parametrize(("order", "byteord"), [("big", "4,3,2,1"), ("little", "1,2")])
def test_integers_of_mixed_widths_are_masked_and_left_as_channels(order, byteord, read, caplog):
    events = b"".join(n.to_bytes(size, order) for n, size in [(200, 1), (0x8000 + 999, 2), (70000, 3)])
    table = read(fcs(events, 1, [8, 16, 24], "2.0", BYTEORD=byteord, P2R=1000, P2E="4,0", P1G=2))
    assert rows(table) == [[200, 999, 70000]]
    assert "($PnE) of c2 is not undone; the gain ($PnG) of c1" in caplog.text


def test_channels_of_different_types_and_odd_byte_orders(read):
    events = struct.pack(">dI", -1.25, 7)
    assert rows(read(fcs(events, 1, [64, 32], "3.2", DATATYPE="D", P2DATATYPE="I"))) == [[-1.25, 7]]
    assert rows(read(fcs(bytes([3, 4, 1, 2]), 1, [32], BYTEORD="3,4,1,2"))) == [[0x04030201]]


def test_data_sets(read):
    content = fcs(b"\1", 1, [8], NEXTDATA=1024) + fcs(b"\2\3", 2, [8])
    assert (rows(read(content)), rows(read(content, sheet="1"))) == ([[2], [3]], [[1]])


def test_damage_is_named(read):
    whole = fcs(bytes(100), 50, [16])
    for content in (whole[:30], whole[:100], whole[:950], fcs(bytes(100), 10**15, [16])):
        with pytest.raises(ScatterworldError, match="truncated or damaged FCS"):
            read(content)


def test_offsets_that_the_header_leaves_blank_are_those_of_the_keywords(read):
    content = fcs(struct.pack(">4H", 1, 2, 3, 4), 2, [16, 16], "3.0")
    assert rows(read(content[:26] + b" " * 16 + content[42:])) == [[1, 2], [3, 4]]


def test_the_wells_of_a_plate_share_one_notice(tmp_path, caplog):
    for well in ("A1", "A2", "A3"):
        (tmp_path / f"{well}.fcs").write_bytes(fcs(b"\1\2", 2, [8]))
    assert len(sw.load(tmp_path)) == 6
    assert caplog.text.count("values are as stored") == 1
