"""Drawing each frame of a world's timeline exactly, with its sound, into film files."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from pathlib import Path

import numpy as np

from scatterworld.assembly.assembled_world import AssembledWorld
from scatterworld.audio.spatializers import is_binaural
from scatterworld.audio.units import RATE
from scatterworld.engine.arrays import Floats
from scatterworld.engine.errors import counted, say
from scatterworld.engine.pipeline_names import PipelineChoice
from scatterworld.engine.progress import progress
from scatterworld.engine.stereo import StereoMode
from scatterworld.io.film.formats import SOUND_LAYOUTS, FilmFormat
from scatterworld.io.film.interruptions import interruptions
from scatterworld.io.film.writer import filming
from scatterworld.io.offscreen import OffscreenRenderer
from scatterworld.model.screens import for_a_picture, picture_size
from scatterworld.timeline.soundtrack import Soundtrack
from scatterworld.timeline.timeline import Timeline

_GIF_SIZE, _GIF_FPS = (960, 540), 50
_GIF_SAMPLES = 6
"""How many frames, spread through the film, a GIF's colours are chosen from."""


def record(world: AssembledWorld, paths: Sequence[Path], pipeline: PipelineChoice | None = None) -> None:
    """Record a world, and write the same film to each file. Ctrl-C keeps what is done, and is then raised."""
    kinds, settings = {path.suffix.lower() for path in paths}, world.settings
    small = kinds == {".gif"} and not (settings.resolution or world.rig)
    with OffscreenRenderer(_in_motion(world), _GIF_SIZE if small else None, pipeline=pipeline) as renderer:
        timeline = renderer.soundtrack.timeline
        timeline.check()
        film = _format_of(
            renderer.soundtrack, _GIF_SIZE if small else picture_size(world.rig, settings), kinds
        )
        count = _GIF_SAMPLES if ".gif" in kinds else 0
        sampled = set(np.linspace(0, film.frames - 1, count).round().tolist())
        samples = [renderer.draw(time=settings.at + frame / settings.fps) for frame in sorted(sampled)]
        sounds, done = _sound_of_each_frame(renderer.soundtrack, film), 0
        with interruptions() as asked, filming(paths, film, samples) as add:
            del samples
            with progress(paths[0].name, film.frames, "frames") as advance:
                while done < film.frames and not (asked and done):
                    sound = next(sounds)
                    add(renderer.draw(time=settings.at + done / settings.fps), sound)
                    done += 1
                    advance()
    if done < film.frames:
        names = " and ".join(map(str, paths))
        say(f"stopped, with {done:,} of {counted(film.frames, 'frame')} in {names}")
        raise KeyboardInterrupt


def _in_motion(world: AssembledWorld) -> AssembledWorld:
    """The world to film. If nothing in it moves or sounds and it has no camera, it gets an orbit."""
    timeline = Timeline.of(world)
    if timeline.moving or timeline.sounding or world.settings.flight is not None:
        return world
    if world.camera is not None:
        say("nothing moves in this film; give --flight orbit or --flight auto")
        return world
    say("nothing else moves, so the camera orbits; --flight chooses another way")
    return world.replace(flight="orbit")


def _format_of(soundtrack: Soundtrack, size: tuple[int, int], kinds: set[str]) -> FilmFormat:
    """The film's format, for files of some extensions. The user is told of whatever they cannot hold."""
    world, speakers = soundtrack.timeline.base, None
    settings, rig = world.settings, world.rig and for_a_picture(world.rig)
    if ".mp4" in kinds and (size[0] % 2 or size[1] % 2):
        even = "x".join(str(side + side % 2) for side in size)
        say(f"H.264 needs even sides, so the MP4 is {even}, with its last row or column repeated")
    if ".gif" in kinds and settings.fps > _GIF_FPS:
        say(f"players slow down a GIF of over {_GIF_FPS} frames a second; lower --fps")
    if soundtrack.timeline.sounding and kinds == {".gif"}:
        say("a GIF has no sound; an .mp4 or a .webm has")
    elif soundtrack.timeline.sounding:
        layout = soundtrack.layout
        speakers = layout if isinstance(layout, str) else "the rig's speakers"
        if is_binaural(layout):
            speakers = "stereo"
        if not all(speakers in SOUND_LAYOUTS[kind] for kind in kinds - {".gif"}):
            say(f"the film cannot carry {speakers}, so its sound is stereo; -o x.wav has every channel")
            speakers = soundtrack.layout = "stereo"
    if ".mp4" in kinds and settings.swap_eyes and settings.stereo == "top-bottom":
        say("MP4 has no mark for a right eye on top, so players will not know it for stereo")
    window = rig.windows[0] if rig and len(rig.windows) == 1 else None
    stereo: StereoMode = "off"  # a picture of several windows is no stereo pair that a player could show
    if window or not rig:
        stereo = settings.stereo or (window.stereo if window else "off")
    return FilmFormat(
        size,
        Fraction(settings.fps).limit_denominator(1001),
        max(round(soundtrack.timeline.remaining * settings.fps), 1),
        speakers,
        stereo,
        settings.swap_eyes != bool(window and window.swap_eyes),
        spherical=rig is not None and [screen.shape for screen in rig.screens] == ["equirect"],
    )


def _sound_of_each_frame(soundtrack: Soundtrack, film: FilmFormat) -> Iterator[Floats | None]:
    """For each frame, the channels × samples that bring the sound up to its end, or None if none are due."""
    blocks, mixed = soundtrack.blocks(soundtrack.timeline.base.settings.at, float(film.frames / film.fps)), 0
    for frame in range(film.frames):
        own = []
        while (
            film.speakers
            and mixed < (frame + 1) * RATE / film.fps
            and (block := next(blocks, None)) is not None
        ):
            own.append(block)
            mixed += block.shape[1]
        yield np.hstack(own) if own else None
