"""What Mesa's software renderer forgives, and other drivers do not."""

import json
import os
import re
import shutil
import subprocess
import sys
from importlib.resources import files
from unittest.mock import patch

import moderngl
import numpy as np
import pytest

import scatterworld as sw
from scatterworld.engine.render import gpu
from scatterworld.engine.render.program import DrawTarget
from scatterworld.scenes.catalog import BUILT_IN
from support import ROOT, headless
from support.calls import DRAWS, attached, draws_on_integers, just_read, sampled, watched
from support.gl import as_a_card
from support.slow_machine import slow_machine
from support.worlds import KINDS, stored_scene, turning, world_of

PIPELINES = "direct", "indirect", "readback"
SHADERS = [file for file in files("scatterworld.shaders").iterdir() if not file.name.startswith("__")]


def fly(renderer):
    """Previews, an exact picture and picks, from outside and inside."""
    with slow_machine() as previews:
        for frame in range(3):
            renderer.draw(turning(frame), budget_ms=0.01)
    assert previews
    for distance in 5, 0.3:
        renderer.draw(turning(3, distance))
        renderer.pick(50, 40)


@pytest.fixture(scope="module")
def all_passes():
    """Takes every kind of world and scene through every pipeline, and gives its faults and its shaders."""
    faults, sources, draws = set(), {}, 0
    program, kernel = moderngl.Context.program, moderngl.Context.compute_shader

    def inspect(name, _):
        nonlocal draws
        if name == "glClear" and draws_on_integers():
            faults.add("glClear on integers")
        elif re.fullmatch(DRAWS, name):
            draws, samplers, targets = draws + 1, sampled(), attached()
            faults.update(f"{own} is attached" for own, texture in samplers.items() if texture in targets)
            if len(samplers) > 16:
                faults.add(f"more samplers than OpenGL 3.3 promises: {samplers}")

    def noting(compile_, *stages):
        def noted(context, *codes):
            sources.update(dict.fromkeys(zip(stages, codes, strict=True)))
            return compile_(context, *codes)

        return noted

    worlds = [world_of(kind, 300) for kind in KINDS] + [stored_scene(name) for name in BUILT_IN]
    # Between them, these take every shader that has a parallel variant.
    own = (
        world_of("two translucent clouds", 300),
        *map(stored_scene, ("network", "hyperplanes", "histograms")),
    )
    worlds += [world.replace(projection="orthographic") for world in own]
    with (
        as_a_card(),
        watched() as watch,
        patch.object(moderngl.Context, "program", noting(program, "vert", "frag")),
        patch.object(moderngl.Context, "compute_shader", noting(kernel, "comp")),
    ):
        watch.after = inspect
        for pipeline in PIPELINES:
            with sw.Renderer(worlds[0], (100, 80), pipeline=pipeline) as renderer:
                for renderer.world in worlds:
                    fly(renderer)
                    with renderer._current() as card:
                        faults |= {card.context.error} - {"GL_NO_ERROR"}
        with (
            patch.object(gpu, "is_software", lambda _: True),
            sw.Renderer(worlds[0], (100, 80), pipeline="direct") as renderer,
        ):
            for renderer.world in worlds[:4]:  # a software renderer is lit in another way
                fly(renderer)
        with sw.Renderer(world_of("stereo", 5), (8, 8)) as renderer:
            for mode in "interlaced", "checkerboard":
                renderer.world = renderer.world.replace(stereo=mode)
                renderer.draw()
            with renderer._current() as card:  # what only a headset and a window draw
                swapchain = card.context.framebuffer(card.texture((8, 8), 4, "f1"))
                renderer.frames.composer.copy((0, 0, 8, 8), swapchain, linear=True)
                card.program("panel.vert", "panel.frag")
    assert draws > 5000
    return faults, list(sources)


@pytest.mark.slow
def test_no_pass_reads_what_it_draws_on_or_does_what_is_undefined(all_passes):
    assert not all_passes[0]


