"""Showing named subsets in any scene, which need know nothing of them.

A scene that takes its colours from `RowColors` has them already, and a glyph that stands for a row is
recoloured here. A scene that only counts rows is built again with each subset as its selection, and what
those builds mark as selected gets the subsets' colours. Any other gets a mark at each row's place.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from hashlib import blake2b
from typing import Any

import numpy as np

from scatterworld.assembly.subset_boards import board_with_subsets
from scatterworld.engine.arrays import Floats, Ints, Mask
from scatterworld.engine.data.large.subset import Subset
from scatterworld.engine.marks.glyphs import Glyphs, Transfer
from scatterworld.engine.marks.guides import Legend
from scatterworld.engine.marks.packed_glyphs import PackedGlyphs, pack
from scatterworld.engine.marks.surfaces import DataSurface, Surface
from scatterworld.engine.memo import Identity, Memo
from scatterworld.model.plugin_guard import build_scene, is_built_in
from scatterworld.model.rows import WorldRows
from scatterworld.model.settings import Settings
from scatterworld.model.subsets import as_truth
from scatterworld.scenes.common.legend_titles import explained_column
from scatterworld.scenes.common.output import Enclosure, Places, SceneOutput
from scatterworld.scenes.common.position import PositionOptions
from scatterworld.scenes.common.scene import BuildContext, Scene
from scatterworld.scenes.common.selection import highlight
from scatterworld.scenes.common.subsets import SUBSET, NamedSubset, ShownSubsets

_SURFACE_OPACITY, _BACKDROP_OPACITY = 0.5, 0.035
"""A surface that lies over glyphs gets a third of the first, and a selection's four times the second."""
_BEAD_SIZE = 0.02, 0.06
"""The diameters in world units of the beads that stand for the fewest rows and for the most."""


def shown_subsets(rows: WorldRows, settings: Settings, memo: Memo) -> ShownSubsets | None:
    """The subsets that show, or None. It is the very same object for as long as they look the same."""
    count_of = dict(zip(rows.subsets, rows.subset_counts, strict=True))
    if not (shown := [each for each in rows.subsets if each.shown]):
        return None

    def laid_over() -> ShownSubsets:
        counts = [f"{count_of[s]:,}{' sampled' if rows.covers_sample_only(s) else ''}" for s in shown]
        return ShownSubsets.of(shown, counts, rows.kept)

    return memo((settings.where, *((each.column, each.color) for each in shown)), laid_over)


def build_with_subsets(scene: Scene, context: BuildContext) -> SceneOutput:
    """Build a scene with the context's subsets in their colours, unless its own colour names a subset."""
    subsets = context.subsets
    assert subsets is not None
    if (color := scene.mapped.get("color")) and context.table.column(color).role == SUBSET:
        return build_scene(scene, replace(context, subsets=None))
    scene, context = _altered(scene, context, color_cycle=0)
    output = build_scene(scene, context)
    legends = output.legends
    colored = any(map(subsets.is_legend, legends))
    if output.board is not None:
        if colored:
            return output
        rows = [subsets.codes == number for number in range(1, len(subsets.layers) + 1)]
        builds = [
            _as_selection(scene, context, rows[index], layer, subsets.layers[index + 1 :])
            for index, layer in enumerate(subsets.layers)
        ]
        output = replace(output, board=partial(board_with_subsets, output, builds, context))
        legends = tuple(_dimmed(each) if explained_column(each, context.table) else each for each in legends)
    elif output.enclosures:
        output = _with_surfaces(scene, output, context, subsets)
        legends = output.legends
    elif not (colored or output.figure or output.surfaces) and any(
        "color" in g.values for g in output.glyphs
    ):
        # The colour's legend goes, unless other marks may still have those colours.
        of_color = next(filter(_has_colors, legends), None)
        legends = tuple(legend for legend in legends if legend is not of_color)
    glyphs = tuple(each if each.items else _recolored(each, context, subsets) for each in output.glyphs)
    if output.places and not (colored or output.enclosures) and all(each.items for each in glyphs):
        clearance = max((each.largest_radius for each in glyphs), default=0.0)
        key = output.places, clearance, context.key
        glyphs += context.memo(key, partial(_beads, output.places, clearance, context, subsets))
    return replace(output, glyphs=glyphs, legends=legends if colored else (subsets.legend, *legends))


