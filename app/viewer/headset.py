"""The viewer's outlet to a headset. Its own window mirrors the left eye."""

import time
from contextlib import ExitStack

import moderngl

from scatterworld.engine.annotations.cards import Overlay
from scatterworld.engine.devices.headset.session import Headset, HeadsetFrame
from scatterworld.engine.errors import ScatterworldError, say
from scatterworld.engine.navigation.camera import Camera
from scatterworld.engine.navigation.pose import Pose, Wand
from scatterworld.engine.navigation.view import Rect
from scatterworld.venue import WindowOptions
from scatterworld.viewer.outlets import Outlet
from scatterworld.viewing import Room, Viewing, view_world
from scatterworld.world import World

_DRAWING_SHARE = 0.75
"""Of the display's period. The rest is for the runtime, the mirror and the panel."""


class HeadsetOutlet(Outlet):
    """While the headset shows nothing, or once it is lost, the window is an ordinary desktop."""

    elsewhere = watchful = snap_turns = True

    def __init__(self, stack: ExitStack, world: World, window_options: WindowOptions) -> None:
        super().__init__(stack, world, window_options, None, paced=False)
        self._headset: Headset | None = stack.enter_context(Headset(self.gpu.context.version_code))
        self._moment: HeadsetFrame | None = None
        self._began = 0.0
        self._images: dict[int, tuple[moderngl.Texture, moderngl.Framebuffer]] = {}

    @property
    def closing(self) -> bool:
        return self.window.closing or (self._headset is not None and self._headset.exited)

    def poll(self, world: World) -> tuple[World, Pose | None, list[list[Wand]]]:
        self._moment = None
        if self._headset is not None:
            try:
                self._headset.submit(None)
                self._moment = self._headset.wait()
            except ScatterworldError as error:
                self._lose(error)
        self.restless, self._began = self._moment is not None, time.perf_counter()
        if self._moment is None:
            return world, None, [[], []]
        return world, self._moment.head, [[wand] if wand else [] for wand in self._moment.wands]

    def paint(
        self,
        world: World,
        at: float,
        camera: Camera,
        head: Pose | None,
        overlay: Overlay,
        exact: bool = False,
    ) -> None:
        moment, headset = self._moment, self._headset
        if (
            headset is None
            or moment is None
            or moment.layout is None
            or moment.head is None
            or world.rig is None
        ):
            super().paint(world, at, camera, None, Overlay(), exact)
            return
        left = _DRAWING_SHARE * moment.period - (time.perf_counter() - self._began)
        seconds = max(left, moment.period / 4, 1e-3) if self._asked_seconds is None else self.budget
        viewing = Room(world.rig, moment.layout, camera, moment.head)
        self.frames.paint(world, world.settings, at, viewing, None if exact else seconds, overlay)
        try:
            headset.submit(self._fill)
        except ScatterworldError as error:
            self._lose(error)
        self._present(moment.layout.panes[0].rect)

    def _viewing(self, world: World, camera: Camera, head: Pose | None, roomy: bool) -> Viewing:
        return view_world(
            None, world.settings.replace(stereo=None, head=None), camera.replace(fov=70), self.size
        )

    def _fill(self, name: int, rect: Rect, linear: bool) -> None:
        context = self.gpu.context
        if name not in self._images:
            texture = context.external_texture(name, rect[2:], 4, 0, "f1")
            self._images[name] = texture, context.framebuffer(texture)
        self.frames.composer.copy(rect, self._images[name][1], linear)

    def _lose(self, error: ScatterworldError) -> None:
        say(f"{error}; the world goes on in this window")
        if self._headset is not None:
            self._headset.__exit__()
        self._headset = self._moment = None
        self.watchful = self.restless = False
