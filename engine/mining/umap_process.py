"""UMAP (McInnes, Healy and Melville, 2018), by umap-learn in a process of its own.

There it can be ended at once, and its compiling does not hold up a window.
"""

import os
import subprocess
import sys
import tempfile
import threading
from contextlib import suppress
from importlib import import_module
from pathlib import Path

import numpy as np

from scatterworld.engine.arrays import Floats
from scatterworld.engine.errors import ScatterworldError
from scatterworld.engine.progress import progress

FEWEST_ROWS = 10
_NEIGHBORS = 15
_POINTS, _PLACES, _EPOCHS, _LOG = "points.npy", "places.npy", "epochs", "log"
_POLL_SECONDS = 0.1
_FIRST_EPOCHS = 3
"""By the time that so many are noted, the loop of the epochs has been compiled."""


def umap_coordinates(points: Floats, seed: int) -> Floats:
    """Three coordinates for each row of `points`, with shape (rows, 3). A seed gives the same each time."""
    with tempfile.TemporaryDirectory(prefix="scatterworld-", ignore_cleanup_errors=True) as name:
        folder = Path(name)
        try:
            np.save(folder / _POINTS, np.ascontiguousarray(points, np.float32))
            code = _run(folder, seed, _epochs_for(len(points)))
        except OSError as error:
            raise ScatterworldError(f"cannot run UMAP: {error.strerror}") from None
        if code:
            last_words = (folder / _LOG).read_text(encoding="utf-8", errors="replace").strip().splitlines()
            cause = last_words[-1][:200] if last_words and code > 0 else "it may have run out of memory"
            raise ScatterworldError(f"UMAP failed: {cause}")
        places: Floats = np.load(folder / _PLACES)
        return places


def _epochs_for(rows: int) -> int:
    return 500 if rows <= 10_000 else 200  # as umap-learn would choose


def _run(folder: Path, seed: int, epochs: int) -> int:
    """Run the process to its end, and give its exit code. It notes each epoch as a byte of a file."""
    (counter := folder / _EPOCHS).touch()
    with (
        (folder / _LOG).open("wb") as log,
        subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, str(folder), str(seed)],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=log,
            start_new_session=True,  # or Ctrl-C would reach it first, and look like a fault
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        ) as process,
    ):

        def is_running() -> bool:
            with suppress(subprocess.TimeoutExpired):
                process.wait(_POLL_SECONDS)
            return process.returncode is None

        try:
            # The epochs are timed apart from what comes before, so that the time left is a fair guess.
            with progress("UMAP: compiling, and finding neighbours", 1, "steps") as advance:
                while is_running() and counter.stat().st_size < _FIRST_EPOCHS:
                    advance(0)
            done = 0
            with progress("UMAP: laying the rows out", epochs, "epochs") as advance:
                while is_running():
                    advance(steps := counter.stat().st_size - done)
                    done += steps
        finally:
            process.kill()
    return process.returncode


def _watch_parent() -> None:
    """End this process when the one that started it is gone, which closes its standard input."""
    os.read(0, 1)
    os._exit(1)


def main(folder: Path, seed: int) -> None:
    threading.Thread(target=_watch_parent, daemon=True).start()
    umap = import_module("umap")
    points = np.load(folder / _POINTS)
    with (folder / _EPOCHS).open("w", encoding="utf-8") as epochs:
        model = umap.UMAP(
            n_components=3,
            n_neighbors=min(_NEIGHBORS, len(points) - 1),
            n_epochs=_epochs_for(len(points)),
            random_state=seed % 2**32,
            n_jobs=1,
            # An empty bar is only a carriage return, each time that it is drawn.
            tqdm_kwds={"file": epochs, "disable": False, "bar_format": "{desc:.0}", "mininterval": 0},
        )
        np.save(folder / _PLACES, model.fit_transform(points))
    os._exit(0)


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]))
