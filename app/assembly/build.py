"""Building each of a world's scenes, and putting their outputs together."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np

from scatterworld.assembly.assembly import BOX_SPACING, Assembly, ScenePart, merged_legends
from scatterworld.assembly.row_locations import few_rows
from scatterworld.assembly.shaping import shaped
from scatterworld.assembly.soundscape import Soundscape
from scatterworld.assembly.subset_marks import build_with_subsets, counting_drawn, shown_subsets
from scatterworld.engine.arrays import Floats, Ints
from scatterworld.engine.marks.animation import REST, STILL, GlyphMotion
from scatterworld.engine.marks.guides import Legend, LegendKey
from scatterworld.engine.memo import Identity, Memo
from scatterworld.model.plugin_guard import build_scene
from scatterworld.model.settings import PICTURE_SIZE, Settings
from scatterworld.model.world_data import WorldData
from scatterworld.scenes.common.output import SceneOutput
from scatterworld.scenes.common.position import PositionOptions
from scatterworld.scenes.common.scene import BuildContext, Scene


def assemble(world: WorldData, memo: Memo) -> Assembly:
    """All of a world's marks and its sound, at the time 0."""
    context, settings = _context_for(world, memo), world.settings
    outputs = counting_drawn([_output_of(scene, world, context) for scene in world.scenes], context)
    assembly = _joined(_in_boxes(outputs), memo)
    assembly = replace(assembly, ringed=few_rows(context.selected, int(np.count_nonzero(context.kept))))
    sampled = [scene.name for scene in world.scenes if not (scene.streams and context.all_kept)]
    if context.sampled_from and sampled:
        rows, whole = f"{len(context.table):,}", f"{context.sampled_from:,}"
        legend = Legend(
            "Random sample", (LegendKey(f"{rows} of", size=0), LegendKey(f"{whole} rows", size=0))
        )
        notice = (
            f"{' and '.join(sampled)} shows a random sample: {rows} of {whole} rows; --sample sets how many"
        )
        assembly = _with_legend(assembly, legend, (notice,))
    if settings.sound is not None:
        sound = _soundscape(assembly, context, settings)
        assembly = replace(
            _with_legend(assembly, sound.legend, sound.notices), sound=sound, _board_layouts={}
        )
    if not context.kept.any():
        notice = f'no row meets "{settings.where}"' if len(world.table) else "the table has no rows"
        assembly = replace(assembly, notices=(*assembly.notices, notice))
    return assembly.at(0)


def assembly_key(world: WorldData) -> Hashable:
    """All that `assemble` depends on. Worlds that agree on it, as after a move of the camera, share one."""
    return world.scenes, _context_key(world), Soundscape.depends_on(world.settings)


def _context_key(world: WorldData) -> Hashable:
    """All that a `BuildContext` depends on, but for the scenes."""
    settings = world.settings
    return (
        world.rows.held,
        *(settings.where, settings.select, settings.picked, settings.unselected),
        *(settings.theme, settings.seed, settings.seconds),
        *(settings.subset_colors, settings.subset_hidden),
    )


def _output_of(scene: Scene, world: WorldData, context: BuildContext) -> SceneOutput:
    """Build a scene. An edit of another one leaves it the very same output, so its pane is not drawn again.

    The scenes on the axes x, y and z look at their neighbours, and keep their own marks from build to build.
    """
    build = build_with_subsets if context.subsets else build_scene
    if isinstance(scene, PositionOptions):
        return shaped(build(scene, context), scene, context)
    return context.memo((scene, _context_key(world)), lambda: shaped(build(scene, context), scene, context))


def _context_for(world: WorldData, memo: Memo) -> BuildContext:
    settings, rows = world.settings, world.rows
    return BuildContext(
        table=rows.held,
        where=settings.where,
        kept=rows.kept,
        selection=(settings.select, settings.picked),
        selected=rows.selected,
        all_kept=rows.all_kept,
        all_selected=rows.all_selected,
        unselected=settings.unselected,
        theme=settings.theme,
        seed=settings.seed,
        seconds=settings.seconds,
        scenes=world.scenes,
        memo=memo,
        models=world.models,
        sampled_from=rows.sampled_from,
        relevance=settings.relevance,
        subsets=shown_subsets(rows, settings, memo),
    )


