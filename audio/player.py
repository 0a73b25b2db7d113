"""The viewer's side of the mixer's process. Nothing here ever waits for it."""

import json
import os
import subprocess
import sys
import threading
import time
from contextlib import suppress
from typing import Self

from scatterworld.audio.pipe import write_message
from scatterworld.audio.scheduler import SoundState
from scatterworld.audio.sequencer import SoundSources
from scatterworld.audio.spatializers import SpeakerLayout
from scatterworld.engine.arrays import Vec3
from scatterworld.engine.errors import say

_STARTING_SECONDS = 60.0
"""How long the process may take to give its first word."""
_SILENT_SECONDS = 4.0
"""How long it may then go without a word, before it counts as stuck."""
_LONGEST_STEP = 0.5
"""The most seconds that one call of `play` counts toward those limits, and that closing waits."""
_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class SoundPlayer:
    """Starts the mixer's process, sends it changes, and learns what it plays. Use it in a `with` block.

    If it cannot play, it says why once, and `playing` becomes false. `slab` is that of the latest burst.
    """

    def __init__(self, layout: SpeakerLayout, seed: int, device: str | None = None) -> None:
        setup = json.dumps({"layout": layout, "seed": seed, "device": device})
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", "scatterworld.audio.device", setup],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,  # ALSA and JACK fill it with what they could not find
            env={**os.environ, **_ONE_THREAD},
            start_new_session=True,  # or Ctrl-C would reach it first, and look like a fault
        )
        self.playing = True
        self.slab: tuple[int, float, float] | None = None
        self._voices: list[tuple[int, Vec3, float, float]] = []  # row, place, start and end
        # The latest message of each type. A newer one replaces any that has not been written yet.
        self._sent: dict[type, SoundState | SoundSources] = {}
        self._unsent: dict[type, SoundState | SoundSources] = {}
        self._changed, self._ending = threading.Condition(), threading.Lock()
        self._patience = _STARTING_SECONDS
        self._asked = time.monotonic()
        for work in self._read, self._write:
            threading.Thread(target=work, daemon=True).start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._end(None)
        with suppress(subprocess.TimeoutExpired):  # it fades out once its pipe closes
            self.process.wait(_LONGEST_STEP)
        self.process.kill()
        self.process.wait()

    def play(self, sources: SoundSources, sound_state: SoundState) -> None:
        """Send what has changed, and notice a device that has stopped taking sound. Call this often."""
        with self._changed:
            for message in sound_state, sources:
                if self._sent.get(type(message)) != message:
                    self._sent[type(message)] = self._unsent[type(message)] = message
                    self._changed.notify()
        # A long step is our own stall, in which nothing could be heard from the process.
        now = time.monotonic()
        self._patience -= min(now - self._asked, _LONGEST_STEP)
        self._asked = now
        if self._patience < 0:
            self._end("the sound device has stopped answering")

    def sounding(self) -> list[tuple[int, Vec3]]:
        """The rows and places of the voices that are being heard."""
        now = time.monotonic()
        return [(row, place) for row, place, start, end in self._voices if start <= now < end]

    def _end(self, reason: str | None) -> None:
        """Stop playing, and say any reason. Only the first call acts, since the lock is never freed."""
        if self._ending.acquire(blocking=False):
            if reason is not None:
                say(f"{reason}, so the picture goes on without sound")
                self.process.kill()
            self.playing = False
            self._voices = []
            self.slab = None
            with self._changed:
                self._changed.notify()

    def _read(self) -> None:
        assert self.process.stdout is not None
        with self.process.stdout as lines:
            for line in lines:
                if not line.endswith(b"}\n") and not line.endswith(b"}\r\n"):
                    continue
                news = json.loads(line)
                now = time.monotonic()
                if "ended" in news:
                    self._end(news["ended"])
                elif "warning" in news:
                    say(news["warning"])
                elif self.playing:
                    heard = [
                        (int(row), (x, y, z), now + start, now + end)
                        for row, x, y, z, start, end in news.get("voices", ())
                    ]
                    self._voices = [voice for voice in self._voices if voice[3] > now] + heard
                    self.slab = news.get("slab", self.slab)
                    self._patience = _SILENT_SECONDS
        self._end("the sound's process has ended")

    def _write(self) -> None:
        assert self.process.stdin is not None
        with suppress(OSError), self.process.stdin as pipe:
            while self.playing:
                with self._changed:
                    self._changed.wait_for(lambda: self._unsent or not self.playing)
                    messages = self._unsent
                    self._unsent = {}
                for message in messages.values():
                    write_message(pipe, message)
