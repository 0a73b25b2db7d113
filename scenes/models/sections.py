"""An ensemble where it meets the three dimensions in view: its planes, their normals and its regions."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations, product

import numpy as np

from scatterworld.engine.arrays import Floats, Pixels
from scatterworld.engine.marks.colors import Theme, rgb
from scatterworld.engine.marks.figures import Figure
from scatterworld.engine.marks.strokes import Strokes
from scatterworld.engine.marks.surfaces import Surface
from scatterworld.engine.mining.models.ensembles import Ensemble

_CORNERS = np.array(list(product((-1.0, 1.0), repeat=3)))
_EDGES = np.array([pair for pair in combinations(_CORNERS, 2) if np.count_nonzero(pair[0] != pair[1]) == 1])
_NORMAL_LENGTH, _FURTHEST_TIP, _GRID_POINTS = 0.7, 1.1, 2200


@dataclass(frozen=True, eq=False)
class Sections:
    """`shown` are the planes to draw. `colors` are the classes'."""

    ensemble: Ensemble
    names: Sequence[str]
    shown: Sequence[int]
    colors: Pixels
    regions: bool

    def at(
        self, names: Sequence[str], origin: Floats, basis: Floats, theme: Theme
    ) -> tuple[Figure, tuple[Surface, ...]]:
        """Where some columns are `origin + place @ basis`, and the others are at their means."""
        model = self.ensemble
        centre, axes = model.means.copy(), np.zeros((3, len(self.names)))
        for index, name in enumerate(names):
            if name in self.names:
                centre[self.names.index(name)], axes[:, self.names.index(name)] = (
                    origin[index],
                    basis[:, index],
                )
        normals = model.normals @ (axes / model.spreads).T
        offsets = model.normals @ ((centre - model.means) / model.spreads) + model.offsets
        spans, flat = np.linalg.norm(axes / model.spreads, axis=1), np.asarray(~basis.any(axis=1))
        strokes, surfaces = [], []
        for index in self.shown:
            width = 0.004 + 0.012 * max(2 * model.weights[index] - 1, 0) ** 2
            corners = _polygon(normals[index], offsets[index]) * ~flat
            if len(corners):
                color = rgb(self.colors[model.targets[index]]) if len(self.colors) > 2 else theme.ink()
                toward = normals[index] / np.linalg.norm(normals[index])
                in_view = np.linalg.norm(normals[index] / np.where(spans > 0, spans, 1))
                foot = corners.mean(axis=0)
                room = (_FURTHEST_TIP - foot * np.sign(toward)) / np.maximum(np.abs(toward), 1e-9)
                tip = foot + toward * min(_NORMAL_LENGTH * in_view, room.min())
                strokes.append(Strokes.along(np.array([[*corners, corners[0]]]), (*color, 150), width / 2))
                strokes.append(Strokes.between(foot, tip, color, width, tubes=True))
                fan = np.array([(0, corner, corner + 1) for corner in range(1, len(corners) - 1)], np.int32)
                facing = np.tile(toward, (len(corners), 1)).astype(np.float32)
                surfaces.append(
                    Surface(
                        corners.astype(np.float32),
                        facing,
                        fan,
                        2,
                        color,
                        0.25 / max(len(self.shown), 2),
                    )
                )
        parts = [Strokes.joined(strokes[side::2]) for side in (0, 1) if strokes]
        if self.regions and not flat.all():
            steps = round(_GRID_POINTS ** (1 / max(int((~flat).sum()), 2)))
            grid = np.array(
                list(product(*([0] if level else np.linspace(-1, 1, steps) for level in flat))), np.float64
            )
            colors = self.colors[model.probabilities(centre + grid @ axes).argmax(axis=1)]
            parts.insert(
                0, Strokes.between(grid, grid, np.pad(colors, ((0, 0), (0, 1)), constant_values=130), 0.014)
            )
        return Figure(tuple(parts)), () if flat.any() else tuple(surfaces)


def _polygon(normal: Floats, offset: float) -> Floats:
    """The corners, in order, at which a plane cuts the box."""
    heights = _EDGES @ normal + offset
    cut = (heights[:, 0] > 0) != (heights[:, 1] > 0)
    if not cut.any():
        return np.empty((0, 3))
    shares = heights[cut, :1] / (heights[cut, :1] - heights[cut, 1:])
    corners = _EDGES[cut, 0] + shares * (_EDGES[cut, 1] - _EDGES[cut, 0])
    away = corners - corners.mean(axis=0)
    return np.asarray(
        corners[
            np.argsort(np.arctan2(away @ np.cross(normal / np.linalg.norm(normal), away[0]), away @ away[0]))
        ]
    )
