"""Films, decoded again."""

import os
import pty
import resource
import signal
import struct
import subprocess
import sys

import av
import numpy as np
import pytest
from PIL import Image, ImageSequence

import scatterworld as sw
from support import FRONT, UNIT_WORDS, blobs, centre_of, headless, placed, run
from support.desktop import eventually
from support.hearing import RATE, one_row, power, recording

DOT = {"x": [0.8], "y": [0], "z": [0]}
SMALL = {"resolution": (160, 120), "fps": 10, "seconds": 1}


def frames(path):
    with av.open(path) as film:
        return [frame.to_ndarray(format="rgb24") for frame in film.decode(video=0)]


def track(path):
    """Channels × samples, from the film's time 0."""
    with av.open(path) as film:
        blocks = list(film.decode(audio=0))
    samples, start = np.hstack([block.to_ndarray() for block in blocks]), round(blocks[0].time * RATE)
    return np.pad(samples[:, max(-start, 0) :], ((0, 0), (max(start, 0), 0)))


@pytest.mark.slow
@pytest.mark.parametrize("suffix", [".mp4", ".webm", ".gif"])
def test_count_size_colour_and_motion(suffix, tmp_path):
    settings = {"flight": "orbit", "camera": FRONT, "resolution": (320, 180), "fps": 12, "seconds": 2}
    world = placed(DOT, settings | {"background": "#204060"}, glyph_color="red", glyph_size=0.3)
    world.save(path := tmp_path / f"a{suffix}")
    film, turns = frames(path), np.arange(24) / 24 * 2 * np.pi
    assert np.shape(film) == (24, 180, 320, 3)
    assert film[5][10, 10] == pytest.approx((0x20, 0x40, 0x60), abs=3)
    wanted = 160 + 90 / np.tan(np.radians(15)) * 0.8 * np.cos(turns) / (5 - 0.8 * np.sin(turns))
    assert [centre_of(frame, 0)[0] for frame in film] == pytest.approx(wanted, abs=1.5)
    with av.open(path) as opened:
        assert opened.duration / 1e6 == pytest.approx(2, abs=0.02)
        assert not opened.streams.audio


def test_an_mp4_is_what_ordinary_players_take(tmp_path):
    placed(blobs(50), SMALL | {"sound": "u", "fps": 29.97}).save(path := tmp_path / "a.mp4")
    with av.open(path) as film:
        video, audio = (stream.codec_context for stream in film.streams)
        assert (video.name, video.profile, video.pix_fmt, video.colorspace) == ("h264", "High", "yuv420p", 1)
        assert (audio.name, audio.profile, audio.layout.name) == ("aac", "LC", "stereo")
        assert float(film.streams[0].average_rate) == pytest.approx(29.97)
    assert path.read_bytes().index(b"moov") < path.read_bytes().index(b"mdat")


def test_a_gif_loops_and_pillow_reads_the_same(tmp_path):
    placed(blobs(500), SMALL, color="group").save(path := tmp_path / "a.gif")
    with Image.open(path) as gif:
        assert (gif.info["loop"], gif.info["duration"]) == (0, 100)
        assert np.array_equal([frame.convert("RGB") for frame in ImageSequence.Iterator(gif)], frames(path))


def test_a_gif_keeps_colours_that_come_and_go_between_its_samples(tmp_path):
    red = {"glyph_color": "red"}
    keyframes = [
        sw.Keyframe(FRONT, seconds=0, hold=h, options=o)
        for h, o in [(0.1, {}), (0.1, red), (3, {"glyph_color": ""})]
    ]
    placed(DOT, SMALL | {"keyframes": keyframes, "seconds": None}, glyph_size=0.5).save(tmp_path / "a.gif")
    assert [(frame[..., 0] > 2.0 * frame[..., 2] + 50).any() for frame in frames(tmp_path / "a.gif")[:3]] == [
        0,
        1,
        0,
    ]


@pytest.mark.slow
def test_each_frame_is_the_exact_picture_of_its_time_alone(tmp_path, monkeypatch):
    from scatterworld.io.film.encoders import Encoder

    settings = SMALL | {"flight": "auto", "sound": "kind", "guides": True, "antialias": True, "seconds": 2}
    world, filmed = placed(blobs(5000), settings, color="u", time="x", time_width=0.5, amplitude="u"), []
    add = Encoder.add
    monkeypatch.setattr(
        Encoder, "add", lambda self, pixels, sound: (filmed.append(pixels), add(self, pixels, sound))
    )
    world.save(tmp_path / "a.mp4")
    for index in 19, 3, 11:
        with sw.Renderer(world, culling=False) as renderer:
            assert np.array_equal(renderer.draw(time=index / 10), filmed[index])


