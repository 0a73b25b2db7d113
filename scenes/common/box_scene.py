"""The short way to a scene in a box: points and meshes in any units become glyphs, surfaces and axes."""

import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from scatterworld.engine.arrays import Array, Floats, Ints, Mask
from scatterworld.engine.data.column import Column
from scatterworld.engine.data.scales import Scale, fit_scale
from scatterworld.engine.errors import ScatterworldError, counted, suggestion
from scatterworld.engine.marks.colors import RGB, parse_color, rgb
from scatterworld.engine.marks.glyphs import SHAPES, Glyphs, Shape
from scatterworld.engine.marks.guides import Legend, LegendKey
from scatterworld.engine.marks.packed_glyphs import PackedGlyphs, pack
from scatterworld.engine.marks.surfaces import Surface
from scatterworld.engine.memo import Identity
from scatterworld.scenes.common.output import SceneOutput
from scatterworld.scenes.common.position import AXES, PositionOptions, axes_of
from scatterworld.scenes.common.proportions import Aspect, UpAxis, with_proportions
from scatterworld.scenes.common.proportions import usual_glyph_size as usual_glyph_size
from scatterworld.scenes.common.row_colors import RowColors, check_row_colors, row_colors_for
from scatterworld.scenes.common.scene import BuildContext
from scatterworld.scenes.common.selection import mask_key, show_selection


@dataclass(frozen=True, eq=False)
class SurfaceMesh:
    """A surface of triangles, for `box_output`.

    vertices: v × 3, in the units of the box's axes.
    triangles: t × 3 indices of vertices.
    color: a colour's name, or red, green and blue from 0 to 255.
    opacity: above 0, and at most 1.
    """

    vertices: ArrayLike
    triangles: ArrayLike
    color: str | RGB = "#56b4e9"
    opacity: float = 1.0


def box_output(
    context: BuildContext,
    axes: Sequence[str],
    *,
    points: ArrayLike | None = None,
    colors: RowColors | None = None,
    size: float | None = None,
    shape: Shape = "sphere",
    surfaces: Sequence[SurfaceMesh] = (),
    ranges: Sequence[tuple[float, float]] | None = None,
    report: dict[str, Any] | None = None,
    notices: Iterable[str] = (),
    aspect: Aspect = None,
    up_axis: UpAxis = None,
) -> SceneOutput:
    """The output of a scene in a box: a glyph for each row, surfaces, or both.

    axes: the titles of x, y and z.
    points: n × 3, with a point for every row of the table, in any units. The filter and the selection are
        applied here. A row with a NaN, or beyond the `ranges`, is left out.
    colors, size, shape: of the glyphs. The longest axis is 2 long, and the usual size suits the rows.
    ranges: the values at the ends of each axis. By default, the box just holds the points and the surfaces.
    report: the scene's numbers, as plain data for JSON.
    notices: sentences for the user.
    aspect, up_axis: the box's shape, as a scatter's options of those names give it.
    """
    if len(axes) != 3 or (ranges is not None and np.shape(ranges) != (3, 2)):
        raise ScatterworldError("a box needs three titles, and any ranges must be three pairs of numbers")
    if shape not in SHAPES:
        raise ScatterworldError(f"shape cannot be {shape!r}: {suggestion(str(shape), SHAPES)}")
    if ranges is not None and any(low == high for low, high in ranges):
        raise ScatterworldError(f"each of a box's ranges needs two different ends, unlike {ranges}")
    if size is not None and not (np.ndim(size) == 0 and 0 < size <= 100):
        raise ScatterworldError(
            f"size cannot be {size!r:.40}: it is one number above 0, where an axis is 2 long"
        )
    check_row_colors(colors)
    asked = PositionOptions(aspect=aspect, up_axis=up_axis)  # which checks them
    values = np.empty((0, 3)) if points is None else np.asarray(points, np.float64)
    if points is not None and values.shape != (len(context.table), 3):
        raise ScatterworldError(
            f"points must be {len(context.table):,} × 3, one for each row of the table, not {values.shape}"
        )
    meshes = [_checked(mesh) for mesh in surfaces]
    finite = np.isfinite(values).all(axis=1)
    everything = np.concatenate([values[finite], *(vertices for vertices, _ in meshes)])
    scales = [
        fit_scale(Column(title, "number", own), axis, "linear", None if ranges is None else ranges[index])
        for index, (axis, title, own) in enumerate(zip(AXES, axes, everything.T, strict=True))
    ]

    box = with_proportions(SceneOutput((), axes_of(scales), (), dict), asked.aspect, asked.up_axis)
    glyphs: tuple[PackedGlyphs, ...] = ()
    legends = [_with_shape(legend, shape) for legend in (colors.legends if colors else ())]
    notices = [*notices, *box.notices]
    numbers = {"rows": context.kept_count, "selected": context.selected_count}
    if points is not None:
        places = _in_box(values, scales)
        placed = np.asarray(finite & (np.abs(places) <= 1).all(axis=1))
        numbers["drawn"] = int(np.count_nonzero(placed & context.kept))
        if skipped := int(np.count_nonzero(context.kept & ~placed)):
            notices.append(f"left out {counted(skipped, 'row')} with a value missing or out of range")
        if numbers["drawn"]:
            colors = colors or row_colors_for(context, None, ())
            size = size or usual_glyph_size(len(context.table), box.axes)
            glyphs = (_row_glyphs(context, places, placed, colors, size, shape),)
    if context.selected is not None:
        legends.append(selection_legend(context, None if points is None else placed))
    return SceneOutput(
        glyphs,
        box.axes,
        tuple(legends),
        lambda: numbers | (report or {}),
        tuple(notices),
        surfaces=tuple(
            _surface(_in_box(vertices, scales), triangles, mesh)
            for (vertices, triangles), mesh in zip(meshes, surfaces, strict=True)
            if len(triangles)
        ),
    )


