"""The fields that scanners' programs agree on in PLY and PCD files, and the colours that they encode."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import Literal

import numpy as np

from scatterworld.engine.arrays import Array
from scatterworld.engine.data.metadata import COLOR_PARTS, PLACE, Meaning, TableMetadata
from scatterworld.engine.data.readers.job import ConversionJob, ConvertedTable, distinct_names
from scatterworld.engine.data.readers.pieces import store_pieces

NamedColumns = list[tuple[str, Array]]
"""Some points' columns, whose names may repeat."""
_COLOR_NAMES = COLOR_PARTS, ("diffuse_red", "diffuse_green", "diffuse_blue"), ("r", "g", "b")
_CLASSES = "label", "class", "classification", "scalar_classification"
_BOOKKEEPING = (
    *("nx", "ny", "nz", "normal_x", "normal_y", "normal_z"),
    *("s", "t", "u", "v", "texture_u", "texture_v"),
    *("alpha", "diffuse_alpha", "flags", "ring", "time", "timestamp", "vp_x", "vp_y", "vp_z"),
)
_SPLAT_COLORS = "f_dc_0", "f_dc_1", "f_dc_2"
_FIRST_HARMONIC = 0.5 / np.sqrt(np.pi)
"""The spherical harmonic of degree 0. A Gaussian splat's colour is 0.5 plus this times its f_dc."""


def store_points(
    pieces: Iterable[NamedColumns], rows: int, job: ConversionJob, up: Literal["y", "z"] | None = None
) -> ConvertedTable:
    """Write one or more pieces of a cloud as a table, with encoded colours as red, green and blue."""
    decoded = map(_with_colors, pieces)
    first = next(decoded)
    names = distinct_names([name for name, _ in first], job)
    spelt = {name.casefold(): name for name in names}
    colors = next(([spelt[name] for name in own] for own in _COLOR_NAMES if set(own) <= set(spelt)), [])
    coloured = False

    def named() -> Iterator[dict[str, Array]]:
        nonlocal coloured
        for piece in chain([first], decoded):
            columns = {name: values for name, (_, values) in zip(names, piece, strict=True)}
            coloured = coloured or any(columns[name].any() for name in colors)
            yield columns

    path = store_pieces(named(), rows, job)
    meanings: dict[str, Meaning] = {spelt[axis]: axis for axis in PLACE if axis in spelt}
    meanings |= color_meanings(colors, coloured)
    meanings |= {spelt[name]: "class" for name in _CLASSES if name in spelt}
    meanings |= {spelt[name]: "bookkeeping" for name in _BOOKKEEPING if name in spelt}
    return ConvertedTable(path, metadata=TableMetadata(meanings=meanings, up=up))


def color_meanings(names: Sequence[str], coloured: bool) -> dict[str, Meaning]:
    """The meanings of any three columns of colour. Writers fill them with 0 if nothing is `coloured`."""
    return {
        name: channel if coloured else "bookkeeping"
        for name, channel in zip(names, COLOR_PARTS, strict=False)
    }


def _with_colors(piece: NamedColumns) -> NamedColumns:
    """The columns, with those of colour worked out if they are packed in one, or are a Gaussian splat's."""
    flat = {name: values for name, values in piece if values.ndim == 1}
    if any(name.casefold() in COLOR_PARTS for name in flat):
        return piece
    if set(_SPLAT_COLORS) <= set(flat):
        levels = [np.clip(0.5 + _FIRST_HARMONIC * flat[name], 0, 1, dtype="f4") for name in _SPLAT_COLORS]
        return [*piece, *zip(COLOR_PARTS, levels, strict=True)]
    for place, (name, values) in enumerate(piece):
        if name in ("rgb", "rgba") and values.ndim == 1 and values.itemsize >= 4:
            return [*piece[:place], *_unpacked(values)[: len(name)], *piece[place + 1 :]]
    return piece


def _unpacked(packed: Array) -> NamedColumns:
    """Red, green, blue and alpha, from the 32 bits 0xAARRGGBB of the Point Cloud Library.

    Those bits are often declared to be a float. Text then has that float, though it is NaN for some colours,
    or else the integer, which is known by its alpha of 255.
    """
    lost = np.zeros(len(packed), bool)
    if packed.dtype.kind != "f":
        bits = packed.astype(np.uint32)
    elif packed.itemsize == 4:
        bits = packed.view(packed.dtype.str.replace("f", "u"))
    else:
        lost, whole = np.isnan(packed), (packed >= 0xFF000000) & (packed <= 0xFFFFFFFF)
        with np.errstate(all="ignore"):
            bits = np.where(whole, packed.astype(np.uint32), packed.astype(np.float32).view(np.uint32))
    shifts = {"red": 16, "green": 8, "blue": 0, "alpha": 24}
    return [
        (name, np.ma.array((bits >> shift).astype(np.uint8), mask=lost)) for name, shift in shifts.items()
    ]
