"""Fitting the world to the window, clear of the panel."""

import time

from scatterworld.engine.navigation.camera import Camera
from scatterworld.settings import Settings
from scatterworld.stage import Stage
from scatterworld.viewer.gui import TEXT_SIZE
from scatterworld.viewer.outlets import Outlet
from scatterworld.viewer.panel import WIDTH
from scatterworld.viewer.pilot import Pilot
from scatterworld.viewer.session import Session
from scatterworld.viewing import framing
from scatterworld.world import World


class Framer:
    """The automatic camera follows the frame's shape, for as long as the user keeps it."""

    def __init__(self, outlet: Outlet, session: Session) -> None:
        self._outlet, self._session, self.size = outlet, session, outlet.size
        self._fitted: tuple[object, Stage] | None = None
        self.first_camera = session.world.camera or self._framing()
        self._framed = None if session.world.camera else (self.first_camera, self._shape())

    def fitted(self, stage: Stage, settings: Settings) -> Stage:
        """With its boards as they show. It is the same object for as long as nothing changes."""
        easel = self._outlet.easel
        page = easel.viewing.page if easel.viewing else self.size
        if self._fitted is None or self._fitted[0] != (stage, page, easel.covered):
            self._fitted = (stage, page, easel.covered), stage.fitted(settings, page, easel.covered)
        return self._fitted[1]

    def follow(self, world: World, pilot: Pilot, panel: bool) -> None:
        """Take in the window's size, the world that shows, and whether the panel does."""
        self.size = self._outlet.size
        alone = world.stage().flat and world.rig is None and world.settings.stereo in (None, "off")
        self._outlet.easel.covered = self._panel_width * (alone and panel)
        level = alone and not any(stand.rise for stand in self._session.visible().stands)
        pilot.flat = self.size if level else None
        if self._framed and pilot.camera == self._framed[0] and self._shape() != self._framed[1]:
            pilot.camera = self._framing()
            self._framed = pilot.camera, self._shape()

    def see_all(self, pilot: Pilot) -> None:
        """In a headset it is a jump, since a glide that the wearer did not steer can sicken."""
        self._framed = self._framing(), self._shape()
        if self._outlet.snap_turns:
            pilot.place(self._framed[0])
        else:
            pilot.glide_to(self._framed[0], time.perf_counter())

    def _framing(self) -> Camera:
        """As for a picture of this size, but clear of the panel, unless one box is to have a given size."""
        world = self._session.world
        as_picture = world.settings.resolution and not any(part.board for part, _ in world.stage().parts)
        covered = 0 if as_picture or self._outlet.fullscreen else self._panel_width
        fov = (world.camera or Camera()).fov
        return framing(world.stage(), world.rig, world.settings, self.size, fov, covered)

    @property
    def _panel_width(self) -> int:
        return round((WIDTH + 0.5) * TEXT_SIZE * self._outlet.window.density)

    def _shape(self) -> object:
        world = self._session.world
        boards = [
            (bool(part.board), bool(getattr(scene, "rise", 0)))
            for scene, (part, _) in zip(world.scenes, world.stage().parts, strict=True)
        ]
        reaches = [axes.reach for axes in world.stage().axes]
        return self.size, world.settings.stereo, world.settings.squeeze, boards, reaches
