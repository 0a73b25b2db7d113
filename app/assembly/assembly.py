"""An assembly: all of a world's marks, packed and placed, ready for any renderer."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from scatterworld.assembly.row_locations import RowLocations
from scatterworld.assembly.soundscape import Soundscape
from scatterworld.engine.annotations.board_layout import place_alone, place_beside
from scatterworld.engine.annotations.picture_guides import Guides
from scatterworld.engine.arrays import Ints, Vec3
from scatterworld.engine.marks.animation import AnimationUniforms
from scatterworld.engine.marks.boards import PlacedBoard
from scatterworld.engine.marks.box_shape import CUBE, BoxShape
from scatterworld.engine.marks.figures import Figure
from scatterworld.engine.marks.guides import Axes, Headline, Legend
from scatterworld.engine.marks.packed_glyphs import PackedGlyphs
from scatterworld.engine.marks.surfaces import Surface
from scatterworld.model.settings import Settings
from scatterworld.scenes.common.animation import AnimationState
from scatterworld.scenes.common.output import Enclosure, SceneOutput

BOX_SPACING = 3.4
"""From the centre of one box to that of the next, in world units, if both are 2 wide. They have labels."""
_BOARD_GAP = 1.7
"""From the centre of the last box to the boards beside it, if it is 2 wide."""


class ScenePart(NamedTuple):
    """What one scene built, and the offset of its box in the world."""

    output: SceneOutput
    offset: Vec3


_ELSEWHERE = ScenePart(SceneOutput((), None, (), dict), (0.0, 0.0, 0.0))
"""Stands for a scene that shows in another pane, so that the others keep their indices."""
BoardLayouts = dict[Hashable, tuple[PlacedBoard, ...]]
"""The last layout of some boards, under all that it depends on."""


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
    pane_layouts: for each of the `parts`, a cache that lasts for as long as that scene's output does.
    text_size: the height in pixels of a display's text and legends, if it shares the frame with other panes.
    captioned: whether the world's caption shows with these marks.
    ringed: the selected rows, if they are few enough to be ringed.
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
    pane_layouts: tuple[BoardLayouts, ...] = ()
    text_size: int | None = None
    captioned: bool = True
    ringed: Ints | None = None
    _moved_figures: dict[Figure, Figure] = field(default_factory=dict)
    _board_layouts: BoardLayouts = field(default_factory=dict)
    _panes: dict[tuple[int, bool], "Assembly"] = field(default_factory=dict)
    _ring_locations: dict[tuple[PlacedBoard, ...], RowLocations] = field(default_factory=dict)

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
    def first_shape(self) -> BoxShape:
        """The shape of the first box, which the gizmo and the sound go by."""
        return self.axes[0].shape if self.axes else CUBE

    @property
    def boards(self) -> list[tuple[int, PlacedBoard]]:
        """The boards as pairs: the index of a scene, and its placed board."""
        return list(zip(self.board_scenes, self.placed_boards, strict=False))

    @property
    def board_scenes(self) -> list[int]:
        """The indices of the scenes that are boards."""
        return [index for index, (output, _) in enumerate(self.parts) if output.board]

    @property
    def boards_left(self) -> float:
        """The x at which boards start, when they stand beside boxes."""
        return max((axes.centre[0] - (1 - axes.shape.reach[0]) for axes in self.axes), default=0) + _BOARD_GAP

    @property
    def enclosures(self) -> list[Enclosure]:
        """The surfaces that enclose rows, each with its level and its rows. They lead `surfaces`."""
        return [enclosure for output, _ in self.parts for enclosure in output.enclosures]

    def guides(self, settings: Settings) -> Guides:
        """What explains the marks. With guides turned off, that is only a caption."""
        caption = settings.caption if self.captioned else None
        if not settings.guides:
            return Guides(settings.theme, caption=caption)
        theme, rings = settings.theme, self._rings()
        return Guides(theme, self.axes, self.legends, self.headline, caption, self.text_size, rings)

    def locate(self, rows: Ints) -> RowLocations:
        """Find the marks of some held rows, on boards too if those are laid out. It passes over all rows."""
        return RowLocations.of(rows, self.glyphs, self.parts, self.placed_boards)

    def _rings(self) -> tuple[tuple[float, ...], ...]:
        """The spheres of the ringed rows' marks, at this assembly's time."""
        if self.ringed is None or not len(self.ringed) or not (self.axes or self.placed_boards):
            return ()
        # Copies share what was last found, so a frame only follows the marks.
        if (locations := self._ring_locations.get(self.placed_boards)) is None:
            self._ring_locations.clear()
            locations = self._ring_locations[self.placed_boards] = self.locate(self.ringed)
        return tuple(dict.fromkeys(map(tuple, locations.at(self.animation_uniforms)[1].tolist())))

    def in_pane(self, scene: int, main: bool, text_size: int | None) -> "Assembly":
        """The marks of one pane: a scene's board alone or, if that scene has none, all that is no board.

        The `main` pane has the caption, the sound and the legends that belong to no scene.
        """
        flat = bool(self.parts[scene].output.board)
        text_size = text_size if flat else None
        if (pane := self._panes.get((scene, main))) is None or pane.text_size != text_size:
            parts = tuple(
                part if (index == scene if flat else not part.output.board) else _ELSEWHERE
                for index, part in enumerate(self.parts)
            )
            own = self.own_legends if main else ()
            legends = (*merged_legends(legend for output, _ in parts for legend in output.legends), *own)
            pane = Assembly(parts, (), (), (), (), (), (), ()) if flat else replace(self, _panes={})
            self._panes[scene, main] = pane = replace(
                pane,
                parts=parts,
                legends=legends,
                own_legends=own,
                sound=self.sound if main else None,
                text_size=text_size,
                captioned=main,
                ringed=self.ringed,
                _ring_locations={},
                _board_layouts=self.pane_layouts[scene],
            )
        return pane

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

    def with_boards(self, settings: Settings, size: tuple[int, int]) -> "Assembly":
        """The assembly with its boards laid out for a picture."""
        layouts = [output.board for output, _ in self.parts if output.board]
        if not layouts:
            return self
        room = self.guides(settings).free_room(size) if self.flat else None
        # Copies share the last layout, since every frame asks, and a new one would be uploaded again.
        placed = self._board_layouts.get(key := (size, room, self.text_size))
        if placed is None:
            if room:
                placed = tuple(place_alone(layouts, size, room, self.text_size))
            else:
                placed = tuple(place_beside(layouts, size, self.boards_left))
            self._board_layouts.clear()
            self._board_layouts[key] = placed
        return replace(self, placed_boards=placed)

    def with_clearing(self, centre: Vec3, radius: float) -> "Assembly":
        """The assembly with the glyphs within `radius` of a place shrunk, so that a camera there sees out."""
        if radius <= 0:
            return self
        uniforms = tuple(replace(each, clearing=(centre, radius)) for each in self.animation_uniforms)
        return replace(self, animation_uniforms=uniforms)


def merged_legends(legends: Iterable[Legend]) -> tuple[Legend, ...]:
    """Legends without repeats, and with those that are only a title last.

    One repeats another if it gives the same classes the same colours, even with keys of another form.
    """
    found: dict[Hashable, Legend] = {}
    for legend in legends:
        colors = frozenset((key.label, key.color) for key in legend.keys if key.color)
        found.setdefault((legend.title, colors) if colors else legend, legend)
    return tuple(sorted(found.values(), key=lambda legend: not (legend.keys or legend.bar)))
