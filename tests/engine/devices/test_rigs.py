"""Pictures and reports of rigs, against the geometry of the room."""

import numpy as np
import pytest

import scatterworld as sw
from support import BARE, UNIT_BOX, blobs, centre_of, lit, picture, placed
from support.rigs import flat, rig_file

INSIDE = sw.Camera((0, 0, 0), (0, 0, -1))
CUBE = np.array([(x, y, z) for x in (-1.5, 1.5) for y in (0, 3) for z in (-1.5, 1.5)])


def dot(direction, rig, **settings):
    """One red glyph, in a direction from the camera."""
    table = dict(zip("xyz", np.transpose([direction]) / np.linalg.norm(direction), strict=True))
    return placed(table, {"rig": rig, **settings}, glyph_color="red", glyph_size=0.06).replace(camera=INSIDE)


def clipped(view, points):
    clip = np.column_stack([points, np.ones(len(points))]) @ np.transpose(view["room_to_clip"])
    return clip[:, :2] / clip[:, 3:], clip[:, 3]


def toward(right, up):
    right, up = np.radians([right, up])
    return np.sin(right) * np.cos(up), np.sin(up), -np.cos(right) * np.cos(up)


def test_each_wall_s_corners_are_the_corners_of_clip_space_for_both_eyes():
    views = dot((0, 0, -1), "cave6", stereo="interlaced", head=(0.4, 1.2, -1)).report()["views"]
    assert [(view["screen"], view["eye"]) for view in views[:3]] == [
        ("left", "left"),
        ("left", "right"),
        ("front", "left"),
    ]
    assert len(views) == 12
    for view in views:
        eye = (0.4 + 0.032 * (1 if view["eye"] == "right" else -1), 1.2, -1)
        assert np.array(view["room_to_clip"])[[0, 1, 3]] @ (*eye, 1) == pytest.approx(0)
        places, depths = clipped(view, CUBE)
        assert sorted(map(tuple, places[depths > 0].round(9))) == [(-1, -1), (-1, 1), (1, -1), (1, 1)]
    assert clipped(views[2], [(-1.5, 0, -1.5)])[0][0] == pytest.approx((-1, -1))


@pytest.mark.parametrize(
    "direction", [(0.2, 0.3, -1), (-1, 0.2, 0.3), (1, -0.3, 0), (0.3, -1, 0.2), (0, 0.1, 1), (0, 1, 0.3)]
)
def test_a_glyph_is_drawn_and_picked_where_the_report_says(direction):
    world = dot(direction, "cave6", head=(0.2, 1.5, 0.1), resolution=(800, 600))
    report = world.report()
    room = np.linalg.solve(report["room_to_world"], (*np.divide(direction, np.linalg.norm(direction)), 1))[:3]
    (((x, y), (left, top, width, height)),) = [
        (places[0], view["viewport"])
        for view in report["views"]
        for places, depths in [clipped(view, [room])]
        if depths[0] > 0 and np.abs(places).max() < 1
    ]
    expected = left + (x + 1) / 2 * width, top + (1 - y) / 2 * height
    with sw.Renderer(world) as renderer:
        assert centre_of(renderer.draw(), 0) == pytest.approx(expected, abs=0.6)
        assert renderer.pick(*expected) == 0


@pytest.mark.parametrize(("right", "up"), [(0, 0), (-40, 15), (61, -12), (-75, 5)])
def test_the_panorama_is_a_cylinder_of_160_degrees(right, up):
    height = 1.6 + 3.75 * np.tan(np.radians(up))
    image = picture(dot(toward(right, up), "panorama"), None, (960, 320))
    assert centre_of(image, 0) == pytest.approx(
        (960 * (0.5 + right / 160), 320 * (1 - height / 3.5)), abs=0.7
    )


