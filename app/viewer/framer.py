"""Fitting the world to the window, clear of the panel."""

import time

from scatterworld.engine.navigation.camera import Camera
from scatterworld.settings import Settings
from scatterworld.stage import Assembly
from scatterworld.viewer.gui import TEXT_SIZE
from scatterworld.viewer.outlets import Outlet
from scatterworld.viewer.panel import WIDTH
from scatterworld.viewer.pilot import Pilot
from scatterworld.viewer.session import Session
from scatterworld.viewing import framing
from scatterworld.world import World


class Framer:
    """The automatic camera follows the frame's shape, for as long as the user keeps it.

    Room for the panel is made as a frame is drawn, so no camera that is stored has any.
    """

    def __init__(self, outlet: Outlet, session: Session) -> None:
        self._outlet, self._session, self.size = outlet, session, outlet.size
        self._density = outlet.window.density
        self._fitted: tuple[object, Assembly] | None = None
        self._panel, self._arrangement = False, self._arranged()
        self.first_camera = session.world.camera or self._framing()
        self._framed = None if session.world.camera else (self.first_camera, self._shape())

    def fitted(self, assembly: Assembly, settings: Settings) -> Assembly:
        """With its boards as they show. It is the same object for as long as nothing changes."""
        frames = self._outlet.frames
        page = frames.viewing.page if frames.viewing else self.size
        if self._fitted is None or self._fitted[0] != (assembly, page, frames.covered):
            self._fitted = (assembly, page, frames.covered), assembly.fitted(settings, page, frames.covered)
        return self._fitted[1]

    def follow(self, world: World, pilot: Pilot, size: tuple[int, int], panel: bool) -> None:
        """Take in the world that shows, the window's size, and whether the panel shows."""
        self.size, self._panel = (max(size[0], 1), max(size[1], 1)), panel
        self._density = self._outlet.window.density
        alone = world.assembly().flat and world.rig is None and world.settings.stereo in (None, "off")
        self._outlet.frames.covered = self._panel_width * (alone and panel)
        level = alone and not any(placed_board.rise for placed_board in self._session.visible().placed_boards)
        pilot.flat, arrangement = self.size if level else None, self._arranged()
        if self._framed and pilot.camera == self._framed[0] and self._shape() != self._framed[1]:
            pilot.camera = self._framing()
            self._framed = pilot.camera, self._shape()
        elif arrangement != self._arrangement and world.rig is None:  # or a new scene might lie unseen
            self.see_all(pilot)
        self._arrangement = arrangement

    def beside_panel(self, camera: Camera) -> Camera:
        """The camera that puts its picture in the middle of what the panel leaves."""
        if not (self._panel and (aside := self._aside)):
            return camera
        return camera.replace(shift=(camera.shift[0] + aside / 2 / self.size[1], camera.shift[1]))

    def see_all(self, pilot: Pilot) -> None:
        """In a headset it is a jump, since a glide that the wearer did not steer can sicken."""
        self._framed = self._framing(), self._shape()
        if self._outlet.snap_turns:
            pilot.place(self._framed[0])
        else:
            pilot.glide_to(self._framed[0], time.perf_counter())

    def _framing(self) -> Camera:
        world, (width, height) = self._session.world, self.size
        fov, left = (world.camera or Camera()).fov, self._covered if world.assembly().flat else 0
        return framing(world.assembly(), world.rig, world.settings, (width - self._aside, height), fov, left)

    @property
    def _covered(self) -> int:
        """The columns to keep clear of: none if one box is to have a given size."""
        world = self._session.world
        as_picture = world.settings.resolution and not any(part.board for part, _ in world.assembly().parts)
        return 0 if as_picture or self._outlet.fullscreen else self._panel_width

    @property
    def _aside(self) -> int:
        """Those of them that a camera makes way for. Boards that are alone make way by themselves."""
        world = self._session.world
        split = world.rig is not None or world.settings.stereo in ("side-by-side", "top-bottom")
        return 0 if split or world.assembly().flat else min(self._covered, int(0.4 * self.size[0]))

    def _arranged(self) -> tuple[int, int]:
        assembly = self._session.world.assembly()
        return len(assembly.axes), sum(bool(part.board) for part, _ in assembly.parts)

    @property
    def _panel_width(self) -> int:
        return round((WIDTH + 0.5) * TEXT_SIZE * self._density)

    def _shape(self) -> object:
        world = self._session.world
        boards = [
            (bool(part.board), bool(getattr(scene, "rise", 0)))
            for scene, (part, _) in zip(world.scenes, world.assembly().parts, strict=True)
        ]
        reaches = [axes.reach for axes in world.assembly().axes]
        return self.size, world.settings.stereo, world.settings.squeeze, boards, reaches
