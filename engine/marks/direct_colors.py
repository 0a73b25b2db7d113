"""Colours that a table states outright: as codes or names in one column, or as red, green and blue in three.

A colour is packed in 32 bits, with red in the lowest byte and opacity in the highest, which is how the GPU
reads it. A row that lacks a colour has 0, and so no colour has an opacity of 0.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from PIL import ImageColor

from scatterworld.engine.arrays import Floats, Ints, Mask, as_indices, blocks, blockwise
from scatterworld.engine.data.column import Column
from scatterworld.engine.errors import ScatterworldError, counted, near_matches

_SOLID = 0xFF000000
_CODE = re.compile(r"(#|0x|)([0-9a-f]{3,4}|[0-9a-f]{6}|[0-9a-f]{8})")
_WITH_ALPHA = re.compile(r"(rgb|hsl)a?\(([^,]+,[^,]+,[^,]+),(\d*\.?\d+)(%?)\)")
_FULL_STRENGTHS = 1, 255, 65535
"""The value of a full red, green or blue: as a share, in 8 bits and in 16."""
_MOST_STRAYS = 0.01
"""The share of the values above 0 that may exceed a full strength, and be taken for faults."""
_MOST_EXCESS = 4
"""Values up to so many times a full strength would all be black at the next, so they never ask for it."""
_PROBED = 200
"""How many of a column's different texts `holds_colors` looks at."""


@dataclass(frozen=True, eq=False)
class DirectColors:
    """The colour of each row of a table, `packed`, with the `columns` that state it."""

    columns: tuple[Column, ...]
    packed: Ints
    notices: tuple[str, ...] = ()

    @cached_property
    def translucent(self) -> bool:
        """Whether any colour is less than solid."""
        return any(np.any((block > 0) & (block < _SOLID)) for block in blocks(self.packed))

    @property
    def missing(self) -> Mask:
        return np.asarray(self.packed == 0)

    def opacities(self) -> Floats:
        """Each row's opacity, up to 1. A row that lacks a colour is solid."""
        return blockwise(lambda block: np.where(block, block >> 24, 255) / 255, self.packed, np.float32)


def from_codes(column: Column) -> DirectColors:
    """The colours in a column of CSS colours, of hexadecimal codes, or of whole numbers such as 0xRRGGBB."""
    if column.kind != "category":
        return DirectColors((column,), blockwise(_number_reader(column), column.values, np.uint32))
    colors = [packed_color(text) for text in column.categories]
    if faulty := [code for code, color in enumerate(colors) if color is None]:
        raise ScatterworldError(_no_color(column, faulty))
    lookup = np.array([*colors, 0], np.uint32)
    packed = blockwise(lambda codes: lookup[as_indices(codes)], column.values, np.uint32)
    return DirectColors((column,), packed)


def from_rgb(columns: Sequence[Column]) -> DirectColors:
    """The colours in columns of red, green and blue, which all run to 1, to 255 or to 65,535."""
    numbers = tuple(map(_as_numbers, columns))
    full = _full_strength(numbers)
    packed = np.empty(len(numbers[0].values), np.uint32)
    for out, *parts in zip(blocks(packed), *(blocks(column.values) for column in numbers), strict=True):
        red, green, blue = (_as_bytes(part, full) for part in parts)
        out[:] = red | green << 8 | blue << 16 | _SOLID
        out[np.isnan(parts).any(axis=0)] = 0
    return DirectColors(numbers, packed, _rgb_notices(numbers, full))


