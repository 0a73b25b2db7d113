"""The `scatterworld` command: finds the subcommand, and turns errors into one line and an exit code."""

import codecs
import io
import logging
import os
import sys
from collections.abc import Sequence

from scatterworld.engine.errors import ScatterworldError, log, printable, suggestion
from scatterworld.scenes.catalog import installed_plugins
from scatterworld.version import __version__

_HELP = """\
Explore large tables from the inside, as 3D worlds of glyphs.

  scatterworld                                        the start screen: Open, recent worlds and the demos
  scatterworld TABLE [-o FILE]...                     a first world of it; without -o, in a window
  scatterworld scatter TABLE [options] [-o FILE]...   a glyph for each row
  scatterworld density TABLE [options] [-o FILE]...   surfaces around the densest shares of the rows
  scatterworld tour TABLE [options] [-o FILE]...      every triplet of columns, or turning projections
  scatterworld DISPLAY TABLE [options] [-o FILE]...   a pixel display:
      histograms   a grid over two columns, with a third's histogram in each cell
      jigsaw       a map of each column along a curve, the least like noise first
      mosaic       a mosaic plot of every pair of columns
      matrix       a density plot of every pair of columns
      calendar     a square of events for each day
      lens         the table as thin bars, with some rows opened up
  scatterworld FINDER TABLE [options] [-o FILE]...    a finder of rules or a model:
      parallel     parallel coordinates with histograms, whose brushes write a rule
      star         star coordinates, whose axes can be dragged
      radviz       Radviz, in the order that best shows classes or clusters
      segments     the intervals of each column in which one class prevails
      clusters     a reachability plot and its hierarchy of clusters
      tree         a decision tree, built by hand or by its helper
      hyperplanes  an ensemble of planes that part the classes
  scatterworld itemsets TABLE [options] [-o FILE]...  frequent itemsets and their rules
  scatterworld network NODES --edges FILE [options]   a graph of wedge glyphs
  scatterworld web LOG [options] [-o FILE]...         a site, and the paths of its visitors
  scatterworld open [WORLD.toml] [-o FILE]...         reopen a saved world, or the last window's
  scatterworld describe TABLE [--json]                list a table's columns
  scatterworld predict WORLD.toml TABLE -o FILE       apply a saved model to another table
  scatterworld intervals TABLE --label C -o FILE      group rows into intervals, for a tree
  scatterworld demo [NAME] [-o FILE]...               a world of synthetic data
  scatterworld node NAME --leader ADDRESS             draw for a cluster's leader
  scatterworld keys FOLDER                            make a cluster's keys
  scatterworld doctor                                 what works on this machine
"""
_WIDEST_SUMMARY = 90


def print_help() -> None:
    """List the commands. Those of plug-ins come from their packages' metadata, so none is imported."""
    print(_HELP, end="")
    plugins, notices = installed_plugins()
    if plugins:
        print("  scatterworld PLUG-IN TABLE [options] [-o FILE]...   a scene from another package:")
    for name, entry in plugins.items():
        print(printable(f"      {name:<12} {entry.summary[:_WIDEST_SUMMARY] or entry.package}"))
    print("\nAdd --help to a command for its options.")
    for notice in notices:
        print(f"scatterworld: {printable(notice)}", file=sys.stderr)


def make_output_safe() -> None:
    """Let standard output and standard error take any name, whatever the locale's encoding.

    Files and pipes get UTF-8, where Windows would use a code page. A terminal keeps its encoding, and so
    does a stream for which PYTHONIOENCODING names one: what that lacks is escaped, as in \\u03a9.
    """
    named = os.environ.get("PYTHONIOENCODING", "").partition(":")[0]
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):
            encoding = codecs.lookup(stream.encoding if named or stream.isatty() else "utf-8").name
            raw_paths = encoding == "utf-8" and stream.errors == "surrogateescape"
            stream.reconfigure(encoding=encoding, errors=stream.errors if raw_paths else "backslashreplace")


def _start() -> int:
    from scatterworld.cli.windows import start_screen

    if not start_screen():
        print_help()
    return 0


def _run(words: list[str]) -> int:
    from scatterworld.cli.commands import command_names, first_world, run_command
    from scatterworld.cli.flags import UsageError

    commands = command_names()
    if words[0] in commands:
        return run_command(words[0], words[1:])
    if words[0] == "-" or os.path.exists(words[0]) or any(mark in words[0] for mark in "./*\\"):  # noqa: PTH110
        return first_world(words)
    raise UsageError(f"there is no command '{words[0]}': {suggestion(words[0], commands)}")


def main(words: Sequence[str] | None = None) -> int:
    """Run a command. Exits with 1 for bad input or an unfit machine, and 2 for a wrong command line."""
    make_output_safe()
    words = list(sys.argv[1:] if words is None else words)
    headless = sys.platform == "linux" and not any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY")))
    if words[0] in ("-h", "--help", "help") if words else headless:
        print_help()
        return 0
    if words[:1] == ["--version"]:
        print("scatterworld", __version__)
        return 0
    from scatterworld.cli.flags import UsageError

    handler = logging.StreamHandler()
    handler.setFormatter(logging.Formatter("scatterworld: %(message)s"))
    log.addHandler(handler)
    try:
        return _run(words) if words else _start()
    except ScatterworldError as error:
        log.error("error: %s", error)
        return 2 if isinstance(error, UsageError) else 1
    except MemoryError:
        log.error("error: out of memory; draw fewer rows with --where, or lower the --resolution")
        return 1
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    finally:
        log.removeHandler(handler)
