"""Keeping, naming, combining, comparing and exporting subsets with the mouse, in the real window."""

import numpy as np
import pandas as pd

import scatterworld as sw
from support import blobs
from support.desktop import App

TABLE = blobs(600)
EAST = np.asarray(TABLE["x"] > np.median(TABLE["x"]))


def red_pixels(app):
    """How many pixels of the picture are strongly red."""
    picture = app.screen((1280, 1000))[:, app.seen["area"][0] :].astype(int)
    return np.count_nonzero(picture[..., 0] > picture[..., 1:].max(axis=2) + 90)


def test_subsets_are_kept_named_combined_compared_exported_and_undone(display, tmp_path):
    sw.World(TABLE).save(tmp_path / "t.parquet")
    words = ["scatter", "t.parquet", "--x", "x", "--y", "y", "--z", "z", "--glyph-color", "grey"]
    with App(display, tmp_path, [*words, "--no-antialias", "--resolution", "1280x1000"]) as app:

        def click(*labels):
            for label in labels:
                app.click(*app.widget(label))

        def subsets():
            return {each.name: each for each in app.world().rows.subsets}

        app.keys("b")
        app.drag(app.pane(0, 0.1, 0.1), app.pane(0, 0.3, 0.5), app.pane(0, 0.55, 0.9))
        boxed = app.world().selected()
        red = red_pixels(app)  # of the corner gizmo
        assert 0 < boxed.sum() < len(boxed)
        app.keys("n")
        assert red_pixels(app) > red + 500 and f"{boxed.sum():,}" in app.seen["text"]

        app.keys("x", "Return")  # the name has the keyboard
        assert "there is a column called x already" in app.seen["text"]
        app.type_into("subset name", "box")  # after the refused entry, which is still there
        assert list(subsets()) == ["xbox"]

        click("New…")
        app.do("type", "east")
        app.type_into("subset condition", f"{np.median(TABLE['x'])} <")
        assert any("ends too soon" in text for text in app.seen["text"]) and list(subsets()) == ["xbox"]
        click("subset condition")
        app.keys("End", "x", "Return")
        click("Subtract", "xbox")
        assert (subsets()["east_not_xbox"].rows == (EAST & ~boxed)).all()

        click("Select")
        assert (app.world().selected() == (EAST & ~boxed)).all()
        click("Delete", "Compare", "east")
        assert list(subsets()) == ["xbox", "east"]
        assert "Difference" in app.seen["text"]
        assert app.seen["text"][app.seen["text"].index("50.0% of all") + 1] == "x"

        click("subsets 1.0: xbox")  # in the legend
        assert (app.world().selected() == boxed).all()
        click("subsets 1.0: xbox")
        click("show xbox")
        assert not subsets()["xbox"].shown and red_pixels(app) < red + 50
        app.keys("ctrl+z")
        assert subsets()["xbox"].shown
        app.world().save(tmp_path / "labels.csv")
        assert (pd.read_csv(tmp_path / "labels.csv").xbox == boxed).all()
