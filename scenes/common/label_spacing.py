"""The last step of every board's layout: no label stays that would leave the board or touch another."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product

from scatterworld.engine.marks.boards import Label
from scatterworld.scenes.common.font import legible

_Box = tuple[float, float, float, float]
"""Left, top, right and bottom."""
_SQUARE = 48
"""The side in pixels of the squares by which a label's neighbours are found."""


def spaced_labels(labels: Sequence[Label], size: tuple[int, int]) -> list[Label]:
    """The labels that fit on a board of a size, in their order. One in another's way is shortened or dropped.

    Bold ones, which are names and titles, have the first claim to their places, and then earlier ones.
    """
    taken: dict[tuple[int, int], list[_Box]] = defaultdict(list)
    kept = {}
    for index in sorted(range(len(labels)), key=lambda index: not labels[index].bold):
        for label in _forms(labels[index]):
            left, top, right, bottom = box = _ink_of(label)
            if left < 0 or top < 0 or right > size[0] or bottom > size[1]:
                continue
            spans = (
                range(int(a // _SQUARE), int(b // _SQUARE) + 1) for a, b in ((left, right), (top, bottom))
            )
            squares = [taken[x, y] for x, y in product(*spans)]
            if not any(
                a < right and left < c and b < bottom and top < d for own in squares for a, b, c, d in own
            ):
                for own in squares:
                    own.append(box)
                kept[index] = label
                break
    return [kept[index] for index in sorted(kept)]


def _forms(label: Label) -> Iterator[Label]:
    """A label, and then shorter ones at the same place. A blank one has none."""
    if label.text:
        yield label
        for share in 0.8, 0.6, 0.4:
            if words := legible(label.text, share * label.rect[2 + label.turned], label.size, label.bold):
                yield replace(label, text=words)


def _ink_of(label: Label) -> _Box:
    """A label's rectangle without the blank above and below its letters."""
    left, top, width, height = label.rect
    across, down = (0.19 * label.size, 0.0) if label.turned else (0.0, 0.19 * label.size)
    return left + across, top + down, left + width - across, top + height - down
