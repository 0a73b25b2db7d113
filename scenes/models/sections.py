"""Sections of an ensemble of hyperplanes by the three dimensions in view: planes, normals and regions."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations, product

import numpy as np

from scatterworld.engine.arrays import Floats, Mask, Pixels
from scatterworld.engine.marks.colors import Theme, rgb
from scatterworld.engine.marks.figures import Figure
from scatterworld.engine.marks.strokes import Strokes
from scatterworld.engine.marks.surfaces import Surface
from scatterworld.engine.mining.models.ensembles import Ensemble

_CORNERS = np.array(list(product((-1.0, 1.0), repeat=3)))
_EDGES = np.array([pair for pair in combinations(_CORNERS, 2) if np.count_nonzero(pair[0] != pair[1]) == 1])
"""The 12 edges of the box from −1 to 1, edges × 2 ends × 3."""
_NORMAL_LENGTH = 0.7
"""The length of a normal that lies wholly in the dimensions in view."""
_FURTHEST_TIP = 1.1
"""How far a normal may reach from the box's centre along any axis."""
_GRID_POINTS = 2200


@dataclass(frozen=True, eq=False)
class EnsembleSections:
    """What to draw of an ensemble.

    names: the columns that it was fitted to.
    shown: the indices of the planes to draw.
    colors: each class's RGB.
    regions: whether to draw a grid of dots in the predicted classes' colours.
    """

    ensemble: Ensemble
    names: Sequence[str]
    shown: Sequence[int]
    colors: Pixels
    regions: bool

    def at(
        self, names: Sequence[str], origin: Floats, basis: Floats, theme: Theme
    ) -> tuple[Figure, tuple[Surface, ...]]:
        """The planes' strokes and faces in a box.

        At a `place` in it, some columns have the values `origin + place @ basis`, and the model's other
        columns are held at their means. If the box is flat, the planes have no faces.
        """
        model = self.ensemble
        # The same mapping for the model's own columns, which are `centre + place @ axes`.
        centre = model.means.copy()
        axes = np.zeros((3, len(self.names)))
        for index, name in enumerate(names):
            if name in self.names:
                column = self.names.index(name)
                centre[column] = origin[index]
                axes[:, column] = basis[:, index]
        # In the box, each plane is `place @ normal + offset = 0`.
        normals = model.normals @ (axes / model.spreads).T
        offsets = model.normals @ ((centre - model.means) / model.spreads) + model.offsets
        spans = np.linalg.norm(axes / model.spreads, axis=1)
        flat = np.asarray(~basis.any(axis=1))

        outlines, arrows, faces = [], [], []
        for index in self.shown:
            corners = _polygon(normals[index], offsets[index]) * ~flat
            if not len(corners):
                continue
            width = 0.004 + 0.012 * max(2 * model.weights[index] - 1, 0) ** 2  # better planes are bolder
            color = rgb(self.colors[model.targets[index]]) if len(self.colors) > 2 else theme.ink()
            toward = normals[index] / np.linalg.norm(normals[index])
            in_view = np.linalg.norm(normals[index] / np.where(spans > 0, spans, 1))
            foot = corners.mean(axis=0)
            room = (_FURTHEST_TIP - foot * np.sign(toward)) / np.maximum(np.abs(toward), 1e-9)
            tip = foot + toward * min(_NORMAL_LENGTH * in_view, room.min())
            outlines.append(Strokes.along(np.array([[*corners, corners[0]]]), (*color, 150), width / 2))
            arrows.append(Strokes.between(foot, tip, color, width, tubes=True))
            fan = np.array([(0, corner, corner + 1) for corner in range(1, len(corners) - 1)], np.int32)
            facing = np.tile(toward, (len(corners), 1)).astype(np.float32)
            opacity = 0.25 / max(len(self.shown), 2)
            faces.append(Surface(corners.astype(np.float32), facing, fan, 2, color, opacity))
        strokes = []
        if self.regions and not flat.all():
            strokes.append(self._region_dots(centre, axes, flat))
        if outlines:
            strokes += [Strokes.joined(outlines), Strokes.joined(arrows)]
        return Figure(tuple(strokes)), () if flat.any() else tuple(faces)

    def _region_dots(self, centre: Floats, axes: Floats, flat: Mask) -> Strokes:
        """A grid of dots through the box, each in the colour of the class that is predicted there."""
        steps = round(_GRID_POINTS ** (1 / max(int((~flat).sum()), 2)))
        along = ([0] if is_flat else np.linspace(-1, 1, steps) for is_flat in flat)
        grid = np.array(list(product(*along)), np.float64)
        colors = self.colors[self.ensemble.probabilities(centre + grid @ axes).argmax(axis=1)]
        return Strokes.between(grid, grid, np.pad(colors, ((0, 0), (0, 1)), constant_values=130), 0.014)


def _polygon(normal: Floats, offset: float) -> Floats:
    """The corners, in order, at which a plane cuts the box."""
    heights = _EDGES @ normal + offset
    cut = (heights[:, 0] > 0) != (heights[:, 1] > 0)
    if not cut.any():
        return np.empty((0, 3))
    shares = heights[cut, :1] / (heights[cut, :1] - heights[cut, 1:])
    corners = _EDGES[cut, 0] + shares * (_EDGES[cut, 1] - _EDGES[cut, 0])
    away = corners - corners.mean(axis=0)
    angles = np.arctan2(away @ np.cross(normal / np.linalg.norm(normal), away[0]), away @ away[0])
    return np.asarray(corners[np.argsort(angles)])
