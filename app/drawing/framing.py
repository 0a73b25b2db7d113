"""Finding the camera that shows all of a world, on a desktop or on a rig."""

import math

import numpy as np

from scatterworld.assembly.assembled_world import AssembledWorld
from scatterworld.assembly.assembly import Assembly
from scatterworld.drawing.extent import corners, overhang, world_radius
from scatterworld.drawing.panes import main_pane
from scatterworld.drawing.projection import is_orthographic, is_plot
from scatterworld.drawing.viewing import plane_size
from scatterworld.engine.annotations.framing import best_direction, frame_boards, frame_boxes, frame_plot
from scatterworld.engine.arrays import Floats, Vec3, vec3
from scatterworld.engine.devices.layout import Size
from scatterworld.engine.devices.rigs.rig import Rig
from scatterworld.engine.devices.rigs.viewing_geometry import viewing_geometry
from scatterworld.engine.marks.box_shape import CUBE
from scatterworld.engine.navigation import motion
from scatterworld.engine.navigation.camera import Camera
from scatterworld.engine.navigation.placement import WorldPlacement
from scatterworld.engine.navigation.vectors import plus
from scatterworld.model.screens import eye_size, picture_size
from scatterworld.model.settings import PICTURE_SIZE, Settings

_CORNER_ROOM = 0.03
"""In world units, between a box's corner and the edge of a rig's screens."""
_AMPLE_SPAN = 40.0
"""Screens that reach more degrees than this above and below the head let a box stand closer."""
_TABLE_SLOPE = 0.55
"""The tangent of the greatest angle at which the viewer looks down on a flat box."""
_WIDEST_BOARD = 42, 30
"""The degrees that a board may reach to each side and up, on screens that surround the viewer."""


def framed(world: AssembledWorld, settings: Settings | None = None, fov: float = 30) -> Camera:
    """A world's camera or, if it has none, one that shows everything, in a picture with some settings."""
    if world.camera is not None:
        return world.camera
    settings = settings or world.settings
    if caption := next((keyframe.caption for keyframe in world.keyframes if keyframe.caption), None):
        settings = settings.replace(caption=caption)  # which needs room
    return framing(world.assembly(), world.rig, settings, picture_size(world.rig, settings), fov)


def framing(
    assembly: Assembly,
    rig: Rig | None,
    settings: Settings,
    size: Size,
    fov: float = 30,
    side: Vec3 | None = None,
) -> Camera:
    """The camera that shows everything in the main pane of a frame of this size.

    On a desktop, `side` may give the unit vector from the target to the camera.
    """
    if rig is None:
        pane = main_pane(assembly, rig, settings, size)
        if is_plot(pane.assembly, rig, settings):
            return frame_plot(overhang(pane.assembly), fov)
        parallel = world_radius(pane.assembly, pane.size) if is_orthographic(rig, settings) else 0
        return _in_picture(pane.assembly, settings, eye_size(settings, pane.size), fov, parallel, side)
    found = viewing_geometry(rig)
    if found.plane is not None:
        # A flat wall is framed as a picture of its own shape and angle. A rig has no shift, so that is a pan.
        size = plane_size(found.plane)
        across, up = np.tan(np.radians(found.span))
        degrees = 2 * math.degrees(math.atan(min(up, across * size[1] / size[0])))
        camera = _in_picture(assembly, settings, size, min(max(degrees, 1), 120))
        return _backed_off(motion.pan(camera, *camera.shift).replace(shift=(0, 0), fov=fov), assembly, rig)
    if assembly.flat:
        reach = np.tan(np.radians(np.minimum(found.span, _WIDEST_BOARD)))
        degrees = 2 * math.degrees(math.atan(min(reach[1], reach[0] * 9 / 16)))
        return _in_picture(assembly, settings, PICTURE_SIZE, degrees).replace(fov=fov)
    # On screens around the viewer, the world stays level with the floor.
    camera = _in_picture(assembly, settings, PICTURE_SIZE)
    half_width = float(np.ptp(corners(assembly)[:, 0])) / 2 + 0.5 - overhang(assembly)
    away = np.subtract(camera.position, camera.target) * (1, 0, 1)
    across, up = (math.tan(math.radians(min(degrees, 80))) for degrees in found.span)
    # With room above and below, the box's nearest corner may spill onto the floor and the sides.
    nearest = 1.55 + 0.65 / up if found.span[1] > _AMPLE_SPAN else 1.3 + 1.45 / up
    distance = min(max(nearest, 1 + half_width / min(across, 2)), 100)
    # A flat box would be seen edge on, so it lies below the eyes, as a table does.
    lift = assembly.first_shape.flatness * min(up / 2, _TABLE_SLOPE) * distance
    target = plus(camera.target, (0, round(lift, 4), 0))
    position = np.round(target + away * distance / np.linalg.norm(away), 4)
    return _backed_off(Camera(position, target, fov=fov), assembly, rig)


def _in_picture(
    assembly: Assembly,
    settings: Settings,
    size: Size,
    fov: float = 30,
    parallel: float = 0,
    side: Vec3 | None = None,
) -> Camera:
    """The camera that shows everything in one flat picture, by default from where the most can be seen."""
    if assembly.flat:
        return frame_boards(fov, assembly.with_boards(settings, size).placed_boards, size, parallel)
    moving = zip(assembly.glyphs, assembly.animation_uniforms, strict=True)
    samples = [glyphs.places(uniforms, glyphs.silhouette) for glyphs, uniforms in moving]
    samples += [surface.vertices[:: len(surface.vertices) // 5000 + 1] for surface in assembly.surfaces]
    sample = np.concatenate([np.empty((0, 3)), *samples])
    if side is None and assembly.first_shape != CUBE:  # a flat box is not seen edge on, even without guides
        side = best_side(assembly, sample)
    return frame_boxes(assembly.guides(settings), corners(assembly), sample, size, fov, parallel, side)


def best_side(assembly: Assembly, sample: Floats | None = None) -> Vec3:
    """The unit vector to the camera from which boxes with guides are first seen, given some points."""
    points = np.empty((0, 3)) if sample is None else sample
    return vec3(best_direction(assembly.axes, len(corners(assembly)) // 8, points))


def _backed_off(camera: Camera, assembly: Assembly, rig: Rig) -> Camera:
    """The camera, up to twice as far away if that brings the boxes' corners onto a rig's flat screens."""
    found = viewing_geometry(rig)
    screens = (found.plane,) if found.plane else rig.screens
    if {screen.shape for screen in screens} != {"flat"}:
        return camera
    points = corners(assembly, _CORNER_ROOM)
    for factor in 1.04 ** np.arange(18):
        position = camera.target + factor * np.subtract(camera.position, camera.target)
        tried = camera.replace(position=position.round(4)) if factor > 1 else camera
        places = WorldPlacement(tried, found.anchor).to_room(points)
        if np.any([screen.shows(places, found.anchor.head.position) for screen in screens], axis=0).all():
            return tried
    return camera