@pytest.mark.parametrize(("right", "up"), [(0, 0), (45, 45), (-135, -20), (170, 60), (100, -50)])
def test_the_equirect_is_longitude_by_latitude(right, up):
    with sw.Renderer(dot(toward(right, up), "equirect"), (720, 360)) as renderer:
        assert centre_of(renderer.draw(), 0) == pytest.approx((360 + 2 * right, 180 - 2 * up), abs=0.7)
        assert renderer.pick(360 + 2 * right, 180 - 2 * up) == 0


@pytest.mark.slow
@pytest.mark.parametrize("right", [0, 70, -100, 171])
def test_a_stereo_equirect_has_the_same_parallax_all_the_way_round(right):
    left, other = np.vsplit(
        picture(dot(toward(right, 0), "equirect", stereo="top-bottom"), None, (1440, 1440)), 2
    )
    parallax = -4 * np.degrees(0.064 / 2)  # the glyph is 2 m away, and a degree is 4 pixels
    assert np.subtract(centre_of(other, 0), centre_of(left, 0)) == pytest.approx((parallax, 0), abs=0.8)


@pytest.mark.parametrize(("right", "up"), [(0, 30), (90, 10), (-135, 60), (0, 90)])
def test_the_dome_is_a_fisheye_with_the_front_at_the_bottom(right, up):
    to_world = np.array(dot((0, 0, -1), "dome").report()["room_to_world"])[:3, :3]
    image = picture(dot(to_world @ toward(right, up), "dome"), None, (400, 400))
    out, angle = 200 * (90 - up) / 90, np.radians(right)
    assert centre_of(image, 0) == pytest.approx(
        (200 + out * np.sin(angle), 200 + out * np.cos(angle)), abs=0.7
    )


def everything(rig, **settings):
    scenes = sw.Scatter(**UNIT_BOX, color="group", shape="kind"), sw.Density(**UNIT_BOX, grid=32)
    return sw.World(blobs(2000), *scenes, camera=sw.Camera((2, 1.5, 5.5)), rig=rig, **settings)


@pytest.mark.slow
def test_tiles_show_just_what_one_screen_would_with_text_surfaces_and_shadows(tmp_path):
    whole = rig_file(tmp_path, flat("all", -1, 1, -0.7, 0.7), size=(640, 448), name="one.toml")
    tiles = [flat(f"{x}{y}", x - 1, x, 0.7 * -y, 0.7 * (1 - y)) for y in (0, 1) for x in (0, 1)]
    tiled = rig_file(tmp_path, *tiles, size=(320, 224))
    one, four = (picture(everything(rig, stereo="left"), None, None).astype(int) for rig in (whole, tiled))
    differing = np.abs(one - four).max(axis=2) > 6
    assert one.std() > 15
    assert differing.mean() < 0.001
    assert differing[:, 312:328].mean() < 0.003


def test_a_glyph_on_a_corner_is_lit_alike_on_both_walls():
    world = placed({"x": [0.7], "y": [0], "z": [-0.7]}, {"rig": "cave4", "shading": 0}, glyph_size=0.8)
    image = picture(world, INSIDE, (900, 600)).astype(int)
    front, right = image[:300, 599], image[:300, 600]
    both = front.any(axis=1) & right.any(axis=1)
    assert both.sum() > 150
    assert np.median(np.abs(front - right)[both]) <= 1


@pytest.mark.slow
@pytest.mark.parametrize("head", [(0, 1.6, -1.4), (1.4, 0.1, 1)])
def test_culled_equals_unculled_with_the_head_10_cm_from_a_wall(head):
    world = placed(
        blobs(40_000), {"rig": "cave4", "head": head, "stereo": "side-by-side"}, shape="kind", color="u"
    )
    culled, whole = (picture(world, sw.Camera((0.3, 0.2, 0.9)), (960, 320), culling=c) for c in (True, False))
    assert lit(whole).mean() > 0.02
    assert np.array_equal(culled, whole)


