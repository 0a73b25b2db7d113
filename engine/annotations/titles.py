"""The headline over a moving picture, and the caption under it."""

from functools import lru_cache, partial

from PIL import Image, ImageDraw

from scatterworld.engine.marks import text
from scatterworld.engine.marks.colors import Theme
from scatterworld.engine.marks.guides import Headline, Sprite

HEADLINE_ROOM, CAPTION_ROOM = 1.9, 3.4
"""What a picture keeps free for them, in text heights."""
_BAR_WIDTH, _MOST_LINES = 24, 4


@lru_cache(maxsize=4)
def headline_sprite(headline: Headline, frame: tuple[int, int], theme: Theme) -> Sprite:
    size = text.text_size(frame)
    words = text.shorten(headline.text, max(frame[0] - 3 * size, size), size)
    bar = min(_BAR_WIDTH * size, max(frame[0] - 3 * size, 2)) // 2 * 2
    spans = tuple((round(start * bar), round(end * bar)) for start, end in headline.spans)
    extent = max(text.measure(words, size)[0], bar) // 2 * 2 + size // 2 * 2 + 2, size * 2
    paint = partial(_paint_headline, words, spans, bar, extent, size, theme)
    return Sprite((words, spans, extent, theme.background), paint, (frame[0] // 2, size + size // 3), extent)


@lru_cache(maxsize=4)
def caption_sprite(caption: str, frame: tuple[int, int], theme: Theme, room: float) -> Sprite:
    size = round(1.7 * text.text_size(frame))
    lines = _wrapped(caption, room, size)
    while len(lines) > _MOST_LINES and size > 10:
        lines = _wrapped(caption, room, size := round(0.85 * size))
    painted = [
        text.paint(line, size, theme.ink(), bold=True) for line in lines[: max(frame[1] // (3 * size), 1)]
    ]
    width, height = (
        max(line.width for line in painted) + size,
        sum(line.height for line in painted) + size // 2,
    )
    image = _plate((width // 2 * 2, height // 2 * 2), size, theme)
    for index, line in enumerate(painted):
        image.alpha_composite(line, ((image.width - line.width) // 2, size // 6 + index * line.height))
    centre = frame[0] // 2, frame[1] - size // 2 - image.height // 2
    return Sprite((caption, frame, theme.background, room), image.copy, centre, image.size)


def paint_tag(words: str, size: int, theme: Theme) -> Image.Image:
    """Text on a plate, which can be read in front of anything."""
    return _lettered_plate(words, tag_size(words, size), size, theme).copy()


def tag_size(words: str, size: int) -> tuple[int, int]:
    width, height = text.measure(words, size)
    return width + size // 2, height + size // 8


def _plate(extent: tuple[int, int], size: int, theme: Theme) -> Image.Image:
    image = Image.new("RGBA", extent)
    ImageDraw.Draw(image).rounded_rectangle(
        (0, 0, extent[0] - 1, extent[1] - 1), size // 4, (*theme.background, 215)
    )
    return image


@lru_cache(maxsize=4)
def _lettered_plate(words: str, extent: tuple[int, int], size: int, theme: Theme) -> Image.Image:
    """It is kept, since a headline's bar moves more often than its words change. Draw only on a copy."""
    image, label = _plate(extent, size, theme), text.paint(words, size, theme.ink())
    image.alpha_composite(label, ((image.width - label.width) // 2, 0))
    return image


def _paint_headline(
    words: str, spans: tuple[tuple[int, int], ...], bar: int, extent: tuple[int, int], size: int, theme: Theme
) -> Image.Image:
    image = _lettered_plate(words, extent, size, theme).copy()
    left, top, draw = (image.width - bar) // 2, round(1.5 * size), ImageDraw.Draw(image)
    for (start, end), strength in [((0, bar), 0.22)] * bool(spans) + [(span, 0.9) for span in spans]:
        draw.rectangle((left + start, top, left + max(end, start + 1), top + size // 7), theme.ink(strength))
    return image


def _wrapped(caption: str, width: float, size: int) -> list[str]:
    lines: list[str] = []
    for paragraph in caption.splitlines():
        first = len(lines)
        for word in paragraph.split():
            if len(lines) > first and text.measure(f"{lines[-1]} {word}", size, bold=True)[0] <= width:
                lines[-1] += f" {word}"
            else:
                lines.append(word)
    return [text.shorten(line, width, size, bold=True) for line in lines] or [""]
