"""Reading JSON Lines, or one JSON array of objects. Nested keys become names such as `place.lat`."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from scatterworld.engine.data.limits import LONGEST_LINE, check_columns
from scatterworld.engine.data.readers.job import Job, Sheet, listed
from scatterworld.engine.data.readers.tidy import write_sheet
from scatterworld.engine.errors import ScatterworldError, counted

_MOST_DAMAGED = 0.05
_DECODER = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str)


def read_json(path: Path, job: Job) -> Sheet:
    """It is read twice, since the last row may bring a new key."""
    names, damaged, count = dict[str, None](), list[int](), 0
    for row in _rows(path, job, damaged):
        names.update(dict.fromkeys(row))
        check_columns(job.name, len(names))
        count += 1
    ragged = job.options.ragged
    if damaged and (
        ragged == "stop" or not count or (ragged is None and len(damaged) > _MOST_DAMAGED * count)
    ):
        raise ScatterworldError(
            f"{job.name}, line {damaged[0]} is not a JSON object; mend it, or give --ragged skip"
        )
    if damaged:
        job.tell(f"set aside {counted(len(damaged), 'line')} of damaged JSON, at {listed(damaged)}")
    if not names:
        raise ScatterworldError(f"{job.name} has no keys, so it has no columns")
    return write_sheet(
        ([row.get(name, "") for name in names] for row in _rows(path, job, [])), list(names), job
    )


def _rows(path: Path, job: Job, damaged: list[int]) -> Iterator[dict[str, str]]:
    with path.open(encoding="utf-8-sig") as text:
        first = text.readline(LONGEST_LINE).strip()
        lone = not text.read(4096).strip()
        text.seek(0)
        if first in ("[", "{") or first.startswith("[") or lone:
            yield from _document(text.read(), job)
            return
        for number, line in enumerate(text, 1):
            try:
                if line.strip():
                    yield dict(_flat(_DECODER.decode(line)))
            except (ValueError, AttributeError, RecursionError):
                damaged.append(number)


def _document(text: str, job: Job) -> Iterator[dict[str, str]]:
    """An array of objects, which may be the only such value in an object."""
    try:
        value = _DECODER.decode(text)
        if isinstance(value, dict):
            arrays = [v for v in value.values() if isinstance(v, list) and v and isinstance(v[0], dict)]
            value = arrays[0] if len(arrays) == 1 else [value]
        yield from (dict(_flat(each)) for each in value)
    except (ValueError, AttributeError, RecursionError) as error:
        cause = str(error) if isinstance(error, ValueError) else "each row must be an object"
        raise ScatterworldError(f"{job.name} is not a JSON table: {cause}") from None


def _flat(row: Any, prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, value in row.items():
        if isinstance(value, dict):
            yield from _flat(value, f"{prefix}{key}.")
        elif value is not None:
            yield prefix + key, value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
        else:
            yield prefix + key, ""
