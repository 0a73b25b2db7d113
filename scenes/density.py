"""Density surfaces, after Böhlen, Juozapavicius, Kondratas, Mazeika and Struk: the scene's options."""

import math
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from scatterworld.engine.data.table import Table
from scatterworld.engine.errors import ScatterworldError
from scatterworld.engine.marks.surfaces import Plane, SurfaceStyle
from scatterworld.engine.mining.choose import Chooser
from scatterworld.engine.mining.surfaces.limits import SMALLEST_GRID, USUAL_GRID, check_grid, check_level
from scatterworld.engine.options import MOST_SHARES, option
from scatterworld.scenes.base import BuildContext, SceneOutput
from scatterworld.scenes.channels import AXES, Placed
from scatterworld.scenes.declaring import PaletteOption, as_numbers, column, palette_option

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


class Density(Placed):
    """Surfaces around the densest shares of the rows, which show the shape of a cloud too dense to read."""

    name: ClassVar[str] = "density"
    streams: ClassVar[bool] = True

    levels: _Levels = option(
        "shares", (0.5, 0.9), "The share of the rows that each surface encloses.", group=_SURFACES
    )
    by: str | None = column("A column of classes. Each gets a set of surfaces.", _SURFACES)
    style: SurfaceStyle = option(
        "choice", "surface", "Filled triangles, their edges, or the frame's points.", group=_SURFACES
    )
    surface_opacity: float | None = option(
        "number",
        None,
        "The opacity of every surface. By default, outer ones are fainter.",
        group=_SURFACES,
        slider=(0.05, 1),
        ge=0.01,
        le=1,
    )
    palette: PaletteOption = palette_option(
        _SURFACES,
        "Colours for the classes, or else for the levels from the inside out: a name, or two or more.",
    )

    smoothing: float = option(
        "number", 1.0, "A factor on the bandwidth.", group=_ESTIMATE, slider=(0.2, 4), ge=0.01, le=20
    )
    bandwidth: _Widths = option(
        "numbers",
        (),
        "The kernel's standard deviation in the columns' units: one number, or three. By default it suits"
        " the rows.",
        group=_ESTIMATE,
    )
    grid: int | None = option(
        "integer",
        None,
        f"The density's nodes along each axis: {USUAL_GRID}, unless --precision is given.",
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
        "choice", None, "Cut away the high end of this axis, to see inside.", group=_CLIP
    )
    clip_at: float = option(
        "number", 0.0, "Where the plane stands; the axis runs from -1 to 1.", group=_CLIP, slider=(-1.2, 1.2)
    )
    clip_reverse: bool = option("flag", False, "Cut away the other side.", group=_CLIP)
    clip_turn: float = option(
        "number", 0.0, "Degrees toward the next axis: x to y, y to z, z to x.", group=_CLIP, slider=(-90, 90)
    )
    clip_tilt: float = option("number", 0.0, "Degrees toward the third axis.", group=_CLIP, slider=(-90, 90))

    glyphs: bool = option("flag", False, "Draw rows as glyphs too.", group=_GLYPHS)
    glyph_limit: int = option(
        "integer",
        10_000,
        "The most rows to draw, picked at random, since a dense cloud would hide the surfaces.",
        group=_GLYPHS,
        slider=(1000, 1_000_000),
        ge=1,
    )
    glyph_size: float | None = option(
        "number",
        None,
        "Their diameter; an axis is 2 long. By default it suits their number.",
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

    def resolved(self, table: Table, where: str | None = None) -> Self:
        scene = super().resolved(table)
        taken = [name for axis in AXES if (name := getattr(scene, axis)) is not None]
        if len(taken) == 3:
            return scene
        picks = Chooser(table, where).axes(3 - len(taken), taken, scene.by)
        if len(taken) + len(picks) < 3:
            raise ScatterworldError(
                f"a density needs three columns, and {table.name} has only {' and '.join(table.names)}"
            )
        return scene.choosing(dict(zip(scene.open_axes, picks, strict=True)))

    def build(self, context: BuildContext) -> SceneOutput:
        from scatterworld.scenes.density_marks import build_density  # which loads the compiler

        return build_density(self, context)

    @property
    def plane(self) -> Plane | None:
        """The clipping plane, which turns about the point where it meets its axis."""
        if self.clip is None:
            return None
        turn, tilt, sign = (
            math.radians(self.clip_turn),
            math.radians(self.clip_tilt),
            1 - 2 * self.clip_reverse,
        )
        own = (
            np.array([math.cos(turn) * math.cos(tilt), math.sin(turn) * math.cos(tilt), math.sin(tilt)])
            * sign
        )
        x, y, z = np.roll(own, AXES.index(self.clip)).tolist()
        return (x, y, z), float(own[0]) * self.clip_at