def holds_colors(column: Column) -> bool:
    """Whether a column's texts are plainly colours: names, or codes that no identifier could be taken for."""
    texts = column.categories[:: len(column.categories) // _PROBED + 1]
    return bool(texts) and all(
        packed_color(text) is not None and (text.strip().startswith("#") or not _CODE.fullmatch(text.lower()))
        for text in texts
    )


def packed_color(text: str) -> int | None:
    """A cell's colour, or None if it is none. Opacity comes last in a code, but first after "0x"."""
    text = text.lower().replace(" ", "")
    if code := _CODE.fullmatch(text):
        prefix, digits = code.groups()
        if len(digits) < 6:  # after "0x" it is a number, whose leading zeros may be left off
            digits = digits.zfill(6) if prefix == "0x" else "".join(2 * digit for digit in digits)
        if prefix == "0x" and len(digits) == 8:
            digits = digits[2:] + digits[:2]
        red, green, blue, alpha = bytes.fromhex(digits.ljust(8, "f"))
    else:
        alpha = 255
        if text == "transparent":
            text, alpha = "black", 0
        elif parts := _WITH_ALPHA.fullmatch(text):
            text, share = f"{parts[1]}({parts[2]})", float(parts[3]) / (100 if parts[4] else 1)
            alpha = round(255 * share if share <= 1 else share)  # CSS counts to 1, and some programs to 255
        try:
            red, green, blue = ImageColor.getrgb(text)[:3]
        except ValueError:
            return None
    if max(red, green, blue, alpha) > 255:
        return None
    return red | green << 8 | blue << 16 | max(alpha, 1) << 24


def _no_color(column: Column, faulty: list[int]) -> str:
    """The message for a column of texts, of which those with some codes are no colours."""
    rows = np.isin(column.values, faulty)
    row = int(rows.argmax())
    text = column.shown(row) if rows.any() else column.categories[faulty[0]]  # a sample may lack the row
    cure = f"leave such cells out with --missing '{text[:60]}'"
    if len(faulty) == len(column.categories) > 1:
        cure = "drop --color-scale direct"
    elif near := near_matches(text, ImageColor.colormap):
        cure = f"write {near[0]}, or {cure}"
    place = f" in row {row} (from 0)" if rows.any() else ""
    others = f", nor are {len(faulty) - 1:,} more of its texts" if len(faulty) > 1 else ""
    return (
        f"{column.name} holds '{text[:60]}'{place}, which is no colour like #ff8800 or teal{others}; {cure}"
    )


def _number_reader(column: Column) -> "partial[Ints]":
    """The function that packs the colours in a block of a column of numbers."""
    low, high = column.extent or (0, 0xFFFFFF)
    # Numbers with no red in any of them are far more likely to be amounts or classes than colours.
    coded = column.whole and low >= -(2**31) and high < 2**32 and max(-low, high) > 0xFFFF
    if column.kind == "date" or not coded:
        raise ScatterworldError(
            f"{column.name} holds {column.kind}s such as {column.text(high)}, and no colours like #ff8800 or"
            " teal; drop --color-scale direct, or name columns of red, green and blue with --rgb"
        )
    return partial(_from_numbers, in_digits=low >= 100_000 and high <= 999_999)


def _from_numbers(values: Floats, in_digits: bool) -> Ints:
    """Numbers 0xRRGGBB or 0xAARRGGBB, packed. An opacity of 0 is one that was left off.

    in_digits: whether they are codes such as 336699, which were read as decimal since none has a letter.
    """
    codes = np.nan_to_num(values).astype(np.int64)
    if in_digits:
        codes = np.sum([codes // 10**place % 10 << 4 * place for place in range(6)], axis=0)
    alpha = codes & _SOLID
    packed = codes >> 16 & 0xFF | codes & 0xFF00 | (codes & 0xFF) << 16 | np.where(alpha, alpha, _SOLID)
    return np.where(np.isnan(values), 0, packed)


def _as_numbers(column: Column) -> Column:
    numbers = column.as_numbers() if column.kind == "category" else column
    if numbers is None or numbers.kind != "number":
        held = "dates" if numbers else "text; a column of colours goes to --color with --color-scale direct"
        raise ScatterworldError(f"--rgb needs numbers, but {column.name} holds {held}")
    return numbers


def _full_strength(columns: Sequence[Column]) -> int:
    """The least of `_FULL_STRENGTHS` that suits all three columns, but for a few strays."""
    greatest = max((column.extent or (0, 0))[1] for column in columns)

    def above(limit: int) -> int:
        return sum(int(np.count_nonzero(column.values > limit)) for column in columns)

    for full in _FULL_STRENGTHS[:-1]:
        if greatest <= _MOST_EXCESS * full or above(full) <= _MOST_STRAYS * above(0):
            return full
    return _FULL_STRENGTHS[-1]


def _as_bytes(values: Floats, full: int) -> Ints:
    """Values as 0 to 255. The high byte of 16 bits undoes both ways of widening 8: by 256, and by 257."""
    scaled = values / 256 if full > 255 else values * (255 / full) + 0.5
    return np.asarray(np.fmin(np.fmax(scaled, 0), 255).astype(np.uint32))


def _rgb_notices(columns: Sequence[Column], full: int) -> tuple[str, ...]:
    notices = []
    for column in dict.fromkeys(columns):
        low, high = column.extent or (0, 0)
        if low < 0 or high > full:
            count = int(np.count_nonzero((column.values < 0) | (column.values > full)))
            notices.append(
                f"{column.name} has {counted(max(count, 1), 'value')} outside 0 to {full:,}, such as"
                f" {column.text(high if high > full else low)}; each counts as the nearer end"
            )
    if all(column.extent == (0, 0) for column in columns):
        names = ", ".join(column.name for column in columns)
        notices.append(f"{names} are 0 in every row, so all glyphs are black; --color takes another column")
    return tuple(notices)
