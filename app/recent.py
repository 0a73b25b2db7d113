"""Keeping the world of each window as it changes, so that a crash or a closed window loses nothing."""

import os
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from shutil import rmtree

import platformdirs

from scatterworld.engine.errors import ScatterworldError, say
from scatterworld.world import World
from scatterworld.worldfile import write_world

_MOST_KEPT, _MOST_BYTES, _NAME = 30, 5e9, "world.toml"


def folder() -> Path:
    given = os.environ.get("SCATTERWORLD_STATE")
    return (
        Path(given).absolute() if given else platformdirs.user_state_path("scatterworld", False)
    ) / "recent"


def recent() -> list[Path]:
    """The newest first."""
    found = []
    for path in folder().glob(f"20??????-*/{_NAME}"):
        with suppress(OSError):
            found.append((path.stat().st_mtime_ns, path))
    return [path for _, path in sorted(found, reverse=True)]


class Autosave:
    """Writes on a thread of its own, and passes over a world that is outdated before its turn."""

    def __init__(self) -> None:
        self._worker = ThreadPoolExecutor(1, "scatterworld-keeper")
        self._waiting: Future[None] | None = None
        self._failed = False
        self.path: Path | None = None

    def keep(self, world: Callable[[], World]) -> None:
        if self._waiting is not None:
            self._waiting.cancel()
        self._waiting = self._worker.submit(self._write, world)

    def close(self) -> None:
        self._worker.shutdown()
        if self.path is not None and not self._failed:
            say("this world is kept; 'scatterworld open' brings it back")

    def _write(self, world: Callable[[], World]) -> None:
        try:
            if self.path is None:
                folder().mkdir(0o700, parents=True, exist_ok=True)
                _prune()
                self.path = Path(
                    tempfile.mkdtemp(prefix=time.strftime("%Y%m%d-%H%M%S-"), dir=folder()), _NAME
                )
            write_world(world(), self.path)
        except (OSError, ScatterworldError) as error:
            if not self._failed:
                say(f"cannot keep this world in {folder()} ({error}); save it with Ctrl+S")
            self._failed = True


def _prune() -> None:
    room = _MOST_BYTES
    for count, path in enumerate(recent()):
        with suppress(OSError):
            room -= sum(each.stat().st_size for each in path.parent.iterdir())
            if count >= _MOST_KEPT or (room < 0 and count > 2):
                rmtree(path.parent)
