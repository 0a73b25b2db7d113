"""Demonstration worlds, made from generated data so that they need no download."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from scatterworld.engine.arrays import Array, Floats, Mask, Vec3
from scatterworld.engine.data.load import load
from scatterworld.engine.data.table import Table
from scatterworld.engine.errors import counted, say
from scatterworld.engine.navigation import motion
from scatterworld.engine.navigation.camera import Camera
from scatterworld.engine.navigation.pose import turned
from scatterworld.keyframes import Keyframe
from scatterworld.scenes import SCENES, Calendar, Density, Scatter, Tour
from scatterworld.scenes.models.clusters import Clusters
from scatterworld.scenes.models.tree import Tree
from scatterworld.world import World

_CELL = 30.0
"""Metres between the survey's plots."""
_COVERS = ("Alpine meadow", "Aspen", "Fir", "Juniper scrub", "Pine", "Spruce", "Willow")
# For each cover: the elevation that it likes, its tolerance, and its liking for water and for sun.
_NICHES = np.array(
    [
        (3500, 260, 0.0, 0.0),
        (2350, 230, 0.3, 0.8),
        (2600, 260, 0.0, -1.0),
        (1950, 260, -1.0, 0.5),
        (2800, 260, -0.3, 0.6),
        (3120, 230, 0.2, -0.3),
        (2150, 330, 2.6, 0.0),
    ]
)


def terrain_survey(seed: int = 0, side: int = 600) -> dict[str, Array]:
    """A made-up mountain range, surveyed on a grid of `side` × `side` plots."""
    random = np.random.default_rng(seed)
    north, east = np.mgrid[:side, :side] * _CELL
    valleys = _noise(random, side, 2.6, longest=side / 3)
    to_water = _distance_to(np.diff(np.sign(valleys), axis=0, append=np.sign(valleys[-1:])) != 0)
    to_water = np.hypot(to_water, random.uniform(0, _CELL, to_water.shape))
    massif = _noise(random, side, 3.2, longest=side)
    ridges = (1 - np.exp(-to_water / 800)) * (620 + 130 * massif)
    elevation = 2350 + 250 * massif + ridges * (1 + 0.22 * _noise(random, side, 1.9, longest=side / 6))
    rise_north, rise_east = np.gradient(elevation, _CELL)
    slope, aspect = np.arctan(np.hypot(rise_east, rise_north)), np.arctan2(-rise_east, -rise_north)

    def hillshade(bearing: float, height: float) -> Floats:
        bearing, height = np.radians(bearing), np.radians(height)
        light = np.sin(height) * np.cos(slope) + np.cos(height) * np.sin(slope) * np.cos(bearing - aspect)
        shades: Floats = np.round(255 * np.clip(light, 0, 1))
        return shades

    span = side * _CELL
    to_road = np.abs(north - span * (0.3 + 0.12 * np.sin(east / span * 7) + 0.04 * np.sin(east / span * 19)))
    to_road = np.minimum(to_road, np.abs(east - span * (0.72 + 0.1 * np.sin(north / span * 8))))
    to_fire = np.min([np.hypot(east - x, north - y) for x, y in random.uniform(0, span, (14, 2))], axis=0)
    wet, sunny = np.exp(-to_water / 130), -np.cos(aspect) * np.sin(slope) * 2
    patchy = elevation + 45 * _noise(random, side, 1.3, longest=side / 10)
    fitness = [
        -(((patchy - best) / tolerance) ** 2)
        + water * (wet - 0.3)
        + sun * sunny
        + 0.12 * random.gumbel(size=wet.shape)
        for best, tolerance, water, sun in _NICHES
    ]
    columns = {
        "Easting (m)": east,
        "Northing (m)": north,
        "Elevation (m)": elevation.round(1),
        "Aspect (°)": (np.degrees(aspect) % 360).round(1),
        "Slope (°)": np.degrees(slope).round(1),
        "Hillshade at 9": hillshade(100, 48),
        "Hillshade at noon": hillshade(180, 68),
        "Hillshade at 15": hillshade(260, 48),
        "Distance to water (m)": to_water.round(),
        "Distance to road (m)": to_road.round(),
        "Distance to fire (m)": to_fire.round(),
        "Cover": np.array(_COVERS, object)[np.argmax(fitness, axis=0)],
    }
    return {name: values.ravel() for name, values in columns.items()}


