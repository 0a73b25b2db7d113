"""Reading a world file or a table for a window, and making its world ready to draw."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from scatterworld.assembly.assembled_world import AssembledWorld
from scatterworld.audio.spatializers import spatializer_for
from scatterworld.engine.data.load import detached_copy, load
from scatterworld.engine.data.table import stamp_of
from scatterworld.engine.errors import ScatterworldError, say
from scatterworld.engine.files import user_path
from scatterworld.io.worldfile import contents_of, read_world, world_from
from scatterworld.model.first_scenes import first_scenes
from scatterworld.model.first_settings import without_placeholders
from scatterworld.timeline.listening import layout_for
from scatterworld.timeline.timeline import Timeline
from scatterworld.viewer import autosave, recent
from scatterworld.viewer.opened import OpenedWorld, WorldDocument, edited_parts


def read_world_file(path: Path, scheduler: str | None = None) -> OpenedWorld:
    """A file's world. An autosave's belongs to no file, since autosaves are deleted in time."""
    stamp, world = stamp_of(path), read_world(path, scheduler)
    if not autosave.holds(path):
        return OpenedWorld(world, WorldDocument(edited_parts(world), path.absolute(), stamp))
    if any(map(autosave.holds, world.table.origin.sources)):  # so that saving copies the table too
        table = detached_copy(world.table)
        table.name = autosave.table_name(path)
        world = world_from(contents_of(world), table)
    return OpenedWorld(world, WorldDocument())


def read_files(paths: Sequence[str], looks: Mapping[str, Any]) -> OpenedWorld:
    """The world in a file, or a first world of a table's parts with the settings `looks`."""
    if not any(path.lower().endswith(".toml") for path in paths):
        table = without_placeholders(load(list(paths)))
        return OpenedWorld.without_a_file(
            AssembledWorld(table, *first_scenes(table), **looks), first_look=True
        )
    if len(paths) > 1:
        raise ScatterworldError("a window holds one world; open its file alone")
    path = user_path(paths[0])
    return read_world_file(path)._replace(flying=not autosave.holds(path))


def on_screens(opened: OpenedWorld, screens: Mapping[str, Any]) -> OpenedWorld:
    """A world with the settings that a window's `screens` dictate. Its file keeps its own."""
    world, document, _ = opened
    if world.settings.stereo == "quad-buffer":  # which only a new window can be given
        screens = {"stereo": None, **screens}
    fitted = world.replace(**screens)
    if document.path is not None:
        pairs = {name: (getattr(fitted.settings, name), getattr(world.settings, name)) for name in screens}
        document.displaced = {name: pair for name, pair in pairs.items() if pair[0] != pair[1]}
        if "rig" in document.displaced and world.rig is not None:
            say(f"this window keeps its screens; for the world's rig, run: scatterworld open {document.path}")
    if document.saved is not None:
        document.saved = edited_parts(fitted)
    return opened._replace(world=fitted)


def prepare(world: AssembledWorld) -> None:
    """Build a world's scenes, and refuse one that could not be shown or played."""
    if world.assembly().sound is not None:
        spatializer_for(layout_for(world.settings, world.rig))  # which refuses bad speakers
    Timeline.of(world).check()


def note_as_recent(opened: OpenedWorld) -> None:
    """List a world's file among the recent ones, or else its table, if the path alone would read that."""
    table, path = opened.world.table, opened.document.path
    sources = table.origin.sources
    from_the_table = opened.document.saved is not None and len(sources) == 1 and not table.reading.given()
    if path is None and from_the_table and os.path.exists(sources[0]):  # noqa: PTH110 - never raises
        path = sources[0]
    if path is not None:
        recent.remember(path, table.name)
