"""Time, flights and tours in the real window."""

import json
import time

import numpy as np
import pytest

import scatterworld as sw
from scatterworld.engine.navigation.view import View
from scatterworld.io.score_log import ScoreLog
from scatterworld.timeline.timeline import Timeline, world_now
from support import UNIT_WORDS, blobs, picture
from support.desktop import App, eventually

SIZE = 900, 700
CAMERA = sw.Camera((0, 0, 6))


@pytest.fixture
def start(display, tmp_path):
    sw.World(blobs(300)).save(tmp_path / "t.parquet")

    def launch(scene, *words):
        (tmp_path / "spy.json").unlink(missing_ok=True)
        fixed = "--camera", 0, 0, 6, "--resolution", "900x700", "--no-antialias"
        return App(display, tmp_path, [scene, "t.parquet", *fixed, *words])

    return launch


def pause(app):
    app.keys("space")
    return app.seen["at"]


def test_play_pause_scrub_and_select_what_shows(start):
    with start("scatter", *UNIT_WORDS, "--time", "u", "--amplitude", "x", "--time-period", 100) as app:
        paused = pause(app)
        time.sleep(0.3)
        assert 0 < paused == app.seen["at"]
        app.click(*app.widget("clock", 0.75))
        assert app.seen["at"] == pytest.approx(75, abs=3)
        app.keys("period")
        world = app.world().replace(at=app.seen["at"])
        assert np.array_equal(app.screenshot(), picture(world, CAMERA, SIZE))
        app.keys("Tab", "b")
        app.drag((5, 5), (400, 400), (890, 690))
        chosen, shown = blobs(300)["u"][app.world().selected()], world.report()["time"]
        assert (len(chosen), chosen.min()) == (shown["shown"], pytest.approx(float(shown["from"])))
        app.keys("bracketright", "bracketright", "space")
        time.sleep(0.5)
        assert pause(app) - world.settings.at > 1.9


def test_dropped_keyframes_keep_the_options_of_their_time_and_survive_closing(start):
    with start("scatter", *UNIT_WORDS, "--color", "group") as app:
        app.keys("k")
        app.drag((600, 300), (650, 300), (800, 300))
        app.keys("g", "k", "k", "ctrl+z")
        app.do("key", "Return")
        eventually(lambda: app.seen["at"] > 0.5)
        app.keys("space")
        app.do("key", "ctrl+q")
        assert app.process.wait(30) == 0
    world = sw.World.open(app.folder / "t-1.toml")
    first, second = world.keyframes
    assert (first.camera, first.options) == (CAMERA, {"guides": True})
    assert second.options == {"guides": False}
    assert second.camera.position[0] < world.camera.position[0] < 0, "it was stopped on the way"


def test_a_recorded_flight_has_the_times_and_the_rests_that_it_was_flown_with(start):
    with start("scatter", *UNIT_WORDS) as app:
        app.keys("shift+k")
        app.do("sleep", 1, "keydown", "Right", "sleep", 1.5, "keyup", "Right", "sleep", 1, "key", "shift+k")
        app.settle()
        world = app.world()
    timeline = Timeline.of(world)
    assert timeline.seconds > 3.4
    assert timeline.camera(0.5) == CAMERA
    assert timeline.camera(timeline.seconds - 0.3).position == pytest.approx(world.camera.position, abs=1e-3)
    bearings = [np.arctan2(*timeline.camera(t).position[::2]) for t in np.linspace(0, timeline.seconds, 100)]
    assert np.diff(bearings).min() > -1e-3
    assert len(world.keyframes) > 3


def test_scores_are_logged_at_once_and_a_killed_tour_goes_on_where_it_was(start, tmp_path):
    words = "tour", "--columns", "x", "y", "z", "u", "--label", "group", "--view-seconds", 2
    with start(*words, "--view", 1) as app:
        triplets = [each["columns"] for each in app.world().report()["triplets"]]
    with start(*words[:-1], 1000) as app:
        app.keys("space", "7")
        app.keys("space")
        app.click(*app.widget("clock", 0.3))
        app.click(*app.widget("3"))
    log = tmp_path / "t-scores.jsonl"
    first, second = map(json.loads, log.read_text().splitlines())
    assert [(e["score"], sorted(e["view"].values())) for e in (first, second)] == [
        (7, sorted(triplets[0])),
        (3, sorted(triplets[1])),
    ]
    columns = np.array([blobs(300)[name] for name in first["columns"]])
    assert first["means"] == pytest.approx(columns.mean(axis=1))
    assert np.array(first["correlation"]) == pytest.approx(np.corrcoef(columns), abs=1e-6)
    log.write_text(log.read_text() + '{"format": 1, "sco')
    with start(*words[:-1], 1000) as app:
        assert 2000 <= pause(app) < 2100
        app.keys("0")
        assert "goes on from view 3" in app.log
    assert [entry["score"] for entry in ScoreLog(log).entries] == [7, 3, 0]


def test_quick_scores_each_get_their_own_view(start, tmp_path):
    with start(
        "tour", "--columns", "x", "y", "z", "u", "kind", "--flight", "orbit", "--view-seconds", 100
    ) as app:
        app.keys("1", "2", "3", "4")
    entries = ScoreLog(tmp_path / "t-scores.jsonl").entries
    assert [(int(entry["number"]), entry["score"]) for entry in entries] == [(1, 1), (2, 2), (3, 3), (4, 4)]


def test_a_flight_is_extended_and_exported_as_it_shows_and_outlives_a_request_to_end(start, tmp_path):
    (tmp_path / "f.toml").write_text('[[keyframes]]\nhold = 1000\noptions = { select = "u < 0.1" }')
    with start("scatter", *UNIT_WORDS, "--flight", "f.toml") as app:
        app.keys("space", "k")
        assert len(app.save("ctrl+e", ".csv").read_text().splitlines()) == 1 + (blobs(300)["u"] < 0.1).sum()
        app.process.terminate()
        app.process.wait(30)
    world = sw.World.open(tmp_path / "t-1.toml")
    assert len(world.keyframes) == 2
    assert {world_now(world.replace(at=at)).settings.select for at in (0, 2000)} == {"u < 0.1"}


def test_a_file_that_is_no_log_is_left_alone(tmp_path):
    (tmp_path / "notes.txt").write_text("my notes\n")
    with pytest.raises(sw.ScatterworldError, match="not a log of scores"):
        ScoreLog(tmp_path / "notes.txt")


def test_dragging_a_columns_axis_takes_over_a_grand_tour(start):
    def tips(world):
        spokes = world.assembly().at(world.settings.at).axes[0].spokes
        return View.of(CAMERA, SIZE).project(np.array([tip for _, tip in spokes]))[0]

    with start("tour", "--columns", "x", "y", "z", "u", "kind", "--mode", "grand") as app:
        app.keys("Tab")
        seconds = pause(app)
        x, y = tips(app.world().replace(at=seconds))[3].round().astype(int)
        app.drag((x, y), (440, 340), (490, 320))
        world = app.world()
    assert (world.scenes[0].mode, world.camera) == ("manual", CAMERA)
    assert tips(world)[3] == pytest.approx((490, 320), abs=2)
