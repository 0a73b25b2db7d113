"""Making the world that a command line describes, and writing its outputs.

This imports all that a world needs, so a command that opens a window imports it only once that shows.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from scatterworld.cli.flags import UsageError, given
from scatterworld.drawing.framing import framed
from scatterworld.engine.data.load import load
from scatterworld.engine.data.read_options import ReadOptions
from scatterworld.engine.errors import counted, say
from scatterworld.engine.navigation.camera import Camera
from scatterworld.io.film.formats import SOUND_LAYOUTS
from scatterworld.io.outputs import check_outputs
from scatterworld.model.computed_columns import Computation
from scatterworld.model.first_scenes import first_scenes, suggest_true_shape
from scatterworld.model.first_settings import names_no_columns, relies_on_values, without_placeholders
from scatterworld.model.registry import SCENES
from scatterworld.model.settings import Settings
from scatterworld.model.window_options import WindowOptions
from scatterworld.scenes.common.scene import Scene
from scatterworld.timeline.timeline import Timeline, world_now
from scatterworld.viewer.editing.file_reader import read_world_file
from scatterworld.viewer.editing.placement_edits import with_placement
from scatterworld.viewer.opened import OpenedWorld
from scatterworld.world import World

_NAMED = "derive", "subset", "subset_colors"
"""The options whose words join those of a stored world, which may hold rows that were picked by hand."""


def of_a_table(arguments: dict[str, Any], scenes: Sequence[Scene], with_suited: bool) -> OpenedWorld:
    """A world of the command line's table. `with_suited` adds the scenes that suit it to any scatter."""
    settings = Settings(**given(Settings, arguments))
    check_outputs(arguments["output"], arguments["table"])
    table = load(arguments["table"], **given(ReadOptions, arguments))
    first_look = not scenes or names_no_columns(scenes)
    if first_look and not relies_on_values(scenes, settings):
        table = without_placeholders(table)
    computed = Computation.of(table, settings).table  # which the world then shares
    shown = first_scenes(computed, settings.where, *scenes) if with_suited else scenes
    world = World(table, *shown, **dict(settings))
    suggest_true_shape(world.rows.held, scenes)
    return OpenedWorld.without_a_file(adjusted(world, arguments), first_look)


def of_a_file(path: Path, arguments: dict[str, Any]) -> OpenedWorld:
    """The world in a file, with the command line's changes."""
    stored, document, _ = read_world_file(path, arguments.get("scheduler"))
    if stored.settings.embed and "embed_method" in arguments and "embed" not in arguments:
        changes: dict[str, Any] = {n: arguments[n] for n in ("embed_method", "seed") if n in arguments}
        stored = with_placement("embed", changes, False, stored)  # so that what names PC1 names UMAP1
    merged = {
        name: _merged(getattr(stored.settings, name), arguments[name]) for name in _NAMED if name in arguments
    }
    world, outputs = adjusted(World.sharing(stored), arguments | merged), arguments["output"]
    # A still output of a world with keyframes shows the flight's start, which may not be what was saved.
    moving = any(output.suffix.lower() in (".toml", ".wav", *SOUND_LAYOUTS) for output in outputs)
    if Timeline.of(world).flight != "keyframes" or moving or arguments.keys() & {"flight", "at"}:
        return OpenedWorld(world, document)
    if not arguments.get("world"):  # the last window's world is given back as it was left
        return OpenedWorld(world.replace(flight="none") if outputs else world, document, flying=False)
    if any(keyframe.options for keyframe in world.keyframes[:1]):
        say("its flight starts with other options than it was saved with; --flight none gives those")
    return OpenedWorld(world, document)


def _merged(stored: Sequence[str], added: Sequence[str]) -> list[str]:
    """Two lists of NAME=VALUE as one. An added word takes the place of a stored one that has its name."""

    def name_of(word: str) -> str:
        return word.partition("=")[0].strip().strip('"').casefold()

    replacements, known = {name_of(word): word for word in added}, set(map(name_of, stored))
    kept = (replacements.get(name_of(word), word) for word in stored)
    return [*kept, *(word for word in added if name_of(word) not in known)]


def write_outputs(opened: OpenedWorld, arguments: dict[str, Any]) -> None:
    world, window_options = World.sharing(opened.world), given(WindowOptions, arguments)
    pipeline = window_options.pop("pipeline", None)
    for name in window_options:
        raise UsageError(f"--{name.replace('_', '-')} is for a window, and -o opens none; drop one of them")
    world.save(*arguments["output"], pipeline=pipeline)
    for path in arguments["output"]:
        holds_rows = path.suffix.lower() in (".csv", ".parquet")
        rows = f" ({counted(world_now(world).rows.exported_count, 'row')})" if holds_rows else ""
        print(f"wrote {path}{rows}")


def adjusted(world: World, arguments: dict[str, Any]) -> World:
    """The world with the command line's settings and camera."""
    changes = given(Settings, arguments)
    if changes.get("rig", world.settings.rig) != world.settings.rig:
        changes = {"head": None, **changes}  # a stored one belongs to another room
    world = world.replace(**changes, **({"picked": None} if "select" in changes else {}))
    if "beside" in arguments:
        world = world.replace(
            scenes=[*world.scenes, *(_beside(SCENES[name], world.scenes[0]) for name in arguments["beside"])]
        )
    lens = {name: arguments[name] for name in ("target", "fov") if name in arguments}
    if "camera" in arguments:
        stored = world.camera or Camera()
        lens = {"target": stored.target, "fov": stored.fov, **lens}
        return world.replace(camera=Camera(arguments["camera"], **lens))
    if lens:
        return world.replace(camera=framed(world, fov=Camera(fov=lens.get("fov", 30)).fov).replace(**lens))
    return world


def _beside(kind: type[Scene], first: Scene) -> Scene:
    """A scene to stand beside the `first`. It takes that one's classes, if both have a label."""
    label = getattr(first, "label", None)
    return kind(**{"label": label} if label and "label" in kind.model_fields else {})
