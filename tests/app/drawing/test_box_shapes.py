"""Boxes with `aspect` and `up_axis`, against closed forms and worlds whose rows were moved beforehand."""

import numpy as np
import pytest

import scatterworld as sw
from scatterworld.cli.flags import Parser, given
from scatterworld.drawing.framing import framed
from scatterworld.drawing.outlines import rows_within
from scatterworld.drawing.viewing import view_world
from scatterworld.engine.marks.spatial_order import SpatialOrder
from scatterworld.engine.navigation import motion
from scatterworld.engine.navigation.view import View
from scatterworld.plugin import Scene, SurfaceMesh, box_output
from scatterworld.timeline.timeline import Timeline
from support import BARE, blobs, centre_of, lit, picture, placed
from support.gl import pipelines

XYZ = {"x": "x", "y": "y", "z": "z"}
TRUE = XYZ | {"aspect": "equal", "up_axis": "z"}
SIDES = np.array([100, 40, 12])
ASLANT = sw.Camera((1.5, 1.6, 3))
ABOVE = sw.Camera((0, 5, 0), up=(0, 0, -1))


def survey(rows=400):
    """Rows that span a box of `SIDES` from the origin."""
    table = blobs(rows)
    for axis, side in zip("xyz", SIDES, strict=True):
        table[axis] = side * (table[axis] - table[axis].min()) / np.ptp(table[axis])
    return table


def in_world(table):
    """Where a survey's rows belong: a unit is 1/50 long, x runs right, y away and z up."""
    x, y, z = ((np.column_stack([table[axis] for axis in "xyz"]) - SIDES / 2) / 50).T
    return np.column_stack([x, z, -y])


def places_of(world, seconds=0):
    """The world's first glyphs, in the order of their rows."""
    assembly = world.assembly().at(seconds)
    glyphs = assembly.glyphs[0]
    slots = np.flatnonzero(glyphs.present())
    return glyphs.places(assembly.animation_uniforms[0], slots[np.argsort(glyphs.rows[slots])])


def sides_of(table, **options):
    return np.ptp(places_of(sw.World(table, sw.Scatter(**XYZ | options))), axis=0)


def pixels_of(points, camera, size):
    """A pinhole's closed form."""
    forward = np.subtract(camera.target, camera.position) / camera.distance
    right = np.cross(forward, camera.up) / np.linalg.norm(np.cross(forward, camera.up))
    seen = np.subtract(points, camera.position) @ np.array([right, np.cross(forward, right), forward]).T
    return seen[:, :2] / seen[:, 2:] * size[1] / 2 / np.tan(np.radians(camera.fov / 2)) + np.divide(size, 2)


def test_glyphs_are_round_and_fall_on_the_predicted_pixels_where_they_are_picked():
    table = {"x": [0, 100, 60], "y": [0, 40, 5], "z": [0, 3, 12], "c": ["r", "g", "b"]}
    scene = sw.Scatter(**TRUE, color="c", palette=["blue", "lime", "red"], glyph_size=0.12)
    camera, size = sw.Camera((3, 4, 9), fov=12), (320, 240)
    with sw.Renderer(sw.World(table, scene, **BARE), size) as renderer:
        image = renderer.draw(camera)
        for row, pixel in enumerate(pixels_of(in_world(table), camera, size)):
            assert centre_of(image, row) == pytest.approx(pixel, abs=0.4)
            assert renderer.pick(*pixel) == row
    down, across = np.nonzero(image[..., 2] > 2 * image[..., :2].max(axis=2).astype(int))
    assert np.ptp(down) == pytest.approx(np.ptp(across), abs=1)


