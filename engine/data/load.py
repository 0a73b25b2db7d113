"""`load`: files or an in-memory table become a `Table`."""

import os
import shutil
import sys
from collections.abc import Sequence
from contextlib import ExitStack, closing
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import duckdb
import numpy as np

from scatterworld.engine.data import cache, sql
from scatterworld.engine.data.frames import scannable
from scatterworld.engine.data.large.parts import Recipe, survey
from scatterworld.engine.data.large.table import LargeTable, rows_to_hold
from scatterworld.engine.data.large.workers import Local, Workers
from scatterworld.engine.data.origin import Origin, files_of, is_pattern
from scatterworld.engine.data.readers.formats import convert, format_of
from scatterworld.engine.data.readers.job import Job
from scatterworld.engine.data.reading import Reading
from scatterworld.engine.data.shaping import Shape, folded, without_missing
from scatterworld.engine.data.table import Table
from scatterworld.engine.errors import ScatterworldError, listed, say
from scatterworld.engine.extras import require_extra
from scatterworld.engine.files import require_file, user_path

_CONVERTING_MEMORY = "1GB"


def load(source: Any, /, **reading: Any) -> Table:
    """Read a table.

    `source` is a path, a pattern such as "parts/*.csv", a list of those, or "-" for standard input; or a
    pandas, Polars or Arrow table, a NumPy array, or a dict of equally long arrays. docs/tables.md has the
    formats and the keywords.
    """
    options = Reading(**reading)
    if isinstance(source, Table):
        for keyword in options.given():
            raise ScatterworldError(f"{source.name} is read already; give '{keyword}' when you first load it")
        return source
    given = source if isinstance(source, list | tuple) and source else [source]
    try:
        if all(isinstance(each, str | os.PathLike) for each in given):
            return _from_files(list(map(user_path, given)), options)
        return _from_memory(source, options)
    except (duckdb.Error, OSError) as error:
        name = given[0] if isinstance(given[0], str | os.PathLike) else "the table"
        problem = getattr(error, "strerror", None) or sql.reason(error)
        cure = "; drop or convert the column of that type" if "type" in problem.lower() else ""
        raise ScatterworldError(f"cannot read {name}: {problem}{cure}") from None


def detached(table: Table) -> Table:
    """A copy that has no file, and whose derived columns are like the others."""
    table.export(path := (scratch := cache.Scratch()).path / "rows.parquet", np.ones(len(table), bool), True)
    origin = Origin(table.name, files=table.origin.files, kept=scratch)
    return Recipe.of([survey(path, False)], table.name).open_whole(origin)


def _from_memory(source: Any, options: Reading) -> Table:
    options.refuse_unless()
    if options.sample or options.scheduler:
        raise ScatterworldError("sample and scheduler concern files; a table in memory is held whole")
    connection, (given, orders) = sql.connect(), scannable(source)
    connection.register("given", given)
    connection.execute("CREATE TABLE copied AS FROM given")
    connection.unregister("given")
    table = Table(connection, "copied", Origin("the table", options), orders)
    for shaper in _shapers(options, typed=True):
        table = table.reshaped((shape := _told(shaper(table), table.name)).select, shape.orders)
    return table


def _from_files(paths: list[Path], options: Reading) -> Table:
    name = paths[0].name if len(paths) == 1 else listed([path.name for path in paths], 1)
    piped = len(paths) == 1 and (str(paths[0]) == "-" or paths[0].is_fifo())
    sources = () if piped else tuple(Path(os.path.realpath(path)) for path in paths)
    if options.scheduler is not None:
        require_extra("distributed")
        from scatterworld.engine.data.large.cluster import Cluster

        options.refuse_unless()
        cluster = Cluster(options.scheduler)
        return _opened(cluster.survey(sources), Origin(name, options, sources), cluster, typed=True)
    scratch = None
    if piped:
        name, files = (
            "standard input" if str(paths[0]) == "-" else name,
            [_drained(paths[0], scratch := cache.Scratch())],
        )
    else:
        files = list(dict.fromkeys(file for path in paths for file in _files(path)))
    origin = Origin(name, options, sources, tuple(files), scratch)
    if all(format_of(file) == "parquet" for file in files):
        options.refuse_unless()
        return _opened(
            Recipe.of([survey(file, len(files) > 1) for file in files], name), origin, Local(), typed=True
        )
    scratch = scratch or cache.Scratch()
    reading = options.replace(fold=(), sample=None)
    key = None if piped else lambda: [cache.identity(files), name, reading.given()]
    path, notes, old = cache.cached(key, scratch, partial(_converted, files, name, reading))
    for notice in notes["notices"] if old else ():
        say(notice)
    orders = {column: tuple(order) for column, order in notes["orders"].items()}
    recipe = Recipe.of([survey(path, False)], name).reshaped(notes["select"], orders)
    return _opened(
        recipe,
        replace(origin, kept=scratch, malformed=notes["malformed"]),
        Local(),
        typed=format_of(files[0]) in ("numpy", "duckdb"),
    )


def _files(path: Path) -> list[Path]:
    if not (files := files_of(Path(os.path.realpath(path)))):
        if is_pattern(path):
            raise ScatterworldError(f"no file matches {path}; check the pattern")
        require_file(path)
    return files


def _drained(path: Path, scratch: cache.Scratch) -> Path:
    with ExitStack() as stack, (copy := scratch.path / "piped").open("wb") as out:
        if str(path) == "-" and (sys.stdin is None or sys.stdin.isatty()):
            raise ScatterworldError("nothing is piped in; write: cat table.csv | scatterworld scatter -")
        shutil.copyfileobj(
            sys.stdin.buffer if str(path) == "-" else stack.enter_context(path.open("rb")), out
        )
    return copy


def _converted(files: Sequence[Path], name: str, options: Reading, folder: Path) -> tuple[Path, cache.Notes]:
    with closing(sql.connect(spill=folder, memory_limit=_CONVERTING_MEMORY)) as connection:
        stored = convert(files, job := Job(name, options, folder, connection))
    return stored.path, {
        "select": stored.select,
        "orders": stored.orders,
        "notices": job.notices,
        "malformed": job.malformed,
    }


def _opened(recipe: Recipe, origin: Origin, workers: Workers, typed: bool) -> Table:
    """A large table is shaped by what its first part holds."""
    most = rows_to_hold(origin.reading, recipe)
    large = recipe.rows > most[0] or origin.reading.scheduler is not None
    for shaper in _shapers(origin.reading, typed):
        if large:
            shape = next(workers.each([recipe.task(recipe.parts[0], partial(_shaped, shaper))], origin.name))
        else:
            shape = shaper(recipe.open_whole(origin))
        recipe = recipe.reshaped(_told(shape, origin.name).select, shape.orders)
    if not large:
        return recipe.open_whole(origin)
    return LargeTable(recipe, replace(origin, reading=origin.reading.replace(sample=most[1])), workers)


def _shapers(options: Reading, typed: bool) -> list["partial[Shape]"]:
    """Text has lost its missing values already."""
    missing = [partial(without_missing, missing=options.missing)] * bool(typed and options.missing)
    return missing + [partial(folded, folds=options.fold)] * bool(options.fold)


def _shaped(shaper: "partial[Shape]", table: Table, _: object) -> Shape:
    return shaper(table)


def _told(shape: Shape, name: str) -> Shape:
    for notice in shape.notices:
        say(f"{name}: {notice}")
    return shape
