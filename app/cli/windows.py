"""Opening a command's window, which comes before its table is read wherever that can be done."""

import atexit
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING

from scatterworld.cli.demos import offered_demos
from scatterworld.engine.devices.desktop import NoDisplayError
from scatterworld.model.window_options import WindowOptions
from scatterworld.viewer.background import any_job_runs
from scatterworld.viewer.opened import OpenedWorld

if TYPE_CHECKING:
    from scatterworld.model.settings import Settings


def start_screen() -> bool:
    """Run a window that begins with the start screen. Gives whether there was a display for it."""
    from scatterworld.viewer.launcher import launch

    with _prompt_exit(), suppress(NoDisplayError):
        launch(None, WindowOptions(), offered_demos())
        return True
    return False


def open_window(
    name: str, doing: str, read: Callable[[], OpenedWorld], screens: "Settings | None", options: WindowOptions
) -> None:
    """Run the window of the world that `read` makes. Meanwhile it shows that one's `name`, and `doing`.

    `screens` has its rig, stereo and resolution, as far as they are known. With None, it is read first.
    """
    plain = screens is not None and screens.rig in (None, "desktop") and screens.stereo != "quad-buffer"
    with _prompt_exit():
        if screens is not None and plain and options.lead is None:
            from scatterworld.viewer.launcher import WorldOrder, launch

            with suppress(NoDisplayError):  # which is raised again below, unless the input is bad too
                launch(WorldOrder(name, doing, read, screens.resolution), options, offered_demos())
                return
        from scatterworld.viewer.startup import show_opened

        show_opened(read(), options, offered_demos())


@contextmanager
def _prompt_exit() -> Iterator[None]:
    """End the process with its window, though a table that nobody wants any more is still being read.

    A thread cannot be stopped within a library, and Python would wait for it.
    """
    try:
        yield
    except KeyboardInterrupt:
        _exit_past_jobs(130)
        raise
    _exit_past_jobs(0)


def _exit_past_jobs(code: int) -> None:
    if any_job_runs():
        atexit._run_exitfuncs()  # which removes the scratch folders
        for stream in filter(None, (sys.stdout, sys.stderr)):
            stream.flush()
        os._exit(code)
