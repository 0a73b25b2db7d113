"""A world as a window opens it: with the file that it belongs to. This imports nothing slow."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from scatterworld.engine.errors import printable

if TYPE_CHECKING:
    from scatterworld.assembly.assembled_world import AssembledWorld


@dataclass
class WorldDocument:
    """What Save writes to, and what that holds.

    saved: the world's `edited_parts` as they were last read or saved. None matches no world.
    path: the world file that was opened or last saved, if any.
    stamp: that file's time and size just then, by which another program's change is noticed.
    written_here: whether this window wrote it, so that it holds nothing that saving would drop.
    displaced: for each setting in which the window's screens overruled the file, the window's value and the
        file's. Saving gives the file its own back.
    notices: those from reading it, which the window has yet to show.
    first_look: whether the world's view was chosen for the user, so that the window offers others.
    """

    saved: object = None
    path: Path | None = None
    stamp: object = None
    written_here: bool = False
    displaced: dict[str, tuple[Any, Any]] = field(default_factory=dict)
    notices: tuple[str, ...] = ()
    first_look: bool = False

    def has_changes(self, world: "AssembledWorld") -> bool:
        """Whether a world has unsaved changes. A moved camera is not one."""
        return edited_parts(world) != self.saved

    def title(self, world: "AssembledWorld") -> str:
        """The window's title. An asterisk marks unsaved changes."""
        mark = "*" if self.has_changes(world) else ""
        table = world.table.name
        return titled(f"{self.path.name}{mark} - {table}" if self.path else f"{table}{mark}")


class OpenedWorld(NamedTuple):
    """A world for a window. `flying` says whether its flight starts at once."""

    world: "AssembledWorld"
    document: WorldDocument
    flying: bool = True

    @classmethod
    def without_a_file(cls, world: "AssembledWorld", first_look: bool = False) -> "OpenedWorld":
        return cls(world, WorldDocument(edited_parts(world), first_look=first_look))


class Demo(NamedTuple):
    """A world of synthetic data, as the start screen and the File menu offer it. `icon` names its picture."""

    title: str
    summary: str
    icon: str
    make: Callable[[], "AssembledWorld"]


def edited_parts(world: "AssembledWorld") -> object:
    return world.scenes, world.settings, world.keyframes


def titled(subject: str) -> str:
    return f"{printable(subject)} - scatterworld"
