"""Turning a scaled column into a property of glyphs, and into the legend that explains it.

Each function takes a scale, and the glyphs' places on it, which may pass 0 and 1.
"""

from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from scatterworld.engine.arrays import Floats, Ints
from scatterworld.engine.data.column import NOISE
from scatterworld.engine.data.scales import Scale
from scatterworld.engine.marks import palettes
from scatterworld.engine.marks.colors import rgb
from scatterworld.engine.marks.glyphs import PATTERNS, SHAPES, Shape
from scatterworld.engine.marks.guides import Key, Legend

Encoded = tuple[dict[str, Any], Legend]
"""Fields of `Glyphs`, and their legend."""
_SHADES = 256
_MOST_KEYS = 60


def color(
    scale: Scale,
    places: Floats,
    palette: palettes.Palette,
    *,
    steps: int | None,
    wrap: bool,
    reverse: bool,
    invert: bool,
) -> Encoded:
    """Separate colours for categories, and for numbers a ramp: smooth or in `steps`, with ends or wrapped."""
    names = scale.column.categories
    if scale.kind == "category":
        count = min(max(len(names), 1), palettes.MOST_CATEGORIES)
        colors = palettes.ramp(palette, count, wrap) if wrap else palettes.distinct(palette, count)
        if scale.column.role and names[count - 1 :] == (NOISE,):
            colors[-1] = 110
        codes = _codes(scale, places)
        indices = codes % count
    else:
        count = steps or _SHADES
        colors = palettes.ramp(palette, count, wrap)
        indices = _bins(places % 1 if wrap else places, count)
    colors = colors[::-1] if reverse else colors
    colors = 255 - colors if invert else colors
    listed = list(map(rgb, colors.tolist()))
    if scale.kind == "category":
        present = np.flatnonzero(np.bincount(codes))
        keys = tuple(Key(names[i], listed[i % count], entry=int(i % count)) for i in present[:_MOST_KEYS])
        legend = Legend(scale.title, keys, len(present) - len(keys))
    else:
        ticks = scale.ticks()
        if steps and steps <= 16 and scale.start != scale.end:
            ticks = [(i / steps, scale.rounded(i / steps, 10 * steps)[1]) for i in range(steps + 1)]
        legend = Legend(scale.title, bar=tuple(listed), ticks=tuple(ticks))
    return {"color": indices.astype(np.uint16), "palette": colors}, legend


def shape(scale: Scale, places: Floats) -> Encoded:
    return _kind("shape", scale, places, len(SHAPES), lambda i: Key("", shape=i, size=0.8))


def pattern(scale: Scale, places: Floats) -> Encoded:
    return _kind("pattern", scale, places, len(PATTERNS), lambda i: Key("", pattern=i, size=0.88))


def size(scale: Scale, places: Floats, base: float) -> Encoded:
    """From 0.4 to 2 times `base`, so that the area seen grows in step with the scale."""
    return _amount(
        "size",
        scale,
        places,
        lambda t: base * np.sqrt(0.16 + 3.84 * t),
        lambda s: Key("", size=0.475 * s / base),
    )


def turn(scale: Scale, places: Floats, span: float, shape: Shape) -> Encoded:
    """From upright to `span` degrees clockwise. The legend shows it on `shape`."""
    return _amount(
        "turn", scale, places, lambda t: t * span, lambda a: Key("", shape=SHAPES.index(shape), turn=a)
    )


def opacity(scale: Scale, places: Floats, greatest: float) -> Encoded:
    """From a twentieth of `greatest` to all of it."""

    def amount(along: Floats) -> Floats:
        return np.maximum((0.05 + 0.95 * along) * greatest, 1 / 255)

    return _amount("opacity", scale, places, amount, lambda a: Key("", opacity=a))


def brightness(scale: Scale, places: Floats) -> Encoded:
    """From a quarter of the colour's brightness to all of it."""
    return _amount("brightness", scale, places, lambda t: 0.25 + 0.75 * t, lambda b: Key("", brightness=b))


def _kind(name: str, scale: Scale, places: Floats, kinds: int, key: Callable[[int], Key]) -> Encoded:
    """Each glyph's choice among a few `kinds`, such as shapes.

    Numbers fall into equal parts of their scale. If there are more categories than kinds, the commonest
    get one each and the rest share the last.
    """
    names = list(scale.column.categories)
    if scale.kind != "category":
        edges = [scale.rounded(i / kinds, 10 * kinds)[1] for i in range(kinds + 1)]
        names = [f"{low} to {high}" for low, high in pairwise(edges)]
        chosen = _bins(places, kinds)
    elif len(names) > kinds:
        values = scale.column.values
        counts = np.bincount(values[~np.isnan(values)].astype(np.intp), minlength=len(names))
        common = np.sort(np.argsort(-counts, kind="stable")[: kinds - 1])
        lookup = np.full(len(names), kinds - 1)
        lookup[common] = np.arange(kinds - 1)
        names = [names[i] for i in common] + [f"the other {len(names) - len(common):,}"]
        chosen = lookup[_codes(scale, places)]
    else:
        chosen = _codes(scale, places)
    keys = tuple(replace(key(i), label=label) for i, label in enumerate(names))
    return {name: chosen.astype(np.uint8)}, Legend(scale.title, keys)


def _amount(
    name: str, scale: Scale, places: Floats, amount: Callable[[Floats], Floats], key: Callable[[float], Key]
) -> Encoded:
    """Each glyph's `amount` of a gradual property, such as size."""
    ticks = (few if len(few := scale.ticks(5)) > 2 else scale.ticks(9))[:_MOST_KEYS]
    samples = amount(np.array([place for place, _ in ticks]))
    keys = tuple(replace(key(float(s)), label=label) for s, (_, label) in zip(samples, ticks, strict=True))
    unlisted = max(len(scale.column.categories) - len(keys), 0)
    return {name: amount(np.clip(places, 0, 1).astype(np.float32))}, Legend(scale.title, keys, unlisted)


def _codes(scale: Scale, places: Floats) -> Ints:
    codes: Ints = np.rint(places * scale.end).astype(np.int64)
    return codes


def _bins(places: Floats, count: int) -> Ints:
    return np.clip(places * count, 0, count - 1).astype(np.int64)
