"""What a rig offers its resting head: which way to face, how far its screens are, and how much they span."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from scatterworld.engine.arrays import Floats, Vec3, vec3
from scatterworld.engine.devices.rigs.rig import Rig
from scatterworld.engine.devices.rigs.screen import Screen
from scatterworld.engine.navigation.placement import RoomAnchor
from scatterworld.engine.navigation.pose import Pose, euler_rotation, look_rotation

_ROOM_TO_SPARE = 35.0
"""Degrees of screen that the head would like on each side of where it faces."""
_HEADSET_SPAN = 45.0, 38.0
"""The `span` that is assumed of a headset."""


@dataclass(frozen=True)
class ViewingGeometry:
    """How a rig's screens lie around its resting head.

    anchor: where the head rests, which way it faces, and how far away the focus is.
    span: the degrees that the screens reach from the focus to either side, and up and down.
    plane: if all the screens lie in one plane, a screen that covers them.
    """

    anchor: RoomAnchor
    span: tuple[float, float]
    plane: Screen | None


@lru_cache(maxsize=8)
def viewing_geometry(rig: Rig) -> ViewingGeometry:
    """The viewing geometry of a rig, which must have a resting head."""
    assert rig.head is not None
    head = rig.head
    if not rig.screens:
        return ViewingGeometry(RoomAnchor(Pose(head), rig.focus or 1), _HEADSET_SPAN, None)
    if (plane := _common_plane(rig.screens)) is not None:
        return _of_a_plane(rig, head, plane)
    return _of_surrounding_screens(rig, head)


def _of_a_plane(rig: Rig, head: Vec3, plane: Screen) -> ViewingGeometry:
    """The geometry of screens in one plane, whose middle the head faces."""
    corner, top, side = plane.rectangle()
    toward = corner + (top + side) / 2 - head
    distance = float(np.linalg.norm(toward))
    focus = rig.focus or distance
    if rig.kind == "desktop":  # its screen may be shifted, and the head still faces straight ahead
        across, up = (math.degrees(math.atan2(np.linalg.norm(e) / 2, distance)) for e in (top, side))
        return ViewingGeometry(RoomAnchor(Pose(head), focus), (across, up), plane)
    rotation = look_rotation(toward, -side)
    ends = np.meshgrid((0.0, 1.0), (0.0, 1.0))
    corners = (plane.points(*ends).reshape(-1, 3) - head) @ rotation
    across, up = np.degrees(np.arctan2(np.abs(corners[:, :2]), -corners[:, 2:])).min(axis=0).clip(0.1)
    return ViewingGeometry(RoomAnchor(Pose.of(head, rotation), focus), (float(across), float(up)), plane)


def _of_surrounding_screens(rig: Rig, head: Vec3) -> ViewingGeometry:
    """The geometry of any screens, from a grid of points on each. The head faces nearly to the front."""
    shares = np.linspace(0, 1, 65)
    grids = [screen.points(*np.meshgrid(shares, shares)).reshape(-1, 3) for screen in rig.screens]
    points = np.concatenate(grids) - head
    distances = np.linalg.norm(points, axis=1)
    azimuths = np.degrees(np.arctan2(points[:, 0], -points[:, 2]))
    elevations = np.degrees(np.arcsin(np.clip(points[:, 1] / distances, -1, 1)))
    # The yaw goes by the points nearest the horizon, and the pitch by those above and below that yaw.
    yaw, across = _middle(azimuths[np.abs(elevations) <= np.abs(elevations).min() + 30])
    offsets = np.abs(azimuths - yaw)
    pitch, up = _middle(elevations[offsets <= offsets.min() + 8])
    rotation = euler_rotation(yaw, pitch)
    ahead = np.argmin(points @ rotation[:, 2] / distances)
    focus = rig.focus or round(float(distances[ahead]), 2)
    return ViewingGeometry(RoomAnchor(Pose.of(head, rotation), focus), (across, up), None)


def _middle(angles: Floats) -> tuple[float, float]:
    """The angle nearest to 0 that has room on both sides within some angles, and that room, in degrees."""
    low, high = float(angles.min()), float(angles.max())
    room = min(_ROOM_TO_SPARE, (high - low) / 2)
    middle = min(max(0, low + room), high - room)
    middle = 0 if abs(middle) < room / 5 else middle
    return middle, max(min(high - middle, middle - low), 1)


def _common_plane(screens: tuple[Screen, ...]) -> Screen | None:
    """One flat screen that covers all these, if they lie in one plane to within 2% of their extent."""
    if any(screen.shape != "flat" for screen in screens):
        return None
    origin, top, side = screens[0].rectangle()
    normal = np.cross(side, top) / np.linalg.norm(np.cross(side, top))
    # A screen may stand on its side, so its own top counts as up only if it lies nearly level.
    axes = look_rotation(-normal, (0.0, 1.0, 0.0) if abs(normal[1]) < 0.9 else -side)
    shares = np.array([0.0, 1.0])
    corners = np.concatenate([s.points(*np.meshgrid(shares, shares)).reshape(-1, 3) for s in screens])
    local = (corners - origin) @ axes
    low, high = local.min(axis=0), local.max(axis=0)
    if high[2] - low[2] > 0.02 * (high - low).max():
        return None

    def place(x: float, y: float) -> Vec3:
        return vec3(origin + axes @ (x, y, 0))

    return Screen(
        name="all",
        lower_left=place(low[0], low[1]),
        lower_right=place(high[0], low[1]),
        upper_right=place(high[0], high[1]),
    )
