"""Which rows play, against brute force."""

import numpy as np
import pytest
from scipy.signal import correlate
from scipy.stats import chisquare

import scatterworld as sw
from scatterworld.audio.row_index import AudibleRegion, RowIndex
from scatterworld.audio.speech import spoken
from support import FRONT, blobs, picture, placed, run
from support.hearing import RATE, one_row, pitch, recording, sound_state_of

TABLE = blobs(60_000)
POINTS = np.column_stack([TABLE[axis] for axis in "xyz"])


def events(table=TABLE, **settings):
    """The times and the rows."""
    heard = placed(table, {"sound": "u", "camera": FRONT, **settings}).report()["sound"]["events"]
    return np.array([event["time"] for event in heard]), np.array([event["row"] for event in heard], int)


def in_cell(grid, points=POINTS):
    cells = np.minimum((points + 1) / 2 * grid, grid - 1).astype(int)
    _, inverse, counts = np.unique(cells, axis=0, return_inverse=True, return_counts=True)
    return counts[inverse.ravel()]


@pytest.mark.parametrize(
    ("settings", "interval", "voices"), [({}, 0.12, 8), ({"sound_interval": 50, "sound_voices": 3}, 0.05, 3)]
)
def test_each_interval_has_its_voices(settings, interval, voices):
    times, rows = events(seconds=6, **settings)
    assert np.bincount((times / interval + 1e-4).astype(int)).tolist() == [voices] * round(6 / interval)
    assert len(set(rows)) > 0.95 * len(rows)


@pytest.mark.parametrize("rows", [40, 5000, 200_000])
@pytest.mark.parametrize("seed", range(3))
def test_every_row_of_a_region_is_equally_likely_and_no_other_plays(rows, seed):
    random = np.random.default_rng(seed)
    points = random.normal(0, 0.3, (rows, 3)).astype(np.float32)
    densities, apex = random.integers(1, 5, rows), random.normal(0, 1, 3)
    heading, angle = -apex / np.linalg.norm(apex), min(4 / rows**0.5, 0.6)
    row_index = RowIndex.of(points, np.arange(rows), np.zeros(rows, int), densities)
    away = np.linalg.norm(points - apex, axis=1)
    inside = (
        ((points - apex) @ heading > away * np.cos(angle))
        & (away < 3)
        & (densities >= 2)
        & (points[:, 1] < 0.2)
    )
    region = AudibleRegion((1, -9, 0.2), (apex, 3), (apex, heading, angle), 2)
    picks = [row_index.rows[row_index.pick(region, 4, random)] for _ in range(300)]
    assert {len(set(pick)) for pick in picks} == {min(4, inside.sum())}
    counts = np.bincount(np.concatenate(picks), minlength=rows)
    assert not counts[~inside].any()
    assert chisquare(counts[inside]).pvalue > 1e-4


def test_a_window_passes_the_rows_evenly_and_starts_again():
    times, rows = events(sound_play="window", sound_axis="y", sound_period=6, sound_window=0.02, seconds=12)
    ranks = POINTS[:, 1].argsort().argsort()[rows] / len(POINTS)
    assert ranks == pytest.approx(times % 6 / 6, abs=0.05)


def test_a_plane_passes_places_evenly_and_is_silent_in_a_gap():
    z = np.concatenate([np.linspace(-1, -0.4, 500), np.linspace(0.4, 1, 5000)])
    times, rows = events({"x": 0 * z, "y": 0 * z, "z": z, "u": z}, sound_play="sweep", sound_axis="z")
    assert z[rows] == pytest.approx(times / 5 - 1, abs=0.025)
    assert times.min() < 0.1 < 9.8 < times.max()


def test_the_torch_plays_the_rows_in_its_cone_however_deep():
    world = placed(TABLE, {"sound": "u", "sound_play": "torch", "sound_torch": 3, "camera": FRONT})
    apex, heading = sound_state_of(world).torch
    rows = [event["row"] for event in world.report()["sound"]["events"]]
    offsets = POINTS[rows] - apex
    assert 1.4 < np.degrees(np.arccos(offsets @ heading / np.linalg.norm(offsets, axis=1))).max() < 1.501
    assert np.linalg.norm(np.cross(apex, heading)) < 1e-6, "it shines at the camera's target"
    assert np.ptp(POINTS[rows, 2]) > 0.8


def test_the_thresholds():
    _, rows = events(sound_distance=4.6)
    assert 4.59 < np.linalg.norm(POINTS[rows] - FRONT.position, axis=1).max() <= 4.6001
    _, rows = events(sound_density=300, sound_grid=12)
    assert in_cell(12)[rows].min() == in_cell(12)[in_cell(12) >= 300].min()


def test_density_is_heard_as_pitch_on_the_users_grid(tmp_path):
    for grid in 6, 30:
        sound = placed(TABLE, {"sound": "density", "sound_grid": grid}).report()["sound"]
        spans = {
            each["sound"]: [int(end.replace(",", "")) for end in each["meaning"].split(" to ")]
            for each in sound["heard"]
        }
        counts = in_cell(grid)
        assert all(spans[e["sound"]][0] <= counts[e["row"]] <= spans[e["sound"]][-1] for e in sound["events"])
        assert spans["A5"][-1] == counts.max()
    lonely = one_row((0, 0, -1), sound="density", sound_range=(1, 100))
    assert pitch(recording(lonely, tmp_path)[0]) == pytest.approx(220, abs=1)


