"""Fitting the view: framing the world in its pane of the window."""

import time
from typing import NamedTuple

from scatterworld.drawing.framing import framing
from scatterworld.drawing.panes import is_tiled, main_pane
from scatterworld.drawing.projection import is_orthographic, is_plot
from scatterworld.engine.arrays import Vec3
from scatterworld.engine.marks.plots import is_sheet
from scatterworld.engine.navigation.camera import Camera
from scatterworld.viewer.backends.window import WindowBackend
from scatterworld.viewer.editing.session import Session
from scatterworld.viewer.input.camera_controller import CameraController


class _AutomaticCamera(NamedTuple):
    """A camera that was fitted to show everything, and all that the fit depended on.

    side: the unit vector from its target to it, if the user chose that.
    """

    camera: Camera
    key: object
    side: Vec3 | None = None


class ViewFitter:
    """Finds the camera that shows everything, and fits it again as things change, until the user moves it.

    first_camera: the world's own camera, or else the automatic one.
    """

    def __init__(self, backend: WindowBackend, session: Session) -> None:
        self._backend, self._session = backend, session
        self._last_contents, self._last_plot = self._contents(), self._plotted()
        self.first_camera = session.world.camera or self._framing()
        self._automatic = (
            None if session.world.camera else _AutomaticCamera(self.first_camera, self._framing_key())
        )

    def update(self, controller: CameraController) -> None:
        """Follow the world and the picture's size. Call it before each frame."""
        contents, automatic = self._contents(), self._automatic
        plot, side = self._plotted(), controller.wanted_side
        controller.wanted_side = None
        if plot != self._last_plot:  # no glide leads to other axes, or between a plot and a box
            controller.jump_to(self._fit(None))
        elif side is not None:
            controller.glide_to(self._fit(side), time.perf_counter())
        elif automatic and controller.camera == automatic.camera and self._framing_key() != automatic.key:
            controller.camera = self._fit(automatic.side)
        elif contents != self._last_contents and self._session.world.rig is None:
            self.see_all(controller)
        self._last_contents, self._last_plot = contents, plot

    def see_all(self, controller: CameraController) -> None:
        """Glide to the automatic camera. A headset jumps, since a glide that is not steered can sicken."""
        camera = self._fit(None)
        if self._backend.head_mounted:
            controller.jump_to(camera)
        else:
            controller.glide_to(camera, time.perf_counter())

    def _fit(self, side: Vec3 | None) -> Camera:
        """The camera that shows everything, which becomes the automatic one."""
        self._automatic = _AutomaticCamera(self._framing(side), self._framing_key(), side)
        return self._automatic.camera

    def _plotted(self) -> object:
        """The x and y axes of the main pane if it is a 2D plot, and otherwise None."""
        world = self._session.world
        assembly = main_pane(world.assembly(), world.rig, world.settings, self._backend.size).assembly
        return assembly.axes[0].axes if is_plot(assembly, world.rig, world.settings) else None

    def _framing(self, side: Vec3 | None = None) -> Camera:
        world = self._session.world
        fov = (world.camera or Camera()).fov
        return framing(world.assembly(), world.rig, world.settings, self._backend.size, fov, side)

    def _contents(self) -> object:
        """What the main pane holds, as far as a change in that leaves the user's camera with no meaning.

        In tiles that is only whether it is flat. In a room, a new scene might lie unseen.
        """
        world = self._session.world
        assembly = world.assembly()
        if is_tiled(world.rig, world.settings):
            return assembly.flat
        return len(assembly.axes), len(assembly.board_scenes)

    def _framing_key(self) -> object:
        """The shapes of the main pane and of its scenes. The automatic camera follows a change in them."""
        world = self._session.world
        pane = main_pane(world.assembly(), world.rig, world.settings, self._backend.size)
        risen = [bool(getattr(world.scenes[index], "rise", 0)) for index in pane.assembly.board_scenes]
        reaches = [(axes.reach, axes.shape, is_sheet(axes)) for axes in pane.assembly.axes]
        parallel = is_orthographic(world.rig, world.settings)
        return pane.size, world.settings.stereo, world.settings.squeeze, parallel, risen, reaches
