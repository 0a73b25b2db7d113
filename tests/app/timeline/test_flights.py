"""Keyframes, the orbit and the automatic flight."""

import numpy as np
import pytest

import scatterworld as sw
from scatterworld.timeline.timeline import Timeline
from support import BARE, FRONT, UNIT_BOX, blobs, picture, placed, run

TABLE = blobs(4000)
SIDE = sw.Camera((4, 1, 2))


def drawn(world, *times):
    with sw.Renderer(world, (240, 180)) as renderer:
        return [renderer.draw(time=time) for time in times]


def same(image, world, camera):
    return np.array_equal(image, picture(world, camera, (240, 180)))


@pytest.mark.slow
def test_keyframes_change_mappings_selections_and_scenes_and_numbers_glide():
    keyframes = [
        sw.Keyframe(FRONT),
        sw.Keyframe(SIDE, seconds=2, hold=1, options={"color": "group", "select": "u > 0.5"}),
        sw.Keyframe(seconds=1, options={"type": "density", "levels": [0.2], "select": ""}),
        sw.Keyframe(seconds=2, options={"1": {"levels": [0.8]}}),
    ]
    world = placed(TABLE, {"keyframes": keyframes})
    assert world.report()["film"] == {"flight": "keyframes", "seconds": 8, "keyframes": [0, 2, 4, 6]}
    late, start, held, halfway = drawn(world, 7, 0, 2.5, 5)
    assert same(start, placed(TABLE), FRONT)
    assert same(held, placed(TABLE, {"select": "u > 0.5"}, color="group"), SIDE)
    assert same(late, sw.World(TABLE, sw.Density(**UNIT_BOX, levels=[0.8]), **BARE), SIDE)
    assert world.replace(at=5).report()["surfaces"][0]["level"] == pytest.approx(0.5)
    assert not np.array_equal(halfway, late)
    assert np.array_equal(drawn(world.replace(seconds=80), 25)[0], held), "--seconds stretches the flight"


@pytest.mark.slow
def test_a_new_column_has_its_own_range_another_kind_keeps_its_options_and_a_cut_is_on_time():
    changes = [
        {},
        {"color": "x", "select": "u < 0.5"},
        {"type": "density"},
        {"type": "scatter", "1.glyph": "cube"},
    ]
    keyframes = [sw.Keyframe(FRONT, seconds=0, hold=1, options=options) for options in changes]
    world = placed(TABLE, {"keyframes": keyframes}, color="u", color_range=(0, 9))
    assert world.replace(at=1).selected().sum() == (TABLE["u"] < 0.5).sum()
    assert same(drawn(world, 3)[0], placed(TABLE, {"select": "u < 0.5"}, color="x", glyph="cube"), FRONT)


def test_a_caption_shows_until_the_next_keyframe_even_without_guides():
    keyframes = [sw.Keyframe(FRONT, caption="A long caption, " * 9), sw.Keyframe(FRONT, seconds=1)]
    during, after = drawn(placed(TABLE, {"keyframes": keyframes}), 0.9, 1)
    rows, columns = np.nonzero((during != after).any(axis=2))
    assert rows.min() > 90
    assert 0 < columns.min() < 40 < 200 < columns.max() < 239
    assert same(after, placed(TABLE), FRONT)


def test_an_orbit_goes_once_round_evenly():
    world = placed(TABLE, {"flight": "orbit", "seconds": 8, "camera": FRONT})
    start, quarter, again = drawn(world, 0, 2, 8)
    assert same(start, world, FRONT)
    assert np.array_equal(start, again)
    assert np.abs(quarter.astype(int) - picture(world, sw.Camera((5, 0, 0)), (240, 180))).mean() < 0.01


