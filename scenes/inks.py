"""The colour of each row on a board: by any column, or by relevance and frequency."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from scatterworld.engine.arrays import Floats, Ints, Mask, Pixels
from scatterworld.engine.data.scales import fit_scale
from scatterworld.engine.marks import encode, palettes
from scatterworld.engine.marks.guides import Legend
from scatterworld.engine.mining.rules.relevance import FREQUENCY, RELEVANCE
from scatterworld.scenes.base import BuildContext
from scatterworld.scenes.reporting import bar

STEPS = 16
_PLAIN, _HUES = (86, 180, 233), ("#3d7bff", "#e040e0", "#ff4033")


@dataclass(frozen=True, eq=False)
class RowColors:
    """`indices` has each row's entry of the RGBA `palette`. If `stressed`, higher ones matter more."""

    palette: Pixels
    indices: Ints
    legends: tuple[Legend, ...] = ()
    stressed: bool = False

    def colors(self, rows: Ints) -> Pixels:
        return self.palette[self.indices[rows]]

    def means(self, rows: Ints, groups: Ints, count: int) -> Floats:
        """The mean RGB of each of so many groups of some rows, or NaN. Rows of later groups do not count."""
        colors = self.colors(rows)
        weights = colors[:, 3].astype(float)
        sums = np.array(
            [np.bincount(groups, own, count)[:count] for own in (*(colors[:, :3].T * weights), weights)]
        )
        return np.asarray((sums[:3] / np.where(sums[3] > 0, sums[3], np.nan)).T)

    def in_order(self, rows: Ints) -> Ints:
        """For drawing: shuffled, so that no class hides another, or with the most stressed last."""
        rows = np.random.default_rng(0).permutation(rows)
        return rows[np.argsort(self.indices[rows], kind="stable")] if self.stressed else rows


def row_colors_for(context: BuildContext, color: str | None, palette: palettes.Palette) -> RowColors:
    return context.memo(
        ("inks", color, palette, context.theme), partial(_row_colors, context, color, palette)
    )


def steps_of(shares: Floats) -> Ints:
    return np.rint(np.nan_to_num(shares) * (STEPS - 1)).astype(np.uint16)


def split_by(selected: Mask | None, kept: Mask, unselected: str) -> tuple[Ints, Ints]:
    """The rows that only give context, and those that keep their colours."""
    if selected is None:
        return np.empty(0, np.intp), np.flatnonzero(kept)
    return np.flatnonzero(kept & ~selected & (unselected != "hide")), np.flatnonzero(selected)


def _row_colors(context: BuildContext, color: str | None, palette: palettes.Palette) -> RowColors:
    table = context.table
    if color is None:
        return RowColors(np.array([(*_PLAIN, 255)], np.uint8), np.zeros(len(table), np.uint16))
    if (column := table.column(color)).role in (RELEVANCE, FREQUENCY) and not palette:
        return _stressed(context, color)
    scale = fit_scale(column, "color", "category" if column.coded else None, None)
    places, plain = scale(), {"wrap": False, "reverse": False, "invert": False}
    known = ~np.isnan(places)
    encoded = encode.color(scale, lambda: np.flatnonzero(scale.column.counts), palette, steps=None, **plain)
    colors, legend = np.concatenate([np.asarray(encoded.palette), [context.theme.ink(0.35)]]), encoded.legend
    indices = np.full(len(table), len(colors) - 1, np.uint16)
    indices[known] = encoded.transfer(places[known])
    return RowColors(
        np.pad(colors, ((0, 0), (0, 1)), constant_values=255).astype(np.uint8), indices, (legend,)
    )


def _stressed(context: BuildContext, color: str) -> RowColors:
    """Saturation and opacity show the column. With both, the hue shows frequency, from blue to red."""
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
        bar(
            color,
            palette[:, -1, :3],
            [(0, "−1" if by_relevance else "0"), (0.5, "0" if by_relevance else "0.5"), (1, "1")],
        )
    ]
    if by_relevance and frequency:
        indices += steps_of(table.column(frequency).values)
        legends.append(bar(frequency, hues, [(0, "0"), (1, "1")]))
    return RowColors(palette.reshape(-1, 4), indices, tuple(legends), stressed=True)
