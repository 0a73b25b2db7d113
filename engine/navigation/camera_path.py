"""A camera's path through waypoints: smooth in place and direction, even in speed, and eased at rests.

What is splined is a pivot on the line of sight, and the camera's bearing and distance from it. The pivot is
the point that moves least, so waypoints around one target give an arc, and turns on the spot stay on the
spot.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from scatterworld.engine.arrays import Floats
from scatterworld.engine.navigation.camera import Camera
from scatterworld.engine.navigation.pose import euler_rotation, look_rotation

_SPEED = 0.42
"""The usual speed, in distances to the target a second. That is an orbit of 24° a second."""
_RAMP_SECONDS = 1.5
"""How long the camera takes to reach its speed from a rest, and to stop again."""
_LEAST_SECONDS = 2.0
"""The shortest time from one rest to the next, where no times are given."""
_SAMPLES = 256
"""The straight steps by which the curve's length is measured between two knots."""
_STILL = 1e-6
"""A step shorter than this counts as no move."""
_SHARPEST_COSINE = -0.6
"""The camera rests at a waypoint where the cosine of the path's turn is below this: a turn of 127°."""

# The columns of a knot, which is a camera in the form that is splined.
_PIVOT = slice(0, 3)
_PIVOT_SHARE = 3  # of the way from the camera to its target
_LOG_DISTANCE = 4
_YAW, _PITCH, _ROLL = 5, 6, 7  # in radians
_LOG_FOV = 8
_SHIFT = slice(9, 11)
_ANGLES, _LENS = slice(_YAW, _LOG_FOV), slice(_LOG_FOV, None)


class Waypoint(NamedTuple):
    """A camera that a path passes through.

    seconds: the time from the previous waypoint, or None to travel at the usual speed.
    hold: the seconds for which the camera then rests.
    """

    camera: Camera
    seconds: float | None = None
    hold: float = 0.0


class CameraPath:
    """The camera at any second of a flight through some waypoints.

    The camera rests at both ends, at a waypoint that is held or repeated, and where the path doubles back.

    arrivals: the second at which each waypoint is reached.
    seconds: the length of the whole flight, with its holds.
    """

    def __init__(self, waypoints: Sequence[Waypoint]) -> None:
        self._cameras = [waypoint.camera for waypoint in waypoints]
        self._upright = _upright(self._cameras)
        knots = _knots([_rotated(camera, self._upright) for camera in self._cameras])
        steps = _steps(knots)
        lengths = np.linalg.norm(steps, axis=1)
        rests = [
            index
            for index, waypoint in enumerate(waypoints)
            if waypoint.hold
            or index in (0, len(waypoints) - 1)
            or min(lengths[index - 1 : index + 1]) < _STILL
            or steps[index - 1] @ steps[index] < _SHARPEST_COSINE * lengths[index - 1] * lengths[index]
        ]
        self._runs: list[tuple[float, int, _Run]] = []
        """Each run, after the second at which it starts and the index of its first waypoint."""
        self.arrivals = [0.0]
        self.seconds = waypoints[0].hold
        for first, last in pairwise(rests):
            given_seconds = [waypoint.seconds for waypoint in waypoints[first + 1 : last + 1]]
            run = _Run(knots[first : last + 1], given_seconds)
            self._runs.append((self.seconds, first, run))
            self.arrivals += (self.seconds + run.times[1:]).tolist()
            self.seconds = self.arrivals[-1] + waypoints[last].hold

    def progress(self, time: float) -> float:
        """The index of the last waypoint reached, plus the share of the time to the next that has passed."""
        start, first, run = self._run_at(time)
        return first + (float(np.interp(time - start, run.times, range(len(run.times)))) if run else 0)

    def camera(self, time: float) -> Camera:
        """The camera at a second of the flight. At a waypoint, it is exactly that waypoint's."""
        start, _, run = self._run_at(time)
        if abs((progress := self.progress(time)) - round(progress)) < 1e-6 or run is None:
            return self._cameras[round(progress)]
        knot = run.knot(time - start)
        positions, forwards = _positions_and_forwards(knot[None])
        rotation = euler_rotation(*np.degrees(knot[_ANGLES]))
        # With no roll, and short of the poles, up stays y, so that the user can orbit as usual from here.
        upright = abs(knot[_ROLL]) < 1e-9 and abs(knot[_PITCH]) < 1.56
        camera = Camera(
            positions[0],
            positions[0] + forwards[0] * np.exp(knot[_LOG_DISTANCE]),
            up=(0, 1, 0) if upright else rotation[:, 1],
            fov=np.clip(np.exp(knot[_LOG_FOV]), 0.1, 170),
            shift=knot[_SHIFT],
        )
        return _rotated(camera, self._upright.T)

    def _run_at(self, time: float) -> "tuple[float, int, _Run | None]":
        return next((run for run in reversed(self._runs) if run[0] <= time), (0.0, 0, None))


