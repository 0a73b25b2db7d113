"""Opening a lidar survey, as LAZ and as LAS, beside laspy's own reading of it."""

import os
import resource
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import laspy
import numpy as np
from harness import Row, apart, gigabytes, parse, tabulate, timed

import scatterworld as sw

MOST_RATIO, MOST_GB, PIECE, LINE = 2, 1, 1_000_000, 5000


def write(path: Path, returns: int) -> None:
    """Scan lines over hills with trees, in point format 3, which has times and colours."""
    random = np.random.default_rng(0)
    header = laspy.LasHeader(point_format=3, version="1.2")
    with laspy.open(path, "w", header=header) as writer:
        for start in range(0, returns, PIECE):
            number = np.arange(start, min(start + PIECE, returns))
            points = laspy.ScaleAwarePointRecord.zeros(len(number), header=header)
            x, y = (0.5 * each + random.normal(0, 0.05, len(number)) for each in divmod(number, LINE))
            tree = random.random(len(number)) < 0.2
            points.x, points.y = x, y
            points.z = 30 * np.sin(x / 200) * np.cos(y / 150) + tree * random.uniform(2, 20, len(number))
            points.classification = np.where(tree, 5, 2)
            points.return_number, points.number_of_returns = np.ones_like(number), 1 + tree
            points.scan_angle_rank = number % LINE * 40 // LINE - 20
            points.gps_time = number * 1e-5
            for name in ("intensity", "red", "green", "blue"):
                points[name] = 256 * random.integers(90, 130, len(number))
            writer.write_points(points)


def theirs(path: Path) -> tuple[float, float]:
    """The milliseconds to read the records, and to have x, y and z in arrays as well."""
    held = []
    reading = timed(lambda: held.append(laspy.read(path)))
    return reading, reading + timed(lambda: [np.asarray(held[0][axis]) for axis in "xyz"])


def ours(path: Path) -> tuple[float, float, float]:
    """The milliseconds of the first open and of the second, and the gigabytes at the peak."""
    load = sw.load
    with tempfile.TemporaryDirectory(dir=path.parent) as cache:
        os.environ["SCATTERWORLD_CACHE"] = cache
        first, second = timed(lambda: load(path)), timed(lambda: load(path))
    return first, second, gigabytes(resource.getrusage(resource.RUSAGE_SELF))


def cases(folder: Path, returns: int, rounds: int) -> Iterator[Row]:
    for kind in ("LAZ", "LAS"):
        apart(write, path := folder / f"survey.{kind.lower()}", returns)
        measured = [(*apart(theirs, path), *apart(ours, path)) for _ in range(rounds)]
        peer, scaled, first, second, peak = np.median(measured, axis=0)
        path.unlink()
        yield (
            f"{returns:,} returns as {kind}, first open",
            f"{first / peer:.2f}× laspy's time ({first:.0f} ms, {peer:.0f})",
            f"{MOST_RATIO}×",
            first <= MOST_RATIO * peer,
        )
        yield "… if laspy also scales x, y and z", f"{first / scaled:.2f}× ({scaled:.0f} ms)", "", None
        yield "… memory", f"{peak:.2f} GB at the peak", f"{MOST_GB} GB", peak <= MOST_GB
        yield "… second open", f"{second:.0f} ms", "", None


if __name__ == "__main__":
    given = parse(
        __doc__,
        returns=(50_000_000, "How many returns the survey has."),
        rounds=(3, "How many times each side reads it; the median counts."),
    )
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(tabulate(cases(Path(scratch), given.returns, given.rounds)))
