"""Choosing the axes of a scene in a box: their columns, their scales and the box's shape.

A choice is a dict of options. It never has one that the user set, nor any for a column that the user named.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from scatterworld.engine.mining.choosing.columns import ColumnChooser
from scatterworld.engine.mining.choosing.coordinates import BACKWARD, Coordinates, coordinates_in
from scatterworld.engine.mining.choosing.fitting_scales import fitting_scale
from scatterworld.engine.mining.choosing.names import words_of
from scatterworld.scenes.common.position import AXES, NO_COLUMN, PositionOptions

Choice = dict[str, Any]


class AxesChoice(NamedTuple):
    """The options for a box's axes, and what a user would call them.

    coordinates: whether the axes are a place in some space, and not merely three columns.
    """

    title: str
    options: Choice
    coordinates: bool = False

    @property
    def columns(self) -> list[str]:
        return [name for axis in AXES if (name := self.options.get(axis, NO_COLUMN)) != NO_COLUMN]


def first_axes(scene: PositionOptions, chooser: ColumnChooser, label: str | None) -> AxesChoice:
    """The best choice for a scene's open axes. `label` is a column of classes that they should set apart."""
    table = chooser.samples.table
    taken, flat = scene.columns_on_axes(table), scene.lacks_z(table)
    if not taken:
        for choice in _known_axes(chooser):
            if flat or scene.plots or len(choice.columns) == 3:
                return choice._replace(
                    options=beside_own(scene, _flattened(choice.options) if flat else choice.options)
                )
    if taken.keys() == {"z"}:  # which may rise from a map
        for choice in _known_axes(chooser):
            if len(choice.columns) == 2 and taken["z"] not in choice.columns:
                options = {
                    name: value for name, value in choice.options.items() if name != "z" and value != "equal"
                }
                return choice._replace(options=beside_own(scene, options))
    fewest = len(scene.open_axes) - (scene.plots and scene.z is None)
    weights = [weight] if (weight := getattr(scene, "weight", None)) else []
    picks = chooser.axes(len(scene.open_axes), [*taken.values(), *weights], label, fewest)
    choice = _on_axes(chooser, scene.open_axes, picks, len(taken))
    return choice._replace(options=beside_own(scene, choice.options))


def good_axes(chooser: ColumnChooser, label: str | None, unfit: Sequence[str]) -> Iterator[AxesChoice]:
    """Choices for a scene with no axes yet: the table's coordinates, and then sets of its other columns.

    Each such set has an amount that none before it has, and none of the `unfit` columns.
    """
    known = list(_known_axes(chooser))
    yield from known
    fresh = [name for name in chooser.all_amounts() if name not in unfit]
    fresh = [name for name in fresh if not any(name in choice.columns for choice in known)]
    others = fresh[:]
    if not known and len(picks := chooser.axes(3, [], label, fewest=0)) > 1:
        yield _on_axes(chooser, AXES, picks, 0)
        fresh = [name for name in fresh if name not in picks]
    while len(others) > 1 and (picks := chooser.axes(3, [], label, fewest=0, among=fresh)):
        fresh = [name for name in fresh if name not in picks]
        picks += chooser.axes(3 - len(picks), picks, label, fewest=0, among=others)
        yield _on_axes(chooser, AXES, picks, 0)


def scaled(channel: str, name: str, chooser: ColumnChooser) -> Choice:
    """The options that put a column on a channel, with a scale and a range that let it fill that."""
    table = chooser.samples.table
    if chooser.is_class(name):
        return {channel: name}
    kind, limits = fitting_scale(table.column(name), table.metadata.meanings.get(name) == "fluorescence")
    return _without_none({channel: name, f"{channel}_scale": kind, f"{channel}_range": limits})


def has_known_axes(chooser: ColumnChooser) -> bool:
    """Whether a table has axes that its own field would choose, and not just any three columns."""
    return next(_known_axes(chooser), None) is not None


