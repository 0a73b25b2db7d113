"""Getting an OpenGL context: with no display, or from a window."""

import os
import sys
from collections.abc import Callable
from contextlib import nullcontext
from ctypes.util import find_library
from typing import Any, cast

import moderngl

from scatterworld.engine.errors import ScatterworldError

_EGL_DEVICES = 8
PACKAGES = "apt install libegl1 libgl1 libgl1-mesa-dri"


def headless_context() -> moderngl.Context:
    """An OpenGL 3.3 core context, or a newer one, that needs no window. On Linux it needs no display."""
    attempts: list[dict[str, Any]] = [{}]
    if sys.platform == "linux":
        # Versioned names, because the plain ones come only with the -dev packages.
        egl = {"backend": "egl", "libgl": "libGL.so.1", "libegl": "libEGL.so.1"}
        attempts = [{**egl, "device_index": index} for index in range(_EGL_DEVICES)]
        attempts += [{}] if os.environ.get("DISPLAY") else []
    problems = []
    for settings in attempts:
        try:
            return moderngl.create_context(require=330, standalone=True, **settings)
        except Exception as error:  # glcontext raises nothing more specific
            problems.append(str(error))
    cure = "update the graphics driver"
    if sys.platform == "linux":
        absent = [f"lib{name}" for name in ("EGL", "GL") if find_library(name) is None]
        if absent:
            problems.insert(0, f"{' and '.join(absent)} not found")
        cure = f"install your GPU's driver, or Mesa (on Debian and Ubuntu: {PACKAGES})"
    raise ScatterworldError(f"OpenGL 3.3 is not available ({problems[0]}); {cure}")


def window_context(address_of: Callable[[str], int | None]) -> moderngl.Context:
    """The current context of a window. Its own loader serves GLX, EGL, WGL and macOS alike."""

    class Loader(nullcontext[None]):
        def load_opengl_function(self, name: str) -> int:
            return address_of(name) or 0

        load = load_opengl_function

        def release(self) -> None:
            """The window owns the context."""

    moderngl.init_context(Loader())
    return moderngl.get_context()


def address_finder(context: moderngl.Context) -> Callable[[str], int | None]:
    """What a context finds OpenGL's functions with, for those that moderngl does not wrap."""
    load: Callable[[str], int | None] = cast(Any, context).mglo._context.load
    return load