def _in_boxes(outputs: Sequence[SceneOutput]) -> tuple[ScenePart, ...]:
    """Outputs with equal axes share a box, and other boxes stand in a row to its right."""
    # An output whose axes change with time, as a tour's do, can share with no other.
    boxes = [each if each.animation and each.animation.at(0).axes else each.axes for each in outputs]
    narrowed = {box: 1 - each.shape.reach[0] for box, each in zip(boxes, outputs, strict=True) if box}
    closer = np.cumsum([0, *(first + second for first, second in pairwise(narrowed.values()))]).tolist()
    offsets = {box: BOX_SPACING * index - closer[index] for index, box in enumerate(narrowed)}
    return tuple(
        ScenePart(output, (offsets[box] if box else 0.0, 0.0, 0.0))
        for output, box in zip(outputs, boxes, strict=True)
    )


def _joined(parts: tuple[ScenePart, ...], memo: Memo) -> Assembly:
    """Each part's marks, moved to its box. What is moved is remembered, so that it is not uploaded again."""
    glyphs = tuple(
        memo((own, offset), partial(own.moved, offset)) if any(offset) else own
        for output, offset in parts
        for own in output.glyphs
    )
    figures = {
        output.figure: memo((output.figure, offset), partial(output.figure.moved, offset))
        for output, offset in parts
        if output.figure
    }
    enclosing = (each.mark.moved(offset) for output, offset in parts for each in output.enclosures)
    others = (surface.moved(offset) for output, offset in parts for surface in output.surfaces)
    return Assembly(
        parts=parts,
        glyphs=glyphs,
        animation_uniforms=(REST,) * len(glyphs),
        surfaces=(*enclosing, *others),
        figures=tuple(figures.values()),
        axes=tuple(dict.fromkeys(output.axes.moved(offset) for output, offset in parts if output.axes)),
        legends=merged_legends(legend for output, _ in parts for legend in output.legends),
        notices=tuple(dict.fromkeys(notice for output, _ in parts for notice in output.notices)),
        pane_layouts=tuple(memo((output, "layouts"), dict) for output, _ in parts),
        _moved_figures=figures,
    )


def _with_legend(assembly: Assembly, legend: Legend, notices: Sequence[str]) -> Assembly:
    """An assembly with a legend and notices that belong to no scene."""
    return replace(
        assembly,
        legends=(*assembly.legends, legend),
        own_legends=(*assembly.own_legends, legend),
        notices=(*assembly.notices, *notices),
    )


def _soundscape(assembly: Assembly, context: BuildContext, settings: Settings) -> Soundscape:
    """The sound of the first scene that is in a box or, if none is, of the first board."""
    output = next((each for each, _ in assembly.parts if not each.board), assembly.parts[0].output)

    def sources() -> tuple[Floats, Ints, GlyphMotion]:
        """The n × 3 places at rest of the rows that may sound, their numbers, and how they move."""
        if output.board is not None:  # its rows sound from where a picture would show them
            placed = assembly.with_boards(settings, settings.resolution or PICTURE_SIZE).placed_boards[0]
            rows = np.flatnonzero(context.kept)
            return placed.to_world(placed.board.places(rows)), rows, STILL
        if output.places is not None:
            boxed = output.shape.holds(output.places.points)
            return output.places.points[boxed], output.places.rows[boxed], STILL
        if output.glyphs:
            glyphs = output.glyphs[0]
            slots = np.flatnonzero(glyphs.present())
            return glyphs.homes(slots), glyphs.rows[slots], glyphs.motion.take(slots)
        return np.empty((0, 3)), np.empty(0, int), STILL

    # The key leaves the glyphs' looks out, so a new colour or size does not build the sound again.
    placed = tuple((Identity(g.rows), Identity(g.kept), g.motion, g.stretch, g.shift) for g in output.glyphs)
    source = context.scenes[0] if output.board else output.places or placed
    key = source, context.key, Soundscape.depends_on(settings)
    return context.memo(key, lambda: Soundscape.build(*sources(), context, settings))
