"""One legend's image: where its words go, and painting them with its colours."""

import re
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from PIL import Image, ImageDraw

from scatterworld.engine.annotations.legend_icons import paint_icon
from scatterworld.engine.data.ticks import Tick
from scatterworld.engine.marks import text
from scatterworld.engine.marks.colors import Theme
from scatterworld.engine.marks.guides import Legend, LegendKey
from scatterworld.engine.navigation.view import Rect

_NUMBERS = re.compile(r"(?:[-−+\d.,:%e ]|to){1,48}")
"""A label that is only a number, a date or a range of them. It is never shortened."""
_MOST_TITLE_LINES = 3
_ON_BAR = 22, 25, 31
"""The colour of the line at a bar's centre, where diverging palettes are light."""


class LegendWords(NamedTuple):
    """All of a legend but its colours and icons.

    ticks: None unless it has a colour bar.
    is_note: whether it has no icon or bar, and is only words, as a count is.
    center: the tick at which the bar's colours diverge, if they do.
    """

    title: str
    labels: tuple[str, ...] = ()
    hidden: tuple[bool, ...] = ()
    unlisted: int = 0
    ticks: tuple[Tick, ...] | None = None
    is_note: bool = True
    center: Tick | None = None

    @classmethod
    def of(cls, legend: Legend) -> "LegendWords":
        labels, hidden = tuple(key.label for key in legend.keys), tuple(key.hidden for key in legend.keys)
        is_note = not (legend.bar or legend.unlisted or any(key.size for key in legend.keys))
        ticks = legend.ticks if legend.bar else None
        return cls(legend.title, labels, hidden, legend.unlisted, ticks, is_note, legend.center)


class LegendStyle(NamedTuple):
    """How tightly legends are set. Lengths are in pixels.

    size, line, pad: the text's height, the step from one line to the next, and the margin.
    widest_label, widest_title: the widths at which a label is shortened, and a title is wrapped.
    most_lines, bar_lines: the most lines under a title, and those that a colour bar takes.
    key_columns: the most columns in which a long list of keys is set.
    """

    size: int
    line: int
    pad: int
    widest_label: int
    widest_title: int
    most_lines: int
    bar_lines: int
    key_columns: int = 1

    @property
    def indent(self) -> int:
        """From the left of an icon or a bar to that of its label."""
        return self.line + self.size // 4


@dataclass(frozen=True, eq=False)
class Lettering:
    """Where a legend's words go, in pixels from its top left.

    title: its lines.
    labels: each one's left and middle, its text, and whether it is struck out.
    keys: the rectangle of each key that there is room for. The others are counted as "and so many more".
    bar: the room for a colour bar, if there is one.
    center: the height of the line across the bar at which its colours diverge, if they do.
    """

    style: LegendStyle
    width: int
    height: int
    title: tuple[str, ...]
    labels: tuple[tuple[int, int, str, bool], ...]
    keys: tuple[Rect, ...]
    bar: Rect | None
    center: int | None = None


