"""Painting legends, and stacking them down the right of the picture."""

from dataclasses import dataclass
from functools import lru_cache
from itertools import chain

import numpy as np
from PIL import Image, ImageDraw

from scatterworld.engine.annotations.legend_icons import paint_icon
from scatterworld.engine.data.ticks import Tick
from scatterworld.engine.marks import text
from scatterworld.engine.marks.colors import Theme
from scatterworld.engine.marks.guides import Legend, LegendKey, Sprite

_WIDEST_LABEL = 13
"""The width at which a label is shortened, in text heights."""
_LONE_TITLE = 9
"""The least width of a legend that is only a title, in text heights.

Such a title is a count, which keeps its room so that nothing moves when it changes.
"""


@dataclass(frozen=True, eq=False)
class _LegendText:
    """A legend's words, painted on a clear background, with room left for its colours.

    size: the text's height, in pixels.
    bar: the left, top, width and height of the room for a colour bar.
    rows: the middle of each key's line, from the top.
    """

    image: Image.Image
    size: int
    bar: tuple[int, int, int, int]
    rows: tuple[int, ...]


@dataclass(frozen=True)
class _LegendImage:
    """All that a legend's image depends on, so it is also the sprite's key. `bar` has RGB from the top.

    While colours cycle, the lettering stays, and only the bar or the keys' icons are painted again.
    """

    lettering: _LegendText
    keys: tuple[LegendKey, ...]
    bar: bytes
    width: int
    theme: Theme

    def __hash__(self) -> int:
        return hash((self.lettering, self.keys[:1], self.bar))

    def paint(self) -> Image.Image:
        image = _on_a_plate(self.lettering, self.keys, self.width, self.theme).copy()
        if self.bar:
            left, top, width, height = self.lettering.bar
            colors = Image.frombytes("RGB", (1, len(self.bar) // 3), self.bar)
            image.paste(colors.resize((width, height), Image.Resampling.NEAREST), (left, top))
        return image


@lru_cache(maxsize=32)
def lay_out_legends(
    legends: tuple[Legend, ...], frame: tuple[int, int], theme: Theme, text_size: int | None = None
) -> tuple[Sprite, ...]:
    """Legends in columns from the right edge, with smaller text if they would take over a third of it.

    `text_size` is the height of their text in pixels. By default, it suits the frame.
    """
    width, height = frame
    ordinary = text_size or text.text_size(frame)
    bar_lines = 13 if len(legends) < 3 else 7
    for size in sorted({max(9, round(ordinary * share)) for share in (1, 0.85, 0.72, 0.6)}, reverse=True):
        columns: list[list[tuple[Legend, _LegendText]]] = []
        heights: list[int] = []
        for legend in legends:
            names = tuple(key.label for key in legend.keys)
            ticks = legend.ticks if legend.bar else None
            lettering = _paint_text(
                legend.title, names, legend.unlisted, ticks, size, height - 2 * size, bar_lines, theme
            )
            if not columns or heights[-1] + lettering.image.height > height - 2 * size:
                columns.append([])
                heights.append(0)
            columns[-1].append((legend, lettering))
            heights[-1] += lettering.image.height
        widths = [max(lettering.image.width for _, lettering in column) for column in columns]
        if sum(widths) <= width * 0.33:
            break
    sprites = []
    left = width - size // 2 - sum(widths)
    for column, column_width in zip(columns, widths, strict=True):
        y = (height - max(heights)) // 2
        for legend, lettering in column:
            bar = bytes(chain.from_iterable(legend.bar[::-1]))
            tall = lettering.image.height
            picture = _LegendImage(lettering, legend.keys, bar, column_width, theme)
            if left >= 0 and y >= 0:
                centre = left + column_width / 2, y + tall / 2
                sprites.append(Sprite(picture, picture.paint, centre, (column_width, tall)))
            y += tall
        left += column_width
    return tuple(sprites)


@lru_cache(maxsize=32)
def _paint_text(
    title: str,
    keys: tuple[str, ...],
    unlisted: int,
    ticks: tuple[Tick, ...] | None,
    size: int,
    tallest: int,
    bar_lines: int,
    theme: Theme,
) -> _LegendText:
    """Paint a legend's words: the labels of its `keys` or, if there are `ticks`, those of a colour bar.

    tallest: the most pixels of height. Keys that do not fit are counted among the unlisted.
    bar_lines: a colour bar's height, in lines.
    """
    pad, line = _spacing(size)
    room = max((tallest - 2 * pad) // line - 1, 2)
    if len(keys) + bool(unlisted) > room:  # the last line is needed for "and so many more"
        unlisted += len(keys) - room + 1
        keys = keys[: room - 1]
    lines = len(keys) + bool(unlisted) if ticks is None else min(bar_lines, room)
    top = pad + line
    bar_top, bar_height = top + line // 2, (lines - 1) * line
    if ticks is not None:
        labels = _spaced([(bar_top + round((1 - at) * bar_height), name) for at, name in ticks], size)
    else:
        names = [*keys, f"and {unlisted:,} more"] if unlisted else list(keys)
        labels = [(top + i * line + line // 2, name) for i, name in enumerate(names)]
    painted = [
        (y, text.paint(text.shorten(name, _WIDEST_LABEL * size, size), size, theme.ink(0.85)))
        for y, name in labels
    ]
    title = text.shorten(title, (_WIDEST_LABEL + 3) * size, size, bold=True)
    heading = text.paint(title, size, theme.ink(), bold=True)
    indent = pad + line + size // 4
    width = max([pad + heading.width] + [indent + label.width for _, label in painted]) + pad
    if not lines:
        width = max(width, _LONE_TITLE * size)
    image = Image.new("RGBA", (width, top + lines * line + pad))
    image.alpha_composite(heading, (pad, pad - size // 6))
    for y, label in painted:
        image.alpha_composite(label, (indent, y - label.height // 2 - size // 16))
    if ticks is not None:
        for y, _ in labels:
            tick = pad + size, y, pad + size + size // 4, y
            ImageDraw.Draw(image).line(tick, theme.ink(0.7), max(1, size // 16))
    rows = tuple(y for y, _ in labels[: len(keys)])
    return _LegendText(image, size, (pad, bar_top, size, bar_height), rows)


@lru_cache(maxsize=32)
def _on_a_plate(lettering: _LegendText, keys: tuple[LegendKey, ...], width: int, theme: Theme) -> Image.Image:
    """A legend's words and its keys' icons, on a translucent plate. It is cached, so draw only on a copy."""
    image = lettering.image.copy()
    pad, line = _spacing(lettering.size)
    for key, y in zip(keys, lettering.rows, strict=False):
        icon = paint_icon(key, line, (205, 210, 218) if theme.dark else (150, 156, 166))
        image.alpha_composite(icon, (pad + (line - icon.width) // 2, y - icon.height // 2))
    plate = Image.new("RGBA", (width, image.height), (*theme.background, 225))
    plate.alpha_composite(image)
    return plate


def _spacing(size: int) -> tuple[int, int]:
    """The pixels around a legend, and from one line to the next, for a size of text."""
    return round(0.6 * size), round(1.4 * size)


def _spaced(labels: list[tuple[int, str]], size: int) -> list[tuple[int, str]]:
    """Every nth label, with the least n at which none touches the next."""
    step = 1
    while np.any(np.abs(np.diff([y for y, _ in labels[::step]])) < 1.05 * size):
        step += 1
    return labels[::step]
