"""A density in a scatter's box: it follows the scatter's axes, and shows through its glyphs."""

import numpy as np
import pytest

import scatterworld as sw
from scatterworld.cli.main import main
from scatterworld.timeline.timeline import Timeline
from scatterworld.viewer.editing.arrangement import with_scene_added, with_scene_removed
from support import BARE, UNIT_BOX, blobs, picture
from support.desktop import App

COLUMNS = blobs(1500)
TABLE = sw.load(COLUMNS)
SCATTER, DENSITY = sw.Scatter(x="u", y="z", z="x"), sw.Density(grid=24)


def axes_of(world):
    """The density's columns, if it shares the one box."""
    assert len(world.assembly().axes) == 1
    return tuple(world.assembly().parts[-1].output.report()["columns"].values())


def changed(world, scatter=(), density=()):
    return world.replace(
        scenes=[world.scenes[0].replace(**dict(scatter)), world.scenes[1].replace(**dict(density))]
    )


def test_it_follows_columns_scales_and_ranges_even_after_saving(tmp_path):
    sw.World(TABLE, SCATTER, DENSITY).save(tmp_path / "world.toml")
    own = {"x": "u", "x_scale": "log", "y": "y", "y_range": (0, -0.5), "z": "x", "z_scale": "rank"}
    world = changed(sw.World.open(tmp_path / "world.toml"), own)
    assert axes_of(world) == ("u", "y", "x")
    for ours, spelt_out in zip(world.surfaces(), changed(world, density=own).surfaces(), strict=True):
        assert np.array_equal(ours.vertices, spelt_out.vertices)


def test_it_follows_a_scatter_whose_axes_were_chosen_in_either_order():
    world = sw.World(TABLE, DENSITY, sw.Scatter(x="u"))
    assert world.report()["scenes"][0]["columns"] == world.scenes[1].axis_columns


def test_it_follows_keyframes():
    keyframes = [sw.Keyframe(sw.Camera()), sw.Keyframe(seconds=1, hold=1, options={"1.y": "y"})]
    timeline = Timeline.of(sw.World(TABLE, SCATTER, DENSITY, keyframes=keyframes))
    assert [axes_of(timeline.world(timeline.state(at))) for at in (0, 1.5)] == [
        ("u", "z", "x"),
        ("u", "y", "x"),
    ]


def test_an_axis_of_its_own_stays_until_it_is_cleared():
    world = changed(changed(sw.World(TABLE, SCATTER, DENSITY), density={"x": "z"}), {"z": "y"})
    assert len(world.assembly().axes) == 2
    assert world.report()["scenes"][1]["columns"] == {"x": "z", "y": "u", "z": "y"}
    assert axes_of(changed(world, density={"x": None})) == ("u", "z", "y")


def test_one_that_is_added_follows_and_keeps_the_axes_when_the_scatter_goes():
    world = changed(with_scene_added("density", sw.World(TABLE, SCATTER), grid="24"), {"y": "y"})
    assert axes_of(world) == axes_of(with_scene_removed(0, world)) == ("u", "y", "x")


@pytest.mark.slow
def test_beside_follows_and_format_1_does_not(tmp_path):
    sw.World(TABLE).save(tmp_path / "rows.parquet")
    words = ["scatter", str(tmp_path / "rows.parquet"), "-o", str(tmp_path / "new.toml")]
    assert main([*words, "--x", "x", "--y", "y", "--z", "kind", "--beside", "density"]) == 0
    assert axes_of(sw.World.open(tmp_path / "new.toml")) == ("x", "y", "kind")
    scenes = '[[scenes]]\ntype = "scatter"\nx = "x"\ny = "y"\nz = "kind"\n[[scenes]]\ntype = "density"\n'
    (tmp_path / "old.toml").write_text(
        f'format = 1\n[source]\npath = "rows.parquet"\n{scenes}', encoding="utf-8"
    )
    alone = sw.World(tmp_path / "rows.parquet", sw.Density()).scenes[0]
    scatter, density = sw.World.open(tmp_path / "old.toml").scenes
    assert density.axis_columns == alone.axis_columns != scatter.axis_columns


def test_rows_with_no_volume_stop_no_edit_of_the_scatter(caplog):
    world = sw.World(TABLE, SCATTER.replace(z="kind"), DENSITY, where="kind = 1")
    assert world.assembly().glyphs and not world.assembly().surfaces
    assert "the density has no surfaces: kind is 1 in every row that is kept" in caplog.text


@pytest.mark.parametrize("z", ["none", None])
def test_in_a_2d_plot_its_rims_are_the_contours_of_a_normal_cloud(z):
    x, y = np.random.default_rng(0).normal(size=(2, 20_000))
    world = sw.World(
        {"x": x, "y": y}, sw.Scatter(x="x", y="y", z=z, x_range=(-5, 5), y_range=(-5, 5)), sw.Density()
    )
    assert axes_of(world) == ("x", "y")
    for level, surface in zip((0.5, 0.9), world.assembly().surfaces, strict=True):
        rim = 5 * np.hypot(*surface.vertices[np.abs(surface.normals[:, 2]) < 0.2, :2].T)
        assert np.median(rim) == pytest.approx(np.sqrt(-2 * np.log(1 - level)), rel=0.04)
    with pytest.raises(sw.ScatterworldError, match="2D plot has no surface to export"):
        world.surfaces()


@pytest.mark.slow
@pytest.mark.parametrize("glyph_opacity", [1, 0.9])
def test_surfaces_show_through_a_wall_of_glyphs_which_keep_their_colour(glyph_opacity):
    wall = np.mgrid[-0.9:0.9:20j, -0.9:0.9:20j].reshape(2, -1)
    core = np.random.default_rng(0).normal(0, 0.1, (3, 4000))
    table = dict(zip("xyz", np.hstack([core, [*wall, np.full(400, 0.8)]]), strict=True))
    scatter = sw.Scatter(**UNIT_BOX, glyph_size=0.2, glyph_color="#00c000", glyph_opacity=glyph_opacity)
    bare, both = (
        picture(sw.World(table, scatter, *density, **BARE)).astype(int)[115:125, 155:165].mean(axis=(0, 1))
        for density in ((), (sw.Density(levels=0.5, grid=48),))
    )
    assert both[0] > bare[0] + 30
    assert both[1] > 0.6 * bare[1]


def test_it_follows_in_the_window(display, tmp_path):
    sw.World(TABLE, sw.Scatter(x="x", y="y", z="z"), resolution=(1000, 700), antialias=False).save(
        tmp_path / "w.toml"
    )
    with App(display, tmp_path, ["open", "w.toml"]) as app:
        for entry in "Scenes", "Add", "density":
            app.click(*app.widget(entry))
        world = app.world()
    assert axes_of(changed(world, {"x": "u"})) == ("u", "y", "z")
