"""Transforms of the columns of a table that has types already, and those that `missing` and `fold` make."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import takewhile

import numpy as np

from scatterworld.engine.arrays import Mask, as_indices
from scatterworld.engine.data.export import Orders, metadata_of
from scatterworld.engine.data.file_names import is_file_column
from scatterworld.engine.data.metadata import TableMetadata
from scatterworld.engine.data.origin import TableOrigin
from scatterworld.engine.data.sql import identifier, in_list, literal
from scatterworld.engine.data.sql_columns import is_number
from scatterworld.engine.data.table import Table
from scatterworld.engine.errors import ScatterworldError, listed

SEVERAL = "(several)"
"""The category of a row that has more than one of a group of one-hot columns set."""
_JUDGED_ROWS = 200_000
"""The size of the sample by which a column is judged to hold only 0 and 1."""
_FIRST_ROWS, _FIRST_CHARACTERS = 200, 120


@dataclass(frozen=True)
class ColumnTransform:
    """New columns for a table, made from its old ones.

    select: the list of an SQL SELECT.
    orders: the orders of any new columns' categories.
    notices: what to tell the user.
    metadata: all that is known of the new columns, if it differs from that of the old.
    vectors: the usual lengths of the vectors that were found.
    """

    select: str = "*"
    orders: Orders = field(default_factory=dict)
    notices: tuple[str, ...] = ()
    metadata: TableMetadata | None = None
    vectors: Mapping[str, int] = field(default_factory=dict)

    def origin_after(self, origin: TableOrigin) -> TableOrigin:
        """The origin of the transformed table."""
        vectors = {**origin.vectors, **self.vectors}
        return replace(origin, metadata=self.metadata or origin.metadata, vectors=vectors)


def with_added(table: Table, added: Mapping[str, Mapping[str, str]]) -> str:
    """A select list of all columns, in which some are followed by new ones, given as names and their SQL."""
    if not any(added.values()):
        return "*"
    return ", ".join(
        f"{value} AS {identifier(name)}"
        for old in table.types
        for name, value in {old: identifier(old), **added.get(old, {})}.items()
    )


def first_cells(table: Table, names: Sequence[str], but: Collection[str] = ()) -> dict[str, list[str]]:
    """The starts of the first cells of some columns of text or bytes, unless empty. Bytes come as hex."""
    passed_over = {name.strip().casefold() for name in but}
    if not (names := [name for name in names if name.casefold() not in passed_over]):
        return {}
    cells = (f"hex({identifier(n)})" if table.types[n] == "BLOB" else identifier(n) for n in names)
    select = ", ".join(f"left({cell}, {_FIRST_CHARACTERS}) AS c{i}" for i, cell in enumerate(cells))
    arrays = table.query(select, None, f"LIMIT {_FIRST_ROWS}")
    return {name: list(filter(None, own.tolist())) for name, own in zip(names, arrays, strict=True)}


def without_missing(table: Table, missing: tuple[str, ...]) -> ColumnTransform:
    """The transform that makes the `missing` values NULL in every column.

    A column of text becomes numbers if those values were all that kept it from being so.
    """
    words = [literal(word.strip().lower()) for word in missing]
    numbers = [f"TRY_CAST({literal(word)} AS DOUBLE)" for word in missing]
    changed = []
    for name, kind in table.types.items():
        cell = identifier(name)
        if name in table.origin.vectors and kind != "VARCHAR":  # no word is the text of a whole vector
            changed.append(cell)
            continue
        if is_number(kind):
            changed.append(
                f"CASE WHEN {in_list(f'{cell}::DOUBLE', numbers)} THEN NULL ELSE {cell} END AS {cell}"
            )
            continue
        absent = in_list(f"lower(trim({cell}::VARCHAR))", words)
        kept = f"CASE WHEN {absent} THEN NULL ELSE {cell} END"
        spoilt = f"coalesce(bool_or({absent}) AND count({kept}) = count(TRY_CAST({kept} AS DOUBLE)), false)"
        numeric = kind == "VARCHAR" and table.query(spoilt)[0][0]
        changed.append(f"({kept}){'::DOUBLE' if numeric else ''} AS {cell}")
    return ColumnTransform(", ".join(changed))


def folded(table: Table, folds: tuple[str, ...]) -> ColumnTransform:
    """The transform that replaces each group of one-hot columns by one column of categories.

    A row with none of a group set is missing, and one with more than one has the category `SEVERAL`.
    """
    # For each old column that is left: the SQL and the name of the new column in its place.
    columns = {name: (identifier(name), name) for name in table.types}
    orders, notices = {}, []
    for name, members in (group for fold in folds for group in _groups(table, fold)):
        if len(members) < 2 or not all(each in columns and columns[each][1] == each for each in members):
            raise ScatterworldError(
                f"cannot fold {name}: it needs two or more columns that no other fold has"
            )
        if odd := [each for each in members if _as_bits(table, each) is None]:
            raise ScatterworldError(f"cannot fold {name}: {odd[0]} holds more than 0 and 1")
        if name.casefold() in {new.casefold() for old, (_, new) in columns.items() if old not in members}:
            raise ScatterworldError(
                f"cannot fold {name}: there is a column of that name; write NAME={members[0]}..{members[-1]}"
            )
        labels = _category_names(members)
        bits = [f"(coalesce({identifier(each)}::DOUBLE, 0) <> 0)::INT" for each in members]
        cases = " ".join(
            f"WHEN {bit} = 1 THEN {literal(label)}" for bit, label in zip(bits, labels, strict=True)
        )
        value = f"CASE WHEN list_sum([{', '.join(bits)}]) > 1 THEN '{SEVERAL}' {cases} END"
        columns[members[0]] = value, name
        for member in members[1:]:
            del columns[member]
        orders[name] = tuple(labels)
        notices.append(
            f"folded {members[0]} to {members[-1]} into {name}, with the categories {listed(labels)}"
        )
    select = ", ".join(f"{value} AS {identifier(name)}" for value, name in columns.values())
    metadata = metadata_of([name for name, (_, new) in columns.items() if name == new], table.metadata)
    return ColumnTransform(select, orders, tuple(notices or ["found no one-hot columns to fold"]), metadata)


def _groups(table: Table, fold: str) -> Iterator[tuple[str, list[str]]]:
    """The new column's name and the old columns, for each group that one value of `--fold` stands for."""
    names = [name for name in table.names if not is_file_column(name, table.metadata)]
    name, _, members = fold.rpartition("=")
    if fold == "auto":
        yield from ((_group_name(run), run) for run in _one_hot_runs(table))
        return
    if ".." in members:
        first, last = (names.index(table.resolve(end)) for end in members.split("..", 1))
        run = names[first : last + 1]
    else:
        run = [each for each in names if each.casefold().startswith(members.removesuffix("*").casefold())]
    yield name or (_group_name(run) if len(run) > 1 else members), run


