"""A stage: all of a world's marks, packed and placed, ready for any renderer."""

import math
from collections.abc import Hashable
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from scatterworld.engine.arrays import Ints, Mask, Vec3, vec3
from scatterworld.engine.display.guides import Guides
from scatterworld.engine.display.region import Outline, enclosed
from scatterworld.engine.display.view import View
from scatterworld.engine.marks.guides import Axes, Legend
from scatterworld.engine.marks.packing import Hit, Layer, PackedGlyphs
from scatterworld.engine.marks.surfaces import Surface
from scatterworld.engine.navigation.camera import Camera
from scatterworld.scenes.base import Built, Enclosure, Setting
from scatterworld.settings import Settings
from scatterworld.soundscape import Soundscape

_SPACING = 3.4
_WAND_SLACK = math.radians(0.4)
_SPARE = 0.08
"""How far a surface may reach beyond its box and still be in a picture that shows the box's corners."""


@dataclass(frozen=True)
class SurfaceHit:
    """Where a ray meets a surface."""

    enclosure: Enclosure
    triangle: int
    position: Vec3
    distance: float

    def rows_inside(self) -> Ints:
        return self.enclosure.rows_inside(self.triangle)


class Found(NamedTuple):
    """What is pointed at: a glyph that no opaque surface hides, and the innermost surface in front of it."""

    glyph: Hit | None
    surface: SurfaceHit | None


@dataclass(frozen=True, eq=False)
class Stage:
    """Scenes with the same axes share a box. Other boxes stand in a row to its right.

    parts: what each scene built, with its box's offset.
    sound: of the first scene's rows.
    remembered: what the next build of the world may take over.
    """

    glyphs: tuple[PackedGlyphs, ...]
    surfaces: tuple[Surface, ...]
    axes: tuple[Axes, ...]
    legends: tuple[Legend, ...]
    notices: tuple[str, ...]
    parts: tuple[tuple[Built, Vec3], ...]
    sound: Soundscape | None
    remembered: dict[Hashable, Any]

    @classmethod
    def build(cls, setting: Setting, settings: Settings) -> "Stage":
        built = [scene.build(setting) for scene in setting.scenes]
        boxes = dict.fromkeys(part.axes for part in built)
        offsets = {axes: (_SPACING * index, 0.0, 0.0) for index, axes in enumerate(boxes)}
        parts = tuple((part, offsets[part.axes]) for part in built)
        sound = _soundscape(built[0], setting, settings)
        return cls(
            glyphs=tuple(
                setting.memo((glyphs, offset), partial(glyphs.moved, offset)) if any(offset) else glyphs
                for part, offset in parts
                for glyphs in part.glyphs
            ),
            surfaces=tuple(e.mark.moved(offset) for part, offset in parts for e in part.enclosures),
            axes=tuple(axes.moved(offset) for axes, offset in offsets.items()),
            legends=(
                *dict.fromkeys(legend for part in built for legend in part.legends),
                *([sound.legend] if sound else ()),
            ),
            notices=(
                *dict.fromkeys(notice for part in built for notice in part.notices),
                *(sound.notices if sound else ()),
            ),
            parts=parts,
            sound=sound,
            remembered=setting.memo.used,
        )

    @property
    def enclosures(self) -> list[Enclosure]:
        """What each of `surfaces` stands for."""
        return [enclosure for part, _ in self.parts for enclosure in part.enclosures]

    @property
    def overhang(self) -> float:
        """How far beyond the boxes a picture must reach."""
        radii = [float(glyphs.bounds[1, :, 3].max()) for glyphs in self.glyphs]
        return max([0, *radii, *(float(np.abs(e.mark.bounds).max()) - 1 - _SPARE for e in self.enclosures)])

    def guides(self, settings: Settings) -> Guides:
        return Guides(settings.theme, self.axes, self.legends) if settings.guides else Guides(settings.theme)

    def framing(self, settings: Settings, size: tuple[int, int], fov: float = 30, left: float = 0) -> Camera:
        """The camera that shows everything, to the right of the pixel column `left`."""
        samples = [g.geometry[s, :3] for g in self.glyphs for s in g.seeds.values()]
        samples += [surface.vertices[:: len(surface.vertices) // 5000 + 1] for surface in self.surfaces]
        centres = np.array([axes.centre for axes in self.axes])
        sample = np.concatenate([np.empty((0, 3)), *samples])
        return self.guides(settings).framing(centres, 1 + self.overhang, sample, size, fov, left)

    def rows_within(self, view: View, outline: Outline, length: int) -> Mask:
        """The rows, of a table of `length`, whose places lie within an outline."""
        rows = np.zeros(length, bool)
        for glyphs in self.glyphs:
            inside = enclosed(view, outline, glyphs.geometry[:, :3]) & (glyphs.layers != Layer.NONE)
            rows[glyphs.rows[inside]] = True
        for part, offset in self.parts:
            if part.places is not None:
                rows[part.places.rows[enclosed(view, outline, part.places.points + offset)]] = True
        return rows

    def along(self, origin: Vec3, direction: Vec3) -> Found:
        """What a wand points at. Its aim need not be exact, and ghosts yield to what is seen through them."""
        hits = [hit for glyphs in self.glyphs for hit in glyphs.along(origin, direction, _WAND_SLACK)]
        glyph = min(hits, key=lambda hit: (hit.ghost, math.dist(origin, hit.position)), default=None)
        return self.found(origin, direction, glyph)

    def found(self, origin: Vec3, direction: Vec3, glyph: Hit | None) -> Found:
        """What shows along a unit ray that meets a `glyph` first. Of surfaces, ghosts come last."""
        hits, furthest = [], np.inf if glyph is None else math.dist(origin, glyph.position)
        for enclosure, surface in zip(self.enclosures, self.surfaces, strict=True):
            if (crossing := surface.crossing(origin, direction)) is not None:
                distance, triangle = crossing
                hits.append(
                    SurfaceHit(enclosure, triangle, vec3(origin + distance * np.array(direction)), distance)
                )
                if surface.opaque and distance < furthest:
                    glyph, furthest = None, distance
        showing = (hit for hit in hits if hit.distance <= furthest)
        return Found(
            glyph,
            min(showing, key=lambda h: (h.enclosure.mark.ghost, h.enclosure.level, h.distance), default=None),
        )


def _soundscape(part: Built, setting: Setting, settings: Settings) -> Soundscape | None:
    if settings.sound is None:
        return None

    def build() -> Soundscape:
        if part.places is not None:
            return Soundscape.build(part.places.points, part.places.rows, setting, settings)
        points = np.concatenate([np.empty((0, 3), "f4"), *(g.geometry[: g.count, :3] for g in part.glyphs)])
        rows = np.concatenate([np.empty(0, np.uint8), *(g.rows[: g.count] for g in part.glyphs)])
        return Soundscape.build(points, rows, setting, settings)

    return setting.memo((part.places or part.glyphs, setting.key, Soundscape.depends_on(settings)), build)
