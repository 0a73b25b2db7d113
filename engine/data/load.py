"""`load`: files or an in-memory table become a `Table`."""

import os
import shutil
import sys
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import duckdb
import numpy as np

from scatterworld.engine.data import cache, sql
from scatterworld.engine.data.dataframes import scannable
from scatterworld.engine.data.genes import with_genes
from scatterworld.engine.data.geometry import with_points
from scatterworld.engine.data.large.parts import ParquetDataset, survey
from scatterworld.engine.data.large.table import LargeTable, rows_to_hold
from scatterworld.engine.data.large.workers import LocalWorkers, Workers
from scatterworld.engine.data.metadata import TableMetadata
from scatterworld.engine.data.nested import with_components, with_fields
from scatterworld.engine.data.origin import TableOrigin, files_of, is_pattern
from scatterworld.engine.data.read_options import ReadOptions
from scatterworld.engine.data.readers.astronomy import from_astropy
from scatterworld.engine.data.readers.formats import convert_noting_types, format_of
from scatterworld.engine.data.readers.hdf5 import from_anndata
from scatterworld.engine.data.readers.job import ConversionJob
from scatterworld.engine.data.readers.labels import read_labels, refuse_pair, with_labels
from scatterworld.engine.data.readers.several import own_rows
from scatterworld.engine.data.readers.unsupported import refuse_folder
from scatterworld.engine.data.table import Table
from scatterworld.engine.data.transforms import ColumnTransform, folded, without_missing
from scatterworld.engine.errors import ScatterworldError, listed, say
from scatterworld.engine.extras import require_extra
from scatterworld.engine.files import require_file, user_path

_LIBRARIES = {"astropy": from_astropy, "anndata": from_anndata}
"""The libraries whose objects have readers of their own."""
_Transformer = Callable[[Table], ColumnTransform]
"""A function that works out a transform of a table. It must be fit to pickle."""
_CONVERTING_MEMORY = "1GB"
"""DuckDB's memory limit while it converts a file. Beyond it, DuckDB spills to disk."""


def load(source: Any, /, **reading: Any) -> Table:
    """Read a table.

    `source` is a path, a pattern such as "parts/*.csv", a list of those, or "-" for standard input; or a
    pandas, Polars or Arrow table, a NumPy array, or a dict of equally long arrays. docs/tables.md has the
    formats and the keywords.
    """
    options = ReadOptions(**reading)
    if isinstance(source, Table):
        for keyword in options.given():
            raise ScatterworldError(f"{source.name} is read already; give '{keyword}' when you first load it")
        return source
    if options.labels is not None:
        require_file(labels := user_path(options.labels))
        options = options.replace(labels=os.path.realpath(labels))
    given = source if isinstance(source, list | tuple) and source else [source]
    try:
        if all(isinstance(each, str | os.PathLike) for each in given):
            return with_genes(_from_files(list(map(user_path, given)), options), None)
        return with_genes(_from_memory(source, options), source)
    except (duckdb.Error, OSError) as error:
        name = given[0] if isinstance(given[0], str | os.PathLike) else "the table"
        problem = getattr(error, "strerror", None) or sql.reason(error)
        cure = "; drop or convert the column of that type" if "type" in problem.lower() else ""
        raise ScatterworldError(f"cannot read {name}: {problem}{cure}") from None


def detached_copy(table: Table) -> Table:
    """A copy of a table that no longer reads its source, and in which derived columns are ordinary ones."""
    scratch = cache.ScratchFolder()
    path = scratch.path / "rows.parquet"
    table.export(path, np.ones(len(table), bool), parquet=True)
    copied = ParquetDataset.of([survey(path, False)], table.name)
    origin = TableOrigin(table.name, files=table.origin.files, keep_alive=scratch)
    return copied.open_whole(replace(origin, metadata=copied.metadata, vectors=table.origin.vectors))


