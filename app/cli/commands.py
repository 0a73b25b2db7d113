"""The subcommands. Each takes the words after its name and gives an exit code."""

import json
from collections.abc import Callable, Sequence
from typing import Any

from scatterworld.cli.cluster import keys_command, node_command
from scatterworld.cli.flags import Parser, UsageError, given
from scatterworld.cli.tables import intervals_command, predict_command
from scatterworld.demo import DEMOS
from scatterworld.drawing.framing import framed
from scatterworld.engine.data.load import load
from scatterworld.engine.data.read_options import ReadOptions
from scatterworld.engine.data.table import Table
from scatterworld.engine.devices.desktop import NoDisplayError
from scatterworld.engine.errors import counted, printable, say, suggestion
from scatterworld.engine.files import unused_path, user_path
from scatterworld.engine.navigation.camera import Camera
from scatterworld.io.film.formats import SOUND_LAYOUTS
from scatterworld.io.outputs import check_outputs
from scatterworld.model.first_scenes import first_scenes
from scatterworld.model.registry import SCENES
from scatterworld.model.settings import Settings
from scatterworld.model.window_options import WindowOptions
from scatterworld.scenes.common.scene import Scene
from scatterworld.timeline.timeline import Timeline, world_now
from scatterworld.viewer.autosave import recent_worlds
from scatterworld.world import World

_TABLE_HELP = (
    "The table: a file of delimited text, Parquet, Excel, ARFF, JSON Lines, NumPy, SQLite or DuckDB; several"
    " parts or a pattern of them; or - for standard input."
)


def _scene(kind: type[Scene], words: Sequence[str]) -> int:
    description = (kind.__doc__ or "").partition("\n\n")[0]
    arguments = _with_table(_world_parser(kind.name, "TABLE", description, kind)).parse(words)
    scene = kind(**given(kind, arguments))
    others = {name: value for name, value in arguments.items() if name not in kind.model_fields}
    return _of_a_table(others, lambda _: [scene])


def first_world(words: Sequence[str]) -> int:
    """Run a command line that starts with a file: a world to open, or a table to show as suits it."""
    if words[0].lower().endswith(".toml"):
        return _open(words)
    description = "Open a first world of a table. Name a scene for that scene's options."
    return _of_a_table(_with_table(_world_parser("", "TABLE", description)).parse(words), first_scenes)


def _with_table(parser: Parser) -> Parser:
    parser.add_argument("table", metavar="TABLE", nargs="+", type=user_path, help=_TABLE_HELP)
    parser.add_options(ReadOptions)
    return parser


def _of_a_table(arguments: dict[str, Any], scenes_for: Callable[[Table], list[Scene]]) -> int:
    """Show or write a world of the command line's table. All else is checked before the table is read."""
    settings = Settings(**given(Settings, arguments))
    check_outputs(arguments["output"], arguments["table"])
    table = load(arguments["table"], **given(ReadOptions, arguments))
    return _deliver(_adjusted(World(table, *scenes_for(table), **dict(settings)), arguments), arguments)


def _open(words: Sequence[str]) -> int:
    parser = _world_parser("open", "[WORLD.toml]", "Reopen a saved world. Options overrule what it stored.")
    parser.add_argument(
        "world",
        nargs="?",
        metavar="WORLD.toml",
        help="A world file written by -o, or saved from a window. By default, the last window's world.",
    )
    parser.add_argument(
        "--scheduler", metavar="ADDRESS", help="The address of the Dask cluster that holds the world's table."
    )
    arguments = parser.parse(words)
    if (path := arguments.get("world") or next(iter(recent_worlds()), None)) is None:
        raise UsageError("no window's world has been kept yet; name a world file")
    world, outputs = _adjusted(World.open(path, arguments.get("scheduler")), arguments), arguments["output"]
    # A still output of a world with keyframes shows the flight's start, which may not be what was saved.
    moving = any(output.suffix.lower() in (".toml", ".wav", *SOUND_LAYOUTS) for output in outputs)
    if Timeline.of(world).flight != "keyframes" or moving or arguments.keys() & {"flight", "at"}:
        return _deliver(world, arguments)
    if not arguments.get("world"):  # the last window's world is given back as it was left
        return _deliver(world.replace(flight="none") if outputs else world, arguments, flying=False)
    if any(keyframe.options for keyframe in world.keyframes[:1]):
        say("its flight starts with other options than it was saved with; --flight none gives those")
    return _deliver(world, arguments)


def _demo(words: Sequence[str]) -> int:
    parser = _world_parser("demo", "[NAME]", "Open a world of synthetic data. With no display, write a PNG.")
    usual = "By default, film for a film and otherwise scatter."
    parser.add_argument(
        "name", nargs="?", metavar="NAME", help=f"The demo to show: {', '.join(DEMOS)}. {usual}"
    )
    arguments = parser.parse(words)
    filmed = any(path.suffix.lower() in SOUND_LAYOUTS for path in arguments["output"])
    arguments.setdefault("name", "film" if filmed else "scatter")
    if arguments["name"] not in DEMOS:
        raise UsageError(f"there is no demo '{arguments['name']}': {suggestion(arguments['name'], DEMOS)}")
    world = _adjusted(DEMOS[arguments["name"]](Settings(**given(Settings, arguments)).seed), arguments)
    try:
        return _deliver(world, arguments)
    except NoDisplayError:
        say("there is no display, so the demo is a picture")
        return _deliver(world, {"output": [unused_path("scatterworld-demo", ".png").absolute()]})


