"""What a file dialog lists: the entries of a folder, and the places to start from."""

import ctypes
import os
import stat
import sys
from contextlib import suppress
from pathlib import Path
from string import ascii_uppercase
from typing import NamedTuple

import platformdirs

from scatterworld.engine.data.column import natural_key
from scatterworld.engine.errors import ScatterworldError


class FolderEntry(NamedTuple):
    """A file or a folder. `size` is in bytes, and `modified` in seconds since 1970, or 0 if unknown."""

    name: str
    is_folder: bool
    hidden: bool
    size: int
    modified: float


def entries_of(folder: Path) -> list[FolderEntry]:
    """A folder's entries in natural order. Links count as what they point to."""
    try:
        with os.scandir(folder) as found:
            return sorted(map(_entry, found), key=lambda entry: natural_key(entry.name))
    except OSError as error:
        raise ScatterworldError(f"cannot read the folder {folder}: {error.strerror}") from None


def working_folder() -> Path:
    """The working folder or, if that has been deleted, the home folder."""
    try:
        return Path.cwd()
    except OSError:
        return _home()


def places() -> dict[Path, str]:
    """The usual folders and the drives, each with its name."""
    usual = {
        working_folder(): "Working folder",
        _home(): "Home",
    }
    for name in "Desktop", "Documents", "Downloads":
        usual.setdefault(getattr(platformdirs, f"user_{name.lower()}_path")(), name)
    return {path: name for path, name in usual.items() if os.path.isdir(path)} | _drives()  # noqa: PTH112


def lettered_drives(mask: int) -> dict[Path, str]:
    """Windows' drives, of which `mask` has a bit for each from A on. None is woken to see if it is ready."""
    return {
        Path(f"{letter}:\\"): f"{letter}:" for bit, letter in enumerate(ascii_uppercase) if mask >> bit & 1
    }


def _drives() -> dict[Path, str]:
    if sys.platform == "win32":
        return lettered_drives(ctypes.windll.kernel32.GetLogicalDrives())
    drives, user = {Path("/"): "Computer"}, _home().name
    for mounts in "/Volumes", f"/media/{user}", f"/run/media/{user}":
        with suppress(ScatterworldError):
            entries = entries_of(Path(mounts))
            drives |= {Path(mounts, each.name): each.name for each in entries if each.is_folder > each.hidden}
    return drives


def _home() -> Path:
    return Path(os.path.expanduser("~"))  # noqa: PTH111 - pathlib's raises for a user with no home


def _entry(found: os.DirEntry[str]) -> FolderEntry:
    hidden = found.name.startswith((".", "~$"))  # the second is Office's lock on a workbook
    try:
        status = found.stat()
    except OSError:  # a broken link, or a file that has just gone
        return FolderEntry(found.name, False, hidden, 0, 0)
    hidden |= bool(getattr(status, "st_file_attributes", 0) & stat.FILE_ATTRIBUTE_HIDDEN)
    return FolderEntry(found.name, stat.S_ISDIR(status.st_mode), hidden, status.st_size, status.st_mtime)
