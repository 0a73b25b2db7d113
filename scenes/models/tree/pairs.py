"""A node's scatter plots: a matrix of small ones, and a large one across which a drag drafts a split."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations

import numpy as np

from scatterworld.engine.arrays import Floats, Ints, Pixels
from scatterworld.engine.data.ticks import linear_ticks
from scatterworld.engine.marks.boards import Changes, Combine, HitTarget
from scatterworld.engine.marks.cells import Cells
from scatterworld.engine.mining.choosing.columns import separation
from scatterworld.engine.mining.models.trees import Split
from scatterworld.scenes.common.canvas import Canvas
from scatterworld.scenes.common.dots import Dots, row_target
from scatterworld.scenes.common.scene import BuildContext
from scatterworld.scenes.models.tree.model import TrainingData
from scatterworld.scenes.models.tree.options import TreeOptions

_MOST_COLUMNS = 24
_MOST_LARGE, _MOST_SMALL = 6000, 1500
"""The most rows in the large plot, and in each small one."""
_MOST_STROKES = 8000
"""With more marks than this in all the small plots, each row is just a pixel of an image."""
_MARGIN = 0.04
_SMALLEST_PITCH = 6
"""With fewer pixels than this for each small plot, only the large one is drawn."""


@dataclass(frozen=True, eq=False)
class _ScaledFeature:
    """A feature along a plot's axis.

    start, span: the axis's range in the feature's units, with a margin.
    shares: each row's lower end, middle and upper end as shares of that range, 3 × rows.
    """

    start: float
    span: float
    shares: Floats


@dataclass(frozen=True, eq=False)
class PairPlots:
    """Draws the scatter plots. `colors` has each class's RGB, and `split` is the one to mark, if any."""

    options: TreeOptions
    context: BuildContext
    training: TrainingData
    colors: Pixels
    split: Split | None

    def draw(
        self, canvas: Canvas, rows: Ints, left: int, top: int, width: int, height: int
    ) -> tuple[Dots, list[int]]:
        """Draw the matrix at the lower left and the large plot at the upper right.

        Returns the large plot's dots and its rectangle.
        """
        classes = self.training.classes
        rows = rows[~np.isin(classes.codes[rows], [classes.names.index(name) for name in self.options.hide])]
        rows = np.random.default_rng(0).permutation(rows)[:_MOST_LARGE]
        pair = self._enlarged_pair(rows)
        names = list(self.training.features)
        # However many features there are, the enlarged two are in the matrix.
        names = list(dict.fromkeys([*names[: _MOST_COLUMNS - 2], *sorted(pair, key=names.index), *names]))
        scaled = {name: self._scaled(name, rows) for name in names[:_MOST_COLUMNS]}
        colors = self.colors[classes.codes[rows]]
        if self.context.selected is not None and (lit := self.context.selected[rows]).any():
            colors = np.where(lit[:, None], colors, canvas.theme.ink(0.22)).astype(np.uint8)
        lines = len(scaled) - 1
        pitch = min(int(0.6 * height), width) // lines if lines > 1 else 0
        if pitch < _SMALLEST_PITCH:
            pitch = 0
        if pitch:
            self._draw_matrix(canvas, scaled, colors, left, top + height - pitch * lines, pitch, set(pair))
        side = min(width, height, (width + height - pitch * len(scaled)) // 2) - 3 * canvas.em
        side = max(side, canvas.em)
        rect = [left + width - side, top + canvas.em // 2, side, side]
        return self._draw_large(canvas, rows, pair, scaled, colors, rect), rect

    def _enlarged_pair(self, rows: Ints) -> tuple[str, str]:
        """The features that were asked for, or an oblique split's, made up to two by the best others."""
        oblique = self.split.columns if self.split and len(self.split.columns) == 2 else ()
        names = list(self.options.pair or oblique)
        if len(set(names)) < 2:
            names += self._best_separating(rows)
        across, up = list(dict.fromkeys(names))[:2]
        return across, up

    def _best_separating(self, rows: Ints) -> list[str]:
        """The two features that best set some rows' classes apart, in their order. Numbers come first."""
        features, codes = self.training.features, self.training.classes.codes[rows].astype(float)

        def merit(name: str) -> tuple[bool, float]:
            return features[name].summable, separation(self._scaled(name, rows).shares[1], codes)

        best = sorted(features, key=merit, reverse=True)[:2]
        return [name for name in features if name in best]

    def _scaled(self, name: str, rows: Ints) -> _ScaledFeature:
        # Everything is halved, so that no difference overflows.
        ends = np.array([self.training.values(name, order)[rows] for order in ("min", "mean", "max")]) / 2
        low = np.fmin.reduce(ends.ravel(), initial=np.inf)
        high = np.fmax.reduce(ends.ravel(), initial=-np.inf)
        if low < high:
            start, span = low, high - low
        elif low == high:
            start, span = low - 0.5, 1
        else:  # no row has a value
            start, span = 0, 1
        margin = _MARGIN * span
        if self.training.features[name].lookups:
            margin = max(margin, 0.25)  # half a category
        start -= margin
        span += 2 * margin
        return _ScaledFeature(2 * float(start), 2 * float(span), (ends - start) / span)

    def _draw_matrix(
        self,
        canvas: Canvas,
        scaled: dict[str, _ScaledFeature],
        colors: Pixels,
        left: int,
        top: int,
        pitch: int,
        chosen: set[str],
    ) -> None:
        """Draw a triangle of small plots, with a ring around that of the `chosen` pair."""
        names = list(scaled)
        side = max(pitch - 2, 2)
        indices = list(combinations(range(len(names)), 2))
        rects = np.array([(left + a * pitch, top + (b - 1) * pitch, side, side) for a, b in indices])
        pairs = [(names[a], names[b]) for a, b in indices]
        rings = rects[[set(pair) == chosen for pair in pairs]] + np.array([-2, -2, 4, 4])
        canvas.rects(rings, canvas.theme.ink())
        stroked = len(pairs) * len(colors) <= _MOST_STROKES
        images = np.tile(np.array(canvas.theme.ink(0.06), np.uint8), (len(pairs), side, side, 1))
        for image, rect, (x, y) in zip(images, rects.tolist(), pairs, strict=True):
            if not stroked:
                shares = np.array([scaled[name].shares[1, :_MOST_SMALL] for name in (y, x)])
                known = ~np.isnan(shares).any(axis=0)
                image[tuple((shares[:, known] * side).astype(int))] = colors[:_MOST_SMALL][known]
            canvas.hit_area(
                rect, HitTarget(f"{x} and {y}", [("Click", "to enlarge it")], options={"pair": (x, y)})
            )
        canvas.layers.append(Cells.shaded(rects, images))
        if stroked:
            for rect, (x, y) in zip(rects.tolist(), pairs, strict=True):
                self._draw_marks(canvas, scaled[x], scaled[y], colors, rect)

    def _draw_marks(
        self, canvas: Canvas, x: _ScaledFeature, y: _ScaledFeature, colors: Pixels, rect: list[int]
    ) -> Floats:
        """Draw each row as a dot, with a line along each feature that is an interval. Returns the centres."""
        xs, ys = rect[0] + rect[2] * x.shares, rect[1] + rect[3] * (1 - y.shares)
        centres = np.column_stack([xs[1], ys[1]])
        for first, last in ((xs[0], ys[1]), (xs[2], ys[1])), ((xs[1], ys[0]), (xs[1], ys[2])):
            if np.any(np.abs(np.subtract(first, last)) > 0):
                canvas.lines(np.column_stack(first), np.column_stack(last), colors, 1.4)
        canvas.dots(
            centres, colors, float(np.clip(0.3 * rect[2] / (len(centres) + 1) ** 0.5, 2, 0.35 * canvas.em))
        )
        return centres

    def _draw_large(
        self,
        canvas: Canvas,
        rows: Ints,
        pair: tuple[str, str],
        scaled: dict[str, _ScaledFeature],
        colors: Pixels,
        rect: list[int],
    ) -> Dots:
        """Draw the large plot, with the split's lines if the split is on these features."""
        x, y = (scaled[name] for name in pair)
        left, top, side, _ = rect
        small = canvas.small.within(0.8 * canvas.em)
        canvas.rects([rect], canvas.theme.ink(0.06))
        points = np.full((len(self.training.test), 2), np.nan, np.float32)
        points[rows] = self._draw_marks(canvas, x, y, colors, rect)
        dots = Dots(points, ~np.isnan(points.sum(axis=1)))
        canvas.labels += small.below(self._ticks(pair[0], x), left, side, top + side + 1, inside=True)
        canvas.labels += small.beside(self._ticks(pair[1], y), top + side, side, left - 3, inside=True)
        table = self.context.table
        across, upward = (table.column(name).titled() if name in table.types else name for name in pair)
        canvas.write(small.title(across, left + side, top + side + 1.6 * small.line, side, anchor=(1, 0.5)))
        canvas.write(small.title(upward, left, top - 2, side, anchor=(0, 1)))
        if self.split and set(self.split.columns) <= set(pair) and self.split.order == "mean":
            weights = dict(zip(self.split.columns, self.split.weights, strict=True))
            a, b = (weights.get(name, 0) for name in pair)
            for cut in self.split.cuts:
                ends = _crossing(a * x.span, b * y.span, cut - a * x.start - b * y.start)
                canvas.paths(
                    [(left, top + side) + ends * (side, -side)],
                    canvas.accent if self.options.draft else canvas.theme.ink(),
                    2.2,
                )

        def draft_line(start: Floats, to: Floats, _: Combine) -> Changes:
            """Draft the split a x + b y = cut along a drag. The axis that it crosses more weighs 1."""
            (x0, y0), (x1, y1) = (
                ((place - (left, top + side)) / (side, -side)).tolist() for place in (start, to)
            )
            weights = np.array([(y1 - y0) / x.span, (x0 - x1) / y.span])
            if not (unit := weights[int(abs(x1 - x0) > abs(y1 - y0))]):
                return {}
            a, b = (float(f"{weight / unit:.4g}") for weight in weights)
            cut = a * (x.start + x0 * x.span) + b * (y.start + y0 * y.span)
            return {"draft": {"node": self.options.node, "columns": pair, "weights": (a, b), "cuts": [cut]}}

        def hit_target(*place: float) -> HitTarget:
            sources = (source for name in pair for source in self.training.features[name].columns)
            row = row_target(
                self.context.table, dots.nearest(*place), [self.training.classes.label, *sources]
            )
            return replace(
                row or HitTarget("Drag a line to split here"), drag=partial(draft_line, np.array(place))
            )

        canvas.hit_area(rect, hit_target)
        return dots

    def _ticks(self, name: str, scaled: _ScaledFeature) -> list[tuple[float, str]]:
        """An axis's ticks: round numbers, or names without a taxonomy's groups. Dates have none."""
        feature = self.training.features[name]
        ticks: Sequence[tuple[float, str]] = []
        if feature.lookups:
            lows, highs = feature.lookup("min"), feature.lookup("max")
            leaves = sorted((at, n) for n, at in feature.lookup("mean").items() if at == lows[n] == highs[n])
            ticks = leaves[:: len(leaves) // 40 + 1]
        elif np.isfinite(scaled.span) and not feature.dated:
            ticks = linear_ticks(scaled.start, scaled.start + scaled.span, 5)
        return [
            ((at - scaled.start) / scaled.span, words)
            for at, words in ticks
            if 0 <= at - scaled.start <= scaled.span
        ]


def _crossing(a: float, b: float, c: float) -> Floats:
    """The two ends within the unit square of the line a x + b y = c, or NaN."""
    with np.errstate(all="ignore"):
        points = np.array(
            [(0, np.divide(c, b)), (1, np.divide(c - a, b)), (np.divide(c, a), 0), (np.divide(c - b, a), 1)]
        )
    inside = np.unique(points[((points >= 0) & (points <= 1)).all(axis=1)], axis=0)
    return inside[[0, -1]] if len(inside) else np.full((2, 2), np.nan)
