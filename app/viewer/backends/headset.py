"""The back end for an OpenXR headset. It needs the extra `openxr`."""

import time
from contextlib import ExitStack

import moderngl

from scatterworld.assembly.assembled_world import AssembledWorld
from scatterworld.drawing.viewing import RoomViewing, Viewing, view_world
from scatterworld.engine.annotations.overlay import Overlay
from scatterworld.engine.devices.headset.session import Headset, HeadsetFrame
from scatterworld.engine.errors import ScatterworldError, say
from scatterworld.engine.navigation.camera import Camera
from scatterworld.engine.navigation.pose import Pose
from scatterworld.engine.navigation.view import Rect
from scatterworld.model.window_options import WindowOptions
from scatterworld.viewer.backends.window import BackendPoll, WindowBackend

_DRAWING_SHARE = 0.75
"""The share of the display's period for drawing. The rest is for the runtime, the mirror and the panel."""
_DESKTOP_FOV = 70
"""The window's field of view in degrees while it has no eye to mirror."""


class HeadsetBackend(WindowBackend):
    """Shows frames in a headset, and mirrors the left eye in the viewer's window.

    While the headset shows nothing, or once it is lost, the window is an ordinary desktop.
    """

    is_console = head_mounted = needs_polling = True

    def __init__(self, stack: ExitStack, world: AssembledWorld, window_options: WindowOptions) -> None:
        super().__init__(stack, world, window_options, None, paced=False)  # the runtime sets the pace
        self._headset: Headset | None = stack.enter_context(Headset(self.gpu.context.version_code))
        self._frame: HeadsetFrame | None = None
        self._frame_began = 0.0
        self._swapchain_images: dict[int, tuple[moderngl.Texture, moderngl.Framebuffer]] = {}
        """The runtime's textures, each with a framebuffer that draws to it, by their OpenGL names."""

    @property
    def closing(self) -> bool:
        return self.window.closing or (self._headset is not None and self._headset.exited)

    def poll(self, world: AssembledWorld) -> BackendPoll:
        """Wait for the runtime's next frame, and give the head and both hands."""
        self._frame = None
        if self._headset is not None:
            try:
                self._headset.submit(None)  # ends the last frame, if it was begun and never painted
                self._frame = self._headset.wait()
            except ScatterworldError as error:
                self._fall_back_to_window(error)
        self.needs_frame = self._frame is not None
        self._frame_began = time.perf_counter()
        if self._frame is None:
            return BackendPoll(world, None, [[], []])
        return BackendPoll(world, self._frame.head, [[wand] if wand else [] for wand in self._frame.wands])

    def paint(
        self,
        world: AssembledWorld,
        at: float,
        camera: Camera,
        head: Pose | None,
        overlay: Overlay,
        exact: bool = False,
    ) -> None:
        frame, headset = self._frame, self._headset
        if (
            headset is None
            or frame is None
            or frame.layout is None
            or frame.head is None
            or world.rig is None
        ):
            super().paint(world, at, camera, None, Overlay(), exact)
            return
        remaining = _DRAWING_SHARE * frame.period - (time.perf_counter() - self._frame_began)
        seconds = max(remaining, frame.period / 4, 1e-3) if self._asked_seconds is None else self.budget
        viewing = RoomViewing(world.rig, frame.layout, camera, frame.head)
        self.frames.paint(world, world.settings, at, viewing, None if exact else seconds, overlay)
        try:
            headset.submit(self._fill)
        except ScatterworldError as error:
            self._fall_back_to_window(error)
        self._present(frame.layout.viewports[0].rect)

    def _viewing(self, world: AssembledWorld, camera: Camera, head: Pose | None, needs_room: bool) -> Viewing:
        settings = world.settings.replace(stereo=None, head=None)
        return view_world(None, settings, camera.replace(fov=_DESKTOP_FOV), self.size)

    def _fill(self, name: int, rect: Rect, linear: bool) -> None:
        """Copy one eye's rectangle of the frame into the runtime's texture with that OpenGL name."""
        context = self.gpu.context
        if name not in self._swapchain_images:
            texture = context.external_texture(name, rect[2:], 4, 0, "f1")
            self._swapchain_images[name] = texture, context.framebuffer(texture)
        _, framebuffer = self._swapchain_images[name]
        self.frames.composer.copy(rect, framebuffer, linear)

    def _fall_back_to_window(self, error: ScatterworldError) -> None:
        say(f"{error}; the world goes on in this window")
        if self._headset is not None:
            self._headset.__exit__()
        self._headset = self._frame = None
        self.needs_polling = self.needs_frame = False
