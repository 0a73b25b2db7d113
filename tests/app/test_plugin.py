"""Scenes from outside: installed as packages, or registered by a program."""

import json
import shlex
import shutil
import subprocess
import sys
from typing import Literal

import numpy as np
import pytest
from PIL import Image

import scatterworld as sw
from scatterworld import plugin
from scatterworld.cli.commands import COMMANDS
from scatterworld.cli.main import main
from scatterworld.model.keyframes import WorldState
from scatterworld.model.registry import SCENES
from scatterworld.plugin import HitTarget, RowColors, Scene, SurfaceMesh, board_output, box_output, option
from scatterworld.scenes.catalog import OTHER_COMMANDS
from support import BARE, FRONT, ROOT, blobs, centre_of, headless, lit, picture, placed, run
from support.desktop import App
from support.manual import block
from support.pointing import Hand

TABLE = blobs(300)
UNIT_RANGES = [(-1, 1)] * 3


@pytest.fixture(autouse=True)
def nothing_stays_registered(monkeypatch):
    monkeypatch.setattr(SCENES, "_classes", dict(SCENES._classes))


@pytest.fixture(scope="module")
def rings(tmp_path_factory):
    """A folder for PYTHONPATH, in which pip has installed the example."""
    folder = tmp_path_factory.mktemp("rings")
    shutil.copytree(ROOT / "examples/rings", folder / "source")
    install = sys.executable, "-m", "pip", "install", "--no-deps", "--target", folder / "site"
    subprocess.run([*install, folder / "source"], check=True, capture_output=True)
    return str(folder / "site")


@pytest.fixture
def folder(tmp_path):
    columns = {"Aspect": 360 * TABLE["u"], "Cover_Type": TABLE["group"]} | {
        axis: TABLE[axis] for axis in "xyz"
    }
    sw.World(columns).save(tmp_path / "covertype.parquet")
    return tmp_path


