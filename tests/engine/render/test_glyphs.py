"""Glyphs are where, and what, geometry says they should be."""

import numpy as np
import pytest

import scatterworld as sw
from support import BARE, FRONT, blobs, lit, picture, placed, raycast

SHAPES = ["sphere", "cube", "tetrahedron", "octahedron", "cone", "cylinder"]
ORIGIN = {"x": [0.0], "y": [0.0], "z": [0.0]}


def picked(renderer, size):
    rows = [[renderer.pick(x, y) for x in range(size[0])] for y in range(size[1])]
    return np.array([[-1 if row is None else row for row in line] for line in rows])


@pytest.mark.slow
@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(
    "position", [(0, 0, 4), (2, 2.5, 2), (-1, -3, 0.5), (0.01, 4, 0.01), (0.9, 0.1, 0.3)]
)
def test_each_shape_has_its_true_outline(shape, position):
    camera, size = sw.Camera(position, fov=50), (96, 80)
    expected = raycast.nearest_glyphs(camera, size, [(0, 0, 0)], [1.0], [shape], [0]) == 0
    drawn = lit(picture(placed(ORIGIN, glyph=shape, glyph_size=1), camera, size))
    assert expected.sum() > 200
    assert (drawn != expected).sum() <= 0.01 * expected.sum() + 2


@pytest.mark.slow
@pytest.mark.parametrize(
    "camera", [FRONT, sw.Camera((0.1, 0, 0.15), (-1, 0.2, -1), fov=100)], ids=["outside", "within"]
)
def test_mixed_turned_glyphs_intersect_and_are_picked_as_a_ray_caster_says(camera):
    table, size = blobs(90), (120, 90)
    table["u"][:2] = 0, 1
    world = placed(table, {"where": '"group" < 2'}, shape="kind", size="u", orientation="u", glyph_size=0.16)
    kept = np.flatnonzero(table["group"] < 2)
    centres = np.stack([table[axis] for axis in "xyz"], axis=1)
    u, shapes = table["u"][kept], np.take(SHAPES, table["kind"][kept])
    nearest = raycast.nearest_glyphs(
        camera, size, centres[kept], 0.16 * np.sqrt(0.16 + 3.84 * u), shapes, 180 * u
    )
    expected = np.where(nearest < 0, -1, kept[nearest])
    with sw.Renderer(world, size) as renderer:
        renderer.draw(sw.Camera((-4, 1, 0)))
        image = renderer.draw(camera)
        rows = picked(renderer, size)
    assert len(np.unique(expected)) > 6
    assert (rows != expected).mean() < 0.005
    assert np.array_equal(rows >= 0, lit(image))


def test_a_400_pixel_glyph_measures_400_pixels():
    focal = 300 / np.tan(np.radians(15))
    diameter = 2 * 5 * np.sin(np.arctan(200 / focal))
    covered = lit(picture(placed(ORIGIN, glyph_size=diameter), size=(700, 600)))
    assert covered.any(axis=0).sum() == covered.any(axis=1).sum() == 400


@pytest.mark.slow
@pytest.mark.parametrize("glyph_size", [0.1, 1.0], ids=["point", "quad"])
def test_a_rim_shows_on_both_sides_of_a_seam(glyph_size):
    world = placed({"x": [glyph_size / 4], "y": [0], "z": [0]}, {"shading": 0}, glyph_size=glyph_size)
    whole = picture(world, size=(480, 240))
    halves = [picture(world, FRONT.replace(shift=(shift, 0)), (240, 240)) for shift in (0.5, -0.5)]
    assert all(lit(half).any() for half in halves)
    assert np.abs(np.hstack(halves).astype(int) - whole).max() <= 1


def test_the_picture_is_top_row_first_with_x_to_the_right():
    image = picture(placed({"x": [0.8], "y": [0.8], "z": [0]}, glyph_size=0.1, glyph_color="red"))
    reach = 0.8 / 5 * 120 / np.tan(np.radians(15))
    assert image.shape == (240, 320, 3)
    assert image.dtype == np.uint8
    assert np.argwhere(lit(image)).mean(axis=0) + 0.5 == pytest.approx([120 - reach, 160 + reach], abs=0.3)


def test_light_falls_from_the_upper_left_and_faces_differ():
    ball = picture(placed(ORIGIN, glyph_size=2, glyph_color="white"))[..., 0]
    assert ball[80, 120] > ball[120, 160] > ball[175, 215] > 40
    cube = picture(placed(ORIGIN, glyph="cube", glyph_size=1.2, glyph_color="white"), sw.Camera((3, 3, 3)))[
        ..., 0
    ]
    top, left, right = (int(cube[at]) for at in ((80, 160), (140, 125), (140, 195)))
    assert top > left + 10 > right + 30


@pytest.mark.slow
def test_nearer_glyphs_shade_those_behind():
    table = {"x": [0, 0], "y": [0, 0], "z": [-1, 1], "s": [1, 0]}
    shaded, plain = (picture(placed(table, {"shading": s}, size="s", glyph_size=0.8)) for s in (1, 0))
    darker = (shaded.astype(int) < plain - 5.0).any(axis=2)
    distances = np.hypot(*(np.argwhere(darker) - (120, 160)).T)
    near_radius = 0.16 / 4 * 120 / np.tan(np.radians(15))
    assert np.count_nonzero((distances > near_radius) & (distances < near_radius + 3)) > 150
    assert not np.any((distances > near_radius + 4) & (distances < 50))


def test_a_glyph_far_smaller_than_a_pixel_still_shows():
    assert lit(picture(placed(ORIGIN, glyph_size=1e-6), size=(321, 241))).sum() == 1


def test_antialiasing_gives_edges_their_share_of_colour():
    world = placed(ORIGIN, {"shading": 0}, glyph="cube", glyph_size=1, glyph_color="white")
    half_width = 0.5 / 4.5 * 120 / np.tan(np.radians(15))
    hard, soft = (picture(world, antialias=antialias)[120, :, 0] for antialias in (False, True))
    edge = 160 + int(half_width)
    assert hard[edge] in (0, pytest.approx(hard[edge - 1], abs=1))
    assert soft[edge] / soft[edge - 1] == pytest.approx(half_width % 1, abs=0.11)
    assert sw.World(ORIGIN).settings.antialias


def test_map_coordinates_draw_as_they_do_near_the_origin():
    x, y = (np.mgrid[:10, :10] * 0.01).reshape(2, -1)
    scene = sw.Scatter(x="x", y="y", z="z", glyph="cube", glyph_size=0.1)
    near, far = (
        picture(sw.World({"x": x + e, "y": y + n, "z": x}, scene, **BARE)) for e, n in ((0, 0), (5e5, 5e6))
    )
    assert lit(near).sum() > 5000
    assert (np.abs(near.astype(int) - far).max(axis=2) > 2).sum() <= 5


def test_picking_outside_the_picture_or_on_the_background_finds_nothing():
    with sw.Renderer(placed(ORIGIN, glyph_size=0.5).replace(camera=FRONT), (100, 100)) as renderer:
        assert renderer.pick(50, 50) == 0
        assert [renderer.pick(*at) for at in ((2, 2), (-1, 50), (100, 50), (50, float("nan")))] == [None] * 4
