"""The options that put a scene's rows in a box, on the axes x, y and z."""

from collections.abc import Sequence
from typing import Any

from scatterworld.engine.data.scales import Scale
from scatterworld.engine.marks.guides import Axes, Axis
from scatterworld.engine.options import Options
from scatterworld.scenes.common.options import Range, Scaling, column_option, range_option, scale_option

AXES = ("x", "y", "z")
_GROUP = "Position"


class PositionOptions(Options):
    """A group of options for a scene to include: the column, scale and range of each axis."""

    x: str | None = column_option(
        "The column on the x axis, which runs to the right. By default, one is chosen for you.", _GROUP
    )
    x_scale: Scaling = scale_option("the x axis", _GROUP)
    x_range: Range = range_option("the x axis", _GROUP, "Rows beyond them are left out.")
    y: str | None = column_option(
        "The column on the y axis, which runs upward. By default, one is chosen for you.", _GROUP
    )
    y_scale: Scaling = scale_option("the y axis", _GROUP)
    y_range: Range = range_option("the y axis", _GROUP, "Rows beyond them are left out.")
    z: str | None = column_option(
        "The column on the z axis, which runs toward the viewer. By default, one is chosen for you.", _GROUP
    )
    z_scale: Scaling = scale_option("the z axis", _GROUP)
    z_range: Range = range_option("the z axis", _GROUP, "Rows beyond them are left out.")

    @property
    def position_key(self) -> tuple[Any, ...]:
        """The values of this group's options. Scenes that agree on them can share a box."""
        return tuple(getattr(self, name) for name in PositionOptions.model_fields)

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
    return Axes(tuple(Axis(scale.title, tuple(scale.ticks())) if scale else None for scale in scales))
