"""What becomes of a file that is dropped on the window."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from scatterworld.engine.data.load import load
from scatterworld.engine.errors import ScatterworldError, say
from scatterworld.opening import first_scenes
from scatterworld.viewer import arranging
from scatterworld.viewer.session import Session
from scatterworld.world import World

_OF_THE_ROOM = "rig", "head", "stereo", "squeeze", "swap_eyes", "eye_distance", "resolution", "speakers"


class Dropping:
    """A table or a world file becomes the `successor`, unless a new scene is waiting for a file."""

    def __init__(self, session: Session, with_nodes: bool) -> None:
        self._session, self._with_nodes, self._wants_edges = session, with_nodes, False
        self.successor: World | None = None

    def add_scene(self, name: str) -> None:
        self._wants_edges = name == "network"
        if self._wants_edges:
            say("drop a table of edges on the window, to make a network of these rows")
        else:
            self._session.edit(partial(arranging.added, name))

    def drop(self, paths: Sequence[str]) -> None:
        wanted, self._wants_edges = self._wants_edges, False
        self._session.edit(
            partial(arranging.added, "network", edges=paths[0]) if wanted else partial(self._open, paths)
        )

    def _open(self, paths: Sequence[str], current: World) -> World:
        """It is read and built in the background, while the current world stays."""
        if self._with_nodes:
            raise ScatterworldError(
                "a cluster's nodes keep their table; start the leader again with the new one"
            )
        if Path(paths[0]).suffix.lower() == ".toml":
            world = World.open(paths[0])
        else:
            table = load(list(paths))
            world = World(table, *first_scenes(table), background=current.settings.background)
        world = world.replace(**{name: getattr(current.settings, name) for name in _OF_THE_ROOM})
        world.timeline().check()
        world.assembly()
        self.successor = world
        return current