def _from_memory(source: Any, options: ReadOptions) -> Table:
    options.refuse_text_options()
    if options.sample or options.scheduler:
        raise ScatterworldError("sample and scheduler concern files; a table in memory is held whole")
    connection = sql.connect()
    library = type(source).__module__.partition(".")[0]
    given, orders, metadata = _LIBRARIES.get(library, scannable)(source)
    connection.register("given", given)
    connection.execute("CREATE TABLE copied AS FROM given")
    connection.unregister("given")
    if options.labels is not None:
        scratch, copied = cache.ScratchFolder(), connection.table("copied")
        job = ConversionJob("the table", options, scratch.path, connection)
        labels = read_labels(Path(options.labels), len(copied), copied.columns, job)
        connection.execute(
            f"CREATE OR REPLACE TABLE copied AS FROM copied POSITIONAL JOIN ({own_rows(labels)})"
        )
        orders, metadata = orders | labels.orders, metadata.joined(labels.metadata)
    origin = TableOrigin("the table", options, files=_labels_of(options), metadata=metadata)
    return _transformed(Table(connection, "copied", origin, orders), typed=True)


def _labels_of(options: ReadOptions) -> tuple[Path, ...]:
    return () if options.labels is None else (Path(options.labels),)


def _from_files(paths: list[Path], options: ReadOptions) -> Table:
    """Open files: on a Dask cluster, as Parquet where they lie, or by converting them through the cache."""
    name = paths[0].name if len(paths) == 1 else listed([path.name for path in paths], 1)
    piped = len(paths) == 1 and (str(paths[0]) == "-" or paths[0].is_fifo())
    sources = () if piped else tuple(Path(os.path.realpath(path)) for path in paths)
    if options.scheduler is not None:
        if options.labels is not None:
            raise ScatterworldError(
                "--labels cannot be joined on a Dask cluster, whose workers each see only some rows;"
                " drop --scheduler, or add the labels to the Parquet files"
            )
        require_extra("distributed")
        from scatterworld.engine.data.large.dask_workers import DaskWorkers

        options.refuse_text_options()
        workers = DaskWorkers(options.scheduler)
        return _opened(workers.survey(sources), TableOrigin(name, options, sources), workers, typed=True)

    scratch = None
    if piped:
        if str(paths[0]) == "-":
            name = "standard input"
        scratch = cache.ScratchFolder()
        files = [_copy_of_pipe(paths[0], scratch)]
    else:
        files = list(dict.fromkeys(file for path in paths for file in _files(path)))
    origin = TableOrigin(name, options, sources, (*files, *_labels_of(options)), scratch)
    if options.labels is None and all(format_of(file) == "parquet" for file in files):
        options.refuse_text_options()
        dataset = ParquetDataset.of([survey(file, len(files) > 1) for file in files], name)
        return _opened(dataset, origin, LocalWorkers(), typed=True)

    scratch = scratch or cache.ScratchFolder()
    reading = options.replace(fold=(), sample=None)  # these apply after converting, so they share an entry
    key = None if piped else lambda: [cache.identity(origin.files), name, reading.given()]
    path, notes, was_cached = cache.cached(key, scratch, partial(_converted, files, name, reading))
    if was_cached:
        for notice in notes["notices"]:
            say(notice)
    orders = {column: tuple(order) for column, order in notes["orders"].items()}
    dataset = ParquetDataset.of([survey(path, False)], name).reshaped(notes["select"], orders)
    dataset = replace(dataset, metadata=TableMetadata())  # DuckDB says "degrees" of any geometry it writes
    origin = replace(
        origin,
        keep_alive=scratch,
        malformed=notes["malformed"],
        metadata=TableMetadata.restored(notes["metadata"]),
    )
    return _opened(dataset, origin, LocalWorkers(), notes["typed"])


def _files(path: Path) -> list[Path]:
    if not (files := files_of(Path(os.path.realpath(path)))):
        if is_pattern(path):
            raise ScatterworldError(f"no file matches {path}; check the pattern")
        refuse_folder(path)
        require_file(path)
    return files


