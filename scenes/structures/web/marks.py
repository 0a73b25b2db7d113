"""The marks of a web site, each with its legends: cubes for pages, lines for links and tubes for paths."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from scatterworld.engine.arrays import Floats, Ints, Mask, vec3
from scatterworld.engine.marks import palettes
from scatterworld.engine.marks.colors import Theme
from scatterworld.engine.marks.figures import Tag
from scatterworld.engine.marks.glyphs import SHAPES, Glyphs
from scatterworld.engine.marks.guides import Legend
from scatterworld.engine.marks.packed_glyphs import PackedGlyphs, pack
from scatterworld.engine.marks.strokes import Strokes
from scatterworld.engine.mining.structures.visits import FrequentPath
from scatterworld.scenes.common.formatting import color_bar, swatches
from scatterworld.scenes.structures.web.site import Site

_SHADES = 64
_LARGEST_CUBE, _WIDEST_TUBE = 0.075, 0.034
"""Sizes in the box from −1 to 1."""
_MOST_TUBES, _MOST_CROSS_LINKS, _MOST_TAGS = 600, 20_000, 14
_TUBE_PIECES = 14
_HITS_ON_DARK = "#3d6fb6", "#35c4d7", "#c8ffe8"
_HITS_ON_LIGHT = "#9cc4e4", "#1b8aa6", "#083b66"
_STRAHLER_COLORS = "#4a5fd0", "#2fbf9f", "#f2e85c", "#ff4d6d"
_TRAFFIC_COLORS = "#c2410c", "#ff9d00", "#ffe45e"


def page_cubes(
    places: Floats, hits: Ints, lit: Mask | None, theme: Theme
) -> tuple[PackedGlyphs, Floats, list[Legend]]:
    """A cube for each page, the cubes' sizes, and their legend. A cube's volume grows with its hits.

    Pages with no hits are grey or, if there is a selection, those that are not `lit`.
    """
    most = max(int(hits.max()), 2)
    smallest = min(0.25 / len(hits) ** 0.42, 0.02)
    sizes = smallest + (min(_LARGEST_CUBE, 14 * smallest) - smallest) * np.cbrt(hits / most)
    colors = palettes.ramp(_HITS_ON_DARK if theme.dark else _HITS_ON_LIGHT, _SHADES, False)
    shades = np.rint((_SHADES - 1) * np.log(np.maximum(hits, 1)) / np.log(most))
    shades = np.where(hits > 0 if lit is None else lit, shades, _SHADES).astype(np.uint16)
    palette = np.concatenate([colors, [theme.ink(0.35)]]).astype(np.uint8)
    glyphs = Glyphs(
        places.astype(np.float32),
        np.arange(len(hits)),
        palette,
        shades,
        sizes.astype(np.float32),
        SHAPES.index("cube"),
    )
    legends = [color_bar("Hits", colors, _log_ticks(1, most))] if hits.any() else []
    return replace(pack(glyphs), items=True), sizes, legends


def link_lines(
    site: Site, places: Floats, coloring: str, with_cross_links: bool, theme: Theme
) -> tuple[Strokes, list[Legend]]:
    """Lines for the cross links and the tree, and their legend. The trunk comes last, so a preview has it."""
    strahler = site.tree.strahler
    highest = int(strahler[1:].max(initial=1))
    # Each page but the home page has an edge to its parent. Edges of one Strahler number are shuffled.
    pages = 1 + np.lexsort((np.random.default_rng(0).random(len(strahler) - 1), strahler[1:]))
    edge_counts = np.bincount(strahler[1:], minlength=highest + 1)[1:]
    opacities = np.clip(1300 / (edge_counts + 1) ** 0.36, 12, 230)  # the more of a number, the fainter
    if coloring == "strahler":
        colors = palettes.ramp(_STRAHLER_COLORS, highest, False)
        opacities *= 1.25
        legends = [swatches("Strahler number", [str(n) for n in range(1, highest + 1)], colors)]
    else:
        colors = np.tile(theme.ink(0.62), (highest, 1))
        legends = []
    tints = np.column_stack([colors, opacities]).clip(0, 250)
    ranks = strahler[pages] - 1
    tree = Strokes.between(places[site.tree.parents[pages]], places[pages], tints[ranks], 0.0012 * ranks)
    links = site.cross_links if with_cross_links else site.cross_links[:0]
    links = links[:: len(links) // _MOST_CROSS_LINKS + 1]
    faint = Strokes.along(places[links], (*theme.ink(0.5), np.clip(260 / (len(links) + 1) ** 0.36, 4, 70)), 0)
    return Strokes.joined([faint, tree]), legends


def path_tubes(paths: Sequence[FrequentPath], places: Floats, layout: str) -> tuple[Strokes, list[Legend]]:
    """A tube for each step of the frequent paths, as wide as its support, and their legend.

    A tube starts darker than it ends, and bows to its right, so that opposite steps lie apart.
    """
    steps = [path for path in paths if len(path.pages) == 2][:_MOST_TUBES][::-1]
    starts, stops = places[np.reshape([path.pages for path in steps], (-1, 2)).astype(np.intp).T]
    supports = np.array([path.support for path in steps])
    along = np.linspace(0, 1, _TUBE_PIECES + 1)[:, None]
    least, most = int(supports.min(initial=1 << 40)), int(supports.max(initial=1))
    up = np.array([0, 0, 1] if layout == "radial" else [0, 1, 0])
    ways = stops - starts
    bows = (0.05 + 0.22 * np.linalg.norm(ways, axis=1, keepdims=True)) * up + 0.12 * np.cross(ways, up)
    points = starts[:, None] + along * ways[:, None] + 4 * along * (1 - along) * bows[:, None]
    ramp = palettes.ramp(_TRAFFIC_COLORS, _SHADES, False)
    shades = np.rint((_SHADES - 1) * np.log(supports / least) / max(np.log(most / least), 1e-9)).astype(
        np.intp
    )
    strokes = Strokes.along(
        points,
        ramp[shades][:, None] * (0.55 + 0.45 * along),
        _WIDEST_TUBE * supports / max(most, 8),
        tubes=True,
    )
    return strokes, [color_bar("Visits along a step", ramp, _log_ticks(least, most))] if steps else []


def page_tags(
    names: Sequence[str], places: Floats, hits: Ints, sizes: Floats, theme: Theme
) -> tuple[Tag, ...]:
    """Name tags for the home page and the most visited pages."""
    pages = dict.fromkeys(
        [0, *(page for page in np.argsort(-hits, kind="stable")[:_MOST_TAGS].tolist() if hits[page])]
    )
    return tuple(
        Tag(
            names[page].rpartition("/")[2] or "/",
            vec3(places[page]),
            theme.ink(0.9),
            0.6 * float(sizes[page]),
            ground=theme.background,
        )
        for page in pages
    )


def _log_ticks(least: int, most: int) -> list[tuple[float, str]]:
    """Up to four whole numbers for a logarithmic colour bar, each with its place from 0 to 1."""
    values = np.unique(np.rint(np.geomspace(least, most, 4)).astype(int)).tolist()
    return [
        (float(np.log(value / least) / max(np.log(most / least), 1e-9)), f"{value:,}") for value in values
    ]
