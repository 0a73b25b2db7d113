"""HDF5 files, against the arrays that were written and against pandas' and astropy's own readers."""

import datetime
import pickle
import warnings
from decimal import Decimal

import h5py
import numpy as np
import pandas as pd
import pytest

from scatterworld.engine.data.load import load
from scatterworld.engine.data.readers.hdf5 import columns
from scatterworld.engine.data.readers.hdf5.plain_pickle import decoded
from scatterworld.engine.errors import ScatterworldError

RANDOM = np.random.default_rng(0)


@pytest.fixture
def path(tmp_path, monkeypatch):
    """A path with no suffix, whose file is read in pieces of seven rows."""
    monkeypatch.setattr(columns, "GROUP_ROWS", 7)
    return tmp_path / "table"


def same(table, name, expected):
    np.testing.assert_array_equal(table.cells(name), expected)


def vectors(table, name):
    return np.concatenate(list(table.vector_pieces(name)))


def test_a_compound_with_every_kind_of_field_after_a_user_block(path, caplog):
    kinds = h5py.enum_dtype({"star": 7, "galaxy": 2}, "i1")
    fields = [("id", ">i4"), ("pos", "f4", 3), ("spectrum", "f8", 6), ("kind", kinds), ("tag", "S8")]
    fields += [("note", h5py.string_dtype()), ("fit", [("a", "f2"), ("in", [("b", "?")])]), ("wave", "c8")]
    rows = np.zeros(20, [*fields, ("ragged", h5py.vlen_dtype("i4"))])
    rows["id"], rows["pos"], rows["spectrum"] = np.arange(20), RANDOM.random((20, 3)), RANDOM.random((20, 6))
    rows["kind"], rows["tag"], rows["note"] = [7, 2, 2, 5] * 5, ["é".encode(), b"\xe9t\xe9"] * 10, "Białystok"
    rows["fit"]["a"], rows["wave"] = np.arange(20) / 2, 1 + 2j
    for number in range(20):
        rows["ragged"][number] = np.arange(number + 1, dtype="i4")
    with h5py.File(path, "w", userblock_size=1 << 17) as file:
        file.create_dataset("deep/rows", data=rows, chunks=(3,), compression="gzip")
    table = load(path)
    same(table, "id", np.arange(20))
    same(table, "pos.z", rows["pos"][:, 2])
    same(table, "kind", np.array(["star", "galaxy", "galaxy", None] * 5))
    same(table, "tag", ["é", "été"] * 10)
    same(table, "note", ["Białystok"] * 20)
    same(table, "fit.a", np.arange(20) / 2)
    same(table, "fit.in.b", ["false"] * 20)
    same(table, "wave.imag", [2] * 20)
    np.testing.assert_array_equal(vectors(table, "spectrum"), rows["spectrum"])
    assert table.column("kind").categories == ("galaxy", "star")
    assert "passed over ragged" in caplog.text


def test_a_snapshot_gives_its_largest_group_and_sheet_names_any_other(path, caplog):
    places = RANDOM.random((30, 3))
    with h5py.File(path, "w") as file:
        file.create_group("Header").attrs["BoxSize"] = 1.0
        file["PartType0/Masses"] = np.ones(4)
        file["PartType1/Acceleration"], file["PartType1/Coordinates"] = -places, places
        file["PartType1/Coordinates"].attrs["units"] = "kpc"
        file["PartType1/Metals/Iron"], file["PartType1/Edges"] = np.arange(30), np.arange(5)
        file["volume"] = np.zeros((4, 4, 4))
    table = load(path)
    assert table.metadata.meanings == {f"Coordinates.{axis}": axis for axis in "xyz"}
    assert table.column("Coordinates.y").unit == "kpc"
    same(table, "Coordinates.y", places[:, 1])
    same(table, "Acceleration.x", -places[:, 0])
    same(table, "Metals.Iron", np.arange(30))
    assert "largest table, /PartType1, and not" in caplog.text and "passed over /volume" in caplog.text
    assert load(path, sheet="parttype0").names == ["Masses"]
    assert len(load(path, sheet="/PartType1/Edges")) == 5
    assert load(path, sheet="PartType1/Acceleration").names == ["c1", "c2", "c3"]
    with pytest.raises(ScatterworldError, match="did you mean /PartType"):
        load(path, sheet="PartTyp1")
    with pytest.raises(ScatterworldError, match=r'write it as "Coordinates\.x"'):
        table.matching("Coordinates.x > 0.5")


