"""`World`: a table, its scenes, and how they are seen."""

import os
from collections.abc import Hashable, Iterable, Sequence
from copy import deepcopy
from functools import partial
from typing import TYPE_CHECKING, Any

from scatterworld.deriving import derive, named_apart
from scatterworld.engine.arrays import Array, Mask
from scatterworld.engine.data.extended import ExtendedTable
from scatterworld.engine.data.load import detached, load
from scatterworld.engine.data.table import Table
from scatterworld.engine.devices.rigs.load import load_rig
from scatterworld.engine.devices.rigs.rig import Rig
from scatterworld.engine.errors import ScatterworldError, say
from scatterworld.engine.extras import require_extra
from scatterworld.engine.files import user_path
from scatterworld.engine.marks.surfaces import DataSurface
from scatterworld.engine.memo import Memo
from scatterworld.engine.navigation.camera import Camera, check_camera
from scatterworld.engine.pipeline_names import PipelineChoice
from scatterworld.keyframes import Keyframe, State, states_of
from scatterworld.report import report_of
from scatterworld.rowsets import Rowsets
from scatterworld.scenes import Scene
from scatterworld.scenes.base import BuildContext, Predictor
from scatterworld.scenes.scatter import Scatter
from scatterworld.script import Timeline
from scatterworld.settings import FLIGHTS, Settings
from scatterworld.soundscape import Soundscape, sound_source
from scatterworld.stage import Assembly
from scatterworld.venue import WindowOptions
from scatterworld.viewing import (
    desktop_for,
    framing,
    picture_size,
)

if TYPE_CHECKING:
    from scatterworld.notebook import LiveView

NOTEBOOK_SIZE = 960, 600