def _survey(seed: int) -> Table:
    table = load(terrain_survey(seed))
    table.name = "synthetic terrain"
    say(f"this terrain survey of {counted(len(table), 'row')} is synthetic: it was generated just now")
    return table


def _scatter(seed: int) -> World:
    scene = Scatter(x="Distance to road (m)", y="Elevation (m)", z="Distance to water (m)", color="Cover")
    return World(_survey(seed), scene)


def _density(seed: int) -> World:
    scene = Density(x="Distance to road (m)", y="Elevation (m)", z="Slope (°)", levels=(0.2, 0.55, 0.9))
    return World(_survey(seed), scene)


def _sound(seed: int) -> World:
    return _scatter(seed).replace(sound="Cover", sound_play="sweep", sound_axis="y", sound_voices=4)


def _tour(seed: int) -> World:
    return World(table := _survey(seed), Tour(columns=tuple(table.names[2:-1]), label="Cover"))


def _display(name: str, seed: int) -> World:
    """The survey has no dates, so a calendar gets the days on which its lines of plots were walked."""
    if name != "calendar":
        return World(_survey(seed), SCENES[name]())
    columns = terrain_survey(seed)
    days = np.datetime64("2024-01-01") + (columns["Northing (m)"] / _CELL * 0.61).astype(int)
    table = load({"Surveyed": days, **columns})
    table.name = "synthetic terrain"
    return World(table, Calendar(date=("Surveyed",), events=("Cover",)))


def _clusters(seed: int) -> World:
    """Clouds within clouds."""
    random = np.random.default_rng(seed)
    clouds = [
        ((0, 0, 0), 1),
        ((0.6, 0.4, 0), 0.2),
        ((0.6, 0.4, 0), 0.04),
        ((6, 0, 1), 0.5),
        ((6, 4, -1), 0.7),
        ((7, 4, 0), 0.1),
    ]
    x, y, z = np.concatenate([random.normal(centre, spread, (2500, 3)) for centre, spread in clouds]).T
    table = load({"x": x, "y": y, "z": z})
    table.name = "synthetic clouds"
    return World(table, Scatter(x="x", y="y", z="z", color="cluster", glyph_size=0.012), Clusters())


def _film(seed: int) -> World:
    """Outside, inside, surfaces and time, with sound."""
    wide = Camera((3.9, 2.1, 6.6), (0, -0.1, 0), shift=(-0.08, 0.03))
    inside = Camera((-0.25, -0.12, -0.2), (-0.45, -0.2, -0.9), fov=62)
    surfaces = {"type": "density", "by": "Cover", "z": "Slope (°)", "levels": [0.15], "opacity": 0.85}
    land = {"type": "scatter", "x": "Easting (m)", "z": "Northing (m)", "y_range": [1600, 6000]}
    climb = {"color": "Cover", "time": "Elevation (m)", "time_width": 0.3, "time_at": 0.0}

    def around(degrees: float, up: float, nearer: float, target: Vec3 = wide.target) -> Camera:
        return motion.dolly(motion.orbit(wide.replace(target=target), degrees, up), nearer)

    stops: list[tuple[float | None, Camera, str | None, dict[str, Any]]] = [
        (None, wide, "360,000 rows, each a glyph", {}),
        (3, around(-50, -4, 0.85), "Fly inside, and hear the rows around you", {}),
        (3.5, inside, None, {"clearing": 4.0, "sound_distance": 0.6}),
        (2, motion.look(inside, 40, 6), None, {}),
        (
            3,
            around(-70, 4, 0.9),
            "Surfaces around each class",
            {**surfaces, "clearing": 0, "sound_distance": ""},
        ),
        (4, around(-15, 0, 0.8, (-0.1, -0.1, 0)), None, {"levels": [0.75]}),
        (1, around(-5, 8, 0.8, (0, -0.4, 0)), "A window slides through any column", land | climb),
        (5.5, around(35, 10, 0.8, (0, -0.5, 0)), None, {"time_at": 1.0}),
    ]
    keyframes = [Keyframe(camera, seconds=s, hold=0, caption=c, options=o) for s, camera, c, o in stops]
    sound: dict[str, Any] = {"sound": "Cover", "sound_voices": 3, "sound_interval": 150}
    return _scatter(seed).replace(keyframes=keyframes, resolution=(1280, 720), fps=24, **sound)


