"""The files that a window writes, each under a new name in the working folder."""

from collections.abc import Callable
from pathlib import Path

from scatterworld.engine.arrays import Pixels
from scatterworld.engine.data.table import Table
from scatterworld.engine.errors import counted, say
from scatterworld.engine.files import unused_path
from scatterworld.engine.navigation.camera import Camera
from scatterworld.keyframes import State
from scatterworld.outputs import write_png
from scatterworld.viewer.session import Session
from scatterworld.world import World


class Saving:
    """Each is written after the edits asked for so far. `scripted` gives the options that keyframes set."""

    def __init__(self, session: Session, scripted: Callable[[], State | None] = lambda: None) -> None:
        self._session, self._scripted = session, scripted
        self.keyframes = session.world.keyframes
        """Those that were last saved."""

    def world(self, camera: Camera, at: float | None = None) -> None:
        def write(world: World, path: Path) -> str:
            world.replace(camera=camera, at=world.settings.at if at is None else at).save(path)
            self.keyframes = world.keyframes
            return "the world" + " and its flight" * bool(world.keyframes)

        self._write(".toml", write)

    def rows(self) -> None:
        def write(world: World, path: Path) -> str:
            world.save(path)
            return "all " * (world.rows.selected is None) + counted(world.rows.exported_count, "row")

        self._write_as_shown(".csv", write)

    def surfaces(self) -> None:
        def write(world: World, path: Path) -> str:
            world.save(path)
            return "the surfaces"

        self._write_as_shown(".glb", write)

    def picture(self, pixels: Pixels) -> None:
        def write(_: World, path: Path) -> str:
            write_png(pixels, path)
            return "the picture"

        self._write(".png", write)

    def _write_as_shown(self, suffix: str, write: Callable[[World, Path], str]) -> None:
        state = self._scripted()
        options = {} if state is None else {"scenes": state.scenes, **dict(state.settings)}
        options |= {"keyframes": (), "flight": None}
        self._write(suffix, lambda world, path: write(world.replace(**options), path))

    def _write(self, suffix: str, write: Callable[[World, Path], str]) -> None:
        """`write` says what it wrote."""

        def change(world: World) -> World:
            path = unused_path(stem_for(world.table), suffix)
            say(f"wrote {write(world, path)} to {path.absolute()}")
            return world

        self._session.edit(change)


def stem_for(table: Table) -> str:
    """How the files that a window writes begin."""
    return (table.source.name if table.source else table.name).partition(".")[0].replace(" ", "-")