@pytest.mark.slow
@pytest.mark.parametrize("looks", [{}, {"shape": "kind", "opacity": "u"}], ids=["spheres", "mixed"])
def test_every_pipeline_draws_what_it_would_of_rows_moved_beforehand(looks):
    table, looks = survey(6000), looks | {"color": "group", "glyph_size": 0.03}
    moved = placed(table | dict(zip("xyz", in_world(table).T, strict=True)), **looks)
    world, camera = sw.World(table, sw.Scatter(**TRUE, **looks), **BARE), sw.Camera((0.5, 0.6, 1))
    first, *others = (
        picture(world, camera, (120, 90), pipeline=each)
        for each in pipelines("direct", "indirect", "readback")
    )
    assert lit(first).mean() > 0.4
    assert all(np.array_equal(first, other) for other in others)
    assert (np.abs(first - picture(moved, camera, (120, 90)).astype(int)) > 8).mean() < 0.01


@pytest.mark.parametrize(("z_range", "hand"), [(None, 1), ((6 * np.pi, 0), -1)])
def test_a_helix_keeps_its_hand_unless_a_range_is_reversed(z_range, hand):
    angles = np.linspace(0, 6 * np.pi, 61)
    helix = {"x": np.cos(angles), "y": np.sin(angles), "z": angles}
    places = places_of(sw.World(helix, sw.Scatter(**TRUE, z_range=z_range)))
    assert np.ptp(places, axis=0) == pytest.approx(np.array([2, 6 * np.pi, 2]) / (3 * np.pi), rel=1e-5)
    assert np.sign(np.linalg.det(np.diff(places[:4], axis=0))) == hand
    assert np.sign(places[-1, 1]) == hand


def test_sides_follow_the_ranges_in_use_or_three_numbers():
    table = {"x": [0, 10, 100], "y": [0, 40, 20], "z": [0, 12, 6]}
    assert sides_of(table, aspect="equal", x_range=(0, 20)) == pytest.approx([0.5, 2, 0.6])
    assert sides_of(table, aspect=(1, 4, 2)) == pytest.approx([0.5, 2, 1])
    assert sides_of(table, aspect=(1, 4, 2), up_axis="z") == pytest.approx([0.5, 1, 2])
    assert sides_of(table | {"z": [7, 7, 7]}, aspect="equal") == pytest.approx([2, 0.8, 0], abs=1e-5)


def test_only_like_units_are_made_equal(caplog):
    table = {"x": [1, 1e4], "y": [1, 10], "z": [0, 5]}
    assert sides_of(table, aspect="equal", x_scale="log", y_scale="log") == pytest.approx([2, 0.5, 2])
    assert "cannot measure z in the units of x (log) and y (log)" in caplog.text
    dated = table | {"x": np.array(["2020-01-01", "2021-01-01"], "datetime64[s]")}
    assert sides_of(dated, aspect="equal") == pytest.approx([2, 2, 10 / 9])
    sides_of(table, aspect="equal")
    assert "all but flat along y and z" in caplog.text


def test_a_new_shape_keeps_the_glyphs_arrays():
    world = sw.World(survey(), sw.Scatter(**XYZ, color="u"))
    before = world.assembly().glyphs[0]
    after = world.replace(scenes=world.scenes[0].replace(aspect=(2, 1, 1), up_axis="z")).assembly().glyphs[0]
    assert after.order is before.order
    assert after.values["color"] is before.values["color"]


def test_an_order_makes_chunks_that_are_compact_once_stretched():
    positions, stretch = np.random.default_rng(0).random((20_000, 3), np.float32), (1, 1, 0.01)
    even, suited = (SpatialOrder.of(positions, np.arange(20_000), stretch=by) for by in ((1, 1, 1), stretch))
    radii = [np.median(np.linalg.norm(each.bounds[1, :, :3] * stretch, axis=1)) for each in (even, suited)]
    assert radii[1] < 0.5 * radii[0]


def test_a_thin_box_is_sorted_in_its_own_proportions():
    table = dict(zip("xyz", np.random.default_rng(0).random((3, 20_000)) * [[100], [100], [1]], strict=True))
    glyphs = sw.World(table, sw.Scatter(**TRUE)).assembly().glyphs[0]
    widths = np.ptp(glyphs.homes().reshape(-1, 64, 3), axis=1).max(axis=1)
    assert np.median(widths) < 2 * (64 / 20_000) ** (1 / 3)  # the least that chunks sorted in a cube can be


