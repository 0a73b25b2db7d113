"""The types of options that scenes share, and short ways to declare them."""

import os
from datetime import date
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import AfterValidator, BeforeValidator

from scatterworld.engine.data.scales import ScaleKind, parse_scale, percent_of
from scatterworld.engine.files import user_path
from scatterworld.engine.marks.colors import parse_color
from scatterworld.engine.marks.palettes import check_palette
from scatterworld.engine.options import option


def as_words(value: Any) -> Any:
    """Let one word, or None, stand for a list of words."""
    return (value,) if isinstance(value, str) else () if value is None else value


def as_numbers(value: Any) -> Any:
    """Let one number, an array, or None stand for a list of numbers."""
    return () if value is None else np.ravel(value).tolist()


def as_path(value: Any) -> Any:
    """Let a `Path` stand for text, which is how options store it."""
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def _absolute(path: str | None) -> str | None:
    """A path in full, so that it means the same file after a change of the working folder."""
    return path and os.path.abspath(user_path(path))  # noqa: PTH100 - pathlib's keeps ".."


def _limit(value: Any) -> Any:
    """A range's end as a number where it is one, and else as text, such as a date or a percentile."""
    percent_of(value)
    if isinstance(value, date | np.datetime64):
        return str(value)
    try:
        return float(value)
    except (TypeError, ValueError):
        return value


def _scale(value: Any) -> Any:
    parse_scale(str(value))
    return value


def _spacing(value: Any) -> Any:
    if parse_scale(str(value))[0] == "category":
        raise ValueError("choose from linear, log, symlog, asinh, rank")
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
Scaling = Annotated[ScaleKind | str, BeforeValidator(_scale)] | None
"""A kind of scale, or one with the width of its linear part, such as "asinh:150"."""
Spacing = Annotated[Literal["linear", "log", "symlog", "asinh", "rank"] | str, BeforeValidator(_spacing)]
"""Like `Scaling`, for amounts alone."""
Color = Annotated[str, AfterValidator(_color)]
PaletteOption = Annotated[tuple[str, ...] | str, BeforeValidator(_palette)]
PathOption = Annotated[str | None, BeforeValidator(as_path)]
FileOption = Annotated[PathOption, AfterValidator(_absolute)]
"""A file that a scene reads."""
Words = Annotated[tuple[str, ...], BeforeValidator(as_words)]
Numbers = Annotated[tuple[float, ...], BeforeValidator(as_numbers)]


def column_option(help: str, group: str) -> Any:
    """Declare an option that names one column, and is None by default."""
    return option("column", None, help, group=group, metavar="COLUMN")


def columns_option(help: str, group: str) -> Any:
    """Declare an option that names any number of columns. Its type is `Words`."""
    return option("words", (), help, group=group, metavar="COLUMN")


def scale_option(subject: str, group: str) -> Any:
    """Declare a channel's `NAME_scale`. `subject` names the channel in the help, as in "the x axis"."""
    help = (
        f"How the column's values spread over {subject}: evenly, by their logarithm, by their rank, or as"
        " separate categories. symlog and asinh are logarithmic but for an even part round 0, whose width may"
        " follow, as in asinh:150. By default, it suits the column."
    )
    return option("choice", None, help, group=group)


def range_option(
    subject: str, group: str, beyond: str = "Values beyond them count as the nearer end."
) -> Any:
    """Declare a channel's `NAME_range`. The help names it as `subject`, and says what happens `beyond` it."""
    help = (
        f"The column's values at the two ends of {subject}, or its percentiles, as in 1% 99%; by default,"
        f" they suit the column. {beyond}"
    )
    return option("range", None, help, group=group)


def palette_option(
    group: str,
    help: str = "The colours to draw with: a palette's name, such as plasma, or two or more colours.",
) -> Any:
    """Declare an option whose type is `PaletteOption`."""
    return option("palette", (), help, group=group, metavar="NAME")