def selection_legend(context: BuildContext, drawn: Mask | None) -> Legend:
    """How many selected rows are among the `drawn` ones, if those are given, and how many are not."""
    count = everywhere = context.selected_count
    if drawn is not None and context.selected is not None:
        count = int(np.count_nonzero(context.selected & drawn))
    rest = (LegendKey(f"and {everywhere - count:,} not drawn", size=0),) if everywhere > count else ()
    return Legend(f"{count:,} selected", rest)


def _with_shape(legend: Legend, shape: Shape) -> Legend:
    return replace(legend, keys=tuple(replace(key, shape=SHAPES.index(shape)) for key in legend.keys))


def _in_box(values: Floats, scales: Sequence[Scale]) -> Floats:
    """n × 3 values as places from -1 to 1. Only the result is cut to 32 bits, so large values stay apart."""
    with np.errstate(over="ignore", invalid="ignore"):
        columns = [2 * scale(own) - 1 for scale, own in zip(scales, values.T, strict=True)]
        return np.column_stack(columns).astype(np.float32)


def _row_glyphs(
    context: BuildContext, places: Floats, placed: Mask, colors: RowColors, size: float, shape: Shape
) -> PackedGlyphs:
    """Glyphs for the `placed` rows. A new filter or selection changes only a mask, and sorts nothing."""

    def packed() -> PackedGlyphs:
        rows = np.flatnonzero(placed)
        palette, indices = colors.palette[:, :3], colors.indices[rows]
        return pack(Glyphs(places[rows], rows, palette, indices, size, SHAPES.index(shape)))

    # The key is the places' content, since a scene may work the same ones out afresh in each build.
    key = _digest(places), mask_key(placed), colors, size, shape
    glyphs = context.memo(key, packed)
    if not context.kept.all():
        kept_key = Identity(glyphs.rows), "kept", mask_key(context.kept)
        glyphs = replace(glyphs, kept=context.memo(kept_key, partial(np.take, context.kept, glyphs.rows)))
    return show_selection(glyphs, context)


def _digest(array: Array) -> bytes:
    return hashlib.blake2b(np.ascontiguousarray(array).data).digest()


def _checked(mesh: SurfaceMesh) -> tuple[Floats, Ints]:
    """A mesh's vertices and triangles as arrays that are safe to draw."""
    vertices, triangles = np.asarray(mesh.vertices, np.float64), np.asarray(mesh.triangles)
    if vertices.shape[1:] != (3,) or not np.isfinite(vertices).all():
        raise ScatterworldError("a surface's vertices must be v × 3 finite numbers")
    if triangles.shape[1:] != (3,) or triangles.dtype.kind not in "iu":
        raise ScatterworldError("a surface's triangles must be t × 3 whole numbers")
    if len(triangles) and not 0 <= triangles.min() <= triangles.max() < len(vertices):
        raise ScatterworldError(f"a surface's triangles must index its {len(vertices):,} vertices, from 0")
    if not 0 < mesh.opacity <= 1:
        raise ScatterworldError(f"a surface's opacity cannot be {mesh.opacity}: it must be above 0, up to 1")
    return vertices, triangles.astype(np.int32)


def _surface(vertices: Floats, triangles: Ints, mesh: SurfaceMesh) -> Surface:
    """A mesh in world units as a mark. A vertex's normal is the mean of its triangles', weighted by area."""
    first, second, third = vertices[triangles].transpose(1, 0, 2)
    faces = np.cross(second - first, third - first)
    sums = np.column_stack(
        [np.bincount(triangles.ravel(), np.repeat(own, 3), len(vertices)) for own in faces.T]
    )
    lengths = np.linalg.norm(sums, axis=1, keepdims=True)
    normals = np.where(lengths > 0, sums / np.maximum(lengths, 1e-300), (0, 0, 1)).astype(np.float32)
    grain = float(np.linalg.norm(second - first, axis=1).mean())
    color = parse_color(mesh.color) if isinstance(mesh.color, str) else rgb(mesh.color)
    return Surface(vertices, normals, triangles, grain, color, mesh.opacity)
