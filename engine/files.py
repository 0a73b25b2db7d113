"""Paths that users give, and writing files whole or not at all."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from scatterworld.engine.errors import ScatterworldError, near_matches


def user_path(path: object) -> Path:
    """A path as given, with `~` expanded where it names a home folder."""
    if not isinstance(path, str | os.PathLike) or "\0" in str(path):
        raise ScatterworldError(f"{path!r:.60} is not a path")
    return Path(os.path.expanduser(path))  # noqa: PTH111 - pathlib's raises on a name such as ~$a.csv


def require_file(path: Path) -> None:
    """Refuse a path that is not a file, and name the files beside it that it resembles."""
    try:
        if path.is_file():
            return
        if path.exists():
            cure = (
                "is a folder; name a file in it"
                if path.is_dir()
                else "is a pipe or device; save it as a file"
            )
            raise ScatterworldError(f"{path} {cure}")
        beside = [entry.name for entry in path.parent.iterdir()] if path.parent.is_dir() else []
    except OSError as error:
        raise ScatterworldError(f"cannot read {path}: {error.strerror}") from None
    close = " or ".join(str(path.with_name(name)) for name in near_matches(path.name, beside))
    raise ScatterworldError(
        f"there is no file {path}: {f'did you mean {close}?' if close else 'check the path'}"
    )


def check_writable(path: Path, source: Path | None) -> None:
    """Refuse a path that cannot be written, or that is the file `source`, even through a link."""
    try:
        if path.is_dir():
            problem = "it is a folder; name a file"
        elif not path.parent.is_dir():
            problem = f"there is no folder {path.parent}; create it first"
        elif source is not None and path.exists() and source.exists() and path.samefile(source):
            problem = "it is a file being read; choose another name"
        elif not os.access(path if path.exists() else path.parent, os.W_OK):
            problem = "permission denied; choose another place"
        else:
            return
    except OSError as error:
        problem = str(error.strerror)
    raise ScatterworldError(f"cannot write {path}: {problem}")


@contextmanager
def written_whole(path: Path) -> Iterator[Path]:
    """Give a scratch path beside `path`, which takes its place only if the block succeeds."""
    target = path.resolve()
    scratch = target.with_name(f".{secrets.token_hex(6)}.part")
    try:
        yield scratch
        with scratch.open("r+b") as file:
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, scratch)
        scratch.replace(target)
    except OSError as error:
        raise ScatterworldError(
            f"cannot write {path}: {error.strerror or error}; choose another place"
        ) from error
    finally:
        scratch.unlink(missing_ok=True)


def unused_path(stem: str, suffix: str) -> Path:
    """The first of `stem-1`, `stem-2`, … in the working folder that does not exist."""
    number = 1
    while (path := Path(f"{stem}-{number}{suffix}")).exists():
        number += 1
    return path