def counting_drawn(outputs: Sequence[SceneOutput], context: BuildContext) -> list[SceneOutput]:
    """The outputs, with a legend in the boxes that says "3 of 40" of a subset whose rows they leave out."""
    boxed = [output for output in outputs if output.board is None]
    glyphs = [each for output in boxed for each in output.glyphs if not each.items]
    places = [output.places for output in boxed if output.places]
    if (subsets := context.subsets) is None or not (glyphs or places):
        return list(outputs)

    def recounted() -> Legend:
        drawn, keys = np.zeros(len(context.table), bool), []
        for rows in (*(each.rows[each.present()] for each in glyphs), *(each.rows for each in places)):
            drawn[rows] = True
        for subset, key in zip(subsets.listed, subsets.legend.keys, strict=True):
            count = np.count_nonzero(subset.rows & drawn)
            whole = count == np.count_nonzero(subset.rows & context.kept)
            label = key.label.replace(f"{subset.name}: ", f"{subset.name}: {count:,} of ", 1)
            keys.append(key if whole else replace(key, label=label))
        return replace(subsets.legend, keys=tuple(keys))

    present = ((Identity(each.rows), Identity(each.kept), each.clip) for each in glyphs)
    legend = context.memo((subsets, "drawn", *present, *places), recounted)
    return [
        replace(output, legends=tuple(legend if subsets.is_legend(each) else each for each in output.legends))
        if output.board is None and legend != subsets.legend
        else output
        for output in outputs
    ]


def _altered(scene: Scene, context: BuildContext, **options: Any) -> tuple[Scene, BuildContext]:
    """A scene with whichever of some options it has, and the context in which it takes its own place."""
    changes = {name: value for name, value in options.items() if getattr(scene, name, value) != value}
    if not (changes and is_built_in(scene)):  # a plug-in's options of the same names may mean other things
        return scene, context
    altered = scene.replace(**changes)
    return altered, replace(
        context, scenes=tuple(altered if each is scene else each for each in context.scenes)
    )


def _has_colors(legend: Legend) -> bool:
    return bool(legend.bar) or any(key.color for key in legend.keys)


def _dimmed(legend: Legend) -> Legend:
    """A legend of colours that only the faded rest still has."""
    return replace(legend, keys=tuple(replace(key, opacity=0.4 * key.opacity) for key in legend.keys))


def _recolored(glyphs: PackedGlyphs, context: BuildContext, subsets: ShownSubsets) -> PackedGlyphs:
    """The glyphs in the subsets' colours. They keep their slots, so only colours and a mask are uploaded."""
    key = Identity(glyphs.rows), Identity(subsets.codes)
    codes = context.memo(key, lambda: subsets.codes.take(glyphs.rows).astype(np.float32))
    glyphs = replace(
        glyphs,
        values={**glyphs.values, "color": codes},
        transfers={**glyphs.transfers, "color": Transfer(0, 1, 0, len(subsets.layers))},
        palette=context.memo((subsets, context.theme, "palette"), partial(subsets.palette, context.theme)),
    )
    return glyphs if context.selected is not None else highlight(glyphs, subsets.members, context)


def _as_selection(
    scene: Scene, context: BuildContext, rows: Mask, subset: NamedSubset, above: Sequence[NamedSubset] = ()
) -> SceneOutput:
    """A scene built as if just the highlighted ones among some `rows` were selected.

    Those are the rows of a `subset`, without any that the subsets `above` it have.
    """
    rows = rows & np.asarray(context.highlighted)
    whole = context.all_kept and _in_whole_table(context, context.all_kept, rows, subset, above)
    # Scenes put the selection's text in their memo keys, so it must differ whenever the rows do.
    digest = blake2b(np.packbits(rows).tobytes() + repr(whole and whole.selection).encode()).hexdigest()
    selecting = replace(
        context, selection=(f"true /* {digest} */", None), selected=rows, all_selected=whole, subsets=None
    )
    neighbours = context.scenes if isinstance(scene, PositionOptions) else ()  # whose box it may share
    key = scene, neighbours, context.table, selecting.key, context.theme
    return context.memo(key, partial(build_scene, scene, selecting))


def _in_whole_table(
    context: BuildContext, kept: Subset, rows: Mask, subset: NamedSubset, above: Sequence[NamedSubset]
) -> Subset:
    """The same `rows` of a large table: by conditions as far as those go, and else just the sample's."""
    needed = [subset.reach or (None, None)]
    if context.all_selected is not None:
        needed.append(context.all_selected.selection or (None, None))
    condition = None
    if all(own for own, _ in needed):
        covering = (each.reach[0] for each in above if each.reach and each.reach[0])
        terms = [*(as_truth(str(own)) for own, _ in needed), *(f"NOT {as_truth(own)}" for own in covering)]
        condition = " AND ".join(terms)
    by_hand = condition is None or any(picked for _, picked in needed)
    return replace(kept, selection=(condition, context.table.as_picked(rows) if by_hand else None))


