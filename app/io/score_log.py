"""A log of the scores that a user gives to a tour's views: JSON Lines, which are only ever added to."""

import json
import os
from datetime import datetime
from pathlib import Path
from typing import Any

from scatterworld.engine.errors import ScatterworldError, counted, say

FORMAT = 1


class ScoreLog:
    """A file of scores, which is made with the first. `entries` has each of its lines that could be read."""

    def __init__(self, path: Path) -> None:
        self.path, self.entries = path, list[dict[str, Any]]()
        try:
            lines = [line for line in path.read_bytes().splitlines() if line.strip()] if path.exists() else []
        except OSError as error:
            raise ScatterworldError(f"cannot read the scores in {path}: {error.strerror}") from None
        self.entries = [entry for line in lines if (entry := _parsed(line)) is not None]
        # A file with no whole entry is still ours if its first line starts as one does, and was torn.
        if lines and not self.entries and not lines[0].startswith(b'{"f'[: len(lines[0])]):
            raise ScatterworldError(f"{path} is not a log of scores; name another file with --scores")
        if any(entry["format"] > FORMAT for entry in self.entries):
            raise ScatterworldError(f"{path} has scores of a later format; upgrade scatterworld")
        if damaged := len(lines) - len(self.entries):
            say(f"{counted(damaged, 'line')} of {path} cannot be read; they stay, and the other scores count")

    def add(self, fields: dict[str, Any]) -> None:
        """Add a score, which is on the disk when this returns. A line that a crash tore is ended first."""
        entry = {
            "format": FORMAT,
            "time": datetime.now().astimezone().isoformat(timespec="seconds"),
            **fields,
        }
        try:
            with self.path.open("a+b") as file:
                file.seek(max(file.seek(0, os.SEEK_END) - 1, 0))
                line = json.dumps(entry, ensure_ascii=False).encode() + b"\n"
                torn = file.read(1) not in (b"", b"\n")
                file.write(b"\n" + line if torn else line)
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            raise ScatterworldError(
                f"the score is not kept, as {self.path} cannot be written: {error.strerror}"
            ) from None
        self.entries.append(entry)


def _parsed(line: bytes) -> dict[str, Any] | None:
    try:
        entry = json.loads(line)
    except (ValueError, RecursionError):
        return None
    whole = isinstance(entry, dict) and all(type(entry.get(key)) is int for key in ("format", "score"))
    return entry if whole else None
