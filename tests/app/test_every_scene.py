"""Every scene, from its stored world file of format 1, through every output and every degenerate table."""

import gc
import json
import os
import shutil
import tomllib
from pathlib import Path

import av
import numpy as np
import pandas as pd
import pytest
from PIL import Image

import scatterworld as sw
from scatterworld.demo import DEMOS
from scatterworld.drawing.framing import framed
from scatterworld.engine.navigation.view import View
from scatterworld.io.worldfile import contents_of
from scatterworld.scenes.catalog import BUILT_IN
from scatterworld.viewer.editing.session import Session
from support import STORED, picture

FOLDER = STORED / "scenes"
THINGS = pd.read_csv(FOLDER / "things.csv", parse_dates=["time"])
DEGENERATE = {
    "constant": THINGS.assign(x=1.0, y=1.0, z=1.0, u=0.5),
    "one row": THINGS[:1],
    "no rows": THINGS[:0],
    "gaps": THINGS.assign(
        x=THINGS["x"].mask(THINGS.index % 4 == 0, np.inf),
        y=THINGS["y"].mask(THINGS.index % 5 == 0),
        kind=THINGS["kind"].mask(THINGS.index % 7 == 0),
    ),
    "far away": THINGS.assign(x=5e6 + THINGS["x"] / 100, y=THINGS["y"] * 1e300, z=THINGS["z"] * 1e-300),
    "whole": THINGS.assign(
        x=THINGS["x"].abs().astype("uint8"), y=THINGS["y"].astype("int64"), z=THINGS["z"] > 0
    ),
}
NEED_ROWS = {"segments", "clusters", "tree", "hyperplanes", "itemsets", "lens", "density"}
ROUNDS, STEPS = int(os.environ.get("SCATTERWORLD_SOAK", 3)), 5
SMALL = {"resolution": (320, 200), "antialias": False, "guides": False}
every = pytest.mark.parametrize("name", BUILT_IN)


def opened(name, **changes):
    """A scene's stored world, small, and with no legends, whose colours could pass for its marks."""
    world = sw.World.open(FOLDER / f"{name}.toml")
    if name == "lens":  # whose bars are otherwise grey
        world = world.replace(scenes=world.scenes[0].replace(color="kind"))
    return world.replace(**SMALL, **changes)


def marks(image):
    """How many pixels have a hue. Axes, grids and text are grey, so these are all a scene's marks."""
    return int(np.count_nonzero(np.ptp(image, axis=2) > 40))


@pytest.mark.parametrize("scene", [sw.Scatter(x="x", y="y", z="z"), sw.Parallel(columns=["x", "y"])])
def test_axes_alone_do_not_pass_for_marks(scene):
    image = picture(sw.World(THINGS, scene, where="u > 1"), None)
    assert image.std() > 5 and marks(image) == 0


@pytest.mark.slow
@every
def test_the_marks_follow_the_rows(name):
    with sw.Renderer(opened(name)) as renderer:
        whole = renderer.draw()
        renderer.world = opened(name, where="id % 7 > 1 AND u < 0.8")
        fewer = renderer.draw()
    changed = (whole != fewer).any(axis=2)
    assert marks(whole) > 80 and marks(np.where(changed[..., None], whole, 0)) > 15


