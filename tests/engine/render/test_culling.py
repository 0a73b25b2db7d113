"""Every pipeline gives the same exact picture, on a software renderer and with a card's shaders."""

import subprocess
import sys

import numpy as np
import pytest

import scatterworld as sw
from scatterworld.engine.render.context import headless_context
from scatterworld.engine.render.pipelines.readback import layer, sorted_blend
from support import BARE, ROOT, UNIT_BOX, blobs, headless, lit, placed
from support.gl import as_a_card, pipelines, primitives

pytestmark = pytest.mark.slow

FLIGHT = [
    sw.Camera((0, 0, 5)),
    sw.Camera((0.09, 0, 5)),
    sw.Camera((0.18, 0.05, 5)),
    sw.Camera((-3, 2, -3)),
    sw.Camera((0, 0, 0.1), (1, 0, -1), fov=110),
    sw.Camera((0, 0.01, 0.09), (1, 0.02, -1), fov=110),
    sw.Camera((0, 0, 1.2), (0, 0, 0), fov=160, shift=(0.6, -0.3)),
    sw.Camera((0, 0, 5), (0, 0, 9)),
    sw.Camera((0, 60, 0), fov=2),
    sw.Camera((30, 0, 30)),
    sw.Camera((4, 0, 0)),
]
STYLES = {
    "spheres": {},
    "cubes": {"glyph": "cube"},
    "cones": {"glyph": "cone", "orientation": "u"},
    "mixed": {"shape": "kind", "size": "u", "orientation": "x", "texture": "group"},
    "part translucent": {"opacity": "group"},
    "translucent": {"glyph_opacity": 0.5, "shape": "group", "size": "u"},
}


def assert_same_flight(world, cameras, size=(333, 250), among=("indirect", "readback"), **options):
    """Assert that some pipelines draw, from each camera in turn, just what drawing every glyph gives.

    That reference also shades every pixel, as it would on a card.
    """
    with as_a_card(), sw.Renderer(world, size, culling=False) as every:
        expected = [every.draw(camera) for camera in cameras]
    assert sum(lit(image).sum() for image in expected) > 10_000
    for pipeline in pipelines(*among):
        with sw.Renderer(world, size, pipeline=pipeline, **options) as renderer:
            for camera, image in zip(cameras, expected, strict=True):
                assert np.array_equal(renderer.draw(camera), image), (pipeline, camera)


@pytest.mark.parametrize("style", STYLES)
def test_culled_equals_drawing_every_glyph(style):
    assert_same_flight(placed(blobs(30_000), color="u", glyph_size=0.035, **STYLES[style]), FLIGHT)


@pytest.mark.parametrize("glyph", ["sphere", "cube"])
def test_ties_between_coincident_and_coplanar_glyphs_fall_the_same_way(glyph):
    table = {
        name: np.round(values * 12) / 12 if name in "xyz" else values
        for name, values in blobs(30_000).items()
    }
    assert_same_flight(placed(table, color="u", glyph=glyph, glyph_size=0.13), FLIGHT)


def test_ties_between_small_and_large_glyphs_fall_the_same_way():
    random = np.random.default_rng(0)
    size = random.choice([0.0, 1.0], 400)
    half = 0.3 * np.where(size, 1, 0.2)  # so that all front faces lie in the plane z = 0.5
    table = {"x": random.uniform(-0.9, 0.9, 400), "y": random.uniform(-0.6, 0.6, 400), "z": 0.5 - half}
    world = placed(
        table | {"size": size, "u": random.random(400)}, color="u", size="size", glyph="cube", glyph_size=0.3
    )
    assert_same_flight(world, [sw.Camera((0, 0, 3)), sw.Camera((0.2, 0, 3), (0.2, 0, 0))])


@pytest.mark.parametrize("style", ["cubes", "part translucent"])
def test_with_the_shaders_of_a_card(style):
    with as_a_card():
        assert_same_flight(placed(blobs(30_000), color="u", glyph_size=0.035, **STYLES[style]), FLIGHT[:6])


@pytest.mark.parametrize("style", ["surface", "wireframe", "points"])
def test_surfaces_are_sorted_alike_by_the_gpu_and_the_cpu(style):
    scenes = (
        sw.Density(x="x", y="y", z="z", by="group", style=style, grid=24),
        sw.Scatter(x="x", y="y", z="z"),
    )
    world = sw.World(blobs(1500), *scenes, **BARE | {"antialias": True, "select": "u > 0.2"})
    assert_same_flight(world, FLIGHT[2:5], among=("readback",))


def mingled(**settings):
    """Unlike translucent clouds in one box, one of them moving, with a solid one between their slots."""
    scenes = (
        sw.Scatter(**UNIT_BOX, color="u", glyph_opacity=0.4, glyph_size=0.05),
        sw.Scatter(**UNIT_BOX, glyph_size=0.01),
        sw.Scatter(**UNIT_BOX, shape="kind", texture="group", orientation="u", opacity="y", amplitude="u"),
    )
    return sw.World(blobs(5100), *scenes, **BARE, **settings)


def test_several_translucent_clouds():
    assert_same_flight(mingled(select="u > 0.2", at=0.3), FLIGHT[2:5])


def test_clouds_that_are_gathered_blend_as_if_drawn_page_by_page():
    with (
        sw.Renderer(mingled(), (333, 250), pipeline="direct") as gathered,
        sw.Renderer(mingled(), (333, 250), pipeline="direct", page_limit=6000) as apart,
    ):
        for time in 0, 0.3:
            ours, theirs = (own.draw(FLIGHT[0], time=time).astype(int) for own in (gathered, apart))
            assert lit(ours).sum() > 5000 and (np.abs(ours - theirs) > 1).any(axis=2).sum() < 20


