"""Where the viewer's frames go: its own window, a rig's windows and nodes, or a headset."""

import os
from collections.abc import Sequence
from contextlib import ExitStack
from typing import TYPE_CHECKING

from scatterworld.engine.annotations.cards import Overlay
from scatterworld.engine.devices.layout import Size, arrange
from scatterworld.engine.devices.rigs.rig import RigWindow
from scatterworld.engine.devices.window import Window
from scatterworld.engine.errors import ScatterworldError, counted, printable, say
from scatterworld.engine.extras import require_extra
from scatterworld.engine.files import user_path
from scatterworld.engine.navigation.camera import Camera
from scatterworld.engine.navigation.pose import Pose, Wand
from scatterworld.engine.navigation.view import Rect
from scatterworld.engine.pipeline_names import pipeline_choice
from scatterworld.engine.render.blit import Presenter
from scatterworld.engine.render.context import window_context
from scatterworld.engine.render.gpu import Gpu
from scatterworld.engine.render.walls import Walls
from scatterworld.engine.stereo import WITHOUT_QUAD_BUFFER
from scatterworld.frame_renderer import FrameRenderer, frame_budget
from scatterworld.settings import Settings
from scatterworld.venue import WindowOptions
from scatterworld.viewing import Room, Sight, Viewing, picture_size, resting_head, view_windows, view_world
from scatterworld.world import World

if TYPE_CHECKING:
    from scatterworld.cluster.leader import Leader


class Outlet:
    """The viewer's own window, which is the desktop, or a rig's only window.

    A frame goes: `poll`, `paint`, then the panel is drawn over it, then `swap`.
    """

    elsewhere = False
    """Whether the viewers look at other screens than this window, which is then the operator's console."""
    watchful = False
    """Whether `poll` must be called often, though no event comes."""
    restless = False
    """Whether a frame is needed, though nothing has changed."""
    snap_turns = False

    def __init__(
        self,
        stack: ExitStack,
        world: World,
        window_options: WindowOptions,
        spec: RigWindow | None,
        paced: bool = True,
        guests: Sequence[RigWindow] = (),
    ) -> None:
        rig, settings, pipeline = world.rig, world.settings, pipeline_choice(window_options.pipeline)
        quad = not self.elsewhere and (settings.stereo or (spec and spec.stereo)) == "quad-buffer"
        size = settings.resolution or (spec.size if spec and rig and rig.kind == "file" else None)
        title = f"{printable(world.table.name)} - scatterworld"
        self.window = stack.enter_context(
            Window(title, size, spec=spec, quad=quad, guests=guests, paced=paced)
        )
        self.gpu = Gpu(window_context(self.window.address_of))
        stack.callback(self.gpu.context.release)
        self.frames = FrameRenderer(self.gpu, pipeline)
        self._presenter, self._asked_seconds = Presenter(), window_options.frame_seconds
        self.fullscreen, self._quad = spec is not None and spec.fullscreen, quad
        self._shown: tuple[Rect, Rect] = (0, 0, 1, 1), (0, 0, 1, 1)
        """The part of the frame that the window shows, and where."""

    @property
    def size(self) -> Size:
        return max(self.window.size[0], 1), max(self.window.size[1], 1)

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

    def is_projected(self, world: World) -> bool:
        """Whether this window is an audience's screen, or is split, so that the panel would be in the way."""
        rig, mode = world.rig, world.settings.stereo
        if self.elsewhere:
            return False
        if rig is not None and rig.kind == "file":
            mode = mode or rig.windows[0].stereo
            if not rig.windows[0].border or any(screen.eye for screen in rig.screens):
                return True
        return self.fullscreen or mode in ("side-by-side", "top-bottom")

    def check(self, world: World) -> None:
        """Refuse a change that these windows cannot follow."""
        if world.settings.wants_quad_buffer(world.rig) and not self._quad:
            raise ScatterworldError(
                f"quad-buffered stereo must be asked for at the start; or {WITHOUT_QUAD_BUFFER}"
            )

    def poll(self, world: World) -> tuple[World, Pose | None, list[list[Wand]]]:
        """The world to show, and the head and the wands if the outlet tracks them."""
        return world, None, []

    def paint(
        self,
        world: World,
        at: float,
        camera: Camera,
        head: Pose | None,
        overlay: Overlay,
        exact: bool = False,
    ) -> None:
        viewing = self._viewing(world, camera, head, bool(overlay) or world.assembly().sound is not None)
        self.frames.paint(world, world.settings, at, viewing, None if exact else self.budget, overlay)
        self._present((0, 0, *(viewing.layout.size if isinstance(viewing, Room) else viewing.size)))

    def swap(self) -> None:
        self.window.swap()

    def in_frame(self, x: float, y: float) -> tuple[float, float]:
        """The place in the frame that a place in the window shows."""
        (left, top, width, height), (x0, y0, across, down) = self._shown
        return left + (x - x0) * width / across, top + (y - y0) * height / down

    def sight(self, x: float, y: float) -> Sight | None:
        """The place in one of the last frame's views that a place in the window shows."""
        return self.frames.sight(*self.in_frame(x, y))

    def _viewing(self, world: World, camera: Camera, head: Pose | None, roomy: bool) -> Viewing:
        rig, size = world.rig, self.size
        if rig is not None and rig.kind == "preset" and not world.settings.resolution:
            size = _fitted(picture_size(rig, world.settings), size)[2:]
        return view_world(rig, world.settings, camera, size, head, roomy)

    def _present(self, source: Rect) -> None:
        self._shown = source, _fitted(source[2:], self.size)
        textures = [image.texture.glo for image in self.frames.images[: 1 + self.window.quad_buffered]]
        self._presenter.show(textures, *self._shown, self.size)


