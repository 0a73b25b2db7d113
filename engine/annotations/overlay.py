"""The overlay: what is laid over a picture without being part of the world.

That is a wand's rays, menus, notices and the marks of sound. It is plain data in the room's coordinates, so a
cluster's leader can send it to its nodes.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from PIL import Image, ImageDraw

from scatterworld.engine.arrays import Floats, Vec3
from scatterworld.engine.marks import text
from scatterworld.engine.marks.guides import Lines, ViewGuides, WorldLabel, line_rows
from scatterworld.engine.navigation.placement import WorldPlacement
from scatterworld.engine.navigation.pose import Pose
from scatterworld.engine.navigation.vectors import components, cross, minus, plus, scaled, unit

_TEXT, _LINE, _PAD = 32, 46, 20
"""The heights of a card's text and of a line, and its margin, in the pixels of its image."""
_WIDEST = 30 * _TEXT
_PLATE = 22, 26, 34, 240
_LIT = 46, 98, 130, 255
_INK = 236, 239, 244
_FAINT = 160, 168, 180
# The styles of lines: red, green, blue, opacity, and width in pixels.
_STROKE = 0.35, 0.78, 1.0, 0.9, 2.0
_RING = 1.0, 1.0, 1.0, 1.0, 2.0
_SHADOW = 0.0, 0.0, 0.0, 0.75, 4.5  # under a ring, to keep it in sight on any colour
_ANGLES = np.linspace(0, 2 * np.pi, 17)
_CIRCLE = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])


@dataclass(frozen=True)
class Card:
    """A panel of text that stands in the room, such as a menu, a row's values or a notice.

    pose: the middle of its top edge.
    text: the text's height, in metres.
    title: None for a notice.
    rows: a name and a value on each line.
    lit: the index of the row that is highlighted.
    least_width: in text heights.
    """

    pose: Pose
    text: float
    title: str | None
    rows: tuple[tuple[str, str], ...] = ()
    lit: int | None = None
    least_width: int = 0

    @cached_property
    def pixels(self) -> tuple[int, int]:
        """The width and height of the card's image."""
        widths = [text.measure(f"{name[:80]}     {value[:80]}", _TEXT)[0] for name, value in self.rows]
        widths += [self.least_width * _TEXT, text.measure((self.title or "")[:200], _TEXT, bold=True)[0]]
        lines = len(self.rows) + (self.title is not None)
        return min(max(widths), _WIDEST) + 2 * _PAD, lines * _LINE + _PAD

    def aimed_at(self, wand: Pose) -> tuple[float, int | None] | None:
        """If a wand points at the card: the metres to it, and the index of the row there, if any."""
        origin = components(minus(wand.position, self.pose.position), self.pose.axes)
        direction = components(scaled(wand.axes[2], -1), self.pose.axes)
        if origin[2] * direction[2] >= 0:
            return None
        distance = -origin[2] / direction[2]
        x, y, _ = scaled(plus(origin, direction, distance), _TEXT / self.text)
        if abs(x) > self.pixels[0] / 2 or not 0 <= -y <= self.pixels[1]:
            return None
        row = int((-y - _PAD / 2) // _LINE) - 1  # the title has the first line
        return distance, row if 0 <= row < len(self.rows) else None

    def world_label(self, placement: WorldPlacement) -> WorldLabel:
        width, height = self.pixels
        metres = self.text / _TEXT  # to a pixel
        right, up, _ = self.pose.axes
        centre = placement.point(plus(self.pose.position, up, -height * metres / 2))
        across = scaled(placement.direction(right), width * metres * placement.scale)
        down = scaled(placement.direction(up), -height * metres * placement.scale)
        key = self.title, self.rows, self.lit, self.least_width
        return WorldLabel(key, self.paint, centre, across, down, hideable=False)

    def paint(self) -> Image.Image:
        image = Image.new("RGBA", self.pixels)
        room = image.width - 2 * _PAD
        draw = ImageDraw.Draw(image)
        draw.rounded_rectangle((0, 0, image.width - 1, image.height - 1), 12, _PLATE, (90, 98, 112, 255), 2)
        title = text.shorten(self.title or "", room, _TEXT, bold=True)
        draw.text((_PAD, _PAD / 2 + _LINE / 2), title, _INK, text.font(_TEXT, bold=True), anchor="lm")
        for index, (name, value) in enumerate(self.rows):
            top = _PAD / 2 + (index + (self.title is not None)) * _LINE
            if index == self.lit:
                draw.rounded_rectangle((8, top, image.width - 9, top + _LINE), 8, _LIT)
            name = text.shorten(name, room - min(text.measure(value[:80], _TEXT)[0], room / 2), _TEXT)
            value = text.shorten(value, room - text.measure(name, _TEXT)[0] - _TEXT / 2, _TEXT)
            draw.text((_PAD, top + _LINE / 2), name, _FAINT if value else _INK, text.font(_TEXT), anchor="lm")
            draw.text((image.width - _PAD, top + _LINE / 2), value, _INK, text.font(_TEXT), anchor="rm")
        return image


@dataclass(frozen=True)
class Overlay:
    """The lines and cards that are laid over a picture, in the room's coordinates.

    strokes: polylines.
    rings: the centre and the radius of each circle. They face the resting head.
    """

    strokes: tuple[tuple[Vec3, ...], ...] = ()
    cards: tuple[Card, ...] = ()
    rings: tuple[tuple[Vec3, float], ...] = ()

    def __bool__(self) -> bool:
        return bool(self.strokes or self.cards or self.rings)

    def __add__(self, other: "Overlay") -> "Overlay":
        return Overlay(self.strokes + other.strokes, self.cards + other.cards, self.rings + other.rings)

    def lay_out(self, placement: WorldPlacement) -> ViewGuides:
        rows = []
        if self.strokes:
            ends = [start + end for stroke in self.strokes for start, end in pairwise(stroke)]
            rows.append(line_rows(placement.to_world(np.array(ends).reshape(-1, 3)), _STROKE))
        if self.rings:
            points = placement.to_world(self._circles(placement.anchor.head.position))
            pairs = np.concatenate([points[:, :-1], points[:, 1:]], axis=2)
            rows += line_rows(pairs, _SHADOW), line_rows(pairs, _RING)
        return ViewGuides(Lines.of(rows), (), [card.world_label(placement) for card in self.cards])

    def _circles(self, head: Vec3) -> Floats:
        """The points around each ring, as rings × points × 3 in the room."""
        shapes: list[float] = []
        for centre, radius in self.rings:
            toward = plus(minus(centre, head), (1e-9, 0, 1e-9))  # so that one overhead also has a side
            across = unit(cross(toward, (0, 1, 0)))
            shapes += centre + scaled(across, radius) + scaled(unit(cross(across, toward)), radius)
        rings = np.array(shapes).reshape(-1, 3, 3)
        return np.asarray(rings[:, :1] + _CIRCLE @ rings[:, 1:])