@pytest.mark.slow
@pytest.mark.parametrize("suffix", [".mp4", ".webm"])
def test_a_sound_begins_at_the_frame_that_rings_its_row(suffix, tmp_path):
    settings = {"resolution": (640, 640), "fps": 25, "seconds": 2, "sound_interval": 470}
    one_row((0, 0, -1), **settings).save(path := tmp_path / f"a{suffix}")
    ringed = np.array([(frame.min(axis=2) > 215).sum() > 15 for frame in frames(path)])
    shown = np.flatnonzero(np.diff(ringed.astype(int), prepend=0) == 1) / 25
    loud = np.flatnonzero(np.abs(track(path)[0]) > 0.01)
    heard = loud[np.diff(loud, prepend=-RATE) > RATE // 10] / RATE
    assert heard == pytest.approx(0.47 * np.arange(5), abs=0.005)
    assert shown - heard == pytest.approx(0.018, abs=0.022)


@pytest.mark.slow
def test_the_track_is_the_soundscape_as_the_moving_camera_hears_it(tmp_path):
    settings = SMALL | {"flight": "orbit", "camera": sw.Camera((0, 0, 1.5)), "seconds": 4, "sound": "x"}
    world = placed(DOT, settings)
    world.save(tmp_path / "a.mp4")
    heard, wanted = track(tmp_path / "a.mp4")[:, : 4 * RATE], recording(world, tmp_path)
    assert power(heard - wanted).sum() < 0.02 * power(wanted).sum()
    (left, right), (later_left, later_right) = (
        power(heard[:, : RATE // 3]),
        power(heard[:, 2 * RATE :][:, : RATE // 3]),
    )
    assert right > 3 * left
    assert later_left > 3 * later_right


@pytest.mark.slow
def test_five_point_one_keeps_its_channels_and_eight_speakers_become_stereo(tmp_path, caplog):
    for suffix in ".mp4", ".webm":
        one_row((-0.85, 0, 0.31), speakers="5.1", **SMALL).save(path := tmp_path / f"a{suffix}")
        assert np.argmax(power(track(path))) == 4
    one_row((-0.85, 0, 0.31), speakers="cube8", **SMALL).save(path)
    assert len(track(path)) == 2
    assert "cannot carry cube8" in caplog.text


def side_data(path):
    with av.open(path) as film:
        return {kind.name: bytes(data) for kind, data in next(film.decode(video=0)).side_data.items()}


@pytest.mark.parametrize("suffix", [".mp4", ".webm"])
@pytest.mark.parametrize(
    ("settings", "packing", "spherical"),
    [
        ({}, None, False),
        ({"stereo": "side-by-side"}, (1, 0), False),
        ({"stereo": "side-by-side", "swap_eyes": True}, (1, 1), False),
        ({"rig": "equirect"}, None, True),
        ({"rig": "equirect", "stereo": "top-bottom", "sound": "u"}, (2, 0), True),
    ],
)
def test_ffmpeg_finds_the_marks_of_stereo_and_360(suffix, settings, packing, spherical, tmp_path):
    placed(blobs(50), SMALL | {"seconds": 0.2} | settings).save(path := tmp_path / f"a{suffix}")
    found = side_data(path)
    if (suffix, packing) == (".mp4", (1, 1)):  # FFmpeg does not know the RFC's mode 4
        assert b"st3d\0\0\0\0\4" in path.read_bytes()
        return
    assert (struct.unpack_from("ii", found["STEREO3D"]) if "STEREO3D" in found else None) == packing
    assert found.get("SPHERICAL", b"")[:16] == bytes(16) * spherical
    assert len(frames(path)) == 2


def test_an_ambisonic_track_is_marked_and_in_order(tmp_path):
    one_row((-0.6, 0, -0.3), speakers="ambix", **SMALL).save(path := tmp_path / "a.mp4")
    assert b"SA3D" + struct.pack(">BBIBBI4I", 0, 0, 1, 0, 0, 4, 0, 1, 2, 3) in path.read_bytes()
    w, *others = track(path)
    assert np.array(others) @ w / power(w) == pytest.approx(np.array([2, 0, 1]) / 5**0.5, abs=0.03)


@pytest.mark.slow
def test_odd_sizes_are_kept_or_told_and_4k_is_exact(tmp_path, caplog):
    paths = [tmp_path / f"a{suffix}" for suffix in (".mp4", ".webm", ".gif")]
    placed(DOT, SMALL | {"resolution": (853, 481), "seconds": 0.1}).save(*paths)
    assert [frames(path)[0].shape[:2] for path in paths] == [(482, 854), (481, 853), (481, 853)]
    assert "the MP4 is 854x482" in caplog.text
    placed(DOT, SMALL | {"resolution": (3840, 2160), "seconds": 0.1}).save(paths[0])
    assert np.shape(frames(paths[0])) == (1, 2160, 3840, 3)


def command(folder, name, *words):
    sw.World(blobs(3000)).save(folder / "t.parquet")
    own = "scatter", "t.parquet", *UNIT_WORDS, "--sound", "u", "--flight", "orbit", "--resolution", "320x240"
    return [sys.executable, "-m", "scatterworld", *map(str, (*own, *words)), "-o", name]


@pytest.mark.process
@pytest.mark.parametrize(
    ("name", "how"), [("a.mp4", signal.SIGINT), ("a.webm", signal.SIGTERM), ("a.gif", signal.SIGINT)]
)
def test_an_interrupted_film_plays(name, how, tmp_path):
    words = command(tmp_path, name, "--seconds", 600, "--no-antialias")
    with subprocess.Popen(words, cwd=tmp_path, env=headless(), stderr=subprocess.PIPE, text=True) as process:
        eventually(lambda: any(part.stat().st_size for part in tmp_path.glob(".*.part")))
        process.send_signal(how)
        said = process.communicate()[1]
    assert process.returncode == 130
    assert f"stopped, with {len(frames(tmp_path / name))} of 18,000 frames in {name}" in said
    if name != "a.gif":
        assert track(tmp_path / name).shape[1] / RATE == pytest.approx(
            len(frames(tmp_path / name)) / 30, abs=0.05
        )
    assert {path.name for path in tmp_path.iterdir()} == {name, "t.parquet"}


@pytest.mark.process
@pytest.mark.parametrize(("name", "seconds"), [("a.mp4", 0.3), ("a.mp4", 20), ("a.webm", 20), ("a.gif", 20)])
def test_a_full_disk_is_told_at_once_and_leaves_the_earlier_film(name, seconds, tmp_path):
    (tmp_path / name).write_text("earlier")
    result = subprocess.run(
        command(tmp_path, name, "--seconds", seconds, "--no-antialias"),
        cwd=tmp_path,
        env=headless(MESA_SHADER_CACHE_DISABLE="true"),
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000)),
    )
    assert result.returncode == 1
    assert result.stderr.splitlines()[-1].endswith(
        f"cannot write {name}: File too large; choose another place"
    )
    assert "Traceback" not in result.stderr
    assert (tmp_path / name).read_text() == "earlier"
    assert {path.name for path in tmp_path.iterdir()} == {name, "t.parquet"}


@pytest.mark.process
def test_a_bad_path_is_told_before_the_table_is_read(tmp_path):
    assert "there is no folder" in run("scatter", "absent.csv", "-o", tmp_path / "no" / "a.mp4").stderr


@pytest.mark.process
def test_a_terminal_gets_a_progress_bar(tmp_path):
    ours, theirs = pty.openpty()
    words = command(tmp_path, "a.mp4", "--seconds", 0.2)
    at_once = "import runpy, scatterworld.engine.progress as p; p._BARLESS_SECONDS = -1;"
    words[1:3] = "-c", at_once + "runpy.run_module('scatterworld', run_name='__main__')"
    subprocess.run(words, cwd=tmp_path, env=headless(TERM="xterm"), stderr=theirs, check=True)
    os.set_blocking(ours, False)
    assert b"6/6" in os.read(ours, 1 << 16)


@pytest.mark.process
def test_the_demo_goes_outside_inside_through_surfaces_and_time(tmp_path):
    result = run(
        "demo", "--fps", 0.5, "--resolution", "320x180", "--no-antialias", "-o", tmp_path / "demo.mp4"
    )
    assert result.returncode == 0, result.stderr
    covered = [np.mean(np.ptp(frame, axis=2) > 30) for frame in frames(tmp_path / "demo.mp4")]
    assert min(covered) > 0.003
    assert covered[0] < 0.1 < 0.3 < max(covered)
    assert power(track(tmp_path / "demo.mp4")[:, : 21 * RATE].reshape(2, 7, -1)).min() > 1
