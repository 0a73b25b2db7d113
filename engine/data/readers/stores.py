"""Reading NumPy files, and the tables of SQLite and DuckDB databases."""

import sqlite3
import zipfile
from contextlib import closing
from pathlib import Path
from typing import Any, cast

import numpy as np

from scatterworld.engine.data import sql
from scatterworld.engine.data.frames import scannable
from scatterworld.engine.data.limits import check_columns, check_unpacked
from scatterworld.engine.data.readers.job import Job, Sheet, Stored, choose_table, distinct_names
from scatterworld.engine.data.readers.tidy import write_sheet
from scatterworld.engine.data.readers.workbook import cell_text
from scatterworld.engine.errors import ScatterworldError, listed


def read_numpy(path: Path, job: Job) -> Stored:
    """The arrays of an .npz that are as long as its largest stand side by side. Nothing is unpickled."""
    try:
        if zipped := zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as archive:
                check_unpacked(
                    job.name, path.stat().st_size, sum(each.file_size for each in archive.infolist())
                )
        loaded = np.load(path, mmap_mode=None if zipped else "r", allow_pickle=False)
        arrays: dict[str, Any] = dict(loaded) if zipped else {"": loaded}
    except (ValueError, EOFError, zipfile.BadZipFile) as error:
        cause = "it holds Python objects, which are never unpickled" if "bject" in str(error) else str(error)
        raise ScatterworldError(f"cannot read {job.name}: {cause}; save arrays of numbers or text") from None
    if job.options.sheet is not None:
        name = choose_table(dict.fromkeys(arrays, 0), "array", job)
        arrays = {name: arrays[name]}
    flat = {name: array for name, array in arrays.items() if np.ndim(array) in (1, 2)}
    if not flat:
        raise ScatterworldError(
            f"{job.name} has no array of one or two dimensions; reshape it to rows × columns"
        )
    length, columns = len(max(flat.values(), key=np.size)), []
    kept = {name: array for name, array in flat.items() if len(array) == length}
    if left := [name for name in arrays if name not in kept]:
        job.tell(
            f"passed over the arrays {listed(left)}, which do not have its {length:,} rows; --sheet names one"
        )
    for name, array in kept.items():
        if array.dtype.names:
            columns += [(field, array[field]) for field in array.dtype.names]
        elif array.ndim == 1:
            columns.append((name, array))
        else:
            check_columns(job.name, array.shape[1])
            columns += [(f"{name}{i}" * (len(kept) > 1), own) for i, own in enumerate(array.T, 1)]
    names = distinct_names([name for name, _ in columns], job)
    job.connection.register("given", scannable(dict(zip(names, (own for _, own in columns), strict=True)))[0])
    return Stored(job.store("FROM given"))


def read_sqlite(path: Path, job: Job) -> Sheet:
    """SQLite lets any cell hold any type, and keeps dates as text, so it is typed as a text file is."""
    try:
        with closing(sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro", uri=True)) as database:
            database.text_factory = lambda raw: raw.decode(errors="replace")
            listing = (
                "SELECT name, type FROM sqlite_master WHERE type IN ('table', 'view') AND name NOT"
                " LIKE 'sqlite_%'"
            )
            sizes = {
                name: database.execute(f"SELECT count(*) FROM {sql.identifier(name)}").fetchone()[0]
                if kind == "table"
                else -1
                for name, kind in database.execute(listing).fetchall()
            }
            rows = database.execute(f"SELECT * FROM {sql.identifier(choose_table(sizes, 'table', job))}")
            header = [column[0] for column in rows.description]
            return write_sheet((list(map(cell_text, row)) for row in rows), header, job)
    except sqlite3.Error as error:
        raise ScatterworldError(f"cannot read {job.name}: {error}") from None


def read_duckdb(path: Path, job: Job) -> Stored:
    """Its views run on a connection that can reach no other file."""
    connection = job.connection
    connection.execute(f"ATTACH {sql.literal(str(path))} AS source (READ_ONLY, TYPE duckdb)")
    connection.execute(
        f"SET allowed_directories = [{sql.literal(str(job.folder))}]; SET enable_external_access = false"
    )
    listing = " UNION ALL ".join(
        f"SELECT schema_name, {kind}_name, {size} FROM duckdb_{kind}s() WHERE database_name = 'source'"
        " AND NOT internal"
        for kind, size in (("table", "estimated_size"), ("view", -1))
    )
    found = {
        f"{schema}.{name}".removeprefix("main."): (schema, name, size)
        for schema, name, size in connection.execute(listing).fetchall()
    }
    schema, name, _ = found[choose_table({key: size for key, (_, _, size) in found.items()}, "table", job)]
    rows = connection.sql(f"FROM source.{sql.identifier(schema)}.{sql.identifier(name)}")
    orders = {
        column: tuple(cast(list[str], kind.children[0][1]))
        for column, kind in zip(rows.columns, rows.types, strict=True)
        if kind.id == "enum"
    }
    return Stored(job.store(rows.sql_query()), orders=orders)
