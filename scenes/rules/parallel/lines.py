"""The rows' lines between parallel axes: drawn one by one while they are few, and else as a density."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np

from scatterworld.engine.arrays import Floats, Ints, Pixels
from scatterworld.engine.marks.cells import Cells
from scatterworld.engine.marks.colors import Theme
from scatterworld.engine.mining.displays.counting import in_threads, row_numbers
from scatterworld.engine.mining.rules.relevance import FREQUENCY, frequencies
from scatterworld.scenes.common.canvas import Canvas
from scatterworld.scenes.common.held_rows import selected_rows
from scatterworld.scenes.common.row_colors import STEPS, RowColors, steps_of
from scatterworld.scenes.common.scene import BuildContext
from scatterworld.scenes.rules.axes import MISSING_PLACE, ColumnAxis

_MOST_SEGMENTS = 14_000
"""The most line segments, from one axis to the next, that are drawn one by one."""
_OVER_DENSITY = 360
"""About how many segments of a random sample are drawn over a density."""
_FULL_SHARE = 0.035
"""The share of all the lines that takes a place in the density to its greatest opacity."""
_FAINTEST = 0.07
"""The opacity of a place that a single line passes through."""


@dataclass(frozen=True, eq=False)
class RowLines:
    """The lines of a parallel plot.

    rows: the rows whose lines are drawn one by one, in the order of drawing.
    places, colors: each such line's place and RGBA on each axis.
    images: the density in each gap between axes, gaps × levels × steps × RGB, or None if none is needed.
    """

    rows: Ints
    places: Floats
    colors: Pixels
    images: Pixels | None

    @classmethod
    def of(
        cls, context: BuildContext, axes: tuple[ColumnAxis, ...], row_colors: RowColors, color: str | None
    ) -> "RowLines":
        lit = selected_rows(context)
        faint = 0  # how many rows lie behind the selected ones
        if lit is None:
            lit = row_numbers(context.kept)
        elif context.unselected != "hide":
            faint = int(np.count_nonzero(context.kept)) - len(lit)
        backdrop = lit[:0]
        gaps = max(len(axes) - 1, 1)
        theme = context.theme
        # `entries` has, for each axis, each row's index in the palette.
        if row_colors.stressed and color == context.table.in_role(FREQUENCY):  # each axis shows its each
            entries = [(STEPS * steps_of(frequencies(axis.ranked, lit)))[axis.ranked.codes] for axis in axes]
        else:
            entries = [row_colors.indices] * len(axes)
        many = len(lit) * gaps > _MOST_SEGMENTS
        images = None
        if (faint + len(lit)) * gaps > _MOST_SEGMENTS and len(axes) > 1:
            levels = [context.memo((axis, "levels"), partial(_levels, axis)) for axis in axes]
            ground = _background(theme)
            if faint:
                ground = context.memo(
                    (axes, context.where, theme), partial(_backdrop_density, levels, context)
                )
            sums = _summed(levels, entries, row_colors.palette, lit if many else lit[:0])
            images = _blended(ground, sums).astype(np.uint8).transpose(1, 2, 3, 0)
        elif faint:
            backdrop = row_numbers(context.kept & ~np.asarray(context.selected))
        if many:
            lit = np.random.default_rng(0).choice(lit, _OVER_DENSITY // gaps + 1, replace=False)
        lit = row_colors.in_order(lit)
        rows = np.concatenate([backdrop, lit])
        colors = row_colors.palette[np.column_stack([each[rows] for each in entries])]
        # The more lines there are, the fainter each is.
        colors[..., 3] = colors[..., 3] * (0.4 if many else np.clip(5 / (len(lit) + 1) ** 0.45, 0.2, 0.9))
        colors[: len(backdrop)] = *theme.ink(0.4), np.clip(400 / (len(backdrop) + 1) ** 0.4, 20, 110)
        return cls(rows, np.column_stack([a.places[a.ranked.codes[rows]] for a in axes]), colors, images)

    def draw(self, canvas: Canvas, xs: Floats, bottom: float, height: float) -> Floats:
        """Draw the density and the lines. Returns the lines' paths in pixels, lines × axes × 2."""
        if self.images is not None:
            half = (1 - MISSING_PLACE) * height / (self.images.shape[1] - 1) / 2
            rects = [
                (a, bottom - height - half, b - a, (1 - MISSING_PLACE) * height + 2 * half)
                for a, b in pairwise(xs)
            ]
            canvas.layers.append(Cells.shaded(rects, self.images))
        paths = np.stack(np.broadcast_arrays(xs, bottom - height * self.places), axis=2)
        canvas.paths(paths, self.colors, 1 if len(paths) > 60 or self.images is not None else 1.5)
        return paths


def _levels(axis: ColumnAxis) -> Ints:
    """Each row's level on an axis: its line of pixels in the density, from the missing values upward."""
    from scatterworld.engine.mining.rules.ribbons import LEVELS

    return np.asarray(
        np.rint((axis.places - MISSING_PLACE) / (1 - MISSING_PLACE) * (LEVELS - 1)).astype(np.uint8)[
            axis.ranked.codes
        ]
    )


def _summed(levels: Sequence[Ints], entries: Sequence[Ints], palette: Pixels, rows: Ints) -> Floats:
    """Sum some rows' lines into (weighted red, green and blue, and the weight) × gaps × levels × steps."""
    from scatterworld.engine.mining.rules.ribbons import ribbons

    weights = np.column_stack([palette[:, :3], np.ones(len(palette))]) * (palette[:, 3:] / 255) ** 2 / 2
    gaps = zip(pairwise(levels), pairwise(entries), strict=True)
    sums = in_threads(lambda gap: ribbons(*gap, weights.astype(np.float32), rows), gaps)
    return np.array([each.T for each in sums]).swapaxes(0, 1)


def _backdrop_density(levels: Sequence[Ints], context: BuildContext) -> Floats:
    """All the kept rows' lines as a grey density. It takes no account of the selection, so it is reused."""
    entries = [np.zeros(len(context.kept), np.uint16)] * len(levels)
    grey = np.array([(*context.theme.ink(0.3), 255)], np.uint8)
    return _blended(_background(context.theme), _summed(levels, entries, grey, row_numbers(context.kept)))


def _background(theme: Theme) -> Floats:
    return np.array(theme.background, np.float32).reshape(3, 1, 1, 1)


def _blended(ground: Floats, sums: Floats) -> Floats:
    """Blend the lines' mean colours over a ground. Opacity grows as a root of the density."""
    weights = sums[3]
    full = _FULL_SHARE * max(float(weights[0, :, 0].sum()), 1e-9)
    opacity = np.minimum(
        np.maximum((weights / full) ** np.float32(0.6), _FAINTEST * np.minimum(2 * weights, 1)), 0.92
    )
    return np.asarray(ground + opacity * (sums[:3] / np.maximum(weights, 1e-9) - ground))
