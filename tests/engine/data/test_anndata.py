"""AnnData's cells and genes, against anndata's own reading."""

import anndata
import h5py
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import scatterworld as sw
from scatterworld.engine.data.load import load
from scatterworld.engine.data.readers.hdf5 import gene_matrices
from scatterworld.engine.errors import ScatterworldError

pytestmark = pytest.mark.filterwarnings("ignore:::anndata", "ignore::DeprecationWarning")
CELLS = 60
GENES = ["CD3E", "HLA-DRA", "T", "MAX", *(f"G{number}" for number in range(200))]


@pytest.fixture(autouse=True)
def texts_that_anndata_writes():
    with pd.option_context("future.infer_string", False):
        yield


def cells(form=sparse.csr_matrix, genes=GENES):
    random = np.random.default_rng(0)
    counts = random.poisson(0.8, (CELLS, len(genes))).astype("f4")
    obs = {
        "batch": pd.Categorical(["b", "a"] * 30),
        "leiden": pd.Categorical(list("012") * 20),
        "cell_type": pd.Categorical(["T cell", None, "B cell"] * 20, ["T cell", "B cell"]),
        "depth": pd.array([1, None, 3] * 20, "Int32"),
    }
    widths = {"X_pca": 8, "spatial": 2, "X_tsne": 2, "X_umap": 3}
    return anndata.AnnData(
        form(counts),
        pd.DataFrame(obs, [f"AAC-{number}" for number in range(CELLS)]),
        pd.DataFrame(index=genes),
        obsm={key: random.random((CELLS, width)) for key, width in widths.items()},
    )


def written(adata, folder, **keywords):
    adata.write_h5ad(path := folder / "cells.h5ad", **keywords)
    return path


def same(table, name, expected):
    np.testing.assert_array_equal(table.cells(name), expected)


@pytest.fixture
def reads(monkeypatch):
    """The places of the genes that each pass over a CSR matrix in a file reads."""
    passes, read = [], gene_matrices._read_csr
    monkeypatch.setattr(
        gene_matrices, "_read_csr", lambda *given: (passes.append(list(given[1])), read(*given))
    )
    return passes


@pytest.mark.parametrize("in_file", [True, False])
def test_cells_have_their_annotations_and_embeddings(tmp_path, in_file):
    adata = cells()
    table = load(written(adata, tmp_path) if in_file else adata)
    assert set(table.names) >= {"cell", *adata.obs, "X_pca", "PC3", "tSNE2", "UMAP3", "spatial1"}
    assert [table.metadata.meaning(axis) for axis in "xyz"] == [["UMAP1"], ["UMAP2"], ["UMAP3"]]
    assert table.metadata.meaning("class") == ["cell_type", "leiden", "batch"]
    assert table.metadata.meaning("identifier") == ["cell"]
    assert table.column("cell_type").categories == ("T cell", "B cell")
    same(table, "cell", adata.obs_names)
    same(table, "depth", [1, np.nan, 3] * 20)
    same(table, "PC2", adata.obsm["X_pca"][:, 1])
    np.testing.assert_array_equal(np.concatenate(list(table.vector_pieces("X_pca"))), adata.obsm["X_pca"])


def test_the_first_embedding_is_the_one_that_an_owner_looks_at():
    adata = cells()
    for key, first in ("X_umap", "tSNE1"), ("X_tsne", "spatial1"), ("spatial", "PC1"):
        del adata.obsm[key]
        assert load(adata).metadata.meaning("x") == [first]


@pytest.mark.parametrize("form", [sparse.csr_matrix, sparse.csc_matrix, np.asarray])
def test_genes_have_anndatas_values_from_a_file_an_object_and_views(tmp_path, monkeypatch, form):
    monkeypatch.setattr(gene_matrices, "_ENTRIES_AT_ONCE", 2500)
    adata = cells(form)
    backed = anndata.read_h5ad(path := written(adata, tmp_path, compression="gzip"), backed="r")
    kept = adata.obs["leiden"] == "1", ["G7", "CD3E", "G199"]
    for source, expected in (
        (path, adata),
        (adata, adata),
        (backed, adata),
        *((each[kept], adata[kept]) for each in (adata, backed)),
    ):
        table = load(source)
        same(table, "cd3e", expected.to_df()["CD3E"])
        for column in table.columns(["G199", "G7"]):
            np.testing.assert_array_equal(column.values, expected.to_df()[column.name])
    backed.file.close()


def test_only_the_genes_that_are_named_are_read(tmp_path, reads, caplog):
    adata = cells(genes=[*GENES, *(f"X{number}" for number in range(6000))])
    table, counts = load(written(adata, tmp_path)), adata.to_df()
    assert "its 6,204 genes can be named as columns, as in --color CD3E" in caplog.text
    assert len(table.describe()["columns"]) == len(table.row(0)) == len(table.names) < 20
    assert len(table.query("*")) == len(table.names)
    assert not reads
    world = sw.World(
        table,
        sw.Scatter(x="UMAP1", y="UMAP2", z="UMAP3", color="CD3E"),
        where='"HLA-DRA" > 1',
        derive=["both=CD3E + G0 * G1"],
    )
    np.testing.assert_array_equal(world.rows.kept, counts["HLA-DRA"] > 1)
    same(world.rows.held, "both", counts["CD3E"] + counts["G0"] * counts["G1"])
    world.rows.export(out := tmp_path / "rows.parquet", parquet=True)
    assert set(load(out).types) & set(counts) == {"CD3E", "HLA-DRA", "G0", "G1"}
    assert sorted(place for places in reads for place in places) == [0, 1, 4, 5] and len(reads) <= 2


