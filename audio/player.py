"""The viewer's side of the mixer's process. Nothing here ever waits for it."""

import json
import os
import subprocess
import sys
import threading
import time
from contextlib import suppress
from typing import Self

from scatterworld.audio.conductor import Cue
from scatterworld.audio.performance import Score
from scatterworld.audio.pipe import write_message
from scatterworld.audio.space import Layout
from scatterworld.engine.arrays import Vec3
from scatterworld.engine.errors import say

_STARTING_SECONDS, _SILENT_SECONDS, _LONGEST_STEP = 60.0, 4.0, 0.5
_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class Player:
    """Use it in a `with` block. If it cannot play, it says why once, and `playing` becomes false."""

    def __init__(self, layout: Layout, seed: int, device: str | None = None) -> None:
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
        self._voices: list[tuple[int, Vec3, float, float]] = []
        self._sent: dict[type, Cue | Score] = {}
        self._unsent: dict[type, Cue | Score] = {}
        self._changed, self._ending = threading.Condition(), threading.Lock()
        self._patience, self._asked = _STARTING_SECONDS, time.monotonic()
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

    def play(self, score: Score, cue: Cue) -> None:
        """Call this often. It sends what has changed, and notices a device that has stopped taking sound."""
        with self._changed:
            for message in cue, score:
                if self._sent.get(type(message)) != message:
                    self._sent[type(message)] = self._unsent[type(message)] = message
                    self._changed.notify()
        # A long step is our own stall, in which nothing could be heard from the process.
        self._patience -= min(-self._asked + (now := time.monotonic()), _LONGEST_STEP)
        self._asked = now
        if self._patience < 0:
            self._end("the sound device has stopped answering")

    def sounding(self) -> list[tuple[int, Vec3]]:
        """The rows and places of the voices that are being heard."""
        now = time.monotonic()
        return [(row, place) for row, place, start, end in self._voices if start <= now < end]

    def _end(self, reason: str | None) -> None:
        if self._ending.acquire(blocking=False):
            if reason is not None:
                say(f"{reason}, so the picture goes on without sound")
                self.process.kill()
            self.playing, self._voices, self.slab = False, [], None
            with self._changed:
                self._changed.notify()

    def _read(self) -> None:
        assert self.process.stdout is not None
        with self.process.stdout as lines:
            for line in lines:
                if not line.endswith(b"}\n") and not line.endswith(b"}\r\n"):
                    continue
                news, now = json.loads(line), time.monotonic()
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
                    self.slab, self._patience = news.get("slab", self.slab), _SILENT_SECONDS
        self._end("the sound's process has ended")

    def _write(self) -> None:
        assert self.process.stdin is not None
        with suppress(OSError), self.process.stdin as pipe:
            while self.playing:
                with self._changed:
                    self._changed.wait_for(lambda: self._unsent or not self.playing)
                    messages, self._unsent = self._unsent, {}
                for message in messages.values():
                    write_message(pipe, message)