@pytest.mark.slow
def test_turned_glyphs_lie_level_among_other_translucent_ones():
    looks = {"orientation": "u", "up_axis": "z", "glyph_opacity": 0.5, "glyph_size": 0.3}
    alone = placed(blobs(12), **looks)
    specks = alone.scenes[0].replace(glyph_size=1e-4)
    both = alone.replace(scenes=[*alone.scenes, specks])
    assert (np.abs(picture(alone, ASLANT) - picture(both, ASLANT).astype(int)) > 8).mean() < 0.002


def test_a_sheet_is_closed_by_glyphs_little_wider_than_its_gaps():
    x, y = np.mgrid[:200, :100].reshape(2, -1)
    world = sw.World({"x": x, "y": y, "z": np.sin(x / 9)}, sw.Scatter(**TRUE), **BARE)
    assert lit(picture(world, ABOVE.replace(fov=5), (200, 150))).mean() > 0.98
    assert 2 * world.assembly().glyphs[0].largest_radius < 1.6 * 2 / 199


@pytest.mark.parametrize(("bearing", "toward"), [(0, (0, -1)), (90, (1, 0)), (225, (-1, 1))])
def test_with_z_up_a_cone_lies_level_and_points_along_its_bearing(bearing, toward):
    table = {"x": [0], "y": [0], "z": [0], "b": [bearing]}
    turned = {"orientation": "b", "orientation_range": (0, 360), "orientation_span": 360}
    down, across = np.nonzero(lit(picture(placed(table, up_axis="z", glyph_size=1, **turned), ABOVE)))
    heavier = np.array([across.mean() - 159.5, down.mean() - 119.5])  # toward the cone's base
    assert -heavier / np.linalg.norm(heavier) == pytest.approx(toward / np.linalg.norm(toward), abs=0.05)


@pytest.mark.parametrize("axis", ["y", "z"])
def test_glyphs_swing_along_the_datas_axes(axis):
    level, upright = (placed(blobs(20), up_axis=up, **{f"amplitude_{axis}": "u"}) for up in "yz")
    assert np.abs(places_of(level, 0.3) - places_of(level)).max() > 0.01
    assert places_of(upright, 0.3) == pytest.approx(
        places_of(level, 0.3)[:, [0, 2, 1]] * (1, 1, -1), abs=1e-5
    )


@pytest.mark.parametrize(
    "scene",
    [sw.Scatter(**TRUE), pytest.param(sw.Density(**TRUE, grid=16), marks=pytest.mark.slow)],
    ids=lambda s: s.name,
)
def test_a_lasso_and_the_rings_find_rows_where_they_show(scene):
    table, size = survey(), (320, 240)
    world = sw.World(table, scene.replace(x_range=(0, 100), y_range=(0, 40), z_range=(0, 12)))
    pixels = pixels_of(in_world(table), ASLANT, size)
    inside = ((pixels >= (100, 60)) & (pixels < (170, 125))).all(axis=1)
    outline = [(100, 60), (169, 60), (169, 124), (100, 124)]
    assert 20 < inside.sum() < 380
    assert (rows_within(world.assembly(), View.of(ASLANT, size), outline, 400) == inside).all()
    rows, spheres = world.assembly().locate(np.arange(9)).at(world.assembly().animation_uniforms)
    assert len(rows) == 9
    assert spheres[:, :3] == pytest.approx(in_world(table)[rows], abs=1e-5)


@pytest.mark.slow
def test_a_density_follows_its_scatter_and_is_exported_as_before():
    plain = sw.World(survey(), sw.Scatter(**XYZ), sw.Density(levels=0.5, grid=24))
    world = plain.replace(scenes=[sw.Scatter(**TRUE), plain.scenes[1]])
    (before,), (after,), (mark,) = plain.surfaces(), world.surfaces(), world.assembly().surfaces
    assert len(world.assembly().axes) == 1
    assert np.array_equal(before.vertices, after.vertices)
    assert np.array_equal(before.triangles, after.triangles)
    assert mark.vertices == pytest.approx(in_world(dict(zip("xyz", after.vertices.T, strict=True))), abs=1e-5)
    assert mark.normals == pytest.approx(after.normals[:, [0, 2, 1]] * (1, 1, -1), abs=1e-3)
    assert np.linalg.det(mark.vertices[mark.triangles]).sum() > 0  # a volume, so it is not inside out


