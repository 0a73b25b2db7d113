"""The mixer's process, through real PortAudio into a null sink."""

import ctypes
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
import soundfile

from scatterworld.audio.player import SoundPlayer
from support import blobs, headless, placed
from support.desktop import eventually
from support.hearing import RATE, NullSink, one_row, pitch, power, recording, sound_state_of


@pytest.fixture
def sink(request, monkeypatch):
    with NullSink(getattr(request, "param", 2)) as sink:
        for name, value in sink.environment.items():
            monkeypatch.setenv(name, value)
        yield sink


def play(player, world):
    player.play(world.assembly().sound.sources, sound_state_of(world))
    return not player.playing


@pytest.mark.process
def test_the_device_plays_just_the_recording_while_the_gil_is_held(sink, tmp_path):
    world = placed(blobs(2000), {"sound": "u", "seconds": 8, "sound_volume": 2})
    wanted = recording(world, tmp_path)
    with SoundPlayer("stereo", 0) as player:
        play(player, world)
        eventually(player.sounding)
        sink.next(0.5)
        start = sink.heard().shape[1]
        for microseconds in 100_000, 100_000, 1_500_000:
            ctypes.PyDLL(None).usleep(microseconds)  # PyDLL keeps the GIL
            assert not play(player, world)
        heard = sink.heard()[:, start:]
    assert heard.shape[1] > 1.5 * RATE
    matches = np.fft.irfft(np.fft.rfft(wanted[0]) * np.conj(np.fft.rfft(heard[0], wanted.shape[1])))
    offset = np.argmax(matches)
    assert np.abs(heard - wanted[:, offset : offset + heard.shape[1]]).max() < 1e-4
    assert np.abs(heard).max() > 0.05


@pytest.mark.process
@pytest.mark.parametrize("sink", [6], indirect=True)
def test_five_point_one_reaches_the_devices_speakers_by_their_names(sink):
    with SoundPlayer("5.1", 0) as player:
        for name, degrees in (
            ("front-center", 0),
            ("rear-left", -110),
            ("front-right", 30),
            ("rear-right", 110),
        ):
            place = 0.9 * np.sin(np.radians(degrees)), 0, -0.9 * np.cos(np.radians(degrees))
            play(player, one_row(place, sound_interval=60))
            eventually(
                lambda name=name: (
                    (energy := power(sink.next(0.15)))[sink.channels.index(name)] > 0.99 * energy.sum()
                )
            )


@pytest.mark.process
def test_changes_are_heard_live(sink):
    with SoundPlayer("stereo", 0) as player:
        for value, hertz in (0.0, 220), (1.0, 880):
            play(player, one_row((0.5, 0, -1), value, sound_interval=150))
            eventually(lambda hertz=hertz: abs(pitch(sink.next(0.15)[0]) - hertz) < 4)
        assert eventually(player.sounding) == [(0, (0.5, 0, -1))]
        play(player, one_row((0.5, 0, -1), sound_interval=150, sound_distance=1))
        eventually(lambda: not sink.next(0.4).any())
        assert not player.sounding()


def python_path_with(folder):
    """The present PYTHONPATH is kept, since it may be what finds the code under test."""
    return os.pathsep.join(filter(None, [str(folder), os.environ.get("PYTHONPATH")]))


def alive(pid):
    status = Path(f"/proc/{pid}/stat")
    return status.exists() and ") Z" not in status.read_text()


@pytest.mark.process
def test_the_mixer_ends_when_its_viewer_is_killed(sink):
    program = """
import time
from scatterworld.audio.player import SoundPlayer
from support.hearing import sound_state_of, one_row
world, player = one_row((0, 0, -1)), SoundPlayer("stereo", 0)
player.play(world.assembly().sound.sources, sound_state_of(world))
print(player.process.pid, flush=True)
time.sleep(100)
"""
    environment = headless(PYTHONPATH=python_path_with(Path(__file__).parents[1]))
    with subprocess.Popen([sys.executable, "-c", program], stdout=subprocess.PIPE, env=environment) as viewer:
        mixer = int(viewer.stdout.readline())
        eventually(lambda: sink.heard().any())
        assert alive(mixer)
        viewer.kill()
    eventually(lambda: not alive(mixer))


def ends_with_one_warning(player, caplog, words):
    world = one_row((0, 0, -1))
    eventually(lambda: play(player, world))
    time.sleep(0.2)
    assert play(player, world)
    assert len(caplog.records) == 1
    assert words in caplog.text
    assert "the picture goes on" in caplog.text


@pytest.mark.process
@pytest.mark.parametrize("fate", [signal.SIGKILL, signal.SIGSTOP])
def test_a_device_that_goes_away_or_hangs(sink, caplog, fate):
    with SoundPlayer("stereo", 0) as player:
        play(player, one_row((0, 0, -1)))
        eventually(player.sounding)
        sink.server.send_signal(fate)
        ends_with_one_warning(player, caplog, "sound device")


@pytest.mark.process
def test_no_device_or_a_wrong_name(sink, caplog, monkeypatch, tmp_path):
    with SoundPlayer("stereo", 0, "defualt") as player:
        ends_with_one_warning(player, caplog, "no sound device 'defualt': did you mean")
    caplog.clear()
    monkeypatch.setenv("PULSE_SERVER", f"unix:{tmp_path}/absent")
    with SoundPlayer("stereo", 0) as player:
        ends_with_one_warning(player, caplog, "there is no sound device")


@pytest.mark.process
def test_without_portaudio_files_are_still_written(tmp_path, caplog, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text(
        "import ctypes.util\nctypes.util.find_library = lambda _: None\n"
    )
    monkeypatch.setenv("PYTHONPATH", python_path_with(tmp_path))
    with SoundPlayer("stereo", 0) as player:
        ends_with_one_warning(player, caplog, "libportaudio2")
    command = [
        sys.executable,
        "-m",
        "scatterworld",
        "demo",
        "sound",
        "--seconds",
        "1",
        "-o",
        tmp_path / "a.wav",
    ]
    subprocess.run(command, check=True)
    assert (tmp_path / "a.wav").stat().st_size > 4 * RATE


@pytest.mark.process
def test_the_sound_fades_as_it_ends(sink, tmp_path):
    soundfile.write(tmp_path / "hum.wav", np.sin(2 * np.pi * 100 * np.arange(4 * RATE) / RATE) / 2, RATE)
    with SoundPlayer("stereo", 0) as player:
        play(player, one_row((0, 0, -1), sound_bank=tmp_path, sound_interval=4000))
        eventually(lambda: sink.next(0.2).all())
        start = sink.heard().shape[1]
    eventually(lambda: not sink.next(0.1).any())
    heard = sink.heard()[0, start:]
    assert np.abs(np.diff(heard, 2)).max() < 0.005 * np.abs(heard).max()
