"""`embed`: principal components against scikit-learn's, UMAP, and keeping both with a world."""

import json
import os
import pickle
import sys
import threading
import time
import tomllib
from importlib.util import find_spec

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import tomli_w
from sklearn.decomposition import PCA

import scatterworld as sw
from scatterworld.cli.main import main
from scatterworld.engine import progress
from scatterworld.engine.data.large import parts
from scatterworld.engine.mining import components, embedding, features
from scatterworld.io.worldfile import contents_of, world_from

PCS, UMAPS = ["PC1", "PC2", "PC3"], ["UMAP1", "UMAP2", "UMAP3"]
ANY = sw.Scatter(x="id", y="id", z="id", color="id")


def points(rows=200, width=12, seed=0):
    """Correlated numbers far from the origin, whose components have distinct variances."""
    random = np.random.default_rng(seed)
    strong = random.normal(size=(rows, 3)) * (5, 3, 2) @ random.normal(size=(3, width))
    return 1000 + strong + random.normal(size=(rows, width))


def wide(matrix, names=None):
    names = names or [f"dim_{i}" for i in range(matrix.shape[1])]
    return pd.DataFrame(matrix, columns=names).assign(id=np.arange(len(matrix)))


def as_vectors(matrix):
    return pa.table({"id": np.arange(len(matrix)), "v": list(matrix)})


def places(world, names=PCS):
    return np.column_stack([world.cells(name) for name in names])


def standardized(matrix):
    return (matrix - matrix.mean(axis=0)) / matrix.std(axis=0)


def expected(matrix, count=3):
    return PCA(count, svd_solver="full").fit_transform(matrix)


@pytest.fixture
def fits(monkeypatch):
    """Lists the methods that are fitted. The first three features stand in for UMAP's places."""
    called, axes = [], embedding.principal_axes

    def umap(matrix, seed):
        called.append("umap")
        return matrix[:, :3] + seed

    monkeypatch.setattr(embedding, "principal_axes", lambda matrix: called.append("pca") or axes(matrix))
    monkeypatch.setattr(embedding, "umap_coordinates", umap)
    monkeypatch.setattr(embedding, "require_extra", lambda _: None)
    return called


@pytest.mark.parametrize(
    ("shape", "widest"), [((200, 12), 1500), ((9, 40), 1500), ((60, 40), 20)], ids=["tall", "flat", "huge"]
)
@pytest.mark.parametrize("vector", [True, False])
def test_components_are_scikit_learns(shape, widest, vector, monkeypatch, caplog):
    monkeypatch.setattr(components, "_WIDEST_COVARIANCE", widest)
    monkeypatch.setattr(features, "CELLS_AT_ONCE", 1000)
    matrix = points(*shape)
    world = sw.World(as_vectors(matrix) if vector else wide(matrix), ANY, embed="v" if vector else "dim_*")
    np.testing.assert_allclose(places(world), expected(matrix), atol=1e-8)
    shares = PCA(3).fit(matrix).explained_variance_ratio_
    np.testing.assert_allclose(world.data.computation.embedding.report()["variance_explained"], shares)
    assert world.rows.held.column("PC1").unit == f"{shares[0]:.0%}"
    assert f"not standardised, explain {shares[0]:.0%} + " in caplog.text


def test_very_many_numbers_are_fitted_by_a_share_in_32_bits_and_all_are_placed(monkeypatch, caplog):
    monkeypatch.setattr(embedding, "_MOST_CELLS", 24_000)
    monkeypatch.setattr(features, "_MOST_EXACT_CELLS", 0)
    matrix = points(4000)
    matrix[::2, 0] += 40  # a period that evenly spaced rows would miss
    found = places(sw.World(wide(matrix), ANY, embed="dim_*"))
    assert min(abs(np.corrcoef(a, b)[0, 1]) for a, b in zip(found.T, expected(matrix).T, strict=True)) > 0.99
    assert "of the 4,000 rows" in caplog.text


def test_places_keep_the_digits_that_a_matrix_of_32_bits_loses(monkeypatch):
    monkeypatch.setattr(features, "_MOST_EXACT_CELLS", 0)
    matrix = points() + 5e6
    world = sw.World(wide(matrix), ANY, embed="dim_*")
    exact = matrix @ np.transpose(world.data.embedding_fits[0].axes)
    np.testing.assert_allclose(np.diff(places(world), axis=0), np.diff(exact, axis=0), atol=1e-6)


