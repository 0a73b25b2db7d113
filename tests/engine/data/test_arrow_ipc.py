"""Arrow IPC files and streams and Feather files, against what pyarrow and pandas were given."""

import json

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from pyarrow import feather

from scatterworld.engine.errors import ScatterworldError


def packed(table, kind="file", **options):
    out = pa.BufferOutputStream()
    if kind == "feather 1":
        feather.write_feather(table, out, version=1)
    else:
        new = pa.ipc.new_file if kind == "file" else pa.ipc.new_stream
        with new(out, table.schema, options=pa.ipc.IpcWriteOptions(**options)) as writer:
            writer.write_table(table, max_chunksize=2)
    return out.getvalue().to_pybytes()


def cells(table, name):
    (values,) = table.query(f'"{name}"', None, "")
    return [cell.tolist() if isinstance(cell, np.ndarray) else cell for cell in values.tolist()]


@pytest.mark.filterwarnings("ignore:.*[Ff]eather")
@pytest.mark.parametrize(
    ("kind", "options"),
    [("file", {"compression": "zstd"}), ("stream", {"compression": "lz4"}), ("feather 1", {})],
)
def test_values_nulls_orders_and_truncation(kind, options, read):
    size = pa.DictionaryArray.from_arrays(pa.array([2, 0, 1], "int8"), ["low", "mid", "high"], ordered=True)
    content = packed(pa.table({"n": [2**62 + 1, None, 3], "size": size}), kind, **options)
    table = read(content, "table")
    assert cells(table, "n") == [2**62 + 1, None, 3]
    assert cells(table, "size") == ["high", "low", "mid"]
    assert table.column("size").categories == ("low", "mid", "high")
    with pytest.raises(ScatterworldError, match="truncated or damaged"):
        read(content[:-30], "cut")


def test_a_stream_without_its_end_is_told_of(read, caplog):
    assert len(read(packed(pa.table({"n": [1]}), "stream")[:-8])) == 1
    assert "may be truncated" in caplog.text


def test_half_floats_and_tensors(read):
    numbers = np.arange(12, dtype="f2").reshape(3, 2, 2)
    given = pa.table({"h": numbers[:, 0, 1], "t": pa.FixedShapeTensorArray.from_numpy_ndarray(numbers)})
    table = read(packed(given))
    assert (cells(table, "h"), cells(table, "t")) == ([1, 5, 9], numbers.reshape(3, 4).tolist())


@pytest.mark.parametrize(
    ("points", "crs", "meaning"),
    [
        (pa.array([{"x": 1.0, "y": 2.0}, None, {"x": 3.0, "y": 4.0}]), "OGC:CRS84", "latitude"),
        (pa.array([[1, 2], None, [3, 4]], pa.list_(pa.float64(), 2)), {"type": "ProjectedCRS"}, "y"),
    ],
)
def test_geoarrow_points(points, crs, meaning, read):
    metadata = {
        "ARROW:extension:name": "geoarrow.point",
        "ARROW:extension:metadata": json.dumps({"crs": crs}),
    }
    table = read(packed(pa.table([points], pa.schema([pa.field("at", points.type, metadata=metadata)]))))
    assert (cells(table, "at.y"), table.metadata.meaning(meaning)) == ([2, None, 4], ["at.y"])


def test_pandas_index_and_periods(read):
    frame = pd.DataFrame({"month": pd.period_range("2020-11", periods=3, freq="M")})
    table = read(packed(pa.table(frame.set_axis(pd.RangeIndex(10, 16, 2, name="step")))))
    assert cells(table, "step") == [10, 12, 14]
    assert cells(table, "month") == list(frame["month"].dt.to_timestamp())
    assert list(read(packed(pa.table(frame.set_axis([5, 1, 2])))).names) == ["month"]
    assert cells(read(packed(pa.table(frame.set_axis(list("abc"))))), "index") == list("abc")
