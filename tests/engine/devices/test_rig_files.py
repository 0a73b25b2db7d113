"""Reading rigs: our TOML, ParaView's .pvx and SGCT's JSON."""

import json

import numpy as np
import pytest
from scipy.ndimage import label

import scatterworld as sw
from scatterworld.engine.devices.rigs.loader import load_rig
from support import lit, picture, placed

PVX = """<?xml version="1.0" ?>
<pvx>
  <Process Type="client" />
  <Process Type="server">
    <EyeSeparation Value="0.07"/>
    <Option Name="FullScreen" Value="true"/>
    <Machine Name="hall" Environment="DISPLAY=:0.0" Geometry="800x600+0+0" StereoType="Crystal Eyes"
      LowerLeft=" -1.5 0 -1.5" LowerRight="1.5 0 -1.5" UpperRight="1.5 2.4 -1.5"/>
    <Machine name="hall" Environment="DISPLAY=:0.1" Geometry="800x800+800+0" FullScreen="0" ViewerId="1"
      UpperLeft="-1.5 0 -1.5" LowerLeft="-1.5 0 1.5" LowerRight="1.5 0 1.5" Coverable="false"/>
    <IndependentViewers><Viewer Id="1" EyeSeparation="0.05"/></IndependentViewers>
  </Process>
</pvx>"""
TOML = """
[[screens]]
name = "front"
lower_left = [-1, -1, -2]
lower_right = [1, -1, -2]
upper_right = [1, 1, -2]
"""


def xyz(*values):
    return dict(zip("xyz", values, strict=False))


PLANE = {
    "type": "ProjectionPlane",
    "lowerleft": xyz(-2, -1, 0),
    "upperleft": xyz(-2, 1, 0),
    "upperright": xyz(2, 1, 0),
}


def sgct(*viewports, window=None, **top):
    windows = [{"size": xyz(400, 200), "viewports": list(viewports), **(window or {})}]
    nodes = [{"address": "alpha", "port": 20401, "windows": windows}]
    users = [{"eyeseparation": 0.06, "pos": xyz(0, 0, 4)}]
    return json.dumps({"version": 1, "masteraddress": "alpha", "nodes": nodes, "users": users, **top})


def opened(tmp_path, text, name="site.rig", encoding="utf-8", **settings):
    (tmp_path / name).write_text(text, encoding=encoding)
    return sw.World({"a": [1, 2]}, sw.Scatter(x="a"), rig=tmp_path / name, **settings)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_pvx(tmp_path, caplog, encoding):
    rig = opened(tmp_path, PVX, encoding=encoding).rig
    assert (rig.nodes, rig.eye_distance, rig.head) == (["hall", "hall-2"], 0.07, (0, 1.6, 0))
    assert rig.screens[1].upper_right == (1.5, 0, -1.5)
    assert [(w.size, w.position, w.display, w.stereo, w.fullscreen) for w in rig.windows] == [
        ((800, 600), (0, 0), ":0.0", "quad-buffer", True),
        ((800, 800), (800, 0), ":0.1", "off", False),
    ]
    assert caplog.messages[0].endswith("does not do: IndependentViewers; ViewerId of Machine 2 'hall'")


def test_a_picture_puts_a_rig_s_quad_buffered_eyes_side_by_side(tmp_path, caplog):
    world = opened(tmp_path, PVX, resolution=(160, 80))
    world.save(tmp_path / "a.png")
    assert [view["viewport"] for view in world.report()["views"]] == [
        [0, 0, 40, 60],
        [40, 0, 40, 60],
        [80, 0, 80, 80],
    ]
    assert "side by side" in caplog.text


def test_sgct_plane_and_viewport(tmp_path, caplog):
    viewport = {
        "pos": xyz(0.5, 0),
        "size": xyz(0.5, 0.25),
        "projection": PLANE,
        "mesh": "warp.obj",
        "tracked": True,
    }
    window = {"stereo": "top_bottom_inverted", "mirrorx": True, "msaa": 4, "fxaa": False}
    world = opened(tmp_path, sgct(viewport, window=window, scene={"scale": 2}))
    (screen,), views = world.rig.screens, world.report()["views"]
    assert (screen.lower_right, screen.viewport, screen.flip_x) == ((2, -1, 0), (0, 0.75, 0.5, 0.25), True)
    assert [(view["eye"], view["position"]) for view in views] == [
        ("right", [0.03, 0, 4]),
        ("left", [-0.03, 0, 4]),
    ]
    assert caplog.messages[0].endswith(
        ": scene; nodes[0].windows[0].msaa; nodes[0].windows[0].viewports[0].mesh"
    )


