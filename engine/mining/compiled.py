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
    except RuntimeError:  # numba found no folder in which it may write its cache
        return cast(_Function, numba.njit(nogil=True, error_model="numpy")(function))


class _CompileNotice(event.Listener):
    """Tells the user why there is a wait, the first time that numba has to compile one of our loops."""

    told = False

    def on_start(self, started: Any) -> None:
        module = started.data["dispatcher"].py_func.__module__  # None for other libraries' generated code
        if not self.told and str(module).startswith("scatterworld."):
            self.told = True
            say("compiling for this machine, which takes some seconds the first time")

    def on_end(self, ended: Any) -> None:
        """Do nothing. numba requires this method."""


event.register("numba:compile", _CompileNotice())  # type: ignore[no-untyped-call]