def _calibration(seed: int) -> World:
    """Three rings of spheres around the viewer, beyond the screens, which must run unbroken across seams."""
    turn = np.radians(np.arange(0, 360, 3) + 1.5)
    ring, flat = np.array([np.cos(turn), np.sin(turn)]), np.zeros((1, len(turn)))
    x, y, z = np.hstack([turned(0, 8, 20) @ np.insert(ring, axis, flat, axis=0) for axis in range(3)])
    table = load({"x": x, "y": y, "z": z, "ring": np.repeat(["a", "b", "c"], len(turn))})
    table.name = "calibration"
    box: dict[str, Any] = {f"{axis}_range": (-1, 1) for axis in "xyz"}
    scene = Scatter(x="x", y="y", z="z", color="ring", glyph_size=0.035, **box)
    return World(table, scene, camera=Camera((0, 0, 0), (0, 0, -0.6)), guides=False, calibrate=True)


DEMOS: dict[str, Callable[[int], World]] = {
    "scatter": _scatter,
    "density": _density,
    "sound": _sound,
    "tour": _tour,
    **{
        name: partial(_display, name)
        for name in (
            "histograms",
            "jigsaw",
            "mosaic",
            "matrix",
            "calendar",
            "lens",
            "parallel",
            "star",
            "radviz",
            "hyperplanes",
            "segments",
        )
    },
    "clusters": _clusters,
    "tree": lambda seed: World(_survey(seed), Tree(auto=True, leaves=14)),
    "film": _film,
    "calibration": _calibration,
}
"""Each takes a seed."""


def _noise(random: np.random.Generator, side: int, smoothness: float, longest: float) -> Floats:
    """A fractal field of mean 0 and deviation 1, with little at wavelengths over `longest` plots."""
    frequency = np.hypot(np.fft.fftfreq(side)[:, None], np.fft.rfftfreq(side))
    amplitude = np.hypot(frequency, 1 / longest) ** -smoothness * (frequency > 0)
    field = np.fft.irfft2(amplitude * np.exp(2j * np.pi * random.random(frequency.shape)), (side, side))
    return np.asarray(field / field.std())


def _distance_to(targets: Mask) -> Floats:
    """Metres to the nearest marked plot: first along each row, then across the rows."""
    side = len(targets)
    index = np.arange(side)
    left = np.maximum.accumulate(np.where(targets, index, -side), axis=1)
    right = np.minimum.accumulate(np.where(targets, index, 2 * side)[:, ::-1], axis=1)[:, ::-1]
    along = np.square(np.minimum(index - left, right - index), dtype=np.float32)
    squared = along.copy()
    for rows in range(1, side):
        if rows * rows > squared.max():
            break
        np.minimum(squared[rows:], along[:-rows] + rows * rows, out=squared[rows:])
        np.minimum(squared[:-rows], along[rows:] + rows * rows, out=squared[:-rows])
    return np.asarray(np.sqrt(squared, dtype=np.float64) * _CELL)
