"""A rig: the screens of a room, the windows that feed them, its trackers and its speakers."""

from collections import Counter
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from scatterworld.engine.arrays import Vec3, vec3
from scatterworld.engine.devices.rigs.screen import RoomPoint, Screen
from scatterworld.engine.errors import ScatterworldError, suggestion
from scatterworld.engine.options import Options
from scatterworld.engine.stereo import EYE_DISTANCE, StereoMode
from scatterworld.engine.tracking.tracker import Tracker

PixelCount = Annotated[int, Field(ge=1, le=16384)]
"""The pixels along one side of a window or a picture."""
_Coordinate = Annotated[int, Field(ge=-65536, le=65536)]
_EYE_HEIGHT = 1.6
"""The metres from the floor to the eyes of a viewer who stands."""
_LEAST_CLEARANCE = 0.001
"""An eye must be so many metres in front of every screen."""
_AMPLE_CLEARANCE = 0.2
"""A head that is guessed should be so many metres in front of every screen."""


class RigWindow(Options):
    """A window that a rig asks for. Its fields are the keys of [[windows]], which docs/rigs.md explains."""

    name: str = Field(min_length=1)
    size: tuple[PixelCount, PixelCount] = (1920, 1080)
    position: tuple[_Coordinate, _Coordinate] | None = None
    monitor: int | None = Field(default=None, ge=0)
    fullscreen: bool = False
    border: bool = True
    stereo: StereoMode = "off"
    swap_eyes: bool = False
    node: str | None = None
    display: str | None = None


class Rig(Options):
    """A site's screens, windows, trackers and speakers, in the room's metres.

    source, path: the file or preset as messages name it, and the file's full path.
    kind: a preset has no hardware, so its window grows to hold two eyes. The desktop is made to fit a camera.
        A headset has no screens.
    speakers: their places, in the order of their channels.
    head: where the head rests, if the file says. `settled` fills it in.
    focus: the metres from there to the camera's target. By default, to the screen ahead.
    """

    source: str
    path: str | None = None
    kind: Literal["file", "preset", "desktop", "headset"] = "file"
    screens: tuple[Screen, ...] = ()
    windows: tuple[RigWindow, ...] = ()
    trackers: tuple[Tracker, ...] = ()
    speakers: Annotated[tuple[RoomPoint, ...], Field(max_length=64)] = ()
    head: RoomPoint | None = None
    focus: float | None = Field(default=None, ge=0.01, le=1e5)
    eye_distance: float = Field(default=EYE_DISTANCE, ge=0, le=1000)

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if not self.screens and self.kind != "headset":
            raise ValueError("it has no screens")
        if len(self.speakers) == 1:
            raise ValueError("speakers must list two or more places")
        names = [window.name for window in self.windows]
        for what, listed in ("screens", [screen.name for screen in self.screens]), ("windows", names):
            for name, count in Counter(listed).items():
                if count > 1:
                    raise ValueError(f"{count} {what} have the name '{name}'; give each its own")
        for screen in self.screens:
            if screen.window not in names:
                hint = suggestion(screen.window or "", names)
                raise ValueError(f"{screen.where}: there is no window '{screen.window}': {hint}")
        for name in names:
            if all(screen.window != name for screen in self.screens):
                raise ValueError(
                    f"no screen is in the window '{name}'; name it as a screen's window, or drop it"
                )
        return self

    @property
    def nodes(self) -> list[str]:
        """The names of the cluster's nodes that open its windows."""
        return list(dict.fromkeys(window.node for window in self.windows if window.node))

    def settled(self, head: Vec3 | None, eye_distance: float) -> Self:
        """The rig with a resting head. Both eyes, there or at `head`, must be in front of every screen.

        If the file gives none, the head rests at the origin, unless that is on a screen or seems to be the
        floor: then it stands up, or else steps back.
        """
        rest = self.head or self._guessed_head()
        if head is not None and self.head is None and self._clearance(rest) < _LEAST_CLEARANCE:
            rest = head
        for place, field in (rest, "its head"), (head or rest, "--head" if head else "its head"):
            for screen in self.screens:
                eyes = np.add(place, np.outer((-0.5, 0.5), (eye_distance, 0, 0)))
                if min(map(screen.clearance, eyes)) < _LEAST_CLEARANCE:
                    at = " ".join(f"{coordinate:g}" for coordinate in place)
                    fault = (
                        "is behind this screen; move the head, or give the corners as the viewer sees them"
                        if screen.shape == "flat"
                        else "is too far from its centre; move the head"
                    )
                    raise ScatterworldError(
                        f"{self.source}: {screen.where}: with {field} at {at}, an eye {fault}"
                    )
        return self.replace(head=rest)

    def _guessed_head(self) -> Vec3:
        ends = np.meshgrid((0.0, 1.0), (0.0, 1.0))
        heights = [s.points(*ends)[..., 1] for s in self.screens if s.shape in ("flat", "cylinder")]
        on_the_floor = heights and np.min(heights) > -_AMPLE_CLEARANCE and np.max(heights) > _EYE_HEIGHT / 2
        origin, standing = (0.0, 0.0, 0.0), (0.0, _EYE_HEIGHT, 0.0)
        for place in (standing, origin) if on_the_floor else (origin, standing):
            if self._clearance(place) >= _AMPLE_CLEARANCE:
                return place
        if self._clearance(origin) < -_AMPLE_CLEARANCE:
            return origin  # a screen probably faces the wrong way, which `settled` then reports
        # Start from the middle of the screens, and step back from each in turn, three times over.
        half = np.array(0.5)
        middle = vec3(np.mean([screen.points(half, half) for screen in self.screens], axis=0))
        width = max(
            float(np.linalg.norm(s.points(half, half) - s.points(0 * half, half))) for s in self.screens
        )
        for screen in self.screens * 3:
            middle = screen.kept_in_front(middle, width * (2 if len(self.screens) == 1 else 0.8))
        return vec3(np.round(middle, 3))

    def _clearance(self, place: Vec3) -> float:
        """The least clearance of a place from any screen, in metres."""
        return min((screen.clearance(place) for screen in self.screens), default=np.inf)
