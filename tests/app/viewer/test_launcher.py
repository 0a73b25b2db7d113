"""The start screen, and the window that shows while a table is read."""

import subprocess
import sys

import pytest

import scatterworld as sw
from scatterworld.cli.demos import DEMO_NAMES, offered_demos
from scatterworld.cli.flags import Parser
from scatterworld.cli.main import main
from scatterworld.demo import DEMOS
from scatterworld.engine.options import Options, option
from scatterworld.viewer.ui.demo_icons import ICONS
from support import blobs, headless, run
from support.desktop import START_SPY, App, eventually


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("SCATTERWORLD_STATE", str(tmp_path / "state"))
    sw.World({name: blobs(200)[name] for name in "xyz"}).save(tmp_path / "t.parquet")
    (tmp_path / "bad.parquet").write_text("nonsense")
    return tmp_path


def says(app, words):
    return any(words in text for text in app.seen["text"])


def await_a_world(app):
    eventually(lambda: "launching" not in app.seen)
    app.settle()


def test_the_start_screen_explains_bad_files_and_opens_a_table_and_then_its_autosave(display, folder):
    with App(display, folder, [], spy=START_SPY) as app:
        app.drop("absent.csv")
        assert says(app, "no file absent.csv")
        app.press("Open a table or a world…", "bad.parquet", "Open")
        assert says(app, "damaged or misnamed") and says(app, "Open a table or a world")
        app.do("mousemove", *app.widget("t.parquet"), "sleep", 0.2, "click", "--repeat", 2, "--delay", 40, 1)
        await_a_world(app)
        assert app.title == "t.parquet - scatterworld" and says(app, "chose --x x")
        app.keys("g")
        app.do("key", "ctrl+q")
        assert app.process.wait(30) == 0
    (folder / "spy.json").unlink()
    with App(display, folder, [], spy=START_SPY) as app:
        assert "t.parquet" in app.seen["widgets"]
        app.press("t.parquet, autosaved")
        await_a_world(app)
        assert app.title == "t.parquet* - scatterworld" and not app.world().settings.guides


def test_the_window_shows_before_the_table_is_read_and_can_be_cancelled_or_closed(display, folder):
    (folder / "hold").touch()
    with App(display, folder, ["scatter", "t.parquet", "--resolution", "900x600"], spy=START_SPY) as app:
        assert app.title == "t.parquet - scatterworld" and says(app, "Reading the table")
        app.press("Cancel")
        eventually(lambda: says(app, "Demos"))
        assert app.title == "scatterworld"
        app.press("Clusters")
        app.do("key", "ctrl+q")
        assert app.process.wait(30) == 0  # though the table is still being read


def test_bad_input_that_is_found_with_the_window_open_still_gets_one_line(display, folder):
    result = run("scatter", "t.parquet", "--x", "xx", cwd=folder, DISPLAY=display)
    (line,) = result.stderr.splitlines()
    assert result.returncode == 1 and line.startswith("scatterworld: error:") and "did you mean x" in line


def test_with_no_display_and_no_arguments_the_help_is_printed(monkeypatch, capsys):
    monkeypatch.delenv("WAYLAND_DISPLAY", raising=False)
    monkeypatch.delenv("DISPLAY", raising=False)
    assert main([]) == 0 and "scatterworld scatter TABLE" in capsys.readouterr().out


@pytest.mark.process
@pytest.mark.slow
def test_the_help_and_the_first_window_wait_for_no_import_that_only_a_world_needs():
    code = "import sys; from scatterworld.cli.main import main; main(['--help'])\n"
    code += "assert 'numpy' not in sys.modules\n"
    code += "import scatterworld.cli.commands, scatterworld.viewer.launcher; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", code], text=True, env=headless()).split())
    heavy = {f"scatterworld.{name}" for name in ("assembly", "demo", "drawing", "viewer.viewer")}
    assert "scatterworld.viewer.launcher" in loaded and not loaded & {*heavy, "scipy", "numba"}


def test_every_demo_is_named_and_those_on_offer_have_icons():
    assert list(DEMO_NAMES) == list(DEMOS) and [demo.icon for demo in offered_demos()] == list(ICONS)


def test_repeating_derive_or_subset_adds_to_the_list_and_any_other_flag_replaces_it():
    class Listed(Options):
        derive: tuple[str, ...] = option("words", (), "", group="")
        subset: tuple[str, ...] = option("words", (), "", group="")
        columns: tuple[str, ...] = option("words", (), "", group="")

    (parser := Parser()).add_options(Listed)
    words = "--derive a=1 b=2 --subset s=1 --columns p q --derive c=3 --subset t=2 --columns r"
    expected = {"derive": ["a=1", "b=2", "c=3"], "subset": ["s=1", "t=2"], "columns": ["r"]}
    assert parser.parse(words.split()) == expected
