"""Arrays that are stored in pieces come back the same from DuckDB and from pyarrow."""

import os
from datetime import datetime

import duckdb
import numpy as np
import pyarrow.parquet
import pytest

from scatterworld.engine.data import cache
from scatterworld.engine.data.read_options import ReadOptions
from scatterworld.engine.data.readers import pieces
from scatterworld.engine.data.readers.job import ConversionJob
from scatterworld.engine.errors import ScatterworldError


@pytest.fixture
def stored(tmp_path):
    def store(*given):
        path = pieces.store_pieces(given, 1, ConversionJob("t", ReadOptions(), tmp_path, None))
        rows = duckdb.connect().read_parquet(str(path))
        cells = rows.fetchall()
        columns = {name: [row[place] for row in cells] for place, name in enumerate(rows.columns)}
        assert pyarrow.parquet.ParquetFile(path).read(use_threads=False).to_pydict() == columns
        return columns

    return store


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("shape", [(0,), (1,), (45,), (45, 1), (45, 3), (0, 3)])
def test_numbers_are_exact_and_masked_ones_are_missing(stored, monkeypatch, order, shape):
    monkeypatch.setattr(pieces, "GROUP_ROWS", 19)
    random = np.random.default_rng(1)
    given = {"flag": random.random(shape) < 0.5}
    for code in ("u1", "u2", "u4", "u8", "i1", "i2", "i4", "i8"):
        limits = np.iinfo(code)
        given[code] = random.integers(limits.min, limits.max, shape, code, True).astype(order + code)
        given[f"least {code}"] = np.full(shape, limits.min, order + code)
        given[f"greatest {code}"] = np.full(shape, limits.max, order + code)
    given |= {code: random.normal(size=shape).astype(order + code) for code in ("f2", "f4", "f8")}
    given |= {f"masked {n}": np.ma.array(own, mask=random.random(shape) < 0.5) for n, own in given.items()}
    given["all masked"] = np.ma.array(given["u1"], mask=True)
    expected = {
        name: [None if isinstance(row, list) and set(row) == {None} else row for row in 2 * own.tolist()]
        for name, own in given.items()
    }
    assert stored(given, given) == expected


def test_text_dates_and_durations(stored):
    assert stored(
        {
            "objects": np.array(["é", None, np.nan, b"b"], object),
            "bytes": np.ma.array([b"a", b"", b"\xc3\xa9", b"x"], mask=[0, 0, 0, 1]),
            "pairs": np.array([["a", "b"]] * 4).astype(">U1"),
            "day": np.array(["1969-12-31", "NaT", "2020-02-29", "NaT"], ">M8[D]"),
            "wait": np.array([1500, "NaT", 0, -1000], "m8[ms]"),
            "gap": np.array([1, np.nan, np.inf, 0]),
        }
    ) == {
        "objects": ["é", None, None, "b"],
        "bytes": ["a", "", "é", None],
        "pairs": [["a", "b"]] * 4,
        "day": [datetime(1969, 12, 31), None, datetime(2020, 2, 29), None],
        "wait": [1.5, None, 0, -1],
        "gap": [1, None, np.inf, 0],
    }


@pytest.mark.parametrize("count", [255, 256, 257, 70_000])
def test_any_number_of_different_texts(stored, count):
    names = [f"n{number}" for number in range(count)]
    assert stored({"name": np.array(names)}) == {"name": names}


@pytest.mark.parametrize(
    ("piece", "cause"),
    [
        ({}, "no columns"),
        ({"a": np.ones(2), "b": np.ones(3)}, "equally long"),
        ({"a": np.ones(2) * 1j}, "complex"),
    ],
)
def test_what_is_no_table_is_refused(stored, piece, cause):
    with pytest.raises(ScatterworldError, match=cause):
        stored(piece)


@pytest.mark.parametrize("harm", ["none", "write", "cut", "probe"])
def test_a_large_cache_entry_is_probed_and_still_known_to_be_damaged(monkeypatch, harm):
    monkeypatch.setattr(cache, "_MOST_PROBES", 2)

    def make(folder):
        (folder / "rows").write_bytes(bytes(1 << 20))
        return folder / "rows", {}

    path, _, _ = cache.cached(lambda: harm, first := cache.ScratchFolder(), make)
    before = path.stat()
    with path.open("r+b") as file:
        file.seek(1 << 19 if harm == "probe" else 1 << 18)
        if harm == "cut":
            file.truncate()
        elif harm != "none":
            file.write(b"x")
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns + (10**10 if harm == "write" else 0)))
    assert cache.cached(lambda: harm, cache.ScratchFolder(), make)[2] == (harm == "none")
    del first
