"""Finding the columns that say where a row is: in space, on the Earth, on the sky, or in an embedding."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from scatterworld.engine.data.column import Column
from scatterworld.engine.data.metadata import PLACE, Meaning
from scatterworld.engine.data.sky import seems_in_hours
from scatterworld.engine.data.ticks import round_step
from scatterworld.engine.mining.choosing.names import names_uncertainty, words_of
from scatterworld.engine.mining.choosing.samples import ColumnSamples
from scatterworld.engine.mining.far_values import bulk

Ends = tuple[float, float]
Limits = Ends | tuple[str, str] | None
UpAxis = Literal["y", "z"]
BACKWARD = "100%", "0%"
"""The range that has a whole column run backward."""
EASTWARD = "_east"
"""After a longitude's name, that of a computed column in which it runs from 0° to 360°."""
_EMBEDDINGS = {"umap": "UMAP", "tsne": "t-SNE", "pacmap": "PaCMAP", "phate": "PHATE", "mds": "MDS"}
_EMBEDDINGS |= dict.fromkeys(("pc", "pca", "principalcomponent"), "Principal components")
"""The titles of embeddings, by their columns' stems. One that parts clusters better comes sooner."""
_PLACES = {"", "pos", "position", "coord", "coords", "coordinate", "coordinates", "point", "points", "loc"}
_PLACES |= {"location", "centroid", "center", "centre", "spatial", "m", "km", "mm", "um", "pc", "kpc", "mpc"}
"""What may stand beside x, y and z in the names of a place's columns."""
_GRID_WORDS = {"easting": "x", "northing": "y"}
_LONGITUDES = {"lon", "long", "lng", "longitude"}
_LATITUDES = {"lat", "latitude"}
_HEIGHTS = {"alt", "altitude", "elev", "elevation", "ele", "height"}
_SKY_ANGLES = (
    ({"ra", "raj", "radeg", "ascension"}, {"dec", "de", "decl", "dej", "decj", "dedeg", "declination"}),
    ({"glon"}, {"glat"}),
)
_DISTANCES = {"dist", "distance", "parallax", "plx"}
_REDSHIFTS = {"redshift", "z", "cz"}
_RELIEF = 0.2
"""The height of a map's box, as a share of its longer side. Degrees and metres have no true proportion."""
_THINNEST = 1 / 30, 1 / 300
"""The least shares of a box's longest side that its other two may be, if only names make them a place.
Thinner sides suggest that the columns' units differ."""
_WEAKEST_COMPONENT = 0.2
"""If the second principal component spans a smaller share of the first, as with spectra, they fill a cube."""
_NARROWEST_PATCH = 10
"""In degrees: stars in a smaller patch of sky would make a needle in true 3D."""
_STRAYS = 0.01
"""The greatest share of the rows that may be left out at either end of a coordinate for lying apart."""
_LEAST_CORE = 0.02
"""If the middle four fifths of the rows span a smaller share of a coordinate, the rest are left out."""
_LEAST_PRESENT = 0.5
"""The share of the rows that must have a coordinate."""


@dataclass(frozen=True)
class Coordinates:
    """Two or three columns that place the rows, and how a box shows them as they are.

    title: what a user calls such a view.
    limits: each column's range, if it has far rows or runs backward.
    aspect: the box's proportions, or None if the columns have none.
    """

    title: str
    columns: tuple[str, ...]
    limits: tuple[Limits, ...]
    aspect: Literal["equal"] | tuple[float, float, float] | None
    up: UpAxis = "y"

    @property
    def on_earth(self) -> bool:
        return self.title in ("Map", "Flat map")

    @property
    def on_the_sky(self) -> bool:
        return self.title.startswith("Sky")


