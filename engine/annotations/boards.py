"""Standing boards and their labels in the world: over a whole picture, pixel for pixel, or beside boxes."""

import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np
from PIL import Image

from scatterworld.engine.annotations.guides import GuideLayout
from scatterworld.engine.annotations.tags import tag_labels
from scatterworld.engine.arrays import Floats, vec3
from scatterworld.engine.marks import text
from scatterworld.engine.marks.boards import Board, BoardSpace, Label, PlacedBoard
from scatterworld.engine.marks.figures import Figure
from scatterworld.engine.marks.guides import ViewGuides, WorldLabel
from scatterworld.engine.navigation.camera import Camera
from scatterworld.engine.navigation.view import NEAR, View

Layout = Callable[[BoardSpace], Board]
_BOX_LEFT, _TILE_GAP, _ASPECT = -1.6, 0.1, 1.55
"""Where the first box's labels begin, and the shape of a picture without its legends."""
_FINEST = 4


def facing_camera(fov: float, placed_boards: Sequence[PlacedBoard], frame: tuple[int, int]) -> Camera:
    """The one that boards over a whole picture fill exactly or, if they rise, one that looks across them."""
    distance = 1 / math.tan(math.radians(fov / 2))
    if not any(placed_board.rise for placed_board in placed_boards):
        return Camera((0, 0, distance), fov=fov)
    flat = np.concatenate([placed_board.corners for placed_board in placed_boards]) * (1, 1, 0)
    room = View.of(Camera((0, 0, distance), fov=fov), frame).project(flat)[0]
    points, shift = np.concatenate([placed_board.outline for placed_board in placed_boards]), np.zeros(2)
    target, away = (points.min(axis=0) + points.max(axis=0)) / 2, np.array([-0.06, -0.6, 0.8])
    distance += float(np.ptp(points, axis=0).max())
    for _ in range(8):
        camera = Camera((target + away * distance).round(4), target.round(4), fov=fov, shift=shift.round(4))
        seen = View.of(camera, frame).project(points)[0]
        shift += (room.mean(axis=0) - (seen.min(axis=0) + seen.max(axis=0)) / 2) * (1, -1) / frame[1]
        distance *= float(np.max(np.ptp(seen, axis=0) / (0.94 * np.ptp(room, axis=0)))) ** 0.8
    return camera


