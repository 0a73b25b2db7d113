"""The optional parts of an installation."""

import sys
from importlib.util import find_spec

from scatterworld.engine.errors import ScatterworldError

_EXTRAS = {
    "distributed": ("distributed", "distributed", "--scheduler"),
    "notebook": ("jupyter_rfb", "jupyter_rfb", "a live view"),
    "cluster": ("zmq", "pyzmq", "a cluster"),
    "openxr": ("xr", "pyopenxr", "a headset"),
}


def require_extra(extra: str) -> None:
    """Call this before importing what needs an extra."""
    module, package, use = _EXTRAS[extra]
    if extra == "openxr" and sys.platform == "darwin":
        raise ScatterworldError("macOS has no OpenXR loader; a headset needs Linux or Windows")
    if find_spec(module) is None:
        raise ScatterworldError(f"{use} needs the extra '{extra}'; run: pip install {package}")
