"""A window with its OpenGL context ready, which can be opened before there is a world to show in it."""

import signal
import threading
from collections.abc import Sequence
from contextlib import ExitStack
from typing import NamedTuple

from scatterworld.engine.devices.rigs.rig import RigWindow
from scatterworld.engine.devices.window import Window
from scatterworld.engine.render.context import window_context
from scatterworld.engine.render.gpu import Gpu


class GlWindow(NamedTuple):
    window: Window
    gpu: Gpu


def desktop_spec(fullscreen: bool) -> RigWindow:
    return RigWindow(name="desktop", fullscreen=fullscreen)


def open_gl_window(
    stack: ExitStack,
    title: str,
    size: tuple[int, int] | None,
    spec: RigWindow | None,
    quad: bool = False,
    guests: Sequence[RigWindow] = (),
    paced: bool = True,
) -> GlWindow:
    """Open a window until `stack` closes. The other arguments are those of `Window`."""
    window = stack.enter_context(Window(title, size, spec=spec, quad=quad, guests=guests, paced=paced))
    gpu = Gpu(window_context(window.address_of))
    stack.callback(gpu.context.release)
    _close_on_signals(stack, window)
    return GlWindow(window, gpu)


def _close_on_signals(stack: ExitStack, window: Window) -> None:
    """Until the stack closes, have a request to end the process close the window, so that nothing is lost."""
    if threading.current_thread() is not threading.main_thread():  # no other may set a handler
        return
    for name in "SIGTERM", "SIGHUP":
        number = getattr(signal, name, None)  # Windows has no SIGHUP
        if number and signal.getsignal(number) == signal.SIG_DFL:
            previous = signal.signal(number, lambda *_: window.close())
            stack.callback(signal.signal, number, previous)
