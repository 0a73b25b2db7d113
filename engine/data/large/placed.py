"""A large table with a placement's coordinates, which are worked out on each part as it is read."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import partial

from scatterworld.engine.data.column import Column
from scatterworld.engine.data.computed import ComputedTable, computed_columns
from scatterworld.engine.data.expressions import parse
from scatterworld.engine.data.formulas import Formula
from scatterworld.engine.data.large.parts import ParquetDataset, Result, TablePart, WorkerTask
from scatterworld.engine.data.large.sample import SampleTable
from scatterworld.engine.data.large.table import LargeTable
from scatterworld.engine.data.placed import PlacedTable, Placement
from scatterworld.engine.data.sql import identifier
from scatterworld.engine.data.table import Table


@dataclass(frozen=True, kw_only=True)
class _PlacedDataset(ParquetDataset):
    """A dataset whose parts open as those of `inner`, and then get coordinates, and then `formulas`."""

    inner: ParquetDataset
    placement: Placement

    @classmethod
    def around(cls, inner: ParquetDataset, placement: Placement) -> "_PlacedDataset":
        same = {each.name: getattr(inner, each.name) for each in fields(ParquetDataset)}
        # Only the keys of cached samples read these selects.
        same |= {"selects": (*inner.selects, *map(str, inner.formulas), placement.key), "formulas": ()}
        return cls(**same, inner=inner, placement=placement)

    def empty(self) -> str:
        types = dict.fromkeys(self.placement.names, "DOUBLE") | {f.name: f.sql_type for f in self.formulas}
        added = ", ".join(f"NULL::{kind} AS {identifier(name)}" for name, kind in types.items())
        return f"(SELECT *, {added} FROM {self.inner.empty()})"

    def task(self, part: TablePart, work: Callable[[Table, TablePart], Result]) -> WorkerTask[Result]:
        return self.inner.task(part, partial(_on_placed_part, self.placement, self.formulas, work))


def _on_placed_part(
    placement: Placement,
    formulas: tuple[Formula, ...],
    work: Callable[[Table, TablePart], Result],
    table: Table,
    part: TablePart,
) -> Result:
    table = PlacedTable(table, placement, range(part.first, part.first + part.rows))
    return work(ComputedTable(table, computed_columns(table, formulas)) if formulas else table, part)


class PlacedSample(PlacedTable, SampleTable):
    """A sample with coordinates, which have the extents of the `whole` table's."""

    def __init__(self, base: SampleTable, whole: "PlacedLargeTable") -> None:
        super().__init__(base, whole.placement, base.numbers)
        self.whole = whole
        self.summaries_of_whole = base.summaries_of_whole | whole.placed_summaries

    def _place(self) -> dict[str, Column]:
        return {name: self._with_facts_of_whole(column) for name, column in super()._place().items()}


class PlacedLargeTable(LargeTable):
    """A large table with coordinates. Making it places every row once, to measure them.

    placed_summaries: those of the coordinates, over every row.
    """

    def __init__(self, base: LargeTable, placement: Placement) -> None:
        dataset = _PlacedDataset.around(base._dataset, placement)
        super().__init__(dataset, placement.origin_after(base.origin), base._workers)
        self._base, self.placement = base, placement
        self.placed_summaries = self.summaries(placement.names)

    def _sampled(self, where: str | None, formulas: tuple[Formula, ...]) -> SampleTable:
        """The base's sample, which need not be drawn again unless the filter names what the base lacks."""
        named = parse(where, "condition").columns_among(self.types) if where else []
        if formulas or set(named) & set(self.placement.names):
            return super()._sampled(where, formulas)
        if where is not None:
            self.check(where)
        return PlacedSample(self._base.held(where), self)
