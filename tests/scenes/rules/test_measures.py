"""Each measure against a plain, slow version, and the papers' results."""

import statistics
from collections import Counter
from itertools import combinations, pairwise

import numpy as np
import pytest

import scatterworld as sw
from scatterworld.engine.mining.rules import radviz, ribbons
from scatterworld.engine.mining.rules.tallies import count_modes
from support import blobs

TABLE = blobs(600)
TABLE["y"] = np.where(np.arange(600) % 9, TABLE["y"], np.nan)


def derived(world, name):
    return world.rows.held.column(name).values


def test_histograms_and_statistics_of_the_population_and_the_brush():
    report = sw.World(TABLE, sw.Parallel(columns=["x", "y", "kind"]), select="u < 0.3").report()
    assert report["rule"]["support"] == (TABLE["u"] < 0.3).sum()
    for axis in report["axes"]:
        for key, rows in ("population", TABLE["u"] < 2), ("brush", TABLE["u"] < 0.3):
            values = [float(v) for v in TABLE[axis["column"]][rows] if v == v]
            expected = statistics.mean(values), statistics.pstdev(values), statistics.median(values)
            assert [axis[key][name] for name in ("mean", "deviation", "median")] == pytest.approx(expected)
            if "edges" in axis:
                assert axis[key]["counts"] == np.histogram(values, axis["edges"])[0].tolist()
            else:
                assert axis[key]["mode"] == min(statistics.multimode(values))
    assert np.diff(report["axes"][0]["edges"])[0] == pytest.approx(
        3.5 * TABLE["x"].std() / 600 ** (1 / 3), rel=0.1
    )


@pytest.mark.slow
def test_axis_orders():
    noise = np.random.default_rng(0).normal(size=(5, 4000))
    near = noise[0] + 0.8 * noise[1]
    table = {"near": near, "twin": near + noise[4] - 0.7 * noise[0], "far": 0.4 * noise[0] + noise[2]}
    table |= {"peaks": noise[3] + 8 * (np.arange(4000) % 3), "out": noise[0]}

    def order(how, **settings):
        scene = sw.Parallel(columns=list(table), order=how, order_rows="selected")
        return sw.World(table, scene, **settings).report()["order"]

    assert order("correlation") == ["peaks", "twin", "far", "near", "out"]
    assert order("chained")[-3:] == ["twin", "near", "out"]
    assert order("modality")[-2:] == ["peaks", "out"]
    assert order("correlation", select="abs(peaks - 8 - 8 * out) < 1")[-2] == "peaks"
    assert [count_modes(np.array(h)) for h in ([5, 900, 5], [900, 5, 900, 880, 900], [0], [3])] == [
        1,
        2,
        0,
        1,
    ]


def test_the_density_of_lines_is_the_sum_of_each():
    random = np.random.default_rng(0)
    ends = tuple(random.integers(0, ribbons.LEVELS, (2, 40)).astype(np.uint8))
    row_colors, weights = random.integers(0, 3, 40).astype(np.uint16), random.random((3, 4), np.float32)
    expected = np.zeros((ribbons.STEPS, ribbons.LEVELS, 4))
    for left, right, ink in zip(*ends, row_colors, strict=True):
        heights = left + (int(right) - int(left)) * (np.arange(ribbons.STEPS) + 0.5) / ribbons.STEPS
        expected += (
            np.maximum(1 - np.abs(np.arange(ribbons.LEVELS) - heights[:, None]), 0)[..., None]
            * 2
            * weights[ink]
        )
    assert ribbons.ribbons(ends, (row_colors, row_colors), weights, np.arange(40)) == pytest.approx(
        expected, abs=1e-4
    )


