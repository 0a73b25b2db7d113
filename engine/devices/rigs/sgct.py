"""SGCT's JSON cluster files."""

import json
import math
from typing import Any

import numpy as np

from scatterworld.engine.arrays import Floats
from scatterworld.engine.devices.rigs.foreign_files import JsonObject, distinct_name
from scatterworld.engine.devices.rigs.rig import Rig, RigWindow
from scatterworld.engine.devices.rigs.screen import CORNERS, Screen, check_corners
from scatterworld.engine.errors import ScatterworldError, named, suggestion
from scatterworld.engine.navigation.pose import euler_rotation, from_quaternion
from scatterworld.engine.tracking.tracker import Tracker

_EYE_SEPARATION, _PLANE_DISTANCE, _DOME_RADIUS = 0.06, 10.0, 7.4
"""SGCT's own defaults."""
_STEREO: dict[str, Any] = {
    **dict.fromkeys(("none", "no_stereo", "test", "dummy"), "off"),
    **dict.fromkeys(("active", "quadbuffer"), "quad-buffer"),
    **dict.fromkeys(("anaglyph_red_cyan", "anaglyph_amber_blue", "anaglyph_wimmer"), "anaglyph"),
    "checkerboard": "checkerboard",
    "vertical_interlaced": "interlaced",
    "side_by_side": "side-by-side",
    "top_bottom": "top-bottom",
}
_APPROXIMATED = ("test", "dummy", "anaglyph_amber_blue", "anaglyph_wimmer")
"""The stereo modes that are shown as a similar one, with a notice."""


def read_sgct(text: str, source: str) -> tuple[Rig, list[str]]:
    """The rig in an SGCT file's text, and what the file asks for that the rig leaves out."""
    try:
        top = JsonObject(json.loads(text))
    except (ValueError, RecursionError) as error:
        raise ScatterworldError(f"it is not valid JSON: {error}") from None
    if "nodes" not in top:
        raise ScatterworldError("it has no 'nodes', so it is not an SGCT cluster file")
    for key in "version", "masteraddress", "meta", "generator", "$schema":  # these ask for nothing drawn
        top.take(key)
    user, *others = top.children("users") or [JsonObject({})]
    head, user_name = user.numbers("pos", "xyz", (0, 0, 0)), user.take("name")
    unused = [other.path for other in others]
    for other in others:
        other.dismiss()
    trackers = _trackers(top, user)
    screens: list[Screen] = []
    windows: list[RigWindow] = []
    nodes: list[str] = []
    for node in top.children("nodes"):
        nodes.append(distinct_name(str(node.take("address", "node")), nodes))
        node.take("port")
        for window in node.children("windows"):
            name = distinct_name(str(window.take("name") or "window"), (w.name for w in windows))
            flips = {f"flip_{axis}": window.take(f"mirror{axis}", False) for axis in "xy"}
            before = len(screens)
            mono = _STEREO.get(str(window.peek("stereo") or "none")) == "off"
            if window.take("draw3d") is False:
                unused.append(f"{window.name_of('draw3d')} (the world is drawn)")
            for viewport in window.children("viewports"):
                if viewport.take("user", user_name) != user_name:
                    unused.append(viewport.name_of("user"))
                if not viewport.take("tracked") and trackers:
                    unused.append(f"{viewport.name_of('tracked')} (it follows the head)")
                if shape := _shape_keys(viewport.child("projection"), head, unused):
                    own = {"name": distinct_name(name, (s.name for s in screens)), "window": name, **flips}
                    placing = _viewport_keys(viewport, mono, **flips)
                    with named(viewport.path):
                        screens.append(Screen(**own, **shape, **placing, where=f"{viewport.path}.projection"))
            if len(screens) > before:
                windows.append(_window(window, name, nodes[-1], unused))
    if not screens:
        reasons = f": {', '.join(unused)}" if unused else ""
        raise ScatterworldError(f"it has no viewport that can be drawn{reasons}")
    separation = user.number("eyeseparation", _EYE_SEPARATION)
    rig = Rig(
        source=source,
        screens=tuple(screens),
        windows=tuple(windows),
        trackers=tuple(trackers),
        head=head,
        eye_distance=separation,
    )
    return rig, unused + top.unused()


def _window(window: JsonObject, name: str, node: str, unused: list[str]) -> RigWindow:
    given = str(window.take("stereo", "none"))
    if (stereo := given.removesuffix("_inverted")) not in _STEREO:
        raise ScatterworldError(
            f"{window.name_of('stereo')} cannot be '{given}': {suggestion(given, _STEREO)}"
        )
    if stereo in _APPROXIMATED:
        unused.append(f"{window.name_of('stereo')} {given} (it is {_STEREO[stereo]})")
    window.take("id")
    size, position = window.numbers("size", "xy", (1920, 1080)), window.numbers("pos", "xy")
    monitor = window.take("monitor")
    with named(window.path):
        return RigWindow(
            name=name,
            node=node,
            size=size,
            position=position,
            monitor=None if monitor == -1 else monitor,
            fullscreen=window.take("fullscreen", False),
            border=window.take("border", True),
            stereo=_STEREO[stereo],
            swap_eyes=given != stereo,
        )


