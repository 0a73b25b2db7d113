"""A table that is read in parts gives the numbers that it gives in memory, here and on a cluster."""

import os
import signal
import threading

import distributed
import duckdb
import numpy as np
import pandas as pd
import pytest

import scatterworld as sw
from scatterworld.drawing.framing import framed
from scatterworld.engine.data.large import dask_workers, parts
from scatterworld.engine.navigation.view import View
from scatterworld.viewer.editing.session import Session
from support import blobs
from support.desktop import eventually

pytestmark = pytest.mark.slow

ROWS = 30_000
SCENES = [
    sw.Matrix(columns=["x", "y", "kind", "word"], bins=30, brushes=["u < 0.2"]),
    sw.Histograms(x="x", y="word", z="group", x_bins=9, columns=[*"xyz"]),
    sw.Mosaic(columns=["x", "y", "word", "kind"], x="x", y="word"),
    sw.Calendar(date="day", events=["word", "kind"], pattern="longest-streak"),
]
FILTERS = {"where": "z > -0.3", "select": "x + y > 0"}


def write(folder, rows, files=3):
    frame = pd.DataFrame(blobs(rows))
    frame["day"] = np.datetime64("2020-01-01") + np.arange(rows) * 90 // rows
    frame["word"] = np.where(np.arange(rows) == rows - 5, "rare", np.array([*"abc"])[frame["group"]])
    frame.loc[::11, "y"] = np.nan
    folder.mkdir(exist_ok=True)
    for index in range(files):
        frame[index * rows // files : (index + 1) * rows // files].to_parquet(folder / f"{index}.parquet")
    return frame


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    write(path := tmp_path_factory.mktemp("large"), ROWS)
    return path


@pytest.fixture(autouse=True)
def small_parts(monkeypatch):
    monkeypatch.setattr(parts, "PART_ROWS", 6000)


def numbers(table, scene):
    report = sw.World(table, scene, **FILTERS).report()
    correlation = np.array(report.pop("correlation", []), float).round(4)
    return {key: value for key, value in report.items() if key not in ("sample", "triples")}, str(correlation)


@pytest.mark.parametrize("scene", SCENES, ids=lambda scene: scene.name)
def test_counts_cover_every_row(folder, scene):
    assert numbers(sw.load(folder, sample=500), scene) == numbers(sw.load(folder), scene)


def test_a_density_is_that_of_every_row(folder):
    scene = sw.Density(
        x="x", y="z", z="u", by="group", levels=[0.5], grid=32, bandwidth=[0.1], z_range=(0, 1)
    )
    worlds = [
        sw.World(sw.load(folder, sample=n), scene, sw.Scatter(x="x", y="z", z="u", z_range=(0, 1)))
        for n in (1500, None)
    ]
    for own in zip(*(world.assembly().enclosures for world in worlds), strict=True):
        sampled, whole = (each.contour.estimate.density for each in own)
        values = [
            each.at(whole.origin + whole.spacing * np.argwhere(whole.values > whole.values.max() / 5))
            * each.pdf_scale
            for each in (sampled, whole)
        ]
        assert np.abs(values[0] / values[1] - 1).mean() < 0.025


def test_scatter_shows_a_stated_and_fair_sample_with_true_row_numbers(folder, caplog):
    frame, table = pd.read_parquet(folder), sw.load(folder, sample=3000)
    world = sw.World(table, sw.Scatter(x="x", y="z", z="u", glyph_size=0.1), resolution=(300, 200))
    assert world.report()["sample"] == {"rows": 3000, "of": ROWS}
    assert "3,000 of 30,000 rows" in caplog.text
    assert np.abs(np.histogram(world.rows.held.numbers, 10, (0, ROWS))[0] - 300).max() < 60
    with sw.Renderer(world) as renderer:
        row = renderer.pick(130, 100)
    assert row in world.rows.held.numbers and float(table.row(row)["u"]) == frame["u"][row]
    assert table.describe() == sw.load(folder).describe()
    few = world.replace(where="u < 0.01").report()
    assert "sample" not in few and few["drawn"] == (frame["u"] < 0.01).sum()


@pytest.mark.parametrize("scene", SCENES, ids=lambda scene: scene.name)
def test_a_brush_reaches_the_rows_beyond_the_sample(folder, scene, tmp_path):
    found = []
    for sample in 500, None:
        session = Session(sw.World(sw.load(folder, sample=sample), scene, guides=False), lambda: None)
        session.visible = lambda own=session: own.world.assembly().with_boards(own.world.settings, (900, 600))
        view = View.of(framed(session.world), (900, 600))
        for (left, right), combine in ((200, 400), "replace"), ((480, 560), "add"), ((290, 340), "subtract"):
            session.select_within(view, [(left, 100), (right, 100), (right, 400), (left, 400)], combine)
            session.finish()
        session.close()
        session.world.save(tmp_path / "w.toml", tmp_path / "rows.csv")
        found.append(
            (sw.World.open(tmp_path / "w.toml").selected().tolist(), (tmp_path / "rows.csv").read_text())
        )
    assert found[0] == found[1] and 500 < sum(found[0][0]) < ROWS


def test_a_condition_across_rows_is_refused(folder):
    with pytest.raises(sw.ScatterworldError, match="read in parts"):
        sw.World(sw.load(folder, sample=100), where="x > avg(x) OVER ()")


@pytest.fixture(scope="module")
def dask():
    options = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
    }
    with distributed.LocalCluster(**options) as own, distributed.Client(own, set_as_default=False) as client:
        yield client


