"""Installed elsewhere, with none of the test packages, the product runs."""

import shutil
import subprocess
import sys

import pytest
from PIL import Image

from support import ROOT, headless


def call(*words, cwd):
    result = subprocess.run(list(map(str, words)), cwd=cwd, env=headless(), capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


@pytest.fixture(scope="module")
def elsewhere(tmp_path_factory):
    """A folder with an empty environment, and the working tree as a git repository of its own."""
    folder = tmp_path_factory.mktemp("elsewhere")
    shutil.copytree(
        ROOT, folder / "tree", ignore=shutil.ignore_patterns(".*", "build", "*.egg-info", "__pycache__")
    )
    identity = "-c", "user.name=test", "-c", "user.email=test@example.invalid", "-c", "commit.gpgsign=false"
    for words in ["init"], ["add", "."], [*identity, "commit", "-m", "Snapshot"]:
        call("git", *words, cwd=folder / "tree")
    call(sys.executable, "-m", "venv", "env", cwd=folder)
    return folder


@pytest.mark.process
@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_the_demo_runs(elsewhere, origin):
    requirement = f"git+{(elsewhere / 'tree').as_uri()}"
    if origin == "wheel":
        call(sys.executable, "-m", "build", "--outdir", "dist", "tree", cwd=elsewhere)
        (requirement,) = (elsewhere / "dist").glob("*.whl")
    pip, command = elsewhere / "env/bin/pip", elsewhere / "env/bin/scatterworld"
    call(pip, "uninstall", "--yes", "scatterworld", cwd=elsewhere)
    call(pip, "install", "--no-compile", "--constraint", ROOT / "constraints.txt", requirement, cwd=elsewhere)

    picture = call(command, "demo", cwd=elsewhere).removeprefix("wrote ").strip()
    assert len(Image.open(picture).getcolors(1 << 24)) > 5000
    call(command, "demo", "--select", "Cover = 'Willow'", "-o", "world.toml", cwd=elsewhere)
    assert "rows)" in call(command, "open", "world.toml", "-o", "willows.csv", cwd=elsewhere)
    assert "12 columns" in call(command, "describe", "willows.csv", cwd=elsewhere)
    (installed,) = elsewhere.glob("env/lib/*/site-packages/scatterworld-*/top_level.txt")
    assert installed.read_text().split() == ["scatterworld"]


@pytest.mark.process
def test_the_demo_script_sets_up_and_draws(elsewhere):
    (elsewhere / "tree" / ".venv").symlink_to(elsewhere / "env")  # which has most of the packages by now
    said = call(elsewhere / "tree/scripts/demo", cwd=elsewhere)
    assert len(Image.open(said.rpartition("wrote ")[2].strip()).getcolors(1 << 24)) > 5000
