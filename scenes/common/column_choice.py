"""Choosing the columns that a user left out, and telling the user which were chosen."""

import shlex
from collections.abc import Callable, Mapping, Sequence
from typing import TypeVar

from scatterworld.engine.data.table import Table
from scatterworld.engine.errors import ScatterworldError, say
from scatterworld.engine.mining.choosing.columns import ColumnChooser
from scatterworld.engine.mining.rules.relevance import FREQUENCY, RELEVANCE
from scatterworld.scenes.common.fitting import CLASSES

_Value = TypeVar("_Value")


def tell_choice(chosen: dict[str, _Value]) -> dict[str, _Value]:
    """Tell the user what each option was given, as the flags that ask for the same. Gives `chosen`."""
    say(f"chose {as_flags(chosen)}")
    return chosen


def as_flags(options: Mapping[str, object]) -> str:
    """Options as they are typed in a shell."""
    words = []
    for option, value in options.items():
        flag = f"--{option.replace('_', '-')}"
        own = [shlex.quote(as_word(each)) for each in (value if isinstance(value, tuple) else (value,))]
        words += [f"{flag}={own[0]}"] if isinstance(value, str) and value.startswith("-") else [flag, *own]
    return " ".join(words)


def as_word(value: object) -> str:
    """An option's value as it is typed. A number keeps every digit."""
    return repr(float(value)).removesuffix(".0") if isinstance(value, float) else str(value)


def featured_column(table: Table) -> str | None:
    """The derived column that scenes colour by, unless they are told otherwise.

    That is relevance, or frequency, or the classes that a model found if it found more than one.
    """
    classes = table.in_role(CLASSES)
    low, high = (classes and table.column(classes).extent) or (0, 0)
    return table.in_role(RELEVANCE) or table.in_role(FREQUENCY) or (classes if low < high else None)


def label_for(table: Table, given: str | None, where: str | None, scene: str) -> str:
    """The column of classes for a scene that needs one: that which was `given`, or else the likeliest."""
    if given is not None:
        return table.resolve(given)
    if (found := ColumnChooser(table, where).label([])) is None:
        raise ScatterworldError(
            f"{scene} needs a column of classes, and none looks like one; name it with --label"
        )
    return tell_choice({"label": found})["label"]


def chosen_columns(
    table: Table, given: Sequence[str], usual: Callable[[], list[str]], most: int, limits: tuple[int, int]
) -> list[str]:
    """The names for a scene's option `columns`: those `given`, or else the first `most` that `usual` gives.

    The user is told if columns are left out. Fewer or more than the `limits` are refused.
    """
    names = list(dict.fromkeys(map(table.resolve, given)))
    if not names:
        names = usual()[:most]
        if len(names) < len(table.names):
            say(f"showing {len(names):,} of the {len(table.names):,} columns; --columns chooses others")
    if not limits[0] <= len(names) <= limits[1]:
        raise ScatterworldError(
            f"this display takes {limits[0]} to {limits[1]} columns, not {len(names)}; give other --columns"
        )
    return names
