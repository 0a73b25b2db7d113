"""Visual encodings: how a scaled column sets an attribute of glyphs, and the legend that explains it.

Each function takes a scale, and gives the transfer from a place on it, which may pass 0 and 1. None of them
looks at the rows, so each is quick however many there are.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from scatterworld.engine.arrays import Ints, Pixels
from scatterworld.engine.data.column import NOISE
from scatterworld.engine.data.scales import Scale
from scatterworld.engine.marks import centering, palettes
from scatterworld.engine.marks.colors import RGB, rgb
from scatterworld.engine.marks.glyphs import PATTERNS, SHAPES, Attribute, Shape, Transfer
from scatterworld.engine.marks.guides import Legend, LegendKey

_SHADES = 256
"""The number of colours in a smooth ramp."""
_MOST_KEYS = 60
"""The most lines in a legend."""
_SURE_KEYS = 20
"""So many keys have room in all but the smallest pictures."""
_MOST_STEPS = 16
"""A colour bar of up to so many steps has a tick at each one's edge, and a drag on it takes whole steps."""


@dataclass(frozen=True, eq=False)
class Encoding:
    """How a scale sets one attribute of glyphs.

    transfer: from a place on the scale to the attribute.
    palette: the colours that the attribute `color` indexes.
    lookup: if there are too many categories for each to have a shape or a pattern, the one that each gets.
        The transfer then takes that, and not a place.
    """

    attribute: Attribute
    transfer: Transfer
    legend: Legend
    palette: Pixels | None = None
    lookup: Ints | None = None


def color(
    scale: Scale,
    present: Callable[[], Ints],
    palette: palettes.Palette,
    *,
    steps: int | None,
    wrap: bool,
    reverse: bool,
    invert: bool,
    center: float | None = None,
) -> Encoding:
    """Encode by colour: one for each category, or for numbers a ramp that is smooth or in `steps`.

    present: gives the codes of the categories that are drawn, which are all that the legend lists.
    wrap: whether the last colour leads back into the first.
    reverse, invert: whether to reverse the colours' order, and whether to take each one's complement.
    center: the value that gets the middle of the palette, which by default is then a diverging one.
    """
    names = scale.column.categories
    if scale.kind == "category":
        count = min(max(len(names), 1), palettes.MOST_CATEGORIES)
        colors = palettes.ramp(palette, count, wrap) if wrap else palettes.distinct(palette, count)
        if scale.column.role and names[count - 1 :] == (NOISE,):
            colors[-1] = 110  # rows in no cluster are grey
        transfer = replace(_by_code(scale, count), period=count)
    else:
        count = steps or _SHADES
        if center is None:
            colors = palettes.ramp(palette, count, wrap)
        else:
            along = centering.along_palette(np.linspace(0, 1, count), centering.place_of(scale, center))
            colors = palettes.colors_at(palette or palettes.DIVERGING, 1 - along if reverse else along)
        transfer = replace(_by_bin(count), period=count if wrap else 0)
    if reverse and center is None:
        colors = colors[::-1]
    if invert:
        colors = 255 - colors
    listed = list(map(rgb, colors.tolist()))
    if scale.kind == "category":
        codes = present()
        keys = tuple(LegendKey(names[i], listed[i % count], entry=int(i % count)) for i in codes[:_MOST_KEYS])
        legend = Legend(scale.title, keys, len(codes) - len(keys), scale=_without_rows(scale))
    else:
        ticks, edges = scale.ticks(), tuple[float, ...]()
        if steps and steps <= _MOST_STEPS and scale.start != scale.end:
            ticks = [(i / steps, scale.rounded(i / steps, 10 * steps)[1]) for i in range(steps + 1)]
            edges = _bin_edges(scale, steps)
        legend = Legend(scale.title, (), 0, tuple(listed), tuple(ticks), _without_rows(scale), edges)
        if center is not None:
            legend = _with_center(legend, scale, center)
    return Encoding("color", transfer, legend, colors)


def with_missing_key(legend: Legend, color: RGB) -> Legend:
    """A legend of colours with a key for the rows that lack a value. A list that may be cut has it first."""
    taken = legend.scale is not None and "missing" in legend.scale.column.categories
    key = LegendKey("(missing)" if taken else "missing", color, missing=True)
    return replace(legend, keys=(key, *legend.keys) if len(legend.keys) > _SURE_KEYS else (*legend.keys, key))


def _with_center(legend: Legend, scale: Scale, center: float) -> Legend:
    """A colour bar with a tick at its centre, in place of any that it had there."""
    place = centering.place_of(scale, center)
    there = [tick for tick in legend.ticks if abs(tick[0] - place) < 1e-9]
    label = scale.round(center, abs(scale.value_at(place + (1e-3 if place < 0.5 else -1e-3)) - center))[1]
    marked = place, there[0][1] if there else label
    return replace(legend, ticks=tuple(sorted({*legend.ticks} - {*there} | {marked})), center=marked)


def shape(scale: Scale) -> Encoding:
    return _discrete("shape", scale, len(SHAPES), lambda i: LegendKey("", shape=i, size=0.8))


def pattern(scale: Scale) -> Encoding:
    return _discrete("pattern", scale, len(PATTERNS), lambda i: LegendKey("", pattern=i, size=0.88))


