"""Parsing ART DTrack's datagrams: lines of ASCII, with millimetres, and matrices column by column."""

import re
from collections.abc import Iterator

import numpy as np

from scatterworld.engine.arrays import Floats
from scatterworld.engine.tracking.reports import (
    MalformedPacketError,
    TrackerReport,
    checked_analogs,
    checked_pose,
)

_LINES = {"6d": (1, 2, 6, 9), "6di": (1, 3, 3, 9), "6df": (1, 3, 6, 9), "6df2": (2, 4, 3, 9)}
"""The lines that are read, by tag: two kinds for bodies, and two for Flysticks.

Each has how many counts lead the line, and then how many numbers each of a body's first three brackets holds:
its number and quality, its position, and its rotation.
"""
_BRACKETS = re.compile(r"\s*\[([^\[\]]*)\]")


def parse_dtrack(packet: bytes) -> list[TrackerReport]:
    """A report for each body, named "body N", and each Flystick, named "flystick N"."""
    try:
        lines = [line.strip() for line in re.split(r"[\r\n]", packet.rstrip(b"\0").decode("ascii"))]
        if not lines[0].startswith("fr "):
            raise MalformedPacketError("a packet does not start with a frame counter")
        tagged = (line.partition(" ") for line in lines)
        return [report for tag, _, rest in tagged if tag in _LINES for report in _line(tag, rest)]
    except (ValueError, OverflowError, IndexError):
        raise MalformedPacketError("a packet holds something other than numbers") from None


def _line(tag: str, text: str) -> Iterator[TrackerReport]:
    """The reports in one line, from its tag and the text after that."""
    leading, *sizes = _LINES[tag]
    counts, bracket, rest = text.partition("[")
    groups = [np.array(group.split(), float) for group in _BRACKETS.findall(bracket + rest)]
    each = 4 if tag == "6df2" else 3  # brackets for each body; the fourth has buttons and axes
    whole = len(counts.split()) == leading and not _BRACKETS.sub("", bracket + rest).strip()
    if not whole or len(groups) != each * int(counts.split()[-1]):
        raise MalformedPacketError(f"a {tag} line is cut short")
    for first in range(0, len(groups), each):
        head, place, matrix = groups[first : first + 3]
        if [len(head), len(place), len(matrix)] != sizes:
            raise MalformedPacketError(f"a {tag} line has the wrong count of numbers")
        seen = head[1] > 0 if tag == "6di" else head[1] >= 0
        pose = checked_pose(place[:3] / 1000, matrix.reshape(3, 3).T) if seen else None
        if tag in ("6d", "6di"):
            yield TrackerReport(f"body {int(head[0])}", pose)
        elif tag == "6df":
            yield TrackerReport(f"flystick {int(head[0])}", pose, _buttons(head[2:], 32))
        else:
            controls, buttons, analogs = groups[first + 3], int(head[2]), int(head[3])
            words = -(-buttons // 32)
            if min(buttons, analogs) < 0 or len(controls) != words + analogs:
                raise MalformedPacketError("a Flystick has the wrong count of buttons and axes")
            yield TrackerReport(
                f"flystick {int(head[0])}",
                pose,
                _buttons(controls, buttons),
                checked_analogs(controls[words:]),
            )


def _buttons(words: Floats, count: int) -> dict[int, bool]:
    """The states of `count` buttons, which are packed 32 to a word from the lowest bit."""
    return {button: bool(int(words[button // 32]) >> button % 32 & 1) for button in range(count)}
