import numpy as np

import scatterworld as sw
from support import blobs
from support.desktop import App

TABLE = blobs(2000)


def test_a_display_is_hovered_clicked_brushed_zoomed_and_listed(display, tmp_path):
    sw.World(TABLE).save(tmp_path / "t.parquet")
    words = ["histograms", "t.parquet", "--x", "x", "--y", "y", "--z", "z", "--x-bins", 4, "--y-bins", 4]
    with App(display, tmp_path, [*words, "--resolution", "900x600"]) as app:
        app.keys("Tab")
        report = app.world().report()
        cell = max(report["cells"], key=lambda cell: sum(cell["counts"]))
        (left, top, side, _), rows = cell["rect"], sum(cell["counts"])
        app.do("mousemove", left + 9, top + 9)
        app.settle()
        assert f"{rows:,} rows" in app.seen["text"]
        app.click(left + 9, top + 9)
        assert app.world().selected().sum() == rows
        app.keys("Escape", "b")
        app.drag((left + 4, 2), (left + side - 30, 560))
        column = np.digitize(TABLE["x"], report["x"]["edges"][1:-1]) == cell["x"]
        assert (app.world().selected() == column).all()
        app.keys("t")
        assert str(np.flatnonzero(column)[1]) in app.seen["text"]
        app.keys("t", "o")
        app.do("mousemove", left + 9, top + 9, "click", 4, "click", 4)
        app.settle()
        app.drag((left + 9, top + 9), (left + 60, top + 30), (left + 109, top + 49))
        camera = app.world().camera
        assert camera.distance < 2 and camera.position[:2] == camera.target[:2]
        assert f"{rows:,} rows" in app.seen["text"]


def test_clicks_sort_a_lens_and_open_its_rows(display, tmp_path):
    sw.World(TABLE).save(tmp_path / "t.parquet")
    with App(display, tmp_path, ["lens", "t.parquet", "--resolution", "900x600"]) as app:
        app.keys("Tab")
        left, top, _, _ = app.world().report()["rects"][1]
        app.click(left + 20, top - 8)
        app.click(left + 20, top + 200)
        (lens,) = app.world().scenes
        assert lens.sort == "y" and len(lens.focus) == 2


def test_a_drag_on_an_axis_writes_a_rule_and_one_elsewhere_pans(display, tmp_path):
    sw.World(TABLE).save(tmp_path / "t.parquet")
    with App(
        display, tmp_path, ["parallel", "t.parquet", "--columns", "x", "u", "--resolution", "900x600"]
    ) as app:
        app.keys("Tab")
        before = app.world()
        report = before.report()
        x, top, bottom = (round(n) for n in (report["xs"][1], report["top"], report["bottom"]))
        app.drag((x, top + 2), (x + 30, top + 60), (x + 10, (top + bottom) // 2))
        world = app.world()
        assert world.settings.select.startswith('"u" BETWEEN 0.5') and world.camera == before.camera
        app.keys("ctrl+z")
        app.drag((x - 120, top + 2), (x - 100, top + 60), (x - 90, top + 90))
        assert app.world().settings.select is None and app.world().camera != before.camera
