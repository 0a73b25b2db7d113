"""The axes of a 2D plot, which keep their scales so that their ticks can follow a zoom."""

from dataclasses import dataclass, field

from scatterworld.engine.data.scales import Scale
from scatterworld.engine.marks.guides import Axes, Axis


@dataclass(frozen=True, kw_only=True)
class PlotAxis(Axis):
    """The x or y axis of a scene that has no column on z.

    asked: whether the user asked for no z, or else the table just has no column left for it.
    """

    scale: Scale = field(compare=False)
    asked: bool


def is_sheet(axes: Axes) -> bool:
    """Whether a scene has no box even in the 3D world, but only the square in which z is 0."""
    return isinstance(across := axes.axes[0], PlotAxis) and across.asked
