"""A world's plain data: all that a user gave, checked against the table, with the gaps filled in."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from scatterworld.engine.data.formulas import FormulaError
from scatterworld.engine.data.large.table import LargeTable
from scatterworld.engine.data.load import load
from scatterworld.engine.data.table import Table
from scatterworld.engine.devices.rigs.loader import load_rig
from scatterworld.engine.devices.rigs.rig import Rig
from scatterworld.engine.errors import ScatterworldError, named
from scatterworld.engine.files import user_path
from scatterworld.engine.memo import Memo
from scatterworld.engine.mining.embedding import EmbeddingFit
from scatterworld.engine.navigation.camera import Camera, check_camera
from scatterworld.model.computed_columns import Computation
from scatterworld.model.derived_columns import derive
from scatterworld.model.documents import read_keyframes
from scatterworld.model.first_settings import with_first_settings
from scatterworld.model.keyframes import Keyframe, WorldState, states_of
from scatterworld.model.plugin_guard import resolve_scenes
from scatterworld.model.rows import WorldRows
from scatterworld.model.screens import desktop_for, picture_size
from scatterworld.model.settings import FLIGHTS, Settings, sound_source
from scatterworld.model.subsets import names_in
from scatterworld.scenes.common.scene import Scene
from scatterworld.scenes.scatter.scene import Scatter


@dataclass(frozen=True, eq=False)
class WorldData:
    """All that a world's pictures, sound and report follow from. It never changes.

    table: the table as it was read.
    computation: the columns that the settings add to it.
    scenes: with their columns spelt as in the table, and those that were left out chosen.
    rig: the one that `settings.rig` names, with the head where the settings have it.
    rig_as_read: the same before that, so that an edit of the world need not read its file again.
    rows: which rows are held in memory, kept and selected, with the derived columns.
    models: what each scene fitted, or None.
    at_keyframes: the computation at each keyframe that has options. They are held so that none is redone.
    """

    table: Table
    computation: Computation
    scenes: tuple[Scene, ...]
    camera: Camera | None
    keyframes: tuple[Keyframe, ...]
    settings: Settings
    rig: Rig | None
    rig_as_read: Rig | None
    rows: WorldRows
    models: tuple[Any, ...]
    at_keyframes: tuple[Computation, ...]

    @classmethod
    def of(
        cls,
        table: Any,
        scenes: Sequence[Scene],
        camera: Camera | None,
        keyframes: Iterable[Keyframe],
        settings: Settings,
        memo: Memo,
        rig_as_read: Rig | None = None,
    ) -> "WorldData":
        """Check and complete what a user gave. All that can be is checked before the table is read.

        `table` is anything that `load` takes. `memo` has the models and columns of an earlier world.
        """
        for scene in scenes:
            if not isinstance(scene, Scene):
                raise ScatterworldError(
                    f"{scene!r:.60} is not a scene; give one such as Scatter(x=…, y=…, z=…)"
                )
            if not isinstance(getattr(scene, "name", None), str):
                kind = type(scene).__name__
                raise ScatterworldError(f'{kind} has no name; give it one, as in: name = "{kind.lower()}"')
        check_camera(camera)
        if settings.flight not in (None, *FLIGHTS):
            keyframes = read_keyframes(user_path(settings.flight))
            settings = settings.replace(flight=None)
        keyframes = _checked_keyframes(keyframes, settings)
        rig_as_read = None if settings.rig is None else rig_as_read or load_rig(settings.rig)
        rig = _with_head(rig_as_read, settings, camera)

        table = load(table)
        check_uses_of_subsets(table, settings)
        scenes = scenes or (Scatter(),)
        settings = with_first_settings(settings, table, scenes)
        computation = Computation.of(table, settings)
        derived = derive(WorldRows(computation.table, settings), scenes, settings, memo)
        held = derived.rows.held
        if settings.sound is not None:
            settings = settings.replace(sound=sound_source(held, settings.sound))
        scenes = resolve_scenes(derived.scenes, held, settings.where)
        at_keyframes = _checked_states(WorldState(scenes, settings), keyframes, table, held)
        return cls(
            table,
            computation,
            scenes,
            camera,
            keyframes,
            settings,
            rig,
            rig_as_read,
            derived.rows,
            derived.models,
            at_keyframes,
        )

    @property
    def computed(self) -> Table:
        """The table with the computed columns, or the very same one if there are none."""
        return self.computation.table

    @property
    def embedding_fits(self) -> list[EmbeddingFit]:
        """The fits of the world's embedding and of its keyframes', which are kept with it."""
        embeddings = (each.embedding for each in (self.computation, *self.at_keyframes))
        return list({id(each.fit): each.fit for each in embeddings if each is not None}.values())

    def with_model_inputs(self, source: Any) -> Table:
        """Another table, with the computed columns that this world's models take and that it lacks."""
        fitted = (scene for scene, model in zip(self.scenes, self.models, strict=True) if model is not None)
        taken = {name for scene in fitted for name in getattr(scene, "columns", ())}
        return self.computation.repeated_on(load(source), taken)

    def results_of(self, index: int) -> list[str]:
        """The names of the columns that the scene with this index adds to the table."""
        own = self.models[index].columns if self.models[index] else ()
        return [
            name
            for name, column in self.rows.held.derived.items()
            if any(column.values is each.values for each in own)
        ]