@pytest.mark.parametrize("matlab", [False, True])
def test_a_lone_array_gives_a_column_for_each_of_its_own(path, matlab):
    values = RANDOM.random((20, 5))
    with h5py.File(path, "w") as file:
        file["values"] = values.T if matlab else values
        if matlab:
            file["values"].attrs["MATLAB_class"] = np.bytes_("double")
    table = load(path)
    assert table.names == ["c1", "c2", "c3", "c4", "c5"]
    same(table, "c4", values[:, 3])


def test_netcdf_conventions(path):
    with h5py.File(path, "w") as file:
        file["packed"] = np.array([0, 10, -999, -1], "i2")
        file["packed"].attrs.update(
            _FillValue=[-999], missing_value=-1, scale_factor=0.5, add_offset=270, units="K"
        )
        file["rain"] = np.array([1, 1e20, 2, 3], "f4")
        file["rain"].attrs["missing_value"] = 1e20
        file["when"] = [0, 1.5, -1, np.nan]
        file["when"].attrs["units"] = "days since 1950-1-1 06:00:0.0"
        file["north"], file["quality"] = np.zeros(4), np.array([4, 1, 1, 9], "i1")
        file["north"].attrs["units"] = "degrees_north"
        file["quality"].attrs.update(flag_values=[1, 4], flag_meanings="good bad")
        file["station"] = np.array([b"ab", b"c", b"", b"de"]).view("S1").reshape(4, 2)
        file.create_dataset("obs", (4,), "f4").make_scale(
            "This is a netCDF dimension but not a netCDF variable. 4"
        )
    table = load(path)
    same(table, "packed", [270, 275, np.nan, np.nan])
    same(table, "rain", [1, np.nan, 2, 3])
    same(table, "when", np.array(["1950-01-01T06", "1950-01-02T18", "1949-12-31T06", "NaT"], "M8[us]"))
    same(table, "quality", np.array(["bad", "good", "good", None]))
    same(table, "station", ["ab", "c", "", "de"])
    assert "obs" not in table.names
    assert (table.metadata.units["packed"], table.metadata.meaning("latitude")) == ("K", ["north"])


def test_a_netcdf_grid_has_a_row_for_each_point(path):
    axes, heat = (
        {"depth": [5, 10.0], "lat": [-1, 0, 1.0], "lon": [7, 8, 9, 10, 11.0]},
        RANDOM.random((2, 3, 5)),
    )
    with h5py.File(path, "w") as file:
        file["heat"] = heat
        for place, (name, values) in enumerate(axes.items()):
            file.create_dataset(name, data=values).make_scale(name)
            file["heat"].dims[place].attach_scale(file[name])
    table = load(path)
    for name, values in zip(
        [*axes, "heat"], [*np.meshgrid(*axes.values(), indexing="ij"), heat], strict=True
    ):
        same(table, name, values.ravel())


def test_netcdf_variables_are_repeated_along_a_swath_and_padded_along_an_unlimited_dimension(path):
    heat = RANDOM.random((3, 5))
    with h5py.File(path, "w") as file:
        for name in "scan", "pixel", "event":
            file.create_dataset(name, (0,), "f4").make_scale(
                "This is a netCDF dimension but not a netCDF variable."
            )
        file["heat"], file["north"], file["clock"] = heat, -heat, [4, 5, 6]
        file.create_dataset("long", data=[1, 1 - 2**31, 3], dtype="i4", maxshape=(None,), fillvalue=1 - 2**31)
        file.create_dataset("short", data=[7], maxshape=(None,))
        axes = {
            "heat": "scan pixel",
            "north": "scan pixel",
            "clock": "scan",
            "long": "event",
            "short": "event",
        }
        for name, own in axes.items():
            for place, axis in enumerate(own.split()):
                file[name].dims[place].attach_scale(file[axis])
    swath, events = load(path), load(path, sheet="clock")
    same(swath, "north", -heat.ravel())
    same(swath, "clock", np.repeat([4, 5, 6], 5))
    same(swath, "pixel", np.tile(np.arange(5), 3))
    same(events, "long", [1, np.nan, 3])
    same(events, "short", [7, np.nan, np.nan])


def test_half_a_frame_does_not_hide_the_others(path, caplog):
    frame().to_hdf(path, key="whole")
    with pytest.raises(ValueError, match="unique"):
        pd.DataFrame([[1, 2]], columns=["a", "a"]).to_hdf(path, key="half")
    assert len(load(path)) == 9
    assert "passed over /half, which is damaged" in caplog.text


