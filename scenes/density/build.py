"""Building a density scene. Each step is remembered, so a change of level redoes only that surface."""

from collections.abc import Hashable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from scatterworld.engine.arrays import Pixels, vec3
from scatterworld.engine.data.column_parts import Hiding
from scatterworld.engine.errors import ScatterworldError, counted
from scatterworld.engine.marks import palettes
from scatterworld.engine.marks.colors import RGB, rgb
from scatterworld.engine.marks.glyphs import Glyphs
from scatterworld.engine.marks.guides import Legend, LegendKey
from scatterworld.engine.marks.packed_glyphs import PackedGlyphs, pack
from scatterworld.engine.marks.surfaces import Plane, Surface
from scatterworld.engine.mining.surfaces.limits import FEWEST_ROWS, USUAL_GRID, check_grid
from scatterworld.scenes.common.box_scene import selection_legend
from scatterworld.scenes.common.output import SceneOutput
from scatterworld.scenes.common.position import AXES, PositionOptions, axes_of, plot_axes_of
from scatterworld.scenes.common.proportions import shape_of
from scatterworld.scenes.common.scene import BuildContext
from scatterworld.scenes.common.selection import show_selection
from scatterworld.scenes.density.cloud import Box, Cloud, NoVolumeError, RowGroup, gather
from scatterworld.scenes.density.contours import (
    Contour,
    DensityEstimate,
    DrawnContour,
    KernelOptions,
    placed_count,
)
from scatterworld.scenes.density.following import leader_of, placed
from scatterworld.scenes.density.options import DensityOptions

_LEVEL_COLORS = ("#ffb52e", "#e8638c", "#4aa8f0")
_COLORS_OVER_GLYPHS = {True: ("#ff3dc8", "#ffffff"), False: ("#ff2db8", "#d9c8ff")}
"""The levels' colours in a scatter's box, by whether it is dark. No usual palette of glyphs has them."""
_FURTHEST_CLIP = 2
"""A `clip_at` beyond this was probably given in data units."""
_HELD = 0.97
"""The box is widened for a selection unless it holds this share of the selected rows."""
_GHOST_OPACITY = 0.035
_FLATTENING = 1, 1, 0.01
"""What presses a surface into a 2D plot. It keeps its normals, which give it its outline."""


def build_density(scene: DensityOptions, context: BuildContext) -> SceneOutput:
    """A density's output. One that follows a scatter never stands in the way of that scatter's edits."""
    scenes, follows = context.scenes, leader_of(scene, context.scenes) is not None
    try:
        filled_in = replace(context, scenes=tuple(placed(own, scenes) for own in scenes))
        return _output(placed(scene, scenes), filled_in, follows)
    except NoVolumeError as error:
        if not follows:
            raise
        report = {
            "rows": context.kept_count,
            "selected": context.selected_count,
            "densities": [],
            "surfaces": [],
        }
        return SceneOutput((), None, (), report.copy, (f"the density has no surfaces: {error.cause}",))


