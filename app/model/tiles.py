"""How a frame is cut into panes: a tree of tiles, and its form as the text of the option `panes`.

In the text, a number is a scene's, from 1. `|` sets tiles side by side, `/` stacks them, and brackets group
them. `*` gives a tile's weight beside its neighbours, where 0 hides it, and `!` maximises a pane. So
"1*2 | (2 / 3)" gives two thirds of the width to scene 1. In the code, a scene is its index, from 0.
"""

import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import accumulate, pairwise
from typing import NamedTuple

from scatterworld.engine.navigation.view import Rect

_TOKEN = re.compile(r"\*\s*(?:\d+\.?\d*|\.\d+)|\d+|\S")
_DEEPEST = 20
_BOARD_SHAPE = 1.3
"""The width over the height that suits most flat displays."""
_LEAST_SIDE = 16
"""The fewest pixels that a weight leaves to a pane, if the frame has so many."""


@dataclass(frozen=True)
class Tile:
    """Either one scene's pane, or `parts` that stand side by side or are `stacked`."""

    scene: int | None = None
    parts: tuple["Tile", ...] = ()
    stacked: bool = False
    weight: float = 1.0
    maximised: bool = False

    def __str__(self) -> str:
        if self.scene is not None:
            return f"{self.scene + 1}{'!' if self.maximised else ''}"
        return (" / " if self.stacked else " | ").join(map(_as_a_part, self.parts))

    @property
    def leaves(self) -> Iterator["Tile"]:
        """The tiles that are panes, in order."""
        if self.scene is not None:
            yield self
        for part in self.parts:
            yield from part.leaves

    @property
    def shows(self) -> bool:
        return self.weight > 0 and (self.scene is not None or any(part.shows for part in self.parts))


class Divider(NamedTuple):
    """The edge between two neighbouring tiles, which lie one over the other if `stacked`.

    path: the indices that lead from the whole layout to the tile whose parts they are.
    pair, rects: their indices among those parts, and their pixels.
    """

    path: tuple[int, ...]
    pair: tuple[int, int]
    rects: tuple[Rect, Rect]
    stacked: bool


@lru_cache(maxsize=16)
def parse_tiles(text: str) -> Tile:
    """The layout that a text describes. Raises ValueError, for validators to report."""
    tokens = _TOKEN.findall(text)

    def group(signs: str, depth: int) -> Tile:
        """Tiles joined by the first of some `signs`. The later ones bind more tightly."""
        if not signs:
            return single(depth)
        parts = [group(signs[1:], depth)]
        while tokens[:1] == [signs[0]]:
            tokens.pop(0)
            parts.append(group(signs[1:], depth))
        return parts[0] if len(parts) == 1 else Tile(parts=tuple(parts), stacked=signs[0] == "/")

    def single(depth: int) -> Tile:
        token = tokens.pop(0) if tokens else ""
        if token == "(" and depth < _DEEPEST:
            tile = group("|/", depth + 1)
            if not tokens or tokens.pop(0) != ")":
                raise ValueError("a bracket is not closed")
        elif token.isdecimal() and 0 < len(token) < 5 and int(token) > 0:
            tile = Tile(int(token) - 1, maximised=tokens[:1] == ["!"])
            del tokens[: tile.maximised]
        else:
            raise unexpected(token)
        if tokens and tokens[0].startswith("*") and len(tokens[0]) > 1:
            tile = replace(tile, weight=min(float(tokens.pop(0)[1:]), 1e6))
        return tile

    def unexpected(token: str) -> ValueError:
        problem = f"'{token}' is out of place" if token else "it ends too soon"
        return ValueError(f"{problem}; join scenes' numbers with | or /, as in 1*2 | (2 / 3)")

    layout = group("|/", 0)
    if tokens:
        raise unexpected(tokens[0])
    scenes = [leaf.scene for leaf in layout.leaves]
    if len(set(scenes)) < len(scenes):
        raise ValueError("it names a scene twice")
    return layout


