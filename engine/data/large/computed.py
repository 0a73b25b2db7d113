"""A large table with computed columns, which are worked out on each part as it is read."""

from collections.abc import Sequence
from dataclasses import replace

from scatterworld.engine.data.column import Column
from scatterworld.engine.data.computed import ComputedTable, computed_columns
from scatterworld.engine.data.expressions import parse
from scatterworld.engine.data.formulas import Formula, FormulaError, in_working_order, needed_for
from scatterworld.engine.data.large.sample import SampleTable
from scatterworld.engine.data.large.table import LargeTable
from scatterworld.engine.data.summary import ColumnSummary


class ComputedSample(ComputedTable, SampleTable):
    """A sample with computed columns, which have the extents and categories of the `whole` table's."""

    def __init__(self, base: SampleTable, whole: "ComputedLargeTable") -> None:
        super().__init__(base, computed_columns(base, whole.formulas))
        self.whole = whole
        self.summaries_of_whole = base.summaries_of_whole | whole.computed_summaries

    def _fetch(self, name: str) -> Column:
        return self._with_facts_of_whole(super()._fetch(name))


class ComputedLargeTable(LargeTable):
    """A large table with formulas. Making it reads their inputs once, which finds a fault in any row.

    computed_summaries: those of the computed columns, over every row.
    """

    formulas: tuple[Formula, ...]
    _base: LargeTable

    def __init__(self, base: LargeTable, formulas: Sequence[Formula]) -> None:
        if isinstance(base, ComputedLargeTable):
            formulas = (*base.formulas, *formulas)
            base = base._base
        for formula in in_working_order(formulas, base.types):
            if not formula.expression.rowwise:
                raise FormulaError(
                    formula.name,
                    "it compares rows with others, but this table is read in parts; give the value",
                )
        self._base = base
        self._on_no_rows = ComputedTable(base._blank, computed_columns(base._blank, formulas))
        """The formulas' types come from this. It is kept so that the next table with them need not ask."""
        self.formulas = self._on_no_rows.formulas
        super().__init__(replace(base._dataset, formulas=self.formulas), base.origin, base._workers)
        keys = {each.name: (each, needed_for([each], self.formulas)) for each in self.formulas}
        known = base.summaries_of_formulas
        if new := [name for name, key in keys.items() if key not in known]:
            known |= {keys[name]: summary for name, summary in self.summaries(new).items()}
        self.computed_summaries: dict[str, ColumnSummary] = {name: known[key] for name, key in keys.items()}

    def _sampled(self, where: str | None, _: tuple[Formula, ...]) -> SampleTable:
        """The base's sample, which need not be drawn again unless the filter's formulas have changed."""
        used: Sequence[Formula] = ()
        if where is not None:
            self.check(where)
            names = parse(where, "condition").columns_among(self.types)
            used = [formula for formula in self.formulas if formula.name in names]
        return ComputedSample(self._base._samples(where, needed_for(used, self.formulas)), self)
