"""The rows' lines between parallel axes: each by itself while they are few, and else as a density."""

import os
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np

from scatterworld.engine.arrays import Floats, Ints, Pixels
from scatterworld.engine.marks.cells import Cells
from scatterworld.engine.marks.colors import Theme
from scatterworld.engine.mining.rules.relevance import FREQUENCY, frequencies
from scatterworld.scenes.base import BuildContext
from scatterworld.scenes.drawing import Drawing
from scatterworld.scenes.inks import STEPS, RowColors, split_by, steps_of
from scatterworld.scenes.rules.axes import BELOW, Axis

_MOST_SEGMENTS, _OVER_DENSITY = 14_000, 360
"""That are drawn one by one: of all the lines, or of a sample over their density."""
_FULL_SHARE, _FAINTEST = 0.035, 0.07


@dataclass(frozen=True, eq=False)
class RowLines:
    """rows, places, colors: of the lines that are drawn one by one, on each axis.

    images: the density in each gap, if there is one.
    """

    rows: Ints
    places: Floats
    colors: Pixels
    images: Pixels | None

    @classmethod
    def of(
        cls, context: BuildContext, axes: tuple[Axis, ...], row_colors: RowColors, color: str | None
    ) -> "RowLines":
        backdrop, lit = split_by(context.selected, context.kept, context.unselected)
        gaps, theme, entries = max(len(axes) - 1, 1), context.theme, [row_colors.indices] * len(axes)
        if row_colors.stressed and color == context.table.in_role(
            FREQUENCY
        ):  # which each axis has for itself
            entries = [(STEPS * steps_of(frequencies(axis.ranked, lit)))[axis.ranked.codes] for axis in axes]
        images, many = None, len(lit) * gaps > _MOST_SEGMENTS
        if (len(backdrop) + len(lit)) * gaps > _MOST_SEGMENTS and len(axes) > 1:
            levels = [context.memo((axis, "levels"), partial(_levels, axis)) for axis in axes]
            ground = _ground(theme)
            if len(backdrop):
                ground = context.memo((axes, context.where, theme), partial(_context, levels, context))
            images = (
                _over(ground, _summed(levels, entries, row_colors.palette, lit[: len(lit) * many]))
                .astype(np.uint8)
                .transpose(1, 2, 3, 0)
            )
            backdrop = backdrop[:0]
        if many:
            lit = np.random.default_rng(0).choice(lit, _OVER_DENSITY // gaps + 1, replace=False)
        lit = row_colors.in_order(lit)
        rows = np.concatenate([backdrop, lit])
        colors = row_colors.palette[np.column_stack([own[rows] for own in entries])]
        colors[..., 3] = colors[..., 3] * (0.4 if many else np.clip(5 / (len(lit) + 1) ** 0.45, 0.2, 0.9))
        colors[: len(backdrop)] = *theme.ink(0.4), np.clip(400 / (len(backdrop) + 1) ** 0.4, 20, 110)
        return cls(rows, np.column_stack([a.places[a.ranked.codes[rows]] for a in axes]), colors, images)

    def draw(self, drawing: Drawing, xs: Floats, bottom: float, height: float) -> Floats:
        """Gives the paths."""
        if self.images is not None:
            half = (1 - BELOW) * height / (self.images.shape[1] - 1) / 2
            rects = [
                (a, bottom - height - half, b - a, (1 - BELOW) * height + 2 * half) for a, b in pairwise(xs)
            ]
            drawing.layers.append(Cells.shaded(rects, self.images))
        paths = np.stack(np.broadcast_arrays(xs, bottom - height * self.places), axis=2)
        drawing.paths(paths, self.colors, 1 if len(paths) > 60 or self.images is not None else 1.5)
        return paths


def _levels(axis: Axis) -> Ints:
    from scatterworld.engine.mining.rules.ribbons import LEVELS

    return np.asarray(
        np.rint((axis.places - BELOW) / (1 - BELOW) * (LEVELS - 1)).astype(np.uint8)[axis.ranked.codes]
    )


def _summed(levels: Sequence[Ints], entries: Sequence[Ints], palette: Pixels, rows: Ints) -> Floats:
    """The red, green, blue and weight of the lines × gaps × levels × steps."""
    from scatterworld.engine.mining.rules.ribbons import ribbons

    weights = np.column_stack([palette[:, :3], np.ones(len(palette))]) * (palette[:, 3:] / 255) ** 2 / 2
    with ThreadPoolExecutor(os.cpu_count()) as threads:
        sums = threads.map(
            partial(ribbons, weights=weights.astype(np.float32), rows=rows),
            pairwise(levels),
            pairwise(entries),
        )
        return np.array([own.T for own in sums]).swapaxes(0, 1)


def _context(levels: Sequence[Ints], context: BuildContext) -> Floats:
    theme: Theme = context.theme
    entries, grey = (
        [np.zeros(len(context.kept), np.uint16)] * len(levels),
        np.array([(*theme.ink(0.3), 255)], np.uint8),
    )
    return _over(_ground(theme), _summed(levels, entries, grey, np.flatnonzero(context.kept)))


def _ground(theme: Theme) -> Floats:
    return np.array(theme.background, np.float32).reshape(3, 1, 1, 1)


def _over(ground: Floats, sums: Floats) -> Floats:
    """Opacity grows as a root of the density, and even one line shows."""
    weights = sums[3]
    full = _FULL_SHARE * max(float(weights[0, :, 0].sum()), 1e-9)
    opacity = np.minimum(
        np.maximum((weights / full) ** np.float32(0.6), _FAINTEST * np.minimum(2 * weights, 1)), 0.92
    )
    return np.asarray(ground + opacity * (sums[:3] / np.maximum(weights, 1e-9) - ground))
