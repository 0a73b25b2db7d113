"""Showing a world that has been read, and then each one that is opened in its place."""

from collections.abc import Sequence
from contextlib import ExitStack

from scatterworld.assembly.assembled_world import AssembledWorld
from scatterworld.model.window_options import WindowOptions
from scatterworld.viewer.backends.choice import open_backend
from scatterworld.viewer.backends.window import WindowBackend
from scatterworld.viewer.editing.file_reader import note_as_recent, prepare
from scatterworld.viewer.opened import Demo, OpenedWorld
from scatterworld.viewer.viewer import Viewer


def show(world: AssembledWorld, window_options: WindowOptions) -> AssembledWorld:
    """Run a window until it closes, and give the world as it then stands."""
    return show_opened(OpenedWorld.without_a_file(world), window_options)


def show_opened(
    opened: OpenedWorld, window_options: WindowOptions, demos: Sequence[Demo] = ()
) -> AssembledWorld:
    """Build a world, and only then open the windows that it needs, as a rig or a headset must."""
    prepare(opened.world)
    with ExitStack() as stack:
        backend = open_backend(stack, opened.world, window_options)
        note_as_recent(opened)
        return run_viewers(backend, opened, window_options, demos)


def run_viewers(
    backend: WindowBackend, opened: OpenedWorld, window_options: WindowOptions, demos: Sequence[Demo]
) -> AssembledWorld:
    """Show one world after another until the window closes, and give the last as it then stands."""
    backend.opened, backend.demos = opened, demos
    while True:  # each world gets a new viewer, in the same windows
        world, _, flying = backend.opened
        with ExitStack() as stack:
            viewer = Viewer(stack, world, window_options, backend)
            world = viewer.run(flying)
        if viewer.successor is None or backend.closing:
            return world