def _output(scene: DensityOptions, context: BuildContext, follows: bool) -> SceneOutput:
    memo, levels = context.memo, tuple(dict.fromkeys(scene.levels))
    cloud = _cloud(scene, context)
    # With a selection, surfaces enclose the selected rows, and those of all rows stay behind them as ghosts.
    chosen, backdrop = cloud.groups, tuple[RowGroup, ...]()
    if (selected := context.selected) is not None:
        backdrop = () if context.unselected == "hide" else cloud.groups
        chosen = memo(
            (cloud, context.selection),
            lambda: tuple(group.part(np.flatnonzero(selected[group.rows])) for group in cloud.groups),
        )
    kernel = KernelOptions(scene.bandwidth, scene.smoothing, scene.grid, scene.precision)
    check_grid((scene.grid or USUAL_GRID,) * 3, len(chosen) + len(backdrop))
    # Of a large table, each group's density is summed over the whole subset of which it is a sample.
    wholes = dict.fromkeys(backdrop, context.all_kept) | dict.fromkeys(
        chosen, context.all_selected or context.all_kept
    )
    sampled = len(context.table) / context.kept_count
    estimates = {
        g: memo((g, kernel), partial(DensityEstimate.of, g, cloud, kernel, wholes[g], sampled))
        for g in wholes
    }
    shown, ghosts = (
        [
            memo((e, level), partial(Contour.of, e, level))
            for g in groups
            if (e := estimates[g])
            for level in levels
        ]
        for groups in (chosen, backdrop)
    )

    styles = _SurfaceStyles(scene, context, cloud, follows)
    enclosures = [styles.drawn(contour, ghost=False) for contour in shown if len(contour.mesh.triangles)]
    enclosures += [styles.drawn(contour, ghost=True) for contour in ghosts if len(contour.mesh.triangles)]
    legends = styles.legends(enclosures)
    glyphs: tuple[PackedGlyphs, ...] = ()
    if scene.glyphs:
        key = cloud, context.key, scene.glyph_limit, scene.glyph_size, scene.palette, _plane(scene, cloud)
        glyphs = memo(key, partial(_glyphs, scene, context, cloud, styles.class_colors))
        if len(cloud.everything.rows) > scene.glyph_limit:
            drawn = sum(int(np.count_nonzero(own.present())) for own in glyphs)
            legends.append(Legend("Glyphs", (LegendKey(f"{drawn:,} of the rows", size=0.35),)))
    count = context.selected_count
    if selected is not None and not _among_glyphs(scene, context):  # whose scene counts them
        legends.append(_selection_legend(scene, context, cloud))

    def report() -> dict[str, Any]:
        scales = dict(zip(AXES, cloud.scales, strict=False))
        return {
            "rows": context.kept_count,
            "skipped": cloud.skipped,
            "outliers": cloud.outliers,
            "selected": count,
            "columns": {
                name: getattr(scene, name) for name in (*scales, "by", "weight") if getattr(scene, name)
            },
            "scales": {axis: scale.kind for axis, scale in scales.items()},
            "densities": [estimate.report() for group in chosen if (estimate := estimates[group])],
            "surfaces": [contour.report() for contour in shown],
        }

    notices = _notices(scene, context, kernel, {group: estimates[group] for group in chosen}, shown)
    return SceneOutput(
        glyphs,
        plot_axes_of(cloud.scales[0], cloud.scales[1], asked=scene.z is not None)
        if cloud.flat
        else axes_of(cloud.scales),
        tuple(legends),
        report,
        (*cloud.notices, *notices),
        enclosures=tuple(enclosures),
        places=cloud.everything,
    )


def _cloud(scene: DensityOptions, context: BuildContext) -> Cloud:
    """The scene's rows in their box. It shares the box of a scatter or density with the same axes."""
    box: Box = "table" if _among_glyphs(scene, context) else "bulk"
    first, hiding = _in_one_box(scene, context)[0], Hiding.of(context.where)
    if (
        box == "bulk"
        and isinstance(first, DensityOptions)
        and (first.by, first.weight) != (scene.by, scene.weight)
    ):
        box = _cloud(first, context).scales
    elif box == "bulk" and hiding.terms and not context.sampled_from:  # hiding a class moves no axis
        kept = context.table.matching(hiding.rest) if hiding.rest else np.ones_like(context.kept)
        with suppress(ScatterworldError):  # all the classes together may be too many
            box = _cloud(scene, replace(context, where=hiding.rest, kept=kept, selected=None)).scales
    key = scene.position_key, scene.by, scene.weight, box, context.where
    cloud = context.memo(key, partial(gather, scene, scene.by, context, box, False))
    if context.selected is None or not cloud.outliers:
        return cloud

    def widened() -> Cloud:
        """The cloud in a box that also holds the selection, which may lie among the outliers."""
        assert context.selected is not None
        part = cloud.everything.part(np.flatnonzero(context.selected[cloud.everything.rows]))
        if len(part.rows) < FEWEST_ROWS or len(part.within(cloud.bounds)) > _HELD * len(part.rows):
            return cloud
        return gather(scene, scene.by, context, box, True)

    return context.memo((key, context.selection), widened)


def _selection_legend(scene: DensityOptions, context: BuildContext, cloud: Cloud) -> Legend:
    """The count of the selected rows that have a place. Of a large table, all parts are counted."""
    if (whole := context.all_selected) is None:
        drawn = np.zeros(len(context.table), bool)
        drawn[cloud.everything.rows] = True
        return selection_legend(context, drawn)
    ranged = tuple(getattr(scene, f"{axis}_range") is not None for axis in AXES)
    count = (
        context.memo((whole, cloud), partial(placed_count, whole, cloud, ranged))
        if cloud.skipped
        else whole.count
    )
    rest = (LegendKey(f"and {whole.count - count:,} not drawn", size=0),) if count < whole.count else ()
    return Legend(f"{count:,} selected", rest)