@pytest.mark.parametrize(
    ("names", "stretch", "unlike"),
    [(list("abcd"), 1, True), (["c1", "c2", "c3", "c4"], 100, True), (["c1", "c2", "c3", "c4"], 2, False)],
)
def test_only_unlike_columns_are_standardised(names, stretch, unlike):
    matrix = points(width=4) * (stretch, 1, 1, 1)
    world = sw.World(wide(matrix, names), ANY, embed=names)
    np.testing.assert_allclose(places(world), expected(standardized(matrix) if unlike else matrix), atol=1e-8)
    assert world.data.computation.embedding.report()["standardized"] is unlike


@pytest.mark.parametrize("words", [["dim_2..dim_5"], ["DIM_5..dim_2"], ["dim_[2-4]", "dim_5", "dim_3"]])
def test_ranges_and_patterns_name_columns_and_pass_over_text(words):
    frame = wide(matrix := points())
    frame.insert(4, "note", "text")
    np.testing.assert_allclose(places(sw.World(frame, ANY, embed=words)), expected(matrix[:, 2:6]), atol=1e-8)


def test_missing_values_are_at_the_mean_and_constants_are_left_out(caplog):
    matrix = points(width=4)
    matrix[3], matrix[5, 1], matrix[6, 2] = np.nan, np.nan, np.inf
    frame = wide(matrix, list("abcd")).assign(same=0.1, blank=np.nan)
    frame.loc[3, "same"] = np.nan
    found = places(sw.World(frame, ANY, embed=[*"abcd", "same", "blank"]))
    rest = np.delete(np.where(np.isinf(matrix), np.nan, matrix), 3, axis=0)
    filled = np.nan_to_num((rest - np.nanmean(rest, axis=0)) / np.nanstd(rest, axis=0))
    assert np.isnan(found[3]).all()
    np.testing.assert_allclose(np.delete(found, 3, axis=0), expected(filled), atol=1e-8)
    for told in "not varying: same, blank", "for 2 missing values", "no place for 1 row":
        assert told in caplog.text


def test_there_are_only_as_many_components_as_dimensions(caplog):
    matrix = points(width=2)
    matrix = np.column_stack([matrix, matrix.sum(axis=1)])
    world = sw.World(wide(matrix), ANY, embed="dim_*")
    assert world.rows.held.names[-3:] == ["id", "PC1", "PC2"]
    np.testing.assert_allclose(places(world, PCS[:2]), expected(matrix, 2), atol=1e-8)
    assert "span only 2 dimensions" in caplog.text


def test_new_columns_keep_apart_from_the_tables_and_mean_the_axes(caplog):
    matrix = points()
    world = sw.World(wide(matrix).assign(pc2=7), ANY, embed="dim_*")
    names = [f"{name}_2" for name in PCS]
    np.testing.assert_allclose(places(world, names), expected(matrix), atol=1e-8)
    assert list(world.rows.held.metadata.meanings.items())[:3] == list(zip(names, "xyz", strict=True))
    assert world.rows.held.metadata.up is None
    assert "so the new ones are PC1_2, PC2_2, PC3_2" in caplog.text


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["a"], "at least two columns"),
        (["a", "note"], "note cannot be embedded"),
        (["a", "v"], "v is a vector, which is embedded alone"),
        (["a", "nothing"], "no column 'nothing'"),
        (["a..nothing"], "no column 'nothing' to end a range"),
        (["z*"], "matches no column of numbers"),
        (["same", "also"], "all rows are the same"),
        (["a", "huge"], "too large"),
    ],
)
def test_what_cannot_be_embedded_is_named(words, cause):
    columns = {"a": [1, 2], "note": ["x", "y"], "v": [[1.0] * 5, [2.0] * 5], "same": [1, 1], "also": [2, 2]}
    with pytest.raises(sw.ScatterworldError, match=cause):
        sw.World(pa.table(columns | {"id": [0, 1], "huge": [1e300, -1e300]}), ANY, embed=words)


def test_formulas_go_in_and_come_out_and_filters_and_exports_see_components(tmp_path):
    matrix = points(width=4)
    derive = {"far": "2 * PC1", "twice": "2 * half", "half": "a / 2"}
    world = sw.World(wide(matrix, list("abcd")), ANY, embed=["twice", *"bcd"], derive=derive, where="PC2 > 0")
    world.save(tmp_path / "rows.parquet")
    rows, right = pd.read_parquet(tmp_path / "rows.parquet"), expected(standardized(matrix))
    right = right[right[:, 1] > 0]
    np.testing.assert_allclose(rows[[*PCS, "far"]], np.column_stack([right, 2 * right[:, 0]]), atol=1e-8)


