"""Labels for boards: names that are shortened to fit, and ticks that are thinned until none touches."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from scatterworld.engine.data.ticks import Tick
from scatterworld.engine.marks import text
from scatterworld.engine.marks.boards import Label
from scatterworld.engine.marks.colors import Theme

_WIDEST_TICK, SMALLEST_TEXT = 9, 9


@dataclass(frozen=True)
class Lettering:
    theme: Theme
    size: int

    @property
    def line(self) -> int:
        return round(1.4 * self.size)

    def within(self, pitch: float) -> "Lettering":
        """With smaller text, if lines of it must follow at that pitch."""
        return Lettering(self.theme, max(min(self.size, int(pitch / 1.15)), SMALLEST_TEXT))

    def width(
        self, names: Sequence[str], most: float = _WIDEST_TICK, bold: bool = False, longest: int = 80
    ) -> int:
        """Of the widest, up to so many text heights."""
        return min(
            max((text.measure(name[:longest], self.size, bold)[0] for name in names), default=0),
            round(most * self.size),
        )

    def label(
        self, words: str, x: float, y: float, room: float, strength: float = 0.8, **others: Any
    ) -> Label:
        shown = text.shorten(words, room, self.size, others.get("bold", False))
        return Label(shown, x, y, self.size, others.pop("color", None) or self.theme.ink(strength), **others)

    def title(self, words: str, x: float, y: float, room: float, **others: Any) -> Label:
        return self.label(words, x, y, room, 1, bold=True, **{"anchor": (0.5, 0.5), **others})

    def below(
        self, ticks: Sequence[Tick], left: float, width: float, top: float, inside: bool = False
    ) -> list[Label]:
        """Along a horizontal axis. They may be kept `inside` its ends."""
        room = _WIDEST_TICK * self.size
        labels = [self.label(name, left + at * width, top, room, anchor=(0.5, 0)) for at, name in ticks]
        return self.apart(
            [
                each
                for each in labels
                if not inside or left - 3 <= each.rect[0] <= left + width + 3 - each.rect[2]
            ]
        )

    def beside(
        self, ticks: Sequence[Tick], bottom: float, height: float, right: float, inside: bool = False
    ) -> list[Label]:
        """Along a vertical axis, on its left."""
        spare = self.size * 0.45 * inside
        kept = [(bottom - at * height, name) for at, name in ticks if spare <= at * height <= height - spare]
        return self.apart(
            [self.label(name, right, y, _WIDEST_TICK * self.size, anchor=(1, 0.5)) for y, name in kept]
        )

    def apart(self, labels: list[Label]) -> list[Label]:
        """Every nth, with the least n that will do."""

        def touch(first: Label, second: Label) -> bool:
            (a, b, c, d), (e, f, g, h) = first.rect, second.rect
            across, down = (-0.24 * self.size,) * 2 if first.turned else (0.3 * self.size, -0.24 * self.size)
            return a < e + g + across and e < a + c + across and b < f + h + down and f < b + d + down

        step = 1
        while any(touch(*pair) for pair in pairwise(labels[::step])):
            step += 1
        return labels[::step]