def _in_one_box(scene: DensityOptions, context: BuildContext) -> list[PositionOptions]:
    """The world's scenes that have the same axes and shape as this one, which is among them."""

    def box(own: PositionOptions) -> Hashable:
        return own.position_key, own.aspect, own.up_axis == "z"

    return [own for own in context.scenes if isinstance(own, PositionOptions) and box(own) == box(scene)]


def _plane(scene: DensityOptions, cloud: Cloud) -> Plane | None:
    """The clipping plane in the cube, so slanted that it has the angles asked for once the box is shaped."""
    if scene.plane is None or scene.clip is None or scene.aspect is None:
        return scene.plane
    halves = shape_of([*cloud.scales, None][:3], scene.aspect, None).halves
    normal, distance = np.multiply(scene.plane[0], halves), scene.plane[1] * halves[AXES.index(scene.clip)]
    length = float(np.linalg.norm(normal))
    return vec3(normal / length), distance / length


def _among_glyphs(scene: DensityOptions, context: BuildContext) -> bool:
    """Whether a density shares its box with a scatter, or another scene that draws every row."""
    return any(not isinstance(own, DensityOptions) for own in _in_one_box(scene, context))


class _SurfaceStyles:
    """The surfaces' colours and opacities. They go by a level's rank, so they hold as it slides."""

    def __init__(self, scene: DensityOptions, context: BuildContext, cloud: Cloud, follows: bool) -> None:
        self._scene, self._theme = scene, context.theme
        self._selecting = context.selected is not None
        # A density that is given both its axes and its opacity is left in its true depth among the glyphs.
        over_glyphs = _among_glyphs(scene, context) and (follows or scene.surface_opacity is None)
        self._flat, self._foremost = cloud.flat, cloud.flat or over_glyphs
        self._plane = _plane(scene, cloud)
        self._levels = sorted(set(scene.levels))
        palette, count = tuple(scene.palette), len(self._levels)
        self.class_colors = palettes.distinct(
            palette, min(max(cloud.class_count, 1), palettes.MOST_CATEGORIES)
        )
        listed = len(palette) >= count and len(palette) > 1
        usual = _COLORS_OVER_GLYPHS[self._theme.dark] if self._foremost else _LEVEL_COLORS
        self._level_colors = (
            palettes.distinct(palette, count) if listed else palettes.ramp(palette or usual, count, False)
        )
        # Many surfaces, one behind another, must each let more through.
        inner, outer = (0.8, 0.16) if len(cloud.groups) == 1 else (0.5, 0.05)
        if scene.glyphs or len(context.scenes) > 1:
            inner = min(inner, 0.45)
        if self._foremost:  # they lie over all glyphs, whose colours must show through
            inner, outer = (0.18, 0.09) if len(cloud.groups) == 1 else (0.2, 0.06)
        if scene.style != "surface":
            inner, outer = 0.9, 0.5
        outer *= min(1, 3 / count)
        self._opacities = [scene.surface_opacity or float(o) for o in np.geomspace(inner, outer, count)]

    def drawn(self, contour: Contour, ghost: bool) -> DrawnContour:
        """A contour as a mark, with the words that a pointer shows of it."""
        mesh, group, rank = contour.mesh, contour.estimate.group, self._levels.index(contour.level)
        mark = Surface(
            (mesh.vertices * _FLATTENING if self._flat else mesh.vertices).astype(np.float32),
            mesh.normals,
            mesh.triangles,
            grain=float(contour.estimate.density.spacing.mean()),
            color=self._theme.neutral if ghost else self._color(group, rank),
            opacity=_GHOST_OPACITY if ghost else self._opacities[rank],
            style="surface" if ghost else self._scene.style,
            clip=self._plane,
            ghost=ghost,
            foremost=self._foremost,
        )
        whose = "rows" if ghost or not self._selecting else "selected rows"
        if weight := self._scene.weight:
            whose = f"total {weight} of the {whose}"
        of_class = "" if group.name is None else f" of {self._scene.by} {group.name}"
        return DrawnContour(contour, mark, f"{_percent(contour.level)} of the {whose}{of_class}")

    def legends(self, drawn: list[DrawnContour]) -> list[Legend]:
        """The classes and the levels that have surfaces. A class that is only a ghost has a faint key."""
        by, legends = self._scene.by, []
        groups = {own.contour.estimate.group.code: own.contour.estimate.group for own in drawn}
        lit = [own for own in drawn if not own.mark.ghost]
        if by is not None and groups:
            bright = {own.contour.estimate.group.code for own in lit}
            classes = (
                LegendKey(group.name or "", self._color(group, 0), opacity=1 if code in bright else 0.35)
                for code, group in sorted(groups.items())
            )
            legends.append(Legend(by, tuple(classes)))
        keys = (
            LegendKey(
                _percent(level),
                None if by else rgb(self._level_colors[rank]),
                size=0.55 + 0.35 * (rank + 1) / len(self._levels),
                opacity=self._opacities[rank] ** (0.1 if self._foremost else 0.35),
            )
            for rank, level in enumerate(self._levels)
            if any(own.level == level for own in lit)
        )
        # Beside a scatter, a wider title would push its legends over the glyphs at each selection.
        selecting = "Of the selected" if self._foremost else "Selected rows enclosed"
        title = selecting if self._selecting else "Rows enclosed"
        if weight := self._scene.weight:
            title = f"Selected {weight}" if self._selecting else f"Total {weight} enclosed"
        return [*legends, Legend(title, tuple(keys))] if lit else legends

    def _color(self, group: RowGroup, rank: int) -> RGB:
        classes = self.class_colors
        return rgb(self._level_colors[rank] if group.name is None else classes[group.code % len(classes)])


