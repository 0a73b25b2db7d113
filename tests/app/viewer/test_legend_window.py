"""Clicking and dragging on legends in the real window."""

import numpy as np
import pytest

import scatterworld as sw
from support import blobs
from support.desktop import App, eventually

TABLE = blobs(400)
GROUP = TABLE["group"]


def opened(display, folder, **settings):
    scenes = (
        sw.Scatter(x="x", y="y", z="z", color="u", color_range=(0, 1), shape="kind"),
        sw.Radviz(color="group"),
    )
    sw.World(TABLE, *scenes, resolution=(1280, 720), antialias=False, **settings).save(folder / "world.toml")
    return App(display, folder, ["open", "world.toml"])


def hover(app, x, y):
    app.do("mousemove", x, y)
    app.settle()


def click(app, name, holding):
    app.do("keydown", holding)
    app.click(*app.widget(name))
    app.do("keyup", holding)


def on_bar(app, place):
    left, top, _, bottom = app.seen["widgets"]["legend 1.0: bar"]
    return round(left + 12), round(bottom - 6 - place * (bottom - top - 12))


def test_keys_select_and_hide_classes_in_any_pane_and_a_bar_selects_a_range(display, tmp_path):
    with opened(display, tmp_path, where="x > -2", sound="group") as app:  # sound puts the cloud in a room
        hover(app, *app.widget("legend 2.0: 1"))
        count = np.count_nonzero(GROUP == 1)
        eventually(lambda: f"{count} rows ({count / 400:.1%})" in app.seen["text"])
        app.click(*app.widget("legend 2.0: 1"))
        click(app, "legend 2.0: 2", "shift")
        click(app, "legend 1.1: 3", "ctrl")
        assert np.array_equal(app.world().selected(), (GROUP > 0) & (TABLE["kind"] != 3))
        app.click(*app.widget("legend 2.0: 0"))
        app.click(*app.widget("legend 2.0: 0"))
        assert app.world().settings.select is None

        app.click(*app.widget("Hide 0"))
        assert np.array_equal(app.world().rows.kept, GROUP != 0)
        app.click(*app.widget("legend 2.0: 0"))
        assert app.world().settings.where == "x > -2"
        app.keys("ctrl+z")
        assert np.array_equal(app.world().rows.kept, GROUP != 0)
        app.click(*app.widget("Show all"))

        camera = app.world().camera
        app.drag(*(on_bar(app, place) for place in (0.2, 0.4, 0.6)))
        world = app.world()
        chosen = TABLE["u"][world.selected()]
        assert (chosen.min(), chosen.max()) == pytest.approx((0.2, 0.6), abs=0.03)
        assert world.camera == camera
        app.drag(*(on_bar(app, place) for place in (0.6, 0.8, 1.2)))  # the upper end, beyond the top
        assert np.array_equal(app.world().selected(), TABLE["u"] >= chosen.min())
        app.keys("ctrl+z")
        assert app.world().settings.select == world.settings.select
        app.drag(*(on_bar(app, place) for place in (0.5, 0.4, 0.3)), holding="ctrl")
        left = TABLE["u"][app.world().selected()]
        assert left.min() == chosen.min() and left.max() == chosen.max() and (abs(left - 0.4) > 0.08).all()
