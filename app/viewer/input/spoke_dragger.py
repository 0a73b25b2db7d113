"""The manual tour: dragging the tip of a spoke, which is a column's projected axis, turns the projection."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import glfw
import numpy as np

from scatterworld.assembly.assembled_world import AssembledWorld
from scatterworld.assembly.assembly import Assembly
from scatterworld.engine.arrays import Floats, vec3
from scatterworld.engine.devices.events import InputEvent
from scatterworld.engine.mining.projections import orthonormal, steered
from scatterworld.scenes.tour.views import SPOKE_LENGTH
from scatterworld.viewer.backends.window import WindowBackend
from scatterworld.viewer.editing.session import Session

_GRIP_PIXELS = 14
"""How near to a spoke's tip a press must be, on a screen of scale 1."""


@dataclass(frozen=True, eq=False)
class _SpokeGrip:
    """The spoke that is being dragged, as it was at the press.

    scene, column: the indices of the tour among the scenes, and of the spoke among the tour's columns.
    basis: the projection, columns × 3.
    centre, tip: the spoke's ends in the world.
    """

    scene: int
    column: int
    basis: Floats
    centre: Floats
    tip: Floats


class SpokeDragger:
    """Lets the mouse drag a tour's spokes. A grand or a guided tour then becomes a manual one.

    shown: gives the world that shows, and its assembly at the present time.
    """

    def __init__(
        self, backend: WindowBackend, session: Session, shown: Callable[[], tuple[AssembledWorld, Assembly]]
    ) -> None:
        self._backend, self._session, self._shown = backend, session, shown
        self._grip: _SpokeGrip | None = None

    def handle(self, event: InputEvent) -> bool:
        """Act on an event, and say whether it is consumed. Only a press on a spoke's tip is."""
        if event.kind == "press" and event.code == glfw.MOUSE_BUTTON_LEFT:
            self._grip = self._grip_at(event.x, event.y)
            return self._grip is not None
        if event.kind in ("release", "blur"):
            self._grip = None
        elif event.kind == "move" and self._grip is not None:
            self._drag_to(self._grip, event.x, event.y)
        return False

    def _grip_at(self, x: float, y: float) -> _SpokeGrip | None:
        world, assembly = self._shown()
        view_pixel = self._backend.view_pixel(x, y)
        if view_pixel is None or not world.settings.guides:  # spokes are guides, so they are hidden then
            return None
        for scene, (state, (_, offset)) in enumerate(
            zip(assembly.animation_states, assembly.parts, strict=False)
        ):
            if state.axes is not None and state.axes.spokes:
                tips = np.array([tip for _, tip in state.axes.spokes])
                pixels_away = np.linalg.norm(
                    view_pixel.view.project(tips + offset)[0] - (view_pixel.x, view_pixel.y), axis=1
                )
                column = int(np.argmin(np.nan_to_num(pixels_away, nan=math.inf)))
                if pixels_away[column] < _GRIP_PIXELS * self._backend.window.density:
                    tip = tips[column] + offset
                    return _SpokeGrip(scene, column, orthonormal(tips), np.array(offset), tip)
        return None

    def _drag_to(self, grip: _SpokeGrip, x: float, y: float) -> None:
        if (view_pixel := self._backend.view_pixel(x, y)) is None:
            return
        # The tip moves in the plane through it that is parallel to the picture.
        view = view_pixel.view
        tip = np.array(view.point_at(view_pixel.x, view_pixel.y, view.seen(vec3(grip.tip))[2]))
        basis = steered(grip.basis, grip.column, (tip - grip.centre) / SPOKE_LENGTH)
        options = {
            "mode": "manual",
            "frame": basis.round(5).ravel().tolist(),
            "steer": None,
            "guide": None,
            "view": None,
        }
        self._session.set_options(grip.scene, options, grip)
