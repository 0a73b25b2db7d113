"""Demonstration worlds, made from generated data so that they need no download."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from scatterworld.demo import structures
from scatterworld.demo.structures import synthetic
from scatterworld.demo.terrain import CELL, terrain_survey
from scatterworld.engine.arrays import Vec3
from scatterworld.engine.data.load import load
from scatterworld.engine.data.table import Table
from scatterworld.engine.errors import counted, say
from scatterworld.engine.navigation import motion
from scatterworld.engine.navigation.camera import Camera
from scatterworld.engine.navigation.pose import euler_rotation
from scatterworld.model.keyframes import Keyframe
from scatterworld.model.registry import SCENES
from scatterworld.scenes.density.scene import Density
from scatterworld.scenes.displays.calendar.scene import Calendar
from scatterworld.scenes.models.clusters.scene import Clusters
from scatterworld.scenes.models.tree.scene import Tree
from scatterworld.scenes.scatter.scene import Scatter
from scatterworld.scenes.tour.scene import Tour
from scatterworld.world import World

_OPTIONS: dict[str, dict[str, Any]] = {
    "jigsaw": {"sort": "Elevation (m)"},
    "lens": {"sort": "Elevation (m)", "color": "Cover"},
    "segments": {"purity": 0.45},
}


def _survey(seed: int) -> Table:
    table = synthetic("terrain", terrain_survey(seed))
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
        return World(_survey(seed), SCENES[name](**_OPTIONS.get(name, {})))
    columns = terrain_survey(seed)
    days = np.datetime64("2024-01-01") + (columns["Northing (m)"] / CELL * 0.61).astype(int)
    table = synthetic("terrain", {"Surveyed": days, **columns})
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
    table = synthetic("clouds", {"x": x, "y": y, "z": z})
    return World(table, Scatter(x="x", y="y", z="z", color="cluster", glyph_size=0.012), Clusters())


def _film(seed: int) -> World:
    """Outside, inside, surfaces and time, with sound."""
    wide = Camera((3.9, 2.1, 6.6), (0, -0.1, 0), shift=(-0.08, 0.03))
    inside = Camera((-0.25, -0.12, -0.2), (-0.45, -0.2, -0.9), fov=62)
    surfaces = {"type": "density", "by": "Cover", "z": "Slope (°)", "levels": [0.15], "surface_opacity": 0.85}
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
    x, y, z = np.hstack([euler_rotation(0, 8, 20) @ np.insert(ring, axis, flat, axis=0) for axis in range(3)])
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
    "itemsets": structures.shop,
    "network": structures.society,
    "web": structures.site,
    "film": _film,
    "calibration": _calibration,
}
"""Each takes a seed."""