def usual_tiles(world: int | None, boards: Sequence[int], size: tuple[int, int]) -> Tile:
    """A layout for the pane of the 3D `world`, if there is one, and those of some flat displays.

    The world's is the largest. One or two displays stand to its right, and more also below it.
    """
    width, height = size
    if world is None:
        return _grid(boards, width / height)
    if not boards:
        return Tile(world)
    below = min(max(len(boards) - 2, 0), 2)
    beside, under = boards[: len(boards) - below], boards[len(boards) - below :]
    first = _joined([Tile(world, weight=1.5), _joined(list(map(Tile, under)), False)], True)
    others = _grid(beside, 0.45 * max(width / height, height / width))
    layout = _joined([replace(first, weight=(1.0, 1.2, 1.5)[below]), others], False)
    return layout if width >= height else _transposed(layout)


def completed(layout: Tile, panes: Mapping[int, int], size: tuple[int, int]) -> Tile:
    """A layout that has each pane just once, and shows at least one.

    `panes` gives for each scene the one whose number its pane has, since the 3D scenes share a pane. A pane
    that the layout lacks gets half of the largest.
    """
    seen: set[int] = set()

    def kept(leaf: Tile) -> Tile | None:
        if leaf.scene is None or (pane := panes.get(leaf.scene)) is None or pane in seen:
            return None
        seen.add(pane)
        return replace(leaf, scene=pane)

    layout = with_leaves(layout, kept) or Tile(panes[0])
    if not layout.shows:
        layout = unhidden(layout, next(leaf.scene for leaf in layout.leaves if leaf.scene is not None))
    for pane in sorted(set(panes.values()) - {leaf.scene for leaf in layout.leaves}):
        layout = _with_pane(layout, pane, size)
    return layout


def with_leaves(layout: Tile, change: Callable[[Tile], Tile | None]) -> Tile | None:
    """A layout with each pane's tile changed, or taken out where `change` gives None."""
    if layout.scene is not None:
        return change(layout)
    parts = [changed for part in layout.parts if (changed := with_leaves(part, change))]
    if len(parts) == 1:
        return replace(parts[0], weight=parts[0].weight and layout.weight)
    return replace(layout, parts=tuple(parts)) if parts else None


def renumbered(layout: Tile, scenes: Mapping[int, int]) -> Tile | None:
    """A layout whose scenes have the new indices in `scenes`. Those that have none lose their panes."""

    def moved(leaf: Tile) -> Tile | None:
        return (
            replace(leaf, scene=scenes[leaf.scene])
            if leaf.scene is not None and leaf.scene in scenes
            else None
        )

    return with_leaves(layout, moved)


def swapped(layout: Tile, one: int, other: int) -> Tile:
    places: dict[int | None, int] = {one: other, other: one}
    return with_leaves(layout, lambda leaf: replace(leaf, scene=places.get(leaf.scene, leaf.scene))) or layout


def maximised(layout: Tile, scene: int | None) -> Tile:
    """A layout in which one pane fills the frame, or none does."""
    return with_leaves(layout, lambda leaf: replace(leaf, maximised=leaf.scene == scene)) or layout


def hidden(layout: Tile, scene: int) -> Tile:
    """A layout in which a pane takes no room. It keeps its place, to which `unhidden` brings it back."""

    def hide(leaf: Tile) -> Tile:
        return replace(leaf, weight=0.0, maximised=False) if leaf.scene == scene else leaf

    return with_leaves(layout, hide) or layout


def unhidden(layout: Tile, scene: int, usual: float = 1.0) -> Tile:
    """A layout in which a pane shows again, with the mean weight of its neighbours."""
    if all(leaf.scene != scene for leaf in layout.leaves):
        return layout
    weights = [part.weight for part in layout.parts if part.shows] or [1.0]
    parts = tuple(unhidden(part, scene, sum(weights) / len(weights)) for part in layout.parts)
    return replace(layout, parts=parts, weight=layout.weight or round(usual, 3))


