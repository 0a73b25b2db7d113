"""Strokes: lines, dots, curves and tubes, as straight segments."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from scatterworld.engine.arrays import Floats, Pixels


@dataclass(frozen=True, eq=False)
class Strokes:
    """A set of n segments, in a board's pixels or in the world.

    Later ones lie on top, and a preview shows the last.

    ends: n × 2 × (x, y, z, width). No segment is drawn under a pixel wide. One of no length is a dot.
    colors: n × 2 × RGBA, as bytes.
    tubes: whether they are shaded as round, and hide what lies behind them.
    """

    ends: Floats
    colors: Pixels
    tubes: bool = False

    @classmethod
    def between(
        cls, starts: Any, stops: Any, colors: Any, widths: Any = 1.0, tubes: bool = False
    ) -> "Strokes":
        """Segments from `starts` to `stops`, in 2D or 3D. Colours are RGB or RGBA, for all or for each."""
        starts, stops = np.broadcast_arrays(np.atleast_2d(starts), np.atleast_2d(stops))
        return cls.along(np.stack([starts, stops], axis=1), colors, widths, tubes)

    @classmethod
    def along(cls, paths: Floats, colors: Any, widths: Any = 1.0, tubes: bool = False) -> "Strokes":
        """Polylines, from paths × points × 2 or 3 coordinates. A point that is NaN makes a gap.

        There is one colour for all, one for each path, or one for each point.
        """
        count, length, dimensions = paths.shape
        points = np.zeros((count, length, 4), np.float32)
        points[..., :dimensions] = paths
        points[..., 3] = np.reshape(widths, (-1, 1))
        tints = np.full((count, length, 4), 255, np.uint8)
        colors = np.asarray(colors)
        tints[..., : colors.shape[-1]] = colors[:, None] if colors.ndim == 2 else colors
        ends = np.stack([points[:, :-1], points[:, 1:]], axis=2).reshape(-1, 2, 4)
        pairs = np.stack([tints[:, :-1], tints[:, 1:]], axis=2).reshape(-1, 2, 4)
        whole = np.isfinite(ends).all(axis=(1, 2))
        return cls(ends, pairs, tubes) if whole.all() else cls(ends[whole], pairs[whole], tubes)

    @classmethod
    def joined(cls, parts: Sequence["Strokes"]) -> "Strokes":
        ends = np.concatenate([part.ends for part in parts])
        colors = np.concatenate([part.colors for part in parts])
        return cls(ends, colors, parts[0].tubes)

    def __len__(self) -> int:
        return len(self.ends)


def smooth_paths(knots: Floats, steps: int) -> Floats:
    """Points on cubic Béziers through paths × knots × coordinates, with `steps` segments from knot to knot.

    Paths run from left to right, with one tangent at each knot. A tangent's slope is the harmonic mean of
    those on both sides, so a curve never overshoots.
    """
    chords = np.diff(knots, axis=1)
    before, after = (np.pad(chords, ((0, 0), side, (0, 0)), "edge") for side in ((1, 0), (0, 1)))
    agreeing = before * after > 0
    tangents = 2 / 3 * before * after * agreeing / np.where(agreeing, before + after, 1)
    tangents[:, [0, -1], 1:] *= 0.3  # a curve starts and ends nearly level
    controls = [knots[:, :-1], knots[:, :-1] + tangents[:, :-1], knots[:, 1:] - tangents[:, 1:], knots[:, 1:]]
    t = np.arange(steps) / steps
    weights = np.array([(1 - t) ** 3, 3 * t * (1 - t) ** 2, 3 * t**2 * (1 - t), t**3])
    points = np.einsum("cs,cpkd->pksd", weights, np.array(controls))
    return np.concatenate(
        [points.reshape(len(knots), (knots.shape[1] - 1) * steps, knots.shape[2]), knots[:, -1:]], axis=1
    )


def distances_to(paths: Floats, place: Any) -> Floats:
    """The distance from a place to each polyline of paths × points × coordinates. Gaps are infinitely far."""
    starts, steps = paths[:, :-1], np.diff(paths, axis=1)
    along = ((place - starts) * steps).sum(axis=2) / np.maximum((steps**2).sum(axis=2), 1e-12)
    away = np.linalg.norm(starts + np.clip(along, 0, 1)[..., None] * steps - place, axis=2)
    return np.asarray(np.nan_to_num(away, nan=np.inf).min(axis=1, initial=np.inf))
