"""Painting legends, and stacking them down the right of the picture."""

from functools import lru_cache

import numpy as np
from PIL import Image, ImageDraw

from scatterworld.engine.marks import text
from scatterworld.engine.marks.colors import Theme
from scatterworld.engine.marks.guides import Legend, Sprite
from scatterworld.engine.marks.icons import paint_icon

_WIDEST_LABEL, _LONE_TITLE = 13, 9
"""In text heights. A lone title is a count, which keeps its room so that nothing moves when it changes."""


@lru_cache(maxsize=8)
def lay_out_legends(legends: tuple[Legend, ...], frame: tuple[int, int], theme: Theme) -> tuple[Sprite, ...]:
    """Legends in columns from the right edge, with smaller text if they would take over a third of it."""
    width, height = frame
    ordinary = text.text_size(frame)
    for size in sorted({max(9, round(ordinary * share)) for share in (1, 0.85, 0.72, 0.6)}, reverse=True):
        columns: list[list[Image.Image]] = []
        for legend in legends:
            image = _paint(legend, size, height - 2 * size, 13 if len(legends) < 3 else 7, theme)
            if not columns or sum(other.height for other in columns[-1]) + image.height > height - 2 * size:
                columns.append([])
            columns[-1].append(image)
        widths = [max(image.width for image in column) for column in columns]
        if sum(widths) <= width * 0.33:
            break
    sprites, left = [], width - size // 2 - sum(widths)
    top = (height - max((sum(image.height for image in column) for column in columns), default=0)) // 2
    for column, column_width in zip(columns, widths, strict=True):
        y = top
        for image in column:
            plate = Image.new("RGBA", (column_width, image.height), (*theme.background, 225))
            plate.alpha_composite(image)
            centre = left + plate.width / 2, y + plate.height / 2
            if left >= 0 and y >= 0:
                sprites.append(Sprite(object(), plate.copy, centre, plate.size))
            y += plate.height
        left += column_width
    return tuple(sprites)


@lru_cache(maxsize=32)
def _paint(legend: Legend, size: int, tallest: int, bar_lines: int, theme: Theme) -> Image.Image:
    pad, line = round(0.6 * size), round(1.4 * size)
    room = max((tallest - 2 * pad) // line - 1, 2)
    keys, unlisted = legend.keys, legend.unlisted
    if len(keys) + bool(unlisted) > room:
        keys, unlisted = keys[: room - 1], unlisted + len(keys) - room + 1
    lines = min(bar_lines, room) if legend.bar else len(keys) + bool(unlisted)
    top = pad + line
    if legend.bar:
        bar_top, bar_height = top + line // 2, (lines - 1) * line
        labels = _spaced([(bar_top + round((1 - at) * bar_height), name) for at, name in legend.ticks], size)
    else:
        names = [key.label for key in keys] + [f"and {unlisted:,} more"] * bool(unlisted)
        labels = [(top + i * line + line // 2, name) for i, name in enumerate(names)]
    painted = [
        (y, text.paint(text.shorten(name, _WIDEST_LABEL * size, size), size, theme.ink(0.85)))
        for y, name in labels
    ]
    title = text.shorten(legend.title, (_WIDEST_LABEL + 3) * size, size, bold=True)
    heading = text.paint(title, size, theme.ink(), bold=True)
    indent = pad + line + size // 4
    width = max([pad + heading.width] + [indent + label.width for _, label in painted]) + pad
    width = width if lines else max(width, _LONE_TITLE * size)
    image = Image.new("RGBA", (width, top + lines * line + pad))
    image.alpha_composite(heading, (pad, pad - size // 6))
    for y, label in painted:
        image.alpha_composite(label, (indent, y - label.height // 2 - size // 16))
    if legend.bar:
        colors = np.array(legend.bar[::-1], np.uint8)[:, None]
        image.paste(
            Image.fromarray(colors).resize((size, bar_height), Image.Resampling.NEAREST), (pad, bar_top)
        )
        for y, _ in labels:
            tick = pad + size, y, pad + size + size // 4, y
            ImageDraw.Draw(image).line(tick, theme.ink(0.7), max(1, size // 16))
    for key, (y, _) in zip(keys, labels, strict=False):
        icon = paint_icon(key, line, (205, 210, 218) if theme.dark else (150, 156, 166))
        image.alpha_composite(icon, (pad + (line - icon.width) // 2, y - icon.height // 2))
    return image


def _spaced(labels: list[tuple[int, str]], size: int) -> list[tuple[int, str]]:
    """Every nth label, with the least n at which none touches the next."""
    step = 1
    while np.any(np.abs(np.diff([y for y, _ in labels[::step]])) < 1.05 * size):
        step += 1
    return labels[::step]