def test_misspelt_and_unquoted_genes_get_their_cure():
    table = load(cells())
    with pytest.raises(ScatterworldError, match="did you mean CD3E"):
        table.column("CD3F")
    with pytest.raises(ScatterworldError, match="did you mean CD3E"):
        sw.World(table, sw.Scatter(), derive=["a=depth"], where="CD3F > a").rows.kept.any()
    with pytest.raises(ScatterworldError, match='double quotes, as in "HLA-DRA"'):
        table.matching("HLA-DRA > 1")


def test_a_subset_may_be_called_as_a_gene_is():
    world = sw.World(cells(), sw.Scatter(), subset=["t=cell_type = 'T cell'"], select="t AND CD3E >= 0")
    np.testing.assert_array_equal(world.rows.selected, [True, False, False] * 20)


def test_raw_comes_first_and_sheet_names_another_matrix(tmp_path, caplog):
    whole = cells()
    adata = whole[:, :3].copy()
    adata.X, adata.var_names, adata.raw = -adata.X, ["CD3E", "HLA-DRA", "new"], whole
    adata.layers["twice"] = 2 * adata.X
    table = load(path := written(adata, tmp_path))
    assert "those of raw, as in scanpy's plots, or of X for the 1 that raw lacks" in caplog.text
    for each in table, load(adata):
        same(each, "CD3E", whole.to_df()["CD3E"])
        same(each, "G5", whole.to_df()["G5"])
        same(each, "new", adata.to_df()["new"])
    same(load(path, sheet="X"), "CD3E", adata.to_df()["CD3E"])
    same(load(path, sheet="layers/twice"), "CD3E", adata.to_df("twice")["CD3E"])
    with pytest.raises(ScatterworldError, match="did you mean twice"):
        load(path, sheet="twise")


def test_repeated_names_clashes_and_symbols(tmp_path, caplog):
    adata = cells(genes=["A", "A", "A_2", "Depth", "ENSG1", "a"])
    adata.var["feature_name"] = pd.Categorical(["A", "A", None, "Depth", "LYZ", "a"])
    for table in load(written(adata, tmp_path)), load(adata):
        for name, place in {
            "A": 0,
            "A_3": 1,
            "A_2": 2,
            "Depth_gene": 3,
            "ENSG1": 4,
            "LYZ": 4,
            "a_4": 5,
        }.items():
            same(table, name, adata.X[:, place].toarray().ravel())
        same(table, "depth", [1, np.nan, 3] * 20)
    assert "are called A_3, Depth_gene, a_4" in caplog.text


def test_a_table_with_genes_is_never_sampled(tmp_path, caplog):
    table = load(written(adata := cells(), tmp_path), sample=10)
    same(table.held(None), "CD3E", adata.to_df()["CD3E"])
    assert "all 60 cells are held" in caplog.text


def test_worlds_reopen_with_their_genes(tmp_path):
    adata = cells()
    for number, source in enumerate([written(adata, tmp_path), adata]):
        sw.World(source, sw.Scatter(color="CD3E"), where="G3 > 0").save(path := tmp_path / f"{number}.toml")
        world = sw.World.open(path)
        same(world.table, "CD3E", adata.to_df()["CD3E"])
        np.testing.assert_array_equal(world.rows.kept, adata.to_df()["G3"] > 0)


def test_damage_and_other_files_are_named(tmp_path):
    table = load(path := written(cells(), tmp_path))
    with h5py.File(path, "a") as file:
        file["X/indptr"][5] = 10**9
    with pytest.raises(ScatterworldError, match="changed after it was opened"):
        table.column("CD3E")
    with pytest.raises(ScatterworldError, match=r"damaged.*sparse matrix /X"):
        load(path).column("CD3E")
    with h5py.File(path, "a") as file:
        file["obs/more"] = h5py.ExternalLink(tmp_path / "other.h5", "/")
    with pytest.raises(ScatterworldError, match="/obs/more is kept in another file"):
        load(path)


def test_the_legacy_layout_is_read_as_anndata_reads_it(data):
    table, adata = load(path := data("fields/pbmc68k_reduced.h5ad")), anndata.read_h5ad(path)
    same(table, "bulk_labels", adata.obs["bulk_labels"])
    same(table, "UMAP2", adata.obsm["X_umap"][:, 1])
    same(table, "CD3E", adata.raw.to_adata().to_df()["CD3E"])
    same(load(path, sheet="X"), "CD3E", adata.to_df()["CD3E"])
    assert table.column("bulk_labels").categories == tuple(adata.obs["bulk_labels"].cat.categories)


def test_saving_again_keeps_a_gene_that_was_named_since(tmp_path):
    world = sw.World(adata := cells(), sw.Scatter(color="CD3E"))
    world.save(path := tmp_path / "world.toml")
    world.replace(where="G3 > 0").save(path)
    np.testing.assert_array_equal(sw.World.open(path).rows.kept, adata.to_df()["G3"] > 0)
