"""Autosave: each window's world is kept as it changes, so that a crash or a closed window loses nothing."""

import os
import re
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from shutil import rmtree
from typing import TYPE_CHECKING

import platformdirs

from scatterworld.engine.errors import ScatterworldError, printable, say

if TYPE_CHECKING:
    from scatterworld.assembly.assembled_world import AssembledWorld

_FILE_NAME, _TABLE_NAME = "world.toml", "table name.txt"
_MOST_WORLDS, _MOST_BYTES = 30, 5e9
_LEAST_WORLDS = 3
"""So many of the newest worlds are kept, however large they are."""


def folder() -> Path:
    """The folder of autosaves. Each window has a folder in it, named by the date and time."""
    given = os.environ.get("SCATTERWORLD_STATE")
    state = Path(given).absolute() if given else platformdirs.user_state_path("scatterworld", False)
    return state / "recent"


def recent_worlds() -> list[Path]:
    """The autosaved world files, the newest first."""
    found = []
    for path in folder().glob(f"20??????-*/{_FILE_NAME}"):
        with suppress(OSError):
            found.append((path.stat().st_mtime_ns, path))
    return [path for _, path in sorted(found, reverse=True)]


def holds(path: Path) -> bool:
    """Whether a file lies among the autosaves."""
    return Path(os.path.realpath(path)).is_relative_to(os.path.realpath(folder()))


def table_name(path: Path) -> str:
    """The name of an autosaved world's table. It is noted beside the world, or else read from its head."""
    with suppress(OSError):
        return path.with_name(_TABLE_NAME).read_text(encoding="utf-8", errors="replace")
    with suppress(OSError), path.open(encoding="utf-8", errors="replace") as file:
        if source := re.search(r'(?m)^path = [\[\s]*"(?:[^"]*/)?([^"]+)"', file.read(4096)):
            return source[1]
    return "a table"


class Autosave:
    """Keeps one window's world in a file, which it writes on a thread of its own.

    path: the file, once the first write has begun.
    """

    def __init__(self) -> None:
        self._worker = ThreadPoolExecutor(1, "scatterworld-autosave")
        self._waiting: Future[None] | None = None
        self._failed = False
        self.path: Path | None = None

    def keep(self, world: Callable[[], "AssembledWorld"]) -> None:
        """Queue a write, in place of any that has not begun. `world` is called on the writing thread."""
        if self._waiting is not None:
            self._waiting.cancel()
        self._waiting = self._worker.submit(self._write, world)

    def close(self) -> None:
        self._worker.shutdown()
        if self.path is not None and not self._failed:
            say("this world is kept; 'scatterworld open' brings it back")

    def _write(self, world: Callable[[], "AssembledWorld"]) -> None:
        from scatterworld.io.worldfile import write_world  # the start screen lists autosaves without it

        try:
            kept = world()
            if self.path is None:
                folder().mkdir(0o700, parents=True, exist_ok=True)
                _prune()
                own_folder = tempfile.mkdtemp(prefix=time.strftime("%Y%m%d-%H%M%S-"), dir=folder())
                self.path = Path(own_folder, _FILE_NAME)
                self.path.with_name(_TABLE_NAME).write_text(printable(kept.table.name), encoding="utf-8")
            write_world(kept, self.path)
        except (OSError, ScatterworldError) as error:
            if not self._failed:
                say(f"cannot keep this world in {folder()} ({error}); save it with Ctrl+S")
            self._failed = True


def _prune() -> None:
    """Delete the oldest autosaves that are over the limits on their number and their total size."""
    bytes_left = _MOST_BYTES
    for count, path in enumerate(recent_worlds()):
        with suppress(OSError):
            bytes_left -= sum(each.stat().st_size for each in path.parent.iterdir())
            if count >= _MOST_WORLDS or (bytes_left < 0 and count >= _LEAST_WORLDS):
                rmtree(path.parent)
