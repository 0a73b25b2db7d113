"""A world's option for computed columns."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator

from scatterworld.engine.data.formulas import MOST_FORMULAS, Formula
from scatterworld.engine.options import Options, option
from scatterworld.scenes.common.options import as_words


def _as_definitions(value: Any) -> Any:
    """Let a dict of names and their SQL stand for a list of NAME=SQL."""
    if not isinstance(value, Mapping):
        return as_words(value)
    if not all(isinstance(name, str) and isinstance(sql, str | int | float) for name, sql in value.items()):
        raise ValueError('give each name its SQL as text, as in {"speed": "distance / hours"}')
    return tuple(str(Formula.named(name, str(sql))) for name, sql in value.items())


_Definition = Annotated[str, AfterValidator(lambda definition: str(Formula.of(definition)))]


class FormulaOptions(Options):
    """A group of options that `Settings` includes."""

    derive: Annotated[tuple[_Definition, ...], BeforeValidator(_as_definitions)] = option(
        "words",
        (),
        "Add columns that are computed in SQL, such as speed=distance/air_time. They serve wherever a column"
        " does, and are exported.",
        group="Computed columns",
        metavar="NAME=SQL",
        max_length=MOST_FORMULAS,
    )

    @property
    def formulas(self) -> tuple[Formula, ...]:
        return tuple(map(Formula.of, self.derive))
