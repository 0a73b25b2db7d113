"""The table that `load` gives when the rows do not fit in memory, and how its sample is drawn."""

from collections.abc import Hashable
from contextlib import closing
from dataclasses import replace
from functools import lru_cache, partial
from pathlib import Path

import numpy as np

from scatterworld.engine.data import cache, sql
from scatterworld.engine.data.column import Column
from scatterworld.engine.data.export import write_rows
from scatterworld.engine.data.formulas import Formula
from scatterworld.engine.data.large import tasks
from scatterworld.engine.data.large.partitioned import PartitionedTable
from scatterworld.engine.data.large.parts import ParquetDataset
from scatterworld.engine.data.large.sample import SampleTable
from scatterworld.engine.data.large.subset import Subset
from scatterworld.engine.data.large.workers import LocalWorkers, Workers
from scatterworld.engine.data.origin import TableOrigin
from scatterworld.engine.data.read_options import ReadOptions
from scatterworld.engine.data.summary import ColumnSummary
from scatterworld.engine.memory import usable_bytes

_MOST_HELD = 64_000_000
"""A table with more rows is read in parts, however much memory there is."""
_USUAL_SAMPLE = 2_000_000
_SAMPLED_CELLS = 40_000_000
"""A wide table's sample has fewer rows, to keep near this many cells."""
_DASK_SAMPLE = 10_000
"""The rows sampled on a Dask cluster, where they must cross the network."""


def rows_to_hold(options: ReadOptions, dataset: ParquetDataset) -> tuple[int, int]:
    """How many rows fit in memory, and how many are sampled of a table that has more."""
    if (given := options.sample or (_DASK_SAMPLE if options.scheduler else None)) is not None:
        return given, given
    columns = len(dataset.schema)
    bytes_per_row = max(200, 60 + 12 * min(columns, 100))
    fitting = min(int(usable_bytes() / bytes_per_row), _MOST_HELD)
    cells = columns + sum(dataset.vectors.values())
    return fitting, min(fitting, _USUAL_SAMPLE, _SAMPLED_CELLS // min(cells, 400))


class LargeTable(PartitionedTable):
    """A table that is read in parts, and holds in memory only a random sample for each filter."""

    def __init__(self, dataset: ParquetDataset, origin: TableOrigin, workers: Workers) -> None:
        super().__init__(dataset, origin, workers)
        self._samples = lru_cache(maxsize=2)(self._sampled)
        self.summaries_of_formulas: dict[Hashable, ColumnSummary] = {}
        """Those that its `ComputedLargeTable`s have measured, so that each formula is measured once."""

    def held(self, where: str | None) -> SampleTable:
        return self._samples(where, ())

    def sample(self, name: str, most: int) -> Column:
        return self.held(None).sample(name, most)

    def all_summaries(self) -> dict[str, ColumnSummary]:
        return self.held(None).summaries_of_whole  # which are cached with the sample

    def _sampled(self, where: str | None, formulas: tuple[Formula, ...]) -> SampleTable:
        """The sample for a filter, which may use `formulas`. That of local files is kept in the cache."""
        filtered: PartitionedTable = self
        if formulas:
            filtered = PartitionedTable(replace(self._dataset, formulas=formulas), self.origin, self._workers)
        subset = Subset(filtered, where)
        scratch = cache.ScratchFolder()

        def key() -> list[object]:
            source = cache.identity(self.origin.files), self._dataset.selects, self.reading.given()
            return [*source, where, *map(str, formulas)]

        local = isinstance(self._workers, LocalWorkers) and self.origin.sources
        path, notes, _ = cache.cached(key if local else None, scratch, partial(self._write_sample, subset))
        origin = replace(self.origin, keep_alive=scratch)
        return SampleTable(
            self,
            path,
            origin,
            self._orders,
            notes,
            filtered._unused_name("row"),
            [each.name for each in formulas],
        )

    def _write_sample(self, subset: Subset, folder: Path) -> tuple[Path, cache.Notes]:
        """Write a simple random sample of a subset as Parquet, with a column of the rows' numbers.

        How many rows each part gives is drawn first, and then each part draws its own. So every set of
        that size is as likely as any other.
        """
        most = self.reading.sample or 0
        counts = subset.table.counts(subset.spec)
        total = int(counts.sum())
        random = np.random.default_rng(0)
        if total <= most:
            takes = counts
        elif total < 10**9:
            takes = random.multivariate_hypergeometric(counts, most)
        else:  # beyond numpy's limit for the hypergeometric, which the multinomial then approximates
            takes = random.multinomial(most, counts / total)
        works = [
            (part, partial(tasks.fetch_rows, subset.spec, take))
            for part, take in zip(self.parts, takes.tolist(), strict=True)
            if take
        ]
        rows, path = folder / "rows.parquet", folder / "sample.parquet"
        numbers = subset.table._gather(works, rows, parquet=True, title="Sampling")
        with closing(sql.connect()) as writer:
            writer.register("numbers", {subset.table._unused_name("row"): numbers})
            write_rows(writer, f"{sql.parquet(rows)} POSITIONAL JOIN numbers", path, parquet=True, orders={})
        return path, {"kept": total, "summaries": self.summaries(self.stored_names)}