def test_relevance_runs_from_one_at_the_points_to_minus_one():
    def attribute(values, point, distance):
        away = abs(values - point) / (np.nanmax(values) - np.nanmin(values))
        return [
            0 if d != d else 1 - d / distance if d <= distance else -(d - distance) / (1 - distance)
            for d in away
        ]

    world = sw.World(TABLE, relevance=["x=0.1~0.4", "Y=0"])
    assert derived(world, "relevance") == pytest.approx(
        np.mean([attribute(TABLE["x"], 0.1, 0.4), attribute(TABLE["y"], 0, 0.25)], axis=0)
    )
    assert derived(sw.World({"a": [0, 1, 4]}, relevance="a=min"), "relevance").tolist() == [1, 0, -1]
    for text, cause in (
        ("x", "COLUMN=VALUE"),
        ("x=high", "not a number"),
        ("x=1~2", "distance"),
        ("w=1", "no column"),
    ):
        with pytest.raises(sw.ScatterworldError, match=cause):
            sw.World(TABLE, relevance=text)


def test_frequency_is_counted_within_the_selection_and_binned():
    world = sw.World(TABLE, sw.Parallel(columns=["kind", "x"], color="frequency"), select="u < 0.5")
    bins = np.digitize(TABLE["x"], world.report()["axes"][1]["edges"][1:-1])
    each = []
    for values in TABLE["kind"], bins:
        counts = Counter(values[TABLE["u"] < 0.5])
        each.append([counts[value] / max(counts.values()) for value in values])
    assert derived(world, "frequency") == pytest.approx(np.mean(each, axis=0))


def test_low_points_light_up_the_benign_class(data):
    table = sw.load(data("uci/breast-cancer-wisconsin.data"))
    world = sw.World(
        table, sw.Parallel(), relevance=[f"c{n}=min" for n in range(2, 11)], select="relevance > 0.4"
    )
    classes = table.column("c11").values[world.selected()]
    assert len(classes) > 380 and (classes == 2).mean() > 0.98


def test_radviz_and_the_class_density_measure():
    shares, classes = np.random.default_rng(0).random((60, 5)), np.arange(60) % 3
    points = [sum(a * x for a, x in zip(radviz.anchors(5), row, strict=True)) / sum(row) for row in shares]
    assert radviz.project(shares) == pytest.approx(np.array(points))
    images = [
        np.array(
            [
                1 / max(sorted(np.hypot(*(np.array(points)[classes == c] - p).T))[3], 2 / radviz.SIDE)
                for p in radviz.PIXELS
            ]
        )
        for c in range(3)
    ]
    expected = np.mean([np.abs(a - b).mean() for a, b in combinations(images, 2)])
    assert radviz.class_density(np.array(points), classes) == pytest.approx(expected)


def test_the_cluster_density_measure_prefers_tight_clusters_far_apart():
    def cloud(spread, apart):
        return (
            np.random.default_rng(0).normal(0, spread, (900, 2))
            + apart * radviz.anchors(3)[np.arange(900) % 3]
        )

    found = radviz.find_clusters(cloud(0.04, 0.6))
    assert np.sort([centre for centre, _ in found], axis=0) == pytest.approx(
        np.sort(0.6 * radviz.anchors(3), axis=0), abs=0.04
    )
    slow = sum(sum((a - b) ** 2) / (r * s) for (a, r), (b, s) in combinations(found, 2)) / 3
    tight, near, loose, one = (
        radviz.cluster_density(cloud(*own)) for own in ((0.04, 0.6), (0.04, 0.3), (0.1, 0.6), (0.1, 0))
    )
    assert tight == pytest.approx(slow) and tight > max(near, loose) and min(near, loose) > one == 0


@pytest.mark.parametrize(("file", "label"), [("wine.csv", "c14"), ("olive.csv", "area")])
def test_the_greedy_order_sets_real_classes_apart(data, file, label):
    table = sw.load(data(f"uci/{file}"))
    classes, agreement = table.column(label).values, []
    for order in "given", "greedy":
        world = sw.World(table, sw.Radviz(label=label, order=order))
        points = (
            world.assembly()
            .with_boards(world.settings, (800, 600))
            .placed_boards[0]
            .board.places(np.arange(len(table)))
        )
        nearest = np.argsort(np.linalg.norm(points[:, None] - points, axis=2))[:, 1:6]
        agreement.append((classes[nearest] == classes[:, None]).mean())
    report = world.report()
    assert report["score"] > report["original_score"] and sorted(report["order"]) == sorted(
        world.scenes[0].columns
    )
    assert agreement[1] > max(agreement[0], 0.75)


