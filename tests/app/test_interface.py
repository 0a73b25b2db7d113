"""The public names, arguments and flags. `stored/interface.toml` may gain words, and may never lose one."""

import inspect
import re
import tomllib
from operator import attrgetter
from pathlib import Path

import pytest

import scatterworld as sw
from scatterworld.cli.commands import COMMANDS
from scatterworld.cli.main import main
from scatterworld.engine.data.reading import Reading
from scatterworld.scenes import SCENES
from scatterworld.settings import Settings
from scatterworld.venue import WindowOptions

STORED = tomllib.loads((Path(__file__).parent / "stored" / "interface.toml").read_text(encoding="utf-8"))
DECLARED = {scene.__name__: scene for scene in SCENES.values()} | {
    "Camera": sw.Camera,
    "Keyframe": sw.Keyframe,
    "World": Settings,
    "World.show": WindowOptions,
    "load": Reading,
}


def arguments(function):
    """In order. One with a default ends in =, and those after * are keywords alone."""
    words = []
    for name, each in inspect.signature(function).parameters.items():
        if each.kind is each.VAR_POSITIONAL or (each.kind is each.KEYWORD_ONLY and "*" not in words):
            words.append("*")
        if name != "self" and name[0] != "_" and each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
            words.append(name + "=" * (each.default is not each.empty))
    return words


def options(declared):
    """Each keyword, and each of its choices."""
    choices = {f"{spec.name}={choice}" for spec in declared.specs() for choice in spec.choices}
    return {*declared.model_fields, *choices}


def flags(command, capsys):
    """Those that are not declared as options."""
    with pytest.raises(SystemExit):
        main([command, "--help"])
    owners = (
        (Settings, WindowOptions, Reading, *SCENES.values())
        if command in (*SCENES, "open", "demo")
        else [Reading]
    )
    declared = {spec.flag for owner in owners for spec in owner.specs()}
    found = set(re.findall(r"(?<![\w-])--[a-z][\w-]*", capsys.readouterr().out))
    return {flag for flag in found if flag.replace("--no-", "--") not in declared} - {"--help"}


def test_the_names_are_those_promised():
    names = {*sw.__all__, *(f"surfaces.{name}" for name in sw.surfaces.__all__)}
    assert names == set(STORED["names"].split())
    assert all(attrgetter(name)(sw) for name in [*names, *STORED["attributes"].split()])
    assert not hasattr(sw, "Scater")


@pytest.mark.parametrize("name", STORED["calls"])
def test_a_call_takes_what_it_took(name):
    assert arguments(attrgetter(name)(sw)) == STORED["calls"][name].split()


@pytest.mark.parametrize("name", DECLARED)
def test_options_keep_their_names_and_choices(name):
    assert options(DECLARED[name]) == set(STORED["options"][name].split())


def test_commands_keep_their_flags(capsys):
    found = {command: flags(command, capsys) for command in COMMANDS}
    assert found == {command: set(words.split()) for command, words in STORED["commands"].items()}
