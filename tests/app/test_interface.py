"""The public names, arguments and flags. `stored/interface.toml` may gain words, and may never lose one."""

import inspect
import re
import tomllib
from operator import attrgetter

import pytest

import scatterworld as sw
from scatterworld.cli.commands import COMMANDS
from scatterworld.cli.main import main
from scatterworld.engine.data.read_options import ReadOptions
from scatterworld.model.registry import SCENES
from scatterworld.model.settings import Settings
from scatterworld.model.window_options import WindowOptions
from scatterworld.scenes.catalog import BUILT_IN
from support import STORED, blobs

PROMISED = tomllib.loads((STORED / "interface.toml").read_text(encoding="utf-8"))
DECLARED = {SCENES[name].__name__: SCENES[name] for name in BUILT_IN} | {
    "Camera": sw.Camera,
    "Keyframe": sw.Keyframe,
    "World": Settings,
    "World.show": WindowOptions,
    "load": ReadOptions,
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
        (Settings, WindowOptions, ReadOptions, *SCENES.values())
        if command in (*SCENES, "open", "demo")
        else [ReadOptions]
    )
    declared = {spec.flag for owner in owners for spec in owner.specs()}
    found = set(re.findall(r"(?<![\w-])--[a-z][\w-]*", capsys.readouterr().out))
    return {flag for flag in found if flag.replace("--no-", "--") not in declared} - {"--help"}


def test_the_names_are_those_promised():
    inner = (f"{module}.{name}" for module in ("plugin", "surfaces") for name in getattr(sw, module).__all__)
    names = {*sw.__all__, *inner}
    assert names == set(PROMISED["names"].split())
    assert all(attrgetter(name)(sw) for name in [*names, *PROMISED["attributes"].split()])
    assert not hasattr(sw, "Scater")


def test_what_a_plug_in_is_given_has_the_members_promised():
    given = {}

    class Probe(sw.plugin.Scene):
        name = "probe"

        def build(self, context):
            classes = sw.plugin.Classes.of(context.table, "group", context.kept)
            given.update(BuildContext=context, Column=context.table.column("u"), Classes=classes)
            return sw.plugin.board_output(context, lambda canvas: given.update(Canvas=canvas))

    sw.World(blobs(20), Probe()).report()
    members = [word.split(".") for word in PROMISED["plugin_members"].split()]
    assert [member for member in members if not hasattr(given[member[0]], member[1])] == []


@pytest.mark.parametrize("name", PROMISED["calls"])
def test_a_call_takes_what_it_took(name):
    assert arguments(attrgetter(name)(sw)) == PROMISED["calls"][name].split()


@pytest.mark.parametrize("name", DECLARED)
def test_options_keep_their_names_and_choices(name):
    assert options(DECLARED[name]) == set(PROMISED["options"][name].split())


def test_commands_keep_their_flags(capsys):
    found = {command: flags(command, capsys) for command in (*BUILT_IN, *COMMANDS)}
    assert found == {command: set(words.split()) for command, words in PROMISED["commands"].items()}
