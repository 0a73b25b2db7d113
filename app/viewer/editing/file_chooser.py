"""Choosing a file to open or to write: all that a file dialog does but draw."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, NamedTuple

from scatterworld.engine.data.origin import files_of, is_pattern
from scatterworld.engine.data.suffixes import TABLE_SUFFIXES
from scatterworld.engine.errors import ScatterworldError, printable
from scatterworld.engine.files import check_writable, require_file, user_path
from scatterworld.viewer.background import BackgroundJob
from scatterworld.viewer.editing.folders import FolderEntry, entries_of, places

EntryOrder = Literal["name", "size", "modified"]


class FileKind(NamedTuple):
    """A kind of file, and the ends of its names. With none, it is any file."""

    label: str
    suffixes: tuple[str, ...] = ()

    def has(self, name: str) -> bool:
        return not self.suffixes or name.lower().endswith(self.suffixes)


WORLD_FILES = FileKind("Worlds (.toml)", (".toml",))
TABLE_FILES = FileKind("Tables", TABLE_SUFFIXES)
ANY_FILES = FileKind("All files")


@dataclass(frozen=True)
class FileRequest:
    """What a file dialog is opened for.

    verb: the word on the button that accepts, such as "Open".
    accept: is given the file that was chosen.
    name: the name that is offered.
    protected: for a file to write, gives the files that it must not replace. It is None for one to read.
    """

    title: str
    verb: str
    kinds: Sequence[FileKind]
    accept: Callable[[Path], None]
    folder: Path
    name: str = ""
    protected: Callable[[], Sequence[Path]] | None = None


class FileChooser:
    """The state of one file dialog. Folders are read on another thread, so call `update` while `busy`.

    name: the text in the name's field, which may be a path or, for a table in parts, a pattern.
    error: why the last thing that was asked for could not be done.
    replacing: a file that is there already, while the user is asked whether to replace it.
    finished: whether a file has been accepted.
    """

    def __init__(self, request: FileRequest) -> None:
        self.request = request
        self.saving = request.protected is not None
        self.folder, self.name, self.kind = request.folder, request.name, request.kinds[0]
        self.shows_hidden = self.finished = self.descending = False
        self.order: EntryOrder = "name"
        self.error: str | None = None
        self.replacing: Path | None = None
        self.places: dict[Path, str] = {}
        self._entries: list[FolderEntry] = []
        self._listed_folder = request.folder
        self._search = ""
        self._picked: str | None = None
        """The entry that was clicked. The field may show its name only with escapes."""
        self._shown: tuple[object, list[FolderEntry]] = None, []
        self._listing: BackgroundJob[list[FolderEntry]] | None = None
        self._finding_places: BackgroundJob[dict[Path, str]] | None = BackgroundJob(lambda _: places())
        self.enter(request.folder)
        self.name = request.name

    @property
    def busy(self) -> bool:
        return self._listing is not None or self._finding_places is not None

    @property
    def reading(self) -> bool:
        """Whether the folder's entries are yet to come."""
        return self._listing is not None

    def update(self) -> None:
        if self._finding_places is not None and self._finding_places.done:
            job, self._finding_places = self._finding_places, None
            self.places = {} if job.failure() else job.result()
        if self._listing is not None and self._listing.done:
            listing, self._listing = self._listing, None
            if failure := listing.failure():
                self.folder, self.error = self._listed_folder, failure
            else:
                self._listed_folder, self._entries = self.folder, listing.result()
                self._shown = None, []

    def shown(self) -> list[FolderEntry]:
        """The entries to list, with folders first. For a file to open, a typed name narrows them."""
        if self.reading:
            return []
        key = self.kind, self.shows_hidden, self._search, self.order, self.descending
        if self._shown[0] != key:
            entries = [
                entry
                for entry in self._entries
                if (self.shows_hidden or not entry.hidden)
                and (entry.is_folder or self.kind.has(entry.name))
                and self._search in entry.name.casefold()
            ]
            if self.order != "name":
                entries.sort(key=lambda entry: getattr(entry, self.order))
            if self.descending:
                entries.reverse()
            self._shown = key, sorted(entries, key=lambda entry: not entry.is_folder)
        return self._shown[1]

    def is_picked(self, entry: FolderEntry) -> bool:
        return entry.name == (self._picked or self.name)

    def enter(self, folder: Path) -> None:
        """Go to a folder. If it cannot be read, `update` comes back from it with the cause."""
        self.folder = folder = Path(os.path.abspath(folder))  # noqa: PTH100 - drops "..", and keeps links
        self._listing = BackgroundJob(lambda _: entries_of(folder))
        self.type(self.name if self.saving else "")

    def type(self, name: str) -> None:
        """Take the field's new text."""
        self.name, self._picked, self.error, self.replacing = name, None, None, None
        plain = not (self.saving or any(mark in name for mark in "/\\*?~") or name in (".", ".."))
        self._search = name.strip().casefold() if plain else ""

    def pick(self, entry: FolderEntry) -> None:
        """Mark an entry. A folder leaves the name of a file to write as it is."""
        self._picked, self.error, self.replacing = entry.name, None, None
        if not (entry.is_folder and self.saving):
            self.name = printable(entry.name)

    def step(self, steps: int) -> int | None:
        """Mark the entry so many below the marked one, and give its index."""
        if not (entries := self.shown()):
            return None
        now = next((index for index, entry in enumerate(entries) if self.is_picked(entry)), -1)
        self.pick(entries[index := min(max(now + steps, 0), len(entries) - 1)])
        return index

    def sort_by(self, order: EntryOrder) -> None:
        """Sort by a column or, if it is sorted so already, the other way round."""
        self.descending = not self.descending if order == self.order else order != "name"
        self.order = order

    def choose_kind(self, kind: FileKind) -> None:
        """List another kind of file. The name of a file to write takes its suffix."""
        if self.saving and self.kind.has(self.name):
            self.type(self.name.rpartition(".")[0] + kind.suffixes[0])
        self.kind = kind

    def make_folder(self, name: str) -> bool:
        """Make a folder in the present one and enter it. Gives whether it could be made."""
        try:
            (folder := self.folder / name.strip()).mkdir()
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", error) if name.strip() else "it needs a name"
            self.error = printable(f"cannot make the folder {name}: {cause}")
            return False
        self.enter(folder)
        return True

    def submit(self) -> None:
        """Act on the marked entry or the typed name: enter a folder, accept a file, or say what is wrong."""
        try:
            if not (self._picked or self.name.strip()):
                raise ScatterworldError("type a name" if self.saving else "choose a file, or type its path")
            path = self.folder / (self._picked or user_path(self.name.strip().strip('"')))
            if os.path.isdir(path):  # noqa: PTH112 - never raises
                if not self._picked:  # its path was typed over the name
                    self.name = Path(self.request.name).stem + "".join(self.kind.suffixes[:1])
                self.enter(path)
            elif self.request.protected is not None:
                self._submit_for_writing(path, self.request.protected())
            else:
                if not is_pattern(path):
                    require_file(path)
                elif not files_of(path):
                    raise ScatterworldError(f"no file matches {path}; check the pattern")
                self._accept(path)
        except ScatterworldError as error:
            self.error = str(error)

    def replace(self) -> None:
        """Accept the file that the user was asked about."""
        if self.replacing is not None:
            self._accept(self.replacing)

    def _submit_for_writing(self, path: Path, protected: Sequence[Path]) -> None:
        if not self._picked and self.name.rstrip().endswith(("/", os.sep)):
            raise ScatterworldError(f"there is no folder {path}; create it first")
        if not any(kind.has(path.name) for kind in self.request.kinds):
            path = path.with_name(path.name + self.kind.suffixes[0])
        for source in (None, *protected):
            check_writable(path, source)
        if path.exists():
            self.replacing, self.error = path, None
        else:
            self._accept(path)

    def _accept(self, path: Path) -> None:
        self.finished = True
        self.request.accept(path)
