"""The rig that a world's settings name, and the size of the picture that they ask for."""

from collections.abc import Mapping
from functools import lru_cache

from scatterworld.engine.devices.layout import Size, arrange
from scatterworld.engine.devices.rigs.presets import desktop_rig
from scatterworld.engine.devices.rigs.rig import Rig, RigWindow
from scatterworld.engine.navigation.camera import Camera
from scatterworld.engine.navigation.pose import Pose
from scatterworld.engine.navigation.view import Rect
from scatterworld.model.settings import PICTURE_SIZE, Settings

_LONGEST_SIDE = 16384
"""In pixels: the largest texture that most cards have."""


def picture_size(rig: Rig | None, settings: Settings) -> Size:
    """The size of a picture of a world: its `resolution`, or else that of all its rig's windows."""
    if settings.resolution or rig is None or not rig.windows:
        return settings.resolution or PICTURE_SIZE
    (width, height), _ = arranged_windows(rig.windows, None)
    across, down = eyes_across_and_down(settings) if rig.kind == "preset" else (1, 1)
    shrink = max(across * width / _LONGEST_SIDE, down * height / _LONGEST_SIDE, 1)
    return round(across * width / shrink), round(down * height / shrink)


def desktop_for(settings: Settings, camera: Camera, size: Size) -> Rig:
    """A rig of one screen that shows just what a camera would, for when stereo or sound needs a room."""
    return _desktop(camera.fov, camera.shift, eye_size(settings, size))


def for_a_picture(rig: Rig) -> Rig:
    """The rig with its quad-buffered windows side by side, as one picture can hold them."""
    windows = [w.replace(stereo="side-by-side") if w.stereo == "quad-buffer" else w for w in rig.windows]
    return rig.replace(windows=windows)


def resting_head(rig: Rig | None, settings: Settings) -> Pose:
    """Where the head is in the room while nothing tracks it."""
    return Pose(settings.head or (rig and rig.head) or (0.0, 0.0, 0.0))


@lru_cache(maxsize=8)
def arranged_windows(
    windows: tuple[RigWindow, ...], whole: Size | None
) -> tuple[Size, Mapping[RigWindow, Rect]]:
    """The size of a frame that holds all of a rig's windows, and each one's place. `whole` sets that size."""
    return arrange({window: window.size for window in windows}, whole)


def eyes_across_and_down(settings: Settings) -> tuple[int, int]:
    """Into how many columns and rows a frame is divided, among eyes whose pixels are square."""
    mode = None if settings.squeeze else settings.stereo
    return 2 if mode == "side-by-side" else 1, 2 if mode == "top-bottom" else 1


def eye_size(settings: Settings, size: Size) -> Size:
    """The size of one eye's picture, in a frame of some size."""
    across, down = eyes_across_and_down(settings)
    return max(size[0] // across, 1), max(size[1] // down, 1)


@lru_cache(maxsize=4)
def _desktop(fov: float, shift: tuple[float, float], size: Size) -> Rig:
    return desktop_rig(Camera(fov=fov, shift=shift), size)
