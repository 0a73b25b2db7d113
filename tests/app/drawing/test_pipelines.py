"""Choosing a pipeline, and what each one picks."""

import tomllib

import numpy as np
import pandas as pd
import pytest
from PIL import Image

import scatterworld as sw
from support import FRONT, blobs, lit, placed, run
from support.gl import as_a_card

PIPELINES = "direct", "indirect", "readback"
OLD_DRIVER = {"MESA_GL_VERSION_OVERRIDE": "4.1"}


def chosen(rows=10, **options):
    with sw.Renderer(placed(blobs(rows)), (32, 32), **options) as renderer:
        renderer.draw(FRONT)
        return renderer.pipeline


def test_the_keyword_overrules_the_environment_which_overrules_auto(monkeypatch):
    monkeypatch.setenv("SCATTERWORLD_PIPELINE", "indirect")
    assert (chosen(), chosen(pipeline="direct"), chosen(culling=False)) == ("indirect", "direct", "direct")
    assert chosen(pipeline="auto") == "readback"


def test_on_a_card_auto_culls_only_a_large_cloud(monkeypatch):
    monkeypatch.delenv("SCATTERWORLD_PIPELINE", raising=False)
    with as_a_card():
        assert (chosen(1000), chosen(100_000)) == ("direct", "indirect")


def test_a_wrong_name_is_refused_with_the_right_ones(monkeypatch):
    with pytest.raises(sw.ScatterworldError, match=r"pipeline cannot be 'fast'.*direct, indirect"):
        chosen(pipeline="fast")
    with pytest.raises(sw.ScatterworldError, match="always culls"):
        chosen(pipeline="indirect", culling=False)
    monkeypatch.setenv("SCATTERWORLD_PIPELINE", "fast")
    with pytest.raises(sw.ScatterworldError, match="SCATTERWORLD_PIPELINE cannot be 'fast'"):
        chosen()


@pytest.mark.process
def test_the_flag_draws_the_same_picture_and_is_not_stored(tmp_path):
    pd.DataFrame(blobs(3000)).to_parquet(tmp_path / "t.parquet")
    for name in PIPELINES:
        words = "--pipeline", name, "--resolution", "320x240", "-o", f"{name}.png", "-o", f"{name}.toml"
        assert run("scatter", "t.parquet", *words, cwd=tmp_path).returncode == 0
    assert len({Image.open(tmp_path / f"{name}.png").tobytes() for name in PIPELINES}) == 1
    assert len({str(tomllib.loads((tmp_path / f"{name}.toml").read_text())) for name in PIPELINES}) == 1
    refused = run("scatter", "t.parquet", "--pipeline", "indirect", "-o", "x.png", cwd=tmp_path, **OLD_DRIVER)
    assert refused.returncode == 1 and "needs OpenGL 4.3" in refused.stderr and "gives 4.1" in refused.stderr
    assert not (tmp_path / "x.png").exists()


@pytest.mark.process
def test_the_doctor_says_which():
    assert "pipeline: readback (chosen by auto)" in run("doctor", SCATTERWORLD_PIPELINE="").stdout
    assert "pipeline: direct (set by" in run("doctor", SCATTERWORLD_PIPELINE="direct").stdout
    refused = run("doctor", SCATTERWORLD_PIPELINE="indirect", **OLD_DRIVER)
    assert (
        refused.returncode == 1 and "NO   pipeline: the indirect pipeline needs OpenGL 4.3" in refused.stdout
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("settings", "options"),
    [({"antialias": True, "select": "u > 0.5"}, {}), ({}, {"opacity": "group"})],
    ids=["antialiased ghosts", "part translucent"],
)
def test_every_pipeline_picks_the_same_rows(settings, options):
    world, picks = placed(blobs(3000), settings, glyph_size=0.05, **options), []
    for name in PIPELINES:
        with sw.Renderer(world, (160, 120), pipeline=name) as renderer:
            renderer.draw(FRONT)
            picks.append([renderer.pick(x, y) for x in range(30, 130, 5) for y in range(20, 100, 5)])
    assert picks[0] == picks[1] == picks[2] and len(set(picks[0])) > 80


@pytest.mark.slow
@pytest.mark.parametrize("pipeline", PIPELINES)
def test_a_pick_agrees_with_a_preview_and_with_each_stage_of_its_refinement(pipeline):
    table = blobs(60_000) | {"side": np.zeros(60_000, int)}
    table["side"][table["x"] > 0] = 1
    world = placed(table, {"antialias": True}, color="side", palette=("red", "blue"), glyph_size=0.03)
    with sw.Renderer(world, (320, 240), pipeline=pipeline) as renderer:
        renderer.draw(sw.Camera((0, 0, -5)))
        for _ in range(5000):
            image = renderer.draw(FRONT, budget_ms=2)
            for x in 140, 180:
                y = int(np.median(np.flatnonzero(lit(image)[:, x])))
                assert table["side"][renderer.pick(x, y)] == (image[y, x].argmax() == 2) == (x > 160)
            if renderer.exact:
                break
        assert renderer.exact