@pytest.mark.slow
@pytest.mark.parametrize("scene", [sw.Scatter, sw.Density])
def test_the_automatic_flight_visits_each_dense_region_and_goes_inside_the_densest(scene):
    centres = np.array([(0.6, 0.5, -0.6), (-0.6, -0.5, 0.5), (0.5, -0.6, 0.6)])
    points = centres[np.repeat([0, 1, 2], (3000, 1500, 1000))] + np.random.default_rng(0).normal(
        0, 0.08, (5500, 3)
    )
    timeline = Timeline.of(
        sw.World(dict(zip("xyz", points.T, strict=True)), scene(**UNIT_BOX), flight="auto")
    )
    cameras = [timeline.camera(time) for time in np.linspace(0, timeline.seconds, 600)]
    positions, targets = (
        np.array([getattr(camera, name) for camera in cameras]) for name in ("position", "target")
    )
    assert np.linalg.norm(targets[:, None] - centres, axis=2).min(axis=0).max() < 0.08
    assert np.linalg.norm(positions - centres[0], axis=1).min() < 0.08
    assert cameras[0] == cameras[-1] == timeline.home


FLIGHT = """
[[keyframes]]
camera = { position = [0, 0, 5] }
caption = "Here"

[[keyframes]]
camera = { position = [4, 1, 2], fov = 40 }
seconds = 3
options = { color = "group", glyph_size = 0.02 }
"""


@pytest.mark.process
def test_a_flight_is_written_as_text_and_kept_in_the_world_file(tmp_path):
    sw.World(TABLE).save(tmp_path / "t.parquet")
    (tmp_path / "flight.toml").write_text(FLIGHT)
    words = "--flight", "flight.toml", "--at", 3, "--resolution", "240x180", "-o", "a.png", "-o", "w.toml"
    assert run("scatter", "t.parquet", *words, cwd=tmp_path).returncode == 0
    (tmp_path / "flight.toml").unlink()
    world = sw.World.open(tmp_path / "w.toml")
    assert world.keyframes[1] == sw.Keyframe(
        SIDE.replace(fov=40), seconds=3, options={"color": "group", "glyph_size": 0.02}
    )
    assert "position = [4.0, 1.0, 2.0]" in (tmp_path / "w.toml").read_text()
    world.save(tmp_path / "b.png")
    assert (tmp_path / "a.png").read_bytes() == (tmp_path / "b.png").read_bytes()


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("seconds = 3", "seconds = -3", "keyframe 2: seconds cannot be -3"),
        ("seconds = 3", "secs = 3", "keyframe 2: Keyframe has no option 'secs'"),
        ("fov = 40", "fov = 400", "keyframe 2: .*fov cannot be 400"),
        ("color =", "colour =", "keyframe 2: .*no option 'colour': did you mean color"),
        ('"group"', '"grop"', "keyframe 2: .*grop"),
        ("color =", "select =", "keyframe 2: .*group"),
        ('color = "group"', "fps = 3", "keyframe 2: fps cannot change"),
        ('color = "group"', 'type = "pie"', "keyframe 2: a scene's type cannot be 'pie'"),
        ("[[keyframes]]", "[[frames]]", r"no \[\[keyframes\]\]"),
    ],
)
def test_a_bad_keyframe_is_named_before_anything_is_filmed(old, new, words, tmp_path):
    (tmp_path / "flight.toml").write_text(FLIGHT.replace(old, new))
    with pytest.raises(sw.ScatterworldError, match=words):
        placed(TABLE, {"flight": tmp_path / "flight.toml"}).save(tmp_path / "a.mp4")
    assert [path.name for path in tmp_path.iterdir()] == ["flight.toml"]


def test_a_flight_keeps_level_with_any_up():
    flight = [sw.Keyframe(sw.Camera(place, up=(0, 0, 1))) for place in ((5, 0, 1), (0, 5, 1))]
    timeline = Timeline.of(sw.World(blobs(9), keyframes=flight))
    midway = timeline.camera(timeline.seconds / 2)
    assert midway.position == pytest.approx((12.5**0.5, 12.5**0.5, 1), abs=0.02)
    assert midway.axes()[0, 2] == pytest.approx(0, abs=1e-9)
