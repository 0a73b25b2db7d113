"""Laying out a colored mosaic matrix, and finding the rows behind it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import starmap
from typing import TYPE_CHECKING, Any

import numpy as np

from scatterworld.engine.arrays import Floats, Ints, Mask
from scatterworld.engine.marks.boards import Board, BoardSpace, Brush, HitTarget, Label
from scatterworld.engine.marks.cells import Cells, Paint
from scatterworld.engine.marks.colors import Theme
from scatterworld.engine.mining.displays.bins import Bins, grid_condition
from scatterworld.engine.mining.displays.pairs import PairCounts
from scatterworld.scenes.displays.mosaic_detail import FINE, lay_out_detail
from scatterworld.scenes.flat import shares
from scatterworld.scenes.lettering import Lettering
from scatterworld.scenes.reporting import tallied

if TYPE_CHECKING:
    from scatterworld.scenes.displays.mosaic import Mosaic

SHADES = 32
_SMALLEST_PLOT = 6


@dataclass(frozen=True, eq=False)
class Tables:
    """`counts` is columns across × columns up × parts across × parts up."""

    counts: Ints

    @classmethod
    def of(cls, pairs: PairCounts, flat: Ints) -> "Tables":
        most, sizes = max(each.count for each in pairs.bins), np.diff(pairs.starts)
        across, up = np.repeat(pairs.pairs, sizes, axis=0).T
        high, wide = np.divmod(
            np.arange(len(flat)) - np.repeat(pairs.starts[:-1], sizes), np.repeat(pairs.grids[:, 0], sizes)
        )
        counts = np.zeros((len(pairs.bins), len(pairs.bins), most, most), flat.dtype)
        counts[across, up, wide, high] = counts[up, across, high, wide] = flat
        return cls(counts)


@dataclass(frozen=True, eq=False)
class MosaicBoard:
    scene: "Mosaic"
    pairs: PairCounts
    tables: Tables
    brushed: Tables | None
    matrix: Floats
    detail: tuple[int, int]
    areas: Sequence[tuple[Ints, Ints] | None]
    paint: Paint
    theme: Theme

    def lay_out(self, page: BoardSpace) -> Board:
        view, width, height = self.scene.view, page.width, page.height
        share = {"matrix": 1, "detail": 0, "both": 0.62 if width > 1.25 * height else 0.55}[view]
        layers, labels, finders, report = (
            list[Cells](),
            list[Label](),
            list[tuple[Cells, Ints]](),
            dict[str, Any](),
        )
        if share:
            used, frames, strips, owners, names = self._matrix(page._replace(width=round(share * width)))
            width, height = max(width, round(used[0] / share)), max(height, used[1])
            layers, labels, finders = [*frames, strips], names, [(strips, owners)]
            report = {"plot": int(frames[-1].rects[0, 2]), "corner": frames[-1].rects[0, :2].tolist()}
        if share < 1:
            left = round(share * width)
            tiles, owners, graphs, names = lay_out_detail(
                self, left, BoardSpace(width - left, height, page.em)
            )
            layers, labels, finders = [*layers, tiles, *graphs], labels + names, [*finders, (tiles, owners)]
        detailed = finders[-1][0] if share < 1 else None

        def under(brush: Brush) -> Ints:
            return np.concatenate([owners[brush.holds(*_centres(cells).T)] for cells, owners in finders])

        return Board(
            (width, height),
            layers,
            labels,
            partial(self._hit_target, finders, detailed),
            lambda brush: self._rows(under(brush)),
            partial(self._places, *finders[-1]),
            lambda: report,
            condition=lambda brush: self._condition(under(brush)),
        )

    def _matrix(self, page: BoardSpace) -> tuple[tuple[int, int], list[Cells], Cells, Ints, list[Label]]:
        """Its size, what lies under it, a cell for each strip, each entry's indices, and labels."""
        names, counts, count = self.scene.columns, self.tables.counts, len(self.scene.columns)
        letters = Lettering(self.theme, page.em).within(0.85 * min(page[:2]) / count)
        margin = letters.width(names, 9) + page.em
        pitch = max((min(page[:2]) - margin - page.em) // count, _SMALLEST_PLOT + 1)
        side, size = pitch - 1 - pitch // 30, np.maximum(page[:2], margin + pitch * count + page.em)
        left, top = (margin + (size - margin - pitch * count - page.em) // 2).tolist()
        places = np.arange(count) * pitch
        frames = np.column_stack(
            [np.tile(left + places, count), np.repeat(top + places, count), np.full((count**2, 2), side)]
        )
        widths = counts.sum(axis=3)
        across, up, part = np.nonzero(widths)
        wide, total = widths[across, up, part], widths.sum(axis=2)[across, up]
        before = widths.cumsum(axis=2)[across, up, part] - wide
        rects = np.column_stack(
            [
                left + places[across] + side * (before / total),
                top + places[up],
                side * (wide / total),
                np.full(len(up), side),
            ]
        )
        own, most = counts[across, up, part], counts.shape[3]
        owners = np.column_stack(
            [*np.repeat([across, up, part], most, axis=1), np.tile(np.arange(most), len(up))]
        )
        strips = Cells(
            rects,
            self.shades(owners),
            self.paint,
            grids=(1, FINE),
            ends=(own.cumsum(axis=1, dtype=np.int64) * FINE // wide[:, None]).ravel(),
            counts=most,
            brushed=shares(None if self.brushed is None else self.brushed.counts[across, up, part], own),
            supports=wide / total,
            rising="cells",
        )
        middles, room = places + side / 2, margin - page.em / 2
        labels = letters.apart(
            [
                letters.label(n, left - 4, top + y, room, anchor=(1, 0.5))
                for n, y in zip(names, middles, strict=True)
            ]
        )
        turned = letters.width(names, 99) > pitch - 4
        how: dict[str, Any] = {"anchor": (0.5, 1), "turned": turned}
        labels += letters.apart(
            [
                letters.label(n, left + x, top - 4, room if turned else pitch, **how)
                for n, x in zip(names, middles, strict=True)
            ]
        )
        ring = frames[self.detail[1] * count + self.detail[0]] + np.array([-1, -1, 2, 2]) * (1 + pitch // 40)
        under = [
            Cells.plain([ring] * (self.scene.view == "both"), self.theme.ink()),
            Cells.plain(frames, self.theme.ink(0.05)),
        ]
        return (int(size[0]), int(size[1])), under, strips, owners, labels

    def shades(self, owners: Ints) -> Floats:
        """The place in the palette of each rectangle, by its two columns and its two parts."""
        axis, lasts = (
            int(self.scene.color_by != "x"),
            np.array([max(each.count - 1, 1) for each in self.pairs.bins]),
        )
        shades = np.rint((SHADES - 1) * np.minimum(owners[:, 2 + axis] / lasts[owners[:, axis]], 1))
        if self.scene.color_by == "correlation":
            steps = np.nan_to_num(np.rint((self.matrix + 1) * SHADES / 2), nan=SHADES + 1)
            shades += SHADES * steps[owners[:, 0], owners[:, 1]]
        return np.asarray(shades, np.float32)

    def _rows(self, owners: Ints) -> Ints:
        held: Mask = np.zeros(len(self.pairs.kept), bool)
        for across, up, chosen in self._parts(owners):
            held |= np.pad(chosen, (0, 1))[up.codes, across.codes]
        return np.flatnonzero(held & self.pairs.kept)

    def _condition(self, owners: Ints) -> str:
        return " OR ".join(starmap(grid_condition, self._parts(owners)))

    def _parts(self, owners: Ints) -> Iterator[tuple[Bins, Bins, Mask]]:
        """Each plot that some rectangles lie in, and which of its rectangles they are."""
        owners = owners[self.tables.counts[tuple(owners.T)] > 0]
        for pair in np.unique(owners[:, :2], axis=0).tolist():
            across, up = (self.pairs.bins[index] for index in pair)
            chosen, own = np.zeros((up.count, across.count), bool), (owners[:, :2] == pair).all(axis=1)
            chosen[owners[own, 3], owners[own, 2]] = True
            yield across, up, chosen

    def _hit_target(
        self, finders: list[tuple[Cells, Ints]], detailed: Cells | None, x: float, y: float
    ) -> HitTarget | None:
        for cells, owners in finders:
            if (found := cells.at(x, y)) is not None and found[1] is not None:
                across, up, wide, high = owner = tuple(owners[found[1]].tolist())
                first, second, r = self.pairs.bins[across], self.pairs.bins[up], self.matrix[across, up]
                details = [
                    (f"x: {first.column.name}", first.name(wide)),
                    (f"y: {second.column.name}", second.name(high)),
                ]
                details += [] if np.isnan(r) else [("Correlation", f"{r:.3f}")]
                selected = None if self.brushed is None else int(self.brushed.counts[owner])
                title = tallied(
                    int(self.tables.counts[owner]), selected, int(self.tables.counts[across, up].sum())
                )
                pair = (
                    {"x": first.column.name, "y": second.column.name} if detailed not in (None, cells) else {}
                )
                return HitTarget(
                    title,
                    details,
                    partial(self._rows, np.array([owner])),
                    options=pair,
                    condition=partial(self._condition, np.array([owner])),
                )
        return None

    def _places(self, cells: Cells, owners: Ints, rows: Ints) -> Floats:
        """In the detail's pair."""
        (x, y), own = (
            (self.pairs.bins[index] for index in self.detail),
            (owners[:, :2] == self.detail).all(axis=1),
        )
        centres = np.full((len(self.tables.counts[0, 0]) + 1,) * 2 + (2,), np.nan)
        own &= owners[:, 3] < y.count
        centres[owners[own, 2], owners[own, 3]] = _centres(cells)[own]
        return np.asarray(centres[x.codes[rows], y.codes[rows]])


def _centres(cells: Cells) -> Floats:
    """Of each entry of some strips."""
    each = int(cells.counts)
    ends, rects = np.reshape(np.asarray(cells.ends), (-1, each)) / FINE, np.repeat(cells.rects, each, axis=0)
    middles = (ends - np.diff(ends, prepend=0) / 2).ravel()
    return np.column_stack([rects[:, 0] + rects[:, 2] / 2, rects[:, 1] + rects[:, 3] * (1 - middles)])
