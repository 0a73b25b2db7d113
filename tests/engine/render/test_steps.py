"""Cutting long work into steps."""

import numpy as np

from scatterworld.engine.render.steps import GlyphQuota, Pacer


def test_paced_work_covers_every_item_once_in_order():
    pacer, seen = Pacer(lambda: None), []
    pacer.step_seconds = 1e-9
    steps = list(
        pacer.in_steps("work", np.arange(1, 200.0), lambda part: seen.extend(range(199)[part]), trial=50)
    )
    assert seen == list(range(199))
    assert len(steps) > 1


def test_work_pauses_each_time_that_its_quota_is_spent():
    quota, parts, done_at_pauses = GlyphQuota(), [], []
    quota.left = 4
    for _ in quota.in_steps(10, parts.append):
        done_at_pauses.append(parts[-1].stop)
        quota.left = 4
    assert parts == [slice(0, 4), slice(4, 8), slice(8, 10)]
    assert done_at_pauses == [4, 8] and quota.left == 2