def install(site, package, entries, source=""):
    """Write what pip would for a package of one module. Gives the environment in which it is installed."""
    (info := site / "site" / f"{package}-1.0.dist-info").mkdir(parents=True)
    (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {package}\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text("[scatterworld.scenes]\n" + "\n".join(entries))
    (site / "site" / f"{package}.py").write_text(source)
    return {"PYTHONPATH": str(site / "site")}


@pytest.mark.process
def test_the_installed_example_has_its_command_and_its_world_files(rings, folder):
    _, *words = shlex.split(block("extending.md", "sh").splitlines()[1])
    assert run(*words, "-o", "w.toml", cwd=folder, PYTHONPATH=rings).stderr.count("error") == 0
    outputs = "--resolution", "640x360", "-o", "w.png", "-o", "w.json"
    assert run("open", "w.toml", *outputs, cwd=folder, PYTHONPATH=rings).returncode == 0
    assert json.loads((folder / "w.json").read_text())["rings"] == 3
    assert len(Image.open(folder / "w.png").getcolors(1 << 24)) > 100
    assert "The value of a whole turn" in run("rings", "--help", PYTHONPATH=rings).stdout

    absent = run("open", "w.toml", "-o", "again.png", cwd=folder)
    assert absent.returncode == 1 and len(absent.stderr.splitlines()) == 1
    assert "'rings'" in absent.stderr and "install the plug-in that has it" in absent.stderr


@pytest.mark.process
def test_the_help_lists_a_plug_in_without_importing_it_or_numpy(rings):
    command = sys.executable, "-X", "importtime", "-m", "scatterworld", "--help"
    result = subprocess.run(command, capture_output=True, text=True, env=headless(PYTHONPATH=rings))
    assert "rings        a ring for each class" in result.stdout
    imported = {line.rpartition("|")[2].strip() for line in result.stderr.splitlines()}
    assert "scatterworld.scenes.catalog" in imported
    assert not imported & {"scatterworld_rings", "numpy", "pydantic"}


def test_the_panel_adds_a_plug_in_and_edits_it_and_outlives_a_broken_one(display, rings, folder):
    shutil.copytree(rings, folder / "site")
    installed = install(folder, "torn", ["torn = torn:Torn"], "import no_such_module")
    with App(
        display, folder, ["scatter", "covertype.parquet", "--resolution", "900x900"], **installed
    ) as app:
        for name in "Add a scene", "torn", "Add a scene", "rings":
            app.click(*app.widget(name))
        assert "the scene 'torn' of the package torn cannot be loaded" in app.log
        saved = app.save("ctrl+s", ".toml").read_text()
    assert 'type = "rings"' in saved and 'label = "Cover_Type"' in saved


@pytest.mark.process
def test_broken_and_rival_plug_ins_stop_nothing_else(folder):
    scene = "from scatterworld import Scatter\nclass Twin(Scatter):\n    name = 'twin'\n"
    install(folder, "first", ["twin = first:Twin", "scatter = first:Twin", "open = first:Twin"], scene)
    install(folder, "second", ["twin = second:Twin", "vague = second", "other = first:Twin"])
    installed = install(folder, "torn", ["torn = torn:Torn"], "\nraise OSError('no licence')")

    def said(*words):
        result = run(*words, "covertype.parquet", "-o", "w.toml", cwd=folder, **installed)
        assert "Traceback" not in result.stderr
        return result.returncode, result.stderr

    code, notices = said("twin")
    assert code == 0 and 'type = "twin"' in (folder / "w.toml").read_text() and "refused" not in notices
    notices = run("--help", **installed).stderr
    assert "'scatter' of the package first is refused: a built-in scene has that name" in notices
    assert "'open' of the package first is refused: a command has that name" in notices
    assert "'twin' of the package second is refused: the package first has a scene of that name" in notices
    assert said("scatter")[0] == 0 and 'type = "scatter"' in (folder / "w.toml").read_text()
    code, error = said("torn")
    assert code == 1 and "cannot be loaded: OSError: no licence (torn.py, line 2)" in error
    doctor = run("doctor", **installed)
    assert doctor.returncode == 0 and "ok   plug-in twin: Twin, from the package first" in doctor.stdout
    assert "NO   plug-in: the scene 'open' of the package first is refused" in doctor.stdout
    assert "must have the form module:Class" in doctor.stdout and "its class is named 'twin'" in doctor.stdout


def test_no_scene_can_take_a_commands_name():
    assert set(OTHER_COMMANDS) == {*COMMANDS, "help"}


def test_a_taken_name_is_refused_and_the_scene_that_has_it_stays():
    class Mine(sw.Scatter):
        pass

    with pytest.raises(
        sw.ScatterworldError, match=r"'scatter', and a built-in scene has that name.*my-scatter"
    ):
        plugin.register(Mine)
    assert SCENES["scatter"] is sw.Scatter

    def define():
        class Mine(sw.Scatter):
            name = "mine"

        return plugin.register(Mine)

    define()
    again = define()  # as when a notebook's cell is run twice
    with pytest.raises(sw.ScatterworldError, match="has that name"):
        plugin.register(type("Rival", (sw.Scatter,), {"name": "mine", "__module__": __name__}))
    assert SCENES["mine"] is again


class Cloud(Scene):
    name = "cloud"

    color: str | None = option("column", None, "The column of colours.")

    def build(self, context):
        points = np.column_stack([context.table.column(axis).values for axis in "xyz"])
        colors = RowColors.of(context, self.color)
        return box_output(context, "xyz", points=points, colors=colors, size=0.05, ranges=UNIT_RANGES)


def test_what_could_not_serve_as_a_scene_is_refused():
    class Clashing(Cloud):
        where: str | None = option("text", None, "A name that worlds use.")

    class Demanding(Cloud):
        must: str

    class Shouting(Cloud):
        name = "Cloud!"

    for scene, cause in (Clashing, "option 'where'"), (Demanding, "a default"), (Shouting, "small letters"):
        with pytest.raises(sw.ScatterworldError, match=cause):
            plugin.register(scene)
    with pytest.raises(sw.ScatterworldError, match="not a subclass"):
        plugin.register(dict)

    with pytest.raises(sw.ScatterworldError, match="option 'mapped', which is a member of Scene"):

        class Hiding(Cloud):
            mapped: bool = option("flag", False, "A name that scenes use.")

    class Nameless(Scene):
        build = Cloud.build

    with pytest.raises(sw.ScatterworldError, match="Nameless has no name"):
        sw.World(TABLE, Nameless())


def test_an_option_named_as_one_of_the_worlds_takes_over_only_its_flag(folder, monkeypatch):
    @plugin.register
    class Seeded(Cloud):
        name = "seeded"
        seed: str | None = option("column", None, "The column of seeds, which are no random number's.")

    monkeypatch.chdir(folder)
    assert main(["seeded", "covertype.parquet", "--seed", "Aspect", "--shading", "0.1", "-o", "w.toml"]) == 0
    world = sw.World.open("w.toml")
    assert (world.scenes[0].seed, world.settings.seed, world.settings.shading) == ("Aspect", 0, 0.1)
    start, end = (WorldState((Seeded(seed=column),), world.settings) for column in "xy")
    assert start.changed(start.changes_to(end)) == end


@pytest.mark.parametrize("settings", [{}, {"where": "u < 0.5"}, {"select": "u > 0.7"}])
def test_glyphs_are_drawn_filtered_and_selected_as_a_scatters_are(settings):
    own = picture(sw.World(TABLE, Cloud(color="group"), **BARE, **settings))
    scatter = picture(placed(TABLE, settings, color="group", glyph_size=0.05))
    assert lit(own).sum() > 1000 and (np.abs(own.astype(int) - scatter).max(axis=2) > 8).mean() < 0.001


def test_a_surface_lies_where_its_units_say():
    class Plate(Scene):
        name = "plate"

        def build(self, context):
            corners = [(150, 0, 5), (200, 0, 5), (200, 10, 5), (150, 10, 5)]
            plate = SurfaceMesh(corners, [(0, 1, 2), (0, 2, 3)], "red")
            return box_output(context, "abc", surfaces=[plate], ranges=[(100, 200), (0, 20), (0, 10)])

    scale = 120 / (5 * np.tan(np.radians(FRONT.fov / 2)))  # pixels for a world unit, at the box's middle
    image = picture(sw.World(TABLE, Plate(), **BARE))
    assert centre_of(image, 0) == pytest.approx((160 + scale / 2, 120 + scale / 2), abs=1)
    assert lit(image).sum() == pytest.approx(scale**2, rel=0.04)


@pytest.mark.parametrize(
    ("colors", "expected"), [("red", 255), ([(255, 0, 0, 255)] * 3, 255), ((255, 0, 0, 51), 51)]
)
def test_rectangles_take_names_and_alphas(colors, expected):
    class Bars(Scene):
        name = "bars"

        def build(self, context):
            rects = [(20 * index, 0, 10, 10) for index in range(3)]
            return board_output(context, lambda canvas: canvas.rects(rects, colors))

    image = picture(sw.World(TABLE, Bars(), **BARE), None)
    assert image[5, [5, 25, 45]].tolist() == [[expected, 0, 0]] * 3


class Strip(Scene):
    """Rows along a line by u, and three things to click."""

    name = "strip"

    side: Literal["left", "right"] = option("choice", "left", "The side that was clicked.")

    def build(self, context):
        u = context.table.column("u").values

        def draw(canvas):
            points = np.column_stack([u * canvas.width, np.full(len(u), 300)])
            rect = 0, 0, canvas.width, canvas.height
            canvas.rows(context, points, context.kept, rect, RowColors.of(context, None))
            canvas.text("Low", 50, 50, target=HitTarget("Low", rows=lambda: np.flatnonzero(u < 0.2)))
            canvas.text("Right", 150, 50, target=HitTarget("Right", options={"side": "right"}))
            canvas.text("Broken", 250, 50, target=HitTarget("Broken", rows=lambda: 1 / 0))
            return {"width": np.int32(canvas.width)}

        return board_output(context, draw)


def test_a_board_is_clicked_and_brushed_and_a_fault_in_a_click_is_told(caplog):
    hand = Hand(sw.World(TABLE, Strip(), guides=False))
    hand.click(hand.label("Low"))
    assert (hand.world.selected() == (TABLE["u"] < 0.2)).all()
    width = hand.report["width"]
    hand.box(width / 2, 250, width, 350)
    assert (hand.world.selected() != (TABLE["u"] > 0.5)).sum() <= 1
    hand.click(hand.label("Right"))
    assert hand.scene.side == "right"
    hand.click(hand.label("Broken"))
    assert hand.scene.side == "right"
    assert "the plug-in scene 'strip' failed: ZeroDivisionError" in caplog.text


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda _: {}["key"], r"'faulty' failed: KeyError: 'key' \(test_plugin.py, line"),
        (lambda _: None, "build must return what box_output or board_output gives"),
        (lambda context: board_output(context, lambda canvas: canvas.circle()), "no attribute 'circle'"),
        (lambda context: board_output(context, lambda _: None, report={"a": {1}}), "only plain data"),
        (
            lambda context: box_output(context, "xyz", points=np.zeros((5, 3))),
            "faulty: points must be 300 × 3",
        ),
        (lambda context: box_output(context, "xyz", ranges=[(0, 0)] * 3), "ranges needs two different ends"),
        (lambda context: box_output(context, "xyz", size=np.ones(300)), "it is one number"),
        (lambda context: box_output(context, "xyz", colors="red"), "give RowColors.of"),
        (lambda context: box_output(context, "xyz", surfaces=[SurfaceMesh(np.eye(3), [[0, 1, 3]])]), "index"),
    ],
)
def test_a_fault_in_a_scenes_code_is_one_line_that_says_what(build, cause):
    class Faulty(Scene):
        name = "faulty"

        def build(self, context):
            return build(context)

    with pytest.raises(sw.ScatterworldError, match=cause):
        sw.World(TABLE, Faulty()).report()


