"""The back end for a rig of several windows, on this machine or on a cluster's nodes."""

from contextlib import ExitStack
from typing import TYPE_CHECKING

from scatterworld.assembly.assembled_world import AssembledWorld
from scatterworld.drawing.viewing import RoomViewing, Viewing, view_windows, view_world
from scatterworld.engine.annotations.overlay import Overlay
from scatterworld.engine.devices.layout import arrange
from scatterworld.engine.devices.rigs.rig import RigWindow
from scatterworld.engine.devices.window import Window
from scatterworld.engine.errors import counted, say
from scatterworld.engine.extras import require_extra
from scatterworld.engine.files import user_path
from scatterworld.engine.navigation.camera import Camera
from scatterworld.engine.navigation.pose import Pose
from scatterworld.engine.render.rig_presenter import RigPresenter
from scatterworld.model.screens import resting_head
from scatterworld.model.window_options import WindowOptions
from scatterworld.viewer.backends.window import BackendPoll, WindowBackend, letterboxed

if TYPE_CHECKING:
    from scatterworld.cluster.leader import Leader


class RigBackend(WindowBackend):
    """Shows frames in the rig's windows on this machine, and leads the nodes that have the others.

    The viewer's own window is the console. It mirrors this machine's windows or, if there are none, draws
    the whole rig small.
    """

    is_console = True

    def __init__(self, stack: ExitStack, world: AssembledWorld, window_options: WindowOptions) -> None:
        assert world.rig is not None
        self._rig = rig = world.rig
        self._leader: Leader | None = None
        if window_options.lead is not None:
            self._leader = _open_leader(stack, world, window_options)
            self.needs_polling = True
        elif len(rig.nodes) > 1:
            say(f"all windows open here; to leave them to the nodes {', '.join(rig.nodes)}, give --lead")
        local = [window for window in rig.windows if self._leader is None or window.node is None]
        # Each paced swap waits for a refresh, so only one window is paced: the first wall, or the console.
        super().__init__(stack, world, window_options, None, paced=not local, guests=local)
        windows: dict[RigWindow, Window] = {}
        for spec in local:
            quad = (world.settings.stereo or spec.stereo) == "quad-buffer"
            windows[spec] = Window(
                f"{spec.name} - screen", spec.size, spec=spec, quad=quad, host=self.window, paced=not windows
            )
        self._quad_buffered = world.settings.wants_quad_buffer(rig)
        self._walls = RigPresenter(self.window, windows) if windows else None

    @property
    def closing(self) -> bool:
        return self.window.closing or (self._walls is not None and self._walls.closing)

    @property
    def _refresh_rate(self) -> float | None:
        return (self._walls or self.window).refresh_rate

    def poll(self, world: AssembledWorld) -> BackendPoll:
        if self._leader is not None:
            world = self._leader.poll(world)
            self.needs_frame = self._leader.unfinished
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
        if self._leader is not None and not exact:  # an exact frame is for a screenshot, and is not swapped
            pose = head or resting_head(self._rig, world.settings)
            self._leader.start(camera, pose, overlay, self._asked_seconds, at)
        super().paint(world, at, camera, head, overlay, exact)
        if self._walls is not None and isinstance(viewing := self.frames.viewing, RoomViewing):
            self._walls.show(self.frames.images, viewing.layout)

    def swap(self) -> None:
        if self._leader is not None:
            if self._walls is not None:
                self.gpu.context.finish()  # as each node does, so that all walls can swap together
            self._leader.swap_together()
        if self._walls is not None:
            self._walls.swap()
        self.window.swap()

    def _viewing(self, world: AssembledWorld, camera: Camera, head: Pose | None, needs_room: bool) -> Viewing:
        if self._walls is not None:
            return view_windows(self._rig, world.settings, camera, *self._walls.arranged(), head)
        whole, _ = arrange({window: window.size for window in self._rig.windows})
        mono = world.settings.replace(stereo="off")
        return view_world(self._rig, mono, camera, letterboxed(whole, self.size)[2:], head)


def _open_leader(stack: ExitStack, world: AssembledWorld, window_options: WindowOptions) -> "Leader":
    require_extra("cluster")
    from scatterworld.cluster.leader import Leader
    from scatterworld.cluster.sockets import endpoint, leader_socket

    assert world.rig is not None
    assert window_options.lead is not None
    keys = user_path(window_options.keys) if window_options.keys else None
    socket = stack.enter_context(leader_socket(window_options.lead, keys))
    nodes = world.rig.nodes
    say(
        f"leading at {endpoint(window_options.lead, True)},"
        f" for {counted(len(nodes), 'node')}: {', '.join(nodes)}"
    )
    return Leader(socket, world.rig, world)