class World:
    """Plain, validated data from which every picture and report follows. It never changes.

    `table` is anything that `load` takes. With no scenes, there is one `Scatter` of columns chosen for you.
    With no `camera`, one is found that shows everything. `keyframes` make a flight. The other keywords are
    those of `Settings`, such as `where`, `select`, `background`, `resolution`, `stereo` and `rig`.
    """

    def __init__(
        self,
        table: Any,
        *scenes: Scene,
        camera: Camera | None = None,
        keyframes: Iterable[Keyframe] = (),
        _rig: Rig | None = None,
        _before: "World | None" = None,
        **settings: Any,
    ) -> None:
        self._settings = Settings(**settings)
        for scene in scenes:
            if not isinstance(scene, Scene):
                raise ScatterworldError(
                    f"{scene!r:.60} is not a scene; give one such as Scatter(x=…, y=…, z=…)"
                )
        check_camera(camera)
        if self._settings.flight not in (None, *FLIGHTS):
            from scatterworld.worldfile import read_keyframes

            keyframes, self._settings = (
                read_keyframes(user_path(self._settings.flight)),
                self._settings.replace(flight=None),
            )
        self._keyframes = tuple(keyframes) if isinstance(keyframes, Iterable) else (keyframes,)
        if not all(isinstance(keyframe, Keyframe) for keyframe in self._keyframes):
            raise ScatterworldError(
                "keyframes must be a list such as [Keyframe(Camera(position=(x, y, z))), …]"
            )
        if self._settings.flight == "keyframes" and not self._keyframes:
            raise ScatterworldError(
                "this world has no keyframes; drop some with K in its window, or give --flight auto"
            )
        self._rig = _rig_for(self._settings, camera, _rig)
        self._table = load(table)
        rows = Rowsets(self._table, self._settings)
        self._base: Table = rows.held
        memo = Memo(_before._fitted if _before and _before._base is self._base else None)
        derived = derive(rows, scenes or (Scatter(),), self._settings, memo)
        self._rows, self._models, held = derived.rows, derived.models, derived.rows.held
        self._fitted: dict[Hashable, Any] = memo.used
        if self._settings.sound is not None:
            self._settings = self._settings.replace(sound=sound_source(held, self._settings.sound))
        self._scenes = tuple(scene.resolved(held, self._settings.where) for scene in derived.scenes)
        states_of(State(self._scenes, self._settings), self._keyframes, held.resolve)
        self._camera = camera
        self._assembly: Assembly | None = None
        self._now: tuple[World | None] | None = None
        self._said: tuple[str, ...] = ()
        self._remembered: dict[Hashable, Any] = {}

    @classmethod
    def open(cls, path: str | os.PathLike[str], scheduler: str | None = None) -> "World":
        """Read a world file, and the table that it names, which may lie on a Dask `scheduler`'s workers."""
        from scatterworld.worldfile import read_world

        return read_world(user_path(path), scheduler)

    @property
    def table(self) -> Table:
        return self._table

    @property
    def rows(self) -> Rowsets:
        """This is not part of the public interface."""
        return self._rows

    @property
    def scenes(self) -> tuple[Scene, ...]:
        """The scenes, with any columns that were chosen for you filled in."""
        return self._scenes

    @property
    def camera(self) -> Camera | None:
        return self._camera

    @property
    def keyframes(self) -> tuple[Keyframe, ...]:
        return self._keyframes

    @property
    def settings(self) -> Settings:
        """The keywords, as attributes."""
        return self._settings

    @property
    def rig(self) -> Rig | None:
        """The rig that `settings.rig` names. This is not part of the public interface."""
        return self._rig and self._rig[1]

    def __repr__(self) -> str:
        return f"World({self._table!r}, {', '.join(map(repr, self._scenes))})"

    def replace(self, *, scenes: Sequence[Scene] | Scene | None = None, **changes: Any) -> "World":
        """A world like this one, with other scenes, camera or keywords."""
        if "table" in changes:
            raise ScatterworldError("a world keeps its table; make another with World(table, *world.scenes)")
        scenes = (scenes,) if isinstance(scenes, Scene) else scenes
        keywords = {"camera": self._camera, "keyframes": self._keyframes, **dict(self._settings), **changes}
        same = keywords["rig"] == self._settings.rig
        keywords["_rig"] = self._rig[0] if self._rig and same else None
        world = World(self._table, *(self._scenes if scenes is None else scenes), _before=self, **keywords)
        world._said, world._remembered = (
            self._said,
            self._remembered if world._rows.held is self._rows.held else {},
        )
        if world._marks_depend_on() == self._marks_depend_on():
            world._assembly = self._assembly
        return world

    def selected(self) -> Mask:
        """For each of the table's rows, whether it is selected."""
        return self.now().rows.selected_in_source()

    def cells(self, name: str) -> Array:
        """A column of the table, or one that the world works out. Of a large table, the sample's."""
        return self._rows.held.cells(name)

    def report(self) -> dict[str, Any]:
        """The first scene's numbers, and the `views`. With several scenes, `scenes` lists those of each."""
        return deepcopy(report_of(self))

    def now(self) -> "World":
        """The world as its flight and scenes have it at the time `at`. Not part of the public interface."""
        if self._now is None:
            timeline = self.timeline()
            state = timeline.state(self._settings.at)
            self._now = (None if timeline.is_start(state) else timeline.world(state),)
        return self._now[0] or self

    def timeline(self, settings: Settings | None = None) -> Timeline:
        """What happens in time, framed for some settings. Not part of the public interface."""
        return Timeline(self, partial(self.framed, settings))

    def framed(self, settings: Settings | None = None, fov: float = 30) -> Camera:
        """The camera or, if there is none, one that shows everything. Not part of the public interface."""
        settings = settings or self._settings
        if caption := next((keyframe.caption for keyframe in self._keyframes if keyframe.caption), None):
            settings = settings.replace(caption=caption)  # which needs room
        return self._camera or framing(
            self.assembly(), self.rig, settings, picture_size(self.rig, settings), fov
        )

    def surfaces(self) -> list[DataSurface]:
        """The surfaces of all scenes, whole and in data units, in the order of their reports."""
        return [
            enclosure.in_data_units()
            for enclosure in self.now().assembly().enclosures
            if not enclosure.mark.ghost
        ]

    def predict(self, table: Any) -> Table:
        """Another table, with the column `predicted` that this world's first tree or ensemble gives it."""
        if (model := next((each for each in self._models if isinstance(each, Predictor)), None)) is None:
            raise ScatterworldError(
                "this world has no model that predicts; the scenes tree and hyperplanes make one"
            )
        if (table := load(table)).held(None) is not table:
            raise ScatterworldError(
                f"{table.name} is too large to predict in memory; raise --sample, or use a tree's SQL"
            )
        return detached(ExtendedTable(table, [named_apart(model.predict(table), table.names)]))

    def save(self, *paths: str | os.PathLike[str], pipeline: PipelineChoice | None = None) -> None:
        """Write each file by its extension: a picture, film, sound, report, rows, mesh, SQL or world.

        `pipeline` draws the pictures and films, as for a `Renderer`.
        """
        from scatterworld.outputs import save

        save(self, [user_path(path) for path in paths], pipeline)

    def show(self, **options: Any) -> "World":
        """Open a window, and return the world as it stands when the window closes.

        The options are `fullscreen`, `pipeline`, `frame_budget`, `sound_device`, `scores`, `tracker`, `lead`
        and `keys`.
        """
        from scatterworld.viewer.viewer import show

        return show(self, WindowOptions(**options))

    def live(self, size: tuple[int, int] = NOTEBOOK_SIZE) -> "LiveView":
        """A view for a notebook, to turn and brush. Its `world` is the world as it then stands."""
        require_extra("notebook")
        from scatterworld.notebook import LiveView

        return LiveView(self, size)

    def _repr_png_(self) -> bytes:
        from scatterworld.outputs import png_bytes

        return png_bytes(self if self._settings.resolution else self.replace(resolution=NOTEBOOK_SIZE))

    def results_of(self, index: int) -> list[str]:
        """The columns that a scene adds. This is not part of the public interface."""
        own = self._models[index].columns if self._models[index] else ()
        return [
            name
            for name, column in self._rows.held.derived.items()
            if any(column.values is each.values for each in own)
        ]

    def assembly(self) -> Assembly:
        """The marks, built on first use. This is for renderers, and is not part of the public interface."""
        if self._assembly is None:
            settings, rows = self._settings, self._rows
            context = BuildContext(
                table=rows.held,
                where=settings.where,
                kept=rows.kept,
                selection=(settings.select, settings.picked),
                selected=rows.selected,
                all_kept=rows.all_kept,
                all_selected=rows.all_selected,
                unselected=settings.unselected,
                theme=settings.theme,
                seed=settings.seed,
                seconds=settings.seconds,
                scenes=self._scenes,
                memo=Memo(self._remembered),
                models=self._models,
                sampled_from=rows.sampled_from,
                relevance=settings.relevance,
            )
            self._assembly = Assembly.build(context, settings)
            self._remembered = self._assembly.remembered
            notices = self._assembly.notices
            if not context.kept.any():
                notices += (
                    f'no row meets "{settings.where}"' if len(self._table) else "the table has no rows",
                )
            for notice in notices:
                if notice not in self._said:
                    say(notice)
            self._said = notices
        return self._assembly

    def _marks_depend_on(self) -> tuple[Any, ...]:
        s = self._settings
        return (
            self._scenes,
            s.where,
            s.select,
            s.picked,
            self._rows.held,
            s.unselected,
            s.theme,
            s.seed,
            s.seconds,
            Soundscape.depends_on(s),
        )


def _rig_for(settings: Settings, camera: Camera | None, loaded: Rig | None) -> tuple[Rig, Rig] | None:
    """The rig as it was read, which a changed world need not read again, and with its head checked."""
    if settings.rig is None:
        if settings.head is not None:
            desktop = desktop_for(settings, camera or Camera(), picture_size(None, settings))
            desktop.settled(settings.head, settings.eyes_apart(desktop))
        return None
    rig = loaded or load_rig(settings.rig)
    return rig, rig.settled(settings.head, settings.eyes_apart(rig))
