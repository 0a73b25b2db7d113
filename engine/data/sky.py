"""Places in space from two angles on the sky, and a distance or a parallax."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from scatterworld.engine.arrays import Floats, Ints, as_indices
from scatterworld.engine.data.derive import unused_names
from scatterworld.engine.data.large.subset import Subset
from scatterworld.engine.data.large.table import LargeTable
from scatterworld.engine.data.metadata import TableMetadata
from scatterworld.engine.data.placed import Placement
from scatterworld.engine.data.sql import identifier
from scatterworld.engine.data.table import Table
from scatterworld.engine.errors import ScatterworldError, counted, say

SKY_NAMES = "sky_x", "sky_y", "sky_z"
_HOUR, _ARCSECOND = 15.0, 1 / 3600
_DEGREES_IN = {
    **dict.fromkeys(("deg", "degree", "degrees", "°", "d:m:s", "dms"), 1.0),
    **dict.fromkeys(("rad", "radian", "radians"), math.degrees(1)),
    **dict.fromkeys(("h", "hr", "hour", "hours", "hourangle", "h:m:s", "hms"), _HOUR),
    **dict.fromkeys(("arcmin", "′"), 1 / 60),
    **dict.fromkeys(("arcsec", "″"), _ARCSECOND),
    **dict.fromkeys(("mas", "marcsec", "milliarcsec"), 1e-3 * _ARCSECOND),
    **dict.fromkeys(("uas", "μas", "uarcsec"), 1e-6 * _ARCSECOND),
}
"""By an angular unit's name in folded case."""
_PARALLAX = re.compile(r"(?i)(?!dist).*(plx|parallax)")
_SEXAGESIMAL = re.compile(
    r"\s*([-+−]?)(\d+)[ :hd°]\s*(\d+(?:\.\d*)?)(?:[ :m'′]\s*(\d+(?:\.\d*)?))?[ms'′\"″]?\s*"
)
_ROUNDING = 1e-4
"""The degrees by which a pole may be overshot, as when radians were stored in 32 bits."""


@dataclass(frozen=True, eq=False)
class SkyPlacement(Placement):
    """Right-handed coordinates, with x toward the angles (0°, 0°), y toward (90°, 0°) and z to the north.

    inputs: a longitude such as right ascension, a latitude such as declination, and maybe a third column.
        Without that, the rows lie on a sphere of radius 1.
    degrees: how many degrees one unit of each of the two angles is.
    arcseconds: how many arcseconds one unit of the third column is, or None if that is a distance.
    """

    inputs: tuple[str, ...]
    degrees: tuple[float, float]
    arcseconds: float | None
    metadata: TableMetadata

    @property
    def key(self) -> str:
        return repr(self)

    def coordinates(self, table: Table, numbers: Ints | None) -> Floats:
        longitude, latitude = (_numbers_of(table, self.inputs[i]) * self.degrees[i] for i in range(2))
        latitude[np.abs(latitude) > 90 + _ROUNDING] = np.nan
        distance = _numbers_of(table, self.inputs[2]) if self.inputs[2:] else np.ones(len(table))
        longitude, latitude = np.radians(longitude), np.radians(latitude)
        with np.errstate(all="ignore"):
            if self.arcseconds is not None:
                distance = 1 / (distance * self.arcseconds)
            distance = np.where(distance >= 0, distance, np.nan)
            across = distance * np.cos(latitude)
            return np.stack(
                [across * np.cos(longitude), across * np.sin(longitude), distance * np.sin(latitude)]
            )


def sky_placement(table: Table, names: Sequence[str]) -> SkyPlacement:
    """The placement for two or three of a table's columns. The user is told of guesses and of lost rows."""
    inputs = tuple(map(table.resolve, names))
    degrees = _degrees_in(table, inputs[0], True), _degrees_in(table, inputs[1], False)
    if seems_in_hours(table, *inputs[:2]):
        say(f"{inputs[0]} runs from 0 to 24, so it is taken for hours; for degrees, add 360 with --derive")
        degrees = _HOUR, degrees[1]
    _check_angles(table, inputs[0], inputs[1], degrees)
    arcseconds, unit = None, ""
    for name in inputs[2:]:
        if table.kind(name) != "number":
            raise ScatterworldError(f"{name} does not hold numbers, so it is no distance or parallax")
        arcseconds = _arcseconds_in(table, name)
        unit = table.metadata.units.get(name, "") if arcseconds is None else "pc"
        fault, sign = ("is negative", "<") if arcseconds is None else ("is not above 0", "<=")
        if lost := _count(table, f"{identifier(name)} {sign} 0"):
            say(f"{name} {fault} in {counted(lost, 'row')}, so those have no place in the sky")
    x, y, z = new = unused_names(table, SKY_NAMES)
    metadata = TableMetadata(dict.fromkeys(new if unit else (), unit), {x: "x", y: "y", z: "z"}, "z")
    return SkyPlacement(inputs, degrees, arcseconds, metadata)


