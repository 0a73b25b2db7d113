"""Writing a world to files, by their extensions."""

import json
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from PIL import Image

from scatterworld.audio.performance import check_sound, record
from scatterworld.engine.arrays import Pixels
from scatterworld.engine.errors import ScatterworldError, say
from scatterworld.engine.files import check_writable, written_whole
from scatterworld.meshfiles import glb_bytes, ply_bytes
from scatterworld.soundscape import RECORDING_SECONDS, layout_for

if TYPE_CHECKING:
    from scatterworld.world import World


def check_outputs(paths: Sequence[Path], source: Path | None) -> None:
    """Refuse, before any work, a file that could not be written."""
    for path in paths:
        if path.suffix.lower() not in _WRITERS:
            raise ScatterworldError(f"cannot write {path}: end its name in one of {', '.join(_WRITERS)}")
        check_writable(path, source)


def save(world: "World", paths: Sequence[Path]) -> None:
    """Write each file whole, once all of their names and the world itself are known to be good."""
    check_outputs(paths, world.table.source)
    if any(path.suffix.lower() == ".png" for path in paths):
        from scatterworld.renderer import check_picture

        check_picture(world.rig, world.settings)
    enclosures = world.stage().enclosures
    for path in paths:
        if path.suffix.lower() == ".wav":
            if (sound := world.stage().sound) is None:
                raise ScatterworldError(f"cannot write {path}: this world has no sound; give --sound COLUMN")
            check_sound(sound.score, layout_for(world.settings, world.rig))
        if path.suffix.lower() in _MESH_FORMATS and all(enclosure.mark.ghost for enclosure in enclosures):
            cure = (
                "select more rows"
                if "density" in [scene.name for scene in world.scenes]
                else "the density scene makes them"
            )
            raise ScatterworldError(f"cannot write {path}: this world has no surfaces; {cure}")
    for path in paths:
        _WRITERS[path.suffix.lower()](world, path)


def write_png(pixels: Pixels, path: Path) -> None:
    with written_whole(path) as scratch:
        Image.fromarray(pixels).save(scratch, "PNG", compress_level=3)


def _picture(world: "World", path: Path) -> None:
    from scatterworld.renderer import Renderer

    with Renderer(world) as renderer:
        write_png(renderer.draw(), path)


def _report(world: "World", path: Path) -> None:
    with written_whole(path) as scratch:
        scratch.write_text(json.dumps(world.report(), indent=2, ensure_ascii=False) + "\n", encoding="utf-8")


def _rows(world: "World", path: Path) -> None:
    with written_whole(path) as scratch:
        world.table.export(scratch, world.exported(), parquet=path.suffix.lower() == ".parquet")


def _recording(world: "World", path: Path) -> None:
    sound, settings = world.stage().sound, world.settings
    assert sound is not None
    seconds = settings.seconds or RECORDING_SECONDS
    if not record(sound.score, world.cue(), layout_for(settings, world.rig), settings.seed, seconds, path):
        say(f"{path} is silent: no row is within the sound's selection, thresholds and torch")


def _surfaces(world: "World", path: Path) -> None:
    with written_whole(path) as scratch:
        scratch.write_bytes(_MESH_FORMATS[path.suffix.lower()](world.surfaces()))


def _world(world: "World", path: Path) -> None:
    from scatterworld.worldfile import write_world

    write_world(world, path)


_MESH_FORMATS = {".ply": ply_bytes, ".glb": glb_bytes}
_WRITERS: dict[str, Callable[["World", Path], None]] = {
    ".png": _picture,
    ".wav": _recording,
    ".json": _report,
    ".csv": _rows,
    ".parquet": _rows,
    **dict.fromkeys(_MESH_FORMATS, _surfaces),
    ".toml": _world,
}
