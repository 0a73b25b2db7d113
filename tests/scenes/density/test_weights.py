"""Weighted densities, against repeated rows and scipy."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import gaussian_kde

import scatterworld as sw
from scatterworld.surfaces import estimate_density

XYZ = {"x": "x", "y": "y", "z": "z", "grid": 40}


def clusters(rows=3000):
    """Two equal clusters, of which the right has nine tenths of the weight."""
    side = np.arange(rows) % 2
    x, y, z = np.random.default_rng(0).normal(0, 0.1, (3, rows))
    return {"x": x + side - 0.5, "y": y, "z": z, "side": side, "w": 1.0 + 8 * side}


def world_of(table, settings=None, **options):
    return sw.World(table, sw.Density(**{**XYZ, "weight": "w", **options}), **(settings or {}))


def test_whole_weights_equal_repeated_rows():
    random = np.random.default_rng(0)
    points, weights = random.normal(size=(1500, 3)), random.integers(0, 6, 1500)
    weighted = estimate_density(points, weights=weights, bandwidth=0.4, grid=32)
    repeated = estimate_density(points.repeat(weights, axis=0), bandwidth=0.4, grid=32)
    scale = weighted.pdf_scale / repeated.pdf_scale
    assert weighted.values * scale == pytest.approx(repeated.values, rel=1e-4, abs=1e-7)
    for level in 0.1, 0.5, 0.9:
        assert weighted.threshold(level) * scale == pytest.approx(repeated.threshold(level), rel=5e-3)


def test_the_density_and_the_usual_bandwidth_agree_with_scipy():
    points = np.random.default_rng(0).normal(size=(4000, 3))
    weights = np.exp(-(points**2).sum(axis=1) / 4)
    # Whitened, so that scipy's kernel is round too.
    points = points @ np.linalg.inv(np.linalg.cholesky(np.cov(points.T, aweights=weights))).T
    expected = gaussian_kde(points.T, "silverman", weights=weights)
    density = estimate_density(points, weights=weights, grid=64)
    assert density.bandwidth == pytest.approx([expected.factor] * 3, rel=0.06)
    density, truth = (
        estimate_density(points, weights=weights, bandwidth=expected.factor, grid=96),
        expected(points[:200].T),
    )
    assert density.at(points[:200]) * density.pdf_scale == pytest.approx(truth, abs=0.02 * truth.max())


@pytest.mark.parametrize("weights", [[1, 2], [1] * 9 + [-1], [0] * 10, [1] * 9 + [np.nan], "heavy"])
def test_bad_weights_are_refused(weights):
    with pytest.raises(sw.ScatterworldError, match="weights must be"):
        estimate_density(np.random.default_rng(0).normal(size=(10, 3)), weights=weights)


def test_a_surface_encloses_its_share_of_the_weight():
    table = clusters()
    world = world_of(table, levels=0.6)
    (surface,), report = world.surfaces(), world.report()
    assert surface.vertices[:, 0].min() > 0
    assert report["surfaces"][0]["enclosed"] == pytest.approx(0.6, abs=0.015)
    (density,) = report["densities"]
    assert (density["weight"], density["effective_rows"]) == pytest.approx((15_000, 15_000**2 / (1500 * 82)))


@pytest.mark.parametrize(
    ("settings", "options"), [({}, {"by": "side"}), ({"select": "side = 1"}, {}), ({}, {"z": "none"})]
)
def test_classes_selections_and_plots_are_weighted(settings, options):
    table = clusters()
    table["w"] = np.where(table["y"] > 0, 1, 1e-3)
    world = world_of(table, settings, levels=0.5, **options)
    lit = [each for each in world.assembly().enclosures if not each.mark.ghost]
    assert lit and all(each.contour.enclosed == pytest.approx(0.5, abs=0.03) for each in lit)
    for each in lit:
        group = each.contour.estimate.group
        assert (table["y"][group.rows[each.contour.mesh.contains(group.points)]] > 0).mean() > 0.9


def test_rows_without_a_usable_weight_are_told_of():
    table = clusters()
    table["w"][:6] = np.nan, np.inf, -1, -2, -3, 0
    assert world_of(table).assembly().notices[0] == (
        "left out 6 rows: 2 where the weight w is missing or infinite; 3 where the weight w is negative;"
        " 1 where the weight w is 0"
    )
    with pytest.raises(sw.ScatterworldError, match="--weight needs numbers, but w holds text"):
        world_of(table | {"w": ["a", "b"] * 1500}).report()


def test_a_few_far_rows_with_much_weight_are_no_outliers():
    table = clusters()
    table["x"][:8] += 30
    assert world_of(table).report()["outliers"] == 8
    table["w"][:8] = 2000
    assert world_of(table).report()["outliers"] == 0


@pytest.mark.parametrize("scale", ["linear", "asinh:0.2"])
def test_a_large_table_is_weighted_over_all_its_rows(tmp_path, scale):
    table = clusters(6000)
    table["w"][:4] = np.nan, -5, 0, -1e9
    pd.DataFrame(table).to_parquet(tmp_path / "t.parquet")
    whole, streamed = (
        world_of(sw.load(tmp_path / "t.parquet", **reading), x_scale=scale, bandwidth=0.08)
        .assembly()
        .enclosures[0]
        .contour.estimate
        for reading in ({}, {"sample": 600})
    )

    def at_rows(estimate):
        places = [2 * own(table[own.column.name]) - 1 for own in estimate.scales]
        found = estimate.density.at(np.column_stack(places))
        return found / found.mean()

    assert at_rows(streamed) == pytest.approx(at_rows(whole), abs=0.06 * float(at_rows(whole).max()))


def test_an_edit_of_the_weight_gives_new_surfaces_and_names_it():
    plain = world_of(clusters(), weight=None, levels=0.6)
    assert plain.report()["surfaces"][0]["components"] == 2
    weighted = plain.replace(scenes=[plain.scenes[0].replace(weight="w")])
    assert weighted.report()["surfaces"][0]["components"] == 1
    assert weighted.report()["columns"]["weight"] == "w"
    assert [legend.title for legend in weighted.assembly().legends] == ["Total w enclosed"]