@pytest.mark.parametrize(
    "orientation", [{"yaw": 90, "pitch": 0, "roll": 0}, {"x": 0, "y": -1, "z": 0, "w": 1}]
)
def test_sgct_angles(tmp_path, orientation):
    fov = {"left": 45, "right": 0, "vfov": 90}
    projection = {
        "type": "PlanarProjection",
        "fov": fov,
        "distance": 2,
        "orientation": orientation,
        "offset": xyz(0, 0, 4),
    }
    (screen,) = opened(tmp_path, sgct({"projection": projection})).rig.screens
    assert [*screen.lower_left, *screen.upper_right] == pytest.approx([2, -2, 2, 2, 2, 4])


def test_sgct_curves_trackers_and_what_is_left_out(tmp_path, caplog):
    kinds = (
        {"type": "FisheyeProjection", "fov": 200, "tilt": 27},
        {"type": "SphericalMirrorProjection", "tilt": 3},
    )
    sensors = [{"vrpnaddress": "Head@localhost", "id": 2}]
    trackers = [{"name": "t", "devices": [{"name": "d", "sensors": sensors}], "matrix": [1]}]
    users = [{"tracking": {"tracker": "t", "device": "d"}}]
    rig = opened(
        tmp_path, sgct(*({"projection": p, "tracked": True} for p in kinds), trackers=trackers, users=users)
    ).rig
    assert [(s.shape, s.degrees, s.tilt) for s in rig.screens] == [("fisheye", 200, 27)]
    assert (rig.trackers[0].roles, rig.trackers[0].host_and_port) == ({"head": "Head:2"}, ("127.0.0.1", 3883))
    assert "SphericalMirrorProjection" in caplog.text
    assert "trackers[0].matrix" in caplog.text


def test_a_head_that_is_not_given_steps_back_from_a_wall_through_the_origin(tmp_path):
    assert opened(tmp_path, TOML.replace("-2]", "0]")).rig.head == (0, 0, 2)


@pytest.mark.parametrize(
    ("text", "settings", "message"),
    [
        (
            TOML.replace("[1, 1, -2]", "[3, -1, -2]"),
            {},
            "screen 'front': lower_left, lower_right and upper_right lie on one line",
        ),
        (TOML.replace("[1, 1, -2]", "[2, 1, -2]"), {}, "miss a right angle at lower_right by 27°"),
        (TOML.replace("[1, 1, -2]", '[1, "1,5", -2]'), {}, "screen 'front': upper_right cannot be '1,5'"),
        (TOML.replace("[1, 1, -2]", "[1, 0/05, -2]"), {}, "line 6.*upper_right"),
        (TOML.replace("[1, 1, -2]", "[1, nan, -2]"), {}, "upper_right cannot be nan"),
        (TOML.replace("upper_right", "uper_right"), {}, "did you mean upper_right"),
        (TOML.replace("-2]", "2]"), {}, "screen 'front': with its head at 0 0 0, an eye is behind"),
        (TOML, {"head": (0, 0, -3)}, "screen 'front': with --head at 0 0 -3, an eye is behind"),
        (TOML + TOML, {}, "2 screens have the name 'front'"),
        (TOML + "window = 'w'", {}, "no window 'w'"),
        (TOML + "bezel = 20", {}, "bezel is wider than the screen"),
        (TOML + "viewport = [0.5, 0, 1, 1]", {}, "viewport must be"),
        (TOML + "radius = 3", {}, "a flat screen has no radius"),
        (TOML + "[[trackers]]\nprotocol = 'dtrack'\naxes = 'x x y'", {}, "tracker 1: axes cannot be"),
        ("format = 9" + TOML, {}, "upgrade"),
        ("", {}, "no screens"),
        (PVX.replace("1.5 2.4", "1.5 0/05"), {}, "Machine 1 'hall': UpperRight has '0/05'"),
        (PVX.replace("1.5 2.4", "3 0"), {}, "LowerLeft, LowerRight and UpperRight lie on one line"),
        (PVX.replace('LowerRight="1.5 0 -1.5"', ""), {}, "LowerRight is missing"),
        (PVX.replace("800x600", "800*600"), {}, "Geometry cannot be"),
        (PVX.replace("Crystal Eyes", "CrystalEyes"), {}, "did you mean Crystal Eyes"),
        (PVX, {"head": (0, -1, 0)}, "Machine 2 'hall': with --head"),
        (PVX[:-3], {}, "not valid XML"),
        (
            sgct({"projection": PLANE | {"upperleft": xyz(-2, "one", 0)}}),
            {},
            r"viewports\[0\].projection.upperleft.y has 'one'",
        ),
        (
            sgct({"projection": PLANE | {"upperleft": xyz(0, 0, 0)}}),
            {},
            "lowerleft, upperleft and upperright lie on one line",
        ),
        (
            sgct({"projection": PLANE}, users=[{"pos": xyz(0, 0, -1)}]),
            {},
            r"viewports\[0\].projection: .* behind",
        ),
        (sgct({"projection": {"type": "CubemapProjection"}}), {}, "no viewport that can be drawn.*Cubemap"),
        ('{"a": 1}', {}, "not an SGCT"),
    ],
)
def test_a_bad_rig_is_named_with_its_file_and_field(tmp_path, text, settings, message):
    with pytest.raises(sw.ScatterworldError, match=f"site.rig: .*{message}"):
        opened(tmp_path, text, **settings)


