"""A colour for each row: by any column, by relevance and frequency, or by the subsets that show."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from scatterworld.engine.arrays import Floats, Ints, Pixels
from scatterworld.engine.data.scales import fit_scale
from scatterworld.engine.errors import ScatterworldError
from scatterworld.engine.marks import encodings, palettes
from scatterworld.engine.marks.guides import Legend
from scatterworld.engine.mining.displays.counting import COMPILED_FROM
from scatterworld.engine.mining.rules.relevance import FREQUENCY, RELEVANCE
from scatterworld.scenes.common.column_choice import featured_column
from scatterworld.scenes.common.formatting import color_bar
from scatterworld.scenes.common.scene import BuildContext
from scatterworld.scenes.common.subsets import ShownSubsets

STEPS = 16
"""How many levels of relevance, and of frequency, colours tell apart."""
_PLAIN = 86, 180, 233
_HUES = "#3d7bff", "#e040e0", "#ff4033"
"""From rare values to common ones."""
_REST_OPACITY = 80
"""Of 255, for the rows in no subset while nothing is selected."""


@dataclass(frozen=True, eq=False)
class RowColors:
    """The colour of each row of a table, and the legends that explain them.

    palette: k × 4 bytes of RGBA.
    indices: each row's entry in the palette.
    stressed: whether the colours show relevance or frequency. An index is then `STEPS` × that level, plus
        the level of the hue, and rows with higher ones should stand out.
    layered: whether the colours are those of subsets, so that rows with higher indices lie on top.
    """

    palette: Pixels
    indices: Ints
    legends: tuple[Legend, ...] = ()
    stressed: bool = False
    layered: bool = False

    @staticmethod
    def of(
        context: BuildContext, column: str | None, palette: Sequence[str] = (), otherwise: str | None = None
    ) -> "RowColors":
        """Colours by a column, from a palette's name or a list of colours.

        With no `column`, they show what the world works out, such as relevance or clusters. If it works
        nothing out, they show the column `otherwise`, and without that too all rows are alike. While any
        named subsets show, their colours take the place of all these.
        """
        return row_colors_for(context, column or featured_column(context.table) or otherwise, tuple(palette))

    def colors(self, rows: Ints) -> Pixels:
        """n × 4 bytes of RGBA, for some rows by their numbers."""
        return self.palette[self.indices[rows]]

    def means(self, rows: Ints, groups: Ints, count: int) -> Floats:
        """count × 3: each group's mean RGB, weighted by opacity, or NaN if it has no rows.

        `groups` has the group of each of the `rows`. Those from `count` up are ignored.
        """
        colors = self.colors(rows)
        weights = colors[:, 3].astype(float)
        sums = np.array(
            [np.bincount(groups, own, count)[:count] for own in (*(colors[:, :3].T * weights), weights)]
        )
        return np.asarray((sums[:3] / np.where(sums[3] > 0, sums[3], np.nan)).T)

    def in_bins(self, rows: Ints, bins: Ints, count: int) -> tuple[Ints, Floats]:
        """How many of some rows each of `count` bins has, and the `means` of those that have any.

        `bins` has the bin of every row of the table.
        """
        if len(bins) < COMPILED_FROM:
            counts = np.bincount(own := bins[rows], minlength=count)
            return counts, self.means(rows, (np.cumsum(counts > 0) - 1)[own], int(np.count_nonzero(counts)))
        from scatterworld.engine.mining.displays.loops import summed_by_bin

        weights = np.column_stack([self.palette[:, :3], np.ones(len(self.palette))]) * self.palette[:, 3:]
        sums = summed_by_bin(bins, self.indices, weights, rows, count)
        filled = sums[sums[:, 4] > 0]
        return sums[:, 4].astype(np.int64), filled[:, :3] / np.maximum(filled[:, 3:4], 1)

    def in_order(self, rows: Ints) -> Ints:
        """Rows in drawing order: shuffled, so that no class hides another, or the most stressed last."""
        rows = np.random.default_rng(0).permutation(rows)
        return rows[np.argsort(self.indices[rows], kind="stable")] if self.stressed or self.layered else rows


def check_row_colors(colors: object) -> None:
    """Refuse anything but `RowColors` or None, as a plug-in might give."""
    if not isinstance(colors, RowColors | None):
        raise ScatterworldError(f"colors cannot be {colors!r:.40}; give RowColors.of(context, column)")


def row_colors_for(context: BuildContext, color: str | None, palette: palettes.Palette) -> RowColors:
    """Colours by just the column `color`, or all alike. Those of any subsets that show come before either."""
    if subsets := context.subsets:
        faint = context.selected is None
        return context.memo((subsets, faint, context.theme), partial(_of_subsets, subsets, faint, context))
    return context.memo(
        ("row colors", color, palette, context.theme), partial(_row_colors, context, color, palette)
    )


def steps_of(shares: Floats) -> Ints:
    """Shares from 0 to 1 as levels from 0 to `STEPS` − 1."""
    return np.rint(np.nan_to_num(shares) * (STEPS - 1)).astype(np.uint16)


def _of_subsets(subsets: ShownSubsets, faint: bool, context: BuildContext) -> RowColors:
    """Each subset's colour for its rows, and a grey, which may be `faint`, for the rest."""
    palette = np.pad(subsets.palette(context.theme), ((0, 0), (0, 1)), constant_values=255)
    if faint:
        palette[0] = *context.theme.ink(0.4), _REST_OPACITY
    return RowColors(palette, subsets.codes, (subsets.legend,), layered=True)


