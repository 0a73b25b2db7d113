"""A stage: all of a world's marks, packed and placed, ready for any renderer."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from scatterworld.audio.moving import MovingRowIndex
from scatterworld.engine.annotations.boards import facing_camera, place_alone, place_beside, tiles_beside
from scatterworld.engine.annotations.guides import Guides
from scatterworld.engine.arrays import Floats, Ints, Vec3
from scatterworld.engine.marks.boards import PlacedBoard
from scatterworld.engine.marks.figures import Figure
from scatterworld.engine.marks.guides import Axes, Headline, Key, Legend
from scatterworld.engine.marks.motion import REST, STILL, AnimationUniforms
from scatterworld.engine.marks.packing import Kind, PackedGlyphs
from scatterworld.engine.marks.surfaces import Surface
from scatterworld.engine.memo import Identity
from scatterworld.engine.navigation.camera import Camera
from scatterworld.scenes.base import AnimationState, BuildContext, Enclosure, SceneOutput
from scatterworld.settings import PICTURE_SIZE, Settings
from scatterworld.soundscape import Soundscape

SPACING, _BOARD_GAP, _SAMPLED = 3.4, 1.7, 30_000
_SPARE = 0.08
"""How far a surface may reach beyond its box and still be in a picture that shows the box's corners."""


