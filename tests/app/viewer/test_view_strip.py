"""The thumbnails of other views, in the real window."""

import numpy as np

import scatterworld as sw
from support.desktop import App


def test_a_first_world_offers_pictures_of_other_views_and_a_click_is_an_edit(display, tmp_path):
    random = np.random.default_rng(0)
    table = {name: random.random(500) for name in "xyzabc"} | {
        "red": np.full(500, 255),
        "green": np.zeros(500),
    }
    sw.World(table | {"blue": np.arange(500) % 2}).save(tmp_path / "t.parquet")
    with App(display, tmp_path, ["t.parquet", "--resolution", "1100x700"]) as app:
        first, height = app.world().scenes, app.seen["area"][3]
        x, y = map(round, app.widget("Positions"))
        thumbnail = np.asarray(app.screen((1100, 700)))[y - 25 : y + 25, x - 25 : x + 25].astype(int)
        assert np.mean((thumbnail[..., 0] > 100) & (thumbnail[..., 1] < 30)) > 0.1  # its stored colours
        app.press("Principal components")
        assert app.world().scenes[0].x == "PC1"
        app.keys("ctrl+z")
        assert app.world().scenes == first
        app.press("View", "Other views")
        assert app.seen["area"][3] > height
