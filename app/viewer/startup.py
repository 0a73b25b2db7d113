"""Opening a window, and showing one world after another in it."""

import signal
import threading
from contextlib import ExitStack

from scatterworld.assembly.assembled_world import AssembledWorld
from scatterworld.audio.spatializers import spatializer_for
from scatterworld.engine.devices.window import Window
from scatterworld.model.window_options import WindowOptions
from scatterworld.timeline.listening import layout_for
from scatterworld.timeline.timeline import Timeline
from scatterworld.viewer.backends.choice import open_backend
from scatterworld.viewer.backends.window import window_title
from scatterworld.viewer.viewer import Viewer


def show(world: AssembledWorld, window_options: WindowOptions, flying: bool = True) -> AssembledWorld:
    """Run a window until it closes, and give the world as it then stands. Its flight plays if `flying`."""
    if world.assembly().sound is not None:
        spatializer_for(layout_for(world.settings, world.rig))  # which refuses bad speakers
    Timeline.of(world).check()
    with ExitStack() as stack:
        backend = open_backend(stack, world, window_options)
        _close_on_signals(stack, backend.window)
        while True:  # a dropped file's world gets a new viewer, in the same windows
            with ExitStack() as viewer_stack:
                viewer = Viewer(viewer_stack, world, window_options, backend)
                world = viewer.run(flying)
            if viewer.successor is None or backend.closing:
                return world
            world = viewer.successor
            flying = True
            backend.window.retitle(window_title(world))


def _close_on_signals(stack: ExitStack, window: Window) -> None:
    """Until the stack closes, have a request to end the process close the window, so that nothing is lost."""
    if threading.current_thread() is not threading.main_thread():  # no other may set a handler
        return
    for name in "SIGTERM", "SIGHUP":
        number = getattr(signal, name, None)  # Windows has no SIGHUP
        if number and signal.getsignal(number) == signal.SIG_DFL:
            previous = signal.signal(number, lambda *_: window.close())
            stack.callback(signal.signal, number, previous)
