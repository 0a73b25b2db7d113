"""Named subsets as plain data: how the options spell them, and how conditions name them."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from scatterworld.engine.errors import suggestion
from scatterworld.engine.marks.colors import parse_color

COLORS = "#ee3377", "#33bbee", "#a2c92e", "#a477ff", "#ff7043", "#00a89a", "#4477ee", "#f5b41e"
"""The colours of the subsets that are given none. They show on dark and on light backgrounds."""
MOST_SUBSETS = 32
LONGEST_NAME = 60
_PICKED = re.compile(r"(?is)(\d+:[\w+/=]+)(?:\s+OR\s+(.+))?")
"""Rows picked by hand, as `encode_rows` packs them, and perhaps a condition that adds others."""
_TOKEN = re.compile(
    r"""(?s)'(?:[^']|'')*'|--[^\n]*|/\*.*?\*/|::\s*\w+|\d[\w.]*|\w+\s*\(|"((?:[^"]|"")+)"|(\w+)"""
)
"""A quoted or a bare name in SQL. Texts, comments, types, numbers and functions match too, with no group."""
_KEYWORDS = frozenset(
    [
        "all",
        "and",
        "any",
        "as",
        "between",
        "by",
        "case",
        "data",
        "distinct",
        "else",
        "end",
        "false",
        "from",
        "glob",
        "ilike",
        "in",
        "is",
        "isnull",
        "like",
        "not",
        "notnull",
        "null",
        "or",
        "order",
        "over",
        "select",
        "then",
        "true",
        "when",
        "where",
    ]
)
"""The words of SQL that conditions are commonly made of, and the table's own name there."""


@dataclass(frozen=True)
class SubsetDefinition:
    """One named subset: the rows that meet its `condition` or were `picked` by hand."""

    name: str
    condition: str | None
    picked: str | None
    color: str
    shown: bool = True

    @property
    def word(self) -> str:
        """As the option `subset` holds it."""
        return f"{self.name}={' OR '.join(filter(None, (self.picked, self.condition)))}"


def definitions_of(
    words: Sequence[str], colors: Sequence[str], hidden: Sequence[str]
) -> list[SubsetDefinition]:
    """The subsets that three options spell. Raises ValueError, for a validator to report."""
    pairs = [_pair(word, "subset", "NAME=SQL, such as late='delay > 60'") for word in words]
    names = [name for name, _ in pairs]
    for index, name in enumerate(names):
        check_name(name, names[:index])

    def known(name: str, option: str) -> str:
        if name.strip().casefold() not in map(str.casefold, names):
            hint = suggestion(name, names) if names else "give one with --subset"
            raise ValueError(f"{option} names '{name}', but there is no such subset: {hint}")
        return name.strip().casefold()

    given = {}
    for name, color in (_pair(word, "subset_colors", "NAME=COLOUR, such as late=red") for word in colors):
        parse_color(color)
        given[known(name, "subset_colors")] = color
    unseen = {known(name, "subset_hidden") for name in hidden}
    found = []
    for index, (name, text) in enumerate(pairs):
        picked, condition = match.groups() if (match := _PICKED.fullmatch(text)) else (None, text)
        color = given.get(name.casefold(), COLORS[index % len(COLORS)])
        found.append(SubsetDefinition(name, condition, picked, color, name.casefold() not in unseen))
    return found


def options_for(definitions: Sequence[SubsetDefinition]) -> dict[str, Any]:
    """The options that spell some subsets. Every colour is given, so that none changes with its place."""
    return {
        "subset": tuple(each.word for each in definitions),
        "subset_colors": tuple(f"{each.name}={each.color}" for each in definitions),
        "subset_hidden": tuple(each.name for each in definitions if not each.shown),
    }


def check_name(name: str, others: Iterable[str]) -> None:
    """Raise ValueError unless a subset can have this name, beside the `others`."""
    if not name:
        raise ValueError("a subset needs a name")
    if len(name) > LONGEST_NAME or not name.isprintable() or "=" in name or '"' in name:
        raise ValueError(f"a subset's name has at most {LONGEST_NAME} characters, and no = or \"")
    if name.casefold() in _KEYWORDS:
        raise ValueError(f"'{name}' is a word of SQL, so a subset cannot be called that")
    if name.casefold() in map(str.casefold, others):
        raise ValueError(f"there is a subset called {name} already")


def names_in(condition: str | None) -> set[str]:
    """The case-folded names that a condition may mean as columns."""
    return {name for match in _TOKEN.finditer(condition or "") if (name := _name_of(match))}


def substituted(condition: str, sql_for: Mapping[str, str]) -> str:
    """A condition with other SQL in place of some columns, whose case-folded names are the keys."""
    return _TOKEN.sub(lambda match: sql_for.get(_name_of(match), match[0]), condition)


def as_truth(condition: str) -> str:
    """SQL that is true just where a condition is, and false elsewhere, even where that is NULL."""
    # A line break keeps a trailing comment from swallowing the bracket.
    return f"(({condition}{chr(10) if '--' in condition else ''}) IS TRUE)"


def _name_of(token: re.Match[str]) -> str:
    return (token[1] or token[2] or "").replace('""', '"').casefold()


def _pair(word: str, option: str, form: str) -> tuple[str, str]:
    name, _, value = (part.strip() for part in word.partition("="))
    if not (name and value) or name[-1] in "<>!":  # the sign belongs to a comparison
        raise ValueError(f"{option} cannot be {word!r:.80}: write it as {form}")
    return name, value
