"""Getting an OpenGL context: with no display, or from a window."""

import os
import sys
from collections.abc import Callable
from contextlib import nullcontext
from ctypes.util import find_library
from typing import Any

import moderngl

from scatterworld.engine.devices.window import GL_VERSIONS
from scatterworld.engine.errors import ScatterworldError

_EGL_DEVICES = 8
"""How many of EGL's devices are tried, in order."""
PACKAGES = "apt install libegl1 libgl1 libgl1-mesa-dri"
"""The command that installs Mesa's OpenGL on Debian and Ubuntu."""


def headless_context() -> moderngl.Context:
    """A core context that needs no window, and on Linux no display.

    Some drivers give exactly the version that is asked for, so the highest is asked for first.
    """
    attempts: list[dict[str, Any]] = [{}]
    if sys.platform == "linux":
        # Versioned names, because the plain ones come only with the -dev packages.
        egl = {"backend": "egl", "libgl": "libGL.so.1", "libegl": "libEGL.so.1"}
        attempts = [{**egl, "device_index": index} for index in range(_EGL_DEVICES)]
        attempts += [{}] if os.environ.get("DISPLAY") else []
    problems = []
    for settings in attempts:
        for major, minor in GL_VERSIONS:
            try:
                return moderngl.create_context(require=100 * major + 10 * minor, standalone=True, **settings)
            except Exception as error:  # glcontext raises nothing more specific
                problem = str(error)
        problems.append(problem)
    cure = "update the graphics driver"
    if sys.platform == "linux":
        absent = [f"lib{name}" for name in ("EGL", "GL") if find_library(name) is None]
        if absent:
            problems.insert(0, f"{' and '.join(absent)} not found")
        cure = f"install your GPU's driver, or Mesa (on Debian and Ubuntu: {PACKAGES})"
    raise ScatterworldError(f"OpenGL 3.3 is not available ({problems[0]}); {cure}")


def window_context(address_of: Callable[[str], int | None]) -> moderngl.Context:
    """Wrap a window's current context, by the window's own loader, which serves GLX, EGL, WGL and macOS."""

    class Loader(nullcontext[None]):
        def load_opengl_function(self, name: str) -> int:
            return address_of(name) or 0

        load = load_opengl_function

        def release(self) -> None:
            """The window owns the context."""

    moderngl.init_context(Loader())
    return moderngl.get_context()