def test_edits_and_their_undoing_never_fit_again(fits):
    world = sw.World(wide(points()), ANY, embed="*")
    edited = world.replace(where="id > 50", derive={"more": "id * PC1"}, seed=3, subset="low=PC1 < 0")
    assert edited.rows.held.column("PC1") is world.rows.held.column("PC1")
    before, world = places(world), world.replace(embed="dim_0..dim_4")
    del edited
    np.testing.assert_array_equal(places(world.replace(embed="*")), before)
    assert fits == ["pca", "pca"]


def test_what_was_worked_out_from_one_embedding_is_not_kept_for_another():
    frame, settings = wide(points()), {"relevance": "PC1=0~0.5"}
    edited = sw.World(frame, ANY, embed="dim_*", **settings).replace(embed="dim_0..dim_3")
    fresh = sw.World(frame, ANY, embed="dim_0..dim_3", **settings)
    np.testing.assert_array_equal(edited.cells("relevance"), fresh.cells("relevance"))


@pytest.mark.parametrize("method", ["pca", "umap"])
def test_a_large_table_is_fitted_on_its_sample_and_every_row_is_placed(method, fits, tmp_path, monkeypatch):
    monkeypatch.setattr(parts, "PART_ROWS", 700)
    pq.write_table(as_vectors(matrix := points(1200, 5)), tmp_path / "large.parquet")
    table, names = sw.load(tmp_path / "large.parquet", sample=400), PCS if method == "pca" else UMAPS
    world = sw.World(table, ANY, embed="v", embed_method=method, derive={"far": f"2 * {names[0]}"})
    sampled = world.cells("id").astype(int)
    world.save(tmp_path / "all.parquet")
    everything = pd.read_parquet(tmp_path / "all.parquet")[names].to_numpy()
    np.testing.assert_allclose(everything[sampled], places(world, names), atol=1e-9)
    if method == "pca":
        np.testing.assert_allclose(everything, PCA(3).fit(matrix[sampled]).transform(matrix), atol=1e-8)
    else:
        misses = np.abs(everything - (matrix - matrix[sampled].mean(axis=0))[:, :3])
        assert misses[sampled].max() < 1e-4 < np.median(misses) < 1
    for where, kept in ("id < 600", np.arange(1200) < 600), ("far > 0", everything[:, 0] > 0):
        filtered = world.replace(where=where)
        assert filtered.rows.sampled_from == kept.sum()
        rows = filtered.cells("id").astype(int)
        np.testing.assert_allclose(places(filtered, names), everything[rows], atol=1e-4)
    assert fits == [method]


def test_an_embedding_can_go_to_a_worker():
    world = sw.World(wide(points()), ANY, embed="dim_*")
    placement = pickle.loads(pickle.dumps(world.data.computation.embedding))
    np.testing.assert_allclose(placement.coordinates(world.table, None).T, places(world), atol=1e-9)


@pytest.fixture
def saved(tmp_path, fits):
    """Saves a world of a method. Gives its file and its places."""

    def save(method):
        wide(points()).to_parquet(tmp_path / "table.parquet")
        world = sw.World(tmp_path / "table.parquet", ANY, embed="dim_*", embed_method=method, seed=2)
        world.save(tmp_path / "world.toml")
        fits.clear()
        return tmp_path / "world.toml", places(world, PCS if method == "pca" else UMAPS)

    return save


@pytest.mark.parametrize(("method", "names"), [("pca", PCS), ("umap", UMAPS)])
def test_a_world_reopens_and_reaches_a_node_without_fitting(method, names, saved, fits, tmp_path, caplog):
    path, before = saved(method)
    caplog.clear()
    world = sw.World.open(path)
    offered = json.loads(json.dumps(contents_of(world)))
    on_node = sw.World.sharing(world_from(offered, sw.load(tmp_path / "table.parquet")))
    for each in world, on_node:
        np.testing.assert_array_equal(places(each, names), before)
    assert not fits and not caplog.text
    world.save(path)
    assert len(list(tmp_path.glob("*.npy"))) == (method == "umap")


@pytest.mark.parametrize("method", ["pca", "umap"])
def test_a_changed_table_is_told_of_and_fitted_again(method, saved, fits, tmp_path, caplog):
    path, _ = saved(method)
    matrix = points()
    matrix[77, 5] += 0.01
    wide(matrix).to_parquet(tmp_path / "table.parquet")
    sw.World.open(path)
    assert fits == [method] and "no longer fits" in caplog.text


