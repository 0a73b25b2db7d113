"""Adding, moving and removing a world's scenes."""

import re
from collections.abc import Callable

from scatterworld.keyframes import State, states_of
from scatterworld.scenes import SCENES, Scene
from scatterworld.scenes.channels import Placed
from scatterworld.world import World


def added(name: str, world: World, **options: str) -> World:
    """A cloud or a density takes the axes of the first that is there, and so shares its box."""
    placed = [scene for scene in world.scenes if isinstance(scene, Placed) and not scene.open_axes]
    sharing = placed and name in ("scatter", "density")
    scene = SCENES[name](
        **{key: getattr(placed[0], key) for key in Placed.model_fields if sharing}, **options
    )
    return _rearranged(world, lambda state: State((*state.scenes, scene), state.settings))


def moved(index: int, step: int, world: World) -> World:
    order = list(range(len(world.scenes)))
    order.insert(min(max(index + step, 0), len(order) - 1), order.pop(index))
    return _rearranged(world, lambda state: State(tuple(state.scenes[i] for i in order), state.settings))


def removed(index: int, world: World) -> World:
    """With whatever used the columns that the scene added."""
    gone = set(world.results_of(index))

    def without(scene: Scene) -> Scene:
        changes: dict[str, object] = {option: None for option, name in scene.mapped.items() if name in gone}
        if gone & set(columns := getattr(scene, "columns", ())):
            changes["columns"] = [name for name in columns if name not in gone]
        return scene.replace(**changes)

    def change(state: State) -> State:
        settings = state.settings
        if any(re.search(rf"(?i)\b{re.escape(name)}\b", settings.select or "") for name in gone):
            settings = settings.replace(select=None)
        scenes = tuple(without(scene) for number, scene in enumerate(state.scenes) if number != index)
        return State(scenes, settings.replace(sound=None) if settings.sound in gone else settings)

    return _rearranged(world, change)


def _rearranged(world: World, change: Callable[[State], State]) -> World:
    """Each keyframe's options stay with the scenes that they were for."""
    start, keyframes = State(world.scenes, world.settings), []
    state = first = change(start)
    for keyframe, wanted in zip(world.keyframes, states_of(start, world.keyframes), strict=True):
        keyframes.append(keyframe.replace(options=state.changes_to(change(wanted))))
        state = state.changed(keyframes[-1].options)
    return world.replace(scenes=first.scenes, keyframes=keyframes, **dict(first.settings))
