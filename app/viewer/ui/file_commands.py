"""The window's commands that read and write files."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path

from scatterworld.engine.devices.events import InputEvent
from scatterworld.engine.errors import ScatterworldError, say
from scatterworld.engine.files import check_writable
from scatterworld.io.outputs import files_read
from scatterworld.viewer.background import BackgroundJob
from scatterworld.viewer.editing.arrangement import with_scene_added
from scatterworld.viewer.editing.file_chooser import (
    ANY_FILES,
    TABLE_FILES,
    WORLD_FILES,
    FileKind,
    FileRequest,
)
from scatterworld.viewer.editing.file_saver import FileSaver, stem_for
from scatterworld.viewer.editing.folders import working_folder
from scatterworld.viewer.recent import RecentFile, recent_files
from scatterworld.viewer.ui.workspace import Command, WindowPart, Workspace
from scatterworld.viewer.ui.world_opener import WorldOpener

_ROOM_SETTINGS = "rig", "head", "stereo", "squeeze", "swap_eyes", "eye_distance", "resolution", "speakers"
"""An opened world takes these from the current one, since it shows on the same screens and speakers."""
_ROWS = FileKind("CSV (.csv)", (".csv",)), FileKind("Parquet (.parquet)", (".parquet",))
_PICTURE = (FileKind("PNG (.png)", (".png",)),)
_REPORT = (FileKind("JSON (.json)", (".json",)),)
_MESH = FileKind("glTF (.glb)", (".glb",)), FileKind("PLY (.ply)", (".ply",))
_MOST_RECENT = 12
_QUICK = "File/Export to the working folder"


class FileCommands(WindowPart):
    """Opens, saves and exports, with file dialogs or at once, and keeps the window's title."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        session = workspace.session
        self._clock = workspace.transport.clock
        self._document = document = workspace.backend.document
        self._saver = FileSaver(session, lambda: self._clock.keyed_state, document)
        self._opener = WorldOpener(
            workspace.gui,
            screens=lambda: {name: getattr(session.world.settings, name) for name in _ROOM_SETTINGS},
            looks=lambda: {"background": session.world.settings.background},
            explain=say,
            others_work=lambda: session.busy,
        )
        workspace.stack.callback(self._opener.cancel)
        self._folder = document.path.parent if document.path else working_folder()
        """Where the next dialog starts: where the last one ended."""
        self._recent: list[Command] = []
        self._finding_recent: BackgroundJob[list[RecentFile]] | None = None
        self._recent_as_of: object = ()
        self._demos = [
            Command(f"{demo.title} demo", partial(self._opener.open_demo, demo), "File/Open a demo")
            for demo in workspace.backend.demos
            if self._may_open
        ]
        workspace.add_scene = self._add_scene
        for notice in document.notices:
            workspace.notices.add(notice)

    def commands(self) -> Iterator[Command]:
        saver, workspace = self._saver, self.workspace
        has_mesh = bool(workspace.session.world.assembly().enclosures)
        browse = partial(self._opener.browse, self._folder)
        yield Command("Open…", browse, "File", ("ctrl+o",), enabled=self._may_open)
        yield from self._recent or [Command("Nothing yet", lambda: None, "File/Open recent", enabled=False)]
        yield from self._demos
        yield Command("Save world", self._save, "File", ("ctrl+s",))
        yield Command("Save world as…", self._ask_to_save, "File", ("ctrl+shift+s",))
        yield Command("Rows…", self._ask_for_rows, "File/Export")
        picture = partial(self._ask, "Export the picture", _PICTURE, self._save_picture)
        yield Command("Picture…", picture, "File/Export")
        report = partial(self._ask, "Export the report", _REPORT, self._export_report)
        yield Command("Report…", report, "File/Export")
        mesh = partial(self._ask, "Export the surfaces", _MESH, saver.export_surfaces)
        yield Command("Mesh…", mesh, "File/Export", enabled=has_mesh)
        yield Command("Export rows", saver.export_rows, _QUICK, ("ctrl+e",))
        yield Command("Save picture", self._save_picture, _QUICK, ("p", "f12"))
        if has_mesh:
            yield Command("Export mesh", saver.export_surfaces, _QUICK)
        yield Command("Quit", workspace.backend.window.close, "File", ("ctrl+q",))

    def handle(self, event: InputEvent) -> bool:
        if self._opener.handle(event):
            return True
        if event.kind == "drop" and event.paths:
            if self._may_open:
                self._opener.open_files(event.paths)
            else:
                say("a cluster's nodes keep their table; start the leader again with the new one")
        return False

    def update(self) -> None:
        workspace = self.workspace
        if (opened := self._opener.update()) is not None:
            workspace.successor, workspace.backend.opened = opened.world, opened
            if self._document.has_changes(workspace.session.world):
                opened.document.notices += ("the last world's unsaved changes are under File, Open recent",)
        if self._opener.dialog.chooser is not None:
            workspace.pointer = None  # so that nothing behind the dialog follows it
        workspace.backend.window.retitle(self._document.title(workspace.session.world))
        self._follow_recent_files()

    def draw(self) -> None:
        self._opener.draw(self.workspace.backend.window_size)

    @property
    def state(self) -> object:
        return self._opener.state, [command.label for command in self._recent]

    @property
    def busy(self) -> bool:
        return self._opener.busy or self._finding_recent is not None

    def save_new_flight(self) -> None:
        """Save the world under a new name in the working folder, if it has a flight that is not saved."""
        session = self.workspace.session
        session.finish()
        if session.world.keyframes not in ((), self._saver.saved_keyframes):
            self._saver.save_copy(self.workspace.cameras.snapshot())
            session.finish()

    @property
    def _may_open(self) -> bool:
        """A cluster's leader may not, since its nodes keep their table."""
        return self.workspace.options.lead is None

    def _follow_recent_files(self) -> None:
        """List the recent files at the start, and again after each save."""
        if (job := self._finding_recent) is not None and job.done:
            self._finding_recent = None
            files = [] if job.failure() else job.result()[:_MOST_RECENT]
            names = [each.name for each in files if not each.autosaved]
            commands = {}
            for each in reversed(files):  # so that of two with one label, the newer stays
                if each.autosaved:
                    label = f"{each.table}, autosaved {each.when()}"
                else:
                    label = str(each.path) if names.count(each.name) > 1 else f"{each.name}, {each.when()}"
                act = partial(self._opener.open_files, [str(each.path)], each.name)
                commands[label] = Command(label, act, "File/Open recent", enabled=self._may_open)
            self._recent = list(reversed(commands.values()))
        elif job is None and self._recent_as_of != self._document.stamp:
            self._recent_as_of = self._document.stamp
            self._finding_recent = BackgroundJob(lambda _: recent_files())

    def _add_scene(self, name: str) -> None:
        """Add a scene of some kind. A network first asks for its table of edges."""
        edit, doing = self.workspace.session.edit, f"Adding {name}"
        if name != "network":
            edit(partial(with_scene_added, name), doing=doing)
            return

        def accept(path: Path) -> None:
            edit(partial(with_scene_added, name, edges=str(path)), doing=doing)

        title = "Choose a table of edges, to make a network of these rows"
        self._opener.dialog.ask(FileRequest(title, "Open", (TABLE_FILES, ANY_FILES), accept, self._folder))

    def _ask(
        self,
        title: str,
        kinds: Sequence[FileKind],
        write: Callable[[Path], None],
        ending: str = "",
        error: str | None = None,
    ) -> None:
        """Ask for a file to write. The name that is offered is the world's or the table's, and `ending`."""

        def accept(path: Path) -> None:
            self._folder = path.parent
            write(path)

        session, own = self.workspace.session, self._document.path
        name = f"{own.stem if own else stem_for(session.world.table)}{ending}{kinds[0].suffixes[0]}"
        verb = title.split()[0]
        request = FileRequest(
            title, verb, kinds, accept, self._folder, name, lambda: files_read(session.world)
        )
        self._opener.dialog.ask(request, error)

    def _ask_for_rows(self) -> None:
        whole = self.workspace.shown.rows.selected is None
        title = "Export all rows that the filter keeps" if whole else "Export the selected rows"
        self._ask(title, _ROWS, self._saver.export_rows, "-rows" if whole else "-selected")

    def _ask_to_save(self, error: str | None = None) -> None:
        self._ask("Save the world", (WORLD_FILES,), self._save_to, error=error)

    def _save(self) -> None:
        """Save to the world's own file. If that cannot be written, ask for another."""
        try:
            if self._document.path is not None:
                check_writable(self._document.path, None)
        except ScatterworldError as error:
            self._ask_to_save(str(error))
        else:
            self._save_to(None)

    def _save_to(self, path: Path | None) -> None:
        """Save the world with the present cameras and, if it is paused, the present time."""
        at = None if self._clock.playing else round(self._clock.seconds, 3)
        self._saver.save_world(self.workspace.cameras.snapshot(), at, path)

    def _save_picture(self, path: Path | None = None) -> None:
        self.workspace.picture_requests.append(partial(self._saver.save_picture, path=path))

    def _export_report(self, path: Path) -> None:
        self._saver.export_report(self.workspace.cameras.snapshot(), self._clock.seconds, path)
