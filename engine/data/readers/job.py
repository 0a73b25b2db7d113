"""What the readers share while they convert one source."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from scatterworld.engine.data import sql
from scatterworld.engine.data.metadata import TableMetadata
from scatterworld.engine.data.read_options import ReadOptions
from scatterworld.engine.errors import ScatterworldError, listed, say, suggestion

Record = tuple[int, list[str]]
"""A row of a source: the number of its first line, from 1, and its cells."""
HEAD_BYTES = 1 << 16
_PARQUET = "FORMAT parquet, COMPRESSION lz4, DICTIONARY_SIZE_LIMIT 0"


@dataclass
class ConversionJob:
    """The state of converting one source to Parquet, which every reader is given.

    name: what messages call the file that is being read now.
    folder: where scratch files go.
    notices: all that the user has been told, to be told again when the table comes from the cache.
    malformed: how many lines of web logs were set aside.
    """

    name: str
    options: ReadOptions
    folder: Path
    connection: sql.Connection
    notices: list[str] = field(default_factory=list)
    malformed: int = 0
    _files: int = 0

    def tell(self, notice: str) -> None:
        """Tell the user of a guess about the current file, or of something left out of it."""
        self.notices.append(f"{self.name}: {notice}")
        say(self.notices[-1])

    def tell_once(self, notice: str) -> None:
        """Tell what holds for a whole format, unless it was told of an earlier part of the table."""
        if not any(told.endswith(f": {notice}") for told in self.notices):
            self.tell(notice)

    def scratch(self, suffix: str) -> Path:
        """A new path in the scratch folder."""
        self._files += 1
        return self.folder / f"{self._files}{suffix}"

    def store(self, query: str) -> Path:
        """Write a query's rows to a Parquet file."""
        path = self.scratch(".parquet")
        self.connection.execute(f"COPY ({query}) TO {sql.literal(str(path))} ({_PARQUET})")
        return path


@dataclass(frozen=True)
class CleanCsv:
    """A file of delimited UTF-8 with a cell for each column in every row, whose types are not yet known.

    names: the header as it was found, so names may be empty or repeated.
    sample: some of its rows, from which types are guessed.
    skip: 1 if the file starts with a header line, and else 0.
    orders: the columns that are known to be text, with the order of their categories if they have one.
    last: its last row, which may turn out to be a total.
    source_delimiter: the delimiter of the user's own file, which hints at its decimal mark.
    """

    path: Path
    names: list[str]
    sample: list[list[str]]
    delimiter: str = ","
    skip: int = 0
    orders: dict[str, tuple[str, ...]] = field(default_factory=dict)
    last: list[str] = field(default_factory=list)
    source_delimiter: str = ","


@dataclass(frozen=True)
class ConvertedTable:
    """The result of a conversion.

    path: a Parquet file.
    select: the SQL select list that makes the table's columns from that file's.
    orders: the order of the categories, for the columns that have one.
    """

    path: Path
    select: str = "*"
    orders: dict[str, tuple[str, ...]] = field(default_factory=dict)
    metadata: TableMetadata = field(default_factory=TableMetadata)


@dataclass(frozen=True)
class TypedFormat:
    """A format whose files give their columns' names and types, so that nothing is guessed as it is for text.

    name: what messages call it.
    recognises: whether a file is of this format, from its first `HEAD_BYTES` and its path. It is asked of
        every file that is opened, so it imports no library.
    read: converts one file. It refuses any option for reading that does not apply.
    is_text: whether its files may be lines of text, which options such as `--skip` then read as any others.
    """

    name: str
    recognises: Callable[[bytes, Path], bool]
    read: Callable[[Path, ConversionJob], ConvertedTable]
    is_text: bool = False

    def gives_way(self, path: Path, options: ReadOptions) -> bool:
        """Whether the user has said how to cut a file of this format into cells, as delimited text."""
        if options.guesses_less:
            with path.open("rb") as file:
                head = file.read(HEAD_BYTES)
            return b"\0" not in head and not head.lstrip().startswith(b"<")  # which was never taken for text
        layout = {"skip", "header", "header_rows", "footer", "delimiter", "ragged"}
        return self.is_text and not layout.isdisjoint(options.given())


def distinct_names(header: list[str], job: ConversionJob) -> list[str]:
    """Column names that differ in any case: c1, c2, … for empty ones, and `name_2` for a second `name`."""
    bases = [" ".join(cell.replace("\0", "").split()) for cell in header]
    taken = {base.casefold() for base in bases}  # a made-up name must not take that of a later column
    names: dict[str, str] = {}
    renamed = []
    copies: dict[str, int] = {}
    for position, base in enumerate(bases, 1):
        name = stem = base or f"c{position}"
        while name.casefold() in names or (name != base and name.casefold() in taken):
            copies[stem.casefold()] = copies.get(stem.casefold(), 1) + 1
            name = f"{stem}_{copies[stem.casefold()]}"
        names[name.casefold()] = name
        if base and name != base:
            renamed.append(name)
    if renamed:
        job.tell(f"repeated names are numbered: {listed(renamed)}")
    return list(names.values())


def choose_table(sizes: dict[str, int], noun: str, job: ConversionJob) -> str:
    """The name of a file's sheet, table or array: the one that `--sheet` gives, or else the largest."""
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