def _copy_of_pipe(path: Path, scratch: cache.ScratchFolder) -> Path:
    """Save standard input or a named pipe as a file, since the readers make several passes."""
    with ExitStack() as stack, (copy := scratch.path / "piped").open("wb") as out:
        if str(path) == "-" and (sys.stdin is None or sys.stdin.isatty()):
            raise ScatterworldError("nothing is piped in; write: cat table.csv | scatterworld scatter -")
        shutil.copyfileobj(
            sys.stdin.buffer if str(path) == "-" else stack.enter_context(path.open("rb")), out
        )
    return copy


def _converted(
    files: Sequence[Path], name: str, options: ReadOptions, folder: Path
) -> tuple[Path, cache.Notes]:
    """Convert files to one Parquet file in `folder`. The notes hold all else that a cached open needs."""
    with closing(sql.connect(spill=folder, memory_limit=_CONVERTING_MEMORY)) as connection:
        job = ConversionJob(name, options.replace(labels=None), folder, connection)
        refuse_pair(files)
        converted, typed = convert_noting_types(files, job)
        for labels in _labels_of(options):
            converted = with_labels(converted, labels, job)
        if folder not in converted.path.parents:  # the cache takes the file, so it must not be the user's
            converted = replace(converted, path=job.store(f"FROM {sql.parquet(converted.path)}"))
    return converted.path, {
        "typed": typed,
        "select": converted.select,
        "orders": converted.orders,
        "metadata": converted.metadata.stored,
        "notices": job.notices,
        "malformed": job.malformed,
    }


def _opened(dataset: ParquetDataset, origin: TableOrigin, workers: Workers, typed: bool) -> Table:
    """Open Parquet as an ordinary table if its rows fit in memory, and else as a large one.

    The transforms of a large table are worked out from its first part.
    """
    origin = replace(origin, metadata=origin.metadata.joined(dataset.metadata))
    fitting_rows, _ = rows_to_hold(origin.reading, dataset)
    if dataset.rows <= fitting_rows and origin.reading.scheduler is None:
        return _transformed(dataset.open_whole(origin), typed)
    dataset = dataset.described_by(origin)
    for transformer in _transformers(origin.reading, typed):
        task = dataset.task(dataset.parts[0], partial(_transform_of, transformer))
        transform = _announced(next(workers.each([task], origin.name)), origin.name)
        origin = transform.origin_after(origin)
        dataset = dataset.reshaped(transform.select, transform.orders).described_by(origin)
    _, sampled_rows = rows_to_hold(origin.reading, dataset)
    return LargeTable(dataset, replace(origin, reading=origin.reading.replace(sample=sampled_rows)), workers)


def _transformed(table: Table, typed: bool) -> Table:
    for transformer in _transformers(table.reading, typed):
        transform = _announced(transformer(table), table.name)
        table = table.reshaped(transform.select, transform.orders, transform.origin_after(table.origin))
    return table


def _transformers(options: ReadOptions, typed: bool) -> list[_Transformer]:
    """What gives nested values their columns, and then what `missing` and `fold` do, in that order.

    `typed` says that the source had types of its own. Text needs no step for `missing`, because its reader
    has applied that.
    """
    transformers: list[_Transformer] = [
        with_fields,
        partial(with_points, kept=options.text),
        partial(with_components, kept=options.text),
    ]
    if typed and options.missing:
        transformers.append(partial(without_missing, missing=options.missing))
    if options.fold:
        transformers.append(partial(folded, folds=options.fold))
    return transformers


def _transform_of(transformer: _Transformer, table: Table, _: object) -> ColumnTransform:
    """Run a transformer on a part. It is a function of the module so that it can be pickled."""
    return transformer(table)


def _announced(transform: ColumnTransform, name: str) -> ColumnTransform:
    for notice in transform.notices:
        say(f"{name}: {notice}")
    return transform
