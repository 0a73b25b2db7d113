"""The orthographic projection, against closed forms and the ray caster."""

import numpy as np
import pytest

import scatterworld as sw
from scatterworld.drawing.outlines import rows_within
from scatterworld.drawing.viewing import view_world
from support import BARE, UNIT_BOX, blobs, centre_of, lit, picture, placed, raycast
from support.gl import as_a_card, pipelines

ORTHO = {"projection": "orthographic"}
SHAPES = ["sphere", "cube", "tetrahedron", "octahedron", "cone", "cylinder"]
ASLANT = sw.Camera((2, 1.5, 4), (0.1, 0, -0.1))
WITHIN = sw.Camera((0.3, 0.2, 0.9), (0.1, 0.1, 0), fov=60)


def pixels_of(points, camera, size):
    """Where points fall: along the camera's right and up, at the scale of its target's plane."""
    forward = np.subtract(camera.target, camera.position) / camera.distance
    right = np.cross(forward, (0, 1, 0)) / np.linalg.norm(np.cross(forward, (0, 1, 0)))
    scale = size[1] / (2 * camera.distance * np.tan(np.radians(camera.fov / 2)))
    return np.subtract(points, camera.target) @ np.array(
        [right, np.cross(forward, right)]
    ).T * scale + np.divide(size, 2)


def test_depth_changes_neither_place_nor_size_even_behind_the_camera():
    table = {"x": [-0.2, 0, 0.2], "y": [0, 0.1, 0], "z": [-1, 0, 1], "c": ["r", "g", "b"]}
    world = placed(table, ORTHO, color="c", palette=["blue", "lime", "red"], glyph_size=0.1)
    camera = sw.Camera((0, 0, 0.5), fov=60)
    image, scale = picture(world, camera), 120 / (0.5 * np.tan(np.radians(30)))
    for channel in range(3):
        place = 160 + scale * table["x"][channel], 120 - scale * table["y"][channel]
        assert centre_of(image, channel) == pytest.approx(place, abs=0.3)
    assert lit(image).sum() == pytest.approx(3 * np.pi * (0.05 * scale) ** 2, rel=0.01)


@pytest.mark.slow
def test_glyphs_of_all_shapes_intersect_and_are_picked_as_a_ray_caster_says():
    table, size = blobs(60), (72, 54)
    table["u"][:2] = 0, 1
    world = placed(table, ORTHO, shape="kind", size="u", orientation="u", glyph_size=0.16)
    centres, u = np.stack([table[axis] for axis in "xyz"], axis=1), table["u"]
    glyphs = centres, 0.16 * np.sqrt(0.16 + 3.84 * u), np.take(SHAPES, table["kind"]), 180 * u
    with sw.Renderer(world, size) as renderer:
        for camera in WITHIN, sw.Camera((0, 0, 3)):
            expected = raycast.nearest_glyphs(camera, size, *glyphs, parallel=True)
            renderer.draw(camera)
            rows = [renderer.pick(x, y) for y, x in np.ndindex(expected.shape)]
            assert len(np.unique(expected)) > 15
            assert np.mean([-1 if row is None else row for row in rows] != expected.ravel()) < 0.005


@pytest.mark.slow
@pytest.mark.parametrize("z", ["z", "none"])
@pytest.mark.parametrize("looks", [{}, {"shape": "kind", "opacity": "u"}], ids=["spheres", "mixed"])
def test_every_pipeline_gives_one_picture(z, looks):
    scene = sw.Scatter(**UNIT_BOX | {"z": z}, color="group", glyph_size=0.07, **looks)
    world = sw.World(blobs(12_000), scene, select="kind > 0", **ORTHO, **BARE)
    cameras, pictures = (ASLANT, WITHIN, sw.Camera((0.11, 0.1, 0.02), (0.1, 0.1, 0))), []
    for pipeline in pipelines("direct", "indirect", "readback"):
        with sw.Renderer(world, (120, 90), pipeline=pipeline) as renderer:
            renderer.draw(cameras[1], budget_ms=1)
            pictures.append([renderer.draw(camera) for camera in cameras])
    assert lit(pictures[0][0]).mean() > 0.1
    assert all(np.array_equal(pictures[0], own) for own in pictures[1:])


@pytest.mark.slow
def test_translucent_glyphs_blend_by_depth_and_not_by_distance_from_the_eye():
    # Of the two behind the front one, the deeper is much nearer to the middle of the picture.
    table = {"x": [0.7, 1, 0.4], "y": [0, 0, 0], "z": [0.9, 0.02, 0], "c": ["r", "g", "b"]}
    options = {"color": "c", "palette": ["blue", "lime", "red"], "glyph": "cube", "glyph_size": 0.8}
    world = placed(table, ORTHO | {"shading": 0}, glyph_opacity=0.5, **options)
    with as_a_card():
        image = picture(world)
    red, green, blue = image[120, round(pixels_of([0.7, 0, 0], sw.Camera((0, 0, 5)), (320, 240))[0])]
    assert (green / red, blue / green) == pytest.approx((0.5, 0.5), abs=0.08)


