"""The subcommands that make one table of another."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from scatterworld.cli.flags import Parser, UsageError, given
from scatterworld.engine.data.load import load
from scatterworld.engine.data.read_options import ReadOptions
from scatterworld.engine.data.table import Table
from scatterworld.engine.errors import counted
from scatterworld.engine.files import check_writable, user_path, written_whole
from scatterworld.intervals import make_intervals
from scatterworld.io.outputs import files_read
from scatterworld.world import World


def predict_command(words: Sequence[str]) -> int:
    parser = Parser(
        prog="scatterworld predict", description="Add a saved tree's or ensemble's predictions to a table."
    )
    parser.add_argument("world", metavar="WORLD.toml", help="A world with a tree or hyperplanes.")
    arguments = _completed(parser).parse(words)
    table = load(arguments["table"], **given(ReadOptions, arguments))
    world = World.open(arguments["world"])
    return _write(world.predict(table), arguments["output"], [*table.origin.files, *files_read(world)])


def intervals_command(words: Sequence[str]) -> int:
    parser = _completed(
        Parser(prog="scatterworld intervals", description="Group each class's rows into rows of intervals.")
    )
    parser.add_argument(
        "--label", required=True, metavar="COLUMN", help="The column of classes. No group mixes them."
    )
    parser.add_argument(
        "--size", type=int, default=5, metavar="N", help="About how many rows make each interval. Default: 5."
    )
    parser.add_argument(
        "--by",
        nargs="+",
        default=(),
        metavar="COLUMN",
        help="Group rows in the order of these columns' product, and not by k-means.",
    )
    arguments = parser.parse(words)
    table = load(arguments["table"], **given(ReadOptions, arguments))
    return _write(
        make_intervals(table, arguments["label"], size=arguments["size"], by=arguments["by"]),
        arguments["output"],
        table.origin.files,
    )


def _completed(parser: Parser) -> Parser:
    parser.add_argument(
        "table", metavar="TABLE", nargs="+", help="The table to read, in one file or several."
    )
    parser.add_argument(
        "-o",
        "--output",
        required=True,
        type=user_path,
        metavar="FILE",
        help="The .csv or .parquet file to write.",
    )
    parser.add_options(ReadOptions)
    return parser


def _write(table: Table, path: Path, sources: Sequence[Path]) -> int:
    if path.suffix.lower() not in (".csv", ".parquet"):
        raise UsageError(f"cannot write {path}: end its name in .csv or .parquet")
    for source in (None, *sources):
        check_writable(path, source)
    with written_whole(path) as scratch:
        table.export(scratch, np.ones(len(table), bool), path.suffix.lower() == ".parquet")
    print(f"wrote {path} ({counted(len(table), 'row')})")
    return 0
