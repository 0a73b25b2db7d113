"""`sky`: places in space, against astropy's."""

import astropy.units as u
import numpy as np
import pandas as pd
import pytest
from astropy.coordinates import Angle, Distance, SkyCoord

import scatterworld as sw
from scatterworld.engine.data.export import write_rows
from scatterworld.engine.data.metadata import TableMetadata
from scatterworld.engine.data.sql import connect

SKY = ["sky_x", "sky_y", "sky_z"]
SCENE = sw.Scatter(x="sky_x", y="sky_y", z="sky_z", color="sky_z")
_RANDOM = np.random.default_rng(0)
RA, DEC, PARALLAX = _RANDOM.uniform(0, 360, 300), _RANDOM.uniform(-90, 90, 300), _RANDOM.uniform(1, 50, 300)
DEC[0] = -0.5  # whose degrees are -00
RIGHT = SkyCoord(RA * u.deg, DEC * u.deg, Distance(parallax=PARALLAX * u.mas)).cartesian.xyz.to_value(u.pc).T


def places(world):
    return np.column_stack([world.cells(name) for name in SKY])


def with_metadata(path, columns, units, meanings):
    with connect() as writer:
        writer.register("given", columns)
        write_rows(writer, "given", path, True, {}, TableMetadata(units, meanings))
    return path


@pytest.mark.parametrize(
    ("columns", "units", "meanings", "unit"),
    [
        ({"ra": RA, "dec": DEC, "Plx": PARALLAX}, {}, {}, "pc"),
        ({"l": RA, "b": DEC, "dist_from_parallax": 1000 / PARALLAX}, {}, {}, ""),
        ({"ra": RA, "dec": DEC, "p": PARALLAX}, {}, {"p": "parallax"}, "pc"),
        ({"ra": RA / 15, "dec": DEC, "p": PARALLAX / 1000}, {"ra": "h", "p": "arcsec"}, {}, "pc"),
        (
            {"a": np.radians(RA), "d": np.radians(DEC), "r": 1000 / PARALLAX},
            {"a": "rad", "d": "rad", "r": "kpc"},
            {},
            "kpc",
        ),
    ],
)
def test_places_are_astropys(columns, units, meanings, unit, tmp_path):
    path = with_metadata(tmp_path / "stars.parquet", columns, units, meanings | {next(iter(columns)): "x"})
    world = sw.World(path, SCENE, sky=list(columns))
    np.testing.assert_allclose(places(world), RIGHT, atol=1e-9)
    held = world.rows.held
    assert held.column("sky_z").unit == unit
    assert (held.metadata.meaning("x")[0], held.metadata.up) == ("sky_x", "z")


@pytest.mark.parametrize("separator", [":", " ", "fromunit"])
def test_sexagesimal_angles_lie_on_the_unit_sphere(separator):
    ra = Angle(RA[:30] * u.deg).to_string(u.hourangle, sep=separator, precision=6, pad=True)
    dec = Angle(DEC[:30] * u.deg).to_string(u.deg, sep=separator, precision=6, alwayssign=True, pad=True)
    world = sw.World(pd.DataFrame({"ra": ra, "dec": dec}), SCENE, sky=["ra", "dec"])
    np.testing.assert_allclose(places(world), (RIGHT * PARALLAX[:, None] / 1000)[:30], atol=1e-9)


def test_rows_with_no_place_are_missing_and_told_of(caplog):
    columns = {"ra": [0, 90, 0, 0, 0], "dec": [0, 0, 0, 91, 90], "parallax": [0, 10, -1, 1, 1]}
    found = places(sw.World(columns, SCENE, sky=list(columns)))
    nowhere = [np.nan] * 3
    np.testing.assert_allclose(found, [nowhere, [0, 100, 0], nowhere, nowhere, [0, 0, 1000]], atol=1e-9)
    assert "parallax is not above 0 in 2 rows" in caplog.text and "beyond ±90° in 1 row" in caplog.text


def test_angles_that_look_like_radians_are_told_of(caplog):
    sw.World({"ra": np.radians(RA), "dec": np.radians(DEC)}, SCENE, sky=["ra", "dec"])
    assert "in radians" in caplog.text


def test_a_right_ascension_from_0_to_24_is_in_hours(caplog):
    columns = {"ra": RA / 15, "dec": DEC, "plx": PARALLAX}
    np.testing.assert_allclose(places(sw.World(columns, SCENE, sky=list(columns))), RIGHT, atol=1e-9)
    assert "taken for hours" in caplog.text


@pytest.mark.parametrize(
    ("sky", "cause"),
    [
        (["ra"], "name a right ascension, a declination"),
        (["dec", "ra"], "name the right ascension first"),
        (["name", "dec"], "name does not hold angles"),
        (["ra", "dec", "name"], "no distance or parallax"),
    ],
)
def test_what_is_no_sky_is_named(sky, cause):
    with pytest.raises(sw.ScatterworldError, match=cause):
        sw.World(pd.DataFrame({"ra": RA, "dec": DEC, "name": "Vega"}), SCENE, sky=sky)


def test_places_reach_every_row_of_a_large_table_and_its_world_reopens(tmp_path):
    pd.DataFrame({"hours": RA / 15, "dec": DEC, "plx": PARALLAX}).to_parquet(tmp_path / "stars.parquet")
    derive = {"ra": "15 * hours", "height": "abs(sky_z)"}
    table = sw.load(tmp_path / "stars.parquet", sample=50)
    world = sw.World(table, SCENE, sky=["ra", "dec", "plx"], derive=derive, where="height > 20")
    world.save(tmp_path / "world.toml")
    (world := sw.World.open(tmp_path / "world.toml")).save(tmp_path / "rows.parquet")
    rows = pd.read_parquet(tmp_path / "rows.parquet")
    np.testing.assert_allclose(rows[SKY], RIGHT[np.abs(RIGHT[:, 2]) > 20], atol=1e-9)
    assert world.rows.held.column("sky_x").unit == "pc"
    assert world.replace(where=None).rows.held.column("sky_x").extent == pytest.approx(
        (RIGHT[:, 0].min(), RIGHT[:, 0].max())
    )
