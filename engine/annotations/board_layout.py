"""Where boards stand in the world: over a whole picture, pixel for pixel, or beside boxes."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from scatterworld.engine.arrays import Floats
from scatterworld.engine.marks import text
from scatterworld.engine.marks.boards import Board, BoardSpace, PaneSpace, PlacedBoard

BoardMaker = Callable[[BoardSpace], Board]
"""A scene's function that lays out its board in a space."""
_BOX_LEFT = -1.6
"""The x at which the first box's labels begin, in world units."""
_TILE_GAP = 0.1
"""The gap between boards that stand beside boxes, in world units."""
_LEAST_SPACE = 12, 11
"""The least width and height in which a board is laid out, in text heights."""
_ASPECT = 1.55
"""The usual width of a picture without its legends, over its height."""


def place_alone(
    makers: Sequence[BoardMaker], frame: tuple[int, int], room: tuple[int, int, int, int], em: int | None
) -> list[PlacedBoard]:
    """Place boards that have the picture to themselves, as tiles of the rectangle `room` of its pixels.

    The whole picture, of the size `frame`, is centred on the world's origin and is 2 high there. `em` is the
    height of the text in a pane that shares the frame. Without it, the text suits the picture.
    """
    left, top, width, height = room

    def tile_height(columns: int) -> float:
        """The height of the largest rectangle, 1.3 times as wide as high, that each tile would hold."""
        return min(width / columns / 1.3, height / math.ceil(len(makers) / columns))

    columns = max(range(1, len(makers) + 1), key=tile_height)
    tile = width // columns, height // math.ceil(len(makers) / columns)
    unit = 2 / frame[1]
    kind = PaneSpace if em else BoardSpace
    em = em or round(text.text_size(frame) * _text_share(len(makers)))
    space = kind(*tile, max(min(em, tile[0] // 24, tile[1] // 20), text.SMALLEST_TEXT))
    corners = ((left + i % columns * tile[0], top + i // columns * tile[1]) for i in range(len(makers)))
    placed = [
        _place(make, space, (x - frame[0] / 2) * unit, 1 - y * unit, unit)
        for make, (x, y) in zip(makers, corners, strict=True)
    ]
    if (
        len(placed) == 1 and placed[0].unit < unit
    ):  # a sliver of a pane, where text would be too small to read
        return [replace(placed[0], board=replace(placed[0].board, labels=()))]
    return placed


def tiles_beside(count: int, left: float) -> Floats:
    """The left, top, width and height in the world of each of `count` boards, from the x `left` onward.

    Boxes and boards together have about the shape of a picture.
    """
    rows = max(round(math.sqrt(count + 0.5)), 1)
    width = 3.6 if count <= rows else 3.0
    height = min(_height_beside(left + math.ceil(count / rows) * width) / rows - _TILE_GAP, 0.95 * width)
    places = [
        (left + i // rows * (width + _TILE_GAP), (rows / 2 - i % rows) * (height + _TILE_GAP))
        for i in range(count)
    ]
    return np.reshape([(*place, width, height) for place in places], (-1, 4))


def _height_beside(right: float) -> float:
    """About how many world units a picture is high, if its boxes and boards reach to the x `right`."""
    return (right - _BOX_LEFT) / _ASPECT


def place_beside(makers: Sequence[BoardMaker], frame: tuple[int, int], left: float) -> list[PlacedBoard]:
    """Place boards to the right of boxes that end at the x `left`.

    Their pixels are about as large as those of a picture that shows everything, and has at least 720 rows.
    """
    tiles = tiles_beside(len(makers), left)
    unit = _height_beside(float(tiles[-1, 0] + tiles[-1, 2])) / max(frame[1], 720)
    em = round(text.text_size((4 * frame[1], max(frame[1], 720))) * _text_share(len(makers)))
    em = max(em, text.SMALLEST_TEXT)
    return [
        _place(make, BoardSpace(round(width / unit), round(height / unit), em), x, y, unit)
        for make, (x, y, width, height) in zip(makers, tiles.tolist(), strict=True)
    ]


def _text_share(count: int) -> float:
    """The size of the text on each of so many boards, as a share of ordinary text's."""
    return 0.85 if count == 1 else 0.68


def _place(make: BoardMaker, space: BoardSpace, x: float, y: float, unit: float) -> PlacedBoard:
    """Make a board, and put its top left at x and y. One that needs more than its space is shrunk into it."""
    least_width, least_height = (side * space.em for side in _LEAST_SPACE)
    roomy = space._replace(width=max(space.width, least_width), height=max(space.height, least_height))
    board = make(roomy)
    shrink = min(max(space.width, 1) / board.size[0], max(space.height, 1) / board.size[1], 1)
    return PlacedBoard(board, (x, y, 0.0), unit * shrink)
