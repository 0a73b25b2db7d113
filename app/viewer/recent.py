"""The worlds and tables that windows have lately opened or saved, and the worlds that they autosaved."""

import json
import os
import time
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from scatterworld.engine.errors import ScatterworldError
from scatterworld.engine.files import written_whole
from scatterworld.viewer import autosave

_MOST_FILES = 20


class RecentFile(NamedTuple):
    """A file to open again.

    table: the name of the table that it shows.
    time: when it was last opened or written, in seconds since 1970.
    """

    path: Path
    table: str
    time: float
    autosaved: bool = False

    @property
    def name(self) -> str:
        return self.table if self.autosaved else self.path.name

    def when(self, now: datetime | None = None) -> str:
        """Its time in few words, such as "today 14:05", "3 Mar 09:30" or "3 Mar 2021"."""
        now, then = now or datetime.now(), datetime.fromtimestamp(self.time)
        if day := {0: "today", 1: "yesterday"}.get((now.date() - then.date()).days):
            return f"{day} {then:%H:%M}"
        return f"{then.day} {then:%b %H:%M}" if then.year == now.year else f"{then.day} {then:%b %Y}"


def remember(path: Path, table: str) -> None:
    """Put a file at the head of the list. A list that cannot be written is no reason to stop."""
    path = Path(os.path.abspath(path))  # noqa: PTH100 - drops "..", and keeps links
    files = [RecentFile(path, table, time.time()), *(each for each in _listed() if each.path != path)]
    entries = [{"path": str(each.path), "table": each.table, "time": each.time} for each in files]
    with suppress(OSError, ScatterworldError):
        autosave.folder().mkdir(0o700, parents=True, exist_ok=True)
        with written_whole(_list_file()) as scratch:
            scratch.write_text(json.dumps(entries[:_MOST_FILES], indent=1), encoding="utf-8")


def recent_files() -> list[RecentFile]:
    """The files that are still there, the newest first. This asks each one's disk, which may be slow."""
    found = [each for each in _listed() if os.path.exists(each.path)]  # noqa: PTH110 - never raises
    for path in autosave.recent_worlds():
        with suppress(OSError):
            found.append(RecentFile(path, autosave.table_name(path), path.stat().st_mtime, autosaved=True))
    return sorted(found, key=lambda each: -each.time)


def _list_file() -> Path:
    return autosave.folder() / "files.json"


def _listed() -> list[RecentFile]:
    """The list as it is stored. A damaged one counts as empty."""
    try:
        entries = json.loads(_list_file().read_text(encoding="utf-8"))
        files = [RecentFile(Path(each["path"]), str(each["table"]), float(each["time"])) for each in entries]
        return [each for each in files if each.when()]  # which refuses a time that no calendar has
    except (OSError, ValueError, TypeError, KeyError, OverflowError):
        return []