def test_that_check_sees_a_pass_that_reads_its_own_target():
    with watched() as watch, sw.Renderer(world_of("spheres", 5), (8, 8)) as own, own._current() as card:
        image, seen = card.texture((8, 8), 4, "f1"), []
        watch.after = lambda name, _: re.fullmatch(DRAWS, name) and seen.append((sampled(), attached()))
        target = DrawTarget(card.context.framebuffer(image), (8, 8))
        card.program("copy.vert", "copy.frag").draw(target, {"image": image})
        assert seen == [({"u_image": image.glo}, {image.glo})]


def test_shaders_are_ascii():
    assert len(SHADERS) > 30 and [file.name for file in SHADERS if not file.read_bytes().isascii()] == []


@pytest.mark.process
@pytest.mark.parametrize(
    ("version", "software"),
    [
        (330, False),
        (410, False),
        (460, False),
        (450, True),
    ],
    ids=["3.3", "macOS", "4.6", "software"],
)
def test_glslang_accepts_every_variant(all_passes, tmp_path, version, software):
    """It does not know the two extensions that OpenGL 3.3 may add, which test_culling.py has Mesa compile."""
    if not shutil.which("glslangValidator"):
        assert not os.environ.get("CI"), "CI must have glslang"
        pytest.skip("glslang is not installed")
    head, names = gpu.preamble(version, set(), software), []
    for number, (stage, code) in enumerate(all_passes[1]):
        if stage != "comp" or version >= 430:
            body = code.partition(f"#define PAGE_WIDTH {gpu.PAGE_WIDTH}\n")[2]
            (tmp_path / (name := f"{number}.{stage}")).write_text(head + body)
            names.append(name)
    result = subprocess.run(["glslangValidator", *names], capture_output=True, text=True, cwd=tmp_path)
    complaints = [line for line in result.stdout.splitlines() if line.strip() and line not in names]
    assert len(names) > 150 and not result.returncode and not complaints, complaints[:20]


@pytest.mark.slow
def test_those_variants_are_of_every_shader(all_passes):
    whole = [file.name for file in SHADERS if not file.name.endswith(".glsl")]
    unused = [name for name in whole if not any(code.endswith(gpu.source(name)) for _, code in all_passes[1])]
    assert unused == []


@pytest.mark.slow
@pytest.mark.parametrize("pipeline", PIPELINES)
@pytest.mark.parametrize("kind", ["ghosts", "every channel, filtered", "two translucent clouds"])
def test_junk_that_is_read_back_indexes_nothing(kind, pipeline):
    random, world, reads = np.random.default_rng(0), world_of(kind, 5500), []

    def spoil(name, arguments):
        if name == "glReadPixels":
            data = just_read(arguments)
            words = data[: len(data) // 4 * 4].view(np.uint32)
            words[:] = random.integers(0, 2**32, len(words)) >> random.integers(0, 32, len(words))
            reads.append(len(words))

    with watched() as watch, sw.Renderer(world, (64, 48), antialias=False, pipeline=pipeline) as renderer:
        watch.after = spoil
        fly(renderer)
        rows = {renderer.pick(x, y) for x in range(64) for y in range(20, 24)}
    assert len(reads) > 200 and all(row is None or 0 <= row < 5500 for row in rows)


@pytest.mark.process
@pytest.mark.parametrize(("card", "named"), [("amd", "radeonsi"), ("nvidia", "NV1")])
def test_a_real_driver_takes_every_scene_with_a_selection(card, named):
    command = [sys.executable, ROOT / "scripts/with_driver.py", card, sys.executable, "-m", "support.driven"]
    result = subprocess.run(command, capture_output=True, text=True, env=headless(), cwd=ROOT / "tests")
    if result.returncode == 77:
        pytest.skip(result.stderr.strip())
    assert result.returncode == 0, result.stderr[-3000:]
    report = json.loads(result.stdout)
    assert named in report["driver"] and report["errors"] == []
    assert report["drawn"] == report["previewed"] == len(PIPELINES) * (len(BUILT_IN) + len(KINDS))
    assert report["auto"] == ["direct", "indirect"]
