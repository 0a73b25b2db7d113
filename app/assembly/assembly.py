"""An assembly: all of a world's marks, packed and placed, ready for any renderer."""

from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from scatterworld.assembly.soundscape import Soundscape
from scatterworld.engine.annotations.board_layout import place_alone, place_beside
from scatterworld.engine.annotations.picture_guides import Guides
from scatterworld.engine.arrays import Vec3
from scatterworld.engine.marks.animation import AnimationUniforms
from scatterworld.engine.marks.boards import PlacedBoard
from scatterworld.engine.marks.figures import Figure
from scatterworld.engine.marks.guides import Axes, Headline, Legend
from scatterworld.engine.marks.packed_glyphs import PackedGlyphs
from scatterworld.engine.marks.surfaces import Surface
from scatterworld.model.settings import Settings
from scatterworld.scenes.common.animation import AnimationState
from scatterworld.scenes.common.output import Enclosure, SceneOutput

BOX_SPACING = 3.4
"""From the centre of one box to that of the next, in world units. A box is 2 wide, and has labels."""
_BOARD_GAP = 1.7
"""From the centre of the last box to the boards beside it."""


class ScenePart(NamedTuple):
    """What one scene built, and the offset of its box in the world."""

    output: SceneOutput
    offset: Vec3


@dataclass(frozen=True, eq=False)
class Assembly:
    """The marks of all scenes, in world units. Boxes stand in a row along x, and then come any boards.

    `at`, `with_boards` and `with_clearing` make it ready for one frame. They are quick, and share its arrays.

    parts: one for each scene, in order.
    animation_uniforms: those of each of the `glyphs`, at the time given to `at`.
    animation_states: that of each of the `parts` at that time, or none if nothing moves.
    surfaces: first those of the `enclosures`, in their order, and then the others.
    own_legends: those among the `legends` that belong to no scene, such as the sound's.
    placed_boards: the boards, once `with_boards` has laid them out for a picture.
    """

    parts: tuple[ScenePart, ...]
    glyphs: tuple[PackedGlyphs, ...]
    animation_uniforms: tuple[AnimationUniforms, ...]
    surfaces: tuple[Surface, ...]
    figures: tuple[Figure, ...]
    axes: tuple[Axes, ...]
    legends: tuple[Legend, ...]
    notices: tuple[str, ...]
    own_legends: tuple[Legend, ...] = ()
    sound: Soundscape | None = None
    animation_states: tuple[AnimationState, ...] = ()
    headline: Headline | None = None
    placed_boards: tuple[PlacedBoard, ...] = ()
    _moved_figures: dict[Figure, Figure] = field(default_factory=dict)
    _board_layouts: dict[Hashable, tuple[PlacedBoard, ...]] = field(default_factory=dict)

    @property
    def seconds(self) -> float | None:
        """The natural length of a film, or None if nothing moves."""
        animations = (output.animation for output, _ in self.parts if output.animation)
        return max((each.seconds for each in animations if each.seconds), default=None)

    @property
    def flat(self) -> bool:
        """Whether it is all boards, which then fill the picture."""
        return not self.axes

    @property
    def boards(self) -> list[tuple[int, PlacedBoard]]:
        """The boards as pairs: the index of a scene, and its placed board."""
        indices = [index for index, (output, _) in enumerate(self.parts) if output.board]
        return list(zip(indices, self.placed_boards, strict=False))

    @property
    def boards_left(self) -> float:
        """The x at which boards start, when they stand beside boxes."""
        return max((axes.centre[0] for axes in self.axes), default=0) + _BOARD_GAP

    @property
    def enclosures(self) -> list[Enclosure]:
        """The surfaces that enclose rows, each with its level and its rows. They lead `surfaces`."""
        return [enclosure for output, _ in self.parts for enclosure in output.enclosures]

    def guides(self, settings: Settings) -> Guides:
        """What explains the marks. With guides turned off, that is only a caption."""
        if not settings.guides:
            return Guides(settings.theme, caption=settings.caption)
        return Guides(settings.theme, self.axes, self.legends, self.headline, settings.caption)

    def at(self, seconds: float) -> "Assembly":
        """The same marks at another time."""
        if not any(output.animation for output, _ in self.parts):
            return self
        states, uniforms, axes, legends, figures = [], [], [], list[Legend](), []
        for output, offset in self.parts:
            state = output.animation.at(seconds) if output.animation else AnimationState()
            states.append(state)
            uniforms += [state.uniforms] * len(output.glyphs)
            legends += state.legends or output.legends
            if own_axes := state.axes or output.axes:
                axes.append(own_axes.moved(offset))
            if state.figure:
                figures.append(state.figure.moved(offset))
            elif output.figure:
                figures.append(self._moved_figures[output.figure])
        return replace(
            self,
            animation_states=tuple(states),
            animation_uniforms=tuple(uniforms),
            axes=tuple(dict.fromkeys(axes)),
            legends=(*dict.fromkeys(legends), *self.own_legends),
            figures=tuple(figures),
            headline=next((state.headline for state in states if state.headline), None),
        )

    def with_boards(self, settings: Settings, size: tuple[int, int], left: int = 0) -> "Assembly":
        """The assembly with its boards laid out for a picture, whose first `left` columns a panel covers."""
        layouts = [output.board for output, _ in self.parts if output.board]
        if not layouts:
            return self
        room = self.guides(settings).free_room(size, left) if self.flat else None
        # Copies share the last layout, since every frame asks, and a new one would be uploaded again.
        placed = self._board_layouts.get((size, room))
        if placed is None:
            placed = tuple(
                place_alone(layouts, size, room) if room else place_beside(layouts, size, self.boards_left)
            )
            self._board_layouts.clear()
            self._board_layouts[size, room] = placed
        return replace(self, placed_boards=placed)

    def with_clearing(self, centre: Vec3, radius: float) -> "Assembly":
        """The assembly with the glyphs within `radius` of a place shrunk, so that a camera there sees out."""
        if radius <= 0:
            return self
        uniforms = tuple(replace(each, clearing=(centre, radius)) for each in self.animation_uniforms)
        return replace(self, animation_uniforms=uniforms)