def test_in_stereo_on_several_walls():
    world = placed(
        blobs(8000), {"rig": "cave4", "stereo": "side-by-side"}, color="u", opacity="group", glyph_size=0.04
    )
    assert_same_flight(world, [sw.Camera((0, 0, 1.2)), sw.Camera((0.03, 0, 1.2))], (640, 240))


def test_with_antialiasing_guides_and_a_selection():
    settings = {"antialias": True, "guides": True, "select": "u > 0.7"}
    assert_same_flight(placed(blobs(20_000), settings, color="group", glyph_size=0.03), FLIGHT[:5])


def test_quick_samples_of_a_sparse_cloud_do_not_overtake_each_other():
    world = placed(blobs(400), {"antialias": True, "select": "x < 0"}, glyph_size=0.06)
    assert_same_flight(world, FLIGHT[:3] * 4, among=("direct", "indirect", "readback"))


def test_over_many_rounds(monkeypatch):
    monkeypatch.setattr(layer, "_FIRST_ROUND", 200)
    monkeypatch.setattr(layer, "_WORTH_RETESTING", 0)
    assert_same_flight(placed(blobs(30_000), color="u", glyph_size=0.035), FLIGHT, among=["readback"])


@pytest.mark.parametrize("page_limit", [None, 9000])
@pytest.mark.parametrize("options", [{"glyph_opacity": 0.6}, {"opacity": "u", "glyph": "cube"}])
def test_transparency_over_many_rounds(monkeypatch, options, page_limit):
    monkeypatch.setattr(sorted_blend, "_FIRST_ROUND", 1500)
    monkeypatch.setattr(sorted_blend, "_CHUNKS_AT_ONCE", 20)
    world = placed(blobs(20_000), color="u", glyph_size=0.05, **options)
    assert_same_flight(world, FLIGHT[2:], among=["readback"], page_limit=page_limit)


@pytest.mark.parametrize(
    "scene",
    [
        sw.Scatter(amplitude="u", time="x", time_width=0.6, glyph_opacity=0.6, glyph_size=0.05),
        sw.Tour(mode="grand", glyph_opacity=0.6, glyph_size=0.05),
    ],
    ids=["vibrating", "touring"],
)
def test_transparency_that_moves(monkeypatch, scene):
    monkeypatch.setattr(sorted_blend, "_FIRST_ROUND", 1500)
    assert_same_flight(sw.World(blobs(15_000), scene, at=3.3, **BARE), FLIGHT[2:5])


@pytest.mark.parametrize("style", ["spheres", "part translucent"])
def test_a_tiny_buffer_limit_draws_the_same(style):
    world = placed(blobs(5000), color="u", glyph_size=0.05, **STYLES[style])
    assert_same_flight(world, FLIGHT[:6], among=["direct", "indirect", "readback"], page_limit=700)


@pytest.mark.parametrize("glyph", ["sphere", "cube"])
def test_on_covertype(covertype, glyph):
    axes = {"x": "Elevation", "y": "Horizontal_Distance_To_Roadways", "z": "Horizontal_Distance_To_Hydrology"}
    scene = sw.Scatter(**axes, color="Cover_Type", glyph=glyph, glyph_size=0.015)
    assert_same_flight(sw.World(covertype, scene, **BARE), FLIGHT[:4], (1920, 1080))


@pytest.mark.parametrize("pipeline", ["indirect", "readback"])
def test_most_of_a_dense_cloud_is_never_drawn(pipeline):
    with sw.Renderer(placed(blobs(200_000), glyph_size=0.04), (400, 300), pipeline=pipeline) as renderer:
        after_a_jump = primitives(renderer, FLIGHT[0])
        assert 1000 < primitives(renderer, FLIGHT[1]) < 20_000
        assert after_a_jump < 60_000


def test_most_of_a_dense_translucent_cloud_is_never_drawn():
    world = placed(blobs(400_000), glyph_size=0.04, glyph_opacity=0.5)
    with sw.Renderer(world, (400, 300), pipeline="readback") as renderer:
        assert 1000 < primitives(renderer, FLIGHT[0]) < 250_000


def test_the_context_is_the_version_asked_for():
    context = headless_context()
    version = context.version_code
    context.release()
    assert version == 330 if headless().get("MESA_GL_VERSION_OVERRIDE") == "3.3" else version >= 330


@pytest.mark.process
@pytest.mark.parametrize(
    ("extensions_until", "chosen"),
    [
        (
            "2009",
            "not (opengl_3_3 or covertype or outline or transparency or never_drawn"
            " or card or sorted or stereo or several)",
        ),
        ("2100", "card"),
    ],
    ids=["bare", "with extensions"],
)
def test_all_of_this_and_the_glyphs_on_opengl_3_3(extensions_until, chosen):
    old = headless(
        MESA_GL_VERSION_OVERRIDE="3.3",
        MESA_GLSL_VERSION_OVERRIDE="330",
        MESA_EXTENSION_MAX_YEAR=extensions_until,
    )
    files = [__file__, str(ROOT / "tests/engine/render/test_glyphs.py")]
    command = [sys.executable, "-m", "pytest", "-q", *files, "-k", chosen]
    result = subprocess.run(command, env=old, capture_output=True, text=True, cwd=ROOT)
    assert result.returncode == 0, result.stdout[-3000:]
