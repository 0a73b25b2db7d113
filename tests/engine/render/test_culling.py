"""Culling changes nothing."""

import subprocess
import sys

import numpy as np
import pytest

import scatterworld as sw
from scatterworld.engine.render import haze, layer, tools
from scatterworld.engine.render.context import headless_context
from support import BARE, ROOT, blobs, headless, lit, placed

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


def assert_same_flight(world, cameras, size=(333, 250), **options):
    with sw.Renderer(world, size, **options) as culled, sw.Renderer(world, size, culling=False) as every:
        shown = 0
        for camera in cameras:
            expected = every.draw(camera)
            assert np.array_equal(culled.draw(camera), expected), camera
            shown += lit(expected).sum()
        assert shown > 10_000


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


def test_with_antialiasing_guides_and_a_selection():
    settings = {"antialias": True, "guides": True, "select": "u > 0.7"}
    assert_same_flight(placed(blobs(20_000), settings, color="group", glyph_size=0.03), FLIGHT[:5])


def test_over_many_rounds(monkeypatch):
    monkeypatch.setattr(layer, "_FIRST_ROUND", 200)
    monkeypatch.setattr(layer, "_WORTH_RETESTING", 0)
    assert_same_flight(placed(blobs(30_000), color="u", glyph_size=0.035), FLIGHT)


@pytest.mark.parametrize("page_limit", [None, 9000])
@pytest.mark.parametrize("options", [{"glyph_opacity": 0.6}, {"opacity": "u", "glyph": "cube"}])
def test_a_haze_over_many_rounds(monkeypatch, options, page_limit):
    monkeypatch.setattr(haze, "_FIRST_ROUND", 1500)
    monkeypatch.setattr(haze, "_CHUNKS_AT_ONCE", 20)
    world = placed(blobs(20_000), color="u", glyph_size=0.05, **options)
    assert_same_flight(world, FLIGHT[2:], page_limit=page_limit)


@pytest.mark.parametrize(
    "scene",
    [
        sw.Scatter(amplitude="u", time="x", time_width=0.6, glyph_opacity=0.6, glyph_size=0.05),
        sw.Tour(mode="grand", glyph_opacity=0.6, glyph_size=0.05),
    ],
    ids=["vibrating", "touring"],
)
def test_a_haze_that_moves(monkeypatch, scene):
    monkeypatch.setattr(haze, "_FIRST_ROUND", 1500)
    assert_same_flight(sw.World(blobs(15_000), scene, at=3.3, **BARE), FLIGHT[2:5])


@pytest.mark.parametrize("style", ["spheres", "part translucent"])
def test_a_tiny_buffer_limit_draws_the_same(style):
    assert_same_flight(
        placed(blobs(5000), color="u", glyph_size=0.05, **STYLES[style]), FLIGHT[:6], page_limit=700
    )


@pytest.mark.parametrize("glyph", ["sphere", "cube"])
def test_on_covertype(covertype, glyph):
    axes = {"x": "Elevation", "y": "Horizontal_Distance_To_Roadways", "z": "Horizontal_Distance_To_Hydrology"}
    scene = sw.Scatter(**axes, color="Cover_Type", glyph=glyph, glyph_size=0.015)
    assert_same_flight(sw.World(covertype, scene, **BARE), FLIGHT[:4], (1920, 1080))


def test_most_of_a_dense_cloud_is_never_drawn(monkeypatch):
    drawn = []
    draw = tools.draw_glyphs
    monkeypatch.setattr(tools, "draw_glyphs", lambda *a, **k: (drawn.append(len(a[4])), draw(*a, **k)))
    with sw.Renderer(placed(blobs(200_000), glyph_size=0.04), (400, 300)) as renderer:
        renderer.draw(FLIGHT[0])
        drawn.clear()
        renderer.draw(FLIGHT[1])
    assert 1000 < sum(drawn) < 20_000


def test_most_of_a_dense_translucent_cloud_is_never_drawn(monkeypatch):
    drawn = []
    draw = haze.draw_glyphs
    monkeypatch.setattr(haze, "draw_glyphs", lambda *a, **k: (drawn.append(len(a[4])), draw(*a, **k)))
    with sw.Renderer(placed(blobs(400_000), glyph_size=0.04, glyph_opacity=0.5), (400, 300)) as renderer:
        renderer.draw(FLIGHT[0])
    assert 1000 < sum(drawn) < 200_000


def test_the_context_is_the_version_asked_for():
    context = headless_context()
    version = context.version_code
    context.release()
    assert version == 330 if headless().get("MESA_GL_VERSION_OVERRIDE") == "3.3" else version >= 330


def test_all_of_this_and_the_glyphs_on_opengl_3_3():
    old = headless(
        MESA_GL_VERSION_OVERRIDE="3.3", MESA_GLSL_VERSION_OVERRIDE="330", MESA_EXTENSION_MAX_YEAR="2009"
    )
    files = [__file__, str(ROOT / "tests/engine/render/test_glyphs.py")]
    command = [
        sys.executable,
        "-m",
        "pytest",
        "-q",
        *files,
        "-k",
        "not opengl_3_3 and not covertype and not outline and not haze and not never_drawn",
    ]
    result = subprocess.run(command, env=old, capture_output=True, text=True, cwd=ROOT)
    assert result.returncode == 0, result.stdout[-3000:]
