"""A table that is only ever read a part at a time."""

import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from functools import lru_cache, partial
from operator import add
from pathlib import Path
from typing import Any

import numpy as np

from scatterworld.engine.arrays import Ints, Mask
from scatterworld.engine.data import cache, sql
from scatterworld.engine.data.column import Column
from scatterworld.engine.data.conditions import is_rowwise
from scatterworld.engine.data.exporting import write_rows
from scatterworld.engine.data.large import tasks
from scatterworld.engine.data.large.parts import Part, Recipe
from scatterworld.engine.data.large.sample import SampleTable
from scatterworld.engine.data.large.subset import Subset
from scatterworld.engine.data.large.workers import Local, Value, Workers
from scatterworld.engine.data.origin import Origin
from scatterworld.engine.data.reading import Reading
from scatterworld.engine.data.rowset import encode_rows
from scatterworld.engine.data.summary import Summary
from scatterworld.engine.data.table import Table
from scatterworld.engine.errors import ScatterworldError
from scatterworld.engine.memory import usable_bytes

_MOST_HELD, _USUAL_SAMPLE, _SAMPLED_CELLS, _CLUSTERS_SAMPLE = 64_000_000, 2_000_000, 40_000_000, 10_000


def rows_to_hold(options: Reading, recipe: Recipe) -> tuple[int, int]:
    """How many rows fit in memory, and how many are sampled of a table that has more."""
    if (given := options.sample or (_CLUSTERS_SAMPLE if options.scheduler else None)) is not None:
        return given, given
    columns = len(recipe.schema)
    fitting = min(int(usable_bytes() / max(200, 60 + 12 * min(columns, 100))), _MOST_HELD)
    return fitting, min(fitting, _USUAL_SAMPLE, _SAMPLED_CELLS // min(columns, 400))


class LargeTable(Table):
    """Its own connection has the columns but no rows. It answers for names and kinds, and checks SQL."""

    def __init__(self, recipe: Recipe, origin: Origin, workers: Workers) -> None:
        super().__init__(sql.connect(), recipe.empty(), origin, recipe.orders, length=recipe.rows)
        self._recipe, self._workers = recipe, workers
        self._blank = Table(sql.connect(), recipe.empty(), origin, {})
        self._samples = lru_cache(maxsize=2)(self._sampled)
        self.counts = lru_cache(maxsize=16)(self._counts)

    @property
    def parts(self) -> list[Part]:
        return self._recipe.parts

    def total(
        self, work: Callable[[Table, Part], Value], merge: Callable[[Value, Value], Value], title: str
    ) -> Value:
        """`work` and `merge` must be fit to pickle, and their results must not grow with the rows."""
        return self._workers.total(
            [self._recipe.task(part, work) for part in self.parts], merge, f"{title} {self.name}"
        )

    def each(
        self, works: Iterable[tuple[Part, Callable[[Table, Part], Value]]], title: str
    ) -> Iterator[Value]:
        return self._workers.each([self._recipe.task(*each) for each in works], f"{title} {self.name}")

    def check(self, condition: str) -> None:
        self._blank.matching(condition)
        if not is_rowwise(condition):
            raise ScatterworldError(
                f'"{condition}" compares rows with others, but this table is read in parts; give the value'
            )

    def held(self, where: str | None) -> SampleTable:
        return self._samples(where)

    def sample(self, name: str, most: int) -> Column:
        return self.held(None).sample(name, most)

    def row(self, number: int) -> dict[str, str | None]:
        if not 0 <= number < len(self):
            return super().row(number)  # which refuses
        part = next(part for part in self.parts if number < part.first + part.rows)
        return next(self.each([(part, partial(tasks.row, number))], "Reading"))

    def summaries(self, names: Sequence[str]) -> dict[str, Summary]:
        return self.total(partial(tasks.call, "summaries", (names,)), tasks.joined, "Measuring")

    def distinct(self, name: str, most: int) -> set[Any]:
        return self.total(
            partial(tasks.call, "distinct", (name, most)), partial(tasks.united, most), f"Listing {name} in"
        )

    def export(self, path: Path, rows: Mask, parquet: bool) -> None:
        Subset(self, None, (None, encode_rows(rows))).export(path, parquet)

    def gather(self, works: list[tuple[Part, Any]], path: Path, parquet: bool, title: str) -> Ints:
        """Write the rows that `tasks.fetched` brings, in order. Gives the numbers of sampled ones."""
        with (
            tempfile.TemporaryDirectory(dir=path.parent, prefix=".") as folder,
            closing(sql.connect()) as writer,
        ):
            files, numbers = list[str](), list[Ints]([np.empty(0, np.int64)])
            for index, (content, own) in enumerate(self.each(works, title)):
                (file := Path(folder, f"{index}.parquet")).write_bytes(content)
                files, numbers = [*files, sql.path_literal(file)], [*numbers, own]
            rows = f"read_parquet([{', '.join(files)}], hive_partitioning = false)" if files else self._rows
            write_rows(writer, rows, path, parquet, self._orders)
        return np.concatenate(numbers)

    def _extremes(self, name: str) -> list[str]:
        return [
            end
            for ends in self.each(
                ((p, partial(tasks.call, "_extremes", (name,))) for p in self.parts), "Measuring"
            )
            for end in ends
        ]

    def _counts(self, subset: Subset) -> Ints:
        """Of each part."""
        if subset.where is None and subset.selection is None:
            return np.array([part.rows for part in self.parts])
        return np.array(
            self.total(partial(tasks.on_rows, subset.detached, tasks.listed_count), add, "Counting")
        )

    def _sampled(self, where: str | None) -> SampleTable:
        """Every set of so many of the rows that meet the filter is as likely as any other."""
        subset, scratch, most = Subset(self, where), cache.Scratch(), self.reading.sample or 0

        def make(folder: Path) -> tuple[Path, cache.Notes]:
            counts, random = self.counts(subset), np.random.default_rng(0)
            takes = counts
            if (total := int(counts.sum())) > most:
                takes = (
                    random.multivariate_hypergeometric(counts, most)
                    if total < 10**9
                    else random.multinomial(most, counts / total)
                )
            works = [
                (p, partial(tasks.fetched, subset.detached, n))
                for p, n in zip(self.parts, takes.tolist(), strict=True)
                if n
            ]
            numbers = self.gather(works, rows := folder / "rows.parquet", True, "Sampling")
            with closing(sql.connect()) as writer:
                writer.register("numbers", {self._number_column: numbers})
                write_rows(
                    writer,
                    f"{sql.parquet(rows)} POSITIONAL JOIN numbers",
                    path := folder / "sample.parquet",
                    True,
                    {},
                )
            return path, {"kept": total, "summaries": self.summaries(self.names)}

        files, shape = self.origin.files, (self._recipe.selects, self.reading.given())
        local = isinstance(self._workers, Local) and self.origin.sources
        path, notes, _ = cache.cached(
            (lambda: [cache.identity(files), *shape, where]) if local else None, scratch, make
        )
        return SampleTable(
            self, path, replace(self.origin, kept=scratch), self._orders, notes, self._number_column
        )

    @property
    def _number_column(self) -> str:
        return "row" + "_" * max(map(len, self.types))
