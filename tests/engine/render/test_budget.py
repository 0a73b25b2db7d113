"""Budgeted frames: previews, and their refinement at rest. How long they take is for the benchmarks to say.

No test here depends on the renderer's speed. Each either runs on the model of a slow machine, or has a budget
that any machine meets.
"""

import numpy as np
import pytest

import scatterworld as sw
from support import FRONT, blobs, lit, picture, placed
from support.slow_machine import slow_machine

SIZE = 640, 480
every_pipeline = pytest.mark.parametrize("pipeline", ["direct", "indirect", "readback"])


@pytest.fixture
def previews():
    """Runs the test on the model of a slow machine, and gives the views that have been previewed."""
    with slow_machine() as previewed:
        yield previewed


def orbit(frame):
    return sw.Camera((5 * np.sin(frame / 57), 0, 5 * np.cos(frame / 57)))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("settings", "options"),
    [({}, {}), ({"antialias": True, "guides": True, "select": "u > 0.5"}, {}), ({}, {"opacity": "u"})],
    ids=["plain", "with guides and ghosts", "translucent"],
)
@every_pipeline
def test_a_budgeted_picture_becomes_the_exact_one_at_rest(settings, options, pipeline, previews):
    world = placed(blobs(60_000), settings, color="group", glyph_size=0.02, **options)
    with sw.Renderer(world, SIZE, pipeline=pipeline) as renderer:
        for frame in range(-4, 4):  # enough for the governor to take several steps
            renderer.draw(orbit(frame), budget_ms=3)
        assert previews and not renderer.exact
        frames_at_rest = 0
        while not renderer.exact and frames_at_rest < 5000:
            image = renderer.draw(orbit(3), budget_ms=3)
            frames_at_rest += 1
        indivisible = pipeline == "indirect" and not (settings or options)  # it culls a layer in one step
        assert renderer.exact and frames_at_rest >= (1 if indivisible else 3)
        assert np.array_equal(image, picture(world, orbit(3), SIZE))


@pytest.mark.slow
@every_pipeline
def test_with_time_to_spare_frames_become_exact_though_the_camera_never_rests(pipeline):
    with sw.Renderer(placed(blobs(500), {"antialias": True}), SIZE, pipeline=pipeline) as renderer:
        for frame in range(12):  # a driver may take up to 8 frames to give its first timing
            renderer.draw(orbit(frame), budget_ms=600_000)
        assert renderer.exact


@pytest.mark.slow
@every_pipeline
def test_dropping_the_budget_finishes_a_picture_that_was_begun(pipeline, previews):
    world = placed(blobs(60_000), {"antialias": True}, color="group", glyph_size=0.02)
    with sw.Renderer(world, SIZE, pipeline=pipeline) as renderer:
        for camera in orbit(2), orbit(1), FRONT, FRONT, FRONT:
            renderer.draw(camera, budget_ms=1)
        assert previews and not renderer.exact
        assert np.array_equal(renderer.draw(FRONT), picture(world, FRONT, SIZE))


@pytest.mark.slow
@every_pipeline
@pytest.mark.parametrize("rested", [False, True], ids=["from the start", "after a rest"])
def test_the_cloud_looks_whole_from_its_first_moving_frame(pipeline, rested, previews):
    world = placed(blobs(300_000), glyph_size=0.01)
    with sw.Renderer(world, (960, 720), pipeline=pipeline) as renderer:
        if rested:
            renderer.draw(orbit(0))
        rough = [lit(renderer.draw(orbit(frame), budget_ms=0.01)) for frame in range(1, 8)]
        assert len(set(previews)) == 7 and not renderer.exact
        for frame in 1, 2, 7:
            assert rough[frame - 1][lit(renderer.draw(orbit(frame)))].mean() > 0.8, frame


@pytest.mark.slow
@every_pipeline
def test_it_looks_whole_too_when_ranges_cut_away_its_outliers(pipeline, previews):
    table = blobs(300_000)
    for axis in "xyz":
        table[axis][::5] *= 15
    with sw.Renderer(placed(table, glyph_size=0.02), SIZE, pipeline=pipeline) as renderer:
        rough = lit(renderer.draw(FRONT, budget_ms=0.01))
        assert previews and not renderer.exact
        assert rough[lit(renderer.draw(FRONT))].mean() > 0.8


@pytest.mark.slow
@every_pipeline
def test_the_cloud_looks_whole_while_moving_at_the_roughest_quality(pipeline, previews):
    world = placed(blobs(300_000), color="z", color_steps=3, palette=("red", "lime", "blue"), glyph_size=0.02)
    with sw.Renderer(world, SIZE, pipeline=pipeline) as renderer:
        for frame in range(40):
            rough = renderer.draw(orbit(frame), budget_ms=0.01)
        assert len(set(previews)) == 40 and not renderer.exact
        assert renderer.pick(320, 240) is not None
        exact = renderer.draw(orbit(39))
    assert lit(rough)[lit(exact)].mean() > 0.85
    assert lit(rough).sum() < 1.4 * lit(exact).sum()
    both = lit(rough) & lit(exact)
    assert (rough.argmax(axis=2) == exact.argmax(axis=2))[both].mean() > 0.8


def test_with_time_to_spare_moving_frames_are_exact():
    with sw.Renderer(placed(blobs(500)), SIZE) as renderer:
        for frame in 0, 0, 1:
            renderer.draw(orbit(frame), budget_ms=60_000)
        assert renderer.exact


@pytest.mark.parametrize("budget", [0, -1, float("nan")])
def test_an_impossible_budget_is_refused(budget):
    with (
        sw.Renderer(placed(blobs(5)), (8, 8)) as renderer,
        pytest.raises(sw.ScatterworldError, match="budget_ms"),
    ):
        renderer.draw(FRONT, budget)