class _Run:
    """The part of a path from one rest to the next: a curve through knots, and the pace along it.

    times: the second at which each knot is passed, from the run's start.
    """

    def __init__(self, knots: Floats, seconds: Sequence[float | None]) -> None:
        # Parameters that grow by the roots of the chords make the spline centripetal, which avoids loops.
        chords = np.maximum(np.linalg.norm(_steps(knots), axis=1), _STILL)
        self._curve = _Spline(np.append(0, np.cumsum(np.sqrt(chords))), knots, monotone=False)

        # A table from the curve's parameter to its arc length, by which the speed is made even.
        self._parameters = np.interp(
            np.arange(_SAMPLES * len(chords) + 1) / _SAMPLES, range(len(knots)), self._curve.parameters
        )
        steps = np.linalg.norm(_steps(self._curve(self._parameters)), axis=1)
        self._arc_lengths = np.append(0, np.cumsum(steps + _STILL / _SAMPLES))
        self._knot_lengths = self._arc_lengths[::_SAMPLES]

        usual_seconds = np.diff(self._knot_lengths) / _SPEED
        if any(given is not None for given in seconds):
            spans = [
                max(usual, 0.5) if given is None else max(given, 1e-9)
                for given, usual in zip(seconds, usual_seconds, strict=True)
            ]
            self.times = np.append(0, np.cumsum(spans))
            eased_times = self._eased(self.times)
        else:
            # `_eased` needs only the whole time. Inverting it on a grid then gives the knots' times.
            self.times = np.array([0, max(usual_seconds.sum() + _RAMP_SECONDS, _LEAST_SECONDS)])
            grid = np.linspace(0, self.times[-1], 4097)
            eased_times = self._knot_lengths / self._knot_lengths[-1]
            self.times = np.interp(eased_times, self._eased(grid), grid)
        rising = eased_times + 1e-12 * np.arange(len(eased_times))  # a spline's parameters must differ
        self._pace = _Spline(rising, self._knot_lengths[:, None], monotone=True)

    def knot(self, time: float) -> Floats:
        """The camera at a second of the run, in the form of a knot."""
        parameter = np.interp([self._travelled(time)], self._arc_lengths, self._parameters)
        return np.asarray(self._curve(parameter)[0])

    def _travelled(self, time: float) -> float:
        if time >= self.times[-1]:
            return float(self._knot_lengths[-1])
        return float(self._pace(self._eased(np.array([time])))[0, 0])

    def _eased(self, times: Floats) -> Floats:
        """Eased time, from 0 to 1. Its speed rises and falls along half a cosine, and is even between."""
        whole = self.times[-1]
        ramp = min(_RAMP_SECONDS, whole / 2)

        def lost(since: Floats) -> Floats:
            """The seconds by which a start from rest has fallen behind full speed."""
            within = np.clip(since, 0, ramp)
            return np.asarray(within / 2 + ramp / (2 * np.pi) * np.sin(np.pi * within / ramp))

        return np.asarray((times - lost(times) - ramp / 2 + lost(whole - times)) / (whole - ramp))


