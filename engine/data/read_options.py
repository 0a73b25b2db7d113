"""Options that overrule the guesses made in reading a table."""

import codecs
import os
from typing import Any, Literal

from pydantic import field_validator

from scatterworld.engine.errors import ScatterworldError
from scatterworld.engine.options import Options, option

_GROUP = "Reading the table"
_LARGE = "Large tables"
_FOR_ANY_SOURCE = "guesses", "missing", "fold", "labels", "sample", "scheduler"


def _count(help: str, least: int = 0, group: str = _GROUP) -> Any:
    return option("integer", None, help, group=group, ge=least, le=10**12)


class ReadOptions(Options):
    """How to read a table. Whatever is not given is guessed."""

    known_as = "load"

    sheet: str | None = option(
        "text",
        None,
        "The sheet of a workbook, table of a database, or file of a zip archive to read. By default, the"
        " largest sheet or table.",
        group=_GROUP,
        metavar="NAME",
    )
    skip: int | None = _count(
        "How many lines above a table's header to pass over. By default, titles and comments are detected."
    )
    header: bool | None = option(
        "flag",
        None,
        "Whether the table's first row names its columns. Without a header they are c1, c2 and so on."
        " Guessed by default.",
        group=_GROUP,
    )
    header_rows: int | None = option(
        "integer",
        None,
        "How many rows of names and units head the table, from 1 to 16. Guessed by default.",
        group=_GROUP,
        ge=1,
        le=16,
    )
    footer: int | None = _count(
        "How many rows of totals and notes below the data to pass over; 0 keeps them all. Guessed by default."
    )
    delimiter: str | None = option(
        "text",
        None,
        "The character between a text file's cells, or 'tab' or 'space'. Guessed by default.",
        group=_GROUP,
        metavar="CHAR",
    )
    quote: Literal['"', "'", "none"] | None = option(
        "choice",
        None,
        "The quote character that encloses a text file's cells; none reads quotes as ordinary text."
        " Guessed by default.",
        group=_GROUP,
        metavar="CHAR",
    )
    encoding: str | None = option(
        "text",
        None,
        "The encoding of a text file, such as utf-8 or cp1251. Guessed by default.",
        group=_GROUP,
        metavar="NAME",
    )
    decimal: Literal["point", "comma"] | None = option(
        "choice",
        None,
        "The decimal mark of the table's numbers; the other mark may then group thousands."
        " Guessed by default.",
        group=_GROUP,
    )
    date_format: str | None = option(
        "text",
        None,
        "How the table's dates are written, such as %d/%m/%Y. By default, dates are recognised if only one"
        " order of day and month fits.",
        group=_GROUP,
        metavar="FORMAT",
    )
    missing: tuple[str, ...] = option(
        "words",
        (),
        "Cell values to read as missing, such as -999, besides empty cells and the usual spellings.",
        group=_GROUP,
        metavar="TEXT",
    )
    text: tuple[str, ...] = option(
        "words",
        (),
        "Columns to keep as text, even if their cells look like numbers, dates, vectors or points.",
        group=_GROUP,
        metavar="COLUMN",
    )
    ragged: Literal["stop", "skip", "pad"] | None = option(
        "choice",
        None,
        "What to do at a row with too few or too many cells: stop with an error, skip it, or pad a short one."
        " By default, rows that only leave off their last cells are padded; others are skipped if under 5%,"
        " and else an error.",
        group=_GROUP,
    )
    fold: tuple[str, ...] = option(
        "words",
        (),
        "One-hot columns to fold into one column of categories: NAME=FIRST..LAST, their common prefix, or"
        " auto to find them.",
        group=_GROUP,
        metavar="COLUMNS",
    )
    labels: str | None = option(
        "path",
        None,
        "A file with a row of labels for each row of the table, whose columns are added to it. As in the"
        " Embedding Projector's metadata.tsv, a single column has no header.",
        group=_GROUP,
        metavar="FILE",
    )
    guesses: int | None = option(
        "integer",
        None,
        "Guess at text as an earlier release did, so that a stored world keeps its rows. 1 is the release"
        " that wrote world files of format 1. By default, the latest guesses are made.",
        group=_GROUP,
        ge=1,
        le=1,
    )
    sample: int | None = _count(
        "The most rows to hold in memory. A longer table is sampled, though scenes that count still cover"
        " every row. By default, the limit follows from the machine's memory.",
        1,
        _LARGE,
    )
    scheduler: str | None = option(
        "text",
        None,
        "The address of a Dask scheduler, such as tcp://HOST:8786, whose workers read the table's Parquet"
        " files and count their rows. By default, this machine does.",
        group=_LARGE,
        metavar="ADDRESS",
    )

    @property
    def guesses_less(self) -> bool:
        """Whether to leave out the guesses that came after format 1.

        Those are of formats in text, code pages, preambles, lists of words, escaped quotes, headers of
        numbers, stacked tables, short rows and months' names.
        """
        return self.guesses == 1

    @property
    def stored(self) -> dict[str, Any]:
        """The options that a world file keeps. Opening a file must never connect to a scheduler."""
        return {name: value for name, value in self.given().items() if name != "scheduler"}

    def refuse_text_options(self, *fitting: str) -> None:
        """Refuse the options for parsing text, on a source that has names and types already.

        `fitting` names any of them that do apply to this source.
        """
        for spec in self.specs():
            if spec.name in self.given() and spec.name not in (*_FOR_ANY_SOURCE, *fitting):
                raise ScatterworldError(f"{spec.flag} concerns only text files and workbooks; drop it")

    @field_validator("missing", "text", "fold", mode="before")
    @classmethod
    def _one_or_several(cls, value: object) -> object:
        return (value,) if isinstance(value, str | int | float) else value

    @field_validator("labels", mode="before")
    @classmethod
    def _path_as_text(cls, value: object) -> object:
        return os.fspath(value) if isinstance(value, os.PathLike) else value

    @field_validator("delimiter")
    @classmethod
    def _one_character(cls, value: str | None) -> str | None:
        value = value and {"tab": "\t", "\\t": "\t", "space": " "}.get(value, value)
        if value is not None and (len(value) != 1 or value in '"\r\n\0'):
            raise ValueError("it must be one character other than a quote, or 'tab' or 'space'")
        return value

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, value: str | None) -> str | None:
        if value is None:
            return None
        try:
            "".encode(value)
        except (LookupError, UnicodeError):
            raise ValueError("it must name an encoding, such as utf-8, utf-16 or cp1252") from None
        return codecs.lookup(value).name
