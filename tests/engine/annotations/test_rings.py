"""Rings round a selection of a few rows, in the picture itself."""

import math
from dataclasses import replace

import numpy as np
import pytest

import scatterworld as sw
from scatterworld.assembly import row_locations
from scatterworld.engine.annotations.rings import rings_facing, rings_in_view
from scatterworld.engine.marks.colors import Theme
from scatterworld.engine.navigation.view import View
from support import FRONT, UNIT_BOX, blobs, picture

TABLE = blobs(3000) | {"id": np.arange(3000)}
SIZE = 640, 480
PLACES = np.column_stack([TABLE[axis] for axis in "xyz"])
BURIED = int(np.linalg.norm(PLACES - PLACES[TABLE["group"] == 0].mean(axis=0), axis=1).argmin())
THEME = Theme((0, 0, 0))


def world_with(select, **settings):
    scene = sw.Scatter(**UNIT_BOX, color="group", glyph_size=0.03, **settings.pop("scene", {}))
    return sw.World(TABLE, scene, select=select, unselected="grey", antialias=False, **settings)


def rings_of(world, seconds=0):
    return np.reshape(world.assembly().at(seconds).guides(world.settings).rings, (-1, 4))


def ringed(image, centre, ink, radii=range(5, 20)):
    """Whether some circle round a pixel is all in a colour."""
    turns = np.linspace(0, 2 * np.pi, 40)
    circles = (np.add(centre, r / 2 * np.column_stack([np.cos(turns), np.sin(turns)])) for r in radii)
    pixels = (image[circle[:, 1].astype(int), circle[:, 0].astype(int)].astype(int) for circle in circles)
    return any((np.abs(own - ink).max(axis=1) < 90).all() for own in pixels)


@pytest.mark.parametrize(("background", "ink"), [("dark", 240), ("light", 25)])
def test_a_buried_row_is_ringed_unless_guides_are_off(background, ink):
    world = world_with(f"id = {BURIED}", background=background)
    x, y, z = PLACES[BURIED]
    scale = SIZE[1] / 2 / math.tan(math.radians(15)) / (5 - z)
    centre = SIZE[0] / 2 + x * scale, SIZE[1] / 2 - y * scale
    assert ringed(picture(world, FRONT, SIZE), centre, ink, range(12, 30))
    assert not ringed(picture(world.replace(guides=False), FRONT, SIZE), centre, ink, range(12, 30))


def test_few_is_the_root_of_the_rows_and_at_most_two_hundred():
    assert np.allclose(sorted(rings_of(world_with("id < 54"))[:, :3].tolist()), sorted(PLACES[:54].tolist()))
    assert not len(rings_of(world_with("id < 55"))) and not len(rings_of(world_with(None)))
    rows = np.arange(581_012)
    assert [len(row_locations.few_rows(rows < count, len(rows))) for count in (200, 201)] == [200, 0]


def test_rings_follow_moving_glyphs_without_another_search_of_the_rows(monkeypatch):
    searches, among = [], row_locations._among
    monkeypatch.setattr(row_locations, "_among", lambda *given: searches.append(1) or among(*given))
    world = world_with("id = 7", scene={"time": "id", "time_width": 0.5, "amplitude": "u"})
    (glyphs,), shown = world.assembly().glyphs, []
    for seconds in np.linspace(0, world.assembly().seconds, 9):
        (uniforms,) = world.assembly().at(seconds).animation_uniforms
        expected = glyphs.places(uniforms)[glyphs.shown(uniforms) & (glyphs.rows == 7)][:1]
        assert rings_of(world, seconds)[:, :3].tolist() == expected.tolist()
        shown += map(tuple, expected.tolist())
    assert 1 < len(set(shown)) < 9 and len(searches) == 1


def test_a_flat_pane_rings_the_cell_that_holds_the_row():
    world = world_with("id = 7")
    world = world.replace(scenes=[sw.Histograms(), sw.Matrix(columns=["x", "y", "z"])])
    pane = world.assembly().in_pane(1, False, 12).with_boards(world.settings, SIZE)
    ((x, y, _, _),), (placed,) = pane.guides(world.settings).rings, pane.placed_boards
    target = placed.board.hit_target(
        (x - placed.corner[0]) / placed.unit, (placed.corner[1] - y) / placed.unit
    )
    assert 7 in target.rows()


