"""Evaluating an expression in a process of its own, which has a limit of memory and can be ended at once."""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Mapping
from contextlib import closing, suppress
from pathlib import Path

import duckdb

from scatterworld.engine.data import cache, sql
from scatterworld.engine.data.sandbox_process import DATABASE, JOB, OUTCOME, OVER_LIMIT
from scatterworld.engine.data.sql import TABLE, Connection, identifier
from scatterworld.engine.data.sql_columns import ArrowStream
from scatterworld.engine.errors import ScatterworldError
from scatterworld.engine.memory import usable_bytes
from scatterworld.engine.progress import Interruption

LIMIT_VARIABLE = "SCATTERWORLD_SQL_GB"
_LEAST_BYTES = 0.25e9
_BYTES_A_ROW = 200
_COPIES_OF_INPUT = 8
_BYTES_A_CELL = 16
"""What DuckDB needs for a cell in memory, besides the bytes of a text."""
_POLL_SECONDS = 0.01


def memory_limit(rows: int, input_bytes: float) -> float:
    """The bytes that an expression may use on some `rows`, in which its columns take `input_bytes`."""
    if not (given := os.environ.get(LIMIT_VARIABLE)):
        return min(_LEAST_BYTES + _BYTES_A_ROW * rows + _COPIES_OF_INPUT * input_bytes, usable_bytes())
    with suppress(ValueError):
        if 0.01 <= float(given) <= 1e6:
            return 1e9 * float(given)
    raise ScatterworldError(f"{LIMIT_VARIABLE} cannot be '{given}': give gigabytes, from 0.01")


def store_from_sandbox(
    cursor: Connection, text: str, target: str, length: int, types: Mapping[str, str], work: Interruption
) -> str:
    """Do what `store_answers` does, in another process. `types` has the columns that the expression uses."""
    scratch = cache.ScratchFolder()
    with (
        tempfile.TemporaryDirectory(dir=scratch.path, ignore_cleanup_errors=True) as name,
        closing(sql.connect()) as courier,  # the table's own connection cannot reach files
        work.stopping(courier.interrupt),
    ):
        folder = Path(name)
        attach = f"ATTACH {sql.literal(str(folder / DATABASE))} AS exchange"
        courier.execute(attach)
        limit = memory_limit(length, _copy_rows(cursor, courier, types, length))
        courier.execute("DETACH exchange")
        # Arrow, in which the rows travel, lacks some types, so each column is cast back to its own.
        select = ", ".join(f"{identifier(n)}::{kind} AS {identifier(n)}" for n, kind in types.items())
        job = {"text": text, "select": select or "*", "length": length, "limit": limit}
        (folder / JOB).write_text(json.dumps(job), encoding="utf-8")
        sql_type = _run(folder, limit, work)
        courier.execute(attach)
        cursor.register("arriving", ArrowStream(courier.sql("FROM exchange.answers")))
        kind = "TEMP TABLE" if target.startswith("temp.") else "TABLE"
        cursor.execute(f"CREATE {kind} {target} AS SELECT answer::{sql_type} AS answer FROM arriving")
        cursor.unregister("arriving")
        return sql_type


def _copy_rows(cursor: Connection, courier: Connection, types: Mapping[str, str], length: int) -> float:
    """Copy some columns to the exchange. Gives about how many bytes they take in memory."""
    select = ", ".join(map(identifier, types)) or "true AS scatterworld_blank"
    courier.register("leaving", ArrowStream(cursor.sql(f"SELECT {select} FROM {TABLE}")))
    courier.execute("CREATE TABLE exchange.given AS FROM leaving")
    courier.unregister("leaving")
    texts = [f"coalesce(sum(strlen({identifier(n)})), 0)" for n, kind in types.items() if kind == "VARCHAR"]
    sizes = courier.execute(f"SELECT {', '.join(['0 * count(*)', *texts])} FROM exchange.given").fetchall()[0]
    return float(sum(sizes) + _BYTES_A_CELL * length * len(types))


def _run(folder: Path, limit: float, work: Interruption) -> str:
    """Run the process to its end. Gives the answers' type, or raises what DuckDB would have raised here."""
    try:
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", "scatterworld.engine.data.sandbox_process", str(folder)],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,  # or Ctrl-C would reach it first, and look like a fault
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
    except OSError as error:
        raise duckdb.IOException(f"no process can be started for it: {error.strerror}") from None
    with process:
        try:
            while process.poll() is None:
                work.check()
                with suppress(subprocess.TimeoutExpired):
                    process.wait(_POLL_SECONDS)
        finally:
            process.kill()
    if process.returncode == OVER_LIMIT:
        raise duckdb.OutOfMemoryException(
            f"it needs over {limit / 1e9:.2g} GB of memory; make it simpler, or set {LIMIT_VARIABLE}"
        )
    if process.returncode:
        raise duckdb.IOException(
            f"its process ended with code {process.returncode}, maybe for lack of memory"
        )
    outcome = json.loads((folder / OUTCOME).read_text(encoding="utf-8"))
    if "error" in outcome:
        raise duckdb.InvalidInputException(outcome["error"])
    return str(outcome["type"])
