"""How each pane of a frame is seen: the main one through the world's camera, and each other by its own."""

from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

from scatterworld.assembly.assembly import Assembly
from scatterworld.drawing.panes import Pane, panes_of
from scatterworld.drawing.viewing import CameraViewing, RoomViewing, Viewing, view_world
from scatterworld.engine.annotations.framing import frame_boards
from scatterworld.engine.devices.layout import Size
from scatterworld.engine.devices.rigs.rig import Rig
from scatterworld.engine.navigation.camera import Camera
from scatterworld.engine.navigation.pose import Pose
from scatterworld.model.settings import Settings

_frame_boards = lru_cache(maxsize=16)(frame_boards)


class Tiling(NamedTuple):
    """A frame of several panes, or of one that is not the main one, with how each is viewed."""

    size: Size
    panes: tuple[tuple[Pane, Viewing], ...]


def view_panes(
    assembly: Assembly,
    rig: Rig | None,
    settings: Settings,
    camera: Camera,
    size: Size,
    head: Pose | None = None,
    in_room: bool = False,
    pane_cameras: Mapping[int, Camera] | None = None,
) -> Tiling | Viewing:
    """A frame of a world. The arguments from `rig` to `in_room` are those of `view_world`.

    pane_cameras: the cameras of the displays that the user has moved, by their scenes' indices. By default,
        they are those in the settings.
    """
    panes = panes_of(assembly, rig, settings, size)
    if panes[0].assembly is assembly:
        return view_world(rig, settings, camera, size, head, in_room, assembly)
    cameras = settings.cameras_by_pane if pane_cameras is None else pane_cameras

    def viewing_of(pane: Pane) -> Viewing:
        if pane.main:
            return view_world(None, settings, camera, pane.size, head, in_room, pane.assembly)
        return CameraViewing(cameras.get(pane.scene) or resting_camera(pane, settings), pane.size)

    return Tiling(size, tuple((pane, viewing_of(pane)) for pane in panes))


def rooms_of(assembly: Assembly, viewing: Tiling | Viewing) -> list[tuple[Assembly, RoomViewing]]:
    """The marks and the viewing of the pane that is seen in a room, if there is one. Only the main one is."""
    if isinstance(viewing, Tiling):
        return [(pane.assembly, own) for pane, own in viewing.panes if isinstance(own, RoomViewing)]
    return [(assembly, viewing)] if isinstance(viewing, RoomViewing) else []


def resting_camera(pane: Pane, settings: Settings) -> Camera:
    """The camera that shows all of a display's pane: pixel for pixel, unless its cells rise."""
    return _frame_boards(
        Camera().fov, pane.assembly.with_boards(settings, pane.size).placed_boards, pane.size
    )
