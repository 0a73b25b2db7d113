"""The frequency and the relevance of rows, after Rodrigues, Traina and Traina."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from scatterworld.engine.arrays import Floats, Ints
from scatterworld.engine.data.column import Column
from scatterworld.engine.data.scales import linear_scale
from scatterworld.engine.data.table import Table
from scatterworld.engine.errors import ScatterworldError, suggestion
from scatterworld.engine.mining.rules.tallies import RankedColumn

FREQUENCY, RELEVANCE = "frequency", "relevance"
USUAL_DISTANCE = 0.25


@dataclass(frozen=True)
class RelevancePoint:
    """A value of interest, and the share of its column's range beyond which rows count against it."""

    column: Column
    value: float
    distance: float = USUAL_DISTANCE

    @property
    def text(self) -> str:
        """The point as `points_of` reads it."""
        return f"{self.column.name}={self.column.text(self.value)}~{self.distance:.2g}"


def points_of(table: Table, texts: Sequence[str]) -> list[RelevancePoint]:
    """Parse texts such as `Slope=20` or `Slope=20~0.1`. A later point of a column replaces an earlier."""
    points = {}
    for text in texts:
        if not (parts := re.fullmatch(r"(?s)(.+?)=(.+?)(?:~([\d.e-]+))?", text)):
            raise ScatterworldError(
                f"'{text}' is no relevance point; write COLUMN=VALUE or COLUMN=VALUE~0.25"
            )
        # A column's own name may hold an equals sign.
        column = table.column(
            next((n for n in table.names if text.startswith(f"{n}=") and "=" in n), parts[1])
        )
        value = parts[2] if "=" not in column.name else parts[2].split("=", column.name.count("="))[-1]
        try:
            point = RelevancePoint(column, _value(column, value.strip()), float(parts[3] or USUAL_DISTANCE))
        except ValueError:
            raise ScatterworldError(f"in '{text}', {value} is not a {column.kind}") from None
        if not (0 < point.distance <= 1 and np.isfinite(point.value)):
            raise ScatterworldError(f"'{text}' needs a finite value, and a distance above 0 and up to 1")
        points[column.name] = point
    return list(points.values())


def relevance(points: Sequence[RelevancePoint]) -> Floats:
    """Each row's relevance (Equations 3 to 5), as a mean over the points.

    It runs from 1 at a point, through 0 at its distance, to −1. A missing value gives 0.
    """
    total = np.zeros(len(points[0].column.values))
    for point in points:
        scale = linear_scale(point.column)
        away = np.abs(scale() - scale(np.array([point.value])))
        away = np.sign(away) if point.column.kind == "category" else np.minimum(away, 1)
        beyond = (point.distance - away) / max(1 - point.distance, 1e-12)
        total += np.nan_to_num(np.where(away <= point.distance, 1 - away / point.distance, beyond))
    return total / len(points)


def frequencies(ranked: RankedColumn, rows: Ints | None) -> Floats:
    """Each code's frequency (Equation 1): its bin's count among some rows, over the fullest bin's.

    The last entry is 0, for the code of a missing value.
    """
    counts = ranked.histogram(ranked.tally(rows))
    return np.append(counts[ranked.bins] / max(counts.max(initial=0), 1), 0)


def _value(column: Column, text: str) -> float:
    """A value that was typed, in the column's own numbers: a category's index, or a date's seconds."""
    if column.kind == "category":
        if text not in column.categories:
            raise ScatterworldError(f"{column.name} has no '{text}': {suggestion(text, column.categories)}")
        return column.categories.index(text)
    if text in ("min", "max"):
        return (column.extent or (0, 0))[text == "max"]
    return float(np.datetime64(text, "us").astype(np.int64) / 1e6 if column.kind == "date" else text)
