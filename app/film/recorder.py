"""Drawing each frame of a world's script exactly, with its sound, into film files."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from scatterworld.audio.space import is_binaural
from scatterworld.audio.units import RATE
from scatterworld.engine.arrays import Floats
from scatterworld.engine.errors import counted, say
from scatterworld.engine.pipeline_names import PipelineChoice
from scatterworld.engine.progress import progress
from scatterworld.film.formats import SOUND_LAYOUTS, Form
from scatterworld.film.interruptions import interruptions
from scatterworld.film.writing import filming
from scatterworld.renderer import Renderer
from scatterworld.soundtrack import Soundtrack
from scatterworld.viewing import for_a_picture, picture_size

if TYPE_CHECKING:
    from scatterworld.world import World

_GIF_SIZE, _GIF_FPS, _GIF_SAMPLES = (960, 540), 50, 6


def record(world: "World", paths: Sequence[Path], pipeline: PipelineChoice | None = None) -> None:
    """The same film goes to each file. Ctrl-C keeps what is done, and is then raised."""
    kinds, settings = {path.suffix.lower() for path in paths}, world.settings
    small = kinds == {".gif"} and not (settings.resolution or world.rig)
    with Renderer(_in_motion(world), _GIF_SIZE if small else None, pipeline=pipeline) as renderer:
        timeline = renderer.soundtrack.timeline
        timeline.check()
        form = _form(renderer.soundtrack, _GIF_SIZE if small else picture_size(world.rig, settings), kinds)
        sampled = set(np.linspace(0, form.frames - 1, _GIF_SAMPLES * (".gif" in kinds)).round().tolist())
        samples = [renderer.draw(time=settings.at + frame / settings.fps) for frame in sorted(sampled)]
        sounds, done = _sound_of_each_frame(renderer.soundtrack, form), 0
        with interruptions() as asked, filming(paths, form, samples) as add:
            del samples
            with progress(paths[0].name, form.frames, "frames") as advance:
                while done < form.frames and not (asked and done):
                    sound = next(sounds)
                    add(renderer.draw(time=settings.at + done / settings.fps), sound)
                    done += 1
                    advance()
    if done < form.frames:
        names = " and ".join(map(str, paths))
        say(f"stopped, with {done:,} of {counted(form.frames, 'frame')} in {names}")
        raise KeyboardInterrupt


def _in_motion(world: "World") -> "World":
    timeline = world.timeline()
    if timeline.moving or timeline.sounding or world.settings.flight is not None:
        return world
    if world.camera is not None:
        say("nothing moves in this film; give --flight orbit or --flight auto")
        return world
    say("nothing else moves, so the camera orbits; --flight chooses another way")
    return world.replace(flight="orbit")


def _form(soundtrack: Soundtrack, size: tuple[int, int], kinds: set[str]) -> Form:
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
        speakers = (
            "stereo" if is_binaural(layout) else layout if isinstance(layout, str) else "the rig's speakers"
        )
        if not all(speakers in SOUND_LAYOUTS[kind] for kind in kinds - {".gif"}):
            say(f"the film cannot carry {speakers}, so its sound is stereo; -o x.wav has every channel")
            speakers = soundtrack.layout = "stereo"
    if ".mp4" in kinds and settings.swap_eyes and settings.stereo == "top-bottom":
        say("MP4 has no mark for a right eye on top, so players will not know it for stereo")
    window = rig.windows[0] if rig and len(rig.windows) == 1 else None
    return Form(
        size,
        Fraction(settings.fps).limit_denominator(1001),
        max(round(soundtrack.timeline.remaining * settings.fps), 1),
        speakers,
        (settings.stereo or (window.stereo if window else "off")) if window or not rig else "off",
        settings.swap_eyes != bool(window and window.swap_eyes),
        spherical=rig is not None and [screen.shape for screen in rig.screens] == ["equirect"],
    )


def _sound_of_each_frame(soundtrack: Soundtrack, form: Form) -> Iterator[Floats | None]:
    blocks, mixed = soundtrack.blocks(soundtrack.timeline.base.settings.at, float(form.frames / form.fps)), 0
    for frame in range(form.frames):
        own = []
        while (
            form.speakers
            and mixed < (frame + 1) * RATE / form.fps
            and (block := next(blocks, None)) is not None
        ):
            own.append(block)
            mixed += block.shape[1]
        yield np.hstack(own) if own else None
