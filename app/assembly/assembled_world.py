"""A world's data together with its cache. This is what the layers that draw, play and save a world take."""

from collections.abc import Hashable, Iterable, Sequence
from copy import copy
from dataclasses import dataclass, field
from typing import Any, Self

from scatterworld.assembly.assembly import Assembly
from scatterworld.assembly.build import assemble, assembly_key
from scatterworld.engine.data.table import Table
from scatterworld.engine.devices.rigs.rig import Rig
from scatterworld.engine.errors import ScatterworldError, say
from scatterworld.engine.memo import Memo
from scatterworld.engine.navigation.camera import Camera
from scatterworld.model.keyframes import Keyframe
from scatterworld.model.rows import WorldRows
from scatterworld.model.settings import Settings
from scatterworld.model.world_data import WorldData, check_uses_of_subsets
from scatterworld.scenes.common.scene import Scene


@dataclass
class BuildCache:
    """What has been worked out for one world. None of it changes what the world shows.

    fitted, built: the memos' results from fitting its models, and from building its scenes.
    notices: those that the user has had, which an edit does not repeat.
    now_known, now: whether `world_now` has been asked, and its answer if that was not this world itself.
    """

    fitted: dict[Hashable, Any]
    built: dict[Hashable, Any] = field(default_factory=dict)
    assembly: Assembly | None = None
    notices: tuple[str, ...] = ()
    now_known: bool = False
    now: "AssembledWorld | None" = None


class AssembledWorld:
    """A world that builds its marks on first use, and hands what it can on to its edited copies."""

    def __init__(
        self,
        table: Any,
        *scenes: Scene,
        camera: Camera | None = None,
        keyframes: Iterable[Keyframe] = (),
        **settings: Any,
    ) -> None:
        memo = Memo()
        self._data = WorldData.of(table, scenes, camera, keyframes, Settings(**settings), memo)
        self._cache = BuildCache(memo.used)

    @classmethod
    def sharing(cls, world: "AssembledWorld") -> Self:
        """The same world, with the same cache, as an instance of this class."""
        shared = cls.__new__(cls)
        shared._data, shared._cache = world._data, world._cache
        return shared

    @property
    def data(self) -> WorldData:
        return self._data

    @property
    def cache(self) -> BuildCache:
        return self._cache

    @property
    def table(self) -> Table:
        return self._data.table

    @property
    def scenes(self) -> tuple[Scene, ...]:
        """The scenes, with any columns that were chosen for you filled in."""
        return self._data.scenes

    @property
    def camera(self) -> Camera | None:
        """The camera that was given, or None if one is found that shows everything."""
        return self._data.camera

    @property
    def keyframes(self) -> tuple[Keyframe, ...]:
        return self._data.keyframes

    @property
    def settings(self) -> Settings:
        """The world's keywords, as attributes."""
        return self._data.settings

    @property
    def rig(self) -> Rig | None:
        return self._data.rig

    @property
    def rows(self) -> WorldRows:
        return self._data.rows

    def __repr__(self) -> str:
        return f"World({self.table!r}, {', '.join(map(repr, self.scenes))})"

    def replace(self, *, scenes: Sequence[Scene] | Scene | None = None, **changes: Any) -> Self:
        """A world like this one, with other scenes, camera or keywords."""
        if "table" in changes:
            raise ScatterworldError("a world keeps its table; make another with World(table, *world.scenes)")
        old, cache = self._data, self._cache
        if scenes is None:
            scenes = old.scenes
        scenes = (scenes,) if isinstance(scenes, Scene) else tuple(scenes)
        camera, keyframes = changes.pop("camera", old.camera), changes.pop("keyframes", old.keyframes)
        settings = old.settings.replace(**changes)
        check_uses_of_subsets(old.table, settings)
        rig = old.rig_as_read if settings.rig == old.settings.rig else None
        # No earlier result applies to other computed columns, nor to a large table's other sample.
        same = (
            settings.computing == old.settings.computing
            and old.computed.held(settings.where) is old.rows.source_rows
        )
        memo = Memo(cache.fitted if same else None)
        new = WorldData.of(old.table, scenes, camera, keyframes, settings, memo, rig)
        # A world that was never assembled has an earlier one's builds, which may name other subsets.
        shared = cache.assembly is not None and new.rows.shares_builds_with(old.rows)
        world = copy(self)
        world._data = new
        world._cache = BuildCache(
            fitted=memo.used,
            built=cache.built if shared or new.rows.held is old.rows.held else {},
            assembly=cache.assembly if assembly_key(new) == assembly_key(old) else None,
            notices=cache.notices,
        )
        return world

    def assembly(self) -> Assembly:
        """The marks of all scenes. The first call builds them, which may be slow, and gives any notices."""
        cache = self._cache
        if cache.assembly is None:
            memo = Memo(cache.built)
            assembly = assemble(self._data, memo)
            for notice in assembly.notices:
                if notice not in cache.notices:
                    say(notice)
            cache.assembly, cache.built, cache.notices = assembly, memo.used, assembly.notices
        return cache.assembly
