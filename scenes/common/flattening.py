"""Telling the user where a few far rows flatten an axis or the colours."""

import math
import shlex
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np

from scatterworld.engine.data.column import Column, date_text
from scatterworld.engine.data.scales import Scale, percent_of
from scatterworld.engine.errors import counted
from scatterworld.engine.mining.far_values import bulk, placeholders
from scatterworld.engine.options import Options
from scatterworld.scenes.common.position import AXES
from scatterworld.scenes.common.scene import BuildContext

_SQUEEZED = 0.01
"""A long tail flattens a channel if the middle 90% of the rows get less than this share of it."""


@dataclass(frozen=True)
class _Flattening:
    """What flattens a column on a linear scale.

    facts: how many rows lie how far out, in words.
    cure: the placeholders, the two ends of a range or the kind of scale, as they are typed after a flag.
    """

    cause: Literal["placeholders", "far rows", "long tails"]
    facts: str
    cure: tuple[str, ...]


def flattening_notices(
    options: Options, scales: Mapping[str, Scale], context: BuildContext
) -> tuple[str, ...]:
    """A sentence for each cause that flattens some of a scene's channels, with the flags that cure it.

    A channel whose scale or range is given gets none, but is told of if its percentiles are only a sample's.
    """
    by_cause: dict[str, dict[str, _Flattening]] = {}
    for channel, scale in scales.items():
        if channel in (*AXES, "color") and scale.kind == "linear" and _is_left_open(options, channel):
            found = context.memo((scale.column, "flattening"), partial(_flattening_of, scale.column))
            if found and (found.cause != "far rows" or not getattr(options, "leaves_out_far_rows", False)):
                by_cause.setdefault(found.cause, {})[channel] = found
    notices = [_sentence(found, options, context) for found in by_cause.values()]
    if context.sampled_from and (flags := [f"--{c}-range" for c in scales if _has_percentiles(options, c)]):
        sample = counted(len(context.table), "row")
        notices.append(f"the percentiles of {_joined(flags)} are those of a sample of {sample}")
    return tuple(notices)


def _is_left_open(options: Options, channel: str) -> bool:
    """Whether a channel has options for its scale and its range, and neither is given."""
    return all(getattr(options, f"{channel}_{name}", "") is None for name in ("scale", "range"))


def _has_percentiles(options: Options, channel: str) -> bool:
    """Whether a range has a percentile other than 0% and 100%, which are known of a whole table."""
    limits = getattr(options, f"{channel}_range", None) or ()
    return any(percent_of(limit) not in (None, 0, 100) for limit in limits)


def _sentence(by_channel: dict[str, _Flattening], options: Options, context: BuildContext) -> str:
    """One notice for all the channels that one cause flattens."""
    found = list(by_channel.values())
    cause, facts = found[0].cause, "; ".join(dict.fromkeys(each.facts for each in found))
    if cause == "placeholders":
        words = dict.fromkeys([*context.table.reading.missing, *(w for each in found for w in each.cure)])
        cure = f"--missing {shlex.join(words)}"
        if "color" in by_channel and getattr(options, "color_missing", "") is None:
            cure += " --color-missing grey"
    else:
        option = "range" if cause == "far rows" else "scale"
        cure = " ".join(f"--{c}-{option} {shlex.join(each.cure)}" for c, each in by_channel.items())
        cure += f", or percentiles, as in --{next(iter(by_channel))}-range 1% 99%"
    axes = [channel for channel in by_channel if channel in AXES]
    subjects = [f"the {_joined(axes)} {'axes' if axes[1:] else 'axis'}"] if axes else []
    if "color" in by_channel:
        subjects.append("the colours")
    whose = " in the sample" if context.sampled_from else ""
    return f"{cause} flatten {_joined(subjects)}{whose} ({facts}); give {cure}"


def _flattening_of(column: Column) -> _Flattening | None:
    if column.extent is None:
        return None
    if (limits := bulk(column)) is None:
        return _long_tail(column, *column.extent)
    if not column.role and (fills := placeholders(column)):
        count = sum(int(np.count_nonzero(column.values == value)) for value in fills)
        shown = " or ".join(f"{value:.7g}".replace("e+", "e") for value in fills)
        return _Flattening(
            "placeholders", f"{column.name} is {shown} in {_rows(count)}", _typed(column, fills)
        )
    count = int(np.count_nonzero(column.values < limits[0]) + np.count_nonzero(column.values > limits[1]))
    furthest = " and ".join(_brief(column, end) for end in column.extent if not limits[0] <= end <= limits[1])
    low, high = _typed(column, limits)
    facts = f"{column.name} is {low} to {high} in all but {_rows(count)}, and reaches {furthest}"
    return _Flattening("far rows", facts, (low, high))


def _long_tail(column: Column, least: float, greatest: float) -> _Flattening | None:
    """The flattening by a tail that has no gap, but is so long that nearly all rows fall together."""
    if column.kind != "number" or len(sample := column.ordered_sample) < 20:
        return None
    low, high = float(sample[len(sample) // 20]), float(sample[-1 - len(sample) // 20])
    if not 0 < high - low < _SQUEEZED * greatest - _SQUEEZED * least:
        return None
    middle = f"{_brief(column, low)} to {_brief(column, high)}"
    furthest = _brief(column, least if low - least > greatest - high else greatest)
    facts = f"{column.name} is {middle} in 90% of the rows, and reaches {furthest}"
    return _Flattening("long tails", facts, ("log" if least > 0 else "symlog",))


def _typed(column: Column, values: tuple[float, ...]) -> tuple[str, ...]:
    """Values as a flag takes them, with every digit."""
    if column.kind == "date":
        return tuple(date_text(value).replace(" ", "T") for value in values)
    return tuple(repr(value + 0.0).removesuffix(".0").replace("e+", "e") for value in values)


def _brief(column: Column, value: float) -> str:
    if column.kind == "date":
        return date_text(math.floor(value))
    return f"{value:,.0f}" if 1000 <= abs(value) < 1e9 else f"{value:.3g}".replace("e+", "e")


def _rows(count: int) -> str:
    """A count of far rows. It is 0 if a sample has none of them."""
    return counted(count, "row") if count else "a few unsampled rows"


def _joined(words: list[str]) -> str:
    return " and ".join(filter(None, (", ".join(words[:-1]), words[-1])))
