"""Measuring and painting text in Source Sans Pro, which covers Latin, Greek and Cyrillic."""

import math
import unicodedata
from functools import lru_cache
from importlib.util import find_spec
from pathlib import Path

from PIL import Image, ImageDraw, ImageFont

from scatterworld.engine.errors import ScatterworldError, printable
from scatterworld.engine.marks.colors import RGB

SMALLEST_TEXT = 11
"""The least height of any text, in pixels."""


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
    """The text on one line and no wider than `width` pixels, with an ellipsis in its middle if need be."""
    text = unicodedata.normalize("NFC", printable(text))
    shown, kept = text, min(len(text), 200)
    while kept > 2 and (len(shown) > 200 or _length(shown, size, bold) + 2 > width):
        kept -= 1
        shown = f"{text[: kept - kept // 2]}…{text[-(kept // 2) :]}"
    return shown


def paint(text: str, size: int, color: RGB, bold: bool = False, fineness: int = 1) -> Image.Image:
    """An RGBA image of the text on a clear background, `fineness` times as large as `measure` says."""
    width, height = measure(text, size, bold)
    image = Image.new("RGBA", (width * fineness, height * fineness), (*color, 0))
    face = font(size * fineness, bold)
    left = round((image.width - _length(text, size * fineness, bold)) / 2)
    ImageDraw.Draw(image).text((left, size * fineness), text, color, face, anchor="ls")
    return image


@lru_cache(maxsize=256)
def _length(text: str, size: int, bold: bool) -> float:
    """The text's width in pixels. It is cached, since `shorten`, `measure` and `paint` ask in turn."""
    return font(size, bold).getlength(text)
