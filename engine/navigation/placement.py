"""Where a world stands in the room, and moving it by hand.

The camera says where: it stands at the rig's resting head, and its target at the rig's focus. So a camera
that is closer to its target makes the world larger, and any saved camera suits any rig.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from scatterworld.engine.arrays import Floats, Vec3, vec3
from scatterworld.engine.navigation.camera import Camera, basis
from scatterworld.engine.navigation.pose import Pose, euler_rotation
from scatterworld.engine.navigation.vectors import Basis, combined, minus, plus, scaled

_NEAREST, _FURTHEST = 0.02, 2000.0
"""The distances to the target between which a world can be scaled."""
_EDGE_OF_THE_WORLD = 5e4
"""A move that would take a coordinate of the camera beyond this is ignored."""


@dataclass(frozen=True)
class RoomAnchor:
    """The two places in the room to which the camera is pinned.

    head: the resting head, where the camera stands.
    focus: the metres from there, straight ahead, to where the camera's target stands.
    """

    head: Pose
    focus: float


@dataclass(frozen=True)
class WorldPlacement:
    """The transform between the room, in metres, and the world, as a camera and an anchor fix it.

    The methods that move the world give the new camera.
    """

    camera: Camera
    anchor: RoomAnchor

    @cached_property
    def scale(self) -> float:
        """World units to the metre."""
        return self.camera.distance / self.anchor.focus

    @cached_property
    def axes(self) -> Basis:
        """The camera's right, up and forward."""
        return basis(self.camera)

    @cached_property
    def room_axes(self) -> Basis:
        """The room's x, y and z, as directions in the world."""
        right, up, forward = self.axes
        seen = right, up, scaled(forward, -1)
        x, y, z = (combined(weights, seen) for weights in zip(*self.anchor.head.axes, strict=True))
        return x, y, z

    @cached_property
    def rotation(self) -> Floats:
        """The 3 × 3 matrix from the room's directions to the world's."""
        return np.array(self.room_axes).T

    @property
    def matrix(self) -> Floats:
        """The 4 × 4 matrix from the room's points to the world's."""
        matrix = np.eye(4)
        matrix[:3, :3] = self.scale * self.rotation
        matrix[:3, 3] = self.to_world((0.0, 0.0, 0.0))
        return matrix

    def direction(self, direction: Vec3) -> Vec3:
        """A direction of the room, in the world's coordinates and with the same length."""
        return combined(direction, self.room_axes)

    def point(self, place: Vec3) -> Vec3:
        """A point of the room, in the world's coordinates. `to_world` takes arrays of them."""
        offset = combined(minus(place, self.anchor.head.position), self.room_axes)
        return plus(self.camera.position, offset, self.scale)

    def to_world(self, points: Floats | Vec3) -> Floats:
        offsets = np.subtract(points, self.anchor.head.position)
        return np.asarray(self.camera.position + self.scale * offsets @ self.rotation.T)

    def to_room(self, points: Floats | Vec3) -> Floats:
        offsets = np.subtract(points, self.camera.position)
        return np.asarray(self.anchor.head.position + offsets @ self.rotation / self.scale)

    def carried(
        self, start: Floats | Vec3, end: Floats | Vec3, turn: Floats | None = None, growth: float = 1.0
    ) -> Camera:
        """The camera once the part of the world that was at `start` in the room is at `end`.

        The world is also rotated about that point by the matrix `turn`, and scaled by the factor `growth`.
        """
        camera = self.camera
        distance = camera.distance
        # The world grows as the camera shrinks toward the hand. A camera beyond the limits may stay there.
        shrink = min(max(1 / growth, min(_NEAREST / distance, 1)), max(_FURTHEST / distance, 1))
        before, after = self.point(vec3(start)), self.point(vec3(end))
        eye, focus, up = minus(camera.position, after), minus(camera.target, after), camera.up
        if turn is not None:
            # `combined` multiplies by the transpose, so the camera turns the opposite way from the world.
            turn_in_world = (self.rotation @ turn @ self.rotation.T).tolist()
            eye, focus, up = (combined(vector, turn_in_world) for vector in (eye, focus, up))
        position, target = plus(before, eye, shrink), plus(before, focus, shrink)
        if max(map(abs, position)) > _EDGE_OF_THE_WORLD:
            return camera
        return camera.replace(position=position, target=target, up=up)

    def flown(self, step: Floats) -> Camera:
        """The camera once the room has moved through the world by a vector in metres."""
        return self.carried(step, (0.0, 0.0, 0.0))

    def turned_right(self, degrees: float, about: Vec3) -> Camera:
        """The camera once the viewer has turned right, about a point in the room."""
        return self.carried(about, about, euler_rotation(-degrees))

    def held(self, before: Pose, now: Pose, growth: float = 1.0) -> Camera:
        """The camera once a hand that holds the world has moved."""
        return self.carried(before.position, now.position, now.rotation @ before.rotation.T, growth)

    def stretched(self, before: tuple[Vec3, Vec3], now: tuple[Vec3, Vec3]) -> Camera:
        """The camera once two hands that hold the world have moved. The world stays upright."""
        old, new = (np.subtract(*hands) for hands in (before, now))
        # Hands that are within 3 cm of each other, as seen from above, give no steady angle.
        level = min(math.hypot(old[0], old[2]), math.hypot(new[0], new[2])) > 0.03
        yaw = math.degrees(math.atan2(new[2], new[0]) - math.atan2(old[2], old[0])) if level else 0
        growth = max(float(np.linalg.norm(new)), 0.03) / max(float(np.linalg.norm(old)), 0.03)
        return self.carried(np.mean(before, axis=0), np.mean(now, axis=0), euler_rotation(yaw), growth)
