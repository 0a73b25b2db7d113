"""The counts and colours of mosaic plots, which the matrix and the detail view share.

Each column is cut into parts. A plot has a strip for each part of its x column, as wide as that part's
share of the rows. Each strip is cut into a tile for each part of the y column. A tile is known by four
indices: its x column, its y column, its x part and its y part. An array of `tiles` is n × those four.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from scatterworld.engine.arrays import Floats, Ints, Pixels
from scatterworld.engine.marks import palettes
from scatterworld.engine.marks.cells import CellPaint
from scatterworld.engine.marks.colors import Theme
from scatterworld.engine.marks.guides import Legend
from scatterworld.engine.mining.displays.bins import Bins
from scatterworld.engine.mining.displays.pairs import PairCounts
from scatterworld.scenes.common.formatting import color_bar

ColorBy = Literal["y", "x", "correlation"]
SHADES = 32
"""The palette's colours from a column's lowest part to its highest."""
STRIP_STEPS = 1 << 16
"""The steps along a strip's height. They are far finer than pixels, so that zooming shows ever more."""
_NEGATIVE, _POSITIVE = (255, 64, 48), (48, 150, 255)


def contingency_tables(pairs: PairCounts, flat: Ints) -> Ints:
    """Rearrange counts that are laid out as `pairs.counts` is, so that a tile's four indices find its own.

    Each pair fills its mirror image too. Columns with fewer parts than the most are padded with 0.
    """
    most = max(each.count for each in pairs.bins)
    sizes = np.diff(pairs.starts)
    x_column, y_column = np.repeat(pairs.pairs, sizes, axis=0).T
    within_pair = np.arange(len(flat)) - np.repeat(pairs.starts[:-1], sizes)
    y_part, x_part = np.divmod(within_pair, np.repeat(pairs.grids[:, 0], sizes))
    counts = np.zeros((len(pairs.bins), len(pairs.bins), most, most), flat.dtype)
    counts[x_column, y_column, x_part, y_part] = counts[y_column, x_column, y_part, x_part] = flat
    return counts


class AreaGraph(NamedTuple):
    """A fine histogram of a column of amounts, and the part in which each of its bins lies."""

    counts: Ints
    parts: Ints


@dataclass(frozen=True, eq=False)
class MosaicPlots:
    """The plots of every pair of columns.

    bins: each column's parts.
    counts: the rows of each tile, as `contingency_tables` gives them.
    brushed: the selected rows among `counts`, or None if no selection shows.
    correlations: columns × columns, with NaN for categories.
    """

    bins: Sequence[Bins]
    counts: Ints
    brushed: Ints | None
    correlations: Floats
    color_by: ColorBy
    paint: CellPaint

    @property
    def colored_axis(self) -> int:
        """The axis whose parts set the shades: 0 for x, and 1 for y."""
        return 0 if self.color_by == "x" else 1

    def shades(self, tiles: Ints) -> Floats:
        """Each tile's index in the palette, which `mosaic_palette` lays out."""
        axis = self.colored_axis
        last_parts = np.array([max(each.count - 1, 1) for each in self.bins])
        shades = np.rint((SHADES - 1) * np.minimum(tiles[:, 2 + axis] / last_parts[tiles[:, axis]], 1))
        if self.color_by == "correlation":
            steps = np.nan_to_num(np.rint((self.correlations + 1) * SHADES / 2), nan=SHADES + 1)
            shades += SHADES * steps[tiles[:, 0], tiles[:, 1]]
        return np.asarray(shades, np.float32)


def mosaic_palette(color_by: ColorBy, palette: tuple[str, ...], theme: Theme) -> tuple[Pixels, Legend]:
    """The tiles' palette and its legend.

    By x or y, it is one run of `SHADES`. By correlation, each step of r from −1 to 1 has such a run, and a
    last run of greys serves the pairs that have no r.
    """
    if color_by != "correlation":
        colors = palettes.ramp(palette, SHADES, False)
        return colors, color_bar(f"Part of {color_by}", colors, [(0, "lowest"), (1, "highest")])
    steps = np.linspace(-1, 1, SHADES + 1)[:, None, None]
    ground = np.array(theme.ink(0.08))
    ends = palettes.ramp(palette, 2, False) if palette else np.array([_NEGATIVE, _POSITIVE])
    hues = np.where(steps < 0, ends[0], ends[1])
    paling = np.linspace(0, 0.55, SHADES)[:, None]
    shades = ground + np.abs(steps) * (hues + paling * (255 - hues.astype(float)) - ground)
    greys = ground + np.linspace(0.05, 0.25, SHADES)[:, None] * (np.array(theme.ink()) - ground)
    colors = np.concatenate([shades.reshape(-1, 3), greys]).round().astype(np.uint8)
    return colors, color_bar("Correlation", colors[:-SHADES:SHADES], [(0, "−1"), (0.5, "0"), (1, "1")])
