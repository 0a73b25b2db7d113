"""How scenes write their numbers: in legends, under the pointer, and in reports."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from scatterworld.engine.arrays import Floats, Ints, Pixels
from scatterworld.engine.errors import counted
from scatterworld.engine.marks.colors import rgb
from scatterworld.engine.marks.guides import Legend, LegendKey

_MOST_KEYS = 60


def swatches(title: str, names: Sequence[str], colors: Any, counts: Ints | None = None) -> Legend:
    """A legend with a square of each class's colour. With their `counts` of rows, it omits the empty ones."""
    if counts is not None:
        listed = np.flatnonzero(counts).tolist()
        names, colors = [names[index] for index in listed], [colors[index] for index in listed]
    keys = [
        LegendKey(name, rgb(color), flat=True)
        for name, color in zip(names[:_MOST_KEYS], colors, strict=False)
    ]
    return Legend(title, tuple(keys), max(len(names) - _MOST_KEYS, 0))


def color_bar(title: str, colors: Pixels, ticks: Iterable[tuple[float, str]]) -> Legend:
    """A legend that rises through n × 3 `colors`. A tick is a place from 0 to 1, and its label."""
    return Legend(title, bar=tuple(map(rgb, colors)), ticks=tuple(ticks))


def row_count_text(count: int, selected: int | None, whole: int | None = None) -> str:
    """A count of rows in words, such as "120 rows (6.0%), 30 selected"."""
    share = f" ({count / whole:.1%})" if whole else ""
    return counted(count, "row") + share + ("" if selected is None else f", {selected:,} selected")


def for_json(values: Floats, digits: int | None = 6) -> Any:
    """An array as nested lists, rounded to `digits` decimals, with None where a value is not finite."""
    rounded = values.astype(np.float64) if digits is None else values.astype(np.float64).round(digits) + 0.0
    return np.where(np.isfinite(values), rounded.astype(object), None).tolist()  # type: ignore[call-overload]


def brief(value: float) -> str:
    """A number to about four digits, with a true minus sign."""
    if not np.isfinite(value):
        return "–"
    return (f"{value:,.0f}" if 1000 <= abs(value) < 1e9 else f"{value:.4g}").replace("-", "−")


def class_details(names: Sequence[str], counts: Ints) -> list[tuple[str, str]]:
    """Each class that occurs and its rows, the commonest first."""
    order = np.argsort(-counts, kind="stable")
    return [(names[i], row_count_text(int(counts[i]), None, int(counts.sum()))) for i in order if counts[i]]
