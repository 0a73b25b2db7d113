"""Writing a world to files, by their extensions. OpenGL and FFmpeg are imported only if a file needs them."""

import io
import json
from collections.abc import Callable, Sequence
from pathlib import Path

from PIL import Image

from scatterworld.assembly.assembled_world import AssembledWorld
from scatterworld.audio.spatializers import spatializer_for
from scatterworld.audio.units import RATE
from scatterworld.audio.wavfile import write_wav
from scatterworld.engine.arrays import Pixels
from scatterworld.engine.data.origin import files_of
from scatterworld.engine.errors import ScatterworldError, say
from scatterworld.engine.files import check_writable, user_path, written_whole
from scatterworld.engine.marks.surfaces import DataSurface
from scatterworld.engine.pipeline_names import PipelineChoice, pipeline_choice
from scatterworld.io.film.formats import SOUND_LAYOUTS
from scatterworld.io.meshes import glb_bytes, ply_bytes
from scatterworld.io.report import report_of
from scatterworld.io.worldfile import write_world
from scatterworld.timeline.listening import layout_for
from scatterworld.timeline.soundtrack import Soundtrack
from scatterworld.timeline.timeline import Timeline, world_now


def check_outputs(paths: Sequence[Path], sources: Sequence[Path]) -> None:
    """Refuse, before any work, a file that could not be written."""
    for path in paths:
        if path.suffix.lower() not in (known := (".png", *_WRITERS, *SOUND_LAYOUTS)):
            raise ScatterworldError(f"cannot write {path}: end its name in one of {', '.join(known)}")
        for source in (None, *sources):
            check_writable(path, source)


def files_read(world: AssembledWorld) -> list[Path]:
    """The files that a world reads, which no output may replace: its table's, and those its options name."""
    named = [getattr(scene, s.name) for scene in world.scenes for s in scene.specs() if s.kind == "path"]
    named += [world.rig and world.rig.path, world.settings.speakers]
    return [
        *world.table.origin.files,
        *(file for name in named if name for file in files_of(user_path(name))),
    ]


def save(world: AssembledWorld, paths: Sequence[Path], pipeline: PipelineChoice | None = None) -> None:
    """Write each file whole, once all of their names and the world itself are known to be good."""
    check_outputs(paths, files_read(world))
    films = list(dict.fromkeys(path for path in paths if path.suffix.lower() in SOUND_LAYOUTS))
    if films or any(path.suffix.lower() == ".png" for path in paths):
        from scatterworld.io.offscreen import check_picture

        check_picture(world.rig, world.settings)
        pipeline = pipeline_choice(pipeline)
    enclosures = world_now(world).assembly().enclosures
    for path in paths:
        if path.suffix.lower() == ".wav" and not Timeline.of(world).sounding:
            raise ScatterworldError(f"cannot write {path}: this world has no sound; give --sound COLUMN")
        if (path.suffix.lower() == ".wav" or path in films) and Timeline.of(world).sounding:
            spatializer_for(layout_for(world.settings, world.rig))  # which refuses bad speakers
        if path.suffix.lower() == ".sql" and _tree_sql(world) is None:
            raise ScatterworldError(f"cannot write {path}: this world has no tree")
        if path.suffix.lower() in _MESH_FORMATS and all(enclosure.mark.ghost for enclosure in enclosures):
            cure = (
                "select more rows"
                if "density" in [scene.name for scene in world.scenes]
                else "the density scene makes them"
            )
            raise ScatterworldError(f"cannot write {path}: this world has no surfaces; {cure}")
    for path in paths:
        if path.suffix.lower() == ".png":
            _picture(world, path, pipeline)
        elif path not in films:
            _WRITERS[path.suffix.lower()](world, path)
    if films:
        from scatterworld.io.film.recorder import record

        record(world, films, pipeline)


def surfaces_of(world: AssembledWorld) -> list[DataSurface]:
    """A world's density surfaces in data units, without the ghosts that a selection leaves."""
    return [each.in_data_units() for each in world_now(world).assembly().enclosures if not each.mark.ghost]


def write_png(pixels: Pixels, path: Path) -> None:
    with written_whole(path) as scratch:
        Image.fromarray(pixels).save(scratch, "PNG", compress_level=3)


def png_bytes(world: AssembledWorld, pipeline: PipelineChoice | None = None) -> bytes:
    from scatterworld.io.offscreen import OffscreenRenderer

    with OffscreenRenderer(world, pipeline=pipeline) as renderer:
        Image.fromarray(renderer.draw()).save(content := io.BytesIO(), "PNG", compress_level=3)
    return content.getvalue()


def _picture(world: AssembledWorld, path: Path, pipeline: PipelineChoice | None) -> None:
    content = png_bytes(world, pipeline)
    with written_whole(path) as scratch:
        scratch.write_bytes(content)


def _report(world: AssembledWorld, path: Path) -> None:
    with written_whole(path) as scratch:
        scratch.write_text(
            json.dumps(report_of(world), indent=2, ensure_ascii=False) + "\n", encoding="utf-8"
        )


def _rows(world: AssembledWorld, path: Path) -> None:
    with written_whole(path) as scratch:
        world_now(world).rows.export(scratch, parquet=path.suffix.lower() == ".parquet")


def _tree_sql(world: AssembledWorld) -> str | None:
    report = report_of(world)
    return next((each["sql"] for each in report.get("scenes", [report]) if each["scene"] == "tree"), None)


def _sql(world: AssembledWorld, path: Path) -> None:
    with written_whole(path) as scratch:
        scratch.write_text(f"SELECT *, {_tree_sql(world)} AS predicted\nFROM data\n", encoding="utf-8")


def _recording(world: AssembledWorld, path: Path) -> None:
    soundtrack = Soundtrack(timeline := Timeline.of(world))
    space, frames = spatializer_for(soundtrack.layout), max(round(timeline.remaining * RATE), 1)
    write_wav(
        path,
        soundtrack.blocks(world.settings.at, timeline.remaining),
        frames,
        len(space.channels),
        space.mask,
    )
    if not soundtrack.heard:
        say(f"{path} is silent: no row is within the sound's selection, thresholds and torch")


def _surfaces(world: AssembledWorld, path: Path) -> None:
    with written_whole(path) as scratch:
        scratch.write_bytes(_MESH_FORMATS[path.suffix.lower()](surfaces_of(world)))


_MESH_FORMATS = {".ply": ply_bytes, ".glb": glb_bytes}
_WRITERS: dict[str, Callable[[AssembledWorld, Path], None]] = {
    ".wav": _recording,
    ".json": _report,
    ".csv": _rows,
    ".parquet": _rows,
    **dict.fromkeys(_MESH_FORMATS, _surfaces),
    ".sql": _sql,
    ".toml": write_world,
}
