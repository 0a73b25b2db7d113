"""A stage: all of a world's marks, packed and placed, ready for any renderer."""

import math
from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from scatterworld.engine.arrays import Floats, Ints, Mask, Vec3, vec3
from scatterworld.engine.display.guides import Guides
from scatterworld.engine.display.region import Outline, enclosed
from scatterworld.engine.display.view import View
from scatterworld.engine.marks.guides import Axes, Headline, Legend
from scatterworld.engine.marks.motion import REST, STILL, Moment
from scatterworld.engine.marks.packing import Hit, Layer, PackedGlyphs
from scatterworld.engine.marks.surfaces import Surface
from scatterworld.engine.navigation.camera import Camera
from scatterworld.scenes.base import Built, Enclosure, Instant, Setting
from scatterworld.settings import Settings
from scatterworld.soundscape import Soundscape

_SPACING, _SAMPLED = 3.4, 30_000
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
    moments, instants, headline: of each of the `glyphs` and each of the `parts`, at the time given to `at`.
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
    moments: tuple[Moment, ...]
    instants: tuple[Instant, ...] = ()
    headline: Headline | None = None

    @classmethod
    def build(cls, setting: Setting, settings: Settings) -> "Stage":
        built = [scene.build(setting) for scene in setting.scenes]
        boxes = [part if part.animation and part.animation.at(0).axes else part.axes for part in built]
        offsets = {box: (_SPACING * index, 0.0, 0.0) for index, box in enumerate(dict.fromkeys(boxes))}
        parts = tuple((part, offsets[box]) for part, box in zip(built, boxes, strict=True))
        sound = _soundscape(built[0], setting, settings)
        return cls(
            glyphs=tuple(
                setting.memo((glyphs, offset), partial(glyphs.moved, offset)) if any(offset) else glyphs
                for part, offset in parts
                for glyphs in part.glyphs
            ),
            surfaces=tuple(e.mark.moved(offset) for part, offset in parts for e in part.enclosures),
            axes=tuple(dict.fromkeys(part.axes.moved(offset) for part, offset in parts)),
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
            moments=(REST,) * sum(len(part.glyphs) for part in built),
        ).at(0)

    @property
    def seconds(self) -> float | None:
        """The natural length of a film, or None if nothing moves."""
        return max(
            (p.animation.seconds for p, _ in self.parts if p.animation and p.animation.seconds), default=None
        )

    def at(self, seconds: float) -> "Stage":
        """The same marks at another time."""
        if not any(part.animation for part, _ in self.parts):
            return self
        instants = tuple(
            part.animation.at(seconds) if part.animation else Instant() for part, _ in self.parts
        )
        both = [(part, offset, now) for (part, offset), now in zip(self.parts, instants, strict=True)]
        legends = dict.fromkeys(legend for part, _, now in both for legend in now.legends or part.legends)
        return replace(
            self,
            axes=tuple(dict.fromkeys((now.axes or part.axes).moved(offset) for part, offset, now in both)),
            legends=(*legends, *([self.sound.legend] if self.sound else ())),
            moments=tuple(now.moment for part, _, now in both for _ in part.glyphs),
            instants=instants,
            headline=next((now.headline for now in instants if now.headline), None),
        )

    def cleared(self, centre: Vec3, radius: float) -> "Stage":
        """With the glyphs around a place shrunk."""
        moments = tuple(replace(moment, clearing=(centre, radius)) for moment in self.moments)
        return replace(self, moments=moments) if radius > 0 else self

    def sample(self) -> Floats:
        """The places of an even sample of the rows, whether or not they are in a window of time."""
        samples: list[Floats] = [np.empty((0, 3))]
        for glyphs, moment in zip(self.glyphs, self.moments, strict=True):
            slots = np.arange(0, glyphs.count, glyphs.count // _SAMPLED + 1)
            solid = slots[glyphs.layers[slots] == Layer.SOLID]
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
        radii = [float(glyphs.bounds[1, :, 3].max()) for glyphs in self.glyphs]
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
        samples = [
            g.places(m, s) for g, m in zip(self.glyphs, self.moments, strict=True) for s in g.seeds.values()
        ]
        samples += [surface.vertices[:: len(surface.vertices) // 5000 + 1] for surface in self.surfaces]
        centres = np.array([axes.centre for axes in self.axes])
        sample = np.concatenate([np.empty((0, 3)), *samples])
        return self.guides(settings).framing(centres, 1 + self.overhang, sample, size, fov, left)

    def rows_within(self, view: View, outline: Outline, length: int) -> Mask:
        """The rows, of a table of `length`, whose places lie within an outline."""
        rows = np.zeros(length, bool)
        for glyphs, moment in zip(self.glyphs, self.moments, strict=True):
            inside = enclosed(view, outline, glyphs.places(moment)) & glyphs.shown(moment)
            rows[glyphs.rows[inside]] = True
        for part, offset in self.parts:
            if part.places is not None:
                rows[part.places.rows[enclosed(view, outline, part.places.points + offset)]] = True
        return rows

    def along(self, origin: Vec3, direction: Vec3) -> Found:
        """What a wand points at. Its aim need not be exact, and ghosts yield to what is seen through them."""
        moving = zip(self.glyphs, self.moments, strict=True)
        hits = [
            hit for glyphs, moment in moving for hit in glyphs.along(origin, direction, _WAND_SLACK, moment)
        ]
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
            return Soundscape.build(part.places.points, part.places.rows, STILL, setting, settings)
        if not part.glyphs:
            return Soundscape.build(np.empty((0, 3)), np.empty(0, int), STILL, setting, settings)
        glyphs, own = part.glyphs[0], slice(part.glyphs[0].count)
        return Soundscape.build(
            glyphs.geometry[own, :3], glyphs.rows[own], glyphs.motion.take(own), setting, settings
        )

    return setting.memo((part.places or part.glyphs, setting.key, Soundscape.depends_on(settings)), build)
