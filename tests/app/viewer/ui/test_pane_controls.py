"""Arranging panes and moving in them, in the real window."""

import numpy as np

import scatterworld as sw
from support import blobs, picture
from support.desktop import App

TABLE = blobs(500)
WORDS = ["scatter", "t.parquet", "--resolution", "1280x720", "--no-antialias"]


def test_panes_are_resized_swapped_maximised_hidden_and_closed_and_all_is_undone(display, tmp_path):
    sw.World(TABLE).save(tmp_path / "t.parquet")
    with App(display, tmp_path, [*WORDS, "--beside", "matrix", "radviz"]) as app:

        def on_bar(scene, label):
            app.do("mousemove", *app.pane(scene, 0.5, 0.6))
            app.settle()
            return app.widget(label)

        first, area = app.seen["panes"], app.seen["area"]
        x, y = app.pane(1, 0, 0.5)
        app.drag((x, y), (x - 40, y), (x - 100, y + 9))
        wider = app.seen["panes"]
        assert [wider[scene][2] - first[scene][2] for scene in "012"] == [-100, 100, 100]

        app.drag(on_bar(1, "2: matrix"), app.pane(1), app.pane(0))
        assert app.seen["panes"] == {"0": wider["1"], "1": wider["0"], "2": wider["2"]}
        app.click(*on_bar(2, "Maximise"))
        assert app.seen["panes"] == {"2": area}
        app.keys("m")
        app.click(*on_bar(0, "Hide"))
        assert set(app.seen["panes"]) == {"1", "2"}
        saved = app.world().replace(resolution=area[2:]).report()["panes"]
        assert [pane["viewport"][2:] for pane in saved] == [app.seen["panes"][i][2:] for i in "12"]
        app.click(*on_bar(2, "Close"))
        assert [scene.name for scene in app.world().scenes] == ["scatter", "matrix"]

        app.keys(*["ctrl+z"] * 5)
        assert app.seen["panes"] == wider
        app.keys("ctrl+z")
        assert app.seen["panes"] == first


def test_each_pane_has_its_own_camera_and_its_own_brush(display, tmp_path):
    sw.World(TABLE).save(tmp_path / "t.parquet")
    with App(display, tmp_path, [*WORDS, "--beside", "parallel", "radviz"]) as app:
        app.keys("Tab")
        before, screen = app.world(), app.screen((1280, 720))
        app.drag(app.pane(0), app.pane(0, 0.7), app.pane(0, 0.9))
        app.do("mousemove", 3, 3)
        app.settle()
        turned = app.world()
        assert turned.camera != before.camera and turned.settings.pane_cameras is None
        assert np.array_equal(app.screen((1280, 720))[:600, 650:], screen[:600, 650:])

        report, (left, top, _, _) = turned.report()["scenes"][1], app.seen["panes"]["1"]
        x, high, low = (
            round(left + report["xs"][0]),
            round(top + report["top"]),
            round(top + report["bottom"]),
        )
        app.drag((x, high + 2), (x, high + 30), (x, (high + low) // 2))
        assert 0 < app.world().selected().sum() < 500 and "BETWEEN" in app.world().settings.select
        app.keys("b")
        app.drag(app.pane(2, 0.03, 0.2), app.pane(2, 0.2, 0.5), app.pane(2, 0.4, 0.97))
        assert 0 < app.world().selected().sum() < 500 and app.world().settings.picked
        app.keys("Escape", "o")

        app.do("mousemove", *app.pane(2, 0.3), "click", 4, "click", 4)
        app.drag(app.pane(2), app.pane(2, 0.6), app.pane(2, 0.7, 0.7), button=2)
        app.do("mousemove", 3, 3)
        zoomed = app.world()
        ((scene, camera),) = zoomed.settings.cameras_by_pane.items()
        assert (scene, zoomed.camera) == (2, turned.camera)
        assert camera.distance < 2 and camera.position[:2] == camera.target[:2]
        assert np.array_equal(app.screenshot(), picture(zoomed, None, None))
        app.keys("r")
        assert app.world().settings.pane_cameras is None