@dataclass(frozen=True)
class LegendImage:
    """All that a legend's image depends on, so it is also the sprite's key.

    While colours cycle, the lettering stays, and only the bar or the keys' icons are painted again.

    bar: RGB from the top.
    width, inset: of the plate, and from its left to the lettering's.
    """

    lettering: Lettering
    keys: tuple[LegendKey, ...]
    bar: bytes
    width: int
    inset: int
    theme: Theme

    def __hash__(self) -> int:
        return hash((self.lettering, self.keys[:1], self.bar))

    def paint(self) -> Image.Image:
        words = _with_icons(self.lettering, self.keys, self.theme)
        image = Image.new("RGBA", (self.width, words.height))
        image.paste((*self.theme.background, 225), (self.inset, 0, *image.size))
        image.alpha_composite(words, (self.inset, 0))
        if self.lettering.bar:
            left, top, width, height = self.lettering.bar
            colors = Image.frombytes("RGB", (1, len(self.bar) // 3), self.bar)
            image.paste(colors.resize((width, height), Image.Resampling.NEAREST), (self.inset + left, top))
            if (y := self.lettering.center) is not None:
                ends = self.inset + left, y, self.inset + left + width - 1, y
                ImageDraw.Draw(image).line(ends, _ON_BAR, max(1, width // 10))
        return image


@lru_cache(maxsize=256)
def letter(words: LegendWords, style: LegendStyle) -> Lettering:
    """Set a legend's words. This only measures, so many styles can be tried."""
    size, line, pad = style[:3]
    title = _wrapped(words.title, style.widest_title, size)
    top = pad + line * len(title)
    keys: list[Rect] = []
    bar = center = None
    if words.is_note:
        lines = len(words.labels)
        labels = [
            (pad, top + row * line + line // 2, _fitted(name, style.widest_label + style.indent, size), False)
            for row, name in enumerate(words.labels)
        ]
    elif words.ticks is None:
        lines, keys, labels = _set_keys(words, style, top)
    else:
        lines = max(min(style.bar_lines, style.most_lines - len(words.labels)), 2)
        bar = pad, top + line // 2, size, (lines - 1) * line
        ticks = [(bar[1] + round((1 - at) * bar[3]), name) for at, name in words.ticks]
        if words.center is None:
            ticks = _spaced(ticks, size)
        else:
            center, _ = marked = ticks.pop(words.ticks.index(words.center))
            ticks = [marked, *(tick for tick in _spaced(ticks, size) if abs(tick[0] - center) >= 1.05 * size)]
        labels = [
            (pad + style.indent, y, _fitted(name, 2 * style.widest_label, size), False) for y, name in ticks
        ]
        if words.labels:
            more, keys, names = _set_keys(words, style, top + lines * line + line // 4)
            lines, labels, top = lines + more, labels + names, top + line // 4
    rights = [pad + text.measure(own, size, bold=True)[0] for own in title]
    rights += [left + text.measure(name, size)[0] for left, _, name, _ in labels]
    width = max(*rights, pad + style.indent * (not words.is_note)) + pad
    return Lettering(style, width, top + lines * line + pad, title, tuple(labels), tuple(keys), bar, center)


def _set_keys(
    words: LegendWords, style: LegendStyle, top: int
) -> tuple[int, list[Rect], list[tuple[int, int, str, bool]]]:
    """Set keys in as few columns as hold them. Gives the number of lines, their rectangles and the labels."""
    size, line, pad = style[:3]
    count, room = len(words.labels), style.most_lines
    if words.unlisted or count > room * style.key_columns:
        room -= 1  # the last line is needed for "and so many more"
    shown = min(count, room * style.key_columns)
    lines = -(-shown // -(-shown // room)) if shown else 0
    keys, labels, left = list[Rect](), [], pad
    for first in range(0, shown, lines or 1):
        names = [
            _fitted(name, style.widest_label, size) for name in words.labels[:shown][first : first + lines]
        ]
        width = style.indent + max(text.measure(name, size)[0] for name in names) + size // 3
        for row, name in enumerate(names):
            labels.append(
                (left + style.indent, top + row * line + line // 2, name, words.hidden[first + row])
            )
            keys.append((left, top + row * line, width, line))
        left += width
    if others := words.unlisted + count - shown:
        labels.append((pad + style.indent, top + lines * line + line // 2, f"and {others:,} more", False))
    return lines + bool(others), keys, labels


def _fitted(label: str, width: int, size: int, bold: bool = False) -> str:
    return label if _NUMBERS.fullmatch(label) else text.shorten(label, width, size, bold)


def _wrapped(title: str, width: int, size: int) -> tuple[str, ...]:
    """A title's lines, broken between words. What is still too long is shortened."""
    lines: list[str] = []
    for word in title.split(" "):
        longer = f"{lines[-1]} {word}" if lines else word
        if lines and (len(lines) == _MOST_TITLE_LINES or text.measure(longer, size, bold=True)[0] <= width):
            lines[-1] = longer
        else:
            lines.append(word)
    return tuple(_fitted(own, width, size, bold=True) for own in lines)


def _spaced(labels: list[tuple[int, str]], size: int) -> list[tuple[int, str]]:
    """Every nth label, with the least n at which none touches the next."""
    step = 1
    while np.any(np.abs(np.diff([y for y, _ in labels[::step]])) < 1.05 * size):
        step += 1
    return labels[::step]


@lru_cache(maxsize=32)
def _painted_words(lettering: Lettering, theme: Theme) -> Image.Image:
    """A legend's words and ticks, on a clear background. It is cached, so draw only on a copy."""
    size, line, pad = lettering.style[:3]
    image = Image.new("RGBA", (lettering.width, lettering.height))
    draw, stroke = ImageDraw.Draw(image), max(1, size // 16)
    for row, own in enumerate(lettering.title):
        heading = text.paint(own, size, theme.ink(), bold=True)
        image.alpha_composite(heading, (pad, pad - size // 6 + row * line))
    for left, y, name, struck in lettering.labels:
        label = text.paint(name, size, theme.ink(0.55 if struck else 0.85))
        if struck:
            draw.line((left, y, left + label.width - 1, y), theme.ink(0.3), stroke)
        image.alpha_composite(label, (left, y - label.height // 2 - size // 16))
        if lettering.bar and y <= lettering.bar[1] + lettering.bar[3]:
            draw.line((pad + size, y, pad + size + size // 4, y), theme.ink(0.7), stroke)
    return image


@lru_cache(maxsize=32)
def _with_icons(lettering: Lettering, keys: tuple[LegendKey, ...], theme: Theme) -> Image.Image:
    """A legend's words and its keys' icons. It is cached, so draw only on a copy."""
    image = _painted_words(lettering, theme).copy()
    for key, (left, top, _, line) in zip(keys, lettering.keys, strict=False):
        icon = paint_icon(key, line, (205, 210, 218) if theme.dark else (150, 156, 166))
        image.alpha_composite(icon, (left + (line - icon.width) // 2, top + line // 2 - icon.height // 2))
    return image
