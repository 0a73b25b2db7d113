"""Letting a formula take the name of a column that `load` made, which the source itself does not have."""

from collections.abc import Collection, Iterable
from dataclasses import replace

from scatterworld.engine.data import sql
from scatterworld.engine.data.export import metadata_of
from scatterworld.engine.data.file_names import is_file_column
from scatterworld.engine.data.large.table import LargeTable
from scatterworld.engine.data.origin import TableOrigin
from scatterworld.engine.data.table import Table
from scatterworld.engine.data.wider import WiderTable


def making_way(table: Table, names: Iterable[str]) -> Table:
    """A loaded table without those of the named columns that were made, such as `file` or `pos.x`."""
    wanted = {name.casefold() for name in names}
    made = [name for name in table.types if name.casefold() in wanted and _is_made(table, name)]
    if not made or type(table) not in (Table, LargeTable):
        return table
    if isinstance(table, LargeTable):
        origin = _origin_without(table, made)
        dataset = table._dataset.reshaped(_all_but(made), {}).described_by(origin)
        return LargeTable(dataset, origin, table._workers)
    return _NarrowerTable(table, made)


def _is_made(table: Table, name: str) -> bool:
    if is_file_column(name, table.metadata):
        return True
    return any(
        name.startswith((f"{each}.", f"{each}[")) for each in (*table.metadata.unlisted, *table.vectors)
    )


def _origin_without(table: Table, names: Collection[str]) -> TableOrigin:
    return replace(table.origin, metadata=metadata_of(table.types.keys() - names, table.metadata))


def _all_but(names: Iterable[str]) -> str:
    return f"* EXCLUDE ({', '.join(map(sql.identifier, names))})"


class _NarrowerTable(WiderTable):
    """A base table without some of its columns."""

    def __init__(self, base: Table, dropped: Collection[str]) -> None:
        super().__init__(base, {})
        self.types = {name: kind for name, kind in base.types.items() if name not in dropped}
        self.origin, self._dropped = _origin_without(base, dropped), dropped

    def _source(self, cursor: sql.Connection, names: Collection[str]) -> str:
        return f"(SELECT {_all_but(self._dropped)} FROM {self._base._source(cursor, names)})"
