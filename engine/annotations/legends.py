"""Stacking legends down the right of a picture, and finding what lies at a pixel of one."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import chain, product
from typing import NamedTuple

from scatterworld.engine.annotations.legend_images import (
    LegendImage,
    LegendStyle,
    LegendWords,
    Lettering,
    letter,
)
from scatterworld.engine.errors import counted
from scatterworld.engine.marks import text
from scatterworld.engine.marks.colors import Theme
from scatterworld.engine.marks.guides import Legend, Sprite
from scatterworld.engine.navigation.view import Rect

_WIDEST_LABEL, _WIDEST_TITLE = 13, 16
"""The widths at which a label is shortened and a title is wrapped, in text heights."""
_NOTE_WIDTH = 9
"""The least width of a note, in text heights. A count keeps its room, so a new one moves nothing."""
_USUAL_SHARE, _TIGHT_SHARE, _MOST_SHARE = 0.33, 0.4, 0.49
"""The share of a picture's width that legends may take: as a rule, when set tightly, and as a last resort."""
_KEY_COLUMNS = 3, 2, 1
_FEWEST_LINES = 3


@dataclass(frozen=True, eq=False)
class PlacedLegend:
    """A legend in a picture. Rectangles are in the picture's pixels: left, top, width and height.

    index: its place among the legends that were given, or None for the note that some do not fit.
    text_size: the height of its text.
    title, keys, bar: the rectangles of its title, of each key that is listed, and of any colour bar.
    """

    index: int | None
    sprite: Sprite
    rect: Rect
    text_size: int
    title: Rect
    keys: tuple[Rect, ...]
    bar: Rect | None

    def key_at(self, x: float, y: float) -> int | None:
        """The index of the key at a pixel."""
        return next(
            (i for i, (u, v, w, h) in enumerate(self.keys) if 0 <= x - u < w and 0 <= y - v < h), None
        )

    def place_at(self, y: float) -> float:
        """The place on the colour bar that is nearest to a height, from 0 at the bottom to 1 at the top."""
        assert self.bar is not None
        return min(max(1 - (y - self.bar[1]) / self.bar[3], 0), 1)

    def height_of(self, place: float) -> float:
        """The inverse of `place_at`."""
        assert self.bar is not None
        return self.bar[1] + (1 - min(max(place, 0), 1)) * self.bar[3]


class _Plate(NamedTuple):
    """Where the legend with a `number` goes. Its lettering starts `inset` pixels into `rect`."""

    number: int | None
    lettering: Lettering
    rect: Rect
    inset: int = 0


@lru_cache(maxsize=32)
def lay_out_legends(
    legends: tuple[Legend, ...], frame: tuple[int, int], theme: Theme, text_size: int | None = None
) -> tuple[Sprite, ...]:
    """The sprites of `place_legends`."""
    return tuple(placed.sprite for placed in place_legends(legends, frame, theme, text_size))


