"""What `missing` and `fold` do to the columns of a table that has types already."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import takewhile

import numpy as np

from scatterworld.engine.arrays import Mask, as_indices
from scatterworld.engine.data.exporting import Orders
from scatterworld.engine.data.fetching import is_number
from scatterworld.engine.data.sql import among, identifier, literal
from scatterworld.engine.data.table import Table
from scatterworld.engine.errors import ScatterworldError, listed

SEVERAL = "(several)"
_JUDGED_ROWS = 200_000


@dataclass(frozen=True)
class Shape:
    """`select` lists the new columns in SQL."""

    select: str = "*"
    orders: Orders = field(default_factory=dict)
    notices: tuple[str, ...] = ()


def without_missing(table: Table, missing: tuple[str, ...]) -> Shape:
    """Text that is all numbers without those values becomes numbers."""
    words = [literal(word.strip().lower()) for word in missing]
    numbers = [f"TRY_CAST({literal(word)} AS DOUBLE)" for word in missing]
    changed = []
    for name, kind in table.types.items():
        cell = identifier(name)
        if is_number(kind):
            changed.append(
                f"CASE WHEN {among(f'{cell}::DOUBLE', numbers)} THEN NULL ELSE {cell} END AS {cell}"
            )
            continue
        absent = among(f"lower(trim({cell}::VARCHAR))", words)
        kept = f"CASE WHEN {absent} THEN NULL ELSE {cell} END"
        spoilt = f"coalesce(bool_or({absent}) AND count({kept}) = count(TRY_CAST({kept} AS DOUBLE)), false)"
        numeric = kind == "VARCHAR" and table.query(spoilt)[0][0]
        changed.append(f"({kept}){'::DOUBLE' if numeric else ''} AS {cell}")
    return Shape(", ".join(changed))


def folded(table: Table, folds: tuple[str, ...]) -> Shape:
    """A row with none of a group set is missing, and one with more has the category `SEVERAL`."""
    columns, orders, notices = {name: (identifier(name), name) for name in table.names}, {}, []
    for name, members in (group for fold in folds for group in _groups(table, fold)):
        if len(members) < 2 or not all(each in columns and columns[each][1] == each for each in members):
            raise ScatterworldError(
                f"cannot fold {name}: it needs two or more columns that no other fold has"
            )
        if odd := [each for each in members if _bits(table, each) is None]:
            raise ScatterworldError(f"cannot fold {name}: {odd[0]} holds more than 0 and 1")
        if name.casefold() in {new.casefold() for old, (_, new) in columns.items() if old not in members}:
            raise ScatterworldError(
                f"cannot fold {name}: there is a column of that name; write NAME={members[0]}..{members[-1]}"
            )
        labels, bits = (
            _labels(members),
            [f"(coalesce({identifier(each)}::DOUBLE, 0) <> 0)::INT" for each in members],
        )
        cases = " ".join(
            f"WHEN {bit} = 1 THEN {literal(label)}" for bit, label in zip(bits, labels, strict=True)
        )
        value = f"CASE WHEN list_sum([{', '.join(bits)}]) > 1 THEN '{SEVERAL}' {cases} END"
        columns = {
            old: (value, name) if old == members[0] else new
            for old, new in columns.items()
            if old not in members[1:]
        }
        orders[name] = tuple(labels)
        notices.append(
            f"folded {members[0]} to {members[-1]} into {name}, with the categories {listed(labels)}"
        )
    select = ", ".join(f"{value} AS {identifier(name)}" for value, name in columns.values())
    return Shape(select, orders, tuple(notices or ["found no one-hot columns to fold"]))


def _groups(table: Table, fold: str) -> Iterator[tuple[str, list[str]]]:
    names, (name, _, members) = table.names, fold.rpartition("=")
    if fold == "auto":
        yield from ((_name(run), run) for run in _one_hot_runs(table))
        return
    if ".." in members:
        first, last = (names.index(table.resolve(end)) for end in members.split("..", 1))
        run = names[first : last + 1]
    else:
        run = [each for each in names if each.casefold().startswith(members.removesuffix("*").casefold())]
    yield name or (_name(run) if len(run) > 1 else members), run


def _one_hot_runs(table: Table) -> Iterator[list[str]]:
    """Neighbouring columns of 0 and 1, of which each row has exactly one set."""
    bits, names, start = {name: _bits(table, name) for name in table.names}, table.names, 0
    while start < len(names):
        total, end = np.zeros(1), start
        while (
            end < len(names) and (own := bits[names[end]]) is not None and (total + own).max(initial=0) <= 1
        ):
            if total.all() and _name(names[start:end]) != _name(names[start : end + 1]):
                break  # a column of zeros that belongs to another group
            total, end = total + own, end + 1
        if end > start + 1 and total.all():
            yield names[start:end]
            start = end - 1
        start += 1


def _bits(table: Table, name: str) -> Mask | None:
    """Of an even sample, if that has only 0 and 1."""
    column = table.sample(name, _JUDGED_ROWS)
    if column.kind == "category":
        truths = np.array([*(each == "true" for each in column.categories), False])
        return truths[as_indices(column.values)] if table.types[name] == "BOOLEAN" else None
    values = np.nan_to_num(column.values)
    return values > 0 if np.isin(values, (0, 1)).all() else None


def _numbered(members: list[str]) -> bool:
    return all(re.fullmatch(r"c\d+", each) for each in members)


def _prefix(members: list[str]) -> str:
    """What the names share, up to a separator or their numbers."""
    common = "".join(own[0] for own in takewhile(lambda own: len(set(own)) == 1, zip(*members, strict=False)))
    common = common.rstrip("0123456789")
    if all(each.removeprefix(common).isdecimal() for each in members):
        return common
    return re.sub(r"[^\W_]*$", "", common)


def _name(members: list[str]) -> str:
    prefix = "" if _numbered(members) else _prefix(members).rstrip("_-.:= ")
    return prefix or f"{members[0]}_{members[-1]}"


def _labels(members: list[str]) -> list[str]:
    if _numbered(members):
        return [str(number) for number in range(1, len(members) + 1)]
    return [each.removeprefix(_prefix(members)) or each for each in members]
