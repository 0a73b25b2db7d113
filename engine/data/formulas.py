"""Formulas: a column's name and the SQL that computes it, and the order in which several are worked out."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from graphlib import CycleError, TopologicalSorter

from scatterworld.engine.data.expressions import Expression, parse
from scatterworld.engine.data.sql import identifier
from scatterworld.engine.errors import ScatterworldError

LONGEST_NAME = 200
MOST_FORMULAS = 200
_BARE_NAME = r"\w[\w .-]*"
_DEFINITION = re.compile(rf'(?s)\s*(?:"(?P<quoted>(?:[^"]|"")*)"\s*|(?P<bare>{_BARE_NAME}))=(?!=)(?P<sql>.*)')
_BY_CHANCE = {"random", "setseed", "uuid", "uuidv4", "uuidv7", "gen_random_uuid", "reservoir_quantile"}
_BY_CLOCK = frozenset(
    """
    ago current_date current_localtime current_localtimestamp current_time current_timestamp get_current_time
    get_current_timestamp localtime localtimestamp now today transaction_timestamp
    """.split()  # noqa: SIM905 - a list would take a line for each
)
"""Functions that give the present. Some of them may be written without brackets."""


class FormulaError(ScatterworldError):
    """A fault in one formula. `cause` is the message without the formula's `name`."""

    def __init__(self, name: str, cause: str) -> None:
        super().__init__(f"formula {name}: {cause}")
        self.name, self.cause = name, cause

    def __reduce__(self) -> tuple[type, tuple[str, str]]:
        return type(self), (self.name, self.cause)  # so that it can come back from a Dask worker


@dataclass(frozen=True)
class Formula:
    """A computed column's name and its SQL. `sql_type` is that of its values, once that is known."""

    name: str
    sql: str
    sql_type: str | None = field(default=None, compare=False)

    @classmethod
    def of(cls, definition: str) -> "Formula":
        """The formula that is written NAME=SQL. A name with signs in it goes in double quotes."""
        if (match := _DEFINITION.fullmatch(definition)) is None:
            raise ValueError(
                "write each as NAME=SQL, such as speed=distance/hours, in 'quotes' if it has spaces;"
                ' a name with signs in it goes in "double quotes"'
            )
        return cls.named(match["bare"] or match["quoted"].replace('""', '"'), match["sql"])

    @classmethod
    def named(cls, name: str, sql: str) -> "Formula":
        """A formula from its two parts, neither of which may be blank."""
        if not (name := name.strip()):
            raise ValueError("the column needs a name")
        if len(name) > LONGEST_NAME or not name.isprintable():
            raise ValueError(f"a name has at most {LONGEST_NAME} characters, all of them printable")
        if not sql.strip():
            raise ValueError(f"{name} needs a formula, such as distance / hours")
        return cls(name, sql.strip())

    def __str__(self) -> str:
        name = self.name if re.fullmatch(_BARE_NAME, self.name) else identifier(self.name)
        return f"{name}={' ' if self.sql.startswith('=') else ''}{self.sql}"

    @property
    def expression(self) -> Expression:
        try:
            return parse(self.sql, "formula")
        except ScatterworldError as error:
            raise FormulaError(self.name, str(error)) from None


def inputs_of(expression: Expression, formulas: Iterable[Formula]) -> list[Formula]:
    """The formulas that an expression names."""
    return [formula for formula in formulas if formula.name.casefold() in expression.names]


def needed_for(wanted: Iterable[Formula], formulas: Sequence[Formula]) -> tuple[Formula, ...]:
    """The `wanted` formulas and all those that they are worked out from, in the order of `formulas`."""
    needed, waiting = set[Formula](), list(wanted)
    while waiting:
        if (formula := waiting.pop()) not in needed:
            needed.add(formula)
            waiting += inputs_of(formula.expression, formulas)
    return tuple(formula for formula in formulas if formula in needed)


def in_working_order(formulas: Sequence[Formula], columns: Iterable[str]) -> list[Formula]:
    """Check formulas for a table that has some `columns`, and put each after those that it uses."""
    of_table = {name.strip().casefold(): name for name in columns}
    taken = set[str]()
    for formula in formulas:
        if (key := formula.name.casefold()) in of_table:
            raise FormulaError(formula.name, f"the table has a column {of_table[key]}; choose another name")
        if key in taken:
            raise FormulaError(formula.name, "another formula has this name; choose another")
        taken.add(key)
    for formula in formulas:
        if cause := why_unrepeatable(formula.expression, taken | of_table.keys()):
            raise FormulaError(formula.name, cause)
    try:
        inputs = {formula: inputs_of(formula.expression, formulas) for formula in formulas}
        return list(TopologicalSorter(inputs).static_order())
    except CycleError as error:
        first, *others = (formula.name for formula in reversed(error.args[1]))
        cycle = "itself" if len(others) == 1 else ", which uses ".join(others)
        raise FormulaError(first, f"{first} uses {cycle}, so it cannot be worked out") from None


def why_unrepeatable(expression: Expression, columns: set[str]) -> str | None:
    """Why an expression would differ each time that its world is opened, if it would.

    `columns` are the case-folded names that are columns, and so no functions.
    """
    calls = {
        (node["function_name"].lower(), len(node.get("arguments") or node.get("children") or ()))
        for node in expression.nodes
        if "function_name" in node
    }
    called = {name for name, _ in calls}
    if called & _BY_CHANCE or any(node.get("sample") for node in expression.nodes):
        return "it is random, so it would differ each time; hash(a, b) % 1000 of some columns is a fixed draw"
    if (called | (expression.names - columns)) & _BY_CLOCK or ("age", 1) in calls:
        return "it reads the clock, so it would differ each time; give a date, as in DATE '2024-12-31'"
    return None
