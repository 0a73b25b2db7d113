"""What is common to the tables that add columns to another."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from scatterworld.engine.arrays import Mask
from scatterworld.engine.data.column import Column
from scatterworld.engine.data.expressions import parse
from scatterworld.engine.data.table import Table
from scatterworld.engine.errors import ScatterworldError, suggestion


class WiderTable(Table):
    """A base table with further columns. It shares the base's connection, its rows and what it has fetched.

    A subclass gives its columns in `column`, `sample` and `row`, and joins them to the base in `_source`.
    """

    def __init__(self, base: Table, added: Mapping[str, str]) -> None:
        """`added` has the SQL types of the further columns, under names that the base does not list.

        One that is called as an unlisted column is, such as a subset `T` beside a gene, hides that column.
        """
        vars(self).update(vars(base))
        self._base, self._added = base, frozenset(added)
        self._conditions = {}
        folded = {name.casefold() for name in added}
        hidden = {name for name in base.metadata.unlisted if name.casefold() in folded}
        kept = base.types
        if hidden:
            kept = {name: kind for name, kind in kept.items() if name not in hidden}
            unlisted = tuple(name for name in base.metadata.unlisted if name not in hidden)
            self.origin = replace(base.origin, metadata=replace(base.metadata, unlisted=unlisted))
        self._of_base = frozenset(map(str.casefold, kept))
        self.types = kept | dict(added)

    def _spelling(self, name: str) -> str:
        if self._suggested and isinstance(name, str) and name not in self.types:
            wanted = name.strip().casefold()
            if not any(known.strip().casefold() == wanted for known in self.types):
                hint = suggestion(name, dict.fromkeys([*self.names, *self._suggested]))
                raise ScatterworldError(f"{self.name} has no column '{name}': {hint}")
        return super()._spelling(name)

    def number(self, row: int) -> int:
        return self._base.number(row)

    def picked(self, text: str) -> Mask:
        return self._base.picked(text)

    def as_picked(self, rows: Mask) -> str:
        return self._base.as_picked(rows)

    def columns(self, names: Sequence[str]) -> list[Column]:
        self._base.columns([name for name in names if self.resolve(name) not in self._added])
        return list(map(self.column, names))

    def matching(self, condition: str) -> Mask:
        expression = parse(condition, "condition")
        if expression.names - self._of_base or expression.uses_unnamed(self._of_base):
            return super().matching(condition)
        return self._base.matching(condition)  # which may have the answer cached

    def _in_memory(self, name: str) -> Column | None:
        return self._base._in_memory(name)

    def _width(self, name: str) -> float:
        return super()._width(name) if name in self._added else self._base._width(name)

    def _split(self, names: Collection[str]) -> tuple[list[str], list[str]]:
        """Those of some columns that are the base's, and those that were added, in the table's order."""
        wanted = set(names)
        ordered = [name for name in self.types if name in wanted]
        return [n for n in ordered if n not in self._added], [n for n in ordered if n in self._added]
