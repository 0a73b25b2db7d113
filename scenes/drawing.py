"""Putting a board together from rectangles, strokes, words and places that answer to the pointer."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from scatterworld.engine.arrays import Floats, Ints
from scatterworld.engine.marks.boards import Board, BoardSpace, HitTarget, Label
from scatterworld.engine.marks.cells import Cells
from scatterworld.engine.marks.colors import RGB, Theme
from scatterworld.engine.marks.strokes import Strokes
from scatterworld.scenes.lettering import Lettering

Answer = HitTarget | Callable[[float, float], HitTarget | None]


class Drawing:
    """What is added later lies on top, and answers first."""

    def __init__(self, page: BoardSpace, theme: Theme) -> None:
        self.width, self.height, self.em = page
        self.theme, self.letters = theme, Lettering(theme, page.em)
        self.small = Lettering(theme, max(round(0.8 * page.em), 9))
        self.layers: list[Cells | Strokes] = []
        self.labels: list[Label] = []
        self._answers: list[tuple[Sequence[float], Answer]] = []

    @property
    def accent(self) -> RGB:
        """The colour of what the user has chosen."""
        return (255, 176, 0) if self.theme.dark else (200, 90, 0)

    @property
    def hair(self) -> float:
        """The width of a thin line."""
        return max(self.em / 16, 1)

    def rects(self, rects: Any, colors: Any) -> None:
        self.layers.append(Cells.plain(rects, colors))

    def lines(self, starts: Any, stops: Any, colors: Any, width: Any = 1.0) -> None:
        """`width` is in hairs."""
        self.layers.append(Strokes.between(starts, stops, colors, np.multiply(width, self.hair)))

    def paths(self, paths: Any, colors: Any, width: Any = 1.0, tubes: bool = False) -> None:
        self.layers.append(
            Strokes.along(np.asarray(paths, float), colors, np.multiply(width, self.hair), tubes)
        )

    def dots(self, points: Any, colors: Any, diameter: Any) -> None:
        self.layers.append(Strokes.between(points, points, colors, diameter))

    def write(self, label: Label, answer: Answer | None = None) -> Label:
        self.labels.append(label)
        if answer is not None:
            self.answer(np.add(label.rect, (-3, -2, 6, 4)).tolist(), answer)
        return label

    def paragraph(self, words: str, x: float, y: float, room: float, lines: int, **others: Any) -> None:
        """Wrapped downward, and cut short after so many lines."""
        rest = words.split(" ")
        for line in range(lines):
            count = len(rest) if line == lines - 1 else 1
            while (
                count < len(rest)
                and self.letters.width([" ".join(rest[: count + 1])], 999, longest=999) <= room
            ):
                count += 1
            self.write(
                self.letters.label(" ".join(rest[:count]), x, y + line * self.letters.line, room, 1, **others)
            )
            rest = rest[count:]

    def answer(self, rect: Sequence[float], answer: Answer) -> None:
        self._answers.append((rect, answer))

    def board(self, **parts: Any) -> Board:
        """`parts` are those of a `Board`. Without them, no rows lie anywhere."""
        parts = {"within": lambda _: np.empty(0, np.intp), "places": _nowhere, **parts}
        return Board((self.width, self.height), self.layers, self.labels, self._hit_target, **parts)

    def _hit_target(self, x: float, y: float) -> HitTarget | None:
        for (left, top, width, height), answer in reversed(self._answers):
            if (
                0 <= x - left < width
                and 0 <= y - top < height
                and (hit_target := answer(x, y) if callable(answer) else answer)
            ):
                return hit_target
        return None


def _nowhere(rows: Ints) -> Floats:
    return np.full((len(rows), 2), np.nan)
