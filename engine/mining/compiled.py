"""Loops compiled by numba. Importing this takes a while, so scenes do it only when they are built."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event

from scatterworld.engine.errors import say

to_index = cast(Callable[[Any], int], np.int64)
"""Widens an integer to 64 bits, which `int` does not do in compiled code."""
_Function = TypeVar("_Function", bound=Callable[..., Any])


def compiled(function: _Function) -> _Function:
    """Compile on first use, and keep the result on disk if there is anywhere to write it.

    The function runs without the GIL, so a window stays alive meanwhile. It checks no index.
    """
    try:
        return cast(_Function, numba.njit(cache=True, nogil=True, error_model="numpy")(function))
    except RuntimeError:
        return cast(_Function, numba.njit(nogil=True, error_model="numpy")(function))


class _Herald(event.Listener):
    """Explains the wait the first time that one of our loops is not found on disk."""

    told = False

    def on_start(self, started: Any) -> None:
        module = started.data["dispatcher"].py_func.__module__  # None for other libraries' generated code
        if not self.told and str(module).startswith("scatterworld."):
            self.told = True
            say("compiling for this machine, which takes some seconds the first time")

    def on_end(self, ended: Any) -> None:
        """The end needs no word."""


event.register("numba:compile", _Herald())  # type: ignore[no-untyped-call]
