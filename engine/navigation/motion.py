"""Camera motions: orbit, look, pan, dolly, glide and steer.

Every function returns a new camera. Angles are in degrees, and lengths in world units.
"""

import math
from dataclasses import dataclass

from scatterworld.engine.arrays import Vec3
from scatterworld.engine.navigation.camera import Camera, basis
from scatterworld.engine.navigation.vectors import combined, cross, dot, minus, mixed, plus, unit
from scatterworld.engine.navigation.view import plot_window

TURN_RATE = 70.0
"""Degrees a second that a held key or a fully pushed stick turns the camera."""
_STEEPEST_PITCH = math.radians(89.5)
"""The camera stops short of the poles, where its right would be undefined."""
_NEAREST, _FURTHEST = 0.005, 2000.0
"""The least and the greatest distance to the target that a dolly reaches."""
PlotShares = tuple[float, float]
"""How much of the width and the height of a `plot_window` shows within the plot's frame."""
WHOLE_WINDOW: PlotShares = 1.0, 1.0
_PLOT_HALVES = 0.001, 4.0
"""The least and the greatest half side of a plot's window that a zoom reaches. An axis is 2 long."""


def orbit(camera: Camera, right: float, up: float) -> Camera:
    """Carry the camera round its target, to the right and upward."""
    forward = _turned_forward(camera, -right, -up)
    return camera.replace(position=plus(camera.target, forward, -camera.distance))


def look(camera: Camera, right: float, up: float) -> Camera:
    """Turn the camera where it stands."""
    return camera.replace(target=plus(camera.position, _turned_forward(camera, right, up), camera.distance))


def move(camera: Camera, right: float, up: float, forward: float) -> Camera:
    """Carry the camera and its target along the camera's own axes."""
    step = combined((right, up, forward), basis(camera))
    return camera.replace(position=plus(camera.position, step), target=plus(camera.target, step))


def pan(camera: Camera, right: float, up: float) -> Camera:
    """Slide what lies at the target's depth across the picture, by shares of the picture's height."""
    height = 2 * camera.distance * math.tan(math.radians(camera.fov / 2))
    return move(camera, -right * height, -up * height, 0)


def dolly(camera: Camera, factor: float) -> Camera:
    """Move the camera along its line of sight, so that its distance to the target is times `factor`."""
    distance = min(max(camera.distance * factor, _NEAREST), max(_FURTHEST, camera.distance))
    return camera.replace(position=plus(camera.target, basis(camera)[2], -distance))


def pan_plot(camera: Camera, right: float, up: float, seen: PlotShares = WHOLE_WINDOW) -> Camera:
    """Slide a 2D plot by shares of its window's width and height, but never quite out of the frame."""
    x, y, half = plot_window(camera)
    return _over_plot(camera, x - 2 * half * right, y - 2 * half * up, half, seen)


def zoom_plot(
    camera: Camera, factor: float, right: float = 0, up: float = 0, seen: PlotShares = WHOLE_WINDOW
) -> Camera:
    """Show `factor` times as much of each of a 2D plot's axes.

    What lies `right` and `up` of the window's middle, in shares of its width and height, stays in place.
    """
    x, y, half = plot_window(camera)
    wanted = min(max(half * factor, min(_PLOT_HALVES[0], half)), max(_PLOT_HALVES[1], half))
    return _over_plot(camera, x + 2 * (half - wanted) * right, y + 2 * (half - wanted) * up, wanted, seen)


def _over_plot(camera: Camera, x: float, y: float, half: float, seen: PlotShares) -> Camera:
    """The camera square on to a plot that has this `plot_window`, or the nearest that holds data."""
    far_x, far_y = (share * (1 + 0.9 * half) for share in seen)
    x, y = min(max(x, -far_x), far_x), min(max(y, -far_y), far_y)
    return Camera((x, y, half / math.tan(math.radians(camera.fov / 2))), (x, y, 0), fov=camera.fov)


def approach(camera: Camera, point: Vec3, size: float) -> Camera:
    """A camera that looks at `point` from closer by, but not so close that a glyph of `size` fills it."""
    toward = minus(point, camera.position)
    distance = math.hypot(*toward)
    if distance < _NEAREST:
        return camera
    closer = min(distance, max(distance / 3, 10 * size))
    return camera.replace(position=plus(point, toward, -closer / distance), target=point)


def blend(start: Camera, end: Camera, share: float) -> Camera:
    """The camera at a `share`, from 0 to 1, of an eased glide from `start` to `end`.

    The distance to the target changes geometrically, so that a zoom looks even.
    """
    if share >= 1:
        return end
    eased = share * share * (3 - 2 * share)  # smoothstep
    rest = 1 - eased
    (right, _, forward), (last_right, _, last_forward) = basis(start), basis(end)
    if (
        start.up == end.up
    ):  # it turns and tilts as an orbit does, and so arrives at a pole with no sudden roll
        pole = unit(start.up)
        yaw = math.atan2(dot(cross(last_right, right), pole), dot(right, last_right))
        first, last = (math.asin(min(max(dot(way, pole), -1), 1)) for way in (forward, last_forward))
        forward = _turned_forward(start, math.degrees(yaw * eased), math.degrees((last - first) * eased))
    else:
        forward = mixed(forward, rest, last_forward, eased)
        # Opposite directions cancel halfway, and the camera then turns through its right.
        forward = unit(forward) if math.hypot(*forward) > 1e-6 else right
    target = mixed(start.target, rest, end.target, eased)
    return end.replace(
        position=plus(target, forward, -(start.distance**rest) * end.distance**eased),
        target=target,
        fov=start.fov + (end.fov - start.fov) * eased,
        shift=[first * rest + last * eased for first, last in zip(start.shift, end.shift, strict=True)],
    )


@dataclass(frozen=True)
class Steering:
    """The travel and turning that held keys or sticks ask for, each from -1 to 1.

    A `boost` of 1 quadruples the speed of travel. A steering is false if it would not move the camera.
    """

    right: float = 0.0
    up: float = 0.0
    forward: float = 0.0
    turn_right: float = 0.0
    turn_up: float = 0.0
    boost: float = 0.0

    def __add__(self, other: "Steering") -> "Steering":
        sums = (own + vars(other)[name] for name, own in vars(self).items())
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
    # The speed of travel follows the distance to the target, so it feels the same at any zoom.
    length = min(max(0.25 * camera.distance, 0.05), 50) * 4**steering.boost * seconds / steps
    for _ in range(steps):  # half a turn, the move, and the other half: the midpoint rule
        camera = turn(camera, steering.turn_right * angle, steering.turn_up * angle)
        camera = move(camera, steering.right * length, steering.up * length, steering.forward * length)
        camera = turn(camera, steering.turn_right * angle, steering.turn_up * angle)
    return camera


def _turned_forward(camera: Camera, right: float, up: float) -> Vec3:
    """The forward direction after turning about the camera's up direction, and tilting short of the poles."""
    side, _, forward = basis(camera)
    pole = unit(camera.up)
    pitch = math.asin(min(max(dot(forward, pole), -1), 1)) + math.radians(up)
    pitch = min(max(pitch, -_STEEPEST_PITCH), _STEEPEST_PITCH)
    yaw = math.radians(right)
    level = mixed(cross(pole, side), math.cos(yaw), side, math.sin(yaw))
    return mixed(level, math.cos(pitch), pole, math.sin(pitch))