def test_vaex_layout(path):
    words = ["é", "", "three"] * 4
    with h5py.File(path, "w") as file:
        group = file.create_group("table/columns")
        group.attrs["column_order"] = "word,speed,day,kind"
        group["speed/data"], group["speed/mask"] = np.arange(12), np.arange(12) == 8
        group["speed"].attrs["unit"] = "km / s"
        group["word/data"] = np.frombuffer("".join(words).encode(), "S1")
        group["word/indices"] = np.cumsum([0, *(len(word.encode()) for word in words)])
        group["word/null_bitmap"] = np.packbits(np.arange(12) != 9, bitorder="little")
        group["day/data"] = np.arange(12)
        group["day/data"].attrs["dtype"] = "datetime64[D]"
        group["kind/indices/data"], group["kind/dictionary/data"] = [1, 0] * 6, [b"z", b"a"]
        group["kind"].attrs["type"] = "dictionary_encoded"
    table = load(path)
    assert table.names == ["word", "speed", "day", "kind"]
    same(table, "word", np.array([*words[:9], None, *words[10:]]))
    same(table, "speed", np.where(np.arange(12) == 8, np.nan, np.arange(12)))
    same(table, "day", np.arange(12).astype("M8[D]"))
    same(table, "kind", ["a", "z"] * 6)
    assert table.metadata.units == {"speed": "km/s"}


@pytest.mark.slow
def test_an_astropy_table_keeps_its_units_masks_and_times(path):
    from astropy import table as tables
    from astropy.time import Time

    times = Time(["2020-01-01T12:30:00", "2021-06-01T00:00:00"])
    speed = tables.MaskedColumn([1, 2], mask=[False, True], unit="km/s", description="long, " * 40)
    flux = tables.Column([1.0, 2.0], unit="Jy", meta={"nested": {"unit": "m"}})
    tables.Table({"v: r": speed, "flux": flux, "seen": times}).write(
        path, format="hdf5", path="t", serialize_meta=True
    )
    table = load(path)
    assert table.names == ["v: r", "flux", "seen"]
    same(table, "v: r", [1, np.nan])
    same(table, "seen", times.datetime64)
    assert table.metadata.units == {"v: r": "km/s", "flux": "Jy"}


def frame():
    days = pd.to_datetime(["2020-01-01 10:00", None, "2021-03-04 00:00"] * 3)
    return pd.DataFrame(
        {
            "mass": [1.5, np.nan, 3] * 3,
            "name": ["é", None, "nan"] * 3,
            "day": days,
            "zoned": days.tz_localize("Asia/Tokyo").as_unit("ns"),
            "wait": pd.to_timedelta([1, None, 90] * 3, unit="s"),
            "count": np.arange(9, dtype="u1"),
            "ok": [True, False, True] * 3,
            "other": np.arange(9.0),
        }
    )


FRAMES = {
    "plain": frame,
    "dates": lambda: frame().set_index("zoned"),
    "texts": lambda: frame().set_axis(list("abcdefghi")),
    "levels": lambda: frame().set_index(["name", "count"]),
    "periods": lambda: frame().set_axis(pd.period_range("1969Q3", periods=9, freq="Q")),
    "numbered": lambda: pd.DataFrame(np.eye(3)),
    "series": lambda: frame().set_index("day")["mass"],
}


def assert_as_pandas_reads(path):
    table, expected = load(path), load(pd.DataFrame(pd.read_hdf(path)))
    assert table.names == expected.names
    for name in table.names:
        same(table, name, expected.cells(name))
        assert table.column(name).categories == expected.column(name).categories


@pytest.mark.parametrize("case", FRAMES)
@pytest.mark.parametrize("layout", ["fixed", "table"])
def test_pandas_layouts_are_read_as_pandas_reads_them(path, layout, case):
    FRAMES[case]().to_hdf(path, key="frame", format=layout, complevel=1, index=False)
    assert_as_pandas_reads(path)


def test_pandas_categories_keep_their_order_through_appends(path):
    rows = frame().assign(size=pd.Categorical(["small", None, "large"] * 3, ["small", "large"]))
    for _ in range(2):
        rows.to_hdf(path, key="a/b", format="table", append=True, data_columns=["name"], index=False)
    assert_as_pandas_reads(path)
    assert load(path).column("size").categories == ("small", "large")


def test_a_frames_repeated_names_keep_their_own_values(path):
    pd.DataFrame([[1.0, 2.0]], columns=["a", "a"]).to_hdf(path, key="frame", format="table", index=False)
    assert load(path).row(0) == {"a": "1.0", "a_2": "2.0"}


def write_objects(path, cells):
    with warnings.catch_warnings(action="ignore"):
        pd.DataFrame(cells, dtype=object).to_hdf(path, key="frame")


