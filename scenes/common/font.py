"""Labels for boards: names that are shortened to fit, and ticks that are thinned until none touches."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from scatterworld.engine.data.ticks import Tick
from scatterworld.engine.marks import text
from scatterworld.engine.marks.boards import Label
from scatterworld.engine.marks.colors import Theme

_WIDEST_TICK = 9
"""In text heights."""
_FEWEST_LETTERS = 4
"""A name that is shortened to fewer characters than this tells nothing."""


def legible(words: str, room: float, size: int, bold: bool = False) -> str:
    """Words shortened to `room` pixels, or "" if too little of them would be left to read."""
    shown = text.shorten(words, room, size, bold)
    return "" if shown != words and "…" in shown and len(shown) <= _FEWEST_LETTERS else shown


@dataclass(frozen=True)
class Font:
    """Makes and measures labels that are `size` pixels high, in a theme's colours."""

    theme: Theme
    size: int

    @property
    def line(self) -> int:
        """The pixels from one line of text to the next."""
        return round(1.4 * self.size)

    def within(self, pitch: float) -> "Font":
        """This font, or a smaller one if its lines would not fit `pitch` pixels apart."""
        return Font(self.theme, max(min(self.size, int(pitch / 1.15)), text.SMALLEST_TEXT))

    def scaled(self, share: float) -> "Font":
        """A font of a share of this one's size, but no smaller than can be read."""
        return Font(self.theme, max(round(share * self.size), text.SMALLEST_TEXT))

    def width(
        self, names: Sequence[str], most: float = _WIDEST_TICK, bold: bool = False, longest: int = 80
    ) -> int:
        """The pixels that the widest name needs, up to `most` text heights and `longest` characters."""
        return min(
            max((text.measure(name[:longest], self.size, bold)[0] for name in names), default=0),
            round(most * self.size),
        )

    def label(
        self,
        words: str | Sequence[str],
        x: float,
        y: float,
        room: float,
        strength: float = 0.8,
        **others: Any,
    ) -> Label:
        """A label shortened to `room` pixels, in the theme's ink. `others` are fields of `Label`.

        Of several wordings, from the fullest to the briefest, it takes the first that fits.
        """
        bold = others.get("bold", False)
        if not isinstance(words, str):
            words = next(
                (each for each in words if text.measure(each, self.size, bold)[0] <= room), words[-1]
            )
        shown = legible(words, room, self.size, bold)
        return Label(shown, x, y, self.size, others.pop("color", None) or self.theme.ink(strength), **others)

    def title(self, words: str, x: float, y: float, room: float, **others: Any) -> Label:
        """A bold label, centred unless an `anchor` is given."""
        return self.label(words, x, y, room, 1, bold=True, **{"anchor": (0.5, 0.5), **others})

    def note(self, words: str | Sequence[str], size: Sequence[int]) -> Label:
        """A faint line at the foot of a board of a size, which says what there was no room for."""
        return self.label(words, self.size / 2, size[1] - 1, size[0] - self.size, 0.55, anchor=(0, 1))

    def below(
        self, ticks: Sequence[Tick], left: float, width: float, top: float, inside: bool = False
    ) -> list[Label]:
        """Labels for the ticks under a horizontal axis. With `inside`, none passes its ends."""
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
        self,
        ticks: Sequence[Tick],
        bottom: float,
        height: float,
        right: float,
        inside: bool = False,
        room: float | None = None,
    ) -> list[Label]:
        """Labels up to `room` wide, left of a vertical axis. With `inside`, none passes its ends."""
        room = min(room or _WIDEST_TICK * self.size, right)
        spare = self.size * 0.45 if inside else 0
        kept = [(bottom - at * height, name) for at, name in ticks if spare <= at * height <= height - spare]
        return self.apart([self.label(name, right, y, room, anchor=(1, 0.5)) for y, name in kept])

    def apart(self, labels: list[Label]) -> list[Label]:
        """Every nth label of a row of them, for the least n at which none touches the next."""

        def touch(first: Label, second: Label) -> bool:
            if first.text == second.text and "…" not in first.text:  # ticks that were rounded alike
                return True
            (a, b, c, d), (e, f, g, h) = first.rect, second.rect
            # Lines may overlap by the blank above and below their letters. Words need a gap between them.
            across, down = (-0.24 * self.size,) * 2 if first.turned else (0.3 * self.size, -0.24 * self.size)
            return a < e + g + across and e < a + c + across and b < f + h + down and f < b + d + down

        labels, step = [label for label in labels if label.text], 1
        while any(touch(*pair) for pair in pairwise(labels[::step])):
            step += 1
        return labels[::step]
