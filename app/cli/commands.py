"""The subcommands. Each takes the words after its name and gives an exit code.

Only what parsing needs is imported at the top, so that a window or --help comes quickly.
"""

import json
import os
from collections.abc import Callable, Sequence
from functools import cache, partial
from itertools import pairwise
from pathlib import Path
from typing import Any

from scatterworld.cli.cluster import keys_command, node_command
from scatterworld.cli.demos import DEMO_NAMES, demo_world
from scatterworld.cli.flags import Parser, UsageError, given
from scatterworld.cli.windows import open_window
from scatterworld.engine.data.origin import files_of
from scatterworld.engine.data.read_options import ReadOptions
from scatterworld.engine.devices.desktop import NoDisplayError
from scatterworld.engine.errors import ScatterworldError, counted, listed, printable, say, suggestion
from scatterworld.engine.files import unused_path, user_path
from scatterworld.engine.navigation.camera import Camera
from scatterworld.io.film.formats import SOUND_LAYOUTS
from scatterworld.model.documents import read_document, section
from scatterworld.model.registry import SCENES
from scatterworld.model.settings import Settings
from scatterworld.model.window_options import WindowOptions
from scatterworld.scenes.common.scene import Scene
from scatterworld.viewer import autosave
from scatterworld.viewer.opened import OpenedWorld

_TABLE_HELP = (
    "The table: a file of delimited text, Parquet, Excel, ARFF, JSON Lines, NumPy, SQLite or DuckDB; several"
    " parts or a pattern of them; or - for standard input."
)


def _scene(kind: type[Scene], words: Sequence[str]) -> int:
    description = (kind.__doc__ or "").partition("\n\n")[0]
    arguments = _with_table(_world_parser(kind.name, "TABLE", description, kind)).parse(_files_first(words))
    scene = kind(**given(kind, arguments))
    others = {name: value for name, value in arguments.items() if name not in kind.model_fields}
    return _of_a_table(others, [scene])


def first_world(words: Sequence[str]) -> int:
    """Run a command line that starts with a file: a world to open, or a table to show as suits it."""
    if words[0].lower().endswith(".toml"):
        return _open(words)
    description = (
        "Open a first world of a table. It takes a scatter's options; name any other scene for its own."
    )
    # The scatter's module is slow to import, and a window should not wait for it needlessly.
    kind = SCENES["scatter"] if any(word.startswith("--") for word in words) else None
    arguments = _with_table(_world_parser("", "TABLE", description, kind)).parse(words)
    own = given(kind, arguments) if kind else {}
    others = {name: value for name, value in arguments.items() if name not in own}
    return _of_a_table(others, [kind(**own)] if kind and own else [], with_suited=True)


def _files_first(words: Sequence[str]) -> list[str]:
    """A command's words, with any files that follow the columns of --embed or --sky moved to the front.

    Those flags take every word up to the next flag, and so would take the table too.
    """
    if not (words and words[0].startswith("-")):
        return list(words)
    files, others, flag = list[str](), list[str](), ""
    for previous, word in pairwise(["", *words]):
        flag = word if word.startswith("-") and word != "-" else flag
        after_a_column = flag in ("--embed", "--sky") and flag not in (previous, word)
        is_file = after_a_column and (word == "-" or (Path(word).stem != word and files_of(user_path(word))))
        (files if is_file else others).append(word)
    return files + others


def _with_table(parser: Parser) -> Parser:
    parser.add_argument("table", metavar="TABLE", nargs="+", type=user_path, help=_TABLE_HELP)
    parser.add_options(ReadOptions)
    return parser


