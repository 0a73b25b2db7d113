"""Colour scales: continuous, discrete, wrap-around and the user's own."""

import warnings
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from scatterworld.engine.arrays import Floats, Pixels
from scatterworld.engine.errors import suggestion
from scatterworld.engine.marks.colors import parse_color

if TYPE_CHECKING:
    from cmap import Colormap

Palette = tuple[str, ...]
"""A palette as the user gives it: one name from cmap's catalogue, several colours, or () for the default."""
MOST_CATEGORIES = 256
"""Beyond this many categories, colours repeat."""
SUGGESTED = ("viridis", "plasma", "magma", "cividis", "turbo", "coolwarm", "romaO", "twilight", "tab10")
"""The names that the panel offers."""

# Okabe and Ito's colour-blind-safe set without its black, then colours from Paul Tol's muted and light sets.
_SAFE: Palette = ("#56b4e9", "#e69f00", "#009e73", "#f0e442", "#cc79a7", "#0072b2", "#d55e00")
_SAFE += ("#bbbbbb", "#882255", "#999933", "#44bb99", "#ffaabb")
_FURTHER: Palette = (
    *("#873ce1", "#f0003c", "#69f04b", "#b4a5ff", "#875a4b", "#00f0ff", "#ffc3a5", "#2d7800", "#d2e1b4"),
    *("#875a00", "#695a87", "#2d7878", "#f05aff", "#69693c", "#b49669", "#f00078", "#f0d2ff", "#d27869"),
    *("#c300a5", "#4b69ff", "#789669", "#c31e00", "#69b4b4", "#b45a69", "#69a50f", "#f0d287", "#78f0a5"),
    "#9687b4",
)
"""The colours that follow `_SAFE`. Each was the furthest by CIEDE2000 from grey and from all before it, among
those of L* 41 to 88, which show on any background. Lightness counted two thirds, since lighting varies it."""
DIVERGING: Palette = ("#0079e9", "#7096e3", "#a7b4dc", "#d4d4d4", "#daab98", "#d6815e", "#ca5525")
"""From blue through light grey to red, which the colour-blind tell apart. Both sides have the same
lightness and chroma in CIELAB, and stay far enough from black and white to show on any background."""


def check_palette(palette: Palette) -> None:
    """Raise ValueError, for validators to report, unless this names a palette or lists colours."""
    if len(palette) == 1:
        _named(palette[0])
    else:
        _listed(palette)


def ramp(palette: Palette, count: int, wrap: bool) -> Pixels:
    """A ramp of `count` × RGB along a palette. With `wrap`, the last colour leads back into the first."""
    places = (np.arange(count) + 0.5) / count if wrap else np.linspace(0, 1, count)
    if len(palette) > 1:
        if wrap and count == len(palette):
            return _listed(palette)
        return colors_at((*palette, palette[0]) if wrap else palette, places)
    palette = palette or ("crameri:romaO" if wrap else "viridis",)
    if wrap and _named(palette[0]).category != "cyclic":
        places = 1 - np.abs(2 * places - 1)  # out and back, so that the ends meet
    return colors_at(palette, places)


def colors_at(palette: Palette, places: Floats) -> Pixels:
    """The RGB at some places from 0 to 1 along a palette, which must not be the default."""
    if len(palette) == 1:
        return _sampled(_named(palette[0]), places)
    stops, at = _listed(palette), np.linspace(0, 1, len(palette))
    return np.stack([np.interp(places, at, channel) for channel in stops.T], 1).round().astype(np.uint8)


def distinct(palette: Palette, count: int) -> Pixels:
    """Colours for `count` categories. A palette of separate colours repeats if it runs out."""
    if len(palette) > 1:
        colors = _listed(palette)
    elif not palette:
        colors = _listed(_SAFE + _FURTHER)
        if count > len(colors):
            colors = np.concatenate([colors, _mid_tones()])
    elif (colormap := _named(palette[0])).category == "qualitative":
        colors = _sampled(colormap, (np.arange(colormap.num_colors) + 0.5) / colormap.num_colors)
    else:
        colors = ramp(palette, count, wrap=colormap.category == "cyclic")
    return colors[np.arange(count) % len(colors)]


def _mid_tones() -> Pixels:
    """Glasbey's maximally distinct colours, without those that would sink into a background."""
    colors = _sampled(_named("glasbey"), (np.arange(256) + 0.5) / 256)
    lightness = colors @ np.array([0.299, 0.587, 0.114])
    visible: Pixels = colors[(lightness > 70) & (lightness < 215)]
    return visible


def _listed(colors: Palette) -> Pixels:
    return np.array([parse_color(color) for color in colors], np.uint8).reshape(-1, 3)


def _sampled(colormap: "Colormap", places: Floats) -> Pixels:
    return np.asarray(colormap(places)[:, :3] * 255).round().astype(np.uint8)


@lru_cache(maxsize=32)
def _named(name: str) -> "Colormap":
    from cmap import Catalog, Colormap  # slow to import, and default categories do without it

    catalog = Catalog()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # a short name may stand in several collections
        try:
            catalog[name.removesuffix("_r")]
        except (KeyError, ValueError):
            names = [*SUGGESTED, *(key for key in catalog if ":" not in key)]
            raise ValueError(f"give two or more colours, or a palette: {suggestion(name, names)}") from None
        return Colormap(name)
