import numpy as np
import pytest

import scatterworld as sw
from support import blobs
from support.boards import crop, drawn

TABLE = blobs(300)


@pytest.mark.parametrize("descending", [False, True])
def test_each_row_is_a_bar_as_long_as_its_value(descending):
    image, report = drawn(TABLE, sw.Lens(columns=[*"xu"], sort="x", descending=descending))
    order = np.argsort(TABLE["x"])[:: -1 if descending else 1]
    for name, rect in zip("xu", report["rects"], strict=True):
        lengths = (crop(image, rect)[..., 0] > 100).mean(axis=1)
        places = (TABLE[name][order] - TABLE[name].min()) / np.ptp(TABLE[name])
        assert lengths == pytest.approx(0.04 + 0.96 * places, abs=0.004)


def test_more_rows_than_lines_are_averaged():
    image, report = drawn({"a": np.arange(100_000) % 2, "b": np.arange(100_000.0)}, sw.Lens())
    assert (crop(image, report["rects"][0])[..., 0] > 100).mean(axis=1) == pytest.approx(0.52, abs=0.01)


def test_a_focus_is_readable_and_its_outliers_are_measured():
    scene = sw.Lens(columns=[*"xu"], sort="x", focus=[10, 14, 200, 202], highlight="outliers")
    world = sw.World(TABLE, scene, resolution=(800, 600))
    report, rows = world.report(), np.argsort(TABLE["x"])[[10, 11, 12, 13, 14, 200, 201, 202]]
    assert report["focus"] == rows.tolist()
    own = TABLE["u"][rows]
    assert report["outliers"]["u"] == pytest.approx(np.abs(own - own.mean()) / (3 * own.std()), abs=1e-5)
    labels = [
        each
        for each in world.assembly().with_boards(world.settings, (800, 600)).placed_boards[0].board.labels
        if each.data
    ]
    assert [float(label.text) for label in labels[8:]] == pytest.approx(own)
    with sw.Renderer(world) as renderer:
        assert [renderer.pick(label.x - 3, label.y) for label in labels[8:]] == rows.tolist()


def test_the_strongest_correlation_may_be_negative():
    table = {
        "a": TABLE["u"],
        "b": TABLE["x"],
        "c": TABLE["u"] / 20 - TABLE["x"],
        "d": TABLE["u"] + TABLE["y"],
    }
    best = sw.World(table, sw.Lens(highlight="correlations")).report()["correlations"][0]
    assert best["columns"] == ["b", "c"]
    assert best["value"] == pytest.approx(np.corrcoef(table["b"], table["c"])[0, 1], abs=1e-5)


@pytest.mark.parametrize(
    ("focus", "cause"), [([3], "in pairs"), ([0, 200], "at most"), ([400, 401], "beyond")]
)
def test_a_bad_focus_is_refused(focus, cause):
    with pytest.raises(sw.ScatterworldError, match=cause):
        sw.World(TABLE, sw.Lens(focus=focus)).report()