def _of_a_table(arguments: dict[str, Any], scenes: Sequence[Scene], with_suited: bool = False) -> int:
    """Show or write a world of the command line's table. All else is checked before the table is read."""
    settings, paths = Settings(**given(Settings, arguments)), arguments["table"]
    remote = ReadOptions(**given(ReadOptions, arguments)).scheduler is not None

    def read() -> OpenedWorld:
        from scatterworld.cli.worlds import of_a_table

        return of_a_table(arguments, scenes, with_suited)

    def screens() -> Settings | None:
        """A mistyped path is refused with no window."""
        found = remote or all(str(path) == "-" or os.path.exists(path) or files_of(path) for path in paths)  # noqa: PTH110
        return settings if found else None

    name = listed(["standard input" if str(path) == "-" else path.name for path in paths], 1)
    return _deliver(name, "Reading the table", read, screens, arguments)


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
    arguments = parser.parse(_files_first(words))
    if not (named := arguments.get("world") or next(iter(autosave.recent_worlds()), None)):
        raise UsageError("no window's world has been kept yet; name a world file")
    path = user_path(named)

    def read() -> OpenedWorld:
        from scatterworld.cli.worlds import of_a_file

        return of_a_file(path, arguments)

    name = autosave.table_name(path) if autosave.holds(path) else path.name
    return _deliver(name, "Reading the table", read, lambda: _screens_in(path, arguments), arguments)


def _screens_in(path: Path, arguments: dict[str, Any]) -> Settings | None:
    """The settings that decide a world file's window. None if they are bad, which reading it explains."""
    try:
        settings = section(read_document(path).get("world", {}), "[world]") | arguments
        return Settings(
            **{name: settings[name] for name in ("rig", "stereo", "resolution") if name in settings}
        )
    except ScatterworldError:
        return None


def _demo(words: Sequence[str]) -> int:
    parser = _world_parser("demo", "[NAME]", "Open a world of synthetic data. With no display, write a PNG.")
    usual = "By default, film for a film and otherwise scatter."
    parser.add_argument(
        "name", nargs="?", metavar="NAME", help=f"The demo to show: {', '.join(DEMO_NAMES)}. {usual}"
    )
    arguments = parser.parse(words)
    filmed = any(path.suffix.lower() in SOUND_LAYOUTS for path in arguments["output"])
    arguments.setdefault("name", "film" if filmed else "scatter")
    if (name := arguments["name"]) not in DEMO_NAMES:
        raise UsageError(f"there is no demo '{name}': {suggestion(name, DEMO_NAMES)}")
    settings = Settings(**given(Settings, arguments))

    @cache
    def read() -> OpenedWorld:
        from scatterworld.cli.worlds import adjusted

        return OpenedWorld.without_a_file(adjusted(demo_world(name, settings.seed), arguments))

    deliver = partial(_deliver, f"Demo: {name}", "Making the data", read, lambda: settings)
    try:
        return deliver(arguments)
    except NoDisplayError:
        say("there is no display, so the demo is a picture")
        return deliver({"output": [unused_path("scatterworld-demo", ".png").absolute()]})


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
    from scatterworld.engine.data.load import load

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
        if "length" in column:
            column["kind"] += f" of {column.pop('length'):,}"
        listing.add_row(*("" if cell is None else printable(str(cell))[:60] for cell in column.values()))
    print(f"{printable(table.name)}: {counted(len(table), 'row')}, {counted(len(table.names), 'column')}")
    Console(markup=False, emoji=False, highlight=False).print(listing)
    return 0


def _doctor(words: Sequence[str]) -> int:
    Parser(prog="scatterworld doctor", description="Check what works on this machine.").parse(words)
    from scatterworld.cli.doctor import examine

    return examine()


def _predict(words: Sequence[str]) -> int:
    from scatterworld.cli.tables import predict_command

    return predict_command(words)


def _intervals(words: Sequence[str]) -> int:
    from scatterworld.cli.tables import intervals_command

    return intervals_command(words)


COMMANDS: dict[str, Callable[[Sequence[str]], int]] = {
    "open": _open,
    "describe": _describe,
    "predict": _predict,
    "intervals": _intervals,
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


def _deliver(
    name: str,
    doing: str,
    read: Callable[[], OpenedWorld],
    screens: Callable[[], Settings | None],
    arguments: dict[str, Any],
) -> int:
    """Write the outputs of the world that `read` makes or, with none, `open_window` for it."""
    if arguments["output"]:
        from scatterworld.cli.worlds import write_outputs

        write_outputs(read(), arguments)
    else:
        open_window(name, doing, read, screens(), WindowOptions(**given(WindowOptions, arguments)))
    return 0