@dataclass(frozen=True, eq=False)
class Assembly:
    """Scenes with the same axes share a box. Other boxes stand in a row to its right, and then any boards.

    parts: what each scene built, with its box's offset.
    sound: of one scene's rows.
    moments, instants, headline: of each of the `glyphs` and each of the `parts`, at the time given to `at`.
    stands: of the parts that are boards, once `fitted` has laid them out for a picture.
    own_legends: those that belong to no scene.
    remembered: what the next build of the world may take over.
    """

    glyphs: tuple[PackedGlyphs, ...]
    surfaces: tuple[Surface, ...]
    axes: tuple[Axes, ...]
    legends: tuple[Legend, ...]
    notices: tuple[str, ...]
    parts: tuple[tuple[SceneOutput, Vec3], ...]
    sound: Soundscape | None
    remembered: dict[Hashable, Any]
    moments: tuple[AnimationUniforms, ...]
    instants: tuple[AnimationState, ...] = ()
    headline: Headline | None = None
    own_legends: tuple[Legend, ...] = ()
    placed_boards: tuple[PlacedBoard, ...] = ()
    figures: tuple[Figure, ...] = ()
    _still_figures: dict[Figure | None, Figure] = field(default_factory=dict)
    _fits: dict[Hashable, tuple[PlacedBoard, ...]] = field(default_factory=dict)

    @classmethod
    def build(cls, context: BuildContext, settings: Settings) -> "Assembly":
        output = [scene.build(context) for scene in context.scenes]
        boxes = [part if part.animation and part.animation.at(0).axes else part.axes for part in output]
        offsets = {
            box: (SPACING * index, 0.0, 0.0) for index, box in enumerate(dict.fromkeys(filter(None, boxes)))
        }
        parts = tuple(
            (part, offsets[box] if box else (0.0, 0.0, 0.0)) for part, box in zip(output, boxes, strict=True)
        )
        figures: dict[Figure | None, Figure] = {
            part.figure: context.memo((part.figure, offset), partial(part.figure.moved, offset))
            for part, offset in parts
            if part.figure
        }
        assembly = cls(
            glyphs=tuple(
                context.memo((glyphs, offset), partial(glyphs.moved, offset)) if any(offset) else glyphs
                for part, offset in parts
                for glyphs in part.glyphs
            ),
            surfaces=tuple(e.mark.moved(offset) for part, offset in parts for e in part.enclosures)
            + tuple(film.moved(offset) for part, offset in parts for film in part.surfaces),
            figures=tuple(figures.values()),
            _still_figures=figures,
            axes=tuple(dict.fromkeys(part.axes.moved(offset) for part, offset in parts if part.axes)),
            legends=_merged(legend for part in output for legend in part.legends),
            notices=tuple(dict.fromkeys(notice for part in output for notice in part.notices)),
            parts=parts,
            sound=None,
            remembered=context.memo.used,
            moments=(REST,) * sum(len(part.glyphs) for part in output),
        )
        sampled = [scene.name for scene in context.scenes if not (scene.streams and context.all_kept)]
        if context.sampled_from and sampled:
            rows, whole = f"{len(context.table):,}", f"{context.sampled_from:,}"
            notice = (
                f"{' and '.join(sampled)} shows a random sample: {rows} of {whole} rows; --sample sets"
                " how many"
            )
            legend = Legend("Random sample", (Key(f"{rows} of", size=0), Key(f"{whole} rows", size=0)))
            assembly = replace(
                assembly,
                legends=(*assembly.legends, legend),
                own_legends=(legend,),
                notices=(*assembly.notices, notice),
            )
        if settings.sound is not None:
            sound = _soundscape(assembly, context, settings)
            legends, notices = (*assembly.legends, sound.legend), assembly.notices + sound.notices
            assembly = replace(
                assembly,
                sound=sound,
                legends=legends,
                own_legends=(*assembly.own_legends, sound.legend),
                notices=notices,
                _fits={},
            )
        return assembly.at(0)

    @property
    def seconds(self) -> float | None:
        """The natural length of a film, or None if nothing moves."""
        return max(
            (p.animation.seconds for p, _ in self.parts if p.animation and p.animation.seconds), default=None
        )

    def at(self, seconds: float) -> "Assembly":
        """The same marks at another time."""
        if not any(part.animation for part, _ in self.parts):
            return self
        instants = tuple(
            part.animation.at(seconds) if part.animation else AnimationState() for part, _ in self.parts
        )
        both = [(part, offset, now) for (part, offset), now in zip(self.parts, instants, strict=True)]
        legends = dict.fromkeys(legend for part, _, now in both for legend in now.legends or part.legends)
        return replace(
            self,
            axes=tuple(
                dict.fromkeys(
                    axes.moved(offset) for part, offset, now in both if (axes := now.axes or part.axes)
                )
            ),
            legends=(*legends, *self.own_legends),
            moments=tuple(now.moment for part, _, now in both for _ in part.glyphs),
            instants=instants,
            figures=tuple(
                now.figure.moved(offset) if now.figure else self._still_figures[part.figure]
                for part, offset, now in both
                if now.figure or part.figure
            ),
            headline=next((now.headline for now in instants if now.headline), None),
        )

    @property
    def flat(self) -> bool:
        """Whether it is all boards, which then fill the picture."""
        return not self.axes

    def fitted(self, settings: Settings, frame: tuple[int, int], left: int = 0) -> "Assembly":
        """With its boards laid out for a picture, of which the columns up to `left` are covered."""
        if not (layouts := [part.board for part, _ in self.parts if part.board]):
            return self
        room = self.guides(settings).free_room(frame, left) if self.flat else None
        if (placed_boards := self._fits.get((frame, room))) is None:
            placed_boards = tuple(
                place_alone(layouts, frame, room) if room else place_beside(layouts, frame, self._right)
            )
            self._fits.clear()
            self._fits[frame, room] = placed_boards
        return replace(self, placed_boards=placed_boards)

    @property
    def boards(self) -> list[tuple[int, PlacedBoard]]:
        """Each stand, with its scene's index."""
        indices = [index for index, (part, _) in enumerate(self.parts) if part.board]
        return list(zip(indices, self.placed_boards, strict=False))

    def corners(self, slack: float = 0) -> Floats:
        """Eight of each box, with room for what overhangs it, and of each board beside them."""
        unit = np.mgrid[:2, :2, :2].reshape(3, -1).T
        boxes = [np.add(a.reach or 1, self.overhang + slack) * (2 * unit - 1) + a.centre for a in self.axes]
        tiles = tiles_beside(sum(bool(part.board and boxes) for part, _ in self.parts), self._right)
        return np.concatenate(
            [np.empty((0, 3)), *boxes, *((x, y, 0) + unit * (w, -h, 0) for x, y, w, h in tiles)]
        )

    @property
    def _right(self) -> float:
        return max((axes.centre[0] for axes in self.axes), default=0) + _BOARD_GAP

    def sounding_places(self, rows: Ints, began: Floats) -> Floats:
        """Where some rows show just now, which began to sound at some places."""
        if self.sound is not None and isinstance(row_index := self.sound.score.row_index, MovingRowIndex):
            return row_index.places_of(rows, self.moments[0])
        if self.flat and self.placed_boards and len(rows):
            began = self.placed_boards[0].to_world(self.placed_boards[0].board.places(rows))
        return began[np.isfinite(began).all(axis=1)]

    def cleared(self, centre: Vec3, radius: float) -> "Assembly":
        """With the glyphs around a place shrunk."""
        moments = tuple(replace(moment, clearing=(centre, radius)) for moment in self.moments)
        return replace(self, moments=moments) if radius > 0 else self

    def sample(self) -> Floats:
        """The places of an even sample of the rows, whether or not they are in a window of time."""
        samples: list[Floats] = [np.empty((0, 3))]
        for glyphs, moment in zip(self.glyphs, self.moments, strict=True):
            slots = np.flatnonzero(glyphs.present())
            slots = slots[:: len(slots) // _SAMPLED + 1]
            solid = slots[glyphs.kinds(slots) == Kind.SOLID]
            samples.append(glyphs.places(moment, solid if len(solid) else slots))
        for part, offset in self.parts:
            if part.places is not None:
                points = part.places.points[:: len(part.places.rows) // _SAMPLED + 1]
                samples.append(points[(np.abs(points) <= 1).all(axis=1)] + offset)
        return np.concatenate(samples)

    @property
    def enclosures(self) -> list[Enclosure]:
        """What each of `surfaces` stands for."""
        return [enclosure for part, _ in self.parts for enclosure in part.enclosures]

    @property
    def overhang(self) -> float:
        """How far beyond the boxes a picture must reach."""
        radii = [glyphs.overhang for glyphs in self.glyphs]
        return max([0, *radii, *(float(np.abs(e.mark.bounds).max()) - 1 - _SPARE for e in self.enclosures)])

    def guides(self, settings: Settings) -> Guides:
        guides = Guides(settings.theme, caption=settings.caption)
        return (
            replace(guides, axes=self.axes, legends=self.legends, headline=self.headline)
            if settings.guides
            else guides
        )

    def framing(self, settings: Settings, size: tuple[int, int], fov: float = 30, left: float = 0) -> Camera:
        """The camera that shows everything, to the right of the pixel column `left`."""
        if self.flat:
            return facing_camera(fov, self.fitted(settings, size, int(left)).placed_boards, size)
        samples = [g.places(m, g.silhouette) for g, m in zip(self.glyphs, self.moments, strict=True)]
        samples += [surface.vertices[:: len(surface.vertices) // 5000 + 1] for surface in self.surfaces]
        sample = np.concatenate([np.empty((0, 3)), *samples])
        return self.guides(settings).framing(self.corners(), sample, size, fov, left)


def _merged(legends: Iterable[Legend]) -> tuple[Legend, ...]:
    """Without those that say the same as an earlier one, though their keys be of another form."""
    found: dict[Hashable, Legend] = {}
    for legend in legends:
        colors = frozenset((key.label, key.color) for key in legend.keys if key.color)
        found.setdefault((legend.title, colors) if colors else legend, legend)
    return tuple(sorted(found.values(), key=lambda legend: not (legend.keys or legend.bar)))


def _soundscape(assembly: Assembly, context: BuildContext, settings: Settings) -> Soundscape:
    """Of the first scene that is in a box or, if none is, of the first board as a picture would show it."""
    part = next((part for part, _ in assembly.parts if not part.board), assembly.parts[0][0])

    def build() -> Soundscape:
        points: Floats
        rows: Ints
        points, rows, motion = np.empty((0, 3)), np.empty(0, int), STILL
        if part.board is not None:
            placed_board, rows = (
                assembly.fitted(settings, settings.resolution or PICTURE_SIZE).placed_boards[0],
                np.flatnonzero(context.kept),
            )
            points = placed_board.to_world(placed_board.board.places(rows))
        elif part.places is not None:
            boxed = (np.abs(part.places.points) <= 1.001).all(axis=1)
            points, rows = part.places.points[boxed], part.places.rows[boxed]
        elif part.glyphs:
            glyphs, own = part.glyphs[0], np.flatnonzero(part.glyphs[0].present())
            points, rows, motion = glyphs.homes(own), glyphs.rows[own], glyphs.motion.take(own)
        return Soundscape.build(points, rows, motion, context, settings)

    placed = tuple((Identity(g.rows), Identity(g.kept), g.motion, g.stretch, g.shift) for g in part.glyphs)
    source = context.scenes[0] if part.board else part.places or placed
    return context.memo((source, context.key, Soundscape.depends_on(settings)), build)
