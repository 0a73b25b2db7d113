"""Measuring sound, and a private PulseAudio server whose null sink stands in for loudspeakers."""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pytest
import soundfile

from scatterworld.timeline.soundtrack import Soundtrack
from scatterworld.timeline.timeline import Timeline
from support import FRONT, placed
from support.desktop import eventually

RATE = 48_000
ALSA_CHANNELS = "front-left front-right rear-left rear-right front-center lfe side-left side-right".split()  # noqa: SIM905


def recording(world, folder):
    """Channels × samples, as libsndfile reads the WAV file."""
    world.save(folder / "heard.wav")
    samples, rate = soundfile.read(folder / "heard.wav", always_2d=True)
    assert rate == RATE
    return samples.T


def one_row(place, value=0.0, **settings):
    """A world in which one row sounds, twice a second, for a listener at the origin who faces −z."""
    table = {**{axis: [along] for axis, along in zip("xyz", place, strict=True)}, "v": [value]}
    camera = type(FRONT)((0, 0, 0), (0, 0, -1))
    own = {"sound": "v", "sound_range": (0, 1), "sound_interval": 500, "seconds": 0.5, "camera": camera}
    return placed(table, {**own, **settings})


def sound_state_of(world):
    return Soundtrack(Timeline.of(world)).sound_state(world.settings.at)


def pitch(samples):
    """The strongest frequency, in hertz."""
    spectrum = np.abs(np.fft.rfft(samples, 2**20))
    return np.argmax(spectrum) * RATE / 2**20


def power(samples):
    return np.square(samples).sum(axis=-1)


def share_above(samples, hertz):
    """The share of the energy that lies above a frequency."""
    spectrum = np.abs(np.fft.rfft(samples)) ** 2
    return spectrum[..., np.fft.rfftfreq(samples.shape[-1], 1 / RATE) > hertz].sum() / spectrum.sum()


def lag(left, right):
    """How many microseconds later the right ear hears it, below 1,500 Hz, where the ears compare times."""
    hertz = np.fft.rfftfreq(2 * len(left), 1 / RATE)
    cross = np.fft.rfft(right, 2 * len(left)) * np.conj(np.fft.rfft(left, 2 * len(left))) * (hertz < 1500)
    near = np.roll(np.fft.irfft(cross), 48)[:97]
    return (np.argmax(near) - 48) / RATE * 1e6


class NullSink:
    """`environment` sends PortAudio's sound to it. Use it in a `with` block."""

    def __init__(self, channels=2):
        if not (shutil.which("pulseaudio") and shutil.which("parec")):
            assert not os.environ.get("CI"), "CI must have PulseAudio"
            pytest.skip("playing is tested through PulseAudio")
        self._home = tempfile.TemporaryDirectory()  # a socket's path must be short
        self._folder = folder = Path(self._home.name)
        self.channels, self._recorder = ALSA_CHANNELS[:channels], None
        (folder / "alsa.conf").write_text("pcm.!default { type pulse }\n")
        (folder / "client.conf").write_text("autospawn = no\n")
        self.environment = {
            "ALSA_CONFIG_PATH": str(folder / "alsa.conf"),
            "PULSE_SERVER": f"unix:{folder}/socket",
            "PULSE_CLIENTCONFIG": str(folder / "client.conf"),
            "PULSE_COOKIE": str(folder / "cookie"),
        }
        self._own = {**os.environ, **self.environment, "HOME": str(folder), "XDG_RUNTIME_DIR": str(folder)}
        self._own["DBUS_SESSION_BUS_ADDRESS"] = "disabled:"
        form = f"rate={RATE} format=float32le channels={channels} channel_map={','.join(self.channels)}"
        self.server = subprocess.Popen(
            [
                *("pulseaudio", "-n", "--exit-idle-time=-1", "--use-pid-file=no", "--disable-shm"),
                *("-L", f"module-null-sink sink_name=room norewinds=1 {form}"),
                *("-L", f"module-native-protocol-unix auth-anonymous=1 socket={folder}/socket"),
            ],
            env=self._own,
            stderr=subprocess.DEVNULL,
        )
        eventually((folder / "socket").exists)

    def __enter__(self):
        form = (
            f"--rate={RATE}",
            f"--channels={len(self.channels)}",
            f"--channel-map={','.join(self.channels)}",
        )
        with (self._folder / "heard").open("wb") as file:
            command = ["parec", "-d", "room.monitor", "--format=float32le", "--latency-msec=50", *form]
            self._recorder = subprocess.Popen(command, env=self._own, stdout=file, stderr=subprocess.DEVNULL)
        eventually(lambda: self.heard().size)
        return self

    def __exit__(self, *_):
        for process in self._recorder, self.server:
            process.kill()
            process.wait()
        self._home.cleanup()

    def heard(self):
        """All that has been played so far, as channels × samples."""
        data = (self._folder / "heard").read_bytes()
        whole = len(data) // (4 * len(self.channels)) * 4 * len(self.channels)
        return np.frombuffer(data[:whole], "<f4").reshape(-1, len(self.channels)).T

    def next(self, seconds):
        """What is played from now on, for so long."""
        start, count = self.heard().shape[1], round(seconds * RATE)
        eventually(lambda: self.heard().shape[1] >= start + count)
        return self.heard()[:, start : start + count]
