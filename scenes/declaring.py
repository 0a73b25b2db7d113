"""The types of options that scenes share, and short ways to declare them."""

import os
from datetime import date
from typing import Annotated, Any

import numpy as np
from pydantic import AfterValidator, BeforeValidator

from scatterworld.engine.data.scales import ScaleKind
from scatterworld.engine.files import user_path
from scatterworld.engine.marks.colors import parse_color
from scatterworld.engine.marks.palettes import check_palette
from scatterworld.engine.options import option


def as_words(value: Any) -> Any:
    return (value,) if isinstance(value, str) else () if value is None else value


def as_numbers(value: Any) -> Any:
    return () if value is None else np.ravel(value).tolist()


def as_path(value: Any) -> Any:
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def _absolute(path: str | None) -> str | None:
    """So that it means the same file after a change of the working folder."""
    return path and os.path.abspath(user_path(path))  # noqa: PTH100 - pathlib's keeps ".."


def _limit(value: Any) -> Any:
    """A range's end as a number where it is one, and else as text, which a date column will read."""
    if isinstance(value, date | np.datetime64):
        return str(value)
    try:
        return float(value)
    except (TypeError, ValueError):
        return value


def _color(text: str) -> str:
    parse_color(text)
    return text


def _palette(value: Any) -> Any:
    palette = (value,) if isinstance(value, str) else value
    if isinstance(palette, tuple | list) and all(isinstance(part, str) for part in palette):
        check_palette(tuple(palette))
    return palette


_Limit = Annotated[float | str, BeforeValidator(_limit)]
Range = tuple[_Limit, _Limit] | None
Scaling = ScaleKind | None
Color = Annotated[str, AfterValidator(_color)]
PaletteOption = Annotated[tuple[str, ...] | str, BeforeValidator(_palette)]
PathOption = Annotated[str | None, BeforeValidator(as_path)]
FileOption = Annotated[PathOption, AfterValidator(_absolute)]
Words = Annotated[tuple[str, ...], BeforeValidator(as_words)]
Numbers = Annotated[tuple[float, ...], BeforeValidator(as_numbers)]


def column(help: str, group: str) -> Any:
    return option("column", None, help, group=group, metavar="COLUMN")


def scaling(group: str) -> Any:
    """Declare `CHANNEL_scale`."""
    return option("choice", None, "Its scale.", group=group)


def limits(group: str) -> Any:
    """Declare `CHANNEL_range`."""
    return option("range", None, "The values at its two ends.", group=group)


def columns_option(help: str, group: str) -> Any:
    return option("words", (), help, group=group, metavar="COLUMN")


def palette_option(group: str, help: str = "A palette's name, or two or more colours.") -> Any:
    return option("palette", (), help, group=group, metavar="NAME")
