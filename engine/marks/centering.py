"""Centring a colour scale on a value, so that equal distances to either side get equally strong colours.

Distances are those along the scale: ratios on a log scale, and ranks on a scale of ranks.
"""

import sys
from dataclasses import replace

import numpy as np

from scatterworld.engine.arrays import Floats
from scatterworld.engine.data.scales import Limit, Scale, fit_scale
from scatterworld.engine.errors import ScatterworldError


def center_value(scale: Scale, center: Limit) -> float:
    """A centre as the user gave it, in the units of the column's `values`. It is read as a range's end is."""
    column = scale.column
    if scale.kind == "category":
        raise ScatterworldError(
            f"--color-center needs numbers or dates, but {column.name} is coloured by category; drop"
            " --color-center, or colour by amounts"
        )
    try:
        far: Limit = "9999" if column.kind == "date" else sys.float_info.max
        value = fit_scale(column, "color", "linear", (center, far)).start
    except ScatterworldError:
        wanted = "a date such as 2024-03-31" if column.kind == "date" else "a number"
        raise ScatterworldError(
            f"--color-center cannot be '{center}': {column.name} needs {wanted}"
        ) from None
    if scale.kind == "log" and value <= 0:
        raise ScatterworldError(
            "--color-center must be above 0 for a log scale; use a linear or symlog scale"
        )
    return value


def around(scale: Scale, center: float, ranged: bool, stepped: bool) -> Scale:
    """A scale that holds a centre. One that is `ranged` by the user must do so already.

    If its colours are `stepped`, it reaches equally far each way, so that the bands mirror each other.
    """
    low, high = scale.ends
    if not low <= center <= high:
        if ranged or scale.kind == "rank":
            text, span = scale.column.text, "--color-range" if ranged else f"the range of {scale.column.name}"
            raise ScatterworldError(
                f"--color-center {text(center)} is outside {span}, {text(low)} to {text(high)}; give a value"
                " between them"
            )
        scale = replace(scale, start=min(low, center), end=max(high, center))
    if not stepped or scale.kind == "rank" or scale.start == scale.end:
        return scale
    place = place_of(scale, center)
    mirrored = float(scale.values_at(np.array([2 * place - (place < 0.5)]))[0])
    return replace(scale, start=mirrored) if place < 0.5 else replace(scale, end=mirrored)


def place_of(scale: Scale, center: float) -> float:
    return float(scale(np.array([center]))[0])


def along_palette(places: Floats, center: float) -> Floats:
    """Where on a diverging palette some places on a scale fall, if the place `center` gets its middle.

    The scale's further end gets the palette's end, and the nearer stops short of it.
    """
    return np.asarray(0.5 + (places - center) / (2 * max(center, 1 - center)))