@pytest.mark.parametrize("harm", ["deleted", "cut", "edited"])
def test_a_lost_fit_is_told_of_and_fitted_again(harm, saved, fits, tmp_path, caplog):
    path, before = saved("umap")
    (beside,) = tmp_path.glob("*.npy")
    np.testing.assert_array_equal(np.load(beside), before)
    if harm == "deleted":
        beside.unlink()
    elif harm == "cut":
        beside.write_bytes(beside.read_bytes()[:-5])
    else:
        document = tomllib.loads(path.read_text(encoding="utf-8"))
        document["embeddings"][0]["means"].pop()
        path.write_text(tomli_w.dumps(document), encoding="utf-8")
    np.testing.assert_array_equal(places(sw.World.open(path), UMAPS), before)
    assert fits == ["umap"] and "kept embedding is lost" in caplog.text


def test_a_keyframes_embedding_is_used_at_its_time_and_kept_too(fits, tmp_path):
    wide(matrix := points()).to_parquet(tmp_path / "table.parquet")
    keyframes = [sw.Keyframe(), sw.Keyframe(seconds=1, hold=1, options={"embed": "dim_0..dim_3"})]
    scene = sw.Scatter(x="PC1", y="PC2", z="PC3", color="id")
    sw.World(tmp_path / "table.parquet", scene, embed="dim_*", keyframes=keyframes).save(tmp_path / "w.toml")
    sw.World.open(tmp_path / "w.toml").replace(at=1.5).save(tmp_path / "rows.parquet")
    np.testing.assert_allclose(
        pd.read_parquet(tmp_path / "rows.parquet")[PCS], expected(matrix[:, :4]), atol=1e-8
    )
    assert fits == ["pca", "pca"]


def test_a_model_of_components_predicts_another_table():
    matrix = points(300)
    labels = np.where(expected(matrix)[:, 0] > 0, "high", "low")
    frame, tree = wide(matrix).assign(label=labels), sw.Tree(label="label", columns=PCS, auto=True)
    predicted = sw.World(frame, tree, embed="dim_*").predict(wide(matrix[labels == "high"]))
    assert np.mean(predicted.cells("predicted") == "high") > 0.95


@pytest.mark.parametrize("table_first", [True, False])
def test_the_flag_leaves_the_table_alone_and_the_report_has_the_variance(table_first, tmp_path):
    wide(matrix := points()).to_csv(path := tmp_path / "table.csv", index=False)
    flag = ["--embed", "dim_0", "dim_1..dim_11"]
    words = [str(path), *flag] if table_first else [*flag, str(path)]
    assert main(["scatter", *words, "--x", "PC1", "-o", str(tmp_path / "report.json")]) == 0
    report = json.loads((tmp_path / "report.json").read_text(encoding="utf-8"))["embedding"]
    assert report["columns"] == PCS
    np.testing.assert_allclose(report["variance_explained"], PCA(3).fit(matrix).explained_variance_ratio_)


def test_a_stored_worlds_axes_follow_another_method(fits, tmp_path):
    sw.World(wide(points()), sw.Scatter(x="PC1", y="PC2", z="PC3"), embed="dim_*").save(tmp_path / "a.toml")
    assert (
        main(["open", "--embed-method", "umap", str(tmp_path / "a.toml"), "-o", str(tmp_path / "b.toml")])
        == 0
    )
    scene = sw.World.open(tmp_path / "b.toml").scenes[0]
    assert [scene.x, scene.y, scene.z] == UMAPS and fits == ["pca", "umap"]


needs_umap = pytest.mark.skipif(find_spec("umap") is None, reason="it needs the extra 'umap'")


@needs_umap
@pytest.mark.slow
@pytest.mark.process
def test_real_umap_keeps_clusters_apart():
    random, classes = np.random.default_rng(0), np.arange(300) % 5
    matrix = 3 * random.normal(size=(5, 20))[classes] + random.normal(size=(300, 20))
    found = places(sw.World(as_vectors(matrix), ANY, embed="v", embed_method="umap"), UMAPS)
    nearest = np.linalg.norm(found[:, None] - found, axis=2).argsort(axis=1)[:, :20]
    assert (classes[nearest] == classes[:, None]).all()


@pytest.mark.process
def test_umap_can_be_cancelled(tmp_path, monkeypatch):
    (tmp_path / "umap.py").write_text("import time; time.sleep(600)", encoding="utf-8")
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join([str(tmp_path), *sys.path]))

    def cancel():
        while not progress.cancel():
            time.sleep(0.01)

    threading.Thread(target=cancel, daemon=True).start()
    with pytest.raises(progress.CancelledError):
        embedding.umap_coordinates(points(), 0)