@lru_cache(maxsize=32)
def place_legends(
    legends: tuple[Legend, ...], frame: tuple[int, int], theme: Theme, text_size: int | None = None
) -> tuple[PlacedLegend, ...]:
    """Legends in columns from the right edge of a picture, of which they always leave over half.

    `text_size` is the height of their text in pixels. By default, it suits the frame.
    """
    placed = []
    words = tuple(map(LegendWords.of, legends))
    for index, lettering, rect, inset in _best_plates(words, frame, text_size or text.text_size(frame)):
        legend = Legend("") if index is None else legends[index]
        left, top, width, height = rect
        bar = bytes(chain.from_iterable(legend.bar[::-1]))
        image = LegendImage(lettering, legend.keys, bar, width, inset, theme)
        sprite = Sprite(image, image.paint, (left + width / 2, top + height / 2), (width, height))
        size, line, pad = lettering.style[:3]
        last = max((x for x, *_ in lettering.keys), default=0)  # the last column's keys reach the margin
        keys = tuple(
            (left + x, top + y, width - x - pad // 2 if x == last else w, h) for x, y, w, h in lettering.keys
        )
        title = left + pad, top + pad, width - 2 * pad, line * len(lettering.title)
        own = lettering.bar and (left + lettering.bar[0], top + lettering.bar[1], *lettering.bar[2:])
        placed.append(PlacedLegend(index, sprite, rect, size, title, keys, own))
    return tuple(placed)


@lru_cache(maxsize=32)
def _best_plates(words: tuple[LegendWords, ...], frame: tuple[int, int], ordinary: int) -> list[_Plate]:
    """The roomiest layout that fits. It gives up text's size first, then keys, and last whole legends."""
    if not words:
        return []
    sizes = sorted({max(text.SMALLEST_TEXT, round(ordinary * s)) for s in (1, 0.85, 0.72, 0.6)}, reverse=True)
    listing = [index for index, own in enumerate(words) if not own.is_note]
    bar_lines = 13 if len(listing) < 3 else 7
    tight = _style(sizes[-1], frame, bar_lines, tight=True)
    styles = [*((_style(size, frame, bar_lines), _USUAL_SHARE) for size in sizes), (tight, _TIGHT_SHARE)]

    def fitting(shown: list[int], style: LegendStyle, share: float) -> Iterator[list[_Plate]]:
        for lines, columns in product((style.bar_lines, 7, 5), _KEY_COLUMNS):
            own = style._replace(key_columns=columns, bar_lines=min(lines, style.bar_lines))
            if plates := _plates(words, shown, own, frame, share):
                yield plates

    def listed(plates: list[_Plate]) -> int:
        return sum(len(own.lettering.keys) for own in plates)

    cut_short = []
    for style, share in styles:
        if plates := next(fitting(listing, style, share), None):
            if listed(plates) == sum(len(words[index].labels) for index in listing):
                return plates
            cut_short.append(plates)
    if cut_short:  # where no layout lists every key, the text keeps its size
        size = cut_short[0][0].lettering.style.size
        return max((plates for plates in cut_short if plates[0].lettering.style.size == size), key=listed)
    for count, share in product(range(len(listing), -1, -1), (_TIGHT_SHARE, _MOST_SHARE)):
        for lines in range(tight.most_lines, _FEWEST_LINES - 1, -1):
            if plates := next(fitting(listing[:count], tight._replace(most_lines=lines), share), None):
                return plates
    dots = letter(LegendWords("…"), tight)
    return [
        _Plate(None, dots, (frame[0] - dots.width, (frame[1] - dots.height) // 2, dots.width, dots.height))
    ]


def _style(size: int, frame: tuple[int, int], bar_lines: int, tight: bool = False) -> LegendStyle:
    """The style for a size of text, in which one legend may be as high as the frame allows."""
    line, pad = (round(1.2 * size), round(0.35 * size)) if tight else (round(1.4 * size), round(0.6 * size))
    style = LegendStyle(size, line, pad, _WIDEST_LABEL * size, _WIDEST_TITLE * size, 0, bar_lines)
    if tight:
        room = max(int(_TIGHT_SHARE * frame[0]) - 2 * pad, 4 * size)
        style = style._replace(
            widest_label=min(style.widest_label, room - style.indent),
            widest_title=min(style.widest_title, room),
        )
    free = frame[1] - 2 * size - _count_height(style)
    return style._replace(most_lines=max((free - 2 * pad) // line - 1, _FEWEST_LINES))


def _count_height(style: LegendStyle) -> int:
    """The height that is kept for a count of two lines, even while there is none."""
    return 2 * (style.pad + style.line)


def _plates(
    words: tuple[LegendWords, ...], shown: list[int], style: LegendStyle, frame: tuple[int, int], share: float
) -> list[_Plate] | None:
    """The legends in a style, or None if they overflow the frame or a `share` of its width.

    Of those with icons or a bar, only the `shown` ones are placed, and a note counts the rest. Notes hang
    below and move no other legend, so that selecting rows moves no key from under the pointer.
    """
    width, height = frame
    right, bottom = width - style.size // 2, height - style.size
    notes: list[tuple[int | None, LegendWords]] = [(i, own) for i, own in enumerate(words) if own.is_note]
    if lacking := len(words) - len(notes) - len(shown):
        notes.append((None, LegendWords(f"No room for {counted(lacking, 'legend')}")))
    widest = min(max(width // 4 - 2 * style.pad, 6 * style.size), _NOTE_WIDTH * style.size - 2 * style.pad)
    counts = [(index, letter(own, style._replace(widest_title=widest))) for index, own in notes]
    below = max(sum(lettering.height for _, lettering in counts), _count_height(style) if shown else 0)
    room = bottom - style.size - below

    columns: list[list[tuple[int, Lettering]]] = []
    heights: list[int] = []
    for index in shown:
        lettering = letter(words[index], style)
        if (more := len(lettering.title) - 1) and lettering.height > room:
            lettering = letter(words[index], style._replace(most_lines=max(style.most_lines - more, 2)))
        if not columns or heights[-1] + lettering.height > room:
            columns.append([])
            heights.append(0)
        columns[-1].append((index, lettering))
        heights[-1] += lettering.height
    widths = [max(lettering.width for _, lettering in column) for column in columns]
    needed = max([sum(widths), *(lettering.width for _, lettering in counts)])
    if needed > share * width or needed > right - width // 2 or max(heights, default=0) > room:
        return None

    tallest = max(heights, default=0)
    top = min((height - (tallest or below)) // 2, bottom - below - tallest)
    plates, left = [], right - sum(widths)
    for column, column_width in zip(columns, widths, strict=True):
        y = top
        for index, lettering in column:
            plates.append(_Plate(index, lettering, (left, y, column_width, lettering.height)))
            y += lettering.height
        left += column_width
    y = top + tallest
    lettered = max([*widths[-1:], *(lettering.width for _, lettering in counts)])
    reserved = max(lettered, min(_NOTE_WIDTH * style.size, width // 4))
    for number, lettering in counts:
        plates.append(
            _Plate(number, lettering, (right - reserved, y, reserved, lettering.height), reserved - lettered)
        )
        y += lettering.height
    return plates
