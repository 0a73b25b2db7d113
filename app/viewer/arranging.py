"""Adding, moving and removing a world's scenes."""

from scatterworld.scenes import SCENES, Scene
from scatterworld.scenes.channels import Placed
from scatterworld.world import World


def added(name: str, world: World, **options: str) -> World:
    """A cloud or a density takes the axes of the first that is there, and so shares its box."""
    kind, placed = (
        SCENES[name],
        [scene for scene in world.scenes if isinstance(scene, Placed) and not scene.open_axes],
    )
    shared = (
        {key: getattr(placed[0], key) for key in Placed.model_fields}
        if placed and name in ("scatter", "density")
        else {}
    )
    return world.replace(scenes=[*world.scenes, kind(**shared, **options)])


def moved(index: int, step: int, world: World) -> World:
    scenes = list(world.scenes)
    scenes.insert(min(max(index + step, 0), len(scenes) - 1), scenes.pop(index))
    return world.replace(scenes=scenes)


def removed(index: int, world: World) -> World:
    """With whatever used the columns that the scene added."""
    gone, settings = set(world.results_of(index)), world.settings

    def without(scene: Scene) -> Scene:
        changes: dict[str, object] = {option: None for option, name in scene.mapped.items() if name in gone}
        if gone & set(columns := getattr(scene, "columns", ())):
            changes["columns"] = [name for name in columns if name not in gone]
        return scene.replace(**changes)

    select = None if any(name in (settings.select or "") for name in gone) else settings.select
    scenes = [without(scene) for number, scene in enumerate(world.scenes) if number != index]
    return world.replace(
        scenes=scenes, select=select, sound=None if settings.sound in gone else settings.sound
    )
