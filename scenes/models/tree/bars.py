"""A node's pixel bars: for each feature, the rows in its order, coloured by class. A click drafts a cut."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from scatterworld.engine.arrays import Floats, Ints, Pixels
from scatterworld.engine.marks.boards import HitTarget
from scatterworld.engine.marks.cells import Cells
from scatterworld.engine.marks.curves import Curve
from scatterworld.engine.marks.text import SMALLEST_TEXT
from scatterworld.engine.mining.models.features import Feature, Order
from scatterworld.engine.mining.models.split_finder import round_between
from scatterworld.engine.mining.models.trees import Split
from scatterworld.scenes.common.board_scene import paint_for
from scatterworld.scenes.common.canvas import Canvas
from scatterworld.scenes.common.formatting import brief
from scatterworld.scenes.common.scene import BuildContext
from scatterworld.scenes.models.tree.model import TrainingData
from scatterworld.scenes.models.tree.options import TreeOptions

_MOST_ROWS = 20_000
_SORT_KEYS: dict[Order, tuple[Order, ...]] = {"min": ("max", "min"), "max": ("min", "max")}
"""For `np.lexsort`, whose last key leads. Intervals that share one end are sorted by the other."""
_NEAR_CUT = 5
"""A click within so many pixels of a drafted cut takes it away."""


@dataclass(frozen=True, eq=False)
class PixelBars:
    """Draws the pixel bars. `colors` has each class's RGB, and `split` is the one to mark, if any."""

    options: TreeOptions
    context: BuildContext
    training: TrainingData
    colors: Pixels
    split: Split | None

    def draw(
        self, canvas: Canvas, rows: Ints, left: float, top: float, width: float, height: float
    ) -> dict[str, list[float]]:
        """Draw a bar of some rows for each feature that fits. Returns the bars' rectangles, by feature."""
        training = self.training
        rows = np.random.default_rng(0).permutation(rows)[:_MOST_ROWS]
        features = list(training.features.values())
        if (lines := int(height // SMALLEST_TEXT)) < len(features):
            # The column that is being cut always has its bar.
            cut_columns = self.split.columns if self.split else ()
            kept = sorted(features, key=lambda each: each.name not in cut_columns)[: max(lines - 1, 1)]
            words = f"Room for {len(kept)} of {len(features)} columns"
            features, height = [each for each in features if each in kept], height - SMALLEST_TEXT
            canvas.write(canvas.small.within(0).label(words, left, top + height, width, 0.55, anchor=(0, 0)))
        pitch = min(height / len(features), 4.5 * canvas.em)
        small = canvas.small.within(pitch)
        name_width = small.width(list(training.features), min(10, width / 3 / small.size)) + 6
        bar_left, bar_width = left + name_width, round(width - name_width)
        bar_height = max(int(pitch * 0.86) - 1, 1)
        rects: dict[str, list[float]] = {}
        sorted_rows = []
        cut_tops: list[tuple[float, float]] = []
        for index, feature in enumerate(features):
            y = round(top + index * pitch)
            rect = rects[feature.name] = [bar_left, y, bar_width, bar_height]
            order = self.options.order_of(feature)
            keys = [training.values(feature.name, key)[rows] for key in _SORT_KEYS.get(order, (order,))]
            sorting = np.lexsort(keys)
            sorted_rows.append(rows[sorting])
            canvas.write(
                small.label(feature.name, bar_left - 6, y + bar_height / 2, name_width - 6, anchor=(1, 0.5))
            )
            canvas.hit_area(rect, partial(self._hit_target, feature, keys[-1][sorting], rect))
            if self.split and self.split.columns == (feature.name,):
                sums = self.split.sums(training.values, rows)
                for cut in self.split.cuts:
                    cut_tops.append(
                        (bar_left + bar_width * np.count_nonzero(sums <= cut) / max(len(rows), 1), y)
                    )
        if len(rows):
            canvas.layers.append(self._cells(np.array([*rects.values()]), np.array(sorted_rows)))
        if cut_tops:
            starts, stops = np.add(cut_tops, (0, -1)), np.add(cut_tops, (0, bar_height + 1))
            canvas.lines(starts, stops, canvas.theme.background, 6)
            canvas.lines(starts, stops, canvas.theme.ink(), 2.5)
        return rects

    def _cells(self, rects: Floats, sorted_rows: Ints) -> Cells:
        """The bars, from features × rows. The rows run up one column of pixels and down the next."""
        count = sorted_rows.shape[1]
        width, height = map(int, rects[0, 2:])
        up = min(math.ceil(count / width), height)
        across = min(math.ceil(count / up), width)
        taken = sorted_rows[:, np.arange(across * up) * count // (across * up)].ravel()
        selected = self.context.selected
        brushed = None
        if selected is not None and not selected[sorted_rows[0]].all():
            brushed = selected[taken][None].astype(np.float32)
        values = self.training.classes.codes[taken].astype(np.float32)
        paint = paint_for(self.context, self.colors)
        return Cells(rects, values, paint, Curve.COLUMN_SNAKE, (across, up), brushed=brushed)

    def _hit_target(
        self, feature: Feature, values: Floats, rect: list[float], x: float, _: float
    ) -> HitTarget | None:
        """A click adds a cut between two of a bar's sorted `values` to the draft, or takes one away."""
        if not len(steps := np.flatnonzero(values[:-1] < values[1:])):
            return None
        left, _, width, _ = rect
        step = steps[np.abs((steps + 1) / len(values) - (x - left) / width).argmin()]
        below, above = values[step : step + 2]
        draft, order = self.options.draft, self.options.order_of(feature)
        cuts = (
            set(draft.cuts) if draft and (draft.columns, draft.order) == ((feature.name,), order) else set()
        )
        near = {
            cut
            for cut in cuts
            if abs(np.searchsorted(values, cut, "right") - step - 1) / len(values) * width < _NEAR_CUT
        }
        if near:
            cuts -= near
            effect = "to take this cut away"
        else:
            cuts.add(round_between(below, above))
            names = {value: name for name, value in feature.lookup(order).items()} if feature.lookups else {}
            effect = "to cut between " + " and ".join(
                names.get(value) or brief(value) for value in (below, above)
            )
        drafted = {"node": self.options.node, "columns": [feature.name], "cuts": sorted(cuts), "order": order}
        return HitTarget(feature.name, [("Click", effect)], options={"draft": drafted if cuts else ""})
