import re
import subprocess
import sys

import pytest
from PIL import Image

import scatterworld as sw
from scatterworld.engine.devices.rigs.loader import load_trackers
from scatterworld.scenes.catalog import BUILT_IN
from support import ROOT, blobs
from support.manual import block


@pytest.mark.process
def test_the_options_page_is_current():
    made = subprocess.run(
        [sys.executable, ROOT / "scripts/options_page.py"], capture_output=True, text=True, check=True
    )
    assert made.stdout == (ROOT / "docs/options.md").read_text(encoding="utf-8")


@pytest.mark.slow
def test_the_python_example_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(block("python.md", "python"), names := {})
    assert names["image"].shape == (720, 1280, 3)
    assert sw.World.open("world.toml").report()["selected"] == 2


def test_the_stages_example_runs():
    exec(block("surfaces.md", "python"), names := {})
    assert 0.49 < names["mesh"].contains(names["points"]).mean() < 0.51


def test_the_world_file_example_opens(tmp_path):
    columns = dict(zip(("Elevation", "Slope", "Aspect", "_", "Cover_Type"), blobs(50).values(), strict=False))
    sw.World(columns).save(tmp_path / "covertype.parquet")
    (tmp_path / "w.toml").write_text(block("files.md", "toml"))
    assert sw.World.open(tmp_path / "w.toml").report()["selected"] == (columns["Cover_Type"] == 4).sum()


def test_the_rig_and_tracker_examples_open(tmp_path):
    for page in "rigs", "tracking":
        (tmp_path / f"{page}.toml").write_text(block(f"{page}.md", "toml"))
    views = sw.World(blobs(50), rig=tmp_path / "rigs.toml").report()["views"]
    assert [view["screen"] for view in views] == ["front", "front", "floor", "floor"]
    assert load_trackers(str(tmp_path / "tracking.toml"))[0].axes == "x z -y"


@pytest.mark.slow
def test_the_flight_example_is_filmed(tmp_path):
    (tmp_path / "flight.toml").write_text(block("films.md", "toml"))
    table = blobs(500) | {"Cover_Type": blobs(500)["kind"]}
    sw.World(table, flight=tmp_path / "flight.toml", resolution=(64, 48), fps=0.5).save(tmp_path / "a.gif")
    assert Image.open(tmp_path / "a.gif").n_frames > 4


@pytest.mark.process
def test_the_orbit_example_runs(tmp_path):
    subprocess.run([sys.executable, ROOT / "examples/orbit.py"], cwd=tmp_path, check=True)
    assert len({path.read_bytes() for path in tmp_path.glob("*.png")}) == 4


def test_the_gallery_has_every_scene():
    assert re.findall(r"^## (.*)", (ROOT / "docs/gallery.md").read_text(encoding="utf-8"), re.M) == [
        *BUILT_IN
    ]


def test_every_link_leads_somewhere():
    pages = [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]
    links = [
        page.parent / link
        for page in pages
        for link in re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text(encoding="utf-8"))
    ]
    assert len(links) > 10
    assert [link for link in links if not link.exists()] == []
