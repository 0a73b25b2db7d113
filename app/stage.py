"""A stage: all of a world's marks, packed and placed, ready for any renderer."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from scatterworld.engine.arrays import Mask
from scatterworld.engine.display.guides import Guides
from scatterworld.engine.display.region import Outline, enclosed
from scatterworld.engine.display.view import View
from scatterworld.engine.marks.guides import Axes, Legend
from scatterworld.engine.marks.packing import Layer, PackedGlyphs, pack
from scatterworld.engine.navigation.camera import Camera
from scatterworld.scenes.base import Built, Scene, Setting
from scatterworld.settings import Settings

_SPACING = 3.4


@dataclass(frozen=True, eq=False)
class Stage:
    """Scenes with the same axes share a box. Other boxes stand in a row to its right."""

    glyphs: tuple[PackedGlyphs, ...]
    axes: tuple[Axes, ...]
    legends: tuple[Legend, ...]
    reports: tuple[dict[str, Any], ...]
    notices: tuple[str, ...]

    @classmethod
    def build(cls, scenes: Sequence[Scene], setting: Setting) -> "Stage":
        built: list[Built] = [scene.build(setting) for scene in scenes]
        boxes = dict.fromkeys(part.axes for part in built)
        offsets = {axes: (_SPACING * index, 0.0, 0.0) for index, axes in enumerate(boxes)}
        return cls(
            glyphs=tuple(pack(g.moved(offsets[part.axes])) for part in built for g in part.glyphs if len(g)),
            axes=tuple(axes.moved(offset) for axes, offset in offsets.items()),
            legends=tuple(dict.fromkeys(legend for part in built for legend in part.legends)),
            reports=tuple({"scene": s.name, **part.report} for s, part in zip(scenes, built, strict=True)),
            notices=tuple(notice for part in built for notice in part.notices),
        )

    def guides(self, settings: Settings) -> Guides:
        return Guides(settings.theme, self.axes, self.legends) if settings.guides else Guides(settings.theme)

    def framing(self, settings: Settings, size: tuple[int, int], fov: float = 30, left: float = 0) -> Camera:
        """The camera that shows everything, to the right of the pixel column `left`."""
        radius = max((float(glyphs.bounds[1, :, 3].max()) for glyphs in self.glyphs), default=0)
        sample = np.concatenate(
            [np.empty((0, 3)), *(g.geometry[s, :3] for g in self.glyphs for s in g.seeds.values())]
        )
        return self.guides(settings).framing(
            np.array([a.centre for a in self.axes]), 1 + radius, sample, size, fov, left
        )

    def rows_within(self, view: View, outline: Outline, length: int) -> Mask:
        """The rows, of a table of `length`, whose glyphs have their centres within an outline."""
        rows = np.zeros(length, bool)
        for glyphs in self.glyphs:
            inside = enclosed(view, outline, glyphs.geometry[:, :3]) & (glyphs.layers != Layer.NONE)
            rows[glyphs.rows[inside]] = True
        return rows
