"""What the readers share while they convert one source."""

from dataclasses import dataclass, field
from pathlib import Path

from scatterworld.engine.data import sql
from scatterworld.engine.data.reading import Reading
from scatterworld.engine.errors import ScatterworldError, listed, say, suggestion

Record = tuple[int, list[str]]
"""A row's line, from 1, and its cells."""
_PARQUET = "FORMAT parquet, COMPRESSION lz4, DICTIONARY_SIZE_LIMIT 0"


@dataclass
class Job:
    """`name` is that of the file being read. `folder` is for scratch files."""

    name: str
    options: Reading
    folder: Path
    connection: sql.Connection
    notices: list[str] = field(default_factory=list)
    malformed: int = 0
    _files: int = 0

    def tell(self, notice: str) -> None:
        self.notices.append(f"{self.name}: {notice}")
        say(self.notices[-1])

    def scratch(self, suffix: str) -> Path:
        self._files += 1
        return self.folder / f"{self._files}{suffix}"

    def store(self, query: str) -> Path:
        """Write a query's rows to a Parquet file."""
        path = self.scratch(".parquet")
        self.connection.execute(f"COPY ({query}) TO {sql.literal(str(path))} ({_PARQUET})")
        return path


@dataclass(frozen=True)
class Sheet:
    """Delimited UTF-8 whose rows all have a cell for each name, after `skip` lines.

    sample: some of its rows.
    orders: the columns that are known to be text, with the order of their categories if they have one.
    last: its last row, if that could be a total.
    split_at: the source's own delimiter.
    """

    path: Path
    names: list[str]
    sample: list[list[str]]
    delimiter: str = ","
    skip: int = 0
    orders: dict[str, tuple[str, ...]] = field(default_factory=dict)
    last: list[str] = field(default_factory=list)
    split_at: str = ","


@dataclass(frozen=True)
class Stored:
    """A Parquet file, and the SQL that makes the table's columns of its own."""

    path: Path
    select: str = "*"
    orders: dict[str, tuple[str, ...]] = field(default_factory=dict)


def distinct_names(header: list[str], job: Job) -> list[str]:
    """c1, c2, … where there is none, and `name_2` for a second `name`."""
    bases = [" ".join(cell.replace("\0", "").split()) for cell in header]
    taken, names, renamed = {base.casefold() for base in bases}, dict[str, str](), []
    copies: dict[str, int] = {}
    for position, base in enumerate(bases, 1):
        name = stem = base or f"c{position}"
        while name.casefold() in names or (name != base and name.casefold() in taken):
            copies[stem.casefold()] = copies.get(stem.casefold(), 1) + 1
            name = f"{stem}_{copies[stem.casefold()]}"
        names[name.casefold()] = name
        renamed += [name] * bool(base and name != base)
    if renamed:
        job.tell(f"repeated names are numbered: {listed(renamed)}")
    return list(names.values())


def choose_table(sizes: dict[str, int], noun: str, job: Job) -> str:
    """Of a file's sheets, tables or arrays: the one that `sheet` names or numbers, or else the largest."""
    names, wanted = list(sizes), job.options.sheet
    if not names:
        raise ScatterworldError(f"{job.name} holds no {noun}")
    if wanted is None:
        largest = max(names, key=sizes.__getitem__)
        if others := [name for name in names if name != largest]:
            job.tell(f"read its largest {noun}, {largest}, and not {listed(others)}; --sheet names another")
        return largest
    if found := [name for name in names if name.strip().casefold() == wanted.strip().casefold()]:
        return wanted if wanted in found else found[0]
    if wanted.isdecimal() and 1 <= int(wanted) <= len(names):
        return names[int(wanted) - 1]
    raise ScatterworldError(f"{job.name} has no {noun} '{wanted}': {suggestion(wanted, names)}")