def _describe(words: Sequence[str]) -> int:
    parser = Parser(
        prog="scatterworld describe", description="List a table's columns, their kinds and ranges."
    )
    parser.add_argument("table", metavar="TABLE", nargs="+", help=_TABLE_HELP)
    parser.add_argument(
        "--json", action="store_true", default=False, help="Print the description as one JSON object."
    )
    parser.add_options(ReadOptions)
    arguments = parser.parse(words)
    table = load(arguments["table"], **given(ReadOptions, arguments))
    description = table.describe()
    if arguments["json"]:
        print(json.dumps(description, indent=2))
        return 0
    from rich.console import Console
    from rich.table import Column
    from rich.table import Table as Listing

    numbers = [Column(title, justify="right", overflow="fold") for title in ("min", "max", "missing")]
    listing = Listing(Column("name", overflow="fold"), "kind", *numbers, box=None, pad_edge=False)
    for column in description["columns"]:
        listing.add_row(*("" if cell is None else printable(str(cell))[:60] for cell in column.values()))
    print(f"{printable(table.name)}: {counted(len(table), 'row')}, {counted(len(table.names), 'column')}")
    Console(markup=False, emoji=False, highlight=False).print(listing)
    return 0


def _doctor(words: Sequence[str]) -> int:
    Parser(prog="scatterworld doctor", description="Check what works on this machine.").parse(words)
    from scatterworld.cli.doctor import examine

    return examine()


COMMANDS: dict[str, Callable[[Sequence[str]], int]] = {
    "open": _open,
    "describe": _describe,
    "predict": predict_command,
    "intervals": intervals_command,
    "demo": _demo,
    "doctor": _doctor,
    "node": node_command,
    "keys": keys_command,
}
"""The commands that are not scenes."""


def command_names() -> list[str]:
    return [*SCENES, *COMMANDS]


def run_command(name: str, words: Sequence[str]) -> int:
    return COMMANDS[name](words) if name in COMMANDS else _scene(SCENES[name], words)


def _world_parser(
    command: str, operand: str, description: str | None, scene: type[Scene] | None = None
) -> Parser:
    name = f"scatterworld {command}".strip()
    parser = Parser(prog=name, usage=f"{name} {operand} [options] [-o FILE]...", description=description)
    parser.add_argument(
        "-o",
        "--output",
        action="append",
        default=[],
        type=user_path,
        metavar="FILE",
        help="Write a .png, a film as .mp4, .webm or .gif, a .wav, a .json report, the selected rows as .csv"
        " or .parquet, surfaces as .ply or .glb, a tree as .sql, or the world as .toml, and open no"
        " window. May be repeated.",
    )
    parser.add_argument(
        "--beside",
        nargs="+",
        choices=SCENES,
        metavar="SCENE",
        help="Add other scenes, such as parallel or matrix, with columns chosen for you.",
    )
    if scene is not None:
        parser.add_options(scene)
    parser.add_options(Settings)
    parser.add_options(WindowOptions)
    camera = parser.add_argument_group("Camera", "In world units: the data lies between -1 and 1.")
    fields = Camera.model_fields
    camera.add_argument("--camera", nargs=3, metavar=("X", "Y", "Z"), help=fields["position"].description)
    camera.add_argument("--target", nargs=3, metavar=("X", "Y", "Z"), help=fields["target"].description)
    camera.add_argument("--fov", metavar="DEGREES", help=fields["fov"].description)
    return parser


def _adjusted(world: World, arguments: dict[str, Any]) -> World:
    """The world with the command line's settings and camera."""
    changes = given(Settings, arguments)
    if changes.get("rig", world.settings.rig) != world.settings.rig:
        changes = {"head": None, **changes}  # a stored one belongs to another room
    world = world.replace(**changes, **({"picked": None} if "select" in changes else {}))
    if "beside" in arguments:
        world = world.replace(
            scenes=[*world.scenes, *(_beside(SCENES[name], world.scenes[0]) for name in arguments["beside"])]
        )
    lens = {name: arguments[name] for name in ("target", "fov") if name in arguments}
    if "camera" in arguments:
        stored = world.camera or Camera()
        lens = {"target": stored.target, "fov": stored.fov, **lens}
        return world.replace(camera=Camera(arguments["camera"], **lens))
    if lens:
        return world.replace(camera=framed(world, fov=Camera(fov=lens.get("fov", 30)).fov).replace(**lens))
    return world


def _beside(kind: type[Scene], first: Scene) -> Scene:
    """A scene to stand beside the `first`. It takes that one's classes, if both have a label."""
    label = getattr(first, "label", None)
    return kind(**{"label": label} if label and "label" in kind.model_fields else {})


def _deliver(world: World, arguments: dict[str, Any], flying: bool = True) -> int:
    """Write a world's outputs or, with none, open its window, in which a flight starts if `flying`."""
    outputs, window_options = arguments["output"], given(WindowOptions, arguments)
    if not outputs:
        from scatterworld.viewer.startup import show

        show(world, WindowOptions(**window_options), flying)
        return 0
    pipeline = window_options.pop("pipeline", None)
    for name in window_options:
        raise UsageError(f"--{name.replace('_', '-')} is for a window, and -o opens none; drop one of them")
    world.save(*outputs, pipeline=pipeline)
    for path in outputs:
        holds_rows = path.suffix.lower() in (".csv", ".parquet")
        rows = f" ({counted(world_now(world).rows.exported_count, 'row')})" if holds_rows else ""
        print(f"wrote {path}{rows}")
    return 0
