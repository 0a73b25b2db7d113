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
from scatterworld.engine.marks.packing import PackedGlyphs, pack
from scatterworld.engine.marks.strokes import Strokes
from scatterworld.engine.mining.structures.visits import FrequentPath
from scatterworld.scenes.reporting import bar, swatches
from scatterworld.scenes.structures.traffic import Site

_SHADES, _LARGEST_CUBE, _WIDEST_TUBE = 64, 0.075, 0.034
_MOST_TUBES, _MOST_CROSS_LINKS, _MOST_TAGS, _STEPS = 600, 20_000, 14, 14
_HITS, _TRAFFIC = ("#3d6fb6", "#35c4d7", "#c8ffe8"), ("#c2410c", "#ff9d00", "#ffe45e")


def cubes(
    places: Floats, hits: Ints, lit: Mask | None, theme: Theme
) -> tuple[PackedGlyphs, Floats, list[Legend]]:
    """A cube's volume grows with its hits, and their sizes are given too. Pages with none are grey."""
    most, smallest = max(int(hits.max()), 2), min(0.25 / len(hits) ** 0.42, 0.02)
    sizes = smallest + (min(_LARGEST_CUBE, 14 * smallest) - smallest) * np.cbrt(hits / most)
    colors = palettes.ramp(_HITS if theme.dark else ("#9cc4e4", "#1b8aa6", "#083b66"), _SHADES, False)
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
    return (
        replace(pack(glyphs), items=True),
        sizes,
        [bar("Hits", colors, _log_ticks(1, most))] * bool(hits.any()),
    )


def structure(
    site: Site, places: Floats, coloring: str, crossing: bool, theme: Theme
) -> tuple[Strokes, list[Legend]]:
    """The tree's trunk comes last, so that a preview has it."""
    numbers, top = site.tree.strahler, int(site.tree.strahler[1:].max(initial=1))
    nodes = 1 + np.lexsort((np.random.default_rng(0).random(len(numbers) - 1), numbers[1:]))
    colors = palettes.ramp(
        ("#4a5fd0", "#2fbf9f", "#f2e85c", "#ff4d6d") if coloring == "strahler" else (), top, False
    )
    colors = colors if coloring == "strahler" else np.tile(theme.ink(0.62), (top, 1))
    crowds = np.bincount(numbers[1:], minlength=top + 1)[1:]
    tints = np.column_stack(
        [colors, np.clip(1300 / (crowds + 1) ** 0.36, 12, 230) * (1.25 if coloring == "strahler" else 1)]
    ).clip(0, 250)
    others = site.others[:: len(site.others) // _MOST_CROSS_LINKS + 1][: _MOST_CROSS_LINKS * crossing]
    faint = Strokes.along(
        places[others], (*theme.ink(0.5), np.clip(260 / (len(others) + 1) ** 0.36, 4, 70)), 0
    )
    own = Strokes.between(
        places[site.tree.parents[nodes]],
        places[nodes],
        tints[numbers[nodes] - 1],
        0.0012 * (numbers[nodes] - 1),
    )
    legend = swatches("Strahler number", [str(n) for n in range(1, top + 1)], colors)
    return Strokes.joined([faint, own]), [legend] * (coloring == "strahler")


def tubes(paths: Sequence[FrequentPath], places: Floats, layout: str) -> tuple[Strokes, list[Legend]]:
    """Each step of the paths, as wide as its support. It starts darker, and bows to its right."""
    steps = [path for path in paths if len(path.pages) == 2][:_MOST_TUBES][::-1]
    starts, stops = places[np.reshape([path.pages for path in steps], (-1, 2)).astype(np.intp).T]
    supports, along = np.array([path.support for path in steps]), np.linspace(0, 1, _STEPS + 1)[:, None]
    least, most = int(supports.min(initial=1 << 40)), int(supports.max(initial=1))
    up, ways = np.array([0, 0, 1] if layout == "radial" else [0, 1, 0]), stops - starts
    bows = (0.05 + 0.22 * np.linalg.norm(ways, axis=1, keepdims=True)) * up + 0.12 * np.cross(ways, up)
    points = starts[:, None] + along * ways[:, None] + 4 * along * (1 - along) * bows[:, None]
    ramp = palettes.ramp(_TRAFFIC, _SHADES, False)
    shades = np.rint((_SHADES - 1) * np.log(supports / least) / max(np.log(most / least), 1e-9)).astype(
        np.intp
    )
    strokes = Strokes.along(
        points,
        ramp[shades][:, None] * (0.55 + 0.45 * along),
        _WIDEST_TUBE * supports / max(most, 8),
        tubes=True,
    )
    return strokes, [bar("Visits along a step", ramp, _log_ticks(least, most))] if steps else []


def tags(names: Sequence[str], places: Floats, hits: Ints, sizes: Floats, theme: Theme) -> tuple[Tag, ...]:
    """Of the home page, and the most visited."""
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
    values = np.unique(np.rint(np.geomspace(least, most, 4)).astype(int)).tolist()
    return [
        (float(np.log(value / least) / max(np.log(most / least), 1e-9)), f"{value:,}") for value in values
    ]