def with_divider_at(layout: Tile, divider: Divider, share: float) -> Tile:
    """A layout in which the first of a divider's two tiles has this share of the room of both."""
    parts = list(layout.parts)
    if divider.path:
        index, *rest = divider.path
        parts[index] = with_divider_at(parts[index], divider._replace(path=tuple(rest)), share)
    else:
        both = sum(parts[index].weight for index in divider.pair)
        for index, own in zip(divider.pair, (share, 1 - share), strict=True):
            parts[index] = replace(parts[index], weight=max(round(both * own, 4), 1e-4))
    return replace(layout, parts=tuple(parts))


@lru_cache(maxsize=16)
def cut_up(layout: Tile, size: tuple[int, int]) -> tuple[Mapping[int, Rect], Sequence[Divider]]:
    """The pixels of each pane that shows, by its scene, and the dividers. The panes just fill the frame."""
    rects: dict[int, Rect] = {}
    dividers: list[Divider] = []

    def cut(tile: Tile, rect: Rect, path: tuple[int, ...]) -> None:
        if tile.scene is not None:
            rects[tile.scene] = rect
            return
        indices = [index for index, part in enumerate(tile.parts) if part.shows]
        left, top, width, height = rect
        spans = _spans(height if tile.stacked else width, [tile.parts[index].weight for index in indices])
        own = [(left, top + a, width, b) if tile.stacked else (left + a, top, b, height) for a, b in spans]
        for pair, both in zip(pairwise(indices), pairwise(own), strict=True):
            dividers.append(Divider(path, pair, both, tile.stacked))
        for index, part_rect in zip(indices, own, strict=True):
            cut(tile.parts[index], part_rect, (*path, index))

    cut(next((leaf for leaf in layout.leaves if leaf.maximised), layout), (0, 0, *size), ())
    return {scene: rect for scene, rect in sorted(rects.items()) if min(rect[2:]) > 0}, dividers


def _spans(length: int, weights: Sequence[float]) -> list[tuple[int, int]]:
    """The start and the length of each part of a side, in whole pixels."""
    least = _LEAST_SIDE / max(length, _LEAST_SIDE) * sum(weights)
    ends = [0.0, *accumulate(max(weight, least) for weight in weights)]
    return [(a, b - a) for a, b in pairwise(round(length * end / ends[-1]) for end in ends)]


def _with_pane(layout: Tile, scene: int, size: tuple[int, int]) -> Tile:
    """A layout with a new pane, which halves the largest. The first scene's is spared while others show."""
    layout = maximised(layout, None)
    rects = cut_up(layout, size)[0]
    largest = max(rects, key=lambda each: (each != min(rects), rects[each][2] * rects[each][3]))
    stacked = rects[largest][2] < _BOARD_SHAPE * rects[largest][3]

    def halved(leaf: Tile) -> Tile:
        if leaf.scene != largest:
            return leaf
        return Tile(parts=(Tile(largest), Tile(scene)), stacked=stacked, weight=leaf.weight)

    return with_leaves(layout, halved) or layout


def _grid(scenes: Sequence[int], shape: float) -> Tile:
    """Panes in rows, which fill a rectangle that is `shape` times as wide as high."""

    def board_height(columns: int) -> float:
        return min(shape / columns / _BOARD_SHAPE, 1 / math.ceil(len(scenes) / columns))

    columns = max(range(1, len(scenes) + 1), key=board_height)
    rows = (scenes[start : start + columns] for start in range(0, len(scenes), columns))
    return _joined([_joined(list(map(Tile, row)), False) for row in rows], True)


def _joined(parts: Sequence[Tile], stacked: bool) -> Tile:
    parts = [part for part in parts if part.shows]
    return replace(parts[0], weight=1.0) if len(parts) == 1 else Tile(parts=tuple(parts), stacked=stacked)


def _transposed(tile: Tile) -> Tile:
    parts = tuple(map(_transposed, tile.parts))
    return replace(tile, parts=parts, stacked=bool(parts) and not tile.stacked)


def _as_a_part(tile: Tile) -> str:
    text = str(tile) if tile.scene is not None else f"({tile})"
    return text if tile.weight == 1 else f"{text}*{tile.weight:.4f}".rstrip("0").removesuffix(".")
