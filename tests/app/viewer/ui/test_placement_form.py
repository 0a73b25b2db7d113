"""Adding, changing and removing an embedding and places in the sky, as edits and in the real window."""

import numpy as np

import scatterworld as sw
from scatterworld.engine.mining import embedding
from scatterworld.viewer.editing.formula_edits import without_formula
from scatterworld.viewer.editing.placement_edits import uses_of_placement, with_placement, without_placement
from support.desktop import App

_RANDOM = np.random.default_rng(0)
TABLE = {"ra": _RANDOM.uniform(0, 360, 99), "dec": _RANDOM.uniform(-90, 90, 99)}
TABLE |= {f"d{i}": _RANDOM.normal(size=99) for i in range(4)}


def test_what_names_an_embedding_follows_it_or_goes_with_it(monkeypatch):
    monkeypatch.setattr(embedding, "umap_coordinates", lambda matrix, _: matrix[:, :3])
    monkeypatch.setattr(embedding, "require_extra", lambda _: None)
    scene = sw.Scatter(x="PC1", y="ra", z="dec", color="far")
    world = sw.World(TABLE, scene, embed="d?", derive={"far": "abs(PC2)"}, where="PC3 > 0")
    changed = with_placement("embed", {"embed": ("d?",), "embed_method": "umap"}, False, world)
    assert (changed.scenes[0].x, changed.settings.where) == ("UMAP1", "UMAP3 > 0")
    np.testing.assert_allclose(changed.cells("far"), np.abs(TABLE["d1"] - TABLE["d1"].mean()), atol=1e-6)
    assert {"scatter's x", "the column far", "the filter"} <= set(uses_of_placement("embed", world))
    removed = without_placement("embed", world)
    assert removed.rows.held.names == list(TABLE) and removed.settings.where is None


def test_removing_a_formula_that_the_sky_uses_removes_the_sky():
    scene = sw.Scatter(x="d0", y="d1", z="d2")
    world = sw.World(TABLE, scene, derive={"east": "ra + 1", "far": "abs(d3)"}, sky=["east", "dec", "far"])
    assert without_formula("east", world).settings.sky == ()


def test_the_panel_puts_components_and_the_sky_on_the_axes(display, tmp_path):
    sw.World(TABLE).save(tmp_path / "t.parquet")
    words = ["scatter", "t.parquet", "--x", "d0", "--y", "d1", "--z", "d2", "--resolution", "700x1000"]
    with App(display, tmp_path, [*words, "--no-antialias"]) as app:
        app.press("Embed…")
        app.type_into("text", "d0..d9")
        assert any("no column 'd9'" in text for text in app.seen["text"])
        app.type_into("text", "d0..d3")
        assert (app.world().settings.embed, app.world().scenes[0].x) == (("d0..d3",), "PC1")
        app.press("Sky…")
        app.press("Add##placement", "×##remove embed")
        world = app.world()
        assert (world.settings.sky, world.settings.embed) == (("ra", "dec"), ())
        assert (world.scenes[0].z, world.scenes[0].up_axis) == ("sky_z", "z")
