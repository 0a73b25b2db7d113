"""Command-line flags made from declared options, and a parser whose errors are one line."""

import argparse
import re
import textwrap
from collections.abc import Sequence
from typing import Any, NoReturn

from scatterworld.engine.errors import ScatterworldError, near_matches, suggestion
from scatterworld.engine.options import Options, Spec

_ACCUMULATING = "derive", "subset"
"""The options whose flags add to the list when they are repeated. Of any other flag, the last one counts."""


class UsageError(ScatterworldError):
    """The command line itself is wrong."""


class _HelpFormatter(argparse.HelpFormatter):
    """Wraps help only at spaces, so that a flag such as --contour-to is never cut at its hyphen."""

    def _split_lines(self, text: str, width: int) -> list[str]:
        return textwrap.wrap(text, width, break_on_hyphens=False)


class Parser(argparse.ArgumentParser):
    """A parser that raises `UsageError`, and suggests near matches for a flag that it does not know."""

    def __init__(self, **settings: Any) -> None:
        super().__init__(
            allow_abbrev=False, argument_default=argparse.SUPPRESS, formatter_class=_HelpFormatter, **settings
        )
        self._negative_number_matcher = re.compile(r"-\.?\d")  # argparse would take -1e3 for a flag
        self._flags_of_sides: set[str] = set()

    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message}; see {self.prog} --help")

    def parse(self, words: Sequence[str]) -> dict[str, Any]:
        """The arguments by name. An option that was not given is absent, so its own default can apply."""
        flags = list(self._option_string_actions)
        for word in words[: words.index("--")] if "--" in words else words:
            flag = word.partition("=")[0]
            if re.fullmatch(r"--[\w-]+", flag) and flag not in flags:
                hint = suggestion(flag, flags) if near_matches(flag, flags) else f"see {self.prog} --help"
                raise UsageError(f"there is no option {flag}: {hint}")
        return vars(self.parse_args(self._with_sides_joined(words)))

    def _with_sides_joined(self, words: Sequence[str]) -> list[str]:
        """The words, with the numbers after a flag for sides as one, so that a table's name may follow."""
        joined: list[str] = []
        for word in words:
            sides = joined[-1].split(" ") if len(joined) > 1 and joined[-2] in self._flags_of_sides else []
            if 0 < len(sides) < 3 and all(map(_is_number, (*sides, word))):
                joined[-1] += f" {word}"
            else:
                joined.append(word)
        return joined

    def add_options(self, options: type[Options]) -> None:
        """Add a flag for each option, unless one that was added earlier has its name."""
        groups: dict[str, Any] = {}
        for spec in options.specs():
            if spec.flag in self._option_string_actions:
                continue
            if spec.kind == "sides":
                self._flags_of_sides.add(spec.flag)
            if spec.group not in groups:
                groups[spec.group] = self.add_argument_group(spec.group)
            groups[spec.group].add_argument(spec.flag, help=describe(spec).replace("%", "%%"), **_form(spec))


def given(options: type[Options], arguments: dict[str, Any]) -> dict[str, Any]:
    """The arguments that belong to a class of options. They are still text, which the class converts."""
    return {spec.name: arguments[spec.name] for spec in options.specs() if spec.name in arguments}


def describe(spec: Spec) -> str:
    """An option's help, with its choices and its default."""
    choices = f" One of {', '.join(spec.choices)}." if spec.choices and spec.kind == "choice" else ""
    shown = " ".join(map(str, spec.default)) if isinstance(spec.default, tuple) else spec.default
    default = "" if spec.default in (None, ()) or spec.kind == "flag" else f" Default: {shown}."
    if spec.default is True:
        default = " On by default."
    return spec.help + choices + default


def _is_number(word: str) -> bool:
    return re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?", word, re.IGNORECASE) is not None


def _form(spec: Spec) -> dict[str, Any]:
    """The keywords by which argparse takes the right number of words for an option."""
    if spec.kind == "flag":
        return {"action": argparse.BooleanOptionalAction}
    if spec.kind == "range":
        return {"nargs": 2, "metavar": ("FROM", "TO")}
    if spec.kind == "point":
        return {"nargs": 3, "metavar": ("X", "Y", "Z")}
    if spec.kind == "sides":
        return {"metavar": "equal|X Y Z"}
    names = {"number": "N", "integer": "N", "numbers": "N", "shares": "SHARE", "color": "COLOUR"}
    metavar = spec.metavar or names.get(spec.kind, "NAME")
    if spec.name in _ACCUMULATING:
        return {"metavar": metavar, "nargs": "+", "action": "extend"}
    return {
        "metavar": metavar,
        **({"nargs": "+"} if spec.kind in ("palette", "words", "numbers", "shares") else {}),
    }
