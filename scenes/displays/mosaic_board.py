"""Laying out a colored mosaic matrix, and its detail view with area graphs."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import starmap
from typing import TYPE_CHECKING, Any

import numpy as np

from scatterworld.engine.arrays import Floats, Ints, Mask
from scatterworld.engine.marks.boards import Board, Brush, Label, Page, Spot
from scatterworld.engine.marks.cells import Cells, Paint
from scatterworld.engine.marks.colors import Theme
from scatterworld.engine.mining.displays.bins import Bins, by_width, grid_condition
from scatterworld.engine.mining.displays.pairs import PairCounts
from scatterworld.scenes.displays.display import shares, tallied
from scatterworld.scenes.displays.lettering import Lettering

if TYPE_CHECKING:
    from scatterworld.scenes.displays.mosaic import Mosaic

SHADES = 32
_FINE, _SMALLEST_PLOT, _GAP = 1 << 16, 6, 2
"""A strip of the matrix has so many steps, so that zooming shows ever more."""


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

    def lay_out(self, page: Page) -> Board:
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
            tiles, owners, graphs, names = self._detail(left, Page(width - left, height, page.em))
            layers, labels, finders = [*layers, tiles, *graphs], labels + names, [*finders, (tiles, owners)]
        detailed = finders[-1][0] if share < 1 else None

        def under(brush: Brush) -> Ints:
            return np.concatenate([owners[brush.holds(*_centres(cells).T)] for cells, owners in finders])

        return Board(
            (width, height),
            layers,
            labels,
            partial(self._spot, finders, detailed),
            lambda brush: self._rows(under(brush)),
            partial(self._places, *finders[-1]),
            lambda: report,
            condition=lambda brush: self._condition(under(brush)),
        )

    def _matrix(self, page: Page) -> tuple[tuple[int, int], list[Cells], Cells, Ints, list[Label]]:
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
            self._shades(owners),
            self.paint,
            grids=(1, _FINE),
            ends=(own.cumsum(axis=1, dtype=np.int64) * _FINE // wide[:, None]).ravel(),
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

    def _detail(self, offset: int, page: Page) -> tuple[Cells, Ints, list[Cells], list[Label]]:
        (x, y), em, letters = (
            (self.pairs.bins[index] for index in self.detail),
            page.em,
            Lettering(self.theme, round(0.85 * page.em)),
        )
        counts, graph = self.tables.counts[self.detail][: x.count, : y.count], 3 * em
        margin = letters.width([y.name(part) for part in range(y.count)], 7) + 2 * em + em // 2
        side = max(min(page.width - margin - graph - 2 * em, page.height - graph - 12 * em), 4 * em)
        left, top = (
            offset + margin + (page.width - margin - graph - side - 2 * em) // 2,
            (page.height - side - 3 * em) // 2,
        )
        across, up = np.nonzero(counts)
        edges = np.rint(side * np.append(0, counts.sum(axis=1).cumsum()) / max(counts.sum(), 1))
        levels = np.rint(
            side
            * np.pad(counts.cumsum(axis=1), ((0, 0), (1, 0)))
            / np.maximum(counts.sum(axis=1, keepdims=True), 1)
        )
        sides = np.column_stack([np.diff(edges)[across], np.diff(levels)[across, up]])
        sides = np.maximum(sides - _GAP * (sides > 3 * _GAP), 1)
        rects = np.column_stack([left + edges[across], top + side - levels[across, up] - sides[:, 1], sides])
        owners = np.column_stack([np.tile(self.detail, (len(up), 1)), across, up])
        own = counts[across, up]
        brushed = shares(None if self.brushed is None else self.brushed.counts[self.detail][across, up], own)
        tiles = Cells(
            rects,
            self._shades(owners),
            self.paint,
            ends=np.full(len(up), _FINE),
            grids=(1, _FINE),
            brushed=brushed,
        )
        tiles = replace(tiles, supports=own / own.max(initial=1), rising="cells")
        heights = np.rint(side * np.append(0, counts.sum(axis=0).cumsum()) / max(counts.sum(), 1))
        labels, last, longest = list[Label](), -np.inf, 7 * letters.size
        widest = letters.width([x.name(part) for part in range(x.count)])
        under: dict[str, Any] = {"anchor": (0.5, 0), "turned": widest > 1.2 * letters.size}
        for part in np.flatnonzero(counts.sum(axis=1)).tolist():
            if (middle := left + edges[part : part + 2].mean()) > last + 1.3 * letters.size:
                labels.append(
                    letters.label(_brief(x, part, letters), last := middle, top + side + 4, longest, **under)
                )
        last = np.inf
        for part in np.flatnonzero(counts.sum(axis=0)).tolist():
            if (middle := top + side - heights[part : part + 2].mean()) < last - 1.1 * letters.size:
                labels.append(
                    letters.label(
                        _brief(y, part, letters), left - em, last := middle, 7 * letters.size, anchor=(1, 0.5)
                    )
                )
        below, r = (
            max((label.rect[3] for label in labels if label.turned), default=em),
            self.matrix[self.detail],
        )
        labels += [
            letters.title(x.column.name, left + side / 2, top + side + below + 1.2 * em, side + graph),
            letters.title(y.column.name, left - margin + em * 0.7, top + side / 2, side + graph, turned=True),
            letters.label(
                "" if np.isnan(r) else f"r = {r:.2f}".replace("-", "−"),
                left + side + em / 3,
                top - em,
                2 * graph,
            ),
        ]
        key = np.column_stack(
            [
                np.full(y.count, left - em * 0.8),
                top + side - heights[1:],
                np.full(y.count, em / 2),
                np.diff(heights),
            ]
        ).round()
        graphs = [Cells(key, self._part_shades(1, np.arange(y.count)), self.paint)]
        for axis, area in enumerate(self.areas):
            if area is not None:
                steps, tall = (
                    np.rint(np.linspace(0, side, len(area[0]) + 1)),
                    np.ceil(graph * area[0] / max(area[0].max(), 1)),
                )
                bars = [left + steps[:-1], top - em // 3 - tall, np.diff(steps), tall]
                bars = (
                    [np.full(len(tall), left + side + em // 3), top + side - steps[1:], tall, np.diff(steps)]
                    if axis
                    else bars
                )
                graphs.append(Cells(np.column_stack(bars), self._part_shades(axis, area[1]), self.paint))
        if self.areas[0] is not None:  # whose scale is not the mosaic's
            labels += letters.below(
                by_width(x.column, 1).ticks(4), left, side, top - graph - 1.6 * em, inside=True
            )
        return tiles, owners, graphs, labels

    def _shades(self, owners: Ints) -> Floats:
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

    def _part_shades(self, axis: int, parts: Ints) -> Floats:
        """Grey, unless the detail is coloured by that axis's parts."""
        shades = self._shades(np.column_stack([np.tile(self.detail, (len(parts), 1)), parts, parts]))
        return shades if axis == (self.scene.color_by != "x") else np.full(len(parts), -1.0)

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

    def _spot(
        self, finders: list[tuple[Cells, Ints]], detailed: Cells | None, x: float, y: float
    ) -> Spot | None:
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
                return Spot(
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


def _brief(bins: Bins, part: int, letters: Lettering) -> str:
    """A range that is too long to write is known by its start."""
    name = bins.name(part)
    fits = bins.edges is None or letters.width([name], 99) <= 7 * letters.size
    return name if fits else "≥ " + name.partition(" to ")[0]


def _centres(cells: Cells) -> Floats:
    """Of each entry of some strips."""
    each = int(cells.counts)
    ends, rects = np.reshape(np.asarray(cells.ends), (-1, each)) / _FINE, np.repeat(cells.rects, each, axis=0)
    middles = (ends - np.diff(ends, prepend=0) / 2).ravel()
    return np.column_stack([rects[:, 0] + rects[:, 2] / 2, rects[:, 1] + rects[:, 3] * (1 - middles)])