def test_pandas_blocks_of_objects_give_their_plain_values(path):
    write_objects(
        path,
        {
            "number": [np.float32(1.5), None, Decimal("2.25")],
            "date": [datetime.date(2020, 2, 29), pd.Timestamp("2021-01-02 03:04:05"), pd.NaT],
            "truth": [True, pd.NA, False],
            "mixed": ["a", 1, b"c"],
            "vector": [np.arange(5.0), [1, 2, 3, 4, 5], np.ones(5, "i2")],
        },
    )
    table = load(path)
    same(table, "number", [1.5, np.nan, 2.25])
    same(table, "date", np.array(["2020-02-29", "2021-01-02T03:04:05", "NaT"], "M8[us]"))
    same(table, "truth", np.array(["true", None, "false"]))
    same(table, "mixed", ["a", "1", "c"])
    np.testing.assert_array_equal(vectors(table, "vector"), [np.arange(5), np.arange(1, 6), np.ones(5)])


class MakesAFile:
    """An object whose unpickling leaves a file behind."""

    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return self.path.touch, ()


def test_nothing_is_unpickled(path, caplog):
    trap = MakesAFile(witness := path.with_name("witness"))
    write_objects(path, {"a": ["text", trap]})
    with h5py.File(path, "a") as file:
        file["frame/axis1"].attrs["name"] = np.bytes_(pickle.dumps(trap, 0))
    same(load(path), "a", np.array(["text", None]))
    assert "never unpickled" in caplog.text and not witness.exists()
    pd.read_hdf(path)
    assert witness.exists()


@pytest.mark.parametrize("protocol", range(pickle.HIGHEST_PROTOCOL + 1))
def test_plain_data_is_decoded_as_pickle_does(protocol):
    shared = ["é", 2**70, -1.5]
    data = {"a": [shared, shared, (), (1,), (1, 2), (1, 2, 3), (1, 2, 3, 4)], 3: {"b": None, "c": True}}
    assert decoded(pickle.dumps(data, protocol)) == data


def test_other_files_are_never_followed_and_cycles_end(path, caplog):
    other, raw = path.with_name("other.h5"), path.with_name("raw")
    with h5py.File(other, "w") as file:
        file["secret"] = np.arange(3)
    raw.write_bytes(b"abc")
    with h5py.File(path, "w") as file:
        file["a"] = np.arange(3)
        file["linked"], file["door"] = h5py.ExternalLink(other, "secret"), h5py.ExternalLink(other, "/")
        file["through"], file["alias"] = h5py.SoftLink("/door/secret"), h5py.SoftLink("a")
        file["loop"], file["dangling"], file["in/out"] = (
            h5py.SoftLink("/loop"),
            h5py.SoftLink("/no"),
            file["/"],
        )
        file.create_dataset("bytes", (3,), "u1", external=[(raw, 0, 3)])
        for name, source in {"far": (other, "secret"), "round": (".", "linked"), "near": (".", "a")}.items():
            layout = h5py.VirtualLayout((3,), "i8")
            layout[:] = h5py.VirtualSource(*source, shape=(3,))
            file.create_virtual_dataset(name, layout)
    assert load(path).names == ["a", "alias", "near"]
    assert "in other files is never followed" in caplog.text
    for sheet in "linked", "through", "door/secret", "bytes", "far", "round":
        with pytest.raises(ScatterworldError, match="kept in another file"):
            load(path, sheet=sheet)


def test_faults_are_named(path):
    with h5py.File(path, "w") as file:
        file.create_dataset("huge", (10**12,), "f8", chunks=(1000,))
        packed = file.create_dataset("packed", (4,), "u1", compression=40_000, allow_unknown_filter=True)
        packed.id.write_direct_chunk((0,), b"abcd")
    with pytest.raises(ScatterworldError, match="claims 8,000,000,000,000 bytes for /huge"):
        load(path)
    with pytest.raises(ScatterworldError, match="HDF5 filter 40000"):
        load(path, sheet="packed")
    with pytest.raises(ScatterworldError, match="--delimiter concerns only text"):
        load(path, delimiter=",")
    path.write_bytes(path.read_bytes()[:-10])
    with pytest.raises(ScatterworldError, match="is a truncated HDF5 file"):
        load(path)
    h5py.File(path, "w").close()
    with pytest.raises(ScatterworldError, match="an HDF5 file with no table"):
        load(path)


def test_the_stream_of_stars_is_read_as_pandas_reads_it(data):
    table, expected = load(path := data("fields/gd1_merged.hdf5")), pd.read_hdf(path, "merged")
    assert table.names == list(expected)
    same(table, "radial_velocity", expected["radial_velocity"])