def coordinates_in(samples: ColumnSamples) -> Iterator[Coordinates]:
    """Each way in which a table places its rows, the likeliest first. Some may have the same columns."""
    table = samples.table
    stated = table.metadata.first_of_each(PLACE)
    families = _families(samples)
    if len(stated := _usable(samples, stated)) > 1:
        title = next((title for title, columns in families if stated[0] in columns), "Positions")
        up = table.metadata.up or ("y" if title != "Positions" else None)
        yield _space(samples, title, stated, up, usual_up="y", stated=True)
    spaces = [
        (title, own) for title, own in families if title == "Positions" and not _are_sizes(samples, own)
    ]
    yield from (_space(samples, title, own, None, "z") for title, own in spaces if len(own) == 3)
    yield from _map_of_sky(samples)
    yield from _map_of_earth(samples)
    yield from (_space(samples, title, own, "y", "y") for title, own in families if title != "Positions")
    yield from (_space(samples, title, own, None, "y") for title, own in spaces if len(own) == 2)


def sky_position(samples: ColumnSamples) -> tuple[str, str, str] | None:
    """The columns of two angles and a distance or parallax, if those give nearly all rows a place in 3D."""
    if (angles := _sky_angles(samples)) is None:
        return None
    across, up = (_robust_span(samples[name]) for name in angles)
    for name in _found(samples, ("distance", "parallax"), _DISTANCES):
        if np.mean(samples[name].values > 0) >= 0.9 and max(across, up) >= _NARROWEST_PATCH:
            return *angles, name
    return None


def crosses_date_line(longitudes: Column) -> bool:
    """Whether places lie on both sides of ±180°, in a region that is far narrower when not cut."""
    values = longitudes.values[np.abs(longitudes.values) <= 180]
    if not len(values) or not 0.05 < np.mean(values < 0) < 0.95:
        return False
    plain, eastward = (np.ptp(np.quantile(own, (0.01, 0.99))) for own in (values, values % 360))
    return bool(eastward < plain / 2)


def _families(samples: ColumnSamples) -> list[tuple[str, list[str]]]:
    """The sets of columns whose names differ only in an axis, such as `pos.x` or `UMAP_1`, with titles."""
    stems: dict[str, dict[str, str]] = {}
    for name in _numbers(samples):
        words = [_GRID_WORDS.get(word, word) for word in words_of(name)]
        if len(words) == 1 and words[0][1:] in _PLACES and words[0][:1] in "xyz":
            words = [words[0][1:], words[0][0]]  # as in xpos
        for axis, rest in ((words[-1], words[:-1]), (words[0], words[1:])) if words else ():
            stem = "".join(word for word in rest if word != "x")  # scanpy's X_umap
            if (axis in ("x", "y", "z") or axis.isdecimal()) and (stem in _EMBEDDINGS or stem in _PLACES):
                stems.setdefault(stem, {}).setdefault(axis.lstrip("0") or "0", name)
                break
    families = []
    for stem in sorted(stems, key=lambda stem: [*_EMBEDDINGS, stem].index(stem)):
        own = stems[stem]
        axes = "xyz" if "x" in own or not stem else "012" if "0" in own else "123"
        if axes[0] in own and axes[1] in own:
            columns = [own[axis] for axis in axes if axis in own]
            if stem not in _EMBEDDINGS and len(columns) == 2:
                columns += _found(samples, (), _HEIGHTS)[:1]
            if len(columns := _usable(samples, columns)) > 1:
                families.append((_EMBEDDINGS.get(stem, "Positions"), columns))
    return families


def _are_sizes(samples: ColumnSamples, columns: list[str]) -> bool:
    """Whether three columns grow together beside several others, as length, width and height do."""
    if len(columns) < 3 or len(_numbers(samples)) < 6:
        return False
    values = np.array([column.values for column in samples.of(columns)])
    values = values[:, ~np.isnan(values).any(axis=0)]
    return bool(
        values.size and values.min() >= 0 and values.std(axis=1).all() and np.corrcoef(values).min() > 0.9
    )


