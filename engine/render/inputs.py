"""What the renderer is given: the marks and views of a frame, and the choice of how to draw them."""

from collections.abc import Sequence
from dataclasses import dataclass

from scatterworld.engine.annotations.picture_guides import GuideLayout
from scatterworld.engine.arrays import Vec3
from scatterworld.engine.marks.animation import AnimationUniforms
from scatterworld.engine.marks.boards import PlacedBoard
from scatterworld.engine.marks.colors import RGB
from scatterworld.engine.marks.figures import Figure
from scatterworld.engine.marks.packed_glyphs import PackedGlyphs
from scatterworld.engine.marks.surfaces import Surface
from scatterworld.engine.navigation.view import View


@dataclass(frozen=True)
class RenderStyle:
    """How a picture is drawn, apart from its marks. `shading` is the strength of eye-dome shading."""

    background: RGB
    antialias: bool
    shading: float


@dataclass(frozen=True)
class DrawInputs:
    """All that a frame's pictures depend on. While it stays equal, the renderer goes on refining them.

    `animations` has the animation uniforms of each of the `glyphs`.

    head: the place in the world from which all views sort what is translucent.
    twins: for each view, the index of an earlier one of the same screen by the other eye, or None.
    """

    glyphs: Sequence[PackedGlyphs]
    animations: Sequence[AnimationUniforms]
    surfaces: Sequence[Surface]
    placed_boards: Sequence[PlacedBoard]
    figures: Sequence[Figure]
    guide_layout: GuideLayout
    style: RenderStyle
    views: Sequence[View]
    head: Vec3
    twins: Sequence[int | None]
