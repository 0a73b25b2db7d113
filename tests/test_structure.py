"""What keeps the source easy to enter. The order of its folders is import-linter's, in pyproject.toml."""

import ast
import re
import tomllib
from collections import Counter
from graphlib import TopologicalSorter

import grimp
import pytest

from scatterworld.engine.data.read_options import ReadOptions
from scatterworld.engine.extras import _EXTRAS as EXTRAS
from scatterworld.model.registry import SCENES
from scatterworld.model.settings import Settings
from scatterworld.model.window_options import WindowOptions
from scatterworld.scenes.catalog import BUILT_IN
from support import ROOT, parsed

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["tool"]["setuptools"]
SOURCES = [path for folder in PROJECT["package-dir"].values() for path in (ROOT / folder).rglob("*.py")]


@pytest.fixture(scope="module")
def graph():
    """Every import, with those inside functions and those for type checkers."""
    return grimp.build_graph("scatterworld", cache_dir=None)


def test_no_modules_import_each_other_in_a_cycle(graph):
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    assert "scatterworld.viewer.startup" in imports["scatterworld.world"], "a lazy import was missed"
    assert len(list(TopologicalSorter(imports).static_order())) == len(
        SOURCES
    )  # a cycle raises, and is named


def test_radviz_knows_the_engine_only_as_a_plug_in_does(graph):
    own = {f"scatterworld.{name}" for name in ("scenes.rules.radviz", "scenes.rules.radial")}
    imported = {name for module in own for name in graph.find_modules_directly_imported_by(module)}
    assert imported - own == {
        "scatterworld.plugin",
        "scatterworld.engine.mining.rules.radviz",
    }  # its own maths


@pytest.mark.slow
def test_no_class_name_is_defined_twice():
    nodes = (node for path in SOURCES for node in ast.walk(parsed(path)))
    names = Counter(node.name.lstrip("_") for node in nodes if isinstance(node, ast.ClassDef))
    assert names["World"] == 1 and [name for name, count in names.items() if count > 1] == []


def test_few_modules_lie_loose_in_the_application():
    assert len(list(ROOT.glob("app/*.py"))) <= 9


def test_every_package_is_shipped():
    found = set()
    for name, folder in PROJECT["package-dir"].items():
        paths = (path.parent.relative_to(ROOT / folder) for path in (ROOT / folder).rglob("*.py"))
        found |= {".".join([name, *path.parts]) for path in paths}
    assert found == set(PROJECT["packages"])


def test_each_folder_of_tests_mirrors_one_of_the_source():
    folders = {path.parent.relative_to(ROOT / "tests") for path in ROOT.glob("tests/**/test_*.py")}
    assert [folder for folder in folders if not (ROOT / folder).is_dir()] == []


def test_every_options_help_is_a_sentence_that_names_its_subject():
    owners = Settings, WindowOptions, ReadOptions, *(SCENES[name] for name in BUILT_IN)
    helps = {spec.help for owner in owners for spec in owner.specs()}
    leaning = r"(Its?|That|Those|Their|They|Such|The same|Likewise|Also)\b"
    assert [
        text for text in helps if not re.fullmatch(r"[A-Z].{15,}\.", text) or re.match(leaning, text)
    ] == []


def test_each_extra_that_a_message_names_has_its_packages_and_all_has_every_one():
    declared = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    extras = declared["optional-dependencies"]
    for name, (packages, _) in EXTRAS.items():
        assert {re.match(r"[\w-]+", each)[0] for each in extras[name]} == set(packages.values())
    in_all = re.fullmatch(r"scatterworld\[(.*)\]", extras["all"][0])[1].split(",")
    assert set(in_all) == set(EXTRAS) == extras.keys() - {"all", "test", "bench", "browser"}
