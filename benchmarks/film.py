"""Recording an orbit, beside VTK through the same encoder, and moving worlds beside still ones."""

import resource
import sys
import tempfile
import time
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path

import av
import cloud
import contestants
import numpy as np
from harness import Row, apart, gigabytes, parse, tabulate

import scatterworld as sw
from scatterworld.io.film.encoders import Encoder
from scatterworld.io.film.formats import FilmFormat
from scatterworld.io.film.writer import filming

FPS, FRAMES, VTK_EVERY = 30, 120, 6
FORM = FilmFormat(cloud.RESOLUTION, Fraction(FPS), FRAMES)


def orbit(table: object, frames: int, **settings: object) -> sw.World:
    scene = sw.Scatter(**cloud.AXES, color=cloud.LABEL, glyph="cube", glyph_size=cloud.GLYPH_SIZE)
    plain = {"guides": False, "background": "black", "antialias": False, "resolution": cloud.RESOLUTION}
    camera = sw.Camera(cloud.position(0), fov=cloud.FOV)
    return sw.World(table, scene, camera=camera, flight="orbit", seconds=frames / FPS, **plain | settings)


def seconds_a_frame(world: sw.World, path: Path) -> float:
    world.assembly()
    began = time.perf_counter()
    world.save(path)
    spent = time.perf_counter() - began
    with av.open(path) as film:
        return spent / film.streams.video[0].frames


def recording(path: Path) -> list[Row]:
    """VTK has no memory between frames, so a sixth of them, evenly round the orbit, cost the same each."""
    table = cloud.columns(path, 1)
    with tempfile.TemporaryDirectory() as folder:
        film, degrees = Path(folder, "a.mp4"), range(0, 360, 360 * VTK_EVERY // FRAMES)
        ours = [seconds_a_frame(orbit(table, FRAMES), film)]
        draw = contestants.vtk(table, "cube")
        draw(0)
        began = time.perf_counter()
        with filming([film], FORM) as add:
            for frame in degrees:
                add(np.ascontiguousarray(draw(frame)), None)
        theirs = (time.perf_counter() - began) / len(degrees)
        ours.append(seconds_a_frame(orbit(table, FRAMES), film))
        smooth = seconds_a_frame(orbit(table, FRAMES // 2, antialias=True, guides=True), film)
    plain = float(np.mean(ours))
    return [
        (
            "An orbit of cubes",
            f"{theirs / plain:.1f}× ({1000 * plain:.0f} ms a frame, VTK {1000 * theirs:.0f} ms)",
            "3×",
            theirs > 3 * plain,
        ),
        ("With our antialiasing and guides", f"{theirs / smooth:.1f}× ({1000 * smooth:.0f} ms)", "", None),
    ]


def overlap(path: Path) -> list[Row]:
    """How long the drawing thread waits for each frame to be taken, against encoding it there."""
    with (
        sw.Renderer(orbit(cloud.columns(path, 1), FRAMES)) as renderer,
        tempfile.TemporaryDirectory() as folder,
    ):
        pictures, waited = [], 0.0
        with filming([Path(folder, "a.mp4")], FORM) as add:
            for frame in range(FRAMES // 2):
                pictures.append(renderer.draw(time=frame / FPS))
                began = time.perf_counter()
                add(pictures[-1], None)
                waited += time.perf_counter() - began
        with Path(folder, "b.mp4").open("w+b") as file:
            began, encoder = time.perf_counter(), Encoder(file, ".mp4", FORM)
            for picture in pictures:
                encoder.add(picture, None)
            encoder.finish()
            alone = time.perf_counter() - began
    measured = (
        f"{1000 * waited / len(pictures):.1f} ms a frame, of {1000 * alone / len(pictures):.0f} to encode it"
    )
    return [("Drawing waits for the encoder", measured, "a quarter", waited < alone / 4)]


def peak_megabytes(path: Path, frames: int) -> float:
    moving = {"resolution": (640, 360), "guides": True, "sound": cloud.LABEL}
    world = orbit({name: values[::20] for name, values in cloud.columns(path, 1).items()}, frames, **moving)
    with tempfile.TemporaryDirectory() as folder:
        world.replace(scenes=[world.scenes[0].replace(time=cloud.AXES["x"])]).save(Path(folder, "a.mp4"))
    return 1000 * gigabytes(resource.getrusage(resource.RUSAGE_SELF))


def moving(path: Path) -> list[Row]:
    """Exact frames from a camera that stands still, against those of a still world from one that orbits."""
    table = sw.load(path)
    looks = {"color": cloud.LABEL, "glyph_size": cloud.GLYPH_SIZE}
    scenes = {
        "": sw.Scatter(**cloud.AXES, **looks),
        "A window of a tenth": sw.Scatter(**cloud.AXES, time="Aspect", **looks),
        "Vibration": sw.Scatter(**cloud.AXES, amplitude="Slope", phase_y="Aspect", **looks),
        "Cycling colours": sw.Scatter(**cloud.AXES, color_cycle=3, **looks),
        "A grand tour of ten columns": sw.Tour(mode="grand", columns=table.names[:10], **looks),
    }
    plain = {"guides": False, "antialias": False, "resolution": cloud.RESOLUTION}
    renderers = {name: sw.Renderer(sw.World(table, scene, **plain)) for name, scene in scenes.items()}
    times = {(name, budget): [] for name in scenes for budget in (None, 30)}
    for start in 0, 40, 80:
        for (name, budget), own in times.items():
            for frame in range(start, start + (30 if budget else 7)):
                camera = sw.Camera(cloud.position(0 if name else frame), fov=cloud.FOV)
                began = time.perf_counter()
                renderers[name].draw(camera, budget, frame / FPS)
                own += [1000 * (time.perf_counter() - began)] * (frame >= start + 3)
    still = np.mean(times["", None])
    ratios = {
        name: f"exact {np.mean(times[name, None]) / still:.2f}× a still world's {still:.0f} ms"
        for name in scenes
    }
    return [
        (n, f"{ratios[n]}; budgeted median {np.median(times[n, 30]):.0f} ms", "", None) for n in scenes if n
    ]


def cases(path: Path) -> Iterator[Row]:
    yield from apart(recording, path)
    yield from apart(overlap, path)
    short, long = (apart(peak_megabytes, path, frames) for frames in (300, 3000))
    yield (
        "Memory, 300 and 3,000 frames",
        f"{short:.0f} and {long:.0f} MB at the peak",
        "within 5%",
        long < 1.05 * short,
    )
    yield from apart(moving, path)


if __name__ == "__main__":
    parse(__doc__, cloud.COVERTYPE)
    sys.exit(tabulate(cases(cloud.COVERTYPE)))
