"""Rigs that need no file. Each has one window, so it also serves as a preview on a desktop."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from scatterworld.engine.devices.rigs.rig import Rig, RigWindow
from scatterworld.engine.devices.rigs.screen import CORNERS, Screen
from scatterworld.engine.navigation.camera import Camera
from scatterworld.engine.navigation.pose import euler_rotation

_HEAD = 0.0, 1.6, 0.0
_FACES = {
    "left": (-90, 0, 0, 1),
    "front": (0, 0, 1, 1),
    "right": (90, 0, 2, 1),
    "floor": (0, -90, 1, 2),
    "back": (180, 0, 3, 1),
    "ceiling": (0, 90, 1, 0),
}
"""The yaw and pitch toward each face of a cube, and its column and row when the cube is unfolded."""
_FACE_PIXELS = 1024


def _preset(source: str, size: tuple[int, int], *screens: dict[str, Any], **others: Any) -> Rig:
    return Rig(
        source=source,
        screens=tuple(
            Screen(**screen, window=source, where=f"screen '{screen['name']}'") for screen in screens
        ),
        windows=(RigWindow(name=source, size=size),),
        **{"kind": "preset", "head": _HEAD, **others},
    )


def _flat(name: str, left: float, right: float, bottom: float, top: float, z: float) -> dict[str, Any]:
    """The keys of an upright screen that faces along z, from its edges in metres."""
    corners = {
        "lower_left": (left, bottom, z),
        "lower_right": (right, bottom, z),
        "upper_right": (right, top, z),
    }
    return {"name": name, **corners}


def _cave(count: int) -> Rig:
    """A CAVE with the first `count` faces of a 3 m cube. The origin is in the middle of its floor."""
    columns, rows, first_row = (3, 2, 1) if count == 4 else (4, 3, 0)
    screens = []
    for name, (yaw, pitch, column, row) in list(_FACES.items())[:count]:
        corners = np.array([(-1, -1, -1), (1, -1, -1), (1, 1, -1)]) @ euler_rotation(yaw, pitch).round().T
        placed = dict(zip(CORNERS, 1.5 * corners + (0, 1.5, 0), strict=True))
        viewport = column / columns, (row - first_row) / rows, 1 / columns, 1 / rows
        screens.append({"name": name, "viewport": viewport, **placed})
    return _preset(f"cave{count}", (columns * _FACE_PIXELS, rows * _FACE_PIXELS), *screens)


def _curved(name: str, size: tuple[int, int], focus: float | None = None, **screen: Any) -> Rig:
    return _preset(name, size, {"name": name, "centre": _HEAD, **screen}, focus=focus)


PRESETS: dict[str, Callable[[], Rig]] = {
    "wall": lambda: _preset("wall", (1920, 1080), _flat("wall", -2, 2, 0.475, 2.725, -3)),
    "cave4": partial(_cave, 4),
    "cave6": partial(_cave, 6),
    "panorama": partial(
        _curved,
        "panorama",
        (3840, 1284),
        shape="cylinder",
        centre=(0, 1.75, 0),
        radius=3.75,
        height=3.5,
        degrees=160,
    ),
    "dome": partial(_curved, "dome", (2048, 2048), shape="fisheye", radius=5),
    "equirect": partial(_curved, "equirect", (3072, 1536), 2.0, shape="equirect", radius=1000),
    "openxr": lambda: Rig(source="openxr", kind="headset", head=(0, 0, 0), focus=1.3),
}


def desktop_rig(camera: Camera, size: tuple[int, int]) -> Rig:
    """A screen 1 m high that fills the camera's field of view from a head at the origin.

    Things at infinity then lie one eye distance apart on it, whatever the field of view.
    """
    distance = 0.5 / np.tan(np.radians(camera.fov / 2))
    right, up = camera.shift
    aspect = size[0] / size[1]
    screen = _flat("desktop", -aspect / 2 - right, aspect / 2 - right, -0.5 - up, 0.5 - up, -distance)
    return _preset("desktop", size, screen, kind="desktop", head=(0, 0, 0), focus=distance)