def size(scale: Scale, base: float) -> Encoding:
    """Encode by size, from 0.4 to 2 times `base`, so that the area seen grows in step with the scale."""
    transfer = Transfer.between((0.2 * base) ** 2, base**2)
    return _continuous("area", scale, transfer, lambda area: LegendKey("", size=0.95 * area**0.5 / base))


def turn(scale: Scale, span: float, shape: Shape) -> Encoding:
    """Encode by orientation, from upright to `span` degrees clockwise. The legend shows it on `shape`."""
    return _continuous(
        "turn", scale, Transfer.between(0, span), lambda a: LegendKey("", shape=SHAPES.index(shape), turn=a)
    )


def opacity(scale: Scale, greatest: float) -> Encoding:
    """Encode by opacity, from a twentieth of `greatest` to all of it."""
    transfer = replace(Transfer.between(0.05 * greatest, greatest), low=max(0.05 * greatest, 1 / 255))
    return _continuous("opacity", scale, transfer, lambda a: LegendKey("", opacity=a))


def brightness(scale: Scale) -> Encoding:
    """Encode by brightness, from a quarter of the colour's own to all of it."""
    return _continuous("brightness", scale, Transfer.between(0.25, 1), lambda b: LegendKey("", brightness=b))


def _discrete(name: Attribute, scale: Scale, kinds: int, key: Callable[[int], LegendKey]) -> Encoding:
    """Encode by an attribute that has a few `kinds`, such as shape. `key` gives a kind's sample glyph.

    Numbers fall into equal parts of their scale. If there are more categories than kinds, the commonest get
    one each and the rest share the last.
    """
    names = list(scale.column.categories)
    lookup, others, spans = None, tuple[str, ...](), list[tuple[float, float]]()
    if scale.kind != "category":
        edges = [scale.rounded(i / kinds, 10 * kinds)[1] for i in range(kinds + 1)]
        names = [f"{low} to {high}" for low, high in pairwise(edges)]
        spans = list(pairwise(_bin_edges(scale, kinds))) if scale.start != scale.end else []
        transfer = _by_bin(kinds)
    elif len(names) > kinds:
        common = np.sort(np.argsort(-scale.column.counts, kind="stable")[: kinds - 1])
        lookup = np.full(len(names), kinds - 1)
        lookup[common] = np.arange(kinds - 1)
        others = tuple(names[i] for i in np.flatnonzero(lookup == kinds - 1))
        names = [names[i] for i in common] + [f"the other {len(others):,}"]
        transfer = Transfer(0.5, 1, 0, kinds - 1)
    else:
        transfer = _by_code(scale, max(len(names), 1))
    keys = [replace(key(i), label=label, span=spans[i] if spans else None) for i, label in enumerate(names)]
    if others:
        keys[-1] = replace(keys[-1], classes=others)
    legend = Legend(scale.title, tuple(keys), scale=_without_rows(scale))
    return Encoding(name, transfer, legend, lookup=lookup)


def _continuous(
    name: Attribute, scale: Scale, transfer: Transfer, key: Callable[[float], LegendKey]
) -> Encoding:
    """Encode by an attribute that changes gradually, such as size. `key` gives a value's sample glyph."""
    ticks = scale.ticks(5)
    if len(ticks) <= 2:
        ticks = scale.ticks(9)
    ticks = ticks[:_MOST_KEYS]
    samples = transfer(np.array([place for place, _ in ticks]))
    keys = tuple(replace(key(float(s)), label=label) for s, (_, label) in zip(samples, ticks, strict=True))
    if scale.kind != "category" and ticks:  # each sample stands for the values that look most like it
        halfway = (scale.rounded((a + b) / 2, 10 * len(ticks))[0] for (a, _), (b, _) in pairwise(ticks))
        spans = pairwise(_open_ended(scale, halfway))
        keys = tuple(replace(own, span=span) for own, span in zip(keys, spans, strict=True))
    unlisted = max(len(scale.column.categories) - len(keys), 0)
    return Encoding(name, transfer, Legend(scale.title, keys, unlisted, scale=_without_rows(scale)))


def _without_rows(scale: Scale) -> Scale:
    """A scale for a legend to keep. Legends stay in caches, where they must not hold on to a table's rows."""
    return replace(scale, column=scale.column.without_rows())


def _bin_edges(scale: Scale, count: int) -> tuple[float, ...]:
    """The values that part `count` equal bins of a scale, rounded to about a ten-thousandth of a bin."""
    return _open_ended(scale, (scale.rounded(i / count, 1000 * count)[0] for i in range(1, count)))


def _open_ended(scale: Scale, edges: Iterable[float]) -> tuple[float, ...]:
    """Rounded values in a scale's order, without the noise in their last digits, between two infinities."""
    beyond = math.copysign(math.inf, scale.end - scale.start)
    return -beyond, *(float(f"{edge:.15g}") for edge in edges), beyond


def _by_code(scale: Scale, count: int) -> Transfer:
    """The transfer from a category's place to its code, plus a half so that rounding down cannot miss."""
    return Transfer(0.5, scale.end, 0, count - 1)


def _by_bin(count: int) -> Transfer:
    """The transfer from a place on a scale to the index of its bin, among `count` equal ones."""
    return Transfer(0, count, 0, count - 1)