def _glyphs(
    scene: DensityOptions, context: BuildContext, cloud: Cloud, colors: Pixels
) -> tuple[PackedGlyphs, ...]:
    """Glyphs for a random sample of the rows.

    Each row draws a lot that depends only on the seed, so a filter or a higher limit keeps those that show.
    """
    everything = cloud.everything
    drawn = everything.within(np.array([[-1.001] * 3, [1.001] * 3]))
    if len(drawn) > scene.glyph_limit:
        lots = np.random.default_rng(context.seed).random(len(context.table))[everything.rows[drawn]]
        drawn = drawn[np.argpartition(lots, scene.glyph_limit)[: scene.glyph_limit]]
    size = scene.glyph_size or min(max(0.25 / max(len(drawn), 1) ** (1 / 3), 0.003), 0.045)
    part = everything.part(drawn)
    if (plane := _plane(scene, cloud)) is not None:
        part = part.part(np.flatnonzero(part.points @ plane[0] <= plane[1]))
    codes = np.zeros(len(context.table), np.uint16)
    for group in cloud.groups:
        codes[group.rows] = group.code % len(colors)
    palette = colors if scene.by else np.array([context.theme.neutral], np.uint8)
    glyphs = Glyphs(part.points.astype(np.float32), part.rows, palette, codes[part.rows], size)
    return (show_selection(pack(glyphs), context),) if len(glyphs) else ()


def _notices(
    scene: DensityOptions,
    context: BuildContext,
    kernel: KernelOptions,
    estimates: dict[RowGroup, DensityEstimate | None],
    contours: list[Contour],
) -> list[str]:
    notices, selecting = [], context.selected is not None
    few = [g for g, estimate in estimates.items() if not estimate and (len(g.rows) or not selecting)]
    if selecting and not any(estimates.values()):
        notices.append(f"too few selected rows for a surface, which needs {FEWEST_ROWS} within the axes")
    elif few:
        listed = ", ".join(f"{group.name} ({counted(len(group.rows), 'row')})" for group in few)
        whose = "selected rows" if selecting else "rows"
        notices.append(f"too few {whose} for a surface of {scene.by} {listed}")
    for estimate in filter(None, estimates.values()):
        if estimate.density.coarseness > (1.001 if kernel.bandwidth or kernel.smoothing != 1 else 1.5):
            widths = " ".join(f"{width:.3g}" for width in estimate.bandwidth)
            notices.append(f"the grid cannot hold so narrow a bandwidth, so it is {widths}; raise --grid")
            break
    for reason in dict.fromkeys(filter(None, (contour.shortfall() for contour in contours))):
        notices.append(f"a surface cannot enclose just the share that its level asks for: {reason}")
    if not all(len(contour.mesh.triangles) for contour in contours):
        notices.append("a level is too low to have a surface on this grid")
    return notices + _clipping_notices(scene)


def _clipping_notices(scene: DensityOptions) -> list[str]:
    if scene.clip is None:
        given = scene.clip_at or scene.clip_turn or scene.clip_tilt or scene.clip_reverse
        return ["there is no clipping plane until --clip names its axis"] if given else []
    if abs(scene.clip_at) > _FURTHEST_CLIP:
        return ["the clipping plane misses the box: --clip-at runs from -1 to 1, not in data units"]
    return []


def _percent(share: float) -> str:
    return f"{100 * share:.{3 if share < 0.99 else 6}g}%"
