"""The files that a window writes, each under a new name in the working folder."""

from collections.abc import Callable
from pathlib import Path

from scatterworld.assembly.assembled_world import AssembledWorld
from scatterworld.engine.arrays import Pixels
from scatterworld.engine.data.table import Table
from scatterworld.engine.errors import counted, say
from scatterworld.engine.files import unused_path
from scatterworld.io.outputs import save, write_png
from scatterworld.model.keyframes import WorldState
from scatterworld.viewer.editing.session import Session

_Write = Callable[[AssembledWorld, Path], str]
"""Writes a file, and gives the words for what it wrote."""


class FileSaver:
    """Writes files through a session's queue, so that each follows the edits asked for before it.

    keyed_state: gives the options that a flight's keyframes are setting, or None if none are.
    saved_keyframes: the flight as it was last saved, or as it was when the session began.
    """

    def __init__(self, session: Session, keyed_state: Callable[[], WorldState | None] = lambda: None) -> None:
        self._session, self._keyed_state = session, keyed_state
        self.saved_keyframes = session.world.keyframes

    def save_world(self, seen: Callable[[AssembledWorld], AssembledWorld], at: float | None = None) -> None:
        """Write a world file with the cameras that `seen` gives it and, unless None, the second `at`."""

        def write(world: AssembledWorld, path: Path) -> str:
            save(seen(world).replace(at=world.settings.at if at is None else at), [path])
            self.saved_keyframes = world.keyframes
            return "the world and its flight" if world.keyframes else "the world"

        self._write(".toml", write)

    def export_rows(self) -> None:
        """Write the selected rows as CSV or, with no selection, all that are kept."""

        def write(world: AssembledWorld, path: Path) -> str:
            save(world, [path])
            rows = counted(world.rows.exported_count, "row")
            return f"all {rows}" if world.rows.selected is None else rows

        self._write_as_shown(".csv", write)

    def export_surfaces(self) -> None:
        def write(world: AssembledWorld, path: Path) -> str:
            save(world, [path])
            return "the surfaces"

        self._write_as_shown(".glb", write)

    def save_picture(self, pixels: Pixels) -> None:
        def write(_: AssembledWorld, path: Path) -> str:
            write_png(pixels, path)
            return "the picture"

        self._write(".png", write)

    def _write_as_shown(self, suffix: str, write: _Write) -> None:
        """Write from the world as it shows: with the options of the flight's present time, and no flight."""
        state = self._keyed_state()
        options = {} if state is None else {"scenes": state.scenes, **dict(state.settings)}
        options |= {"keyframes": (), "flight": None}
        self._write(suffix, lambda world, path: write(world.replace(**options), path))

    def _write(self, suffix: str, write: _Write) -> None:
        def change(world: AssembledWorld) -> AssembledWorld:
            path = unused_path(stem_for(world.table), suffix)
            written = write(world, path)
            say(f"wrote {written} to {path.absolute()}")
            return world

        self._session.edit(change)


def stem_for(table: Table) -> str:
    """The start of the name of each file that a window writes for a table."""
    name = table.source.name if table.source else table.name
    return name.partition(".")[0].replace(" ", "-")