class RigOutlet(Outlet):
    """A console, the rig's windows on this machine, and the nodes that have the others.

    The console shows this machine's windows or, if it has none, draws the whole rig small.
    """

    elsewhere = True

    def __init__(self, stack: ExitStack, world: World, window_options: WindowOptions) -> None:
        assert world.rig is not None
        self._rig = rig = world.rig
        self._leader: Leader | None = None
        if window_options.lead is not None:
            self._leader, self.watchful = _leader(stack, world, window_options), True
        elif len(rig.nodes) > 1:
            say(f"all windows open here; to leave them to the nodes {', '.join(rig.nodes)}, give --lead")
        own = [window for window in rig.windows if self._leader is None or window.node is None]
        super().__init__(stack, world, window_options, None, paced=not own, guests=own)
        windows: dict[RigWindow, Window] = {}
        for spec in own:
            quad = (world.settings.stereo or spec.stereo) == "quad-buffer"
            title, first = f"{spec.name} - screen", not windows  # each paced swap would wait for a refresh
            windows[spec] = Window(title, spec.size, spec=spec, quad=quad, host=self.window, paced=first)
        self._quad = world.settings.wants_quad_buffer(rig)
        self._walls = Walls(self.window, windows) if windows else None

    @property
    def closing(self) -> bool:
        return self.window.closing or (self._walls is not None and self._walls.closing)

    @property
    def _refresh_rate(self) -> float | None:
        return (self._walls or self.window).refresh_rate

    def poll(self, world: World) -> tuple[World, Pose | None, list[list[Wand]]]:
        if self._leader is not None:
            world = self._leader.shown(world)
            self.restless = self._leader.unfinished
        return world, None, []

    def paint(
        self,
        world: World,
        at: float,
        camera: Camera,
        head: Pose | None,
        overlay: Overlay,
        exact: bool = False,
    ) -> None:
        if self._leader is not None and not exact:
            pose = head or resting_head(self._rig, world.settings)
            self._leader.start(camera, pose, overlay, self._asked_seconds, at)
        super().paint(world, at, camera, head, overlay, exact)
        if self._walls is not None and isinstance(viewing := self.frames.viewing, Room):
            self._walls.show(self.frames.images, viewing.layout)

    def swap(self) -> None:
        if self._leader is not None:
            if self._walls is not None:
                self.gpu.context.finish()  # as each node does, so that all walls can swap together
            self._leader.meet()
        if self._walls is not None:
            self._walls.swap()
        self.window.swap()

    def _viewing(self, world: World, camera: Camera, head: Pose | None, roomy: bool) -> Viewing:
        if self._walls is not None:
            return view_windows(self._rig, world.settings, camera, *self._walls.arranged(), head)
        whole, _ = arrange({window: window.size for window in self._rig.windows})
        mono: Settings = world.settings.replace(stereo="off")
        return view_world(self._rig, mono, camera, _fitted(whole, self.size)[2:], head)


def open_outlet(stack: ExitStack, world: World, window_options: WindowOptions) -> Outlet:
    """What it opens is closed by `stack`."""
    rig = world.rig
    if window_options.lead is not None and not (rig and rig.nodes):
        raise ScatterworldError("--lead needs a --rig file whose windows name their nodes")
    if rig is not None and rig.kind == "headset":
        require_extra("openxr")
        from scatterworld.viewer.headset import HeadsetOutlet

        return HeadsetOutlet(stack, world, window_options)
    if rig is not None and (len(rig.windows) > 1 or window_options.lead is not None):
        if window_options.fullscreen:
            say("--fullscreen is for a single window; set 'fullscreen' for each in the rig's file")
        return RigOutlet(stack, world, window_options)
    if rig is not None and (display := rig.windows[0].display) not in (None, os.environ.get("DISPLAY")):
        say(f"the window opens on this display; for the rig's, start with DISPLAY={display}")
    spec = rig.windows[0] if rig else RigWindow(name="desktop")
    return Outlet(
        stack, world, window_options, spec.replace(fullscreen=True) if window_options.fullscreen else spec
    )


def _leader(stack: ExitStack, world: World, window_options: WindowOptions) -> "Leader":
    require_extra("cluster")
    from scatterworld.cluster.leader import Leader
    from scatterworld.cluster.wire import endpoint, listening

    assert world.rig is not None
    assert window_options.lead is not None
    socket = stack.enter_context(
        listening(window_options.lead, user_path(window_options.keys) if window_options.keys else None)
    )
    nodes = world.rig.nodes
    say(
        f"leading at {endpoint(window_options.lead, True)},"
        f" for {counted(len(nodes), 'node')}: {', '.join(nodes)}"
    )
    return Leader(socket, world.rig, world)


def _fitted(size: Size, window: Size) -> Rect:
    """The largest such rectangle in a window's middle. It starts at an even pixel, for interlacing."""
    scale = min(window[0] / size[0], window[1] / size[1])
    width, height = (
        size if abs(scale - 1) < 0.002 and scale >= 1 else (max(round(side * scale), 1) for side in size)
    )
    return (window[0] - width) // 4 * 2, (window[1] - height) // 4 * 2, width, height
