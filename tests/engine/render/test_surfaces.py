"""Surfaces in pictures. The rows fill a ball, so the surface is a sphere that can be predicted."""

import numpy as np
import pytest
from PIL import Image

import scatterworld as sw
from support import BARE, FRONT, UNIT_BOX, blobs, lit, picture, run
from support.slow_machine import slow_machine

FOCAL = 120 / np.tan(np.radians(15))
BALL = dict(zip("xyz", np.random.default_rng(0).normal(0, 0.2, (3, 60_000)), strict=True))


def ball(*others, table=BALL, settings=None, **options):
    scene = sw.Density(**UNIT_BOX, **{"grid": 48, "smoothing": 2, "levels": 0.9, **options})
    return sw.World(table, scene, *others, **{**BARE, **(settings or {})})


def radius(world):
    return np.linalg.norm(world.surfaces()[-1].vertices, axis=1).mean()


def test_the_outline_is_where_perspective_puts_it():
    world = ball(surface_opacity=1)
    expected = FOCAL * np.tan(np.arcsin(radius(world) / 5))
    image = picture(world)
    assert lit(image).sum() == pytest.approx(np.pi * expected**2, rel=0.015)
    assert image[100, 140].sum() > image[140, 180].sum()  # lit from the upper left


def test_translucent_sheets_blend_from_back_to_front():
    def centre(**options):
        return picture(ball(levels=(0.5, 0.9), **options))[120, 160].astype(float)

    front = centre(palette=("blue", "red"), surface_opacity=1)[0]
    back = centre(palette=("blue", "red"), surface_opacity=1, clip="z")[2]
    red, _, blue = centre(palette=("blue", "red"), surface_opacity=0.5)
    assert red == pytest.approx(front / 2 + back / 16, abs=6)
    assert blue == pytest.approx(front / 4 + back / 8, abs=6)


def test_the_picture_does_not_depend_on_the_order_of_the_rows():
    table = blobs(5000)
    forward, backward = (
        picture(ball(table={name: values[::step] for name, values in table.items()}, by="group"))
        for step in (1, -1)
    )
    assert np.abs(forward.astype(int) - backward).max() <= 1


@pytest.mark.slow
@pytest.mark.parametrize(
    ("options", "kept"),
    [
        ({"clip": "x"}, (-1, 0)),
        ({"clip": "y", "clip_reverse": True}, (0, -1)),
        ({"clip": "x", "clip_turn": 45}, (-1, 1)),
        ({"clip": "z", "clip_tilt": 90}, (0, 1)),
    ],
)
def test_the_clipping_plane_cuts_surfaces_and_their_glyphs(options, kept):
    whole, cut = lit(picture(ball())), lit(picture(ball(**options)))
    side = np.tensordot(kept, np.mgrid[:240, :320][::-1] - np.reshape([159.5, 119.5], (2, 1, 1)), 1)
    assert np.array_equal(cut[side > 2], whole[side > 2])
    assert not lit(picture(ball(**options, glyphs=True)))[side < -3].any()


@pytest.mark.slow
@pytest.mark.parametrize(("style", "least", "most"), [("wireframe", 0.2, 0.6), ("points", 0.05, 0.5)])
def test_the_open_styles_span_the_same_outline(style, least, most):
    filled, open_ = (lit(picture(ball(style=s, grid=24), size=(640, 480))) for s in ("surface", style))
    assert least < open_.sum() / filled.sum() < most
    assert np.ptp(np.argwhere(open_), axis=0) == pytest.approx(np.ptp(np.argwhere(filled), axis=0), abs=9)


@pytest.mark.slow
@pytest.mark.parametrize("glyph_opacity", [1, 0.9])
def test_a_surface_tints_the_glyphs_behind_it_and_not_those_in_front(glyph_opacity):
    def centre(z, opacity):
        table = {name: np.append(BALL[name], [0, 0, z][i]) for i, name in enumerate("xyz")}
        table["one"] = np.append(np.full(60_000, np.nan), 1)
        glyph = sw.Scatter(
            **UNIT_BOX, color="one", palette=("lime", "lime"), glyph_size=0.2, glyph_opacity=glyph_opacity
        )
        with sw.Renderer(
            ball(glyph, table=table, palette=("red", "red"), surface_opacity=opacity), (320, 240)
        ) as drawn:
            return (
                drawn.draw(FRONT)[120, 160].astype(float),
                drawn.pick(160, 120),
                drawn.rows_inside(160, 120),
            )

    (before, _, missed), (within, through, rows), (hidden, picked, _) = (
        centre(0.8, 0.5),
        centre(0, 0.5),
        centre(0, 1),
    )
    assert before[0] < 30 < 100 < within[0]
    assert within[1] == pytest.approx(before[1] / 2, abs=8)
    assert hidden[1] < 20
    assert (through, picked, missed) == (60_000, None, None)
    assert 60_000 in rows


def test_from_inside_a_surface_fills_the_picture():
    assert lit(picture(ball(surface_opacity=1), sw.Camera((0.1, 0, 0.2), fov=100))).all()


@pytest.mark.slow
@pytest.mark.parametrize("options", [{}, {"surface_opacity": 1, "clip": "z"}, {"style": "wireframe"}])
def test_a_preview_covers_the_surface_and_becomes_the_exact_picture(options):
    world = ball(settings={"antialias": True, "select": "x < 0.3"}, glyphs=True, glyph_limit=200, **options)
    exact = picture(world)
    assert np.array_equal(exact, picture(world, culling=False))
    with slow_machine() as previews, sw.Renderer(world, (320, 240)) as renderer:
        for step in range(12):
            preview = renderer.draw(sw.Camera((0.11 - step / 100, 0, 5)), budget_ms=0.5)
        assert len(set(previews)) >= 10 and not renderer.exact
        assert (lit(preview) & lit(exact)).sum() > 0.75 * lit(exact).sum()
        for _ in range(5000):
            image = renderer.draw(FRONT, budget_ms=3)
            if renderer.exact:
                break
    assert np.array_equal(image, exact)


@pytest.mark.process
def test_opengl_3_3_draws_the_same(tmp_path):
    ball(settings={"resolution": (320, 240)}, levels=(0.5, 0.9), clip="z").save(
        tmp_path / "w.toml", tmp_path / "a.png"
    )
    old = {"MESA_GL_VERSION_OVERRIDE": "3.3", "MESA_GLSL_VERSION_OVERRIDE": "330"}
    assert run("open", "w.toml", "-o", "b.png", cwd=tmp_path, **old).returncode == 0
    new, older = (np.asarray(Image.open(tmp_path / name), int) for name in ("a.png", "b.png"))
    assert np.abs(new - older).max() <= 2