def _row_colors(context: BuildContext, color: str | None, palette: palettes.Palette) -> RowColors:
    table = context.table
    if color is None:
        return RowColors(np.array([(*_PLAIN, 255)], np.uint8), np.zeros(len(table), np.uint16))
    if (column := table.column(color)).role in (RELEVANCE, FREQUENCY) and not palette:
        return _stressed(context, color)
    scale = fit_scale(column, "color", "category" if column.coded else None, None)
    places, plain = scale(), {"wrap": False, "reverse": False, "invert": False}
    known = ~np.isnan(places)
    encoded = encodings.color(
        scale, lambda: np.flatnonzero(scale.column.counts), palette, steps=None, **plain
    )
    missing = context.theme.ink(0.35)
    colors = np.concatenate([np.asarray(encoded.palette), [missing]])
    legend = encodings.with_missing_key(encoded.legend, missing) if column.missing else encoded.legend
    indices = np.full(len(table), len(colors) - 1, np.uint16)
    indices[known] = encoded.transfer(places[known])
    return RowColors(
        np.pad(colors, ((0, 0), (0, 1)), constant_values=255).astype(np.uint8), indices, (legend,)
    )


def _stressed(context: BuildContext, color: str) -> RowColors:
    """Colours for relevance or frequency, which set saturation and opacity.

    If the world has both and `color` is relevance, the hue shows frequency, from blue to red.
    """
    table, shares = context.table, np.linspace(0, 1, STEPS)
    relevance, frequency = table.in_role(RELEVANCE), table.in_role(FREQUENCY)
    by_relevance = color == relevance
    hues = (
        palettes.ramp(_HUES, STEPS, False)
        if by_relevance and frequency
        else np.tile((255, 176, 0) if context.theme.dark else (214, 70, 0), (STEPS, 1))
    )
    grey, strength = np.array(context.theme.ink(0.3)), shares[:, None, None] ** 1.5
    colors = grey + strength * (hues - grey)
    opacities = np.broadcast_to(255 * (0.12 + 0.88 * strength**1.5), (STEPS, STEPS, 1))
    palette = np.concatenate([colors, opacities], axis=2).round().astype(np.uint8)
    values = table.column(color).values
    indices = STEPS * steps_of((values + 1) / 2 if by_relevance else values)
    legends = [
        color_bar(
            color,
            palette[:, -1, :3],
            [(0, "−1" if by_relevance else "0"), (0.5, "0" if by_relevance else "0.5"), (1, "1")],
        )
    ]
    if by_relevance and frequency:
        indices += steps_of(table.column(frequency).values)
        legends.append(color_bar(frequency, hues, [(0, "0"), (1, "1")]))
    return RowColors(palette.reshape(-1, 4), indices, tuple(legends), stressed=True)
