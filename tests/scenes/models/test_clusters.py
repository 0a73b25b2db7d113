import threading

import numpy as np
import pandas as pd
import pytest
from sklearn.cluster import DBSCAN, OPTICS

import scatterworld as sw
from scatterworld.engine import progress
from support import blobs
from support.desktop import eventually
from support.pointing import Hand

BLOBS = {name: blobs(500)[name] for name in "xyz"}


def discs(seed, *radii):
    random = np.random.default_rng(seed)
    points = np.concatenate(
        [r * np.sqrt(random.random(400)) * np.exp(2j * np.pi * random.random(400)) for r in radii]
    )
    return {"x": points.real, "y": points.imag}


def found(table, **options):
    return sw.World(table, sw.Clusters(**options)).report()


@pytest.mark.slow
@pytest.mark.parametrize("digits", [9, 1])
def test_reachability_is_scikit_learns_even_with_ties(digits):
    table = {name: (8 * values).round(digits) * 10**digits // 1 for name, values in BLOBS.items()}
    report = found(table, scale="none", min_pts=6, method="xi", min_size=20)
    theirs = OPTICS(min_samples=6, min_cluster_size=20).fit(pd.DataFrame(table))
    assert report["ordering"] == theirs.ordering_.tolist()
    assert report["reachability"][1:] == pytest.approx(theirs.reachability_[theirs.ordering_][1:])
    assert sorted([c["start"], c["end"] - 1] for c in report["clusters"]) == sorted(
        theirs.cluster_hierarchy_.tolist()
    )


@pytest.mark.parametrize("seed", range(4))
def test_three_nested_narrowing_clusters_are_three(seed):
    table = discs(seed, 1, 0.3, 0.08)
    clusters = found(table)["clusters"]
    assert [each["parent"] for each in clusters] == [None, 0, 1]
    assert [each["size"] for each in clusters] == pytest.approx([1200, 836, 431], abs=35)
    assert len(found(table, method="tree")["clusters"]) < 3 and len(found(discs(seed, 1))["clusters"]) == 1


def test_representatives():
    points, theirs = np.column_stack(list(BLOBS.values())), OPTICS(min_samples=10).fit(pd.DataFrame(BLOBS))
    for how in "medoid", "core", "successors":
        report = found(BLOBS, scale="none", represent=how, representatives=2)
        for cluster in report["clusters"]:
            rows = report["ordering"][cluster["start"] : cluster["end"]]
            merit = {
                "medoid": lambda row, rows=rows: -np.linalg.norm(points[row] - points[rows].mean(axis=0)),
                "core": lambda row: -theirs.core_distances_[row],
                "successors": lambda row, rows=rows: sum(
                    1 / (1 + theirs.reachability_[s]) for s in rows if theirs.predecessor_[s] == row
                ),
            }[how]
            assert list(map(merit, cluster["representatives"])) == pytest.approx(
                sorted(map(merit, rows))[:-3:-1]
            )


def test_the_cut_is_dragged_and_a_chosen_cluster_is_selected_heard_and_exported(tmp_path):
    hand = Hand(sw.World(BLOBS, sw.Clusters(scale="none", min_size=2)))
    left, top, _, height = hand.report["plot"]
    hand.drag((left + 50, top + 10), (left + 90, top + height * (1 - 0.12 / hand.report["highest"])))
    theirs = DBSCAN(hand.scene.cut, min_samples=10).fit(pd.DataFrame(BLOBS))
    assert (
        hand.scene.cut == pytest.approx(0.12, abs=0.002)
        and len(hand.report["clusters"]) == theirs.labels_.max() + 1
    )
    hand.click(hand.label("2: "))
    assert hand.world.selected().sum() == hand.report["clusters"][1]["size"] and hand.label("Typical of 2")
    assert len(set(theirs.labels_[hand.world.selected()])) == 1
    world = hand.world.replace(scenes=[sw.Scatter(), hand.scene], sound="cluster")
    world.save(tmp_path / "rows.parquet", tmp_path / "w.toml")
    assert world.scenes[0].color == "cluster" and set(
        pd.read_parquet(tmp_path / "rows.parquet")["cluster"]
    ) == {"2"}
    assert set(world.assembly().sound.sources.row_index.rows) == set(
        np.flatnonzero(sw.World.open(tmp_path / "w.toml").selected())
    )
    hand.drag((left + 50, top + 10), (left + 90, top + height / 2))
    assert hand.world.settings.select is None


def test_peaks_of_nearly_one_height_part_siblings():
    a, b = np.random.default_rng(0).integers(1, 6, (2, 1000)).astype(float)
    clusters = sw.World({"a": a, "b": b}, sw.Clusters(columns=["a", "b"], min_size=15)).report()["clusters"]
    assert [cluster["parent"] for cluster in clusters] == [None] * 25


def test_a_large_table_is_sampled_aloud_and_every_complete_row_gets_a_cluster(caplog):
    table = {name: blobs(4000)[name] for name in "xyz"} | {"cluster": np.arange(4000) % 2}
    table["x"][:7] = np.nan
    world = sw.World(table, sw.Clusters(columns=[*"xyz"], rows=800))
    assert world.report()["ordered"] == 800 and "800 of 3,993 rows" in caplog.text and "7 rows" in caplog.text
    assert world.rows.held.column("cluster_2").missing == 7
    with pytest.raises(sw.ScatterworldError, match="fewer than --min-pts"):
        found({"a": [1, 2, 3]})


def test_fitting_shows_progress_off_the_frame_loop_and_can_be_cancelled(caplog):
    hand = Hand(sw.World(blobs(150_000), sw.Clusters(rows=200, columns=[*"xyzu"])))
    hand.session.set_option(0, "rows", 150_000)
    hand.session.advance()
    eventually(progress.current)
    assert progress.current()[0] == "Ordering clusters" and threading.active_count() > 1 and progress.cancel()
    assert hand.scene.rows == 200 and "cancelled" in caplog.text and progress.current() is None
