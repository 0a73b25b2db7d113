"""The window's commands that read and write files."""

from collections.abc import Iterator

from scatterworld.engine.devices.events import InputEvent
from scatterworld.viewer.editing.drop_handler import DropHandler
from scatterworld.viewer.editing.file_saver import FileSaver
from scatterworld.viewer.ui.workspace import Command, WindowPart, Workspace


class FileCommands(WindowPart):
    """Saves and exports the world, and opens the files that are dropped on the window."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self._clock = workspace.transport.clock
        self._saver = FileSaver(workspace.session, lambda: self._clock.keyed_state)
        self._drops = DropHandler(workspace.session, leading=workspace.options.lead is not None)
        workspace.add_scene = self._drops.add_scene

    def commands(self) -> Iterator[Command]:
        saver, workspace = self._saver, self.workspace
        yield Command("Save world", self._save_world, "File", ("ctrl+s",))
        yield Command("Export rows", saver.export_rows, "File", ("ctrl+e",))
        yield Command(
            "Save picture",
            lambda: workspace.picture_requests.append(saver.save_picture),
            "File",
            ("p", "f12"),
        )
        if workspace.session.world.assembly().enclosures:
            yield Command("Export mesh", saver.export_surfaces, "File")
        yield Command("Quit", workspace.backend.window.close, "File", ("ctrl+q",))

    def handle(self, event: InputEvent) -> bool:
        if event.kind == "drop" and event.paths:
            self._drops.drop(event.paths)
        return False

    def update(self) -> None:
        self.workspace.successor = self._drops.successor

    def save_new_flight(self) -> None:
        """Save the world in the working folder, if it has a flight that has not been saved."""
        session = self.workspace.session
        session.finish()
        if session.world.keyframes not in ((), self._saver.saved_keyframes):
            self._saver.save_world(self.workspace.cameras.snapshot())
            session.finish()

    def _save_world(self) -> None:
        """Save the world with the present cameras and, if it is paused, the present time."""
        at = None if self._clock.playing else round(self._clock.seconds, 3)
        self._saver.save_world(self.workspace.cameras.snapshot(), at)