@pytest.mark.slow
@every
def test_a_stored_world_opens_whole_and_makes_every_output(name, tmp_path):
    stored, now = (
        tomllib.loads((FOLDER / f"{name}.toml").read_text()),
        contents_of(sw.World.open(FOLDER / f"{name}.toml")),
    )
    for before, after in (stored["world"], now["world"]), (stored["scenes"][0], now["scenes"][0]):
        assert {
            key: Path(after[key]).name if key in ("edges", "taxonomy") else after[key] for key in before
        } == before
    world = opened(name, flight="orbit", seconds=1, fps=3)
    world.save(*(tmp_path / f"w.{suffix}" for suffix in ("png", "mp4", "json", "toml")))
    with av.open(tmp_path / "w.mp4") as film:
        frames = [frame.to_ndarray(format="rgb24") for frame in film.decode(video=0)]
    still = np.asarray(Image.open(tmp_path / "w.png"))
    assert len(frames) == 3 and marks(still) > 80
    assert marks(frames[0]) > marks(still) / 4  # the encoder blurs the hues of small marks
    shutil.copytree(tmp_path, moved := tmp_path.with_name(tmp_path.name + "-moved"))
    assert json.loads(json.dumps(sw.World.open(moved / "w.toml").report())) == json.loads(
        (tmp_path / "w.json").read_text()
    )
    aslant = sw.Camera(position=(2, 1, 3.5))
    with sw.Renderer(opened(name, stereo="side-by-side", camera=aslant)) as renderer:
        left, right = np.split(renderer.draw(), 2, axis=1)
        renderer.world = opened(name, rig="cave4")
        assert marks(left) > 20 < marks(right) and (left != right).any() and marks(renderer.draw()) > 5
    assert name in DEMOS


@pytest.mark.slow
@every
def test_degenerate_tables_are_drawn_and_heard_or_refused_by_name(name):
    scene = opened(name).scenes[0]
    with sw.Renderer(opened(name)) as renderer:
        for case, table in DEGENERATE.items():
            try:
                world = sw.World(table, scene, sound="u", seconds=0.2, **SMALL)
                json.dumps(world.report(), allow_nan=False)
            except sw.ScatterworldError:
                assert (name in NEED_ROWS and case in ("one row", "no rows")) or (
                    (case, name) in (("whole", "clusters"), ("whole", "hyperplanes"), ("constant", "density"))
                ), case
                continue
            renderer.world = world
            renderer.draw()
            renderer.world = world.replace(sound=None)  # whose white rings would hide a lone glyph
            # A matrix has no density to draw of columns that each hold one value.
            blank = case == "no rows" or (name == "matrix" and case in ("constant", "one row"))
            assert (marks(renderer.draw()) == 0) if blank else (marks(renderer.draw()) > 10), case


@pytest.mark.slow
def test_a_soak_of_random_interactions_has_no_error_and_no_growth(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    random, size, worlds = (
        np.random.default_rng(0),
        (480, 320),
        [opened(name).replace(resolution=None, guides=True) for name in BUILT_IN],
    )

    def interact(session, renderer):
        world, (start, end) = session.world, random.random((2, 2)) * size
        renderer.world, view = world, View.of(framed(world.replace(resolution=size)), size)
        renderer.draw(budget_ms=20)
        found, actions = (
            renderer.frames.picked(*start),
            [*session.actions().values(), session.undo, session.redo],
        )
        specs = [spec for spec in world.scenes[0].specs() if spec.choices or spec.kind in ("flag", "column")]
        spec, roll = specs[random.integers(len(specs))], random.integers(5)
        if roll == 0:
            session.select_within(view, [start, (start[0], end[1]), end, (end[0], start[1])], "add")
        elif roll == 1:
            actions[random.integers(len(actions))]()
        elif roll == 2:
            choices = spec.choices or (
                (True, False) if spec.kind == "flag" else (None, *world.rows.held.names)
            )
            session.set_option(0, spec.name, choices[random.integers(len(choices))])
        elif roll == 3 and found.board:
            session.drag(found.board, view.eye, view.ray(*end), "replace")
        else:
            session.click(found, "replace")
        session.finish()
        return session.world is not world

    with sw.Renderer(worlds[0], size) as renderer:
        sizes, changes = [], 0
        for _ in range(ROUNDS):
            for world in worlds:
                session = Session(world, lambda: None)
                session.visible = lambda: renderer.frames.assembly
                changes += sum(interact(session, renderer) for _ in range(STEPS))
                session.close()
            gc.collect()
            sizes.append(len(gc.get_objects()))
    assert changes > ROUNDS * STEPS * len(worlds) / 3 and sizes[-1] < 1.03 * sizes[-2]
