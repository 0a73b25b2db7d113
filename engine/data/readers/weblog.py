"""Reading a web server's log, in the Common or the Combined format."""

import re
from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, datetime
from functools import lru_cache
from pathlib import Path

from scatterworld.engine.data.readers.job import CleanCsv, ConversionJob
from scatterworld.engine.data.readers.tidy import write_csv
from scatterworld.engine.data.spellings import MONTHS
from scatterworld.engine.errors import counted, listed

_QUOTED = r'"((?:[^"\\]|\\.)*+)"'
_LINE = re.compile(
    rf"(?:\S+:\d+ )?(\S+) \S+ (.+?) \[(\d\d)/(\w{{3}})/(\d{{4}}:\d\d:\d\d):([0-5]\d) ([+-]\d{{4}})\]"
    rf" {_QUOTED} (\d{{3}}) (\d+|-)"
    rf"(?: {_QUOTED} {_QUOTED}(?: .*)?)?\s*"
)
"""One request. A virtual host may lead it, and the Combined format adds the referrer and the agent."""
_NAMES = ["client", "user", "time", "method", "page", "query", "status", "bytes", "referrer", "agent"]


def is_log(head: str) -> bool:
    """Whether at least half of a text's first lines are those of a web log."""
    lines = [line[:4000] for line in head.splitlines()[:20] if line.strip()]
    return 2 * sum(bool(_LINE.fullmatch(line)) for line in lines) >= len(lines) > 0


def read_log(path: Path, job: ConversionJob) -> CleanCsv:
    malformed: list[int] = []
    csv_file = write_csv(_rows(path, malformed), _NAMES, job)
    if malformed:
        job.tell(f"set aside {counted(len(malformed), 'malformed line')} of the log, at {listed(malformed)}")
    job.malformed += len(malformed)
    return replace(csv_file, orders={name: () for name in _NAMES if name not in ("time", "status", "bytes")})


def _rows(path: Path, malformed: list[int]) -> Iterator[list[str]]:
    """The cells of each request. The numbers of lines that cannot be read are added to `malformed`."""
    with path.open(encoding="utf-8-sig") as text:
        for number, line in enumerate(text, 1):
            parts = _LINE.fullmatch(line) if len(line) < 100_000 else None
            if parts and (minute := _minute(*parts.group(3, 4, 5, 7))):
                client, user, *_, second, _, request, status, size, referrer, agent = (
                    "" if c == "-" else c for c in parts.groups("")
                )
                method, target, *_ = *request.split(" "), ""
                page, _, query = re.sub(r"^https?://[^/]*", "", target).partition("?")
                yield [client, user, f"{minute}:{second}", method, page, query, status, size, referrer, agent]
            elif line.strip():
                malformed.append(number)


@lru_cache(maxsize=4096)
def _minute(day: str, month: str, rest: str, zone: str) -> str | None:
    """A request's time to the minute in UTC, or None if it is impossible. Many lines share each result."""
    try:
        local = datetime.strptime(f"{day} {MONTHS.index(month) + 1} {rest} {zone}", "%d %m %Y:%H:%M %z")
        return local.astimezone(UTC).strftime("%Y-%m-%d %H:%M")
    except (ValueError, OverflowError):
        return None
