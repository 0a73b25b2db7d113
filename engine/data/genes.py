"""An AnnData's genes, as columns that are read when they are named."""

import re
import threading
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from scatterworld.engine.data import sql
from scatterworld.engine.data.column import Column
from scatterworld.engine.data.extended import ExtendedTable
from scatterworld.engine.data.large.table import LargeTable
from scatterworld.engine.data.metadata import TableMetadata
from scatterworld.engine.data.readers.hdf5 import is_hdf5
from scatterworld.engine.data.suffixes import unpacked_name
from scatterworld.engine.data.table import Table
from scatterworld.engine.data.wider import WiderTable
from scatterworld.engine.errors import counted, listed, say

if TYPE_CHECKING:
    from scatterworld.engine.data.readers.hdf5.gene_matrices import GeneMatrix

_MARKERS = "cd3e", "cd3d", "ms4a1", "lyz", "nkg7", "actb"
"""Well-known genes, in folded case, the first of which that a table has is its notice's example."""


class Gene(NamedTuple):
    """Where a gene's values are: its matrix, and its place among that matrix's columns."""

    matrix: "GeneMatrix"
    place: int


def with_genes(table: Table, source: Any) -> Table:
    """The table with its genes, if its `source` in memory or else its file is AnnData.

    A gene comes from raw if that has it, as in scanpy's plots, and else from X. `--sheet` names one matrix.
    """
    if not (matrices := _matrices(table, source)):
        return table
    genes, renamed = _named_genes(matrices, table.types)
    if not genes:
        return table
    if isinstance(table, LargeTable):  # its parts would lack the genes
        say(f"{table.name}: all {len(table):,} cells are held, since a table with genes is never sampled")
        table = table._dataset.open_whole(replace(table.origin, reading=table.reading.replace(sample=None)))
    say(f"{table.name}: {_notice(genes, matrices, from_file=source is None)}")
    if renamed:
        say(f"{table.name}: genes whose names are taken are called {listed(renamed)}")
    return GeneTable(table, genes)


def _matrices(table: Table, source: Any) -> list["GeneMatrix"]:
    files = table.origin.files[: -1 if table.reading.labels else None]
    in_file = source is None and len(files) == 1 and table.reading.scheduler is None and is_hdf5(files[0])
    if not in_file and any(unpacked_name(file.name).lower().endswith(".h5ad") for file in files):
        say(f"{table.name}: genes are read only from a single file that is not packed, so there are none")
    if not in_file and type(source).__module__.partition(".")[0] != "anndata":
        return []
    from scatterworld.engine.data.readers.hdf5 import gene_matrices  # which imports h5py

    if in_file:
        return gene_matrices.matrices_of_file(files[0], table.name, table.reading.sheet)
    return gene_matrices.matrices_of_object(source)


def _named_genes(
    matrices: Sequence["GeneMatrix"], columns: Collection[str]
) -> tuple[dict[str, Gene], list[str]]:
    """Each gene by a name that no other column has in any case, and those of the names that were made up.

    A gene that is called as a column is gets `_gene`, and a repeated one a number. A symbol is a second name.
    """
    of_table = {name.casefold() for name in columns}
    entries: list[tuple[str, Gene]] = []
    lists: list[Sequence[str | None]] = [
        *(each.names for each in matrices),
        *(each.symbols for each in matrices),
    ]
    for matrix, names in zip([*matrices, *matrices], lists, strict=True):
        earlier = {name for name, _ in entries}
        named = ((name.strip(), place) for place, name in enumerate(names) if name)
        entries += [(name, Gene(matrix, place)) for name, place in named if name and name not in earlier]
    genes: dict[str, Gene] = {}
    renamed, taken, copies = [], set(of_table), dict[str, int]()
    reserved = of_table | {name.casefold() for name, _ in entries}  # a made-up name must not take a real one
    for given, gene in entries:
        name = stem = f"{given}_gene" if given.casefold() in of_table else given
        while name.casefold() in taken or (name != given and name.casefold() in reserved):
            copies[stem.casefold()] = number = copies.get(stem.casefold(), 1) + 1
            name = f"{stem}_{number}"
        taken.add(name.casefold())
        genes[name] = gene
        if name != given:
            renamed.append(name)
    return genes, renamed


def _notice(genes: dict[str, Gene], matrices: Sequence["GeneMatrix"], from_file: bool) -> str:
    """How many genes there are, how to use one, and which matrix their values come from."""
    first, *others = matrices
    only_later = len({name for each in others for name in each.names}.difference(first.names))
    spelt = {name.casefold(): name for name in genes}
    plain = (name for name in genes if re.fullmatch(r"\w+", name))
    example = next((spelt[name] for name in _MARKERS if name in spelt), None) or next(
        plain, next(iter(genes))
    )
    use = f"--color {example}" if from_file else f"color={example!r}"
    count = counted(len(first.names) + only_later, "gene")
    notice = f"its {count} can be named as columns, as in {use}"
    if not others:
        return f"{notice}; the values are those of {first.label}"
    rest = f", or of X for the {only_later:,} that raw lacks" if only_later else ""
    cure = "--sheet X takes X's" if from_file else "without adata.raw they are X's"
    return f"{notice}; the values are those of raw, as in scanpy's plots{rest} ({cure})"


class GeneTable(WiderTable):
    """A table of cells with an unlisted column for each gene, which is read when it is first used."""

    def __init__(self, base: Table, genes: dict[str, Gene]) -> None:
        super().__init__(base, dict.fromkeys(genes, "DOUBLE"))
        self.origin = replace(
            base.origin, metadata=base.metadata.joined(TableMetadata(unlisted=tuple(genes)))
        )
        self._genes, self._suggested = genes, tuple(genes)
        self._read: dict[str, Column] = {}
        self._reading = threading.Lock()

    def column(self, name: str) -> Column:
        return (
            self._gene_columns([name])[0]
            if (name := self.resolve(name)) in self._genes
            else self._base.column(name)
        )

    def columns(self, names: Sequence[str]) -> list[Column]:
        self._gene_columns([name for name in map(self.resolve, names) if name in self._genes])
        return super().columns(names)

    def sample(self, name: str, most: int) -> Column:
        if (name := self.resolve(name)) not in self._genes:
            return self._base.sample(name, most)
        return ExtendedTable(self._base, self._gene_columns([name])).sample(name, most)

    def row(self, number: int) -> dict[str, str | None]:
        return self._base.row(number)

    def _gene_columns(self, names: Sequence[str]) -> list[Column]:
        """Some genes. Those that were not read before take one pass over each matrix."""
        if not self._read.keys() >= set(names):
            with self._reading:
                unread = {name: self._genes[name] for name in names if name not in self._read}
                for matrix in {gene.matrix.label: gene.matrix for gene in unread.values()}.values():
                    own = {name: gene.place for name, gene in unread.items() if gene.matrix is matrix}
                    places, order = np.unique(list(own.values()), return_inverse=True)
                    for name, values in zip(own, matrix.read(places)[order], strict=True):
                        finite = np.where(np.isfinite(values), values, np.nan)
                        finite.flags.writeable = False
                        self._read[name] = Column(name, "number", finite)
        return [self._read[name] for name in names]

    def _in_memory(self, name: str) -> Column | None:
        return self._read.get(name) or super()._in_memory(name)

    def _source(self, cursor: sql.Connection, names: Collection[str]) -> str:
        _, genes = self._split(names)
        return ExtendedTable(self._base, self._gene_columns(genes))._source(cursor, names)