def test_radviz_treats_negative_values_and_one_class(caplog):
    assert (
        sw.World(TABLE | {"one": np.ones(600)}, sw.Radviz(columns=[*"xzu"], label="one")).report()["measure"]
        == "cluster"
    )
    assert "below 0 in x, z" in caplog.text and "under two classes" in caplog.text
    with pytest.raises(sw.ScatterworldError, match="--label"):
        sw.World(TABLE, sw.Radviz(columns=[*"xzu"], measure="class"))


def slow_segments(columns, classes, alpha, support, purity):
    def pure(rows):
        return max(Counter(classes[list(rows)]).values()) >= purity * len(rows) - 1e-9

    def shares(rows):
        return {key: count / len(rows) for key, count in Counter(classes[list(rows)]).items()}

    candidates, weights = [], {}
    for name, values in columns.items():
        low, high = np.nanmin(values), np.nanmax(values)
        steps, sets = np.minimum(np.floor((values - low) / (high - low) * alpha), alpha - 1), []
        for rows in filter(None, (set(np.flatnonzero(steps == step)) for step in range(alpha))):
            sets += [sets.pop() | rows] if sets and shares(sets[-1]) == shares(rows) else [rows]
        weights[name] = sum(max(Counter(classes[list(rows)]).values()) for rows in sets) / len(classes)
        while unions := [(len(a | b), -i) for i, (a, b) in enumerate(pairwise(sets)) if pure(a | b)]:
            at = -max(unions)[1]
            sets[at : at + 2] = [sets[at] | sets[at + 1]]
        candidates += [(name, rows) for rows in sets if len(rows) >= support and pure(rows)]
    covered, chosen = set(), []
    while (best := max(candidates, key=lambda each: len(each[1] - covered)))[1] - covered:
        chosen.append((best[0], len(best[1]), len(best[1] - covered)))
        covered |= best[1]
    return weights, chosen


@pytest.mark.parametrize(("alpha", "support", "purity"), [(10, 5, 60), (40, 3, 90)])
def test_segments(alpha, support, purity):
    columns = {name: TABLE[name] for name in "xyzu"}
    world = sw.World(
        TABLE, sw.Segments(label="group", columns=list(columns), alpha=alpha, support=support, purity=purity)
    )
    report, (weights, chosen) = (
        world.report(),
        slow_segments(columns, TABLE["group"], alpha, support, purity / 100),
    )
    assert dict(zip(report["ranking"], report["weights"], strict=True)) == pytest.approx(weights)
    assert [(each["column"], each["support"], each["new"]) for each in report["segments"]] == chosen
    assert all(world.table.matching(each["rule"]).sum() == each["support"] for each in report["segments"])


@pytest.mark.parametrize(
    ("file", "label", "alpha", "best"),
    [
        ("uci/waveform-+noise.data", "c41", 25, "c7 c15 c16"),
        ("covertype/covtype.data.gz", "c55", 50, "c1 c14 c36 c37 c12"),
    ],
)
def test_the_papers_rankings(data, file, label, alpha, best):
    assert " ".join(
        sw.World(data(file), sw.Segments(label=label, alpha=alpha)).report()["ranking"]
    ).startswith(best)


def test_segments_need_classes():
    for table, label, cause in (
        ({"a": TABLE["x"], "b": TABLE["z"]}, None, "--label"),
        (TABLE, "x", "amounts"),
        ({"a": [1, 2], "k": ["p", "p"]}, "k", "only p"),
    ):
        with pytest.raises(sw.ScatterworldError, match=cause):
            sw.World(table, sw.Segments(label=label)).assembly()
