"""Checking that an optional extra of the package is installed."""

import sys
from importlib.util import find_spec

from scatterworld.engine.errors import ScatterworldError

_EXTRAS = {
    "distributed": ("distributed", "distributed", "--scheduler"),
    "notebook": ("jupyter_rfb", "jupyter_rfb", "a live view"),
    "cluster": ("zmq", "pyzmq", "a cluster"),
    "openxr": ("xr", "pyopenxr", "a headset"),
}
"""For each extra: the module to import, the package that pip installs, and what needs it."""


def require_extra(extra: str) -> None:
    """Raise an error with the pip command if an extra is absent. Call this before importing its module."""
    module, package, use = _EXTRAS[extra]
    if extra == "openxr" and sys.platform == "darwin":
        raise ScatterworldError("macOS has no OpenXR loader; a headset needs Linux or Windows")
    if find_spec(module) is None:
        raise ScatterworldError(f"{use} needs the extra '{extra}'; run: pip install {package}")
