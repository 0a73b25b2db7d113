"""Plates: rounded, translucent rectangles of the background's colour, on which text can be read anywhere."""

from functools import lru_cache

from PIL import Image, ImageDraw

from scatterworld.engine.marks import text
from scatterworld.engine.marks.colors import Theme


def paint_nameplate(words: str, size: int, theme: Theme) -> Image.Image:
    """A line of text, `size` pixels high, on a plate that just holds it."""
    return plate_with_text(words, nameplate_size(words, size), size, theme).copy()


def nameplate_size(words: str, size: int) -> tuple[int, int]:
    width, height = text.measure(words, size)
    return width + size // 2, height + size // 8


def blank_plate(extent: tuple[int, int], size: int, theme: Theme) -> Image.Image:
    """A plate of `extent` pixels, with corners that suit text of `size` pixels."""
    image = Image.new("RGBA", extent)
    ImageDraw.Draw(image).rounded_rectangle(
        (0, 0, extent[0] - 1, extent[1] - 1), size // 4, (*theme.background, 215)
    )
    return image


@lru_cache(maxsize=4)
def plate_with_text(words: str, extent: tuple[int, int], size: int, theme: Theme) -> Image.Image:
    """A plate with a line of text at its top. Draw only on a copy.

    It is cached, since a headline's bar moves more often than its words change.
    """
    image, label = blank_plate(extent, size, theme), text.paint(words, size, theme.ink())
    image.alpha_composite(label, ((image.width - label.width) // 2, 0))
    return image