@pytest.mark.slow
def test_rows_that_have_no_glyph_are_ringed_at_their_places():
    world = sw.World(TABLE, sw.Density(**UNIT_BOX, grid=16), select=f"id = {BURIED}")
    assert rings_of(world)[:, :3].tolist() == [pytest.approx(PLACES[BURIED], abs=1e-6)]


def test_overlapping_rings_merge_and_those_behind_the_eye_are_left_out():
    view = View.of(FRONT, SIZE)

    def middles(*places):
        lines = rings_in_view(np.array([(*place, 0.0) for place in places]), view, 20, THEME)
        return view.project((lines[:, :3] + lines[:, 3:6]) / 2)[0]

    alone = middles((0, 0, 0))
    assert np.allclose(np.linalg.norm(alone - (320, 240), axis=1), 14)
    assert len(middles((0, 0, 0), (0, 0, 0))) == 2 * len(alone)
    assert len(middles((0, 0, 0), (0, 0, 9))) == len(alone) and not len(middles((0, 0, 9)))
    beside = 14 * 5 / view.focal[0]  # by one radius, so that a third of each circle is within the other
    merged = middles((0, 0, 0), (beside, 0, 0))
    assert len(merged) == pytest.approx(2 * len(alone) * 2 / 3, rel=0.06)
    assert min(np.linalg.norm(merged - (x, 240), axis=1).min() for x in (320, 334)) > 13.8


def test_just_the_sides_within_another_ring_are_dropped():
    random, view = np.random.default_rng(0), View.of(FRONT, SIZE)
    spheres = np.column_stack([random.uniform(-0.6, 0.6, (60, 2)), np.zeros(60), random.random(60) ** 4 / 5])

    def middles(some):
        lines = rings_in_view(some, view, 20, THEME)
        return (lines[:, :2] + lines[:, 3:5])[: len(lines) // 2] / 2

    alone = np.array([middles(sphere[None]) for sphere in spheres])
    radii = np.linalg.norm(alone[:, 0] - spheres[:, :2], axis=1)
    beyond = spheres[:, None, :2] + 1.01 * (alone - spheres[:, None, :2])
    outside = (np.linalg.norm(beyond[:, :, None] - spheres[:, :2], axis=3) > radii).all(axis=2)
    assert 0.1 < outside.mean() < 0.9 and np.allclose(middles(spheres), alone[outside])


def test_rings_are_circles_in_parallel_views_and_stay_within_a_plot():
    spheres = np.array([(0.5, -0.25, 0.0, 0.0), (1.1, 0.0, 0.0, 0.0)])
    whole_box = sw.Camera((0, 0, 1 / math.tan(math.radians(15))))
    for view, own, centre in (
        (View.of(whole_box, SIZE, parallel=4), np.add(spheres[:1], (0, 0, 0.9, 0)), (440, 300)),
        (View.of_plot(whole_box, SIZE, (40, 40, 400, 200)), spheres, (340, 165)),
    ):
        lines = rings_in_view(own, view, 20, THEME)
        middles = view.project((lines[:, :3] + lines[:, 3:6]) / 2)[0]
        assert len(middles) and np.allclose(np.linalg.norm(middles - centre, axis=1), 14)


def test_rings_face_a_surrounded_head_from_every_side():
    for place in (0, 3, 0), (2, 0, 0), (-1, -1, 4):
        lines = rings_facing(np.array([(*place, 0.0)]), (0, 0, 0), 1000, 40, THEME)
        offsets = (lines[:, :3] + lines[:, 3:6]) / 2 - place
        assert len(lines) and np.allclose(offsets @ place, 0)
        assert np.allclose(np.linalg.norm(offsets, axis=1) / np.linalg.norm(place), 0.028)


@pytest.mark.slow
@pytest.mark.parametrize("settings", [{"rig": "cave4"}, {"stereo": "side-by-side"}], ids=["cave", "stereo"])
def test_rigs_show_the_ring(settings):
    world = world_with(f"id = {BURIED}", **settings)
    with_ring = picture(world, FRONT, SIZE)
    world.cache.assembly = replace(world.assembly(), ringed=np.empty(0, int))
    changed = (with_ring != picture(world, FRONT, SIZE)).any(axis=2)
    assert 10 < changed.sum() < 1000 and with_ring[changed].max() > 200
