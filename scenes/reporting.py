"""How scenes tell of their numbers: in legends, under the pointer, and in reports."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from scatterworld.engine.arrays import Floats, Ints, Pixels
from scatterworld.engine.errors import counted
from scatterworld.engine.marks.colors import rgb
from scatterworld.engine.marks.guides import Key, Legend

_MOST_KEYS = 60


def swatches(title: str, names: Sequence[str], colors: Any) -> Legend:
    keys = [Key(name, rgb(color), flat=True) for name, color in zip(names[:_MOST_KEYS], colors, strict=False)]
    return Legend(title, tuple(keys), max(len(names) - _MOST_KEYS, 0))


def bar(title: str, colors: Pixels, ticks: Iterable[tuple[float, str]]) -> Legend:
    return Legend(title, bar=tuple(map(rgb, colors)), ticks=tuple(ticks))


def tallied(count: int, selected: int | None, whole: int | None = None) -> str:
    """Such as "120 rows (6%), 30 selected"."""
    share = f" ({count / whole:.1%})" if whole else ""
    return counted(count, "row") + share + ("" if selected is None else f", {selected:,} selected")


def plain(values: Floats, digits: int | None = 6) -> Any:
    """Lists for JSON, with None where a value is undefined."""
    rounded = values.astype(np.float64) if digits is None else values.astype(np.float64).round(digits) + 0.0
    return np.where(np.isfinite(values), rounded.astype(object), None).tolist()  # type: ignore[call-overload]


def brief(value: float) -> str:
    """To about four digits."""
    if not np.isfinite(value):
        return "–"
    return (f"{value:,.0f}" if 1000 <= abs(value) < 1e9 else f"{value:.4g}").replace("-", "−")


def class_details(names: Sequence[str], counts: Ints) -> list[tuple[str, str]]:
    """Each class that occurs and its rows, the commonest first."""
    order = np.argsort(-counts, kind="stable")
    return [(names[i], tallied(int(counts[i]), None, int(counts.sum()))) for i in order if counts[i]]