def test_the_memo_spares_an_edit_the_slow_step_and_keeps_scenes_apart():
    made = []

    class Slow(Cloud):
        def build(self, context):
            context.memo("key", lambda: made.append(type(self).__name__))
            return super().build(context)

    class Other(Slow):
        pass

    world = sw.World(TABLE, Slow())
    world.report()
    world.replace(scenes=[Slow(color="u"), Other()]).report()
    assert made == ["Slow", "Other"]


def test_a_world_of_an_unregistered_scene_is_saved_with_a_warning(tmp_path, caplog):
    sw.World(TABLE, Cloud()).save(tmp_path / "w.toml")
    assert "will not open as it is" in caplog.text
    with pytest.raises(sw.ScatterworldError, match="no such scene is installed"):
        sw.World.open(tmp_path / "w.toml")
    plugin.register(Cloud)
    assert sw.World.open(tmp_path / "w.toml").scenes == (Cloud(),)


@pytest.mark.slow
def test_the_manuals_globe_is_drawn_and_reopened(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(block("extending.md", "python"), names := {"__name__": "globe"})
    world = sw.World.open("globe.toml")
    assert world.scenes == names["world"].scenes and world.report()["drawn"] == 4
    with sw.Renderer(world.replace(**BARE), (300, 300)) as renderer:
        assert lit(renderer.draw(FRONT)).mean() > 0.4  # the ball, which four glyphs could not cover