@dataclass(frozen=True, eq=False)
class _RestyledEnclosure:
    """An `Enclosure` with other looks, and another name."""

    original: Enclosure
    mark: Surface
    name: str

    @property
    def level(self) -> float:
        return self.original.level

    def rows_inside(self, triangle: int) -> Ints:
        return self.original.rows_inside(triangle)

    def in_data_units(self) -> DataSurface:
        looks = self.mark.color, self.mark.opacity
        return replace(self.original.in_data_units(), name=self.name, color=looks[0], opacity=looks[1])


def _with_surfaces(
    scene: Scene, output: SceneOutput, context: BuildContext, subsets: ShownSubsets
) -> SceneOutput:
    """A scene's surfaces as a faint backdrop, and one in each subset's colour, at the middle level."""
    levels = sorted({each.level for each in output.enclosures})
    level = levels[len(levels) // 2]
    alone, own_context = _altered(scene, context, levels=(level,), by=None, glyphs=False)
    enclosures: list[Enclosure] = []
    for each in output.enclosures:
        selected = context.selected is not None and not each.mark.ghost
        grey = replace(each.mark, color=context.theme.neutral, opacity=_BACKDROP_OPACITY * (1 + 3 * selected))
        enclosures.append(_RestyledEnclosure(each, grey, each.name))
    lacking = []
    for subset in subsets.layers:
        own = _as_selection(alone, own_context, subset.rows, subset)
        if not (solid := [each for each in own.enclosures if not each.mark.ghost]):
            lacking.append(subset.name)
        for each in solid:
            mark = each.mark
            if own.axes != output.axes and own.places and output.places:  # the box was widened for it
                mark = context.memo((own, output.axes), partial(_in_box_of, mark, own.places, output.places))
            mark = replace(mark, color=subset.color, opacity=_SURFACE_OPACITY / (1 + 2 * mark.foremost))
            enclosures.append(_RestyledEnclosure(each, mark, f"{100 * level:g}% of {subset.name}"))
    legends = [legend for legend in output.legends if not legend.keys]
    notices = [f"too few rows for a surface of {', '.join(lacking)}"] if lacking else []
    return replace(
        output,
        enclosures=tuple(enclosures),
        legends=(Legend(f"{100 * level:g}% of each enclosed"), *legends),
        notices=(*output.notices, *notices),
    )


def _in_box_of(mark: Surface, source: Places, target: Places) -> Surface:
    """A surface moved from one box into another, given where each box has the same rows."""
    _, here, there = np.intersect1d(source.rows, target.rows, assume_unique=True, return_indices=True)
    start, end = source.points[here].astype(float), target.points[there].astype(float)
    gain = end.std(axis=0) / np.maximum(start.std(axis=0), 1e-30)
    vertices = (mark.vertices - start.mean(axis=0)) * gain + end.mean(axis=0)
    normals = mark.normals / np.maximum(gain, 1e-30)
    normals /= np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-30)
    return replace(mark, vertices=vertices.astype(np.float32), normals=normals.astype(np.float32))


def _beads(
    places: Places, clearance: float, context: BuildContext, subsets: ShownSubsets
) -> tuple[PackedGlyphs, ...]:
    """Where many rows share each place, a bead for each subset there, whose area grows with its rows.

    They stand in a row above the place, clear of a mark there whose half size is `clearance`.
    """
    lit = np.flatnonzero((subsets.members & np.asarray(context.highlighted))[places.rows])
    if not len(lit):
        return ()
    rows = places.rows[lit]
    keyed: Floats = np.column_stack([places.points[lit], subsets.codes[rows]])
    distinct, firsts, counts = np.unique(keyed, axis=0, return_index=True, return_counts=True)
    least, most = _BEAD_SIZE
    sizes = least + (most - least) * np.sqrt(counts / counts.max())
    codes = distinct[:, 3].astype(np.uint16)
    points = distinct[:, :3].astype(np.float32)
    points[:, 0] += most * (codes - (len(subsets.layers) + 1) / 2)
    points[:, 1] += 1.3 * clearance + sizes / 2
    return (pack(Glyphs(points, rows[firsts], subsets.palette(context.theme), codes, sizes)),)