def _viewport_keys(viewport: JsonObject, mono: bool, flip_x: bool, flip_y: bool) -> dict[str, Any]:
    """A screen's `viewport` and `eye`, from an SGCT viewport.

    SGCT counts from a window's lower left, mirrors the whole window, and heeds `eye` only in mono.
    """
    left, bottom = viewport.numbers("pos", "xy", (0, 0))
    width, height = viewport.numbers("size", "xy", (1, 1))
    eye = viewport.take("eye")
    if flip_x:
        left = 1 - left - width
    top = bottom if flip_y else 1 - bottom - height
    corner = [0 if -0.001 < edge < 0 else round(edge, 9) for edge in (left, top)]  # the file's are rounded
    viewport.take("type")
    return {
        "viewport": (*corner, width, height),
        "eye": eye if mono and eye != "center" else None,
    }


def _shape_keys(projection: JsonObject, head: Any, unused: list[str]) -> dict[str, Any] | None:
    """The keys that give a screen its shape and place, or None if the projection is not supported."""
    kind = projection.take("type")
    if kind == "ProjectionPlane":
        names = ["lowerleft", "upperleft", "upperright"]
        corners = np.array([list(map(projection.child(name).number, "xyz")) for name in names])
        with named(projection.path):
            check_corners(corners, names)
    elif kind in ("PlanarProjection", "TextureMappedProjection"):
        corners = _corners_from_angles(projection)
        if kind == "TextureMappedProjection":
            unused.append(f"the texture mapping of {projection.path}")
    elif kind == "FisheyeProjection":
        radius = projection.number("diameter", 2 * _DOME_RADIUS) / 2
        angles = {"degrees": projection.number("fov", 180), "tilt": projection.number("tilt", 0)}
        projection.take("quality")
        return {"shape": "fisheye", "centre": head, "radius": radius, **angles}
    elif kind == "EquirectangularProjection":
        projection.take("quality")
        return {"shape": "equirect", "centre": head, "radius": _DOME_RADIUS}
    else:
        unused.append(f"{projection.path} of the type {kind} (the viewport is left out)")
        projection.dismiss()
        return None
    lower_left, upper_left, upper_right = corners
    return dict(zip(CORNERS, (lower_left, lower_left + upper_right - upper_left, upper_right), strict=True))


def _corners_from_angles(projection: JsonObject) -> Floats:
    """A planar projection's lower left, upper left and upper right corners, from its field of view."""
    fov = projection.child("fov")
    reach = {}  # the tangent of the angle to each side
    for whole, sides in ("hfov", ("left", "right")), ("vfov", ("down", "up")):
        half = fov.number(whole) / 2 if whole in fov else None
        for side in sides:
            if not abs(degrees := fov.number(side, half)) < 90:
                raise ScatterworldError(f"{fov.path} reaches {degrees:g}° {side}; a plane reaches under 90°")
            reach[side] = math.tan(math.radians(degrees))
        if sum(reach[side] for side in sides) <= 0:
            raise ScatterworldError(f"{fov.path} spans no angle from {sides[0]} to {sides[1]}")
    left, right, down, up = reach.values()
    corners = np.array([(-left, -down, -1), (-left, up, -1), (right, up, -1)])
    corners *= projection.number("distance", fov.number("distance", _PLANE_DISTANCE))
    return np.asarray(
        corners @ _rotation(projection.child("orientation")).T + projection.numbers("offset", "xyz", 0)
    )


def _rotation(orientation: JsonObject) -> Floats:
    if "w" not in orientation:
        return euler_rotation(*(orientation.number(angle, 0) for angle in ("yaw", "pitch", "roll")))
    x, y, z, w = map(orientation.number, "xyzw")
    if not 1e-6 < math.hypot(x, y, z, w) < 1e6:
        raise ScatterworldError(f"{orientation.path} is not a rotation")
    return from_quaternion(x, y, z, w)


def _trackers(top: JsonObject, user: JsonObject) -> list[Tracker]:
    """The VRPN sensor that the first user follows. Other devices are left unused."""
    tracking = user.child("tracking")
    wanted = tracking.take("tracker"), tracking.take("device")
    for tracker in top.children("trackers"):
        name = tracker.take("name")
        for device in tracker.children("devices"):
            if (name, device.take("name")) == wanted and (sensors := device.children("sensors")):
                sender, _, address = str(sensors[0].take("vrpnaddress", "")).partition("@")
                sensor, scale = max(int(sensors[0].number("id", 0)), 0), tracker.number("scale", 1)
                origin = tracker.numbers("offset", "xyz")
                with named(sensors[0].path):
                    head = f"{sender}:{sensor}"
                    return [Tracker(protocol="vrpn", address=address, head=head, scale=scale, origin=origin)]
    if any(wanted):
        raise ScatterworldError(f"{tracking.path} names no tracker and device with a sensor")
    return []
