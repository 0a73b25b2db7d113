"""The manual tour: dragging the tip of a column's axis turns the projection."""

import math
from dataclasses import dataclass

import glfw
import numpy as np

from scatterworld.engine.arrays import Floats
from scatterworld.engine.devices.events import Event
from scatterworld.engine.mining.projections import orthonormal, steered
from scatterworld.scenes.itineraries import SPOKE_LENGTH
from scatterworld.viewer.director import Director
from scatterworld.viewer.outlets import Outlet
from scatterworld.viewer.session import Session

_GRIP_PIXELS = 14


@dataclass(frozen=True, eq=False)
class _Grip:
    scene: int
    column: int
    frame: Floats
    centre: Floats
    tip: Floats


class SpokeDragger:
    """A grand or a guided tour becomes a manual one when an axis is dragged."""

    def __init__(self, outlet: Outlet, session: Session, director: Director) -> None:
        self._outlet, self._session, self._director = outlet, session, director
        self._grip: _Grip | None = None

    def handle(self, event: Event) -> bool:
        """Whether it keeps an event to itself."""
        if event.kind == "press" and event.code == glfw.MOUSE_BUTTON_LEFT:
            self._grip = self._grip_at(event.x, event.y)
            return self._grip is not None
        if event.kind in ("release", "blur"):
            self._grip = None
        elif event.kind == "move" and (grip := self._grip) and (ray := self._ray(event.x, event.y)):
            eye, direction, ahead = ray
            place = eye + direction * ((grip.tip - eye) @ ahead) / (direction @ ahead)
            frame = steered(grip.frame, grip.column, (place - grip.centre) / SPOKE_LENGTH)
            options = {
                "mode": "manual",
                "frame": frame.round(5).ravel().tolist(),
                "steer": None,
                "guide": None,
            }
            self._session.set_options(grip.scene, options | {"view": None}, grip)
        return False

    def _grip_at(self, x: float, y: float) -> _Grip | None:
        assembly, sight = self._director.assembly, self._outlet.sight(x, y)
        if sight is None or not self._director.shown.settings.guides:
            return None
        for scene, (now, (_, offset)) in enumerate(zip(assembly.instants, assembly.parts, strict=False)):
            if now.axes is not None and now.axes.spokes:
                tips = np.array([tip for _, tip in now.axes.spokes])
                away = np.linalg.norm(sight.view.project(tips + offset)[0] - (sight.x, sight.y), axis=1)
                column = int(np.argmin(np.nan_to_num(away, nan=math.inf)))
                if away[column] < _GRIP_PIXELS * self._outlet.window.density:
                    return _Grip(scene, column, orthonormal(tips), np.array(offset), tips[column] + offset)
        return None

    def _ray(self, x: float, y: float) -> tuple[Floats, Floats, Floats] | None:
        if (sight := self._outlet.sight(x, y)) is None:
            return None
        return (
            np.array(sight.view.eye),
            np.array(sight.view.ray(sight.x, sight.y)),
            np.array(sight.view.axes[2]),
        )