def check_uses_of_subsets(table: Table, settings: Settings) -> None:
    """Refuse a formula, or a large table's filter, that names a subset. Subsets are found after those."""
    subsets = {each.name.casefold(): each.name for each in settings.subset_definitions}
    for name in subsets.keys() - map(str.casefold, table.names):
        cause = f"cannot name the subset {subsets[name]}; write out its condition"
        if user := next((each for each in settings.formulas if name in each.expression.names), None):
            raise FormulaError(user.name, f"it {cause}")
        if isinstance(table, LargeTable) and name in names_in(settings.where):
            raise ScatterworldError(f"the filter of a sampled table {cause}")


def _checked_keyframes(given: Any, settings: Settings) -> tuple[Keyframe, ...]:
    keyframes = tuple(given) if isinstance(given, Iterable) else (given,)
    if not all(isinstance(keyframe, Keyframe) for keyframe in keyframes):
        raise ScatterworldError("keyframes must be a list such as [Keyframe(Camera(position=(x, y, z))), …]")
    if settings.flight == "keyframes" and not keyframes:
        raise ScatterworldError(
            "this world has no keyframes; drop some with K in its window, or give --flight auto"
        )
    return keyframes


def _checked_states(
    start: WorldState, keyframes: Sequence[Keyframe], table: Table, held: Table
) -> tuple[Computation, ...]:
    """Compute the keyframes' columns. Refuse one with a bad option, or with a column that it then lacks."""
    computations = []
    for number, state in enumerate(states_of(start, keyframes), 1):
        if keyframes[number - 1].options:
            with named(f"keyframe {number}"):
                computations.append(Computation.of(table, state.settings))
                columns = computations[-1].table
                used = ((*scene.mapped.values(), *getattr(scene, "rgb", ())) for scene in state.scenes)
                for name in (name for names in used for name in names):
                    (held if name.casefold() in map(str.casefold, held.derived) else columns).resolve(name)
    return tuple(computations)


def _with_head(rig: Rig | None, settings: Settings, camera: Camera | None) -> Rig | None:
    """A rig with the settings' head and eyes. A head that could not see the screens is refused."""
    if rig is not None:
        return rig.settled(settings.head, settings.eyes_apart(rig))
    if settings.head is not None:
        desktop = desktop_for(settings, camera or Camera(), picture_size(None, settings))
        desktop.settled(settings.head, settings.eyes_apart(desktop))
    return None
