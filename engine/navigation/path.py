"""A camera's path through some stops: smooth in place and direction, even in speed, and eased at rests.

What is splined is a pivot on the line of sight, and the camera's bearing and distance from it. The pivot is
the point that moves least, so stops around one target give an arc, and turns on the spot stay on the spot.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from scatterworld.engine.arrays import Floats
from scatterworld.engine.navigation.camera import Camera
from scatterworld.engine.navigation.pose import facing, turned

_SPEED = 0.42
"""A second, in distances to the target: an orbit of 24° a second."""
_RAMP_SECONDS, _LEAST_SECONDS = 1.5, 2.0
_SAMPLES = 256
_STILL, _SHARPEST_COSINE = 1e-6, -0.6


class Stop(NamedTuple):
    """`seconds` from the last stop, or None for the usual speed. The camera then rests for `hold`."""

    camera: Camera
    seconds: float | None = None
    hold: float = 0.0


class Path:
    """`arrivals` has each stop's time."""

    def __init__(self, stops: Sequence[Stop]) -> None:
        self._cameras = [stop.camera for stop in stops]
        self._upright = _upright(self._cameras)
        knots = _knots([_carried(camera, self._upright) for camera in self._cameras])
        steps = _steps(knots)
        lengths = np.linalg.norm(steps, axis=1)
        rests = [
            index
            for index, stop in enumerate(stops)
            if stop.hold
            or index in (0, len(stops) - 1)
            or min(lengths[index - 1 : index + 1]) < _STILL
            or steps[index - 1] @ steps[index] < _SHARPEST_COSINE * lengths[index - 1] * lengths[index]
        ]
        self._runs: list[tuple[float, int, _Run]] = []
        self.arrivals, self.seconds = [0.0], stops[0].hold
        for first, last in pairwise(rests):
            run = _Run(knots[first : last + 1], [stop.seconds for stop in stops[first + 1 : last + 1]])
            self._runs.append((self.seconds, first, run))
            self.arrivals += (self.seconds + run.times[1:]).tolist()
            self.seconds = self.arrivals[-1] + stops[last].hold

    def progress(self, time: float) -> float:
        """The number of the last stop reached, from 0, and the share of the time to the next."""
        start, first, run = self._run_at(time)
        return first + (float(np.interp(time - start, run.times, range(len(run.times)))) if run else 0)

    def camera(self, time: float) -> Camera:
        start, _, run = self._run_at(time)
        if abs((progress := self.progress(time)) - round(progress)) < 1e-6 or run is None:
            return self._cameras[round(progress)]
        knot = run.knot(time - start)
        positions, forwards = _placed(knot[None])
        rotation = turned(*np.degrees(knot[5:8]))
        upright = abs(knot[7]) < 1e-9 and abs(knot[6]) < 1.56
        camera = Camera(
            positions[0],
            positions[0] + forwards[0] * np.exp(knot[4]),
            up=(0, 1, 0) if upright else rotation[:, 1],
            fov=np.clip(np.exp(knot[8]), 0.1, 170),
            shift=knot[9:],
        )
        return _carried(camera, self._upright.T)

    def _run_at(self, time: float) -> "tuple[float, int, _Run | None]":
        return next((run for run in reversed(self._runs) if run[0] <= time), (0.0, 0, None))


class _Run:
    """From one rest to the next. `times` are those of its knots."""

    def __init__(self, knots: Floats, seconds: Sequence[float | None]) -> None:
        chords = np.maximum(np.linalg.norm(_steps(knots), axis=1), _STILL)
        self._curve = _Spline(np.append(0, np.cumsum(np.sqrt(chords))), knots, monotone=False)
        self._along = np.interp(
            np.arange(_SAMPLES * len(chords) + 1) / _SAMPLES, range(len(knots)), self._curve.at
        )
        steps = np.linalg.norm(_steps(self._curve(self._along)), axis=1)
        self._travelled = np.append(0, np.cumsum(steps + _STILL / _SAMPLES))
        self._marks = self._travelled[::_SAMPLES]
        timed = any(given is not None for given in seconds)
        usual = np.diff(self._marks) / _SPEED
        if timed:
            spans = [
                max(own, 0.5) if given is None else max(given, 1e-9)
                for given, own in zip(seconds, usual, strict=True)
            ]
            self.times = np.append(0, np.cumsum(spans))
        else:
            self.times = np.array([0, max(usual.sum() + _RAMP_SECONDS, _LEAST_SECONDS)])
            grid = np.linspace(0, self.times[-1], 4097)
            self.times = np.interp(self._marks / self._marks[-1], self._eased(grid), grid)
        paced = self._eased(self.times) if timed else self._marks / self._marks[-1]
        self._pace = _Spline(paced + 1e-12 * np.arange(len(paced)), self._marks[:, None], monotone=True)

    def knot(self, time: float) -> Floats:
        return np.asarray(self._curve(np.interp([self._distance(time)], self._travelled, self._along))[0])

    def _distance(self, time: float) -> float:
        return float(
            self._marks[-1] if time >= self.times[-1] else self._pace(self._eased(np.array([time])))[0, 0]
        )

    def _eased(self, times: Floats) -> Floats:
        """From 0 to 1, at a speed that rises and falls along half a cosine and is even between."""
        whole = self.times[-1]
        ramp = min(_RAMP_SECONDS, whole / 2)

        def lost(since: Floats) -> Floats:
            within = np.clip(since, 0, ramp)
            return np.asarray(within / 2 + ramp / (2 * np.pi) * np.sin(np.pi * within / ramp))

        return np.asarray((times - lost(times) - ramp / 2 + lost(whole - times)) / (whole - ramp))


