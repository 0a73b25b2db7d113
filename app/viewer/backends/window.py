"""The back end for a single window, which is also the base of the others."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from typing import NamedTuple

from scatterworld.assembly.assembled_world import AssembledWorld
from scatterworld.drawing.frame_renderer import FrameRenderer, frame_budget
from scatterworld.drawing.tiling import Tiling, view_panes
from scatterworld.drawing.viewing import RoomViewing, Viewing, ViewPixel
from scatterworld.engine.annotations.overlay import Overlay
from scatterworld.engine.devices.layout import Size
from scatterworld.engine.devices.rigs.rig import RigWindow
from scatterworld.engine.errors import ScatterworldError
from scatterworld.engine.navigation.camera import Camera
from scatterworld.engine.navigation.pose import Pose, Wand
from scatterworld.engine.navigation.view import Rect
from scatterworld.engine.pipeline_names import pipeline_choice
from scatterworld.engine.render.blit import Presenter
from scatterworld.engine.stereo import WITHOUT_QUAD_BUFFER
from scatterworld.model.screens import picture_size
from scatterworld.model.window_options import WindowOptions
from scatterworld.viewer.backends.gl_window import GlWindow, open_gl_window
from scatterworld.viewer.opened import Demo, OpenedWorld, WorldDocument


class BackendPoll(NamedTuple):
    """What a back end tells the frame loop before each frame.

    world: the world to show, which lags behind the one asked for while a cluster's nodes build that.
    head: the head's pose in the room, if the back end tracks it.
    wands: for each hand that the back end may track, its states since the last poll.
    """

    world: AssembledWorld
    head: Pose | None
    wands: list[list[Wand]]


class WindowBackend:
    """Shows frames in the viewer's own window, which is the desktop or a rig's only window.

    For each frame, call `poll` and `paint`, draw the panel over the picture, and call `swap`. All that the
    back end opens is closed by `stack`.

    spec: where a rig wants the window.
    paced: whether a swap waits for the display (vsync).
    guests: the rig's other windows, which will share this one's textures.
    opened_window: a desktop window that is open already, to be used in place of a new one.

    These outlast each world's viewer:

    opened: the world that was last opened in the window, with its file.
    demos: those that the File menu offers.

    The frame loop sets these before each frame:

    window_size: the window's size in pixels, which is at least 1 × 1.
    area: the part of the window that the controls leave for the picture.
    pane_cameras: the cameras of the displays that the user has moved, by their scenes' indices.
    """

    is_console = False
    """Whether the audience looks at other screens, so that this window is only the operator's console."""
    head_mounted = False
    """Whether the audience wears a headset, where smooth motion that they did not make can sicken."""
    needs_polling = False
    """Whether `poll` must be called often, though no event comes."""
    needs_frame = False
    """Whether a frame is needed, though nothing has changed."""

    def __init__(
        self,
        stack: ExitStack,
        world: AssembledWorld,
        window_options: WindowOptions,
        spec: RigWindow | None,
        paced: bool = True,
        guests: Sequence[RigWindow] = (),
        opened_window: GlWindow | None = None,
    ) -> None:
        rig, settings = world.rig, world.settings
        pipeline = pipeline_choice(window_options.pipeline)
        quad = not self.is_console and (settings.stereo or (spec and spec.stereo)) == "quad-buffer"
        size = settings.resolution or (spec.size if spec and rig and rig.kind == "file" else None)
        self.opened = OpenedWorld.without_a_file(world)
        self.demos: Sequence[Demo] = ()
        self.window, self.gpu = opened_window or open_gl_window(
            stack, self.document.title(world), size, spec, quad, guests, paced
        )
        self.frames = FrameRenderer(self.gpu, pipeline)
        self.fullscreen = spec is not None and spec.fullscreen
        self.window_size = max(self.window.size[0], 1), max(self.window.size[1], 1)
        self.area: Rect = 0, 0, *self.window_size
        self.pane_cameras: Mapping[int, Camera] = {}
        self._presenter = Presenter()
        self._asked_seconds = window_options.frame_seconds
        self._quad_buffered = quad
        # The part of the frame that the window shows, and where in the window it does.
        self._source: Rect = 0, 0, 1, 1
        self._destination: Rect = 0, 0, 1, 1

    @property
    def document(self) -> WorldDocument:
        return self.opened.document

    @property
    def size(self) -> Size:
        """The size of the picture's `area`, in pixels."""
        return self.area[2:]

    @property
    def closing(self) -> bool:
        return self.window.closing

    @property
    def budget(self) -> float | None:
        """The seconds that a moving frame may take, or None if all are to be exact."""
        return frame_budget(self._asked_seconds, self.gpu, self._refresh_rate)

    @property
    def _refresh_rate(self) -> float | None:
        return self.window.refresh_rate

    def is_projected(self, world: AssembledWorld) -> bool:
        """Whether this window is an audience's screen, or is split, so that the panel would be in the way."""
        rig, mode = world.rig, world.settings.stereo
        if self.is_console:
            return False
        if rig is not None and rig.kind == "file":
            mode = mode or rig.windows[0].stereo
            if not rig.windows[0].border or any(screen.eye for screen in rig.screens):
                return True
        return self.fullscreen or mode in ("side-by-side", "top-bottom")

    def check(self, world: AssembledWorld) -> None:
        """Refuse an edited world that the open windows cannot show."""
        if world.settings.wants_quad_buffer(world.rig) and not self._quad_buffered:
            raise ScatterworldError(
                f"quad-buffered stereo must be asked for at the start; or {WITHOUT_QUAD_BUFFER}"
            )

    def poll(self, world: AssembledWorld) -> BackendPoll:
        """Get ready for a frame of `world`."""
        return BackendPoll(world, None, [])

    def paint(
        self,
        world: AssembledWorld,
        at: float,
        camera: Camera,
        head: Pose | None,
        overlay: Overlay,
        exact: bool = False,
    ) -> None:
        """Draw the world at `at` seconds into the back buffer: within the budget, or else `exact`."""
        # Overlays, among them the marks of sound, stand in the room, so even a desktop then needs one.
        needs_room = bool(overlay) or world.assembly().sound is not None
        viewing = self._viewing(world, camera, head, needs_room)
        self.frames.paint(world, world.settings, at, viewing, None if exact else self.budget, overlay)
        self._present((0, 0, *(viewing.layout.size if isinstance(viewing, RoomViewing) else viewing.size)))

    def swap(self) -> None:
        self.window.swap()

    def to_frame(self, x: float, y: float) -> tuple[float, float]:
        """The pixel of the frame that a pixel of the window shows."""
        left, top, width, height = self._source
        x0, y0, across, down = self._destination
        return left + (x - x0) * width / across, top + (y - y0) * height / down

    def from_frame(self, x: float, y: float) -> tuple[float, float]:
        """The pixel of the window that shows a pixel of the frame."""
        left, top, width, height = self._source
        x0, y0, across, down = self._destination
        return x0 + (x - left) * across / width, y0 + (y - top) * down / height

    def view_pixel(self, x: float, y: float) -> ViewPixel | None:
        """The place in one of the last frame's views that a pixel of the window shows."""
        return self.frames.view_pixel(*self.to_frame(x, y))

    def _viewing(
        self, world: AssembledWorld, camera: Camera, head: Pose | None, needs_room: bool
    ) -> Tiling | Viewing:
        rig, size = world.rig, self.size
        if rig is not None and rig.kind == "preset" and not world.settings.resolution:
            size = letterboxed(picture_size(rig, world.settings), size)[2:]
        return view_panes(
            world.assembly(), rig, world.settings, camera, size, head, needs_room, self.pane_cameras
        )

    def _present(self, source: Rect) -> None:
        """Copy a rectangle of the last frame to the window, as large as it fits."""
        x, y, *sides = letterboxed(source[2:], self.size)
        self._source, self._destination = source, (self.area[0] + x, self.area[1] + y, sides[0], sides[1])
        buffers = 2 if self.window.quad_buffered else 1
        textures = [image.texture.glo for image in self.frames.images[:buffers]]
        self._presenter.show(textures, self._source, self._destination, self.window_size)


def letterboxed(size: Size, window: Size) -> Rect:
    """The largest rectangle of a picture's shape in a window's middle.

    It starts at an even pixel, so that interlaced stereo keeps each eye on its own rows and columns.
    """
    scale = min(window[0] / size[0], window[1] / size[1])
    if 0 <= scale - 1 < 0.002:  # it all but fills the window, so it is not resampled
        width, height = size
    else:
        width, height = (max(round(side * scale), 1) for side in size)
    return (window[0] - width) // 4 * 2, (window[1] - height) // 4 * 2, width, height