@pytest.mark.slow
def test_a_surface_has_the_outline_of_its_vertices():
    scene = sw.Density(**UNIT_BOX, levels=[0.5], grid=20)
    world = sw.World(blobs(600), scene, **ORTHO, **BARE)
    pixels = pixels_of(world.assembly().surfaces[0].vertices, ASLANT, (320, 240))
    covered = np.argwhere(lit(picture(world, ASLANT)))[:, ::-1]
    assert covered.min(axis=0) == pytest.approx(pixels.min(axis=0), abs=1.5)
    assert covered.max(axis=0) + 1 == pytest.approx(pixels.max(axis=0), abs=1.5)


@pytest.mark.slow
def test_a_board_in_the_room_is_brushed_where_it_is_drawn():
    table, size = blobs(400), (640, 360)
    scenes = sw.Scatter(**UNIT_BOX), sw.Histograms(x="x", y="y", z="z", x_bins=2, y_bins=2)
    world = sw.World(table, *scenes, arrange="room", resolution=size, **ORTHO)
    camera = sw.Camera((5.5, 1, 5), (3.5, 0, 0))
    assembly = world.assembly().with_boards(world.settings, size)
    (board,) = assembly.placed_boards
    cell = max(world.report()["scenes"][1]["cells"], key=lambda cell: sum(cell["counts"]))
    left, top, width, height = cell["rect"]
    inner = np.array([(0.1, 0.1), (0.9, 0.1), (0.9, 0.9), (0.1, 0.9)]) * (width, height) + (left, top)
    outline = pixels_of(board.to_world(inner), camera, size)
    view = view_world(None, world.settings, camera, size, assembly=assembly).views[0]
    assert rows_within(assembly, view, outline.tolist(), 400).sum() == sum(cell["counts"])
    x, y = outline.mean(axis=0).astype(int)
    assert lit(picture(world.replace(**BARE), camera, size))[y, x]


def test_rays_lassos_and_the_reported_matrix_agree_with_the_closed_form():
    table, size = blobs(3000), (320, 240)
    world = placed(table, ORTHO | {"resolution": size}).replace(camera=WITHIN)
    points = np.stack([table[axis] for axis in "xyz"], axis=1)
    pixels = pixels_of(points, WITHIN, size)
    viewing = view_world(None, world.settings, WITHIN, size, assembly=world.assembly())

    origin, direction = viewing.view_pixel(*pixels[0]).ray
    assert np.cross(points[0] - origin, direction) == pytest.approx(0, abs=1e-9)
    assert ((points - origin) @ direction).min() > 0

    outline = [(100, 60), (199, 60), (199, 149), (100, 149)]
    inside = ((pixels >= (100, 60)) & (pixels < (200, 150))).all(axis=1)
    assert inside.sum() > 50
    assert (rows_within(world.assembly(), *viewing.cone(outline), 3000) == inside).all()

    report = world.report()
    (view,) = report["views"]
    clip = (
        np.column_stack([points, np.ones(3000)])
        @ (view["room_to_clip"] @ np.linalg.inv(report["room_to_world"])).T
    )
    assert view["projection"] == "orthographic"
    assert clip[:, 3] == pytest.approx(1)
    assert np.abs(clip[:, 2]).max() < 1
    assert (clip[:, :2] * (1, -1) + 1) / 2 * size == pytest.approx(pixels)


@pytest.mark.slow
def test_a_sounding_row_is_ringed_where_it_is_drawn():
    table = {"x": [0.7], "y": [-0.5], "z": [1.0], "u": [1.0]}
    world = placed(table, ORTHO | {"sound": "u", "at": 0.5}, glyph_size=0.01, glyph_color="black")
    ring = np.argwhere(picture(world, ASLANT).min(axis=2) > 128)[:, ::-1] + 0.5
    assert ring.mean(axis=0) == pytest.approx(pixels_of([0.7, -0.5, 1], ASLANT, (320, 240)), abs=0.7)


def test_a_keyframe_switches_it_and_stereo_keeps_perspective(caplog):
    world = placed(blobs(200))
    flight = world.replace(keyframes=[sw.Keyframe(ASLANT), sw.Keyframe(seconds=1, options=ORTHO)])
    with sw.Renderer(flight, (320, 240)) as renderer:
        before, after = renderer.draw(time=0), renderer.draw(time=1.5)
    assert np.array_equal(before, picture(world, ASLANT))
    assert np.array_equal(after, picture(world.replace(**ORTHO), ASLANT))
    assert not np.array_equal(before, after)
    stereo = world.replace(stereo="anaglyph")
    assert np.array_equal(picture(stereo.replace(**ORTHO)), picture(stereo))
    assert "--projection orthographic is not used" in caplog.text