@pytest.mark.slow
def test_a_clipping_plane_names_the_datas_axes_and_has_its_true_angle():
    scene = sw.Density(
        **TRUE, x_range=(0, 100), y_range=(0, 40), grid=16, clip="y", clip_at=0.5, clip_turn=30
    )
    normal, distance = sw.World(survey(), scene).assembly().surfaces[0].clip
    assert normal == pytest.approx((0, 0.5, -(0.75**0.5)))
    assert np.dot(normal, (0, 0, -0.2)) == pytest.approx(distance)


def test_each_view_of_a_tour_has_its_own_true_shape(caplog):
    table = survey()
    tour = sw.Tour(columns=[*"xyz", "kind"], rank_by="none", aspect="equal", up_axis="z", view_seconds=1)
    world = sw.World(table, tour)
    assert places_of(world) == pytest.approx(in_world(table), abs=1e-5)
    assert np.ptp(places_of(world, 1), axis=0) == pytest.approx([2, 0.1, 0.8], abs=1e-5)
    assert 0.05 < world.assembly().at(0.8).axes[0].shape.reach[1] < 0.12
    sw.World(table, tour.replace(mode="grand", rank_by=None)).assembly()
    assert "does not use --aspect or --up-axis" in caplog.text


def test_a_plug_in_shapes_its_box():
    table = survey()
    points = np.column_stack([table[axis] for axis in "xyz"])

    class Surveyed(Scene):
        name = "surveyed"

        def build(self, context):
            mesh = SurfaceMesh(points, [(0, 1, 2)])
            return box_output(context, "xyz", points=points, surfaces=[mesh], aspect="equal", up_axis="z")

    world = sw.World(table, Surveyed())
    assert places_of(world) == pytest.approx(in_world(table), abs=1e-5)
    assert world.assembly().surfaces[0].vertices == pytest.approx(in_world(table), abs=1e-5)


@pytest.mark.parametrize("size", [(640, 360), (360, 640)])
@pytest.mark.parametrize(("aspect", "ratio"), [("equal", 1), ((1, 2, 1), 5)])
def test_a_plot_keeps_its_proportions_through_pans_and_zooms(size, aspect, ratio):
    table = {"x": [0, 100, 50, 51], "y": [0, 40, 20, 21]}
    world = sw.World(table, sw.Scatter(**TRUE | {"z": "none", "aspect": aspect}), resolution=size)
    home = framed(world)
    for camera in home, motion.zoom_plot(motion.pan_plot(home, 0.02, 0.01), 0.2):
        (view,) = view_world(None, world.settings, camera, size, assembly=world.assembly()).views
        pixels = view.project(places_of(world))[0]
        right, down = pixels[3] - pixels[2]
        assert -down / right == pytest.approx(ratio, rel=1e-3)
        assert view.shows(pixels).tolist() == [camera is home] * 2 + [True] * 2
        ticks = [s for s in world.assembly().guides(world.settings).lay_out_view(view)[1] if s.key[0] == "20"]
        assert min(abs(tick.centre[1] - pixels[2, 1]) for tick in ticks) <= 1


@pytest.mark.parametrize("aspect", ["equal", (2, 2, 19), (68, 303, 207), (30, 45, 1), (1, 1, 1e-9)])
def test_the_first_camera_fills_the_picture_and_every_axis_is_named(aspect):
    size = 1280, 720
    world = sw.World(survey(), sw.Scatter(**TRUE | {"aspect": aspect}), resolution=size)
    view = View.of(framed(world), size)
    sprites = world.assembly().guides(world.settings).lay_out_view(view)[1]
    assert {"x", "y", "z"} <= {sprite.key[0] for sprite in sprites}
    corners = (2 * np.mgrid[:2, :2, :2].reshape(3, -1).T - 1) * world.assembly().axes[0].shape.reach
    pixels = view.project(corners)[0]
    assert view.shows(pixels).all()
    assert (np.ptp(pixels, axis=0) / size).max() > 0.75


