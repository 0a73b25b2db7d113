"""Edits that add, move and remove a world's scenes. Each takes the world last, to suit `partial`."""

import re
from collections.abc import Callable, Sequence

from scatterworld.assembly.assembled_world import AssembledWorld
from scatterworld.model.keyframes import WorldState, states_of
from scatterworld.model.registry import SCENES
from scatterworld.model.settings import Settings
from scatterworld.model.tiles import maximised, parse_tiles, renumbered
from scatterworld.scenes.common.position import PositionOptions
from scatterworld.scenes.common.scene import Scene
from scatterworld.scenes.density.following import leader_of, placed


def with_scene_added(name: str, world: AssembledWorld, **options: str) -> AssembledWorld:
    """The world with a new scene at the end.

    A density follows a scatter's axes. Otherwise a scatter or a density takes those of the first scene that
    has all its axes set. Either way, it shares that scene's box.
    """
    boxed = [scene for scene in world.scenes if isinstance(scene, PositionOptions) and not scene.open_axes]
    axes = {}
    if boxed and name in ("scatter", "density") and leader_of(SCENES[name](), world.scenes) is None:
        axes = {key: getattr(boxed[0], key) for key in PositionOptions.model_fields}
    scene = SCENES[name](**axes, **options)

    def change(state: WorldState) -> WorldState:
        settings = state.settings
        if settings.panes:  # a maximised pane would hide the new one
            settings = settings.replace(panes=str(maximised(parse_tiles(settings.panes), None)))
        return WorldState((*state.scenes, scene), settings)

    return _rearranged(world, change)


def with_scene_moved(index: int, step: int, world: AssembledWorld) -> AssembledWorld:
    """The world with a scene `step` places later in the order, or as far as it can go."""
    order = list(range(len(world.scenes)))
    destination = min(max(index + step, 0), len(order) - 1)
    order.insert(destination, order.pop(index))

    def change(state: WorldState) -> WorldState:
        return WorldState(tuple(state.scenes[i] for i in order), _panes_following(state.settings, order))

    return _rearranged(world, change)


def with_scene_removed(index: int, world: AssembledWorld) -> AssembledWorld:
    """The world without a scene, and without the mappings, selection and sound that used its columns.

    A density that followed its axes keeps them as its own.
    """
    gone = set(world.data.results_of(index))

    def without(scene: Scene) -> Scene:
        changes: dict[str, object] = {option: None for option, name in scene.mapped.items() if name in gone}
        if gone & set(columns := getattr(scene, "columns", ())):
            changes["columns"] = [name for name in columns if name not in gone]
        return scene.replace(**changes)

    def change(state: WorldState) -> WorldState:
        settings = _panes_following(state.settings, [i for i in range(len(state.scenes)) if i != index])
        if any(re.search(rf"(?i)\b{re.escape(name)}\b", settings.select or "") for name in gone):
            settings = settings.replace(select=None)
        leaving: object = state.scenes[index]
        scenes = tuple(
            without(placed(own, state.scenes) if leader_of(own, state.scenes) is leaving else own)
            for number, own in enumerate(state.scenes)
            if number != index
        )
        return WorldState(scenes, settings.replace(sound=None) if settings.sound in gone else settings)

    return _rearranged(world, change)


def _panes_following(settings: Settings, order: Sequence[int]) -> Settings:
    """Settings in which each pane stays with its scene. `order` has the scenes' former indices."""
    layout = settings.panes and renumbered(
        parse_tiles(settings.panes), {old: i for i, old in enumerate(order)}
    )
    return settings.replace(panes=str(layout) if layout else None)


def _rearranged(world: AssembledWorld, change: Callable[[WorldState], WorldState]) -> AssembledWorld:
    """Apply a change of scenes to a world and to its state at every keyframe.

    Keyframes address scenes by number, so their options are worked out afresh to stay with their scenes.
    """
    start = WorldState(world.scenes, world.settings)
    state = first = change(start)
    keyframes = []
    for keyframe, wanted in zip(world.keyframes, states_of(start, world.keyframes), strict=True):
        keyframes.append(keyframe.replace(options=state.changes_to(change(wanted))))
        state = state.changed(keyframes[-1].options)
    return world.replace(scenes=first.scenes, keyframes=keyframes, **dict(first.settings))
