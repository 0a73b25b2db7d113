"""What holds for every display."""

import json

import numpy as np
import pytest
from PIL import Image

import scatterworld as sw
from scatterworld.drawing.framing import framed
from scatterworld.drawing.outlines import rows_within
from scatterworld.engine.navigation.view import View
from scatterworld.engine.render import boards
from support import UNIT_BOX, blobs, run
from support.boards import PRIMARIES, crop, drawn

TABLE = blobs(3000) | {"day": np.datetime64("2020-01-01") + np.arange(3000) // 40}
SCENES = {
    "histograms": sw.Histograms(x="x", y="y", z="z"),
    "jigsaw": sw.Jigsaw(columns=[*"xy"]),
    "mosaic": sw.Mosaic(columns=[*"xyz"]),
    "matrix": sw.Matrix(columns=[*"xyz"], bins=30),
    "calendar": sw.Calendar(date="day", events="kind"),
    "lens": sw.Lens(columns=["x", "y", "kind"], sort="x"),
}
every = pytest.mark.parametrize("name", SCENES)


@pytest.mark.slow
@every
def test_it_shows_a_selection_beside_a_cloud_in_stereo_and_reopens(name, tmp_path):
    world = sw.World(TABLE, sw.Scatter(**UNIT_BOX), SCENES[name], resolution=(640, 360), guides=False)
    with sw.Renderer(world, antialias=False) as renderer:
        camera = renderer.camera
        plain = renderer.draw(camera)
        renderer.world = world = world.replace(select="x > 0")
        changed = (renderer.draw(camera) != plain).any(axis=2)
        assert changed[:, :280].sum() > 500 and changed[:, 360:].sum() > 500
        renderer.world = world.replace(stereo="side-by-side", resolution=(1280, 360))
        left, right = np.split(renderer.draw(camera), 2, axis=1)
        assert min(eye[:, 360:].std() for eye in (left, right)) > 10 and (left != right).any()
    world.save(tmp_path / "w.toml")
    assert sw.World.open(tmp_path / "w.toml").report() == world.report()


@every
def test_a_brush_takes_the_rows_that_lie_under_it(name):
    world = sw.World(TABLE, SCENES[name], resolution=(800, 600))
    assembly = world.assembly().with_boards(world.settings, (800, 600))
    view, board = View.of(framed(world), (800, 600)), assembly.placed_boards[0].board
    places = board.places(np.arange(3000))
    (left, top), (right, bottom) = (
        np.quantile(places, 0.2, axis=0) - 0.7,
        np.quantile(places, 0.6, axis=0) + 0.7,
    )
    left, right = left - 2, right + 2
    rows = rows_within(assembly, view, [(left, top), (right, top), (right, bottom), (left, bottom)], 3000)
    inside = np.minimum(places - (left, top), (right, bottom) - places).min(axis=1)
    assert rows[inside > 2].all() and rows.sum() > 100 and not rows[inside < -5].any()


@every
def test_the_sound_follows_the_selection(name):
    world = sw.World(TABLE, SCENES[name], sound="group", select='"group" = 1', seconds=1)
    assert set(TABLE["group"][world.assembly().sound.sources.row_index.rows]) == {1}


@pytest.mark.slow
def test_a_new_palette_support_or_brush_uploads_almost_nothing(monkeypatch):
    sent, real = [], boards.write_list
    monkeypatch.setattr(boards, "write_list", lambda to, array: (sent.append(array.nbytes), real(to, array)))

    def uploads(first, *others):
        with sw.Renderer(first, (800, 600)) as renderer:
            pictures, sizes = set(), []
            for renderer.world in first, *others:
                sent.clear()
                pictures.add(renderer.draw().tobytes())
                sizes.append(sum(sent))
        assert len(pictures) == len(sizes)
        return sizes

    scene, table = sw.Matrix(columns=[*"xyz"]), sw.load(TABLE)
    changes = {"palette": "magma"}, {"power": 1}, {"rise": 0.1}
    whole, *small = uploads(sw.World(table, scene), *(sw.World(table, scene.replace(**c)) for c in changes))
    assert whole > 400_000 and max(small) < 1200
    scene, bare = SCENES["histograms"], {"guides": False}
    lighter = sw.World(table, scene.replace(show_support="lightness"), **bare)
    whole, support, brush = uploads(
        sw.World(table, scene, **bare), lighter, lighter.replace(select="u < 0.5")
    )
    assert support < 100 and brush < whole / 3


def test_cells_rise_by_their_support_and_are_picked_where_they_stand():
    table = {"x": [0.0] * 40 + [1.0] * 10, "y": [0.0] * 50, "z": [0.0] * 40 + [1.0] * 10}
    scene = sw.Histograms(
        x="x", y="y", z="z", x_bins=2, y_edges=[-1, 1], z_bins=2, palette=PRIMARIES[:2], rise=0.4
    )
    world = sw.World(table, scene, guides=False, background="black", antialias=False)
    with sw.Renderer(world, (400, 400)) as renderer:
        image = renderer.draw(sw.Camera((0, -60, 0.4), (0, 0, 0.4), up=(0, 0, 1), fov=2.5))
        red, green = (np.argwhere((image[..., c] > 60) & (image[..., 1 - c] < 5)) for c in (0, 1))
        assert np.ptp(red[:, 0]) / np.ptp(green[:, 0]) == pytest.approx(4, rel=0.08)
        assert renderer.rows_inside(*red.mean(axis=0)[::-1]).tolist() == list(range(40))


def test_zooming_enlarges_pixels_without_blending_them():
    scene = sw.Histograms(x="x", y="y", z="z", cell=6, palette=PRIMARIES)
    image, report = drawn(TABLE, scene, guides=False)
    world = sw.World(TABLE, scene, resolution=(800, 600), background="black", guides=False)
    with sw.Renderer(world) as renderer:
        near = renderer.draw(sw.Camera((0, 0, renderer.camera.position[2] / 4)))
    assert (near == np.kron(crop(image, (300, 225, 200, 150)), np.ones((4, 4, 1)))).all() and report["cells"]


@pytest.mark.process
def test_opengl_33_draws_the_same(tmp_path):
    sw.World(TABLE, *SCENES.values(), select="u < 0.4", resolution=(900, 600)).save(
        *(tmp_path / n for n in ("w.toml", "a.png"))
    )
    old = {"MESA_GL_VERSION_OVERRIDE": "3.3", "MESA_GLSL_VERSION_OVERRIDE": "330"}
    assert run("open", "w.toml", "-o", "b.png", "-o", "b.json", cwd=tmp_path, **old).returncode == 0
    assert np.array_equal(*(Image.open(tmp_path / name) for name in ("a.png", "b.png")))
    assert len(json.loads((tmp_path / "b.json").read_text())["scenes"]) == 6


def awkward(kind):
    rows = {"none": 0, "one": 1}.get(kind, 700)
    table = {name: values[:rows].copy() for name, values in TABLE.items()}
    for name in "x", "z", "kind":
        if kind == "constant":
            table[name] = np.full(rows, 3.5)
        elif kind in ("gaps", "absent"):
            table[name] = np.where(np.arange(rows) % 3 * (kind == "gaps"), table[name], np.nan)
        elif kind == "huge":
            table[name] = table[name] / 6 * 1.7e308
        elif kind == "classes":
            table[name] = [f"a class with a rather long name, number {row % 400}" for row in range(rows)]
    return table


@every
@pytest.mark.parametrize("kind", ["none", "one", "constant", "gaps", "absent", "huge", "classes"])
@pytest.mark.filterwarnings("error")
def test_awkward_tables_give_a_picture(name, kind):
    image, report = drawn(awkward(kind), SCENES[name], (480, 320), select="u < 0.5")
    assert image.any() and json.dumps(report, allow_nan=False)


@pytest.mark.slow
@pytest.mark.parametrize("kind", [sw.Mosaic, sw.Matrix, sw.Lens])
def test_hundreds_of_columns_are_cut_down_aloud_or_refused(kind, caplog):
    table = sw.load({f"c{i}": column for i, column in enumerate(np.random.default_rng(0).random((300, 40)))})
    assert drawn(table, kind())[0].any() and "--columns chooses others" in caplog.text
    with pytest.raises(sw.ScatterworldError, match="give other --columns"):
        sw.World(table, kind(columns=table.names))
