"""Finding genes in the window's lists of columns, which leave them out until something is typed."""

import anndata
import numpy as np
import pandas as pd
import pytest

from scatterworld.viewer.ui.widgets import matching
from support.desktop import App


def test_a_search_finds_unlisted_names_after_the_others_and_each_once():
    names, genes = ["depth", "cd3_score", "CD3G"], ["ABCD3", "CD3G", "CD3E", "CD3"]
    assert list(matching(names, "", genes)) == [0, 1, 2]
    found = [[*names, *genes][index] for index in matching(names, "cd3", genes)]
    assert found == ["CD3", "cd3_score", "CD3G", "CD3E", "ABCD3"]


@pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::UserWarning")
def test_genes_are_searched_and_put_to_use(display, tmp_path):
    random = np.random.default_rng(0)
    with pd.option_context("future.infer_string", False):
        genes = pd.DataFrame(index=[f"G{number}" for number in range(30_000)])
        cells = anndata.AnnData(
            random.random((20, 30_000), "f4"), var=genes, obsm={"X_umap": random.random((20, 3))}
        )
        cells.write_h5ad(tmp_path / "cells.h5ad")
    words = ["scatter", "cells.h5ad", "--resolution", "1280x720", "--no-antialias"]
    with App(display, tmp_path, words) as app:
        assert not any(name.startswith("column G") for name in app.seen["drawn"])
        app.press("size")
        app.do("type", "g2999")
        app.keys("Return")
        app.type_into("search columns", "g12345")
        app.press("column G12345", "Use for colour")
        scene = app.world().scenes[0]
        assert (scene.size, scene.color) == ("G2999", "G12345")