class _Spline:
    """A cubic Hermite spline through n × d `values`, at n rising `parameters`.

    Its slopes are Catmull and Rom's. If it is `monotone`, each is instead the harmonic mean of the secants on
    both sides, so that rising values never overshoot.
    """

    def __init__(self, parameters: Floats, values: Floats, monotone: bool) -> None:
        self.parameters, self._values = parameters, values
        widths = np.diff(parameters)[:, None]
        secants = np.diff(values, axis=0) / widths
        if monotone:
            inner = 2 * secants[:-1] * secants[1:] / (secants[:-1] + secants[1:])
        else:
            inner = (widths[1:] * secants[:-1] + widths[:-1] * secants[1:]) / (widths[:-1] + widths[1:])
        self._slopes = np.concatenate([secants[:1], inner, secants[-1:]])

    def __call__(self, at: Floats) -> Floats:
        index = np.clip(np.searchsorted(self.parameters, at, side="right") - 1, 0, len(self.parameters) - 2)
        width = (self.parameters[index + 1] - self.parameters[index])[:, None]
        s = (at - self.parameters[index])[:, None] / width
        start = self._values[index]
        bend = s * (1 - s) * width * ((1 - s) * self._slopes[index] - s * self._slopes[index + 1])
        return np.asarray(start + (self._values[index + 1] - start) * s * s * (3 - 2 * s) + bend)


def _upright(cameras: Sequence[Camera]) -> Floats:
    """The rotation that takes the cameras' up to y if they all have the same, and otherwise the identity."""
    if len(ups := {camera.up for camera in cameras}) > 1 or ups == {(0, 1, 0)}:
        return np.eye(3)
    right, up, back = look_rotation(np.array(cameras[0].up, float)).T
    return np.array([right, -back, up])


def _rotated(camera: Camera, rotation: Floats) -> Camera:
    return camera.replace(**{name: rotation @ getattr(camera, name) for name in ("position", "target", "up")})


def _knots(cameras: Sequence[Camera]) -> Floats:
    """The cameras as n × 11 knots, whose columns are named at the top of this module."""
    positions = np.array([camera.position for camera in cameras])
    sights = np.array([camera.target for camera in cameras]) - positions
    moves, swings = np.diff(positions, axis=0), np.diff(sights, axis=0)
    # A pivot at position + share × sight moves by move + share × swing. Each camera takes the share that
    # makes this least, in the sense of least squares over the steps before and after it.
    against, weights = (
        np.convolve(np.append(np.sum(a * swings, axis=1), 0), (1, 1))[:-1] for a in (-moves, swings)
    )
    shares = np.clip((against + 1e-9) / (weights + 1e-9), 0, 1)
    angles = np.array([_euler_angles(camera) for camera in cameras])
    angles[:, ::2] = np.unwrap(angles[:, ::2], axis=0)  # yaw and roll go the short way round
    lenses = [(np.log(camera.fov), *camera.shift) for camera in cameras]
    distances = np.log([camera.distance for camera in cameras])
    return np.column_stack([positions + shares[:, None] * sights, shares, distances, angles, lenses])


def _euler_angles(camera: Camera) -> tuple[float, float, float]:
    """A camera's yaw, pitch and roll, in radians."""
    right, _, forward = camera.axes()
    off_the_poles = np.hypot(forward[0], forward[2]) > 1e-6
    yaw = np.arctan2(forward[0], -forward[2]) if off_the_poles else np.arctan2(right[2], right[0])
    pitch = np.arcsin(np.clip(forward[1], -1, 1))
    unrolled = euler_rotation(*np.degrees([yaw, pitch]))
    roll = np.arctan2(-right @ unrolled[:, 1], right @ unrolled[:, 0])
    return float(yaw), float(pitch), round(float(roll), 9)  # so that a level camera has no roll at all


def _positions_and_forwards(knots: Floats) -> tuple[Floats, Floats]:
    """The cameras' positions and their unit directions of sight, each n × 3."""
    yaw, pitch = knots[:, _YAW], knots[:, _PITCH]
    forwards = np.column_stack([np.sin(yaw) * np.cos(pitch), np.sin(pitch), -np.cos(yaw) * np.cos(pitch)])
    to_pivots = forwards * knots[:, _PIVOT_SHARE, None] * np.exp(knots[:, _LOG_DISTANCE, None])
    return knots[:, _PIVOT] - to_pivots, forwards


def _steps(knots: Floats) -> Floats:
    """The step from each knot to the next, as a vector whose length is what a viewer takes for its distance.

    A move counts in distances to the target. Turning, zooming and shifting count too.
    """
    distances = np.exp((knots[:-1, _LOG_DISTANCE, None] + knots[1:, _LOG_DISTANCE, None]) / 2)
    moves = np.diff(_positions_and_forwards(knots)[0], axis=0)
    changes = np.diff(knots, axis=0)
    return np.hstack([moves / distances, 0.6 * changes[:, _ANGLES], changes[:, _LENS]])