def test_ticks_of_an_axis_that_runs_away_stand_at_their_values():
    world = sw.World(survey(), sw.Scatter(**TRUE))
    sprites = world.assembly().guides(world.settings).lay_out_view(View.of(ABOVE, (1280, 720), 4))[1]
    heights = {sprite.key[0]: sprite.centre[1] for sprite in sprites}
    pixels_per_metre = 360 / np.tan(np.radians(15)) / 5 / 50
    assert [heights["10"], heights["30"]] == pytest.approx(
        360 + pixels_per_metre * np.array([10, -10]), abs=1
    )


def test_narrow_boxes_stand_as_far_apart_as_cubes_do():
    scenes = sw.Scatter(**XYZ, aspect=(1, 4, 1)), sw.Scatter(**XYZ, aspect=(1, 2, 1)), sw.Scatter(**XYZ)
    centres = [axes.centre[0] for axes in sw.World(survey(), *scenes).assembly().axes]
    assert np.diff(centres) == pytest.approx([0.25 + 1.4 + 0.5, 0.5 + 1.4 + 1])


@pytest.mark.parametrize("axis", ["y", "z"])
def test_a_sweep_of_sound_rises_along_the_datas_axis(axis):
    table = survey()
    sound = {"sound": "u", "sound_play": "sweep", "sound_axis": axis, "sound_period": 1, "seconds": 1}
    events = sw.World(table, sw.Scatter(**TRUE), **sound).report()["sound"]["events"]
    assert (
        np.corrcoef([each["time"] for each in events], [table[axis][each["row"]] for each in events])[0, 1]
        > 0.9
    )


@pytest.mark.parametrize(
    ("line", "aspect"),
    [
        ("--aspect equal 7", "equal"),
        ("--aspect 2 1 .5 7", (2, 1, 0.5)),
        ("7 --aspect 2 1 1e-1 --up-axis z", (2, 1, 0.1)),
        ("--aspect=2:1:1 7", (2, 1, 1)),
    ],
)
def test_a_tables_name_may_follow_the_flag(line, aspect):
    parser = Parser()
    parser.add_argument("table")
    parser.add_options(sw.Scatter)
    arguments = parser.parse(line.split())
    assert (arguments["table"], sw.Scatter(**given(sw.Scatter, arguments)).aspect) == ("7", aspect)


@pytest.mark.parametrize("aspect", ["same", 2, (1, 2), (1, 0, 1), (1, -1, 1), (1, np.inf, 1), "1 nan 1", {}])
def test_a_bad_aspect_is_named(aspect):
    with pytest.raises(
        sw.ScatterworldError, match=r"aspect cannot be .*give equal, or three numbers above 0"
    ):
        sw.Scatter(aspect=aspect)


def test_sides_glide_between_keyframes_which_come_back_from_a_file(tmp_path):
    keyframes = sw.Keyframe(), sw.Keyframe(seconds=2, options={"aspect": [4, 4, 1]})
    scene = sw.Scatter(**TRUE | {"aspect": (1, 1, 1)})
    sw.World(survey(), scene, keyframes=keyframes).save(tmp_path / "flat.toml")
    world = sw.World.open(tmp_path / "flat.toml")
    assert world.scenes == (scene,)
    timeline = Timeline(world, lambda: framed(world))
    heights = [np.ptp(places_of(timeline.world(timeline.state(at)))[:, 1]) for at in (0, 1, 2)]
    assert heights[::2] == pytest.approx([2, 0.5])
    assert 0.5 < heights[1] < 2
    assert timeline.camera(2) != timeline.camera(0)
