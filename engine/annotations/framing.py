"""The cameras that a world starts with, in which its boxes or its boards fill the picture.

Both are found by iteration: project what must show, and then correct the distance and the lens shift. Their
numbers are rounded, so that they are short in a world file.
"""

import math
from collections.abc import Sequence

import numpy as np

from scatterworld.engine.annotations.axes import lay_out_axes
from scatterworld.engine.annotations.picture_guides import Guides
from scatterworld.engine.annotations.plot_axes import PLOT_MARGIN
from scatterworld.engine.annotations.titles import CAPTION_ROOM, HEADLINE_ROOM
from scatterworld.engine.arrays import Floats, Vec3
from scatterworld.engine.marks.boards import PlacedBoard
from scatterworld.engine.marks.box_shape import BoxShape
from scatterworld.engine.marks.guides import Axes
from scatterworld.engine.marks.plots import is_sheet
from scatterworld.engine.marks.text import text_size
from scatterworld.engine.navigation.camera import Camera
from scatterworld.engine.navigation.view import View

_MOST_ROUNDS = 8
_MUCH_BETTER = 1.15
"""How many times as widely the points must spread from the left, for the camera to stand there."""


def frame_boxes(
    guides: Guides,
    corners: Floats,
    sample: Floats,
    size: tuple[int, int],
    fov: float,
    parallel: float = 0,
    side: Vec3 | None = None,
) -> Camera:
    """A three-quarter view in which the `corners` of boxes and boards, eight of each, fill the picture.

    Their labels fit too, and keep clear of the legends. The view is from the right,
    unless the n × 3 points in `sample` show much better from the left.

    parallel: as for `View.of`.
    side: the unit vector from the target to the camera, if that is not to be chosen.
    """
    legends = guides.legend_sprites(size)
    margin = min(0.9 * text_size(size), 0.1 * min(size))
    right = max(min((s.centre[0] - s.size[0] / 2 for s in legends), default=size[0]), size[0] / 2)
    top = min(HEADLINE_ROOM * text_size(size), 0.2 * size[1]) if guides.headline else 0
    bottom = min(CAPTION_ROOM * text_size(size), 0.2 * size[1]) if guides.caption else 0
    room = np.array([right, size[1] - top - bottom]) - 2 * margin

    target = ((corners.min(axis=0) + corners.max(axis=0)) / 2).round(6)
    radius = float(np.linalg.norm(corners - target, axis=1).max())
    away = np.array(side) if side else best_direction(guides.axes, len(corners) // 8, sample)
    distance = radius / math.sin(math.radians(fov / 2)) * max(1, room[1] / room[0])
    shift = np.zeros(2)
    for attempt in range(_MOST_ROUNDS):
        camera = Camera(np.round(target + away * distance, 4), target, fov=fov, shift=np.round(shift, 4))
        view = View.of(camera, size, parallel)
        bounds = [label.bounds for a in guides.axes for label in lay_out_axes(a, view, guides.theme)[1]]
        points = np.concatenate([view.project(corners)[0], np.reshape(bounds, (-1, 2))])
        low, high = points.min(axis=0), points.max(axis=0)
        # Aim for the picture's middle, as nearly as the legends allow.
        half = (high[0] - low[0]) / 2 + margin
        middle = min(max(size[0] / 2, half), right - half), (size[1] + top - bottom) / 2
        shift = np.clip(shift + (middle - (low + high) / 2) * (1, -1) / size[1], -size[0] / size[1], 1)
        fill = float(np.max((high - low) / room))
        if attempt and abs(fill - 1) < 0.005:
            break
        distance = min(max(distance * fill**0.85, 1.05 * radius), 2000)  # a power under 1 damps the steps
    return camera.replace(shift=np.round(shift, 4))


def frame_plot(overhang: float, fov: float) -> Camera:
    """The camera that shows all of a 2D plot, with a margin that holds glyphs of the half size `overhang`."""
    half = 1 + max(PLOT_MARGIN, 1.5 * overhang)
    return Camera((0, 0, round(half / math.tan(math.radians(fov / 2)), 4)), fov=fov)


def frame_boards(
    fov: float, placed_boards: Sequence[PlacedBoard], frame: tuple[int, int], parallel: float = 0
) -> Camera:
    """The camera for boards that `place_alone` has placed, on a picture of the size `frame`.

    It faces them so that their pixels are the picture's or, if their cells rise, looks across them.
    """
    distance = 1 / math.tan(math.radians(fov / 2))
    if not any(placed_board.rise for placed_board in placed_boards):
        return Camera((0, 0, distance), fov=fov)
    # Risen boards are fitted into the part of the picture that they would fill if they were flat.
    flat = np.concatenate([placed_board.corners for placed_board in placed_boards]) * (1, 1, 0)
    room = View.of(Camera((0, 0, distance), fov=fov), frame).project(flat)[0]
    points = np.concatenate([placed_board.outline for placed_board in placed_boards])
    target = (points.min(axis=0) + points.max(axis=0)) / 2
    away = np.array([-0.06, -0.6, 0.8])
    distance += float(np.ptp(points, axis=0).max())
    shift = np.zeros(2)
    for _ in range(_MOST_ROUNDS):
        camera = Camera((target + away * distance).round(4), target.round(4), fov=fov, shift=shift.round(4))
        seen = View.of(camera, frame, parallel).project(points)[0]
        shift += (room.mean(axis=0) - (seen.min(axis=0) + seen.max(axis=0)) / 2) * (1, -1) / frame[1]
        distance *= float(np.max(np.ptp(seen, axis=0) / (0.94 * np.ptp(room, axis=0)))) ** 0.8
    return camera


def best_direction(boxes: Sequence[Axes], count: int, sample: Floats) -> Floats:
    """The unit vector from the target to the camera, for `count` boxes and boards in all."""
    if count > len(boxes):  # boards are read from the front
        return _direction(4, 8)
    if boxes and all(map(is_sheet, boxes)):
        return _direction(0, 0)
    if any(axes.reach for axes in boxes):  # figures with no box
        all_flat = all(axes.reach and not axes.reach[2] for axes in boxes)
        return _direction(0, 0) if all_flat else _direction(10, 26)
    turn, rise = _angles_for(boxes[0].shape) if count == 1 else (14, _angles_for(boxes[0].shape)[1])
    from_right, from_left = _direction(turn, rise), _direction(-turn, rise)
    if _spread(sample, from_left) > _MUCH_BETTER * _spread(sample, from_right):
        return from_left
    return from_right


def _angles_for(shape: BoxShape) -> tuple[float, float]:
    """The degrees to the side and up from which a box shows best.

    One that is much deeper than it is wide is seen more from its side. A flat one is seen from higher up.
    """
    width, _, depth = shape.reach
    narrowness = max(1 - width / depth, 0.0)
    return 30 + 50 * narrowness**2, 16 + 22 * shape.flatness


def _direction(degrees_right: float, degrees_up: float) -> Floats:
    """The unit vector that lies so far to the right of the z axis, and so far above it."""
    turn, rise = math.radians(degrees_right), math.radians(degrees_up)
    return np.array([math.sin(turn) * math.cos(rise), math.sin(rise), math.cos(turn) * math.cos(rise)])


def _spread(points: Floats, direction: Floats) -> int:
    """How many cells of a coarse grid the points occupy, seen from a direction."""
    flat = points @ Camera(direction).axes()[:2].T
    return len(np.unique(np.floor(flat * 20) @ (1, 100_000)))