def place_alone(
    layouts: Sequence[Layout], frame: tuple[int, int], room: tuple[int, int, int, int]
) -> list[PlacedBoard]:
    """In a `room` of a frame's pixels, which is 2 high in the world. Several share it as tiles."""
    left, top, width, height = room
    columns = max(
        range(1, len(layouts) + 1), key=lambda n: min(width / n / 1.3, height / -(-len(layouts) // n))
    )
    tile, unit = (width // columns, height // -(-len(layouts) // columns)), 2 / frame[1]
    em = max(round(text.text_size(frame) * (0.85 if len(layouts) == 1 else 0.68)), 10)
    corners = ((left + i % columns * tile[0], top + i // columns * tile[1]) for i in range(len(layouts)))
    return [
        _stood(layout, BoardSpace(*tile, em), (x - frame[0] / 2) * unit, 1 - y * unit, unit)
        for layout, (x, y) in zip(layouts, corners, strict=True)
    ]


def tiles_beside(count: int, left: float) -> Floats:
    """In the world: left, top, width and height of each board to the right of some boxes.

    Boxes and boards together have about the shape of a picture.
    """
    rows = max(round(math.sqrt(count + 0.5)), 1)
    width = 3.6 if count <= rows else 3.0
    height = min(_height_beside(left + -(-count // rows) * width) / rows - _TILE_GAP, 0.95 * width)
    places = [
        (left + i // rows * (width + _TILE_GAP), (rows / 2 - i % rows) * (height + _TILE_GAP))
        for i in range(count)
    ]
    return np.reshape([(*place, width, height) for place in places], (-1, 4))


def _height_beside(right: float) -> float:
    """About how many world units a picture is high, if its boxes and boards reach so far."""
    return (right - _BOX_LEFT) / _ASPECT


def place_beside(layouts: Sequence[Layout], frame: tuple[int, int], left: float) -> list[PlacedBoard]:
    tiles = tiles_beside(len(layouts), left)
    unit = _height_beside(float(tiles[-1, 0] + tiles[-1, 2])) / max(frame[1], 720)
    em = round(text.text_size((4 * frame[1], max(frame[1], 720))) * (0.85 if len(layouts) == 1 else 0.68))
    return [
        _stood(layout, BoardSpace(round(width / unit), round(height / unit), em), x, y, unit)
        for layout, (x, y, width, height) in zip(layouts, tiles.tolist(), strict=True)
    ]


def _stood(layout: Layout, page: BoardSpace, x: float, y: float, unit: float) -> PlacedBoard:
    """A board that needs more than its page is shrunk into it."""
    board = layout(page._replace(width=max(page.width, 16 * page.em), height=max(page.height, 12 * page.em)))
    return PlacedBoard(
        board,
        (x, y, 0.0),
        unit * min(max(page.width, 1) / board.size[0], max(page.height, 1) / board.size[1], 1),
    )


@dataclass(frozen=True)
class Lettered:
    """Other guides, with the labels of boards, which are painted more finely when zoomed, and of figures."""

    others: GuideLayout
    placed_boards: tuple[PlacedBoard, ...]
    figures: tuple[Figure, ...]
    guides: bool

    def lay_out(self, views: Sequence[View]) -> list[ViewGuides]:
        views_guides = self.others.lay_out(views)
        tags = tag_labels(self.figures, views) if self.guides else []
        if not (self.placed_boards or tags):
            return views_guides
        joined: dict[Hashable, Sequence[WorldLabel]] = {}  # so that views that have the same share one list
        lettered = []
        for view, view_guides in zip(views, views_guides, strict=True):
            finenesses, others = (
                tuple(_fineness(placed_board, view) for placed_board in self.placed_boards),
                view_guides.world_labels,
            )
            if (kind := (finenesses, id(others))) not in joined:
                own = _world_labels(self.placed_boards, finenesses, self.guides)
                joined[kind] = [*own, *tags, *others] if tags or others else own
            lettered.append(
                ViewGuides(view_guides.lines, view_guides.sprites, joined[kind], view_guides.foremost)
            )
        return lettered


def _fineness(placed_board: PlacedBoard, view: View) -> int:
    """How many times as finely as the board's own pixels its labels are painted, seen from so near."""
    (left, top, back), (width, height), (x, y, z) = placed_board.corner, placed_board.board.size, view.eye
    right, bottom, front = (
        left + width * placed_board.unit,
        top - height * placed_board.unit,
        back + placed_board.rise,
    )
    nearest = min(max(x, left), right), min(max(y, bottom), top), min(max(z, back), front)
    zoom = placed_board.unit * view.focal[1] / max(math.dist(nearest, view.eye), NEAR)
    return 1 if zoom < 1.001 else 2 if zoom < 2.001 else _FINEST


@lru_cache(maxsize=16)
def _world_labels(
    placed_boards: tuple[PlacedBoard, ...], finenesses: tuple[int, ...], guides: bool
) -> list[WorldLabel]:
    pairs = zip(placed_boards, finenesses, strict=True)
    return [
        world_label
        for placed_board, fineness in pairs
        for world_label in _labels(placed_board, fineness, guides)
    ]


@lru_cache(maxsize=16)
def _labels(placed_board: PlacedBoard, fineness: int, guides: bool) -> list[WorldLabel]:
    labels = [label for label in placed_board.board.labels if label.text and (guides or label.data)]
    rects = np.reshape([label.rect for label in labels], (-1, 4))
    centres = placed_board.to_world(rects[:, :2] + rects[:, 2:] / 2)
    centres[:, 2] += placed_board.clearances(rects) if placed_board.rise else 0
    sizes = (rects[:, 2:] * placed_board.unit).tolist()
    return [
        WorldLabel(
            (label.text, label.size, label.color, label.bold, label.turned, fineness),
            partial(_paint, label, fineness),
            vec3(centre),
            (width, 0.0, 0.0),
            (0.0, -height, 0.0),
        )
        for label, centre, (width, height) in zip(labels, centres.tolist(), sizes, strict=True)
    ]


def _paint(label: Label, fineness: int) -> Image.Image:
    image = text.paint(label.text, label.size, label.color, label.bold, fineness)
    return image.transpose(Image.Transpose.ROTATE_90) if label.turned else image
