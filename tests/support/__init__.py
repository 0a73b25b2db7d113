"""Helpers shared by the tests."""

import ast
import gc
import os
import subprocess
import sys
from pathlib import Path

import numpy as np

import scatterworld as sw

ROOT = Path(__file__).parents[2]
STORED = ROOT / "tests" / "app" / "stored"
"""What released versions wrote or promised. These files are never edited."""
DATA = Path(os.environ.get("SCATTERWORLD_DATA", ROOT.parent / "shared" / "data"))
FRONT = sw.Camera(position=(0, 0, 5))
UNIT_BOX = {"x": "x", "y": "y", "z": "z", "x_range": (-1, 1), "y_range": (-1, 1), "z_range": (-1, 1)}
"""With these options, the columns x, y and z are world coordinates."""
UNIT_WORDS = [word for axis in "xyz" for word in (f"--{axis}", axis, f"--{axis}-range", -1, 1)]
BARE = {"guides": False, "background": "black", "antialias": False}


def parsed(path):
    """A source file's syntax tree. Python 3.11 fails if a finalizer parses meanwhile, as for a traceback."""
    gc.disable()
    try:
        return ast.parse(path.read_bytes())
    finally:
        gc.enable()


def placed(table, settings=None, **options):
    """A world of nothing but glyphs, at the coordinates that the table gives."""
    return sw.World(table, sw.Scatter(**UNIT_BOX, **options), **{**BARE, **(settings or {})})


def picture(world, camera=FRONT, size=(320, 240), **options):
    with sw.Renderer(world, size, **options) as renderer:
        return renderer.draw(camera)


def blobs(rows, seed=0):
    """Three overlapping clouds in the unit box, with columns to style them by."""
    random = np.random.default_rng(seed)
    group = random.integers(0, 3, rows)
    points = random.uniform(-0.4, 0.4, (3, 3))[group] + random.normal(0, 0.2, (rows, 3))
    x, y, z = np.clip(points, -1, 1).T
    return {
        "x": x,
        "y": y,
        "z": z,
        "group": group,
        "kind": random.integers(0, 6, rows),
        "u": random.random(rows),
    }


def lit(image):
    """Where a picture on black shows anything."""
    return image.any(axis=2)


def headless(**changes):
    """The environment, with no display."""
    return {**{k: v for k, v in os.environ.items() if k not in ("DISPLAY", "WAYLAND_DISPLAY")}, **changes}


def run(*words, cwd=None, **environment):
    """Run the command in a process of its own."""
    command = [sys.executable, "-m", "scatterworld", *map(str, words)]
    return subprocess.run(
        command, capture_output=True, text=True, cwd=cwd, env=headless(**environment), timeout=120
    )


def centre_of(image, channel):
    """The middle of the pixels in which red, green or blue prevails, as x and y."""
    others = np.delete(image, channel, axis=2).max(axis=2).astype(int)
    rows, columns = np.nonzero((image[..., channel] > 25) & (image[..., channel] > 2 * others))
    assert len(rows), f"nothing shows in channel {channel}"
    return columns.mean() + 0.5, rows.mean() + 0.5
