"""The matrix of a node's pairs of columns, and the enlarged one in which lines are drawn."""

from dataclasses import dataclass
from functools import partial
from itertools import combinations
from typing import TYPE_CHECKING, Any

import numpy as np

from scatterworld.engine.arrays import Floats, Ints, Pixels
from scatterworld.engine.data.ticks import linear_ticks
from scatterworld.engine.marks.boards import Changes, Combine, HitTarget
from scatterworld.engine.marks.cells import Cells
from scatterworld.engine.mining.choose import separation
from scatterworld.engine.mining.models.trees import Split
from scatterworld.scenes.base import BuildContext
from scatterworld.scenes.dots import Dots, row_target
from scatterworld.scenes.drawing import Drawing

if TYPE_CHECKING:
    from scatterworld.scenes.models.tree import Training, Tree

_MOST_COLUMNS, _MOST_LARGE, _MOST_SMALL, _MOST_STROKES, _MARGIN = 24, 6000, 1500, 8000, 0.04


@dataclass(frozen=True, eq=False)
class _Placed:
    """A feature's range, with a margin, and each row's low, middle and high share of that."""

    start: float
    span: float
    shares: Floats


@dataclass(frozen=True, eq=False)
class Pairs:
    scene: "Tree"
    context: BuildContext
    training: "Training"
    colors: Pixels
    split: Split | None

    def draw(
        self, drawing: Drawing, rows: Ints, left: int, top: int, width: int, height: int
    ) -> tuple[dict[str, Any], list[int]]:
        """The matrix fills the lower left, and the large plot, whose place is given, the rest."""
        classes, names = self.training.classes, list(self.training.features)
        rows = rows[~np.isin(classes.codes[rows], [classes.names.index(name) for name in self.scene.hide])]
        rows = np.random.default_rng(0).permutation(rows)[:_MOST_LARGE]
        oblique = self.split.columns if self.split and len(self.split.columns) == 2 else ()
        pair = self.scene.pair or oblique
        across, up = list(dict.fromkeys([*pair, *(self._telling(rows) if len(set(pair)) < 2 else ())]))[:2]
        names = list(
            dict.fromkeys([*names[: _MOST_COLUMNS - 2], *sorted((across, up), key=names.index), *names])
        )[:_MOST_COLUMNS]
        placed, colors = {name: self._placed(name, rows) for name in names}, self.colors[classes.codes[rows]]
        if self.context.selected is not None and (lit := self.context.selected[rows]).any():
            colors = np.where(lit[:, None], colors, drawing.theme.ink(0.22)).astype(np.uint8)
        small = min(int(0.6 * height), width) // (len(names) - 1) if len(names) > 2 else 0
        if small:
            self._matrix(
                drawing, placed, colors, left, top + height - small * (len(names) - 1), small, {across, up}
            )
        large = min(width, height, (width + height - small * len(names)) // 2) - 3 * drawing.em
        rect = [left + width - large, top, large, large]
        return self._large(drawing, rows, (across, up), placed, colors, rect), rect

    def _telling(self, rows: Ints) -> list[str]:
        """The two features that best set some rows' classes apart, in their order. Numbers come first."""
        features, codes = self.training.features, self.training.classes.codes[rows].astype(float)

        def merit(name: str) -> tuple[bool, float]:
            return features[name].summable, separation(self._placed(name, rows).shares[1], codes)

        best = sorted(features, key=merit, reverse=True)[:2]
        return [name for name in features if name in best]

    def _placed(self, name: str, rows: Ints) -> _Placed:
        ends = np.array([self.training.values(name, order)[rows] for order in ("min", "mean", "max")]) / 2
        low, high = (
            np.fmin.reduce(ends.ravel(), initial=np.inf),
            np.fmax.reduce(ends.ravel(), initial=-np.inf),
        )
        span = high - low if low < high else 1
        margin = max(_MARGIN * span, 0.25 * bool(self.training.features[name].lookups))  # half a category
        start = ((low - span / 2 * (low == high)) if low <= high else 0) - margin
        span += 2 * margin
        return _Placed(2 * float(start), 2 * float(span), (ends - start) / span)

    def _matrix(
        self,
        drawing: Drawing,
        placed: dict[str, _Placed],
        colors: Pixels,
        left: int,
        top: int,
        pitch: int,
        chosen: set[str],
    ) -> None:
        names, side = list(placed), max(pitch - 2, 2)
        pairs = list(combinations(range(len(names)), 2))
        rects = np.array([(left + a * pitch, top + (b - 1) * pitch, side, side) for a, b in pairs])
        drawing.rects(
            [
                rect + np.array([-2, -2, 4, 4])
                for rect, (a, b) in zip(rects, pairs, strict=True)
                if {names[a], names[b]} == chosen
            ],
            drawing.theme.ink(),
        )
        stroked = len(pairs) * len(colors) <= _MOST_STROKES
        images = np.tile(np.array(drawing.theme.ink(0.06), np.uint8), (len(pairs), side, side, 1))
        for image, rect, (a, b) in zip(images, rects.tolist(), pairs, strict=True):
            shares = np.array([placed[names[index]].shares[1, :_MOST_SMALL] for index in (b, a)])
            known = ~np.isnan(shares).any(axis=0) & (not stroked)
            image[tuple((shares[:, known] * side).astype(int))] = colors[:_MOST_SMALL][known]
            drawing.answer(
                rect,
                HitTarget(
                    f"{names[a]} and {names[b]}",
                    [("Click", "to enlarge it")],
                    options={"pair": (names[a], names[b])},
                ),
            )
        drawing.layers.append(Cells.shaded(rects, images))
        for rect, (a, b) in zip(rects.tolist() if stroked else (), pairs, strict=False):
            self._marks(drawing, placed[names[a]], placed[names[b]], colors, rect)

    def _marks(self, drawing: Drawing, x: _Placed, y: _Placed, colors: Pixels, rect: list[int]) -> Floats:
        """A cross for two intervals, a segment for one, and else a dot. Gives their centres."""
        xs, ys = rect[0] + rect[2] * x.shares, rect[1] + rect[3] * (1 - y.shares)
        centres = np.column_stack([xs[1], ys[1]])
        for first, last in ((xs[0], ys[1]), (xs[2], ys[1])), ((xs[1], ys[0]), (xs[1], ys[2])):
            if np.any(np.abs(np.subtract(first, last)) > 0):
                drawing.lines(np.column_stack(first), np.column_stack(last), colors, 1.4)
        drawing.dots(
            centres, colors, float(np.clip(0.3 * rect[2] / (len(centres) + 1) ** 0.5, 2, 0.35 * drawing.em))
        )
        return centres

    def _large(
        self,
        drawing: Drawing,
        rows: Ints,
        pair: tuple[str, str],
        placed: dict[str, _Placed],
        colors: Pixels,
        rect: list[int],
    ) -> dict[str, Any]:
        (x, y), (left, top, side, _), small = (
            map(placed.__getitem__, pair),
            rect,
            drawing.small.within(0.8 * drawing.em),
        )
        drawing.rects([rect], drawing.theme.ink(0.06))
        points = np.full((len(self.training.test), 2), np.nan, np.float32)
        points[rows] = self._marks(drawing, x, y, colors, rect)
        dots = Dots(points, ~np.isnan(points.sum(axis=1)))
        drawing.labels += small.below(self._ticks(pair[0], x), left, side, top + side + 1, inside=True)
        drawing.labels += small.beside(self._ticks(pair[1], y), top + side, side, left - 3, inside=True)
        drawing.write(small.title(pair[0], left + side, top + side + 1.6 * small.line, side, anchor=(1, 0.5)))
        drawing.write(small.title(pair[1], left, top - 2, side, anchor=(0, 1)))
        if self.split and set(self.split.columns) <= set(pair) and self.split.order == "mean":
            weights = dict(zip(self.split.columns, self.split.weights, strict=True))
            a, b = (weights.get(name, 0) for name in pair)
            for cut in self.split.cuts:
                ends = _crossing(a * x.span, b * y.span, cut - a * x.start - b * y.start)
                drawing.paths(
                    [(left, top + side) + ends * (side, -side)],
                    drawing.accent if self.scene.draft else drawing.theme.ink(),
                    2.2,
                )

        def drawn(start: Floats, to: Floats, _: Combine) -> Changes:
            (x0, y0), (x1, y1) = (
                ((place - (left, top + side)) / (side, -side)).tolist() for place in (start, to)
            )
            weights = np.array([(y1 - y0) / x.span, (x0 - x1) / y.span])
            if not (unit := weights[int(abs(x1 - x0) > abs(y1 - y0))]):
                return {}
            a, b = (float(f"{weight / unit:.4g}") for weight in weights)
            cut = a * (x.start + x0 * x.span) + b * (y.start + y0 * y.span)
            return {"draft": {"node": self.scene.node, "columns": pair, "weights": (a, b), "cuts": [cut]}}

        def hit_target(*place: float) -> HitTarget:
            columns = [
                self.training.classes.label,
                *(own for name in pair for own in self.training.features[name].columns),
            ]
            own = row_target(self.context.table, dots.nearest(*place), columns) or HitTarget(
                "Drag a line to split here"
            )
            return HitTarget(own.title, own.details, own.rows, own.row, drag=partial(drawn, np.array(place)))

        drawing.answer(rect, hit_target)
        return {"within": dots.within, "places": dots.places}

    def _ticks(self, name: str, own: _Placed) -> list[tuple[float, str]]:
        feature = self.training.features[name]
        if feature.lookups:
            leaves = {
                n: v
                for n, v in feature.lookup("mean").items()
                if v == feature.lookup("min")[n] == feature.lookup("max")[n]
            }
            found = sorted((value, each) for each, value in leaves.items())[:: len(leaves) // 40 + 1]
        else:
            found = (
                linear_ticks(own.start, own.start + own.span, 5)
                if np.isfinite(own.span) and not feature.dated
                else []
            )
        return [
            ((value - own.start) / own.span, words)
            for value, words in found
            if 0 <= value - own.start <= own.span
        ]


def _crossing(a: float, b: float, c: float) -> Floats:
    """The two ends within the unit square of the line a x + b y = c, or NaN."""
    with np.errstate(all="ignore"):
        points = np.array(
            [(0, np.divide(c, b)), (1, np.divide(c - a, b)), (np.divide(c, a), 0), (np.divide(c - b, a), 1)]
        )
    inside = np.unique(points[((points >= 0) & (points <= 1)).all(axis=1)], axis=0)
    return inside[[0, -1]] if len(inside) else np.full((2, 2), np.nan)