@pytest.mark.parametrize("scene", [sw.Scatter, sw.Density])
def test_sound_follows_the_filter_and_the_selection(scene):
    world = sw.World(
        TABLE, scene(x="x", y="y", z="z"), sound="kind", where="u < 0.5", select="kind IN (1, 4)"
    )
    rows = [event["row"] for event in world.report()["sound"]["events"]]
    assert set(TABLE["kind"][rows]) == {1, 4}
    assert TABLE["u"][rows].max() < 0.5
    assert [key.label for key in world.assembly().legends[-1].keys] == ["“1”:  1", "“4”:  4"]


def test_the_papers_case(covertype, tmp_path):
    """Cottonwood and willow grow in only one wilderness area, and a matched filter hears only its number."""
    table = sw.load(covertype)

    def matches(select):
        scene = sw.Scatter(x="Elevation", y="Slope", z="Aspect")
        slow = {"sound_voices": 1, "sound_interval": 900, "seconds": 36, "speakers": "ambix"}
        heard = recording(sw.World(table, scene, sound="Wilderness_Area", select=select, **slow), tmp_path)[0]
        words = {number: spoken(number) / np.linalg.norm(spoken(number)) for number in (1, 2, 3, 4)}
        bursts = np.pad(heard, (0, RATE))[
            np.arange(40)[:, None] * round(0.9 * RATE) + np.arange(round(0.9 * RATE))
        ]
        return {max(words, key=lambda number: correlate(burst, words[number]).max()) for burst in bursts}

    assert matches("Cover_Type = 4") == {4}
    assert matches(None) >= {1, 3}


@pytest.mark.process
def test_a_recording_is_the_same_for_a_seed_in_any_process(tmp_path):
    sw.World(blobs(500)).save(tmp_path / "t.parquet")
    for name, seed in ("a", 1), ("b", 2):
        words = "--sound", "kind", "--speakers", "binaural", "--seconds", 1, "--seed", seed
        assert (
            run(
                "scatter", "t.parquet", *words, "-o", f"{name}.wav", "-o", f"{name}.toml", cwd=tmp_path
            ).returncode
            == 0
        )
    sw.World.open(tmp_path / "a.toml").save(tmp_path / "again.wav")
    a, b, again = ((tmp_path / f"{name}.wav").read_bytes() for name in ("a", "b", "again"))
    assert a == again != b


def test_the_reports_events_are_those_of_the_recording(tmp_path):
    world = placed(TABLE, {"sound": "u", "sound_voices": 1, "sound_interval": 400, "seconds": 4})
    samples = recording(world, tmp_path).sum(axis=0)
    notes = {"A": 0, "B": 2, "C#": -8, "E": -5, "F#": -3}
    for event in world.report()["sound"]["events"]:
        start = round(event["time"] * RATE)
        assert not samples[max(start - 2000, 0) : max(start - 10, 0)].any()
        assert samples[start : start + 100].any()
        semitones = notes[event["sound"][:-1]] + 12 * (int(event["sound"][-1]) - 3)
        assert pitch(samples[start : start + 6000]) == pytest.approx(220 * 2 ** (semitones / 12), rel=0.003)


def test_the_picture_rings_the_rows_that_sound():
    table = {"x": [-0.5, 0.5], "y": [0, 0], "z": [0, 0], "v": [1.5, None]}
    silent, sounding = (
        picture(placed(table, settings), size=(900, 600)) for settings in ({}, {"sound": "v"})
    )
    rows, columns = np.nonzero((silent != sounding).any(axis=2))
    assert (columns.mean() + 0.5, rows.mean() + 0.5) == pytest.approx(
        (450 - 30 / np.tan(np.radians(15)), 300), abs=1
    )


@pytest.mark.parametrize("play", ["random", "window", "sweep", "torch"])
@pytest.mark.parametrize("sound", ["v", "density"])
@pytest.mark.parametrize("values", [[], [3.5], [2, 2, 2], [np.nan, np.inf, 1.5], [np.nan], ["a", None, "b"]])
def test_degenerate_tables(values, sound, play, tmp_path, caplog):
    table = {
        "v": np.array(values) if "a" not in values else values,
        **dict.fromkeys("xyz", np.zeros(len(values))),
    }
    world = sw.World(table, sw.Scatter(x="x", y="y", z="z"), sound=sound, sound_play=play, seconds=0.3)
    audible = bool(values) and (sound == "density" or values != [np.nan])
    assert recording(world, tmp_path).any() == audible == bool(world.report()["sound"]["events"])
    assert ("is silent" in caplog.text) != audible


def test_a_recording_needs_a_sound(tmp_path):
    with pytest.raises(sw.ScatterworldError, match="give --sound"):
        placed(TABLE).save(tmp_path / "a.wav")
    with pytest.raises(sw.ScatterworldError, match="kind"):
        placed(TABLE, {"sound": "kinds"})


def test_a_world_file_finds_its_bank_after_both_have_moved(tmp_path):
    (tmp_path / "here" / "stereo").mkdir(parents=True)
    recording(one_row((0, 0, -1), 0.99), tmp_path / "here" / "stereo")
    one_row((0, 0, -1), sound_bank=tmp_path / "here" / "stereo").save(tmp_path / "here" / "w.toml")
    (tmp_path / "here").rename(tmp_path / "there")
    assert pitch(recording(sw.World.open(tmp_path / "there" / "w.toml"), tmp_path)[0]) == pytest.approx(
        880, abs=1
    )


def test_a_narrow_window_that_takes_long_steps_misses_no_rows():
    _, rows = events(
        blobs(100), sound_play="window", sound_window=0.005, sound_period=2, sound_interval=500, seconds=60
    )
    assert len(set(rows)) == 100
