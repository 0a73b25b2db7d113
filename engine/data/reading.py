"""Options that overrule the guesses made in reading a text table."""

import codecs
from typing import Literal

from pydantic import field_validator

from scatterworld.engine.options import Options, option

_GROUP = "Reading the table"


class Reading(Options):
    """How to read a text table. Whatever is not given is guessed."""

    header: bool | None = option("flag", None, "Whether the first row names the columns.", group=_GROUP)
    delimiter: str | None = option(
        "text", None, "The character between cells, or 'tab' or 'space'.", group=_GROUP, metavar="CHAR"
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

    @field_validator("missing", mode="before")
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
