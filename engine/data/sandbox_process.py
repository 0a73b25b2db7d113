"""The program of a `sandbox`: it evaluates one expression, and ends itself if that takes too much memory.

Its argument is a folder. That has the job as JSON, and a database whose table `given` has the rows. The
answers go to the table `answers` there, and their type or the error to another JSON file.
"""

import json
import os
import sys
import threading
import time
from pathlib import Path

import duckdb

from scatterworld.engine.data import sql
from scatterworld.engine.data.answers import store_answers
from scatterworld.engine.memory import resident_bytes

JOB, DATABASE, OUTCOME = "job.json", "exchange.duckdb", "outcome.json"
OVER_LIMIT = 75
"""The exit code of a process that passed its limit of memory."""
_POLL_SECONDS = 0.004
_BYTES_A_THREAD = 125e6
"""Each of DuckDB's threads has buffers of its own, so on many cores they alone could pass the limit."""


def _watch_memory(limit: float) -> None:
    """End the process once it passes a limit. Unlike `setrlimit`, this works on macOS and Windows too."""
    while resident_bytes() <= limit:
        time.sleep(_POLL_SECONDS)
    os._exit(OVER_LIMIT)


def _watch_parent() -> None:
    """End the process when its standard input closes, as it does however the parent ends."""
    os.read(sys.stdin.fileno(), 1)
    os._exit(1)


def main(folder: Path) -> None:
    job = json.loads((folder / JOB).read_text(encoding="utf-8"))
    threads = max(min(int(job["limit"] / _BYTES_A_THREAD), os.cpu_count() or 1), 1)
    connection = sql.connect(memory_limit=f"{int(job['limit'])}B", threads=str(threads))
    threading.Thread(target=_watch_memory, args=(resident_bytes() + job["limit"],), daemon=True).start()
    threading.Thread(target=_watch_parent, daemon=True).start()
    try:
        connection.execute(f"ATTACH {sql.literal(str(folder / DATABASE))} AS exchange")
        connection.execute(f"CREATE VIEW {sql.TABLE} AS SELECT {job['select']} FROM exchange.given")
        sql.seal(connection, [])
        # The answers are made in memory first, so that the limit also bounds what the parent takes over.
        outcome = {"type": store_answers(connection, job["text"], "answers", job["length"])}
        connection.execute("CREATE TABLE exchange.answers AS FROM memory.answers; DETACH exchange")
    except (duckdb.OutOfMemoryException, MemoryError):
        os._exit(OVER_LIMIT)
    except duckdb.Error as error:
        outcome = {"error": str(error)[:2000]}
    (folder / OUTCOME).write_text(json.dumps(outcome), encoding="utf-8")
    os._exit(0)  # which spares the time of freeing everything


if __name__ == "__main__":
    main(Path(sys.argv[1]))
