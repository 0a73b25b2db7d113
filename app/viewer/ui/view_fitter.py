"""Fitting the view: framing the world in the window, clear of the panel."""

import time
from typing import NamedTuple

from scatterworld.assembly.assembled_world import AssembledWorld
from scatterworld.assembly.assembly import Assembly
from scatterworld.drawing.framing import framing
from scatterworld.engine.navigation.camera import Camera
from scatterworld.model.settings import Settings
from scatterworld.viewer.backends.window import WindowBackend
from scatterworld.viewer.editing.session import Session
from scatterworld.viewer.input.camera_controller import CameraController
from scatterworld.viewer.ui.panel import PANEL_WIDTH
from scatterworld.viewer.ui.style import TEXT_SIZE

_LARGEST_INSET = 0.4
"""The share of the window's width that the camera gives up to the panel at most."""


class _AutomaticCamera(NamedTuple):
    """A camera that was fitted to show everything, and all that the fit depended on."""

    camera: Camera
    key: object


class ViewFitter:
    """Finds the camera that shows everything, and fits it again as things change, until the user moves it.

    The picture is shifted away from the panel only as a frame is drawn, so no stored camera has that shift.

    size: the window's size in pixels, as of the last `update`.
    first_camera: the world's own camera, or else the automatic one.
    """

    def __init__(self, backend: WindowBackend, session: Session) -> None:
        self._backend, self._session = backend, session
        self.size = backend.size
        self._density = backend.window.density
        self._fitted: tuple[object, Assembly] | None = None
        self._panel_shows = False
        self._last_scene_counts = self._scene_counts()
        self.first_camera = session.world.camera or self._framing()
        self._automatic = (
            None if session.world.camera else _AutomaticCamera(self.first_camera, self._framing_key())
        )

    def fitted(self, assembly: Assembly, settings: Settings) -> Assembly:
        """An assembly with its boards laid out as they show. It is one object while nothing changes."""
        frames = self._backend.frames
        size = frames.viewing.layout_size if frames.viewing else self.size
        key = assembly, size, frames.covered
        if self._fitted is None or self._fitted[0] != key:
            self._fitted = key, assembly.with_boards(settings, size, frames.covered)
        return self._fitted[1]

    def update(
        self, world: AssembledWorld, controller: CameraController, size: tuple[int, int], panel_shows: bool
    ) -> None:
        """Follow the world that shows, the window's size and the panel. Call it before each frame."""
        self.size = max(size[0], 1), max(size[1], 1)
        self._panel_shows = panel_shows
        self._density = self._backend.window.density
        # Boards that are alone on a plain desktop are a 2D display, which is laid out beside the panel.
        boards_alone = world.assembly().flat and world.rig is None and world.settings.stereo in (None, "off")
        self._backend.frames.covered = self._panel_width if boards_alone and panel_shows else 0
        flat = boards_alone and not any(board.rise for board in self._session.visible().placed_boards)
        controller.flat_size = self.size if flat else None
        scene_counts = self._scene_counts()
        automatic = self._automatic
        if automatic and controller.camera == automatic.camera and self._framing_key() != automatic.key:
            controller.camera = self._framing()
            self._automatic = _AutomaticCamera(controller.camera, self._framing_key())
        elif scene_counts != self._last_scene_counts and world.rig is None:  # or a new scene might lie unseen
            self.see_all(controller)
        self._last_scene_counts = scene_counts

    def beside_panel(self, camera: Camera) -> Camera:
        """A camera shifted so that its picture is in the middle of what the panel leaves."""
        if not (self._panel_shows and (inset := self._camera_inset)):
            return camera
        return camera.replace(shift=(camera.shift[0] + inset / 2 / self.size[1], camera.shift[1]))

    def see_all(self, controller: CameraController) -> None:
        """Glide to the automatic camera. A headset jumps, since a glide that is not steered can sicken."""
        camera = self._framing()
        self._automatic = _AutomaticCamera(camera, self._framing_key())
        if self._backend.head_mounted:
            controller.jump_to(camera)
        else:
            controller.glide_to(camera, time.perf_counter())

    def _framing(self) -> Camera:
        """The camera that shows everything beside the panel."""
        world = self._session.world
        width, height = self.size
        fov = (world.camera or Camera()).fov
        left = self._reserved_width if world.assembly().flat else 0
        free_size = width - self._camera_inset, height
        return framing(world.assembly(), world.rig, world.settings, free_size, fov, left)

    @property
    def _panel_width(self) -> int:
        """The pixels from the window's left edge to the panel's right."""
        return round((PANEL_WIDTH + 0.5) * TEXT_SIZE * self._density)

    @property
    def _reserved_width(self) -> int:
        """The pixels at the left that are kept clear for the panel.

        There are none on a full screen, or if a world with no boards has a resolution: that is framed just
        as its picture would be.
        """
        world = self._session.world
        as_picture = world.settings.resolution and not any(part.board for part, _ in world.assembly().parts)
        return 0 if as_picture or self._backend.fullscreen else self._panel_width

    @property
    def _camera_inset(self) -> int:
        """The reserved pixels that the camera keeps clear, by framing for a narrower window and shifting.

        There are none on a rig or in a split picture, or for boards that are alone: their layout does it.
        """
        world = self._session.world
        split = world.rig is not None or world.settings.stereo in ("side-by-side", "top-bottom")
        if split or world.assembly().flat:
            return 0
        return min(self._reserved_width, int(_LARGEST_INSET * self.size[0]))

    def _scene_counts(self) -> tuple[int, int]:
        """How many boxes and how many boards the world has."""
        assembly = self._session.world.assembly()
        return len(assembly.axes), sum(bool(part.board) for part, _ in assembly.parts)

    def _framing_key(self) -> object:
        """The shapes of the window and of the world. The automatic camera is fitted again if they change."""
        world = self._session.world
        boards = [
            (bool(part.board), bool(getattr(scene, "rise", 0)))
            for scene, (part, _) in zip(world.scenes, world.assembly().parts, strict=True)
        ]
        reaches = [axes.reach for axes in world.assembly().axes]
        return self.size, world.settings.stereo, world.settings.squeeze, boards, reaches
