"""One-line errors and notices for the user, and helpers for wording them."""

import difflib
import logging
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

log = logging.getLogger("scatterworld")
_SILENT = ContextVar("silent", default=False)


class ScatterworldError(Exception):
    """Bad input or an unfit machine. The message is one line that names the cause and the cure."""

    def __init__(self, message: str) -> None:
        super().__init__(printable(message))


def say(notice: str) -> None:
    """Tell the user of a guess, or of something left out.

    Notices are logged as warnings, which Python prints on standard error even when logging is not set up.
    """
    if not _SILENT.get():
        log.warning("%s", printable(notice))


@contextmanager
def silenced() -> Iterator[None]:
    """Drop this thread's notices in the block, which is for work that the user did not ask for."""
    token = _SILENT.set(True)
    try:
        yield
    finally:
        _SILENT.reset(token)


def printable(text: str) -> str:
    """The text on one line, with control characters spelt out so that data cannot drive a terminal."""
    return "".join(c if c.isprintable() or c == "\xa0" else ascii(c)[1:-1] for c in text)


def counted(count: int, noun: str) -> str:
    """A count with its noun, such as "1 row" or "1,200 rows"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def near_matches(name: str, known: Iterable[str]) -> list[str]:
    """Up to three known names that resemble or contain `name`, best first."""
    folded = {candidate.casefold(): candidate for candidate in known}
    wanted = name.strip().casefold()
    close = difflib.get_close_matches(wanted, folded, n=3, cutoff=0.65)
    containing = [key for key in folded if len(wanted) > 2 and wanted in key and key not in close]
    return [folded[key] for key in (close + containing)[:3]]


def suggestion(name: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown name: its near matches, or else the choices."""
    names = list(known)
    if close := near_matches(name, names):
        return f"did you mean {' or '.join(close)}?"
    more = f" and {len(names) - 12} more" if len(names) > 12 else ""
    return f"choose from {', '.join(names[:12])}{more}"


@contextmanager
def named(where: str) -> Iterator[None]:
    """Prefix any error raised in the block with `where`, such as a file's name or "keyframe 3"."""
    try:
        yield
    except (ScatterworldError, ValueError) as error:
        raise ScatterworldError(f"{where}: {error}") from None


def listed(items: list[str] | list[int], most: int = 4) -> str:
    """The first `most` items for a message, each cut to 40 characters: "a, b, c, d and 3 more"."""
    shown = ", ".join(str(item)[:40] for item in items[:most])
    return f"{shown} and {len(items) - most:,} more" if len(items) > most else shown


def toml_error_line(error: Exception, text: str) -> str:
    """A colon and the line of `text` that a TOML error points to, or "" if the error names no line."""
    number = str(error).rpartition("at line ")[2].partition(",")[0]
    return f": {text.split(chr(10))[int(number) - 1].strip()[:80]}" if number.isdigit() else ""
