"""The cloud and the orbit that every contestant draws."""

import math
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb
import numpy as np
from harness import apart

DATA = Path(os.environ.get("SCATTERWORLD_DATA", Path(__file__).parents[2] / "shared" / "data"))
COVERTYPE = DATA / "covertype" / "covertype.parquet"
AXES = {"x": "Elevation", "y": "Horizontal_Distance_To_Roadways", "z": "Horizontal_Distance_To_Hydrology"}
LABEL = "Cover_Type"
RESOLUTION = 1920, 1080
GLYPH_SIZE = 0.015
DISTANCE = 5.2
INSIDE = 0.4
FOV = 30
JITTER = 0.005
"""The deviation of a copy's place, as a share of each column's range."""


@contextmanager
def table_file() -> Iterator[Path]:
    """Covertype's file or, for those who lack it, a stand-in."""
    with tempfile.TemporaryDirectory() as folder:
        if not (path := COVERTYPE).is_file():
            print("Covertype was not found, so a synthetic survey of 360,000 rows stands in for it.\n")
            apart(stand_in, path := Path(folder, "survey.parquet"))
        yield path


def stand_in(path: Path) -> None:
    """Write the demonstration's synthetic survey under Covertype's names."""
    from scatterworld.demo.terrain import terrain_survey

    survey = terrain_survey(0)
    own = (survey[f"{name} (m)"] for name in ("Elevation", "Distance to road", "Distance to water"))
    table = dict(zip(AXES.values(), own, strict=True))
    with duckdb.connect() as connection:
        connection.register("survey", table | {LABEL: np.unique(survey["Cover"], return_inverse=True)[1]})
        connection.table("survey").write_parquet(str(path))


def columns(path: Path, copies: int) -> dict[str, np.ndarray]:
    """The three axes and the class. Copies after the first are jittered, within each column's range."""
    names = ", ".join([*AXES.values(), LABEL])
    table = duckdb.read_parquet(str(path)).select(names).fetchnumpy()
    random = np.random.default_rng(0)
    result = {LABEL: np.tile(table[LABEL], copies)}
    for name in AXES.values():
        values = table[name].astype(np.float32)
        low, high = values.min(), values.max()
        jittered = np.tile(values, copies)
        noise = random.standard_normal(len(jittered) - len(values), np.float32)
        jittered[len(values) :] += noise * JITTER * (high - low)
        result[name] = np.clip(jittered, low, high)
    return result


def position(frame: int) -> tuple[float, float, float]:
    """The camera, orbiting the centre by a degree a frame."""
    return DISTANCE * math.sin(math.radians(frame)), 0.0, DISTANCE * math.cos(math.radians(frame))