def _space(
    samples: ColumnSamples,
    title: str,
    columns: list[str],
    up: UpAxis | None,
    usual_up: UpAxis,
    stated: bool = False,
) -> Coordinates:
    """Columns that have one unit, as they surely do if a format `stated` that they are a place."""
    limits, ends = _near_limits(samples.table.columns(columns))
    longest, *others = sorted((high - low for low, high in ends), reverse=True)
    alike = stated or all(side >= least * longest for side, least in zip(others, _THINNEST, strict=False))
    if title == _EMBEDDINGS["pc"] and others[0] < _WEAKEST_COMPONENT * longest:
        alike = False
    up = "y" if len(columns) == 2 else up or _likely_up(ends) or usual_up
    return Coordinates(title, tuple(columns), limits, "equal" if alike else None, up)


def _likely_up(ends: Sequence[Ends]) -> UpAxis | None:
    """The axis that points up, if the ends of x, y and z show it: ground is flat, and things stand at 0."""
    sides = dict(zip("xyz", (high - low for low, high in ends), strict=True))
    axes: tuple[UpAxis, ...] = "y", "z"
    for axis in axes:
        if all(sides[axis] < side / 2 for other, side in sides.items() if other != axis):
            return axis
    standing = [axis for axis, (low, _) in zip(axes, ends[1:], strict=True) if abs(low) <= 0.02 * sides[axis]]
    return standing[0] if len(standing) == 1 else None


def _map_of_earth(samples: ColumnSamples) -> Iterator[Coordinates]:
    """Longitude and latitude, with any height upward or depth downward."""
    pair = _angles(samples, ("longitude", "latitude"), _LONGITUDES, _LATITUDES)
    if pair is None:
        return
    if (eastward := pair[0] + EASTWARD) in samples.table.types:
        pair = eastward, pair[1]
    limits, sides = _map_frame(samples, pair)
    depths, heights = _found(samples, (), {"depth"}), _found(samples, (), _HEIGHTS)
    stated = _usable(samples, samples.table.metadata.meaning("z"))
    if third := next(iter(stated + depths + heights), None):
        own = bulk(samples.table.column(third))
        downward = third in depths and np.nanmedian(samples[third].values) > 0
        yield Coordinates(
            "Map", (*pair, third), (*limits, _backward(own) if downward else own), (*sides, _RELIEF), "z"
        )
    yield Coordinates("Flat map", pair, limits, (*sides, _RELIEF), "z")  # for when it gets a third column


def _map_of_sky(samples: ColumnSamples) -> Iterator[Coordinates]:
    """Two angles on the sky, with east to the left as it is seen from within, and any redshift in depth."""
    if (pair := _sky_angles(samples)) is None:
        return
    (across, up), sides = _map_frame(samples, pair, 15 if seems_in_hours(samples.table, *pair) else 1)
    limits = _backward(across), up
    for third in _found(samples, (), _REDSHIFTS)[:1]:
        # A z above 10 is a magnitude in the band of that name.
        if 0 < np.nanmedian(samples[third].values) < (10 if third.lower() == "z" else math.inf):
            away = _backward(bulk(samples.table.column(third)))
            yield Coordinates("Sky", (*pair, third), (*limits, away), (*sides, 1))
    yield Coordinates("Sky map", pair, limits, (*sides, _RELIEF))


def _map_frame(
    samples: ColumnSamples, pair: tuple[str, str], degrees: float = 1
) -> tuple[tuple[Ends | None, ...], tuple[float, float]]:
    """The ranges of a longitude and a latitude, and the sides that make shapes true in a map's middle.

    `degrees` is how many of those a unit of the longitude has.
    """
    limits, ((west, east), (south, north)) = _near_limits(samples.table.columns(pair))
    width, height = degrees * (east - west) * math.cos(math.radians((south + north) / 2)), north - south
    first, second = (max(float(f"{side / max(width, height):.2g}"), 0.1) for side in (width, height))
    return limits, (first, second)


def _sky_angles(samples: ColumnSamples) -> tuple[str, str] | None:
    found = (_angles(samples, ("right_ascension", "declination"), *words) for words in _SKY_ANGLES)
    return next(filter(None, found), None)


