"""Where subsets meet filters, formulas, samples and stored worlds."""

import pytest

import scatterworld as sw
from scatterworld.cli.main import main
from scatterworld.viewer.editing.selection import with_selection
from scatterworld.viewer.editing.subset_edits import with_selection_kept
from support import STORED, blobs, lit, picture

TABLE = blobs(200)


@pytest.mark.parametrize("scene", [sw.Histograms(x="x", y="y", z="z"), sw.Mosaic()])
def test_a_display_with_subsets_is_drawn_when_no_row_is_kept(scene):
    world = sw.World(TABLE, scene, subset=["high=u > 0.5"], where="u > 2", background="black")
    assert lit(picture(world, None)).any() and world.report()["rows"] == 0


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"subset": ["a=random() < 0.5"]}, "in the subset a: it is random"),
        ({"subset": ["a=u > 0.5"], "derive": ["b=a"]}, "formula b: it cannot name the subset a"),
    ],
)
def test_what_cannot_be_is_named(options, cause):
    with pytest.raises(sw.ScatterworldError, match=cause):
        sw.World(TABLE, **options)


@pytest.mark.slow
def test_a_sampled_table_says_what_its_subsets_cannot_do(tmp_path, caplog):
    sw.World(TABLE).save(tmp_path / "t.parquet")
    world = sw.World(sw.load(tmp_path / "t.parquet", sample=50), sw.Scatter(x="x", y="y", z="z"))
    with pytest.raises(sw.ScatterworldError, match="sampled table cannot name the subset a"):
        world.replace(subset=["a=u > 0.5"], where="a")
    with_selection_kept(with_selection(world, [1, 2], "replace", None)).save(tmp_path / "out.csv")
    assert "only rows of the sample can be true in subset_1" in caplog.text


@pytest.mark.slow
def test_flags_join_a_stored_worlds_subsets_and_formulas(tmp_path):
    words = "--derive", "twice=2 * reach", "--subset", "low=twice < 1", "HIGH=u > 0.9"
    assert main(["open", str(STORED / "format-2.toml"), *words, "-o", str(tmp_path / "w.toml")]) == 0
    settings = sw.World.open(tmp_path / "w.toml").settings
    assert settings.subset == ("HIGH=u > 0.9", "near=reach < 2", "both=high AND near", "low=twice < 1")
    assert [formula.name for formula in settings.formulas] == ["reach", "twice"]
