"""Options that overrule the guesses made in reading a table."""

import codecs
from typing import Any, Literal

from pydantic import field_validator

from scatterworld.engine.errors import ScatterworldError
from scatterworld.engine.options import Options, option

_GROUP, _LARGE = "Reading the table", "Large tables"
_FOR_ANY_SOURCE = "missing", "fold", "sample", "scheduler"


def _count(help: str, least: int = 0, group: str = _GROUP) -> Any:
    return option("integer", None, help, group=group, ge=least, le=10**12)


class Reading(Options):
    """How to read a table. Whatever is not given is guessed."""

    known_as = "load"

    sheet: str | None = option(
        "text",
        None,
        "Of a workbook, database or archive: the sheet, table or file.",
        group=_GROUP,
        metavar="NAME",
    )
    skip: int | None = _count("The lines above the header.")
    header: bool | None = option("flag", None, "Whether the first row names the columns.", group=_GROUP)
    header_rows: int | None = option(
        "integer", None, "The rows of names and units.", group=_GROUP, ge=1, le=16
    )
    footer: int | None = _count("The rows of totals and notes below the data.")
    delimiter: str | None = option(
        "text", None, "The character between cells, or 'tab' or 'space'.", group=_GROUP, metavar="CHAR"
    )
    quote: Literal['"', "'", "none"] | None = option(
        "choice", None, "What encloses a cell.", group=_GROUP, metavar="CHAR"
    )
    encoding: str | None = option(
        "text", None, "The text encoding, such as cp1251.", group=_GROUP, metavar="NAME"
    )
    decimal: Literal["point", "comma"] | None = option(
        "choice", None, "The decimal mark; the other mark may then group thousands.", group=_GROUP
    )
    date_format: str | None = option(
        "text", None, "How dates are written, such as %d/%m/%Y.", group=_GROUP, metavar="FORMAT"
    )
    missing: tuple[str, ...] = option(
        "words", (), "Further spellings of a missing value, such as -999.", group=_GROUP, metavar="TEXT"
    )
    text: tuple[str, ...] = option("words", (), "Columns to keep as text.", group=_GROUP, metavar="COLUMN")
    ragged: Literal["stop", "skip", "pad"] | None = option(
        "choice", None, "What to do at a row with too few or too many cells.", group=_GROUP
    )
    fold: tuple[str, ...] = option(
        "words",
        (),
        "One-hot columns to fold into a category: NAME=FIRST..LAST, their common prefix, or auto.",
        group=_GROUP,
        metavar="COLUMNS",
    )
    sample: int | None = _count("The most rows to hold in memory. Counts still cover all.", 1, _LARGE)
    scheduler: str | None = option(
        "text",
        None,
        "Count on this Dask cluster, whose workers read the parts.",
        group=_LARGE,
        metavar="ADDRESS",
    )

    @property
    def stored(self) -> dict[str, Any]:
        """What a world file keeps. It must not make its reader connect to a scheduler."""
        return {name: value for name, value in self.given().items() if name != "scheduler"}

    def refuse_unless(self, *fitting: str) -> None:
        """For a source whose columns have names and types already."""
        for spec in self.specs():
            if spec.name in self.given() and spec.name not in (*_FOR_ANY_SOURCE, *fitting):
                raise ScatterworldError(f"{spec.flag} concerns only text files and workbooks; drop it")

    @field_validator("missing", "text", "fold", mode="before")
    @classmethod
    def _one_or_several(cls, value: object) -> object:
        return (value,) if isinstance(value, str | int | float) else value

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
