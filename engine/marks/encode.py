"""Turning a scaled column into an attribute of glyphs, and into the legend that explains it.

Each function takes a scale, and gives the transfer from a place on it, which may pass 0 and 1. None of them
looks at the rows, so each is quick however many there are.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from scatterworld.engine.arrays import Ints, Pixels
from scatterworld.engine.data.column import NOISE
from scatterworld.engine.data.scales import Scale
from scatterworld.engine.marks import palettes
from scatterworld.engine.marks.colors import rgb
from scatterworld.engine.marks.glyphs import PATTERNS, SHAPES, Attribute, Shape, Transfer
from scatterworld.engine.marks.guides import Key, Legend

_SHADES = 256
_MOST_KEYS = 60


@dataclass(frozen=True, eq=False)
class Encoded:
    """How a scale sets an attribute.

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
) -> Encoded:
    """Separate colours for categories, and for numbers a ramp: smooth or in `steps`, with ends or wrapped.

    `present` gives the codes of the categories that are drawn, which are all that the legend lists.
    """
    names = scale.column.categories
    if scale.kind == "category":
        count = min(max(len(names), 1), palettes.MOST_CATEGORIES)
        colors = palettes.ramp(palette, count, wrap) if wrap else palettes.distinct(palette, count)
        if scale.column.role and names[count - 1 :] == (NOISE,):
            colors[-1] = 110
        transfer = replace(_by_code(scale, count), period=count)
    else:
        count = steps or _SHADES
        colors = palettes.ramp(palette, count, wrap)
        transfer = replace(_by_bin(count), period=count * wrap)
    colors = colors[::-1] if reverse else colors
    colors = 255 - colors if invert else colors
    listed = list(map(rgb, colors.tolist()))
    if scale.kind == "category":
        codes = present()
        keys = tuple(Key(names[i], listed[i % count], entry=int(i % count)) for i in codes[:_MOST_KEYS])
        legend = Legend(scale.title, keys, len(codes) - len(keys))
    else:
        ticks = scale.ticks()
        if steps and steps <= 16 and scale.start != scale.end:
            ticks = [(i / steps, scale.rounded(i / steps, 10 * steps)[1]) for i in range(steps + 1)]
        legend = Legend(scale.title, bar=tuple(listed), ticks=tuple(ticks))
    return Encoded("color", transfer, legend, colors)


def shape(scale: Scale) -> Encoded:
    return _kind("shape", scale, len(SHAPES), lambda i: Key("", shape=i, size=0.8))


def pattern(scale: Scale) -> Encoded:
    return _kind("pattern", scale, len(PATTERNS), lambda i: Key("", pattern=i, size=0.88))


def size(scale: Scale, base: float) -> Encoded:
    """From 0.4 to 2 times `base`, so that the area seen grows in step with the scale."""
    transfer = Transfer.between((0.2 * base) ** 2, base**2)
    return _amount("area", scale, transfer, lambda area: Key("", size=0.95 * area**0.5 / base))


def turn(scale: Scale, span: float, shape: Shape) -> Encoded:
    """From upright to `span` degrees clockwise. The legend shows it on `shape`."""
    return _amount(
        "turn", scale, Transfer.between(0, span), lambda a: Key("", shape=SHAPES.index(shape), turn=a)
    )


def opacity(scale: Scale, greatest: float) -> Encoded:
    """From a twentieth of `greatest` to all of it."""
    transfer = replace(Transfer.between(0.05 * greatest, greatest), low=max(0.05 * greatest, 1 / 255))
    return _amount("opacity", scale, transfer, lambda a: Key("", opacity=a))


def brightness(scale: Scale) -> Encoded:
    """From a quarter of the colour's brightness to all of it."""
    return _amount("brightness", scale, Transfer.between(0.25, 1), lambda b: Key("", brightness=b))


def _kind(name: Attribute, scale: Scale, kinds: int, key: Callable[[int], Key]) -> Encoded:
    """A choice among a few `kinds`, such as shapes.

    Numbers fall into equal parts of their scale. If there are more categories than kinds, the commonest
    get one each and the rest share the last.
    """
    names, lookup = list(scale.column.categories), None
    if scale.kind != "category":
        edges = [scale.rounded(i / kinds, 10 * kinds)[1] for i in range(kinds + 1)]
        names, transfer = [f"{low} to {high}" for low, high in pairwise(edges)], _by_bin(kinds)
    elif len(names) > kinds:
        common = np.sort(np.argsort(-scale.column.counts, kind="stable")[: kinds - 1])
        lookup = np.full(len(names), kinds - 1)
        lookup[common] = np.arange(kinds - 1)
        names = [names[i] for i in common] + [f"the other {len(names) - len(common):,}"]
        transfer = Transfer(0.5, 1, 0, kinds - 1)
    else:
        transfer = _by_code(scale, max(len(names), 1))
    keys = tuple(replace(key(i), label=label) for i, label in enumerate(names))
    return Encoded(name, transfer, Legend(scale.title, keys), lookup=lookup)


def _amount(name: Attribute, scale: Scale, transfer: Transfer, key: Callable[[float], Key]) -> Encoded:
    """An attribute that changes gradually, such as size."""
    ticks = (few if len(few := scale.ticks(5)) > 2 else scale.ticks(9))[:_MOST_KEYS]
    samples = transfer(np.array([place for place, _ in ticks]))
    keys = tuple(replace(key(float(s)), label=label) for s, (_, label) in zip(samples, ticks, strict=True))
    return Encoded(
        name, transfer, Legend(scale.title, keys, max(len(scale.column.categories) - len(keys), 0))
    )


def _by_code(scale: Scale, count: int) -> Transfer:
    """From a category's place to its code, and half more, so that rounding down cannot miss it."""
    return Transfer(0.5, scale.end, 0, count - 1)


def _by_bin(count: int) -> Transfer:
    """From a place to the one of `count` equal parts that it lies in."""
    return Transfer(0, count, 0, count - 1)
