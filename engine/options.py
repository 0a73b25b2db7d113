"""Options declared once.

A subclass of `Options` gives the Python keywords, and `specs` describes the same fields to the command
line, the panel and the reference page. World files store them under the same names.
"""

import typing
from collections.abc import Container
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, ClassVar, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError
from pydantic_core import ErrorDetails

from scatterworld.engine.errors import ScatterworldError, suggestion

Kind = Literal[
    "column",
    "choice",
    "flag",
    "number",
    "integer",
    "text",
    "color",
    "palette",
    "range",
    "words",
    "size",
    "numbers",
    "point",
    "path",
    "name",
    "shares",
    "sides",
]
MOST_SHARES = 8
"""How many values an option of the kind "shares" may have. Each gets a slider."""


@dataclass(frozen=True)
class Spec:
    """One option, as the command line, the panel and the reference page meet it.

    kind: sets the flag's form and the widget.
    group: the heading that it is listed under.
    metavar: what stands for its value in --help.
    slider: the useful span of a number.
    suggested: values that the panel offers besides any columns.
    """

    kind: Kind
    help: str
    group: str
    metavar: str | None = None
    slider: tuple[float, float] | None = None
    suggested: tuple[str, ...] = ()
    name: str = ""
    default: Any = None
    choices: tuple[str, ...] = ()

    @property
    def flag(self) -> str:
        return "--" + self.name.replace("_", "-")

    @property
    def lists_columns(self) -> bool:
        """Whether its value is a list of columns' names."""
        return self.kind == "words" and self.metavar == "COLUMN"


def unset_label(usual: str, labels: Container[object]) -> str:
    """What a list calls an option that is left unset: `usual`, unless a choice has that label already."""
    label = "default" if usual in labels else usual
    while label in labels:
        label = f"({label})"
    return label


def option(
    kind: Kind,
    default: Any,
    help: str,
    *,
    group: str,
    metavar: str | None = None,
    slider: tuple[float, float] | None = None,
    suggested: tuple[str, ...] = (),
    **limits: Any,
) -> Any:
    """Declare a field of an `Options` class. `limits` are pydantic's: `gt`, `ge`, `le` and so on."""
    field = Field(default, description=help, **limits)
    field.metadata.append(Spec(kind, help, group, metavar, slider, suggested))
    return field


class Options(BaseModel):
    """Validated, immutable values whose faults are reported as one-line errors."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True, defer_build=True
    )

    known_as: ClassVar[str] = ""
    """What error messages call the class, if not by its own name."""
    rivals: ClassVar[dict[str, str]] = {}
    """For each option that excludes another, that other. Setting the one in the panel clears the other."""

    def __init__(self, /, **values: Any) -> None:
        try:
            super().__init__(**values)
        except ValidationError as error:
            raise ScatterworldError(self._explain(error.errors()[0])) from None

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(f"options never change; replace({name}=…) gives a changed copy")

    def replace(self, **changes: Any) -> Self:
        """A copy with some values changed."""
        return type(self)(**{**dict(self), **changes})

    def outdated_by(self, name: str, value: Any) -> list[str]:
        """The options to clear when one changes: a column's scale and range, rows picked by hand, a rival."""
        fields = type(self).model_fields
        stale = []
        if value != getattr(self, name, None):
            stale += [f"{name}_scale", f"{name}_range"]
        if name == "select":
            stale.append("picked")
        if name in self.rivals and value is not None:
            stale.append(self.rivals[name])
        return [key for key in stale if key in fields and fields[key].default is None]

    def given(self) -> dict[str, Any]:
        """The values that differ from their defaults, as plain data."""
        return self.model_dump(exclude_defaults=True, exclude_none=True, mode="json")

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(f'{k}={v!r}' for k, v in self.given().items())})"

    @classmethod
    @cache
    def specs(cls) -> list[Spec]:
        """The options declared with `option`, in order."""
        return [
            replace(spec, name=name, default=field.default, choices=_literals(field.annotation))
            for name, field in cls.model_fields.items()
            for spec in field.metadata
            if isinstance(spec, Spec)
        ]

    @classmethod
    def _explain(cls, fault: ErrorDetails) -> str:
        """One of pydantic's errors as a line that names the option, its value and the cure."""
        problem = fault["msg"].removeprefix("Value error, ")
        if not fault["loc"]:
            return problem
        name, value = str(fault["loc"][0]), fault["input"]
        if name not in cls.model_fields:
            return (
                f"{cls.known_as or cls.__name__} has no option '{name}': {suggestion(name, cls.model_fields)}"
            )
        if fault["type"] == "literal_error":
            choices = _literals(cls.model_fields[name].annotation)
            return f"{name} cannot be {value!r}: {suggestion(str(value), choices)}"
        if fault["type"] == "missing":
            return f"{name} {'has too few values' if len(fault['loc']) > 1 else 'must be given'}"
        if fault["type"] == "too_long":
            return (
                f"{name} cannot be {repr(value)[:80]}: it has more than {fault['ctx']['max_length']} values"
            )
        problem = problem.replace("Input should", "it must", 1)
        return f"{name} cannot be {repr(value)[:80]}: {problem[0].lower()}{problem[1:]}"


def _literals(annotation: Any) -> tuple[str, ...]:
    """The values of every `Literal` within an annotation."""
    arguments = typing.get_args(annotation)
    if typing.get_origin(annotation) is Literal:
        return arguments
    return tuple(choice for argument in arguments for choice in _literals(argument))