def test_an_unknown_preset_gets_a_suggestion():
    with pytest.raises(sw.ScatterworldError, match="did you mean cave"):
        load_rig("cave")


@pytest.mark.slow
@pytest.mark.parametrize(
    "text", [TOML, PVX, sgct({"projection": PLANE, "pos": xyz(0, 0)})], ids=["toml", "pvx", "sgct"]
)
def test_damaged_files_give_a_rig_or_a_message(tmp_path, text):
    random, refused = np.random.default_rng(0), 0
    for _ in range(300):
        at = random.integers(len(text))
        damaged = (
            text[:at]
            + random.choice(["", "9", "-", "e99", '"', "[]", "null", " "])
            + text[at + random.integers(3) :]
        )
        (tmp_path / "r.rig").write_text(damaged)
        try:
            load_rig(str(tmp_path / "r.rig")).settled(None, 0.06)
        except sw.ScatterworldError:
            refused += 1
    assert 50 < refused < 300


def wall(folder, left, right, upper_right):
    corners = f'LowerLeft="{left}" LowerRight="{right}" UpperRight="{upper_right}"'
    (path := folder / "wall.pvx").write_text(f'<pvx><Machine Geometry="480x270+0+0" {corners}/></pvx>')
    return path


@pytest.mark.parametrize(
    ("corners", "height"),
    [
        (("-2 -1 -2", "2 -1 -2", "2 1.25 -2"), 0),
        (("-2 0.5 -2", "2 0.5 -2", "2 2.75 -2"), 1.6),
        (("0 2 -2", "4 2 -2", "4 4.25 -2"), 1.6),
        (("-0.8 0.9 0", "0.8 0.9 0", "0.8 0.9 -0.9"), 1.6),
    ],
)
def test_the_head_stands_on_a_floor_and_sees_all_of_the_world_on_any_screen(corners, height, tmp_path):
    box = dict(zip("xyz", np.mgrid[-1:2:2, -1:2:2, -1:2:2].reshape(3, -1), strict=True))
    world = placed(box, {"rig": wall(tmp_path, *corners)}, glyph_size=0.1)
    assert world.report()["views"][0]["position"] == [0, height, 0]
    shown = lit(picture(world, None, None))
    assert label(shown)[1] == 8
    assert shown.sum() == shown[1:-1, 1:-1].sum()


def test_a_geometry_in_other_units_and_axes_is_doubted_and_can_be_converted(tmp_path, caplog):
    load_rig(str(wall(tmp_path, "-2000 2000 500", "2000 2000 500", "2000 2000 2750")))
    assert "a screen of 4000 m" in caplog.text
    (path := tmp_path / "site.toml").write_text(
        'geometry = "wall.pvx"\nscale = 0.001\naxes = "x z -y"\nhead = [0, 1.7, 0]\n'
        '[[trackers]]\nprotocol = "dtrack"'
    )
    rig = load_rig(str(path))
    assert rig.screens[0].upper_right == pytest.approx((2, 2.75, -2))
    assert (rig.head, rig.eye_distance, len(rig.trackers)) == ((0, 1.7, 0), 0.064, 1)
    load_rig(str(wall(tmp_path, "-2 2 0", "2 2 0", "2 2 2")))
    assert "point along z" in caplog.text


def test_sgct_mirrors_a_whole_window_and_heeds_an_eye_only_in_mono(tmp_path):
    def screen(**window):
        viewport = {"pos": xyz(0, 0), "size": xyz(0.25, 0.5), "eye": "left", "projection": PLANE}
        cluster = {"nodes": [{"windows": [{"viewports": [viewport], **window}]}]}
        (tmp_path / "a.json").write_text(json.dumps(cluster))
        return load_rig(str(tmp_path / "a.json")).screens[0]

    assert (screen().viewport, screen().eye) == ((0, 0.5, 0.25, 0.5), "left")
    assert screen(mirrorx=True, mirrory=True).viewport == (0.75, 0, 0.25, 0.5)
    assert screen(stereo="active").eye is None


def test_screens_that_cover_each_other_are_refused(tmp_path):
    (tmp_path / "a.toml").write_text(TOML + TOML.replace("front", "side") + '[[windows]]\nname = "both"')
    with pytest.raises(sw.ScatterworldError, match="'side' covers screen 'front'"):
        load_rig(str(tmp_path / "a.toml"))