def _angles(
    samples: ColumnSamples, meanings: tuple[Meaning, Meaning], around: set[str], upward: set[str]
) -> tuple[str, str] | None:
    """The first columns of an angle around a sphere and of one from its equator, in degrees."""
    pair = []
    for meaning, words, (low, high) in zip(meanings, (around, upward), ((-180, 360), (-90, 90)), strict=True):
        for name in _found(samples, (meaning,), words):
            least, greatest = np.nanquantile(samples[name].values, (0.05, 0.95))
            if low <= least and greatest <= high:
                pair.append(name)
                break
    return (pair[0], pair[1]) if len(pair) == 2 else None


def _found(samples: ColumnSamples, meanings: Sequence[Meaning], words: set[str]) -> list[str]:
    """The usable columns with one of some meanings, and then those whose names have one of some words."""
    stated = [name for meaning in meanings for name in samples.table.metadata.meaning(meaning)]
    named = [n for n in _numbers(samples) if not words.isdisjoint(words_of(n)) and not names_uncertainty(n)]
    plainest = sorted(named, key=lambda name: len(words_of(name)))
    return _usable(samples, list(dict.fromkeys(stated + plainest)))


def _numbers(samples: ColumnSamples) -> list[str]:
    return [name for name in samples.table.names if samples.table.kind(name) == "number"]


def _usable(samples: ColumnSamples, names: Sequence[str]) -> list[str]:
    """Those of some columns that are numbers which vary, and that most rows have."""
    return [
        column.name
        for column in samples.of(name for name in names if name in samples.table.types)
        if column.kind == "number"
        and column.extent
        and column.extent[0] < column.extent[1]
        and column.missing <= (1 - _LEAST_PRESENT) * len(column.values)
    ]


def _near_limits(columns: Sequence[Column]) -> tuple[tuple[Ends | None, ...], list[Ends]]:
    """For columns of one unit: the ranges that leave out a few far rows, where needed, and the box's ends.

    Far is judged against the box's longest side, so that a tower on flat ground stays.
    """
    extents = [column.extent or (0.0, 0.0) for column in columns]
    bulks = [bulk(column) or _mainland(column) or _core(column) for column in columns]
    longest = max(np.ptp(own or extent) for own, extent in zip(bulks, extents, strict=True))
    limits = tuple(
        own if np.ptp(ends) > 2 * longest else None for own, ends in zip(bulks, extents, strict=True)
    )
    return limits, [own or extent for own, extent in zip(limits, extents, strict=True)]


def _mainland(column: Column) -> Ends | None:
    """Round limits that leave out a few rows beyond a gap as wide as all the rest, if there are such."""
    values = column.ordered_sample
    if not (few := int(_STRAYS * len(values))):
        return None
    reach = values[-1 - few] - values[few]
    below, above = (
        np.flatnonzero(np.diff(values[: few + 1]) > reach),
        np.flatnonzero(np.diff(values[-1 - few :]) > reach),
    )
    if not reach or not (len(below) or len(above)):
        return None
    low, high = values[below[-1] + 1 if len(below) else 0], values[above[0] - 1 - few if len(above) else -1]
    return _rounded(low, high)


def _core(column: Column) -> Ends | None:
    """Round limits about the middle four fifths of the rows, if the rest would shrink those to a dot."""
    values = column.ordered_sample
    if len(values) < 100 or column.extent is None:
        return None
    low, high = values[len(values) // 10], values[-1 - len(values) // 10]
    if not 0 < high - low < _LEAST_CORE * np.ptp(column.extent):
        return None
    return _rounded(max(2 * low - high, column.extent[0]), min(2 * high - low, column.extent[1]))


def _rounded(low: float, high: float) -> Ends:
    step = round_step((high - low) / 30)
    return float(f"{math.floor(low / step - 0.5) * step:.15g}"), float(
        f"{math.ceil(high / step + 0.5) * step:.15g}"
    )


def _backward(limits: Ends | None) -> Limits:
    return BACKWARD if limits is None else (limits[1], limits[0])


def _robust_span(column: Column) -> float:
    return float(np.ptp(np.nanquantile(column.values, (0.05, 0.95))))