def test_overlapping_projectors_add_up_to_even_light(tmp_path):
    rig = rig_file(
        tmp_path,
        flat("a", -1, 0.25, blend=[0, 0.4, 0, 0]),
        flat("b", -0.25, 1, blend=[0.4, 0, 0, 0]),
        size=(200, 20),
    )
    light = (picture(dot((0, 0, 1), rig, background="white"), None, None)[10, :, 0] / 255) ** 2.2
    assert light[120:200] + light[200:280] == pytest.approx(1, abs=0.02)
    assert light[:120] == pytest.approx(1)
    assert light[199] < 0.01


@pytest.mark.slow
def test_a_bezel_hides_its_part_of_the_world_and_a_flip_mirrors(tmp_path):
    def seen(size, **options):
        rig = rig_file(tmp_path, flat("a", -1, 1, **options), size=size, focus=2)
        return picture(placed(blobs(2000), {"rig": rig}), sw.Camera((0, 0, 2)), None)

    whole = seen((200, 200))
    assert np.mean(lit(seen((180, 180), bezel=0.1)) != lit(whole[10:-10, 10:-10])) < 0.001
    assert np.array_equal(seen((200, 200), flip_x=True), whole[:, ::-1])
    assert np.array_equal(seen((200, 200), flip_y=True), whole[::-1])


def test_a_projector_for_each_eye_and_windows_at_their_positions(tmp_path):
    windows = [
        {"name": "a", "size": [100, 80], "position": [500, 0]},
        {"name": "b", "size": [100, 80], "position": [400, 80]},
    ]
    screens = flat("l", -1, 1, window="a", eye="left"), flat("r", -1, 1, window="b", eye="right")
    world = dot((0, 0, -1), rig_file(tmp_path, *screens, windows=windows))
    assert [(v["eye"], v["viewport"]) for v in world.report()["views"]] == [
        ("left", [100, 0, 100, 80]),
        ("right", [0, 80, 100, 80]),
    ]
    assert picture(world, None, None).shape == (160, 200, 3)


def test_the_calibration_grid_runs_on_across_a_corner_and_tells_the_eyes_apart():
    world = dot((0, 0, 1), "cave4", calibrate=True, stereo="top-bottom", head=(0.5, 1.1, 0.3))
    left, right = np.vsplit(picture(world, None, (1200, 1600)), 2)
    rows = [set(np.flatnonzero(lit(left)[5:395, column])) for column in (790, 810)]
    assert rows[0] == rows[1]
    assert len(rows[0]) >= 5
    words = [
        np.flatnonzero((image[200:400, 400:800].min(axis=2) > 200).sum(axis=1) > 10)
        for image in (left, right)
    ]
    assert words[1].mean() - words[0].mean() == pytest.approx(48, abs=6)


@pytest.mark.slow
@pytest.mark.parametrize("rig", ["wall", "cave4", "cave6", "panorama", "dome", "equirect"])
def test_every_preset_frames_a_world_by_itself_and_takes_any_size(rig):
    world = sw.World(blobs(3000), sw.Scatter(**UNIT_BOX), rig=rig, **BARE | {"guides": True})
    assert lit(picture(world.replace(guides=False), None, (480, 320))).mean() > 0.001
    for size in (1, 1), (7, 5):
        assert picture(world.replace(stereo="side-by-side"), None, size).shape == (*size[::-1], 3)


def test_a_world_file_finds_its_rig_after_moving_and_opens_without_it(tmp_path, caplog):
    (here := tmp_path / "here").mkdir()
    world = dot((0, 0, -1), rig_file(here, flat("a", -1, 1)), stereo="anaglyph", head=(0, 0.2, 0))
    world.save(here / "w.toml")
    there = here.rename(tmp_path / "there")
    assert sw.World.open(there / "w.toml").report()["views"] == world.report()["views"]
    (there / "rig.toml").unlink()
    assert sw.World.open(there / "w.toml").report()["views"][0]["screen"] == "desktop"
    assert "rig.toml, is not there" in caplog.text
