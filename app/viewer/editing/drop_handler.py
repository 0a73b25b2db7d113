"""Opening the files that are dropped on the window."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from scatterworld.assembly.assembled_world import AssembledWorld
from scatterworld.engine.data.load import load
from scatterworld.engine.errors import ScatterworldError, say
from scatterworld.engine.files import user_path
from scatterworld.io.worldfile import read_world
from scatterworld.model.first_scenes import first_scenes
from scatterworld.timeline.timeline import Timeline
from scatterworld.viewer.editing.arrangement import with_scene_added
from scatterworld.viewer.editing.session import Session

_ROOM_SETTINGS = "rig", "head", "stereo", "squeeze", "swap_eyes", "eye_distance", "resolution", "speakers"
"""A dropped world takes these from the current one, since it shows on the same screens and speakers."""


class DropHandler:
    """Opens a dropped table or world file, or gives a dropped table of edges to a new network.

    leading: whether the window leads a cluster, whose table cannot be changed.
    successor: the dropped file's world, once it is built. It is to take the place of the session's.
    """

    def __init__(self, session: Session, leading: bool) -> None:
        self._session, self._leading = session, leading
        self._awaiting_edges = False
        self.successor: AssembledWorld | None = None

    def add_scene(self, name: str) -> None:
        """Add a scene of some kind. A network waits for the next dropped file, which gives its edges."""
        self._awaiting_edges = name == "network"
        if self._awaiting_edges:
            say("drop a table of edges on the window, to make a network of these rows")
        else:
            self._session.edit(partial(with_scene_added, name))

    def drop(self, paths: Sequence[str]) -> None:
        if self._awaiting_edges:
            self._awaiting_edges = False
            self._session.edit(partial(with_scene_added, "network", edges=paths[0]))
        else:
            self._session.edit(partial(self._open, paths))

    def _open(self, paths: Sequence[str], current: AssembledWorld) -> AssembledWorld:
        """Read and build the successor. This runs as an edit that changes nothing, so the window goes on."""
        if self._leading:
            raise ScatterworldError(
                "a cluster's nodes keep their table; start the leader again with the new one"
            )
        if Path(paths[0]).suffix.lower() == ".toml":
            world = read_world(user_path(paths[0]))
        else:
            table = load(list(paths))
            world = AssembledWorld(table, *first_scenes(table), background=current.settings.background)
        world = world.replace(**{name: getattr(current.settings, name) for name in _ROOM_SETTINGS})
        Timeline.of(world).check()
        world.assembly()
        self.successor = world
        return current