def stains_of(chooser: ColumnChooser) -> list[str] | None:
    """A cytometer's channels of fluorescence, or None if the table is not a cytometer's."""
    if stated := chooser.samples.table.metadata.meaning("fluorescence"):
        return stated
    if not _scattered_light(chooser):
        return None
    return [name for name in chooser.varying(0) if not _light_of(name) and words_of(name) != ("time",)]


def beside_own(scene: Any, choice: Choice) -> Choice:
    """A choice without what would overrule a scene's own options.

    A channel whose scale or range is set gets neither, except that a depth still runs downward. A scale that
    is not linear has no equal units.
    """
    given = set(scene.given())
    for name in list(given):
        channel, _, setting = name.rpartition("_")
        if setting in ("scale", "range", "center", "steps"):
            given.add(f"{channel}_scale")
            if choice.get(f"{channel}_range") != BACKWARD or getattr(scene, name) == "category":
                given.add(f"{channel}_range")
        if (
            setting == "scale"
            and channel in AXES
            and getattr(scene, name) != "linear"
            and choice.get("aspect") == "equal"
        ):
            given.add("aspect")
    return {name: value for name, value in choice.items() if name not in given}


def _known_axes(chooser: ColumnChooser) -> Iterator[AxesChoice]:
    """The axes that a table's own field would choose: coordinates, or a cytometer's scattered light."""
    seen = set()
    for coordinates in coordinates_in(chooser.samples):
        if coordinates.columns not in seen:
            seen.add(coordinates.columns)
            yield AxesChoice(coordinates.title, _options_of(coordinates), coordinates=True)
    if light := _scattered_light(chooser):
        third = chooser.color_amount([], light, among=stains_of(chooser))
        yield _on_axes(chooser, AXES, [*light, *filter(None, [third])], 0)._replace(title="Scattered light")


def _options_of(coordinates: Coordinates) -> Choice:
    options: Choice = dict(zip(AXES, (*coordinates.columns, NO_COLUMN), strict=False))
    options |= {f"{axis}_range": limits for axis, limits in zip(AXES, coordinates.limits, strict=False)}
    return _without_none(
        options | {"aspect": coordinates.aspect, "up_axis": "z" if coordinates.up == "z" else None}
    )


def _scattered_light(chooser: ColumnChooser) -> list[str]:
    """A cytometer's forward and side scatter, by their pulses' areas if it has those, or else nothing."""
    table = chooser.samples.table
    numbers = [name for name in table.names if _light_of(name) and table.kind(name) == "number"]
    numbers.sort(key=lambda name: "a" not in words_of(name))
    pair = [next((name for name in numbers if _light_of(name) == way), None) for way in ("forward", "side")]
    found = [name for name in pair if name] if all(pair) else table.metadata.meaning("scatter")[:2]
    return found if len(found) == 2 else []


def _light_of(name: str) -> str | None:
    first = next(iter(words_of(name)), "")
    return {"fsc": "forward", "fs": "forward", "ssc": "side", "ss": "side"}.get(first)


def _on_axes(chooser: ColumnChooser, axes: Sequence[str], names: Sequence[str], taken: int) -> AxesChoice:
    """Columns on some axes, with any time first. Besides those, `taken` axes have columns.

    Two in all make a 2D plot.
    """
    options: Choice = {}
    names = chooser.in_axis_order(names)
    for axis, name in zip(axes, names, strict=False):
        options |= scaled(axis, name, chooser)
    # A table of just two columns needs no word on z. In a wider one, the next edit would choose a third.
    if "z" in axes[len(names) :] and len(chooser.samples.table.names) > taken + len(names):
        options["z"] = NO_COLUMN
    return AxesChoice(", ".join(names), options)


def _flattened(options: Choice) -> Choice:
    """A choice as it is seen from along its z axis."""
    return {name: value for name, value in options.items() if name[0] != "z" and name != "up_axis"}


def _without_none(options: Choice) -> Choice:
    return {name: value for name, value in options.items() if value is not None}
