"""The option `aspect`, and the box that it makes of some axes' scales."""

import re
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator

from scatterworld.engine.arrays import vec3
from scatterworld.engine.data.scales import Scale
from scatterworld.engine.marks.box_shape import BoxShape
from scatterworld.engine.marks.guides import Axes, Axis
from scatterworld.engine.marks.plots import PlotAxis
from scatterworld.scenes.common.output import SceneOutput

EQUAL = "equal"
_THINNEST = 1e-6
"""The least side, as a share of the longest. It looks flat, yet keeps its direction and its normals."""
_TOO_THIN = 1 / 300
"""A side under this share of the longest shows nothing of its column, and the user is told."""
_USUAL_TICKS, _FEWEST_TICKS = 7, 3


def checked_aspect(value: Any) -> Any:
    """An aspect as "equal", three numbers or None. It may come as words, in one text or in several."""
    if value is None:
        return None
    words = (
        re.findall(r"[^\s,:]+", value)
        if isinstance(value, str)
        else np.ravel(np.asarray(value, object)).tolist()
    )
    if not words:
        return None
    if len(words) == 1 and str(words[0]).casefold() == EQUAL:
        return EQUAL
    try:
        sides = tuple(map(float, words))
    except (TypeError, ValueError):
        sides = ()
    if len(sides) != 3 or not all(0 < side < np.inf for side in sides):
        raise ValueError("give equal, or three numbers above 0 for the sides along x, y and z")
    return sides


Aspect = Annotated[Literal["equal"] | tuple[float, float, float] | None, BeforeValidator(checked_aspect)]
UpAxis = Literal["y", "z"] | None


def shape_of(scales: Sequence[Scale | None], aspect: Aspect, up_axis: UpAxis) -> BoxShape:
    """The box for the scales of x, y and z. With none for z it is a 2D plot's, which is never turned."""
    z_up = up_axis == "z" and scales[2] is not None
    if aspect is None:
        return BoxShape(z_up=z_up)
    halves = np.ones(3)
    if isinstance(aspect, str):
        for group in _alike(scales):
            halves[list(group)] = _shares([scale.half_span for scale in group.values()])
    else:
        used = [index for index, scale in enumerate(scales) if scale]
        halves[used] = _shares([aspect[index] for index in used])
    if scales[2] is None:
        halves[2] = halves.min()
    return BoxShape(vec3(halves), z_up, fixed=True)


def scales_of(axes: Axes) -> list[Scale | None]:
    return [axis.scale if axis else None for axis in axes.axes]


def with_shape(axes: Axes, shape: BoxShape) -> Axes:
    """Axes on a box of some shape, with fewer ticks on its shorter sides."""

    def ticked(axis: Axis | None, half: float) -> Axis | None:
        if axis is None or axis.scale is None or not axis.ticks or half == 1:
            return axis
        most = max(round(_USUAL_TICKS * half**0.5), _FEWEST_TICKS)
        return replace(axis, ticks=tuple(axis.scale.ticks(most)))

    return replace(axes, axes=tuple(map(ticked, axes.axes, shape.halves)), shape=shape)


def with_proportions(output: SceneOutput, aspect: Aspect, up_axis: UpAxis) -> SceneOutput:
    """An output whose axes ask for a shape, with notices of why. Its marks stay in the cube."""
    if output.axes is None or not any(scales := scales_of(output.axes)) or not (aspect or up_axis):
        return output
    shape = shape_of(scales, aspect, up_axis)
    notices = _equality_notices(scales, shape) if aspect == EQUAL else []
    return replace(output, axes=with_shape(output.axes, shape), notices=(*output.notices, *notices))


def usual_glyph_size(rows: int, axes: Axes | None = None) -> float:
    """A diameter in world units that shrinks as the gap between so many evenly spread rows does.

    In a box of its own shape, the rows are often a scanned surface. They are then no larger than it takes to
    close a sheet with half the area of the box's faces.
    """
    size = min(max(1.25 / max(rows, 1) ** (1 / 3), 0.004), 0.06)
    if axes is None or min(axes.shape.halves) == 1 or isinstance(axes.axes[0], PlotAxis):
        return float(size)
    x, y, z = (2 * max(half, 0.05) for half in axes.shape.halves)
    return float(min(size, 1.3 * ((x * y + y * z + z * x) / max(rows, 1)) ** 0.5))


def _shares(lengths: Sequence[float]) -> list[float]:
    """Each length as a share of the longest. If all are 0, they are equal."""
    longest = max(lengths)
    return [max(length / longest, _THINNEST) if longest else 1.0 for length in lengths]


def _alike(scales: Sequence[Scale | None]) -> list[dict[int, Scale]]:
    """The axes' scales by index, in groups whose units can be compared.

    Those are numbers, dates, decades, or steps between categories. Any other scale has no even unit.
    """
    groups: dict[Hashable, dict[int, Scale]] = {}
    for index, scale in enumerate(scales):
        if scale is not None:
            unit = scale.column.kind if scale.kind == "linear" else scale.kind
            groups.setdefault(unit if scale.kind in ("linear", "log", "category") else index, {})[index] = (
                scale
            )
    return list(groups.values())


def _equality_notices(scales: Sequence[Scale | None], shape: BoxShape) -> list[str]:
    """Of axes that `equal` cannot compare, and of those that it flattens."""
    cure = "--aspect with three numbers sets the sides"
    notices = []
    largest, *others = sorted(_alike(scales), key=len, reverse=True)
    if others:
        apart, rest = (
            " and ".join(scale.title for group in groups for scale in group.values())
            for groups in (others, [largest])
        )
        notices.append(
            f"--aspect equal cannot measure {apart} in the units of {rest}, so each such side has the full"
            f" length; {cure}"
        )
    sides = zip(scales, shape.halves, strict=True)
    if thin := [scale.title for scale, half in sides if scale and scale.half_span and half < _TOO_THIN]:
        notices.append(f"in equal units the box is all but flat along {' and '.join(thin)}; {cure}")
    return notices
