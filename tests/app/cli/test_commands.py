import json
import re

import numpy as np
import pytest
from PIL import Image

import scatterworld as sw
from scatterworld.cli.main import main
from scatterworld.demo.terrain import terrain_survey
from support import picture, run

AXES = ["--x", "a", "--y", "b", "--z", "c"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    (tmp_path / "table.csv").write_text("a,b,c,name\n1,2,3,x\n4,5,6.5,y\n7,,9,\x1b[31m\n")
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("DISPLAY", raising=False)
    monkeypatch.delenv("WAYLAND_DISPLAY", raising=False)
    return tmp_path


def test_flags_and_keywords_give_the_same_picture():
    flags = "--color c --palette red blue --color-reverse --x-range -1e1 9 --glyph cube --glyph-size 0.3"
    flags += (
        " --no-guides --background white --resolution 200x150 --camera -2 3 6 --fov 40 -o a.png -o a.toml"
    )
    assert main(["scatter", "table.csv", *AXES, *flags.split()]) == 0
    scene = sw.Scatter(
        x="a",
        y="b",
        z="c",
        color="c",
        palette=("red", "blue"),
        color_reverse=True,
        x_range=(-10, 9),
        glyph="cube",
        glyph_size=0.3,
    )
    expected = picture(
        sw.World("table.csv", scene, guides=False, background="white"),
        sw.Camera((-2, 3, 6), fov=40),
        (200, 150),
    )
    assert np.array_equal(Image.open("a.png"), expected)
    assert main(["open", "a.toml", "-o", "b.png"]) == 0
    assert np.array_equal(Image.open("b.png"), expected)


def test_open_takes_overrides(folder):
    assert main(["scatter", "table.csv", *AXES, "--select", "a = 1", "-o", "w.toml"]) == 0
    assert main(["open", "w.toml", "--select", "a > 1", "-o", "r.json"]) == 0
    assert json.loads((folder / "r.json").read_text())["selected"] == 2


def test_describe(capsys):
    assert main(["describe", "table.csv", "--json"]) == 0
    described = json.loads(capsys.readouterr().out)
    assert described["rows"] == 3
    assert described["columns"][1] == {"name": "b", "kind": "number", "min": 2, "max": 5, "missing": 1}
    assert main(["describe", "table.csv"]) == 0
    listing = capsys.readouterr().out
    assert "3 rows, 4 columns" in listing
    assert "\\x1b[31m" in listing


@pytest.mark.parametrize(
    ("words", "code", "message"),
    [
        ("scatter tabel.csv -o a.png", 1, "did you mean table.csv"),
        ("describe ~$lock.csv", 1, "no file"),
        ("open " + "w" * 300, 1, "too long"),
        ("scatter absent/ -o a.png", 1, "absent"),
        ("scatter table.csv --x nme -o a.png", 1, "did you mean name"),
        ("scatter table.csv --x name --y a --z a --x-scale log -o a.png", 1, "needs numbers"),
        ("scatter table.csv --glyph-size big -o a.png", 1, "valid number"),
        ("scatter table.csv --resolution 0x5 -o a.png", 1, "resolution"),
        ("scatter table.csv -o table.csv", 1, "file being read"),
        ("scatter table.csv --x a --y a --z a", 1, "no display.*-o picture.png"),
        ("scatter table.csv --colour a", 2, "did you mean --color"),
        ("scatter", 2, "TABLE"),
        ("scater table.csv", 2, "did you mean scatter"),
        ("absent.csv -o a.png", 1, "absent.csv"),
        ("open table.csv", 1, "not a world file"),
        ("demo nothing", 2, "scatter"),
    ],
)
def test_bad_input_gets_one_line_and_a_failing_exit(capsys, folder, words, code, message):
    assert main(words.split()) == code
    (line,) = capsys.readouterr().err.splitlines()
    assert re.search(message, line)
    assert [path.name for path in folder.iterdir()] == ["table.csv"]


@pytest.mark.parametrize("command", ["scatter", "open", "describe", "demo", "doctor"])
def test_every_command_has_help(capsys, command):
    assert main(["--help"]) == 0
    assert f"scatterworld {command}" in capsys.readouterr().out
    with pytest.raises(SystemExit, match="0"):
        main([command, "--help"])
    assert "usage" in capsys.readouterr().out


def test_doctor_passes_without_a_display_and_says_what_is_lacking(capsys):
    assert main(["doctor"]) == 0
    lines = capsys.readouterr().out
    assert "ok   pictures: OpenGL" in lines
    assert "NO   window: there is no display" in lines


@pytest.mark.process
def test_with_no_display_the_demo_writes_a_picture_and_says_where(folder):
    result = run("demo", "--resolution", "640x360", cwd=folder)
    assert result.returncode == 0
    assert "synthetic" in result.stderr
    assert len(Image.open(result.stdout.removeprefix("wrote ").strip()).getcolors(1 << 24)) > 5000


@pytest.mark.slow
def test_the_terrain_survey_is_consistent_and_follows_its_seed():
    survey = terrain_survey()
    assert len(survey["Cover"]) > 300_000
    assert len(set(survey["Cover"])) == 7
    facing_east = np.sin(np.radians(survey["Aspect (°)"]))
    assert np.corrcoef(facing_east, survey["Hillshade at 9"])[0, 1] > 0.6
    heights = [terrain_survey(seed, 64)["Elevation (m)"] for seed in (1, 1, 2)]
    assert np.array_equal(heights[0], heights[1])
    assert not np.array_equal(heights[0], heights[2])


@pytest.mark.process
def test_the_forest(covertype, folder):
    axes = "--x Elevation --y Horizontal_Distance_To_Roadways --z Horizontal_Distance_To_Hydrology"
    axes += " --color Cover_Type"
    result = run(
        "scatter",
        covertype,
        *axes.split(),
        "--select",
        "Cover_Type = 4",
        "-o",
        "f.png",
        "-o",
        "f.json",
        cwd=folder,
    )
    assert (result.returncode, result.stderr) == (0, "")
    assert Image.open("f.png").size == (1920, 1080)
    report = json.loads((folder / "f.json").read_text())
    assert [report[key] for key in ("rows", "drawn", "skipped", "selected")] == [581_012, 581_012, 0, 2747]
