"""The two governors, on model machines, and the timer and the budget that feed them."""

import time
from collections import deque

import pytest

import scatterworld as sw
from scatterworld.drawing.frame_renderer import SOFTWARE_BUDGET, frame_budget
from scatterworld.engine.render import gl
from scatterworld.engine.render.pipelines.governor import Quality, ResidentGovernor
from scatterworld.engine.render.pipelines.readback.governor import Coverage, PreviewTiming, ReadbackGovernor
from scatterworld.engine.render.timer import FrameTiming, GpuTimer
from support import FRONT, blobs, placed
from support.gl import as_a_card

BUDGET, LAG = 0.008, 3


def flown(frames, cpu=0.001, vertices=0.0, pixels=0.0, fixed=0.0, governor=None):
    """The timings, each labelled with its quality, of `direct` or `indirect` on a model card.

    The card takes so many seconds for each part of an exact frame, and its timings come `LAG` frames late.
    """
    governor, pending, log = governor or ResidentGovernor(), deque(), []
    governor.expect(5_000_000, 1)
    for _ in range(frames):
        if len(pending) == LAG:
            governor.learn(pending.popleft())
        quality = governor.plan(BUDGET)
        pending.append(
            FrameTiming(quality, cpu, vertices / quality.stride, pixels * quality.scale**2 + fixed)
        )
        log.append(pending[-1])
    return log


def test_a_card_that_keeps_up_draws_exactly():
    assert {timing.label for timing in flown(100, vertices=0.003, pixels=0.004)} == {Quality()}


def test_a_slow_cpu_lowers_nothing():
    assert {timing.label for timing in flown(100, cpu=0.03, vertices=0.01, pixels=0.01)} == {Quality()}


def test_too_many_glyphs_cost_no_resolution():
    log = flown(45, vertices=0.1, pixels=0.002)
    assert {timing.label.scale for timing in log} == {1}
    assert {timing.label.stride for timing in log[20:]} == {32} and log[-1].gpu < BUDGET


def test_too_many_pixels_cost_no_glyphs():
    log = flown(35, vertices=0.001, pixels=0.02)
    assert {timing.label.stride for timing in log} == {1}
    assert {timing.label.scale for timing in log[15:]} == {0.5} and log[-1].gpu < BUDGET


def test_a_lever_that_saves_nothing_is_put_back():
    log = flown(280, vertices=0.0005, fixed=0.02)
    assert sum(timing.label != Quality() for timing in log) < 10 and log[-1].label == Quality()


def test_quality_returns_when_the_view_gets_easier():
    governor = ResidentGovernor()
    assert min(flown(60, vertices=0.05, pixels=0.05, governor=governor)[-1].label) > 0
    assert flown(80, vertices=0.002, pixels=0.002, governor=governor)[-1].label == Quality()


def test_quality_returns_though_most_of_the_time_is_work_that_no_lever_changes():
    governor = ResidentGovernor()
    assert flown(60, pixels=0.1, fixed=0.005, governor=governor)[-1].label.scale == 0.25
    assert flown(200, pixels=0.002, fixed=0.005, governor=governor)[-1].label == Quality()


def test_finer_steps_that_fail_are_tried_ever_more_rarely():
    log = flown(5000, vertices=0.1, pixels=0.01)
    assert sum(timing.gpu > BUDGET for timing in log[1000:]) < 0.01 * 4000


@pytest.mark.parametrize("after", range(3, 12))
def test_a_view_that_gets_harder_during_a_trial_does_not_ban_the_lever(after):
    governor = ResidentGovernor()
    flown(after, pixels=0.01, governor=governor)
    assert sum(timing.gpu > BUDGET for timing in flown(200, pixels=0.04, governor=governor)) < 30


def test_antialiasing_while_moving_does_not_come_and_go():
    governor, drawn = ResidentGovernor(), []
    for share in 0.3, 0.2, 0.3, 0.45, 0.6, 0.45, 0.3:  # of the budget, that five samples take
        flown(6, cpu=0, pixels=share * BUDGET / 5, governor=governor)
        drawn.append(governor.moving_samples(5, BUDGET))
    assert drawn == [1, 5, 5, 5, 1, 1, 1]


def test_the_timer_tells_the_cpu_s_time_from_the_gpu_s():
    with as_a_card(), sw.Renderer(placed(blobs(5)), (8, 8)) as renderer, renderer._current() as gpu:
        timer = GpuTimer(software=False)
        timer.start("a frame")
        time.sleep(0.05)
        timer.enter("glyphs")
        timer.stop()
        gpu.context.finish()
        (timing,) = timer.collect()
    assert (
        timing.label == "a frame"
        and timing.cpu >= 0.05
        and [p for _, p in timing.queries] == ["rest", "glyphs"]
    )


@pytest.mark.slow
def test_no_answer_is_taken_before_the_driver_has_it(monkeypatch):
    asked = []

    def never_ready(_, what, answer):
        asked.append(what)
        answer[0] = 0

    monkeypatch.setattr(gl, "glGetQueryObjectuiv", never_ready)
    with as_a_card(), sw.Renderer(placed(blobs(50), {"antialias": True}), (64, 48)) as renderer:
        for frame in range(400):  # more frames than there are queries
            renderer.draw(sw.Camera((frame / 400, 0, 5)), budget_ms=10_000)
        renderer.draw(FRONT, budget_ms=10_000)
        assert renderer.exact and set(asked) == {gl.GL_QUERY_RESULT_AVAILABLE}


@pytest.mark.parametrize(
    ("asked", "software", "hertz", "seconds"),
    [
        (None, False, 144, 1 / 144),
        (None, False, None, 1 / 60),
        (None, True, 144, SOFTWARE_BUDGET),
        (0.05, False, 144, 0.05),
        (0, False, 144, None),
    ],
)
def test_the_budget_is_the_display_s_period_unless_one_is_asked_for(asked, software, hertz, seconds):
    assert frame_budget(asked, type("Card", (), {"software": software}), hertz) == seconds


@pytest.mark.parametrize("slowness", [0.1, 1, 4])
def test_the_readback_governor_settles_on_the_budget_of_a_model_machine(slowness):
    governor = ReadbackGovernor()
    for _ in range(60):
        plan = governor.plan(0.03, True, False)
        timing = PreviewTiming(
            plan.glyph_budget * 1e-6 * slowness, 0, 0.02 * slowness * plan.scale**2, 0.002, 0.001
        )
        governor.learn(plan, timing, Coverage(plan.glyph_budget, 0.9, 5))
    assert timing.glyphs + timing.pixels + 0.003 == pytest.approx(0.03, rel=0.1)
