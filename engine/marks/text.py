"""Measuring and painting text in Source Sans Pro, which covers Latin, Greek and Cyrillic."""

import math
import unicodedata
from collections.abc import Iterator
from functools import lru_cache
from importlib.util import find_spec
from pathlib import Path

from PIL import Image, ImageDraw, ImageFont

from scatterworld.engine.errors import ScatterworldError, printable
from scatterworld.engine.marks import numerals
from scatterworld.engine.marks.colors import RGB

SMALLEST_TEXT = 11
"""The least height of any text, in pixels."""
_LONGEST = 200
"""The most characters on a line."""


def font_path(bold: bool = False) -> Path:
    """The font's file, in the package that supplies it."""
    package = find_spec("font_source_sans_pro")
    if package is None or package.origin is None:
        raise ScatterworldError("the font is missing; run: pip install font-source-sans-pro")
    return Path(package.origin).parent / "files" / f"SourceSansPro-{'Semibold' if bold else 'Regular'}.ttf"


@lru_cache(maxsize=32)
def font(size: int, bold: bool = False) -> ImageFont.FreeTypeFont:
    return ImageFont.truetype(font_path(bold), size, layout_engine=ImageFont.Layout.BASIC)


def text_size(frame: tuple[int, int]) -> int:
    """The height of ordinary text, in pixels, in a picture of this size."""
    width, height = frame
    return max(SMALLEST_TEXT, round(min(height, 0.75 * width) / 50))


@lru_cache(maxsize=4096)
def measure(text: str, size: int, bold: bool = False) -> tuple[int, int]:
    """The width and height of the image that `paint` makes."""
    return math.ceil(_length(text, size, bold)) + 2, math.ceil(1.3 * size)


@lru_cache(maxsize=4096)
def shorten(text: str, width: float, size: int, bold: bool = False) -> str:
    """The text on one line and no wider than `width` pixels, or "" if nothing of it fits.

    Its numbers and dates first lose digits, so that 2,959 becomes 3.0k. Then its middle gives way to an
    ellipsis, which takes a number whole or not at all.
    """

    def fits(words: str) -> bool:
        return len(words) <= _LONGEST and _length(words, size, bold) + 2 <= width

    text = unicodedata.normalize("NFC", printable(text))
    if fits(text):
        return text
    if len(text) > 4 * _LONGEST:  # its middle cannot show anyway
        text = text[: 2 * _LONGEST] + text[-2 * _LONGEST :]
    if rounded := next(filter(fits, numerals.rounded_forms(text)), None):
        return rounded
    return "" if numerals.is_numeric(text) else next(filter(fits, _elided_forms(text)), "")


def _elided_forms(text: str) -> Iterator[str]:
    """The text with an ellipsis for ever more of its middle."""
    closed = numerals.uncuttable(text)
    for kept in range(min(len(text), _LONGEST) - 1, 1, -1):
        end, start = kept - kept // 2, len(text) - kept // 2
        while end in closed:
            end -= 1
        while start in closed:
            start += 1
        head, tail = text[:end], text[start:]
        if head[-1:].isdigit() and tail[:1].isdigit():  # which would read as one number
            tail = ""
        if (head + tail).strip():
            yield f"{head}…{tail}"


def paint(text: str, size: int, color: RGB, bold: bool = False, fineness: int = 1) -> Image.Image:
    """An RGBA image of the text on a clear background, `fineness` times as large as `measure` says."""
    width, height = measure(text, size, bold)
    image = Image.new("RGBA", (width * fineness, height * fineness), (*color, 0))
    face = font(size * fineness, bold)
    left = round((image.width - _length(text, size * fineness, bold)) / 2)
    ImageDraw.Draw(image).text((left, size * fineness), text, color, face, anchor="ls")
    return image


@lru_cache(maxsize=4096)
def _length(text: str, size: int, bold: bool) -> float:
    """The text's width in pixels. It is cached, since `shorten`, `measure` and `paint` ask in turn."""
    return font(size, bold).getlength(text)
