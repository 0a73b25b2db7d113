"""What a file's format says of its columns, besides their names, types and values."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field
from typing import Any, Literal

from pydantic import TypeAdapter

Meaning = Literal[
    "x",  # with y and z, a place in a space whose axes have one unit, such as a scan's or an embedding's
    "y",
    "z",
    "longitude",
    "latitude",
    "right_ascension",
    "declination",
    "distance",
    "parallax",
    "red",  # with green and blue, a stored colour
    "green",
    "blue",
    "class",  # numbers or names of classes, such as a lidar return's classification
    "identifier",
    "bookkeeping",  # how a row was recorded, such as a clock or a flag, which no first picture shows
    "scatter",  # a cytometer's channel of scattered light
    "fluorescence",
]
PLACE: tuple[Meaning, ...] = "x", "y", "z"
COLOR_PARTS: tuple[Meaning, ...] = "red", "green", "blue"


@dataclass(frozen=True)
class TableMetadata:
    """Facts that a reader found in a file, by the names of the table's columns.

    units: as they should read on an axis, such as "km/s".
    meanings: only what the format defines or the file states. Guesses from names are the chooser's.
    up: the axis that points upward among the columns that mean x, y and z, if the format has a rule.
    unlisted: columns that work wherever they are named, but that `Table.names` leaves out.
    """

    units: Mapping[str, str] = field(default_factory=dict)
    meanings: Mapping[str, Meaning] = field(default_factory=dict)
    up: Literal["y", "z"] | None = None
    unlisted: tuple[str, ...] = ()

    def meaning(self, wanted: Meaning) -> list[str]:
        """The columns that have a meaning, in the order in which the reader gave them."""
        return [name for name, own in self.meanings.items() if own == wanted]

    def first_of_each(self, wanted: Iterable[Meaning]) -> list[str]:
        """The first column of each of some meanings that the table has, such as those of `PLACE`."""
        return [names[0] for each in wanted if (names := self.meaning(each))]

    def joined(self, other: "TableMetadata") -> "TableMetadata":
        """The facts of both. Where they disagree, these stand."""
        return TableMetadata(
            {**other.units, **self.units},
            {**self.meanings, **{n: own for n, own in other.meanings.items() if n not in self.meanings}},
            self.up or other.up,
            tuple(dict.fromkeys(self.unlisted + other.unlisted)),
        )

    @property
    def stored(self) -> dict[str, Any]:
        """The facts as plain data for JSON."""
        return asdict(self)

    @classmethod
    def restored(cls, stored: object) -> "TableMetadata":
        """The facts that `stored` gave. Anything else raises pydantic's `ValidationError`."""
        return TypeAdapter(cls).validate_python(stored)