def _one_hot_runs(table: Table) -> Iterator[list[str]]:
    """The runs of neighbouring columns of 0 and 1 in which each row has exactly one column set."""
    names = table.names
    bits = {name: _as_bits(table, name) for name in names}
    start = 0
    while start < len(names):
        total = np.zeros(1)  # for each row, how many columns of the run are set
        end = start
        while (
            end < len(names) and (own := bits[names[end]]) is not None and (total + own).max(initial=0) <= 1
        ):
            if total.all() and _group_name(names[start:end]) != _group_name(names[start : end + 1]):
                break  # a column of zeros that belongs to another group
            total, end = total + own, end + 1
        if end > start + 1 and total.all():
            yield names[start:end]
            start = end - 1
        start += 1


def _as_bits(table: Table, name: str) -> Mask | None:
    """An even sample of a column as booleans, or None if it holds more than 0 and 1."""
    if name in table.origin.vectors:
        return None
    column = table.sample(name, _JUDGED_ROWS)
    if column.kind == "category":
        truths = np.array([*(each == "true" for each in column.categories), False])
        return truths[as_indices(column.values)] if table.types[name] == "BOOLEAN" else None
    values = np.nan_to_num(column.values)
    return values > 0 if np.isin(values, (0, 1)).all() else None


def _are_nameless(members: list[str]) -> bool:
    """Whether columns have only the names c1, c2, … that a file with no header gives them."""
    return all(re.fullmatch(r"c\d+", each) for each in members)


def _prefix(members: list[str]) -> str:
    """The prefix that some names share, cut back to a separator or to where their numbers start."""
    common = "".join(own[0] for own in takewhile(lambda own: len(set(own)) == 1, zip(*members, strict=False)))
    common = common.rstrip("0123456789")
    if all(each.removeprefix(common).isdecimal() for each in members):
        return common
    return re.sub(r"[^\W_]*$", "", common)


def _group_name(members: list[str]) -> str:
    prefix = "" if _are_nameless(members) else _prefix(members).rstrip("_-.:= ")
    return prefix or f"{members[0]}_{members[-1]}"


def _category_names(members: list[str]) -> list[str]:
    if _are_nameless(members):
        return [str(number) for number in range(1, len(members) + 1)]
    return [each.removeprefix(_prefix(members)) or each for each in members]
