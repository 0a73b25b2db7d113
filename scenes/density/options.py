"""The density scene's options."""

import math
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from scatterworld.engine.marks.surfaces import Plane, SurfaceStyle
from scatterworld.engine.mining.surfaces.limits import SMALLEST_GRID, USUAL_GRID, check_grid, check_level
from scatterworld.engine.options import MOST_SHARES, option
from scatterworld.scenes.common.options import PaletteOption, as_numbers, column_option, palette_option
from scatterworld.scenes.common.position import AXES, PositionOptions

_SURFACES, _ESTIMATE, _CLIP, _GLYPHS = "Surfaces", "Estimate", "Clipping plane", "Glyphs"


def _levels(levels: tuple[float, ...]) -> tuple[float, ...]:
    if not 1 <= len(levels) <= MOST_SHARES:
        raise ValueError(f"give from 1 to {MOST_SHARES} of them")
    return tuple(map(check_level, levels))


def _one_or_three(widths: tuple[float, ...]) -> tuple[float, ...]:
    if len(widths) not in (0, 1, 3):
        raise ValueError("give one number for all axes, or one for each of x, y and z")
    return widths


_Levels = Annotated[tuple[float, ...], BeforeValidator(as_numbers), AfterValidator(_levels)]
_Widths = Annotated[
    tuple[Annotated[float, Field(gt=0)], ...], BeforeValidator(as_numbers), AfterValidator(_one_or_three)
]


class DensityOptions(PositionOptions):
    """The axes, the levels and looks of the surfaces, the estimate, a clipping plane and glyphs."""

    plots: ClassVar[bool] = True
    leaves_out_far_rows: ClassVar[bool] = True
    """Its box spans the bulk of the rows, so a few far ones flatten no axis."""

    follow: bool = option(
        "flag",
        True,
        "Take each axis that is left out from the world's scatter, with its scale and range, even when those"
        " change later.",
        group="Position",
    )

    levels: _Levels = option(
        "shares",
        (0.5, 0.9),
        "The share of the rows that each surface encloses, between 0 and 1.",
        group=_SURFACES,
    )
    by: str | None = column_option("A column of classes, each of which gets its own surfaces.", _SURFACES)
    style: SurfaceStyle = option(
        "choice",
        "surface",
        "Draw the surfaces as filled triangles, as their edges, or as their vertices.",
        group=_SURFACES,
    )
    surface_opacity: float | None = option(
        "number",
        None,
        "The opacity of every surface, where 1 is solid. By default, outer ones are fainter.",
        group=_SURFACES,
        slider=(0.05, 1),
        ge=0.01,
        le=1,
    )
    palette: PaletteOption = palette_option(
        _SURFACES,
        "The colours of the classes' surfaces, or else of the levels from the inside out: a palette's name,"
        " or two or more colours.",
    )

    weight: str | None = column_option(
        "A column of how much each row counts, such as a mass or a survey's weight. A surface then encloses"
        " its share of the total weight.",
        _ESTIMATE,
    )
    smoothing: float = option(
        "number",
        1.0,
        "Smooth the surfaces more (above 1) or less, by multiplying the bandwidth.",
        group=_ESTIMATE,
        slider=(0.2, 4),
        ge=0.01,
        le=20,
    )
    bandwidth: _Widths = option(
        "numbers",
        (),
        "How far each row is spread: the standard deviation of its kernel in the columns' units, as one"
        " number or one for each axis. On a log, symlog or asinh scale it is in decades. By default it"
        " suits the rows.",
        group=_ESTIMATE,
    )
    grid: int | None = option(
        "integer",
        None,
        f"The number of points along each axis at which the density is estimated. By default, {USUAL_GRID},"
        " unless --precision is given.",
        group=_ESTIMATE,
        slider=(SMALLEST_GRID, 256),
        ge=SMALLEST_GRID,
    )
    precision: float | None = option(
        "number",
        None,
        "Choose the grid so that the density errs by at most this share of its peak.",
        group=_ESTIMATE,
        slider=(0.005, 0.3),
        gt=0,
        lt=1,
    )

    clip: Literal["x", "y", "z"] | None = option(
        "choice",
        None,
        "Cut the surfaces with a plane across this axis, and hide its high end, to see inside.",
        group=_CLIP,
    )
    clip_at: float = option(
        "number",
        0.0,
        "Where the clipping plane stands on its axis, from -1 to 1.",
        group=_CLIP,
        slider=(-1.2, 1.2),
    )
    clip_reverse: bool = option(
        "flag", False, "Hide what is on the low side of the clipping plane, and not the high.", group=_CLIP
    )
    clip_turn: float = option(
        "number",
        0.0,
        "Turn the clipping plane by so many degrees toward the next axis: x to y, y to z, or z to x.",
        group=_CLIP,
        slider=(-90, 90),
    )
    clip_tilt: float = option(
        "number",
        0.0,
        "Tilt the clipping plane by so many degrees toward the third axis: x to z, y to x, or z to y.",
        group=_CLIP,
        slider=(-90, 90),
    )

    glyphs: bool = option("flag", False, "Draw rows as glyphs among the surfaces.", group=_GLYPHS)
    glyph_limit: int = option(
        "integer",
        10_000,
        "The most rows to draw as glyphs. They are picked at random, so as not to hide the surfaces.",
        group=_GLYPHS,
        slider=(1000, 1_000_000),
        ge=1,
    )
    glyph_size: float | None = option(
        "number",
        None,
        "A glyph's diameter, where an axis is 2 long. By default it suits their number.",
        group=_GLYPHS,
        slider=(0.002, 0.3),
        gt=0,
        le=100,
    )

    rivals: ClassVar[dict[str, str]] = {"grid": "precision", "precision": "grid"}

    @model_validator(mode="after")
    def _grid_fits(self) -> Self:
        if self.grid is not None:
            if self.precision is not None:
                raise ValueError("precision chooses the grid, so give only one of them")
            check_grid((self.grid,) * 3)
        return self

    @property
    def plane(self) -> Plane | None:
        """The clipping plane, which turns about the point where it meets its axis."""
        if self.clip is None:
            return None
        turn, tilt = math.radians(self.clip_turn), math.radians(self.clip_tilt)
        sign = -1 if self.clip_reverse else 1
        # The normal, along the plane's own axis, the next and the third.
        own = (
            np.array([math.cos(turn) * math.cos(tilt), math.sin(turn) * math.cos(tilt), math.sin(tilt)])
            * sign
        )
        x, y, z = np.roll(own, AXES.index(self.clip)).tolist()
        return (x, y, z), float(own[0]) * self.clip_at
