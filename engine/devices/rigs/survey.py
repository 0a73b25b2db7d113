"""What a rig offers its resting head: which way to face, how far its screens are, and how much they span."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from scatterworld.engine.arrays import Floats, Vec3, vec3
from scatterworld.engine.devices.rigs.rig import Rig
from scatterworld.engine.devices.rigs.screen import Screen
from scatterworld.engine.navigation.placement import Anchor
from scatterworld.engine.navigation.pose import Pose, facing, turned

_ROOM_TO_SPARE = 35.0
"""Degrees of screen that the head would like on each side of where it faces."""
_HEADSET_SPAN = 45.0, 38.0


@dataclass(frozen=True)
class Survey:
    """span: the degrees that the screens reach sideways, and up and down, from the focus.
    plane: if all the screens lie in one plane, a screen that covers them.
    """

    anchor: Anchor
    span: tuple[float, float]
    plane: Screen | None


@lru_cache(maxsize=8)
def survey(rig: Rig) -> Survey:
    """Of a rig that has a resting head."""
    assert rig.head is not None
    head = rig.head
    if not rig.screens:
        return Survey(Anchor(Pose(head), rig.focus or 1), _HEADSET_SPAN, None)
    if (plane := _common_plane(rig.screens)) is not None:
        corner, top, side = plane.rectangle()
        toward = corner + (top + side) / 2 - head
        distance = float(np.linalg.norm(toward))
        if rig.kind == "desktop":  # its screen may be shifted
            across, up = (math.degrees(math.atan2(np.linalg.norm(e) / 2, distance)) for e in (top, side))
            return Survey(Anchor(Pose(head), rig.focus or distance), (across, up), plane)
        rotation, ends = facing(toward, -side), np.meshgrid((0.0, 1.0), (0.0, 1.0))
        corners = (plane.points(*ends).reshape(-1, 3) - head) @ rotation
        across, up = np.degrees(np.arctan2(np.abs(corners[:, :2]), -corners[:, 2:])).min(axis=0).clip(0.1)
        return Survey(
            Anchor(Pose.of(head, rotation), rig.focus or distance), (float(across), float(up)), plane
        )
    shares = np.linspace(0, 1, 65)
    points = (
        np.concatenate([s.points(*np.meshgrid(shares, shares)).reshape(-1, 3) for s in rig.screens]) - head
    )
    distances = np.linalg.norm(points, axis=1)
    bearings = np.degrees(np.arctan2(points[:, 0], -points[:, 2]))
    heights = np.degrees(np.arcsin(np.clip(points[:, 1] / distances, -1, 1)))
    yaw, across = _middle(bearings[np.abs(heights) <= np.abs(heights).min() + 30])
    offsets = np.abs(bearings - yaw)
    pitch, up = _middle(heights[offsets <= offsets.min() + 8])
    rotation = turned(yaw, pitch)
    focus = round(float(distances[np.argmin(points @ rotation[:, 2] / distances)]), 2)
    return Survey(Anchor(Pose.of(head, rotation), rig.focus or focus), (across, up), None)


def _middle(angles: Floats) -> tuple[float, float]:
    """The angle nearest to 0 that has room on both sides, and that room."""
    low, high = float(angles.min()), float(angles.max())
    room = min(_ROOM_TO_SPARE, (high - low) / 2)
    middle = min(max(0, low + room), high - room)
    middle = 0 if abs(middle) < room / 5 else middle
    return middle, max(min(high - middle, middle - low), 1)


def _common_plane(screens: tuple[Screen, ...]) -> Screen | None:
    if any(screen.shape != "flat" for screen in screens):
        return None
    origin, top, side = screens[0].rectangle()
    normal = np.cross(side, top) / np.linalg.norm(np.cross(side, top))
    axes = facing(
        -normal, (0.0, 1.0, 0.0) if abs(normal[1]) < 0.9 else -side
    )  # a screen may stand on its side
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
