"""Keeping converted tables in the user's cache folder.

An entry is a Parquet file and a manifest with its checksum. A table that is open reads its own hard link to
the file, so another process may evict the entry meanwhile.
"""

import hashlib
import json
import os
import shutil
import tempfile
import time
import weakref
import zlib
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import platformdirs

from scatterworld.engine.errors import ScatterworldError, say

_USUAL_GB = 10.0
_ABANDONED_SECONDS = 3 * 86400
"""A scratch folder this old is taken for that of a process that was killed."""
_PROBE = 1 << 16
"""The bytes at a file's end that are checksummed to notice a change. At its start, 16 times as many are."""
_MOST_PROBES = 512
"""An entry is checksummed in at most about this many blocks of `_PROBE` bytes, and so whole up to 32 MB."""
Notes = dict[str, Any]
"""Plain data about a cached file, which its manifest keeps as JSON."""


class ScratchFolder:
    """A private folder that lasts as long as this object.

    It lies in the cache folder if it can, so that files can be hard-linked between the two.
    """

    def __init__(self) -> None:
        try:
            (home := folder()).mkdir(0o700, parents=True, exist_ok=True)
            self.path = Path(tempfile.mkdtemp(prefix="open-", dir=home))
        except OSError:
            self.path = Path(tempfile.mkdtemp(prefix="scatterworld-"))
        weakref.finalize(self, _remove, self.path, os.getpid())


def folder() -> Path:
    """The cache folder, which need not exist yet."""
    given = os.environ.get("SCATTERWORLD_CACHE")
    return Path(given).absolute() if given else platformdirs.user_cache_path("scatterworld", False)


def limit() -> float:
    """The most bytes that the cache may hold."""
    given = os.environ.get("SCATTERWORLD_CACHE_GB") or _USUAL_GB
    with suppress(ValueError):
        if float(given) >= 0:
            return 1e9 * float(given)
    raise ScatterworldError(f"SCATTERWORLD_CACHE_GB cannot be '{given}': give gigabytes, or 0 for no cache")


def identity(files: Iterable[Path]) -> list[Any]:
    """Plain data for a cache key, which changes whenever the files do.

    It has each file's path, size and times, and checksums of its start and end for file systems whose
    times are coarse.
    """
    found: list[Any] = []
    for given in files:
        for path in _with_journal(given):
            with path.open("rb") as file:
                status = os.fstat(file.fileno())
                start = file.read(16 * _PROBE)
                file.seek(max(status.st_size - _PROBE, 0))
                sums = zlib.crc32(start), zlib.crc32(file.read())
            changed = status.st_ctime_ns if path == given else 0  # merely reading changes a journal's ctime
            found.append([str(path), status.st_size, status.st_mtime_ns, changed, *sums])
    return found


def cached(
    key: Callable[[], Any] | None, scratch: ScratchFolder, make: Callable[[Path], tuple[Path, Notes]]
) -> tuple[Path, Notes, bool]:
    """Fetch a Parquet file from the cache, or make it and keep it there.

    Gives the file's path in `scratch`, its notes, and whether it came from the cache.

    key: gives plain data that identifies the file. It is called again after `make`, to notice a source that
        changed meanwhile. With None, nothing is kept.
    make: writes the file in the folder that it is given, and returns its path and notes.
    """
    own = scratch.path / "table.parquet"
    before = key() if key and limit() else None
    entry = folder() / hashlib.sha256(json.dumps([_code_checksum(), before]).encode()).hexdigest()[:32]
    if before is not None and (notes := _fetch(entry, own)) is not None:
        return own, notes, True
    with tempfile.TemporaryDirectory(dir=scratch.path) as work:
        made, notes = make(Path(work))
        made.replace(own)
    if key is not None and before is not None:
        if key() != before:
            raise ScatterworldError("the table changed while it was being read; open it again")
        with suppress(OSError):
            _keep(entry, own, notes)
    return own, notes, False


def _with_journal(path: Path) -> list[Path]:
    """A file and any write-ahead log beside it, where SQLite and DuckDB keep their latest rows."""
    journals = (path.with_name(path.name + suffix) for suffix in ("-wal", ".wal"))
    return [path, *(each for each in journals if os.path.isfile(each) and each.stat().st_size)]  # noqa: PTH113


def _fetch(entry: Path, own: Path) -> Notes | None:
    """Link an entry's file to `own` and give its notes, or give None if it is absent or damaged."""
    manifest = entry.with_suffix(".json")
    if not os.path.exists(manifest):  # noqa: PTH110 - never raises
        return None
    with suppress(OSError, ValueError, TypeError):
        checksum, notes = json.loads(manifest.read_bytes())
        _link(entry.with_suffix(".parquet"), own)
        if checksum == _checksum(own, notes):
            with suppress(OSError):
                manifest.touch()  # its time is when the entry was last used
            return dict(notes)
    own.unlink(missing_ok=True)
    say("the cached copy of this table is damaged, so it is made again")
    return None


def _keep(entry: Path, own: Path, notes: Notes) -> None:
    """Add a file to the cache. An entry's two files arrive by renaming, so neither is seen half written."""
    if own.stat().st_size <= limit():
        _link(own, staged := own.with_suffix(".new"))
        staged.replace(entry.with_suffix(".parquet"))
        staged.write_text(json.dumps([_checksum(own, notes), notes]), encoding="utf-8")
        staged.replace(entry.with_suffix(".json"))
    _evict()


def _evict() -> None:
    """Delete the least recently used entries beyond the limit, and abandoned scratch folders."""
    entries = []
    for path in folder().glob("[0-9a-f]" * 32 + ".parquet"):
        with suppress(OSError):
            manifest = path.with_suffix(".json")
            last_used = (manifest if manifest.exists() else path).stat().st_mtime_ns
            entries.append((last_used, path.stat().st_size, path))
    room = limit()
    for _, size, path in sorted(entries, reverse=True):
        if (room := room - size) < 0:
            path.with_suffix(".json").unlink(missing_ok=True)
            path.unlink(missing_ok=True)
    for path in folder().glob("open-????????"):
        if time.time() - path.stat().st_mtime > _ABANDONED_SECONDS:
            shutil.rmtree(path, ignore_errors=True)


def _link(source: Path, target: Path) -> None:
    try:
        target.hardlink_to(source)
    except OSError:
        shutil.copy2(source, target)


def _checksum(path: Path, notes: Notes) -> int:
    """A checksum of an entry's notes and file.

    Reading gigabytes would make every open slow, so a large file is known by its size, its time of change,
    its end, and probes all through it.
    """
    total = zlib.crc32(json.dumps(notes).encode())
    with path.open("rb") as file:
        status = os.fstat(file.fileno())
        step = max(_PROBE, status.st_size // _MOST_PROBES)
        if step > _PROBE:
            total = zlib.crc32(f"{status.st_size} {status.st_mtime_ns}".encode(), total)
        for start in [*range(0, status.st_size, step), max(status.st_size - _PROBE, 0)]:
            file.seek(start)
            total = zlib.crc32(file.read(_PROBE), total)
    return total


@cache
def _code_checksum() -> int:
    """A checksum of the code that reads tables, so that a mended reader does not serve old results."""
    return zlib.crc32(b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.rglob("*.py"))))


def _remove(path: Path, owner: int) -> None:
    if os.getpid() == owner:  # and not a forked child
        shutil.rmtree(path, ignore_errors=True)
