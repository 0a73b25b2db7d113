"""Moving a camera. Every function returns a new one; angles are degrees, and lengths world units."""

import math
from dataclasses import dataclass, fields

import numpy as np

from scatterworld.engine.arrays import Floats, Vec3
from scatterworld.engine.navigation.camera import Camera

TURN_RATE = 70.0
"""Degrees a second at full deflection."""
_STEEPEST = math.radians(89.5)
_NEAREST, _FURTHEST = 0.005, 2000.0


def orbit(camera: Camera, right: float, up: float) -> Camera:
    """Carry the camera round its target, to the right and upward."""
    forward = _turned(camera, -right, -up)
    return camera.replace(position=np.array(camera.target) - forward * camera.distance)


def look(camera: Camera, right: float, up: float) -> Camera:
    """Turn the camera where it stands."""
    return camera.replace(target=np.array(camera.position) + _turned(camera, right, up) * camera.distance)


def move(camera: Camera, right: float, up: float, forward: float) -> Camera:
    """Carry the camera and its target along the camera's own axes."""
    step = np.array([right, up, forward]) @ camera.axes()
    return camera.replace(position=step + camera.position, target=step + camera.target)


def pan(camera: Camera, right: float, up: float) -> Camera:
    """Slide what lies at the target's depth across the picture, by shares of the picture's height."""
    height = 2 * camera.distance * math.tan(math.radians(camera.fov / 2))
    return move(camera, -right * height, -up * height, 0)


def dolly(camera: Camera, factor: float) -> Camera:
    """Multiply the distance to the target."""
    distance = min(max(camera.distance * factor, _NEAREST), max(_FURTHEST, camera.distance))
    return camera.replace(position=np.array(camera.target) - camera.axes()[2] * distance)


def approach(camera: Camera, point: Vec3, size: float) -> Camera:
    """A camera that looks at `point` from closer by, but not so close that a glyph of `size` fills it."""
    toward = np.subtract(point, camera.position)
    distance = float(np.linalg.norm(toward))
    if distance < _NEAREST:
        return camera
    closer = min(distance, max(distance / 3, 10 * size))
    return camera.replace(position=point - toward * closer / distance, target=point)


def blend(start: Camera, end: Camera, share: float) -> Camera:
    """The camera part of the way through an eased glide."""
    if share >= 1:
        return end
    eased = share * share * (3 - 2 * share)

    def mixed(first: object, last: object) -> Floats:
        mixture: Floats = np.asarray(first, float) * (1 - eased) + np.asarray(last, float) * eased
        return mixture

    forward = mixed(start.axes()[2], end.axes()[2])
    forward = forward / length if (length := np.linalg.norm(forward)) > 1e-6 else start.axes()[0]
    target = mixed(start.target, end.target)
    return end.replace(
        position=target - forward * start.distance ** (1 - eased) * end.distance**eased,
        target=target,
        fov=float(mixed(start.fov, end.fov)),
        shift=mixed(start.shift, end.shift),
    )


@dataclass(frozen=True)
class Steering:
    """What held keys or sticks ask for, each from -1 to 1. A `boost` of 1 quadruples the speed of travel."""

    right: float = 0.0
    up: float = 0.0
    forward: float = 0.0
    turn_right: float = 0.0
    turn_up: float = 0.0
    boost: float = 0.0

    def __add__(self, other: "Steering") -> "Steering":
        sums = (getattr(self, field.name) + getattr(other, field.name) for field in fields(self))
        return Steering(*(min(max(value, -1.0), 1.0) for value in sums))

    def __bool__(self) -> bool:
        return any((self.right, self.up, self.forward, self.turn_right, self.turn_up))


def steer(camera: Camera, steering: Steering, seconds: float, orbiting: bool) -> Camera:
    """The camera after steering for some time. Turning orbits the target, or else turns on the spot.

    The path is followed in short steps, so it does not depend on how the time is cut into frames.
    """
    steps = max(1, math.ceil(seconds * 60)) if steering.turn_right or steering.turn_up else 1
    turn = orbit if orbiting else look
    angle = TURN_RATE * seconds / steps / 2
    length = min(max(0.25 * camera.distance, 0.05), 50) * 4**steering.boost * seconds / steps
    for _ in range(steps):
        camera = turn(camera, steering.turn_right * angle, steering.turn_up * angle)
        camera = move(camera, steering.right * length, steering.up * length, steering.forward * length)
        camera = turn(camera, steering.turn_right * angle, steering.turn_up * angle)
    return camera


def _turned(camera: Camera, right: float, up: float) -> Floats:
    """The forward direction after turning about the camera's up direction, and tilting short of the poles."""
    side, _, forward = camera.axes()
    pole = np.array(camera.up) / np.linalg.norm(camera.up)
    ahead = np.cross(pole, side)
    pitch = math.asin(min(max(float(forward @ pole), -1), 1)) + math.radians(up)
    pitch, yaw = min(max(pitch, -_STEEPEST), _STEEPEST), math.radians(right)
    turned: Floats = (ahead * math.cos(yaw) + side * math.sin(yaw)) * math.cos(pitch) + pole * math.sin(pitch)
    return turned