class _Spline:
    """Cubic pieces through rows of values. Slopes are Catmull and Rom's, unless `monotone`."""

    def __init__(self, at: Floats, values: Floats, monotone: bool) -> None:
        self.at, self._values = at, values
        widths = np.diff(at)[:, None]
        rises = np.diff(values, axis=0) / widths
        if monotone:
            inner = 2 * rises[:-1] * rises[1:] / (rises[:-1] + rises[1:])
        else:
            inner = (widths[1:] * rises[:-1] + widths[:-1] * rises[1:]) / (widths[:-1] + widths[1:])
        self._slopes = np.concatenate([rises[:1], inner, rises[-1:]])

    def __call__(self, places: Floats) -> Floats:
        index = np.clip(np.searchsorted(self.at, places, side="right") - 1, 0, len(self.at) - 2)
        width = (self.at[index + 1] - self.at[index])[:, None]
        s, start = (places - self.at[index])[:, None] / width, self._values[index]
        bend = s * (1 - s) * width * ((1 - s) * self._slopes[index] - s * self._slopes[index + 1])
        return np.asarray(start + (self._values[index + 1] - start) * s * s * (3 - 2 * s) + bend)


def _upright(cameras: Sequence[Camera]) -> Floats:
    """The rotation that takes the cameras' up to y, if they all have the same."""
    if len(ups := {camera.up for camera in cameras}) > 1 or ups == {(0, 1, 0)}:
        return np.eye(3)
    right, up, back = facing(np.array(cameras[0].up, float)).T
    return np.array([right, -back, up])


def _carried(camera: Camera, rotation: Floats) -> Camera:
    return camera.replace(**{name: rotation @ getattr(camera, name) for name in ("position", "target", "up")})


def _knots(cameras: Sequence[Camera]) -> Floats:
    """Each has a pivot, its share of the way to the target, log distance, three angles, log fov and shift."""
    positions = np.array([camera.position for camera in cameras])
    sights = np.array([camera.target for camera in cameras]) - positions
    moves, swings = np.diff(positions, axis=0), np.diff(sights, axis=0)
    against, weights = (
        np.convolve(np.append(np.sum(a * swings, axis=1), 0), (1, 1))[:-1] for a in (-moves, swings)
    )
    shares = np.clip((against + 1e-9) / (weights + 1e-9), 0, 1)
    angles = np.array([_angles(camera) for camera in cameras])
    angles[:, ::2] = np.unwrap(angles[:, ::2], axis=0)
    lenses = [(np.log(camera.fov), *camera.shift) for camera in cameras]
    distances = np.log([camera.distance for camera in cameras])
    return np.column_stack([positions + shares[:, None] * sights, shares, distances, angles, lenses])


def _angles(camera: Camera) -> tuple[float, float, float]:
    right, _, forward = camera.axes()
    level = np.hypot(forward[0], forward[2]) > 1e-6
    yaw = np.arctan2(forward[0], -forward[2]) if level else np.arctan2(right[2], right[0])
    pitch = np.arcsin(np.clip(forward[1], -1, 1))
    unrolled = turned(*np.degrees([yaw, pitch]))
    return (
        float(yaw),
        float(pitch),
        round(float(np.arctan2(-right @ unrolled[:, 1], right @ unrolled[:, 0])), 9),
    )


def _placed(knots: Floats) -> tuple[Floats, Floats]:
    """Positions, and unit directions of sight."""
    yaw, pitch = knots[:, 5], knots[:, 6]
    forwards = np.column_stack([np.sin(yaw) * np.cos(pitch), np.sin(pitch), -np.cos(yaw) * np.cos(pitch)])
    return knots[:, :3] - forwards * knots[:, 3:4] * np.exp(knots[:, 4:5]), forwards


def _steps(knots: Floats) -> Floats:
    """From each knot to the next, as vectors whose lengths are what a viewer takes for distance travelled."""
    distances = np.exp((knots[:-1, 4:5] + knots[1:, 4:5]) / 2)
    changes = np.diff(knots, axis=0)
    return np.hstack([np.diff(_placed(knots)[0], axis=0) / distances, 0.6 * changes[:, 5:8], changes[:, 8:]])
