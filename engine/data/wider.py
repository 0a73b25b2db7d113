"""What is common to the tables that add columns to another."""

from collections.abc import Collection, Mapping, Sequence

from scatterworld.engine.arrays import Mask
from scatterworld.engine.data.column import Column
from scatterworld.engine.data.expressions import parse
from scatterworld.engine.data.table import Table


class WiderTable(Table):
    """A base table with further columns. It shares the base's connection, its rows and what it has fetched.

    A subclass gives its columns in `column`, `sample` and `row`, and joins them to the base in `_source`.
    """

    def __init__(self, base: Table, added: Mapping[str, str]) -> None:
        """`added` has the SQL types of the further columns, under names that the base does not use."""
        vars(self).update(vars(base))
        self._base = base
        self._conditions = {}
        self.types = base.types | dict(added)

    def number(self, row: int) -> int:
        return self._base.number(row)

    def picked(self, text: str) -> Mask:
        return self._base.picked(text)

    def as_picked(self, rows: Mask) -> str:
        return self._base.as_picked(rows)

    def columns(self, names: Sequence[str]) -> list[Column]:
        self._base.columns([name for name in names if self.resolve(name) in self._base.types])
        return list(map(self.column, names))

    def matching(self, condition: str) -> Mask:
        expression = parse(condition, "condition")
        of_base = {name.casefold() for name in self._base.types}
        if expression.names - of_base or expression.uses_unnamed(of_base):
            return super().matching(condition)
        return self._base.matching(condition)  # which may have the answer cached

    def _in_memory(self, name: str) -> Column | None:
        return self._base._in_memory(name)

    def _width(self, name: str) -> float:
        return self._base._width(name) if name in self._base.types else super()._width(name)

    def _split(self, names: Collection[str]) -> tuple[list[str], list[str]]:
        """Those of some columns that are the base's, and those that were added, in the table's order."""
        wanted = set(names)
        ordered = [name for name in self.types if name in wanted]
        return [n for n in ordered if n in self._base.types], [
            n for n in ordered if n not in self._base.types
        ]
