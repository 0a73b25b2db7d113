import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from scipy.spatial.distance import cdist

import scatterworld as sw
from scatterworld.engine.marks.curves import Curve, square_indices
from scatterworld.engine.mining.displays.jigsaw import distances_from_noise
from support.boards import crop, drawn

GREY = {"palette": ["black", "white"]}


@pytest.mark.parametrize("curve", [Curve.H_CURVE, Curve.HILBERT])
@pytest.mark.parametrize("side", [2, 4, 16, 64])
def test_curves_visit_each_pixel_by_single_steps_and_stay_local(curve, side):
    indices = square_indices(curve, side)
    assert sorted(indices.ravel()) == list(range(side**2))
    path = np.column_stack(np.divmod(np.argsort(indices, axis=None), side))
    assert (np.abs(np.diff(path, axis=0)).sum(axis=1) == 1).all()
    assert (np.abs(path[0] - path[-1]).sum() == 1) == (curve is Curve.H_CURVE or side == 2)
    for lag in range(1, min(side**2, 200)):
        assert (
            np.square(path[lag:] - path[:-lag]).sum(axis=1).max()
            <= (4 if curve is Curve.H_CURVE else 6) * lag
        )


@pytest.mark.slow
@pytest.mark.parametrize(("name", "curve"), [("h", Curve.H_CURVE), ("hilbert", Curve.HILBERT)])
def test_the_shader_walks_the_same_curve(name, curve):
    values = np.random.default_rng(0).integers(0, 2, 1024)
    image, report = drawn({"a": values}, sw.Jigsaw(curve=name, **GREY))
    own = crop(image, report["maps"]["a"])[..., 0] > 128
    along = np.repeat(values, report["side"] ** 2 // 1024)[square_indices(curve, report["side"])]
    assert (own == np.kron(along, np.ones((len(own) // len(along),) * 2))).all()


def test_regions_weighted_by_value_have_areas_to_match():
    values = np.array([1.0, 2, 5, 8])
    image, report = drawn({"a": values}, sw.Jigsaw(regions="value", **GREY))
    areas = np.unique(crop(image, report["maps"]["a"])[..., 0], return_counts=True)[1]
    assert areas / areas.sum() == pytest.approx(values / 16, abs=1e-3)


def test_the_measure_is_that_of_an_exhaustive_search():
    image = np.repeat(np.sin(np.hypot(*np.mgrid[:24, :24]) / 3)[..., None], 3, axis=2) / 2 + 0.5
    noise = np.random.default_rng(0).permutation(image.reshape(-1, 3)).reshape(image.shape)
    padded = (np.pad(each, ((2, 2), (2, 2), (0, 0)), "reflect") for each in (image, noise))
    both = np.concatenate([sliding_window_view(each, (5, 5), axis=(0, 1)).reshape(-1, 75) for each in padded])
    projected = np.split(both @ np.linalg.svd(both - both.mean(axis=0))[2][:12].T, 2)
    exact = cdist(*projected, "sqeuclidean").min(axis=1) / 25
    assert distances_from_noise(image, noise).ravel() == pytest.approx(exact, abs=1e-4)


def test_structure_ranks_above_the_same_values_shuffled_and_shows_per_pixel():
    waves = np.sin(np.arange(3000) / 90)
    table = {"shuffled": np.random.default_rng(1).permutation(waves), "flat": 0 * waves, "waves": waves}
    image, report = drawn(table, sw.Jigsaw(columns=list(table), dissimilarity=True), (1400, 400))
    assert report["ranking"] == ["waves", "shuffled", "flat"]
    beside = {n: crop(image, (x + w + 20, y, w - 30, h)).mean() for n, (x, y, w, h) in report["maps"].items()}
    assert beside["waves"] > beside["shuffled"] > beside["flat"] == 0


def test_ozone_temperatures_rank_above_winds(data):

    ranking = sw.World(data("uci/ozone_onehr.data"), sw.Jigsaw()).report()["ranking"]
    assert {"T3", "T7", "T8"} < set(ranking[:6]) and "WSR8" in ranking[-8:]
    assert not any(name.startswith("WS") for name in ranking[:30])
