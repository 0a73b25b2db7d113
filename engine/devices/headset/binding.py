"""Telling an OpenXR runtime which OpenGL context is current.

Every field is filled in: Monado refuses a GLX binding that lacks its framebuffer configuration.
"""

import ctypes
import sys
from collections.abc import Callable
from typing import Any

import xr

_GLX_SCREEN, _GLX_VISUAL_ID, _GLX_FBCONFIG_ID = 0x800C, 0x800B, 0x8013
_EGL_CONFIG_ID, _EGL_NONE = 0x3028, 0x3038
_POINTER, _INT = ctypes.c_void_p, ctypes.c_int


def current_binding() -> tuple[Any, list[str]]:
    """The current context's graphics binding, to chain to a new session, and the extensions it needs."""
    if sys.platform == "win32":
        call = _caller(ctypes.WinDLL("opengl32"))
        handles = {"h_dc": call("wglGetCurrentDC"), "h_glrc": call("wglGetCurrentContext")}
        return _filled(xr.GraphicsBindingOpenGLWin32KHR(), **handles), [xr.KHR_OPENGL_ENABLE_EXTENSION_NAME]
    glx = _caller(ctypes.CDLL("libGL.so.1"))
    if glx("glXGetCurrentContext"):
        return _glx_binding(glx), [xr.KHR_OPENGL_ENABLE_EXTENSION_NAME]
    extensions = [xr.KHR_OPENGL_ENABLE_EXTENSION_NAME, "XR_MNDX_egl_enable"]
    return _egl_binding(ctypes.CDLL("libEGL.so.1")), extensions


def _glx_binding(glx: Callable[..., Any]) -> Any:
    display, context = _POINTER(glx("glXGetCurrentDisplay")), _POINTER(glx("glXGetCurrentContext"))
    number, screen, count, visual = _INT(), _INT(), _INT(), _INT()
    glx("glXQueryContext", display, context, _GLX_FBCONFIG_ID, ctypes.byref(number))
    glx("glXQueryContext", display, context, _GLX_SCREEN, ctypes.byref(screen))
    wanted = (_INT * 3)(_GLX_FBCONFIG_ID, number.value, 0)
    config = _POINTER.from_address(glx("glXChooseFBConfig", display, screen, wanted, ctypes.byref(count)))
    glx("glXGetFBConfigAttrib", display, config, _GLX_VISUAL_ID, ctypes.byref(visual))
    binding = xr.GraphicsBindingOpenGLXlibKHR(
        visualid=visual.value, glx_drawable=glx("glXGetCurrentDrawable")
    )
    return _filled(binding, x_display=display.value, glx_fbconfig=config.value, glx_context=context.value)


def _egl_binding(library: ctypes.CDLL) -> Any:
    egl = _caller(library)
    display, context = _POINTER(egl("eglGetCurrentDisplay")), _POINTER(egl("eglGetCurrentContext"))
    number, count, config = _INT(), _INT(), _POINTER()
    egl("eglQueryContext", display, context, _EGL_CONFIG_ID, ctypes.byref(number))
    wanted = (_INT * 3)(_EGL_CONFIG_ID, number.value, _EGL_NONE)
    egl("eglChooseConfig", display, wanted, ctypes.byref(config), 1, ctypes.byref(count))
    return _filled(
        xr.GraphicsBindingEGLMNDX(),
        get_proc_address=ctypes.cast(library.eglGetProcAddress, _POINTER).value,
        display=display.value,
        config=config.value,
        context=context.value,
    )


def _caller(library: ctypes.CDLL) -> Callable[..., Any]:
    """A function that calls one of the library's by name, and reads its result as an address."""

    def call(name: str, *arguments: Any) -> Any:
        function = library[name]
        function.restype = _POINTER
        return function(*arguments)

    return call


def _filled(structure: Any, **addresses: int | None) -> Any:
    """Set fields to addresses, whatever kind of pointer each is declared as."""
    for name, address in addresses.items():
        _POINTER.from_buffer(structure, getattr(type(structure), name).offset).value = address
    return structure
