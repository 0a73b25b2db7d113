"""The headline over a moving picture, and the caption under it."""

from functools import lru_cache, partial

from PIL import Image, ImageDraw

from scatterworld.engine.annotations.plates import blank_plate, plate_with_text
from scatterworld.engine.marks import text
from scatterworld.engine.marks.colors import Theme
from scatterworld.engine.marks.guides import Headline, Sprite

HEADLINE_ROOM, CAPTION_ROOM = 1.9, 3.4
"""The heights that a picture keeps free for a headline and for a caption, in text heights."""
_BAR_WIDTH = 24
"""The width of a headline's progress bar, in text heights."""
_MOST_LINES = 4
"""A caption that needs more lines gets smaller text."""


@lru_cache(maxsize=4)
def headline_sprite(headline: Headline, frame: tuple[int, int], theme: Theme) -> Sprite:
    """A headline, at the top of a picture of the size `frame`."""
    size = text.text_size(frame)
    words = text.shorten(headline.text, max(frame[0] - 3 * size, size), size)
    # Widths are even, so that what is centred lies on whole pixels.
    bar = min(_BAR_WIDTH * size, max(frame[0] - 3 * size, 2)) // 2 * 2
    spans = tuple((round(start * bar), round(end * bar)) for start, end in headline.spans)
    extent = max(text.measure(words, size)[0], bar) // 2 * 2 + size // 2 * 2 + 2, size * 2
    paint = partial(_paint_headline, words, spans, bar, extent, size, theme)
    return Sprite((words, spans, extent, theme.background), paint, (frame[0] // 2, size + size // 3), extent)


@lru_cache(maxsize=4)
def caption_sprite(caption: str, frame: tuple[int, int], theme: Theme, room: float) -> Sprite:
    """A caption, at the bottom of a picture of the size `frame`, wrapped to `room` pixels of width."""
    size = round(1.7 * text.text_size(frame))
    lines = _wrapped(caption, room, size)
    while len(lines) > _MOST_LINES and size > text.SMALLEST_TEXT:
        size = max(round(0.85 * size), text.SMALLEST_TEXT)
        lines = _wrapped(caption, room, size)
    painted = [
        text.paint(line, size, theme.ink(), bold=True) for line in lines[: max(frame[1] // (3 * size), 1)]
    ]
    width = max(line.width for line in painted) + size
    height = sum(line.height for line in painted) + size // 2
    image = blank_plate((width // 2 * 2, height // 2 * 2), size, theme)
    for index, line in enumerate(painted):
        image.alpha_composite(line, ((image.width - line.width) // 2, size // 6 + index * line.height))
    centre = frame[0] // 2, frame[1] - size // 2 - image.height // 2
    return Sprite((caption, frame, theme.background, room), image.copy, centre, image.size)


def _paint_headline(
    words: str, spans: tuple[tuple[int, int], ...], bar: int, extent: tuple[int, int], size: int, theme: Theme
) -> Image.Image:
    image = plate_with_text(words, extent, size, theme).copy()
    left, top = (image.width - bar) // 2, round(1.5 * size)
    draw = ImageDraw.Draw(image)

    def draw_span(start: int, end: int, strength: float) -> None:
        draw.rectangle((left + start, top, left + max(end, start + 1), top + size // 7), theme.ink(strength))

    if spans:
        draw_span(0, bar, 0.22)
    for start, end in spans:
        draw_span(start, end, 0.9)
    return image


def _wrapped(caption: str, width: float, size: int) -> list[str]:
    """A caption's lines, broken between words to fit `width` pixels. There is at least one."""
    lines: list[str] = []
    for paragraph in caption.splitlines():
        first = len(lines)
        for word in paragraph.split():
            if len(lines) > first and text.measure(f"{lines[-1]} {word}", size, bold=True)[0] <= width:
                lines[-1] += f" {word}"
            else:
                lines.append(word)
    return [text.shorten(line, width, size, bold=True) for line in lines] or [""]