def seems_in_hours(table: Table, longitude: str, latitude: str) -> bool:
    """Whether a right ascension with no unit runs from 0 to about 24, in a catalogue of much of the sky."""
    if _unit_of(table, longitude) or not table.kind(longitude) == table.kind(latitude) == "number":
        return False
    summaries = table.summaries([longitude, latitude])
    (west, east), (south, north) = (summaries[name].extent or (0, 0) for name in (longitude, latitude))
    return west >= 0 and 20 < east <= 24 and north - south > 60


def _unit_of(table: Table, name: str) -> str:
    return table.metadata.units.get(name, "").strip("\"' ").casefold()


def _degrees_in(table: Table, name: str, is_longitude: bool) -> float:
    """How many degrees one unit of an angle is. With no unit, a longitude such as 05:34:32 is in hours."""
    hours = False
    if table.kind(name) != "number":
        texts = [text for text in table.sample(name, 1000).categories if text.strip()]
        if not texts or 2 * sum(map(math.isnan, map(_sexagesimal, texts))) > len(texts):
            raise ScatterworldError(f"{name} does not hold angles, as numbers or such as 05:34:32")
        hours = is_longitude and not any(_sexagesimal(text) > 24 or set(text) & set("d°") for text in texts)
    if (unit := _unit_of(table, name)) and unit not in _DEGREES_IN:
        say(f"the unit of {name}, {unit}, is not an angle, so it is left aside")
    return _DEGREES_IN.get(unit, _HOUR if hours else 1.0)


def _arcseconds_in(table: Table, name: str) -> float | None:
    """How many arcseconds one unit of a parallax is, or None if the column is a distance."""
    unit, meaning = _unit_of(table, name), table.metadata.meanings.get(name)
    if unit in _DEGREES_IN:
        return _DEGREES_IN[unit] / _ARCSECOND
    if meaning == "parallax" or (meaning != "distance" and not unit and _PARALLAX.match(name)):
        say(f"{name} is taken for a parallax in milliarcseconds, which gives places in parsecs")
        return 1e-3
    return None


def _check_angles(table: Table, longitude: str, latitude: str, degrees: tuple[float, float]) -> None:
    """Tell of latitudes beyond the poles, and of angles with no unit that do not look like degrees."""
    if not table.kind(longitude) == table.kind(latitude) == "number":
        return
    summaries = table.summaries([longitude, latitude])
    (west, east), (south, north) = (summaries[name].extent or (0, 0) for name in (longitude, latitude))
    pole = (90 + _ROUNDING) / degrees[1]
    if max(-south, north) > pole:
        lost = _count(table, f"abs({identifier(latitude)}::DOUBLE) > {pole}")
        cause = f"{latitude} is beyond ±90° in {counted(lost, 'row')}"
        if 2 * lost > len(table):
            raise ScatterworldError(f"{cause}; name the right ascension first, and then the declination")
        say(f"{cause}, so those have no place in the sky")
    elif (
        not _unit_of(table, longitude) and east - west > 5 and max(east, -4 * south, 4 * north) <= 2 * math.pi
    ):
        taken = f"{longitude} is taken for degrees, but reaches only {east:.3g}"
        say(f"{taken}; if the angles are in radians, convert each with --derive and degrees(…)")


def _count(table: Table, condition: str) -> int:
    if isinstance(table, LargeTable):
        return Subset(table, condition).count
    return int(np.count_nonzero(table.matching(condition)))


def _numbers_of(table: Table, name: str) -> Floats:
    """A column of numbers, or one of sexagesimal angles in the unit of their first part."""
    column = table.sample(name, len(table))
    if column.kind != "category":
        return column.values
    return np.array([*map(_sexagesimal, column.categories), np.nan])[as_indices(column.values)]


def _sexagesimal(text: str) -> float:
    """An angle such as "-05 23 28", "05:34:32" or "5h34m32s" as a number, or else NaN."""
    if (match := _SEXAGESIMAL.fullmatch(text)) is None:
        return math.nan
    size = float(match[2]) + float(match[3]) / 60 + float(match[4] or 0) / 3600
    return -size if match[1] in ("-", "−") else size
