"""Notices of far rows, whose cures must work when pasted, and units in titles."""

import re
import shlex

import numpy as np
import pandas as pd
import pytest

import scatterworld as sw
from scatterworld.model.legend_columns import LegendColumn

XYZ = {"x": "a", "y": "b", "z": "c"}


def normal(rows=2000):
    return dict(zip("abcd", np.random.default_rng(0).normal(20, 3, (4, rows)), strict=True))


def notices(table, **options):
    return sw.World(table, sw.Scatter(**XYZ, **options)).assembly().notices


def cure(notice):
    """The flags that a notice says to give, as keywords."""
    flags = re.search(r"; give --(.*?)(, or|$)", notice)[1].split(" --")
    words = {flag.split()[0].replace("-", "_"): shlex.split(flag)[1:] for flag in flags}
    return {name: own if name == "missing" or len(own) > 1 else own[0] for name, own in words.items()}


def test_far_rows_are_told_of_once_and_the_cure_keeps_all_others():
    table = normal()
    table["a"][7] = table["d"][7] = 4.2e6
    (notice,) = notices(table, color="d")
    assert "the x axis and the colours" in notice and "all but 1 row, and reaches 4,200,000" in notice
    cured = sw.World(table, sw.Scatter(**XYZ, color="d", **cure(notice)))
    assert cured.report()["drawn"] == 1999
    assert not any("flatten" in each for each in cured.assembly().notices)


@pytest.mark.parametrize(("fill", "dtype"), [(-999, float), (1e20, float), (9.96921e36, np.float32)])
def test_the_cure_for_a_placeholder_makes_it_missing(fill, dtype):
    table = normal()
    table["b"] = np.where(np.arange(2000) < 300, fill, table["b"]).astype(dtype)
    (notice,) = notices(table)
    assert notice.startswith("placeholders flatten the y axis") and "in 300 rows" in notice
    assert sw.load(table, **cure(notice)).column("b").missing == 300


def test_a_far_date_is_cured_by_a_range_of_dates():
    table = normal()
    table["a"] = np.append(np.datetime64("2024-01-01") + np.arange(1999) % 300, np.datetime64("1970-01-01"))
    (notice,) = notices(table)
    assert sw.World(table, sw.Scatter(**XYZ, **cure(notice))).report()["drawn"] == 1999


@pytest.mark.parametrize(("sign", "kind"), [(1, "log"), (np.resize([1, -1], 2000), "symlog")])
def test_a_very_long_tail_is_cured_by_a_scale(sign, kind):
    (notice,) = notices(normal() | {"c": sign * np.random.default_rng(0).lognormal(0, 4, 2000)})
    assert cure(notice) == {"z_scale": kind}


def test_ordinary_skew_and_given_options_get_no_notice():
    random = np.random.default_rng(1)
    skewed = {
        "a": random.lognormal(0, 1, 9000),
        "b": random.exponential(1, 9000),
        "c": random.poisson(0.1, 9000),
    }
    assert not notices(skewed)
    table = normal()
    table["a"][0] = 4.2e6
    assert not notices(table, x_scale="linear") and not notices(table, x_range=("100%", "0%"))


def test_percentiles_of_a_sample_are_said_to_be_so(tmp_path):
    pd.DataFrame(normal()).to_parquet(tmp_path / "t.parquet")
    table = sw.load(tmp_path / "t.parquet", sample=500)
    said = "the percentiles of --x-range are those of a sample of 500 rows"
    assert said in notices(table, x_range=("1%", "99%"), y_range=("100%", "0%"))


@pytest.fixture
def with_units(tmp_path):
    """A table with units, and a column of three classes that has one too."""
    from astropy.table import Table

    columns = normal(300) | {"band": np.arange(300) % 3 * 100 + 400}
    Table(columns, units={"a": "deg", "b": "Jy", "d": "km/s", "band": "nm"}).write(tmp_path / "t.parquet")
    return sw.load(tmp_path / "t.parquet")


@pytest.mark.parametrize("scene", [sw.Scatter, sw.Density])
def test_axes_have_their_units(with_units, scene):
    assembly = sw.World(with_units, scene(**XYZ, y_scale="log", z_scale="asinh:5")).assembly()
    assert [axis.title for axis in assembly.axes[0].axes] == ["a (deg)", "b (Jy, log)", "c (asinh)"]


@pytest.mark.parametrize(
    "scene",
    [sw.Scatter(**XYZ, color="band"), sw.Histograms(x="a", y="b", z="band"), sw.Parallel(color="band")],
)
def test_a_legend_with_a_unit_still_stands_for_its_column(with_units, scene):
    legends = sw.World(with_units, scene).assembly().legends
    (legend,) = (each for each in legends if each.title == "band (nm)")
    assert LegendColumn.of(legend, with_units).column.name == "band"


def test_a_tour_takes_a_scale_with_a_width(with_units):
    tour = sw.Tour(columns=tuple("abcd"), column_scale="asinh:5")
    titles = {axis.title for axis in sw.World(with_units, tour).assembly().at(0).axes[0].axes}
    assert titles < {"a (deg, asinh)", "b (Jy, asinh)", "c (asinh)", "d (km/s, asinh)"}
