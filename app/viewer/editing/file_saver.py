"""The files that a window writes: each where the user says, or under a new name in the working folder."""

import re
import shutil
from collections.abc import Callable
from pathlib import Path

from scatterworld.assembly.assembled_world import AssembledWorld
from scatterworld.engine.arrays import Pixels
from scatterworld.engine.data.table import Table, stamp_of
from scatterworld.engine.errors import ScatterworldError, counted, say
from scatterworld.engine.files import unused_path, written_whole
from scatterworld.io.migrations import FORMAT
from scatterworld.io.outputs import save, write_png
from scatterworld.model.documents import read_document
from scatterworld.model.keyframes import WorldState
from scatterworld.viewer import recent
from scatterworld.viewer.editing.session import Session
from scatterworld.viewer.opened import WorldDocument, edited_parts

_Write = Callable[[AssembledWorld, Path], str]
"""Writes a file, and gives the words for what it wrote."""
_Seen = Callable[[AssembledWorld], AssembledWorld]
"""Gives a world the window's cameras."""
_COMMENT = re.compile(rb"""(?m)^(?:[^#"'\n]|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')*+#""")
"""A line of TOML with a # that is in no string."""


class FileSaver:
    """Writes files through a session's queue, so that each follows the edits asked for before it.

    keyed_state: gives the options that a flight's keyframes are setting, or None if none are.
    document: the world's own file, which `save_world` keeps up to date.
    saved_keyframes: the flight as it was last saved, or as it was when the session began.
    """

    def __init__(
        self,
        session: Session,
        keyed_state: Callable[[], WorldState | None] = lambda: None,
        document: WorldDocument | None = None,
    ) -> None:
        self._session, self._keyed_state = session, keyed_state
        self._document = document or WorldDocument()
        self.saved_keyframes = session.world.keyframes

    def save_world(self, seen: _Seen, at: float | None = None, path: Path | None = None) -> None:
        """Write the world to `path`, or else to its own file, or else to a new one, which is then its own.

        It has the cameras that `seen` gives it and, unless None, the second `at`.
        """
        document = self._document

        def write(world: AssembledWorld, path: Path) -> str:
            path, settings = path.absolute(), world.settings
            own = {
                name: stored
                for name, (shown, stored) in document.displaced.items()
                if getattr(settings, name) == shown
            }
            stored = seen(world).replace(at=settings.at if at is None else at, **own)
            if path == document.path:
                _back_up(document, path)
            words = self._write_world(stored, path)
            document.saved, document.path, document.written_here = edited_parts(world), path, True
            document.stamp = stamp_of(path)
            return words

        # The file is looked up in its turn, since a save that is queued before this one may give it.
        self._write("Saving the world", ".toml", lambda: path or document.path, write)

    def save_copy(self, seen: _Seen) -> None:
        """Write the world under a new name, and leave its own file as it is."""
        self._write(
            "Saving the world",
            ".toml",
            lambda: None,
            lambda world, path: self._write_world(seen(world), path),
        )

    def export_rows(self, path: Path | None = None) -> None:
        """Write the selected rows or, with no selection, all that are kept. By default the file is CSV."""

        def write(world: AssembledWorld, path: Path) -> str:
            save(world, [path])
            rows = counted(world.rows.exported_count, "row")
            return f"all {rows}" if world.rows.selected is None else rows

        self._write_as_shown("Exporting the rows", ".csv", path, write)

    def export_surfaces(self, path: Path | None = None) -> None:
        def write(world: AssembledWorld, path: Path) -> str:
            save(world, [path])
            return "the surfaces"

        self._write_as_shown("Exporting the surfaces", ".glb", path, write)

    def export_report(self, seen: _Seen, at: float, path: Path) -> None:
        """Write the report of the world at the second `at`, from the cameras that `seen` gives it."""

        def write(world: AssembledWorld, path: Path) -> str:
            save(seen(world).replace(at=at), [path])
            return "the report"

        self._write_as_shown("Exporting the report", ".json", path, write)

    def save_picture(self, pixels: Pixels, path: Path | None = None) -> None:
        def write(_: AssembledWorld, path: Path) -> str:
            write_png(pixels, path)
            return "the picture"

        self._write("Saving the picture", ".png", lambda: path, write)

    def _write_world(self, world: AssembledWorld, path: Path) -> str:
        save(world, [path])
        self.saved_keyframes = world.keyframes
        recent.remember(path, world.table.name)
        return "the world and its flight" if world.keyframes else "the world"

    def _write_as_shown(self, doing: str, suffix: str, path: Path | None, write: _Write) -> None:
        """Write from the world as it shows: with the options of the flight's present time, and no flight."""
        state = self._keyed_state()
        options = {} if state is None else {"scenes": state.scenes, **dict(state.settings)}
        options |= {"keyframes": (), "flight": None}
        self._write(doing, suffix, lambda: path, lambda world, path: write(world.replace(**options), path))

    def _write(self, doing: str, suffix: str, chosen: Callable[[], Path | None], write: _Write) -> None:
        def change(world: AssembledWorld) -> AssembledWorld:
            path = chosen() or unused_path(stem_for(world.table), suffix)
            written = write(world, path)
            say(f"wrote {written} to {path.absolute()}")
            return world

        self._session.edit(change, doing=doing)


def stem_for(table: Table) -> str:
    """The start of the name of each file that a window writes for a table."""
    name = table.source.name if table.source else table.name
    return name.partition(".")[0].replace(" ", "-")


def _back_up(document: WorldDocument, path: Path) -> None:
    """Keep a copy of the world's own file beside it, if saving would lose anything but the old options."""
    try:
        if (stamp := stamp_of(path)) is None:
            return
        if stamp != document.stamp:
            reason = "was changed by another program"
        elif document.written_here:
            return
        elif (version := read_document(path).get("format")) != FORMAT:
            reason = f"had format {version}, which earlier releases need"
        elif _COMMENT.search(path.read_bytes()):
            reason = "had comments, which saving drops"
        else:
            return
    except OSError as error:
        raise ScatterworldError(f"cannot read {path}: {error.strerror}; save it under a new name") from None
    with written_whole(copy := unused_path(f"{path.with_suffix('')}-backup", ".toml")) as scratch:
        shutil.copyfile(path, scratch)
    say(f"{path.name} {reason}, so the old file is kept as {copy.name}")
