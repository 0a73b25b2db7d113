"""Worlds that between them use every pass and every kind of shader."""

from pathlib import Path

import numpy as np

import scatterworld as sw
from support import ROOT, UNIT_BOX, blobs

STORED_SCENES = Path(ROOT, "tests", "app", "stored", "scenes")
AXES = {"x": "x", "y": "y", "z": "z"}
_EVERYTHING = {"shape": "kind", "size": "u", "orientation": "x", "texture": "group", "brightness": "y"}
KINDS = {
    "spheres": lambda t: sw.World(t, sw.Scatter(**AXES, color="group")),
    "every channel, filtered": lambda t: sw.World(
        t, sw.Scatter(**AXES, color="u", opacity="group", **_EVERYTHING), where="u > 0.1"
    ),
    "ghosts": lambda t: sw.World(t, sw.Scatter(**AXES, glyph="cube"), select="u > 0.5"),
    "translucent": lambda t: sw.World(t, sw.Scatter(**UNIT_BOX, glyph_opacity=0.3), antialias=False),
    "two translucent clouds": lambda t: sw.World(
        t, sw.Scatter(**AXES, glyph_opacity=0.3), sw.Scatter(x="u", y="y", z="z", glyph_opacity=0.5)
    ),
    "surfaces": lambda t: sw.World(t, sw.Density(**AXES, grid=24), sw.Scatter(**AXES), select="u > 0.5"),
    "wireframes": lambda t: sw.World(t, sw.Density(**AXES, grid=24, style="wireframe", surface_opacity=1)),
    "pixel displays": lambda t: sw.World(
        t, sw.Scatter(**AXES), sw.Matrix(), sw.Histograms(), sw.Parallel(), select="u > 0.5"
    ),
    "a window of time": lambda t: sw.World(
        t,
        sw.Scatter(**AXES, time="u", time_width=0.3, amplitude="kind", color="x", color_cycle=1),
        clearing=0.2,
    ),
    "a tour": lambda t: sw.World(t, sw.Tour(mode="grand", glyph_opacity=0.6)),
    "stereo": lambda t: sw.World(t, sw.Scatter(**AXES), stereo="anaglyph", antialias=False),
    "four walls in stereo": lambda t: sw.World(
        t, sw.Scatter(**AXES), rig="cave4", stereo="side-by-side", select="u > 0.5", antialias=False
    ),
    "a dome": lambda t: sw.World(t, sw.Scatter(**AXES), rig="dome", antialias=False),
}


def world_of(kind, rows):
    return KINDS[kind](blobs(rows))


def turning(frame, distance=5.0):
    return sw.Camera((distance * np.sin(frame / 40), 0.3, distance * np.cos(frame / 40)))


def stored_scene(name):
    """A small world of one scene, with about half of its rows selected."""
    return sw.World.open(STORED_SCENES / f"{name}.toml").replace(resolution=(320, 200), select="u > 0.5")
