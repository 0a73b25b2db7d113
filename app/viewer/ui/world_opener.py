"""Opening a world in a window: the dialog, the reading on another thread, and its progress or its failure."""

import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import glfw
from slimgui import imgui

from scatterworld.engine import progress
from scatterworld.engine.devices.events import InputEvent
from scatterworld.engine.errors import listed, printable
from scatterworld.viewer.background import BackgroundJob
from scatterworld.viewer.editing.file_chooser import (
    ANY_FILES,
    TABLE_FILES,
    WORLD_FILES,
    FileKind,
    FileRequest,
)
from scatterworld.viewer.opened import Demo, OpenedWorld
from scatterworld.viewer.ui.file_dialog import FileDialog
from scatterworld.viewer.ui.gui import Gui
from scatterworld.viewer.ui.overlays import FLOATING, draw_meter, shortened

_KINDS = (
    FileKind("Tables and worlds", TABLE_FILES.suffixes + WORLD_FILES.suffixes),
    TABLE_FILES,
    WORLD_FILES,
    ANY_FILES,
)
_CARD_WIDTH = 24
"""In text heights."""
_FRAMES_A_SECOND = 15
"""How often the progress is drawn, which leaves the processor to the reading."""


class WorldOpener:
    """Opens one world at a time. The start screen has one, and so has each world's window.

    screens: gives the settings that the window dictates to any world, such as its rig.
    looks: gives the settings for a table's first world.
    explain: is given the cause of a failure, unless the file came from the dialog, which then shows it.
    others_work: gives whether other slow work is under way, which cancelling must spare.
    """

    def __init__(
        self,
        gui: Gui,
        screens: Callable[[], Mapping[str, Any]],
        looks: Callable[[], Mapping[str, Any]],
        explain: Callable[[str], None],
        others_work: Callable[[], bool] = lambda: False,
    ) -> None:
        self._gui, self._screens, self._looks, self._explain = gui, screens, looks, explain
        self._others_work = others_work
        self.dialog = FileDialog(gui)
        self._job: BackgroundJob[OpenedWorld] | None = None
        self._name, self._began, self._from_a_command = "", 0.0, False
        self._retry: FileRequest | None = None

    @property
    def loading(self) -> str | None:
        """The name of what is being opened."""
        return None if self._job is None else self._name

    @property
    def busy(self) -> bool:
        return self._job is not None or self.dialog.busy

    @property
    def state(self) -> object:
        return self.dialog.state, self._job and int(time.perf_counter() * _FRAMES_A_SECOND)

    def browse(self, folder: Path) -> None:
        def accept(path: Path) -> None:
            self.open_files([str(path)])
            self._retry = replace(request, folder=path.parent, name=path.name)

        self.dialog.ask(request := FileRequest("Open a table or a world", "Open", _KINDS, accept, folder))

    def open_files(self, paths: Sequence[str], name: str | None = None) -> None:
        """Open a world file, or a table in one or more parts."""
        looks = self._looks()

        def read() -> OpenedWorld:
            from scatterworld.viewer.editing.file_reader import read_files

            return read_files(paths, looks)

        self.start(name or listed([Path(path).name for path in paths], 1), "Reading the table", read)

    def open_demo(self, demo: Demo) -> None:
        self.start(f"Demo: {demo.title}", "Making the data", lambda: OpenedWorld.without_a_file(demo.make()))

    def start(self, name: str, doing: str, read: Callable[[], OpenedWorld], command: bool = False) -> None:
        """Read and build a world, in place of any that is under way.

        One that a `command` line asked for keeps its own screens, and `update` raises its errors.
        """
        screens = None if command else self._screens()

        def work(job: BackgroundJob[OpenedWorld]) -> OpenedWorld:
            opened = read()
            job.begin("Building the scenes")
            from scatterworld.viewer.editing.file_reader import note_as_recent, on_screens, prepare

            if screens is not None:
                opened = on_screens(opened, screens)
            prepare(opened.world)
            job.begin("Drawing")
            note_as_recent(opened)
            return opened

        self.cancel()
        self.dialog.chooser = self._retry = None
        self._name, self._began, self._from_a_command = printable(name), time.perf_counter(), command
        self._job = BackgroundJob(work, doing)

    def cancel(self) -> None:
        if self._job is not None:
            self._job.abandon()
            self._job = None
            if not self._others_work():
                progress.cancel()

    def update(self) -> OpenedWorld | None:
        """Give the world once it is ready."""
        self.dialog.update()
        if (job := self._job) is None or not job.done:
            return None
        self._job = None
        if self._from_a_command:
            return job.result()
        if (failure := job.failure()) is None:
            job.result().document.notices = tuple(job.notices)
            return job.result()
        if self._retry is not None and self.dialog.chooser is None:
            self.dialog.ask(self._retry, failure)
        else:
            self._explain(failure)
        return None

    def handle(self, event: InputEvent) -> bool:
        """Give the dialog its events, and cancel on Esc. Gives whether the event is consumed."""
        if self.dialog.handle(event):
            return True
        if cancels := self._job is not None and event.kind == "key" and event.code == glfw.KEY_ESCAPE:
            self.cancel()
        return cancels

    def draw(self, size: tuple[int, int]) -> None:
        if self._job is not None:
            self._draw_card(self._job.doing, size)
        self.dialog.draw(size)

    def _draw_card(self, doing: str, size: tuple[int, int]) -> None:
        em = imgui.get_font_size()
        width = max(min(_CARD_WIDTH * em, size[0] - 4 * em), 6 * em)
        step, share = progress.current() or (None, None)
        words = doing if step in (None, self._name) else f"{doing}: {printable(str(step))}"
        seconds = int(time.perf_counter() - self._began)
        imgui.set_next_window_pos((size[0] / 2, size[1] / 2), pivot=(0.5, 0.5))
        imgui.set_next_window_size((width + 2.6 * em, 7.2 * em))  # so that its first frame is not hidden
        imgui.push_style_var(imgui.StyleVar.WINDOW_PADDING, (1.3 * em, em))
        imgui.begin("loading", flags=FLOATING & ~imgui.WindowFlags.NO_FOCUS_ON_APPEARING)
        imgui.pop_style_var()
        self._gui.claim_pointer()
        imgui.push_font(None, round(1.25 * em))
        imgui.text(shortened(self._name, width))
        imgui.pop_font()
        imgui.text_disabled(shortened(f"{words}…", width))
        draw_meter(share or None, width, em)
        imgui.align_text_to_frame_padding()
        imgui.text_disabled(f"{seconds} s" if seconds > 1 else "")
        imgui.same_line(width - 3.7 * em)
        if imgui.button("Cancel##loading", (5 * em, 0)):
            self.cancel()
        imgui.end()