def test_a_cluster_gives_the_same_also_when_a_worker_is_killed(folder, dask, tmp_path):
    table, local = sw.load(folder, scheduler=dask.scheduler.address), sw.load(folder)
    assert all(numbers(table, scene) == numbers(local, scene) for scene in SCENES[1:])
    victim = next(iter(dask.run(os.getpid).values()))

    def kill():
        eventually(lambda: any(dask.processing().values()))
        os.kill(victim, signal.SIGKILL)

    (killer := threading.Thread(target=kill)).start()
    assert numbers(table, SCENES[0]) == numbers(local, SCENES[0])
    killer.join()
    eventually(lambda: len(pids := dask.run(os.getpid).values()) == 2 and victim not in pids)
    world = sw.World(table, SCENES[1], guides=False)
    cell = world.report()["cells"][4]
    with sw.Renderer(world) as renderer:
        assert len(renderer.rows_inside(*np.add(cell["rect"][:2], 3))) == sum(cell["counts"])
    world.save(tmp_path / "w.toml")
    assert "scheduler" not in (tmp_path / "w.toml").read_text()
    assert sw.World.open(tmp_path / "w.toml", scheduler=dask.scheduler.address).report()["cells"][4] == cell


def test_the_bytes_moved_do_not_grow_with_the_rows(dask, tmp_path, monkeypatch):
    moved, real = [], distributed.comm.tcp.from_frames

    async def counting(frames, **options):
        moved[-1] += sum(map(len, frames))
        return await real(frames, **options)

    monkeypatch.setattr(parts, "PART_ROWS", 10**6)
    for rows in 30_000, 600_000:
        write(tmp_path / str(rows), rows)
        with monkeypatch.context() as patch:
            moved.append(0)
            patch.setattr(distributed.comm.tcp, "from_frames", counting)
            table = sw.load(tmp_path / str(rows), scheduler=dask.scheduler.address)
            assert sw.World(table, sw.Matrix(columns=[*"xyz"]), select="u < 0.5").report()["rows"] == rows
    assert 100_000 < moved[1] < 1.3 * moved[0]


def test_faults_of_a_cluster_are_named(folder, dask, tmp_path, monkeypatch):
    with pytest.raises(sw.ScatterworldError, match="no worker of"):
        sw.load(tmp_path / "absent*.parquet", scheduler=dask.scheduler.address)
    (tmp_path / "w.toml").write_text(
        f'format = 1\n[source]\npath = "{folder}"\nscheduler = "{dask.scheduler.address}"'
    )
    with pytest.raises(sw.ScatterworldError, match="cannot name a scheduler"):
        sw.World.open(tmp_path / "w.toml")
    monkeypatch.setattr(dask_workers, "PATIENCE", 2)
    with distributed.LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0") as empty:
        address = empty.scheduler_address
        with pytest.raises(sw.ScatterworldError, match="has no worker"):
            sw.load(folder, scheduler=address)
    with pytest.raises(sw.ScatterworldError, match="no Dask scheduler answers"):
        sw.load(folder, scheduler=address)


@pytest.mark.process
@pytest.mark.slow
def test_a_cluster_works_out_formulas_on_every_row(dask, tmp_path):
    for index in range(2):
        duckdb.sql(f"SELECT range + {500 * index} AS n FROM range(500)").write_parquet(
            f"{tmp_path}/{index}.parquet"
        )
    table = sw.load(tmp_path / "*.parquet", scheduler=dask.scheduler.address, sample=20)
    scene = sw.Scatter(x="n", y="twice", z="n")
    world = sw.World(table, scene, derive=["twice=2 * n"], where="twice > 100", select="twice % 500 = 0")
    assert np.flatnonzero(world.selected()).tolist() == [250, 500, 750]
    assert world.rows.held.column("twice").extent == (0, 1998)
    with pytest.raises(sw.ScatterworldError, match=r"formula bad: .*'x'"):
        world.replace(derive=["twice=2 * n", "bad=if(n = 999, 'x', '1')::INT"])
