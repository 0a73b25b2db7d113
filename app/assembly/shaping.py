"""Giving a scene's box its shape.

Every scene makes its marks in the cube from -1 to 1, along the data's axes. This one step stretches and turns
them into the box that its axes ask for, so all that comes later sees only places in the world.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from scatterworld.engine.arrays import Ints, vec3
from scatterworld.engine.marks.box_shape import CUBE, BoxShape
from scatterworld.engine.marks.figures import Figure
from scatterworld.engine.marks.packed_glyphs import PackedGlyphs
from scatterworld.engine.marks.surfaces import DataSurface, Surface
from scatterworld.engine.memo import Identity, Memo
from scatterworld.scenes.common.animation import AnimationState
from scatterworld.scenes.common.output import Enclosure, Places, RowPlaces, SceneOutput
from scatterworld.scenes.common.position import PositionOptions
from scatterworld.scenes.common.proportions import usual_glyph_size, with_proportions
from scatterworld.scenes.common.scene import BuildContext, Scene
from scatterworld.scenes.density.following import placed
from scatterworld.scenes.scatter.scene import Scatter


def shaped(output: SceneOutput, scene: Scene, context: BuildContext) -> SceneOutput:
    """A scene's output with its marks in the shape of its box. Glyphs keep their arrays, and stay round."""
    if isinstance(scene, PositionOptions):
        options = placed(scene, context.scenes)
        output = with_proportions(output, options.aspect, options.up_axis)
    if (shape := output.shape) == CUBE:
        return output
    memo = context.memo

    def in_box(glyphs: PackedGlyphs) -> PackedGlyphs:
        factor = 1.0
        if shape.fixed and isinstance(scene, Scatter) and scene.glyph_size is None:
            rows = round(len(context.table) * _share_in_range(glyphs, memo))
            factor = usual_glyph_size(rows, output.axes) / usual_glyph_size(len(context.table))
        motion = memo((glyphs.motion, "z up"), glyphs.motion.with_z_up) if shape.z_up else glyphs.motion
        return memo(
            (glyphs, shape, factor), lambda: replace(glyphs.shaped(shape).resized(factor), motion=motion)
        )

    places, figure, animation = output.places, output.figure, output.animation
    return replace(
        output,
        glyphs=tuple(map(in_box, output.glyphs)),
        enclosures=tuple(_ShapedEnclosure(each, each.mark.shaped(shape)) for each in output.enclosures),
        surfaces=tuple(surface.shaped(shape) for surface in output.surfaces),
        places=places and memo((places, shape), partial(_shaped_places, places, shape)),
        figure=figure and memo((figure, shape), partial(_shaped_figure, figure, shape)),
        animation=animation and replace(animation, at=partial(_shaped_state, animation.at)),
    )


@dataclass(frozen=True, eq=False)
class _ShapedEnclosure:
    """An `Enclosure` whose mark is in the shape of its box."""

    in_cube: Enclosure
    mark: Surface

    @property
    def name(self) -> str:
        return self.in_cube.name

    @property
    def level(self) -> float:
        return self.in_cube.level

    def rows_inside(self, triangle: int) -> Ints:
        return self.in_cube.rows_inside(triangle)

    def in_data_units(self) -> DataSurface:
        return self.in_cube.in_data_units()


def _shaped_places(places: Places, shape: BoxShape) -> Places:
    return RowPlaces(places.rows, shape.placed(places.points))


def _shaped_figure(figure: Figure, shape: BoxShape) -> Figure:
    """A figure of strokes, as a model's planes are, in a box of some shape. They keep their widths."""
    strokes = (
        replace(each, ends=np.concatenate([shape.placed(each.ends[..., :3]), each.ends[..., 3:]], axis=2))
        for each in figure.strokes
    )
    return replace(figure, strokes=tuple(strokes))


def _shaped_state(state_at: Callable[[float], AnimationState], seconds: float) -> AnimationState:
    """An animation's state. If it has axes of its own, as a tour's has, it projects into their box."""
    state = state_at(seconds)
    if state.axes is None or state.axes.shape == CUBE:
        return state
    shape = state.axes.shape
    projection = shape.placed(np.reshape(state.uniforms.projection, (-1, 3)))
    uniforms = replace(state.uniforms, projection=tuple(map(vec3, projection)))
    return replace(state, uniforms=uniforms, figure=state.figure and _shaped_figure(state.figure, shape))


def _share_in_range(glyphs: PackedGlyphs, memo: Memo) -> float:
    """The share of the glyphs that the axes' ranges leave, whatever the filter."""
    if glyphs.clip is None:
        return 1.0
    key = Identity(glyphs.order), glyphs.clip, "in range"
    return memo(key, lambda: np.count_nonzero(replace(glyphs, kept=None).present()) / glyphs.order.count)
