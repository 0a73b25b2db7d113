"""Checking that an optional extra of the package is installed."""

import sys
from importlib.util import find_spec

from scatterworld.engine.errors import ScatterworldError

_EXTRAS = {
    "distributed": ({"distributed": "distributed"}, "--scheduler"),
    "notebook": ({"jupyter_rfb": "jupyter_rfb"}, "a live view"),
    "cluster": ({"zmq": "pyzmq"}, "a cluster"),
    "openxr": ({"xr": "pyopenxr"}, "a headset"),
    "arrow": ({"pyarrow": "pyarrow"}, "an Arrow file"),
    "astronomy": ({"astropy": "astropy"}, "an astronomer's table"),
    "cells": ({"anndata": "anndata"}, "an AnnData file"),
    "cytometry": ({"flowio": "flowio"}, "an FCS file"),
    "hdf5": ({"hdf5plugin": "hdf5plugin"}, "an HDF5 filter"),
    "lidar": ({"laspy": "laspy", "lazrs": "lazrs", "lzf": "python-neo-lzf"}, "a lidar file"),
    "umap": ({"umap": "umap-learn"}, "UMAP"),
}
"""For each extra: each module to import with the package that pip installs for it, and what needs them."""


def require_extra(extra: str, use: str | None = None) -> None:
    """Raise an error with the pip command if an extra is absent. Call this before importing its modules.

    `use` says what needs it, such as "stars.fits is a FITS file, which", in place of the usual words.
    """
    packages, usual = _EXTRAS[extra]
    if extra == "openxr" and sys.platform == "darwin":
        raise ScatterworldError("macOS has no OpenXR loader; a headset needs Linux or Windows")
    if absent := [package for module, package in packages.items() if find_spec(module) is None]:
        raise ScatterworldError(
            f"{use or usual} needs the extra '{extra}'; run: pip install {' '.join(absent)}"
        )
