"""The options that put a scene's rows in a box, on the axes x, y and z."""

from collections.abc import Sequence
from typing import Any, ClassVar, Self

from scatterworld.engine.data.scales import Scale
from scatterworld.engine.data.table import Table
from scatterworld.engine.errors import ScatterworldError
from scatterworld.engine.marks.guides import Axes, Axis
from scatterworld.engine.marks.plots import PlotAxis
from scatterworld.engine.options import Options, option
from scatterworld.scenes.common.options import Range, Scaling, column_option, range_option, scale_option
from scatterworld.scenes.common.proportions import EQUAL, Aspect, UpAxis

AXES = ("x", "y", "z")
NO_COLUMN = "none"
"""The value of `z` that asks for a 2D plot, unless the table has a column of this name."""
SHAPE_OPTIONS = "aspect", "up_axis"
"""The options that shape a box, and change no row's place along an axis."""
_GROUP = "Position"


class PositionOptions(Options):
    """A group of options for a scene to include: each axis's column, scale and range, and the box's shape."""

    plots: ClassVar[bool] = False
    """Whether the scene can do without a column on z."""

    x: str | None = column_option(
        "The column on the x axis, which runs to the right. By default, one is chosen for you.", _GROUP
    )
    x_scale: Scaling = scale_option("the x axis", _GROUP)
    x_range: Range = range_option("the x axis", _GROUP, "Rows beyond them are left out.")
    y: str | None = column_option(
        "The column on the y axis, which runs upward, or away if z is up. By default, one is chosen for you.",
        _GROUP,
    )
    y_scale: Scaling = scale_option("the y axis", _GROUP)
    y_range: Range = range_option("the y axis", _GROUP, "Rows beyond them are left out.")
    z: str | None = option(
        "column",
        None,
        "The column on the z axis, which runs toward the viewer unless it is up, or none for a 2D plot. By"
        " default, one is chosen for you.",
        group=_GROUP,
        metavar="COLUMN",
        suggested=(NO_COLUMN,),
    )
    z_scale: Scaling = scale_option("the z axis", _GROUP)
    z_range: Range = range_option("the z axis", _GROUP, "Rows beyond them are left out.")
    aspect: Aspect = option(
        "sides",
        None,
        "The box's proportions: equal, for the true shape, in which a unit is as long on every axis, or three"
        " numbers for its sides along x, y and z. By default it is a cube, and a 2D plot fills its pane.",
        group=_GROUP,
    )
    up_axis: UpAxis = option(
        "choice",
        None,
        "The axis that points up; by default, y. With z, as in maps and surveys, y runs away from the viewer"
        " and nothing is mirrored. For a depth, reverse --z-range.",
        group=_GROUP,
    )

    @property
    def mapped(self) -> dict[str, str]:
        """As for any scene, but without a z of "none", which only a table can tell from a column."""
        given = {spec.name: getattr(self, spec.name) for spec in self.specs() if spec.kind == "column"}
        return {
            o: name for o, name in given.items() if name is not None and not (o == "z" and _is_none(name))
        }

    def resolved(self, table: Table, where: str | None = None) -> Self:
        """As for any scene, once `check_z` has passed."""
        self.check_z(table)
        scene: Self = super().resolved(table, where)  # type: ignore[misc]  # `Scene` follows this group
        return scene

    def outdated_by(self, name: str, value: Any) -> list[str]:
        """As for any options. A new column ends the box's shape, unless it only rises from a map."""
        new = name in AXES and value not in (*self.axis_columns.values(), NO_COLUMN)
        ended = new and self.aspect is not None and (name != "z" or self.aspect == EQUAL)
        return super().outdated_by(name, value) + (["aspect"] if ended else [])

    def check_z(self, table: Table) -> None:
        """Refuse a z of "none" in a scene that makes no 2D plots."""
        if self.lacks_z(table) and not self.plots:
            name = getattr(self, "name", "this scene")
            raise ScatterworldError(f"z cannot be none: {name} needs three axes; name a column for its z")

    def lacks_z(self, table: Table) -> bool:
        """Whether z is "none", and the table has no column of that name."""
        return self.z is not None and _is_none(self.z) and not any(map(_is_none, table.names))

    def columns_on_axes(self, table: Table) -> dict[str, str]:
        """`axis_columns`, without a z that asks for no column."""
        return {a: name for a, name in self.axis_columns.items() if a != "z" or not self.lacks_z(table)}

    @property
    def position_key(self) -> tuple[Any, ...]:
        """The axes' columns, scales and ranges. Scenes that agree on them and on its shape share a box."""
        return tuple(
            getattr(self, name) for name in PositionOptions.model_fields if name not in SHAPE_OPTIONS
        )

    @property
    def open_axes(self) -> list[str]:
        """The axes that have no column yet."""
        return [axis for axis in AXES if getattr(self, axis) is None]

    @property
    def axis_columns(self) -> dict[str, str]:
        """The axes that have a column, each with its name."""
        return {axis: name for axis in AXES if (name := getattr(self, axis)) is not None}


def axes_of(scales: Sequence[Scale | None]) -> Axes:
    """A box's titles and ticks, from the scales of x, y and z. An axis with no scale gets none."""
    return Axes(tuple(Axis(s.title, tuple(s.ticks()), s.for_ticks()) if s else None for s in scales))


def plot_axes_of(x: Scale | None, y: Scale | None, asked: bool) -> Axes:
    """The axes of a scene with no column on z. `asked` is as for `PlotAxis`."""
    own = (
        PlotAxis(s.title, tuple(s.ticks()), scale=s.for_ticks(), asked=asked) if s else None for s in (x, y)
    )
    return Axes((*own, None))


def _is_none(name: str) -> bool:
    return name.strip().casefold() == NO_COLUMN
