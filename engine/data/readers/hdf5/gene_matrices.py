"""An AnnData's matrices of cells × genes, from which single genes are read: dense, CSR or CSC."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from scatterworld.engine.arrays import Array, Floats, Ints
from scatterworld.engine.data.readers.hdf5.cells import is_anndata
from scatterworld.engine.data.readers.hdf5.columns import texts
from scatterworld.engine.data.readers.hdf5.nodes import (
    Node,
    as_text,
    attribute,
    datasets_below,
    is_dataset,
    is_group,
    member,
    members,
    opened,
    require_filters,
    require_readable,
    required,
    text_attribute,
)
from scatterworld.engine.data.table import stamp_of
from scatterworld.engine.errors import ScatterworldError, suggestion
from scatterworld.engine.progress import progress

_SYMBOLS = "feature_name", "gene_symbols", "gene_symbol", "gene_name", "gene_names", "symbol", "SYMBOL"
"""The columns of `var` that may have the genes' symbols, when its index has accessions such as Ensembl's."""
_ENTRIES_AT_ONCE = 1 << 21
_SPARSE_ENOUGH = 50
"""Values are picked from a file one by one if under one in so many is wanted, and else read as a run."""


@dataclass(frozen=True)
class GeneMatrix:
    """One matrix, such as X or raw, with the names of its columns.

    symbols: another name for each gene, or none at all.
    read: gives the values, of shape (genes, cells), of the genes at some ascending places.
    """

    label: str
    names: list[str]
    symbols: list[str | None]
    read: Callable[[Ints], Floats]


def matrices_of_file(path: Path, name: str, sheet: str | None) -> list[GeneMatrix]:
    """The matrix that `sheet` names, or else raw and X if they are there. Only AnnData has any."""
    with opened(path, name) as file:
        if not is_anndata(file):
            return []
        places = _places(file)
        labels: list[str] = [label for label in ("raw", "X") if label in places]
        if sheet is not None:
            wanted = sheet.strip("/").removeprefix("layers/").removesuffix("/X").casefold()
            if not (labels := [label for label in places if label.casefold() == wanted][:1]):
                cure = suggestion(sheet, places) if places else "drop --sheet"
                raise ScatterworldError(f"{name} has no matrix of genes called '{sheet}': {cure}")
        matrices = []
        for label in labels:
            key, var = places[label]
            names, symbols = _gene_names(required(file, var), name)
            if _shape(required(file, key))[1] != len(names):
                raise ValueError(
                    f"{key} does not have a column for each of the {len(names):,} genes in {var}"
                )
            matrices.append(GeneMatrix(label, names, symbols, _file_reader(path, name, key)))
        return matrices


def matrices_of_object(adata: Any) -> list[GeneMatrix]:
    """Raw and X, if they are there. They are not copied, and a backed AnnData's stay in its file."""
    readers: dict[str, Callable[[Ints], Floats]] = {}
    if adata.isbacked:
        path = Path(adata.filename).resolve()
        with opened(path, path.name) as file:
            readers = {label: _file_reader(path, path.name, key) for label, (key, _) in _places(file).items()}
        if adata.is_view:  # anndata has no public name for what a view keeps, and would load all of that
            parent = adata._adata_ref
            cells, genes = np.arange(parent.n_obs)[adata._oidx], np.arange(parent.n_vars)[adata._vidx]
            readers = {
                label: partial(_of_view, read, cells.ravel(), None if label == "raw" else genes.ravel())
                for label, read in readers.items()
            }
    matrices = []
    for label, owner in ("raw", adata.raw), ("X", adata):
        if owner is not None and not adata.isbacked and (values := owner.X) is not None:
            readers[label] = partial(_from_memory, values)
        if owner is not None and label in readers:
            symbols = next(
                (owner.var[key].to_numpy(object, na_value=None) for key in _SYMBOLS if key in owner.var), ()
            )
            names = list(map(as_text, owner.var_names))
            matrices.append(GeneMatrix(label, names, list(texts(np.array(symbols, object))), readers[label]))
    return matrices


def _of_view(read: Callable[[Ints], Floats], cells: Ints, genes: Ints | None, places: Ints) -> Floats:
    wanted, order = np.unique(places if genes is None else genes[places], return_inverse=True)
    return read(wanted)[order][:, cells]


def _from_memory(matrix: Any, places: Ints) -> Floats:
    columns = matrix[:, places]
    columns = columns.compute() if hasattr(columns, "compute") else columns
    return np.array(columns.toarray() if hasattr(columns, "toarray") else columns, float).T


def _places(file: Node) -> dict[str, tuple[str, str]]:
    """For raw, X and each layer that a file has: the paths of its matrix and of its genes' frame."""
    layers = members(group, []) if is_group(group := member(file, "layers")) else {}
    paths = [("raw", "raw/X", "raw/var"), ("raw", "raw.X", "raw.var"), ("X", "X", "var")]
    paths += [(layer, f"layers/{layer}", "var") for layer in layers if layer not in ("raw", "X")]
    return {label: (key, var) for label, key, var in paths if len(_shape(member(file, key))) == 2}


def _shape(matrix: Node) -> tuple[int, ...]:
    if is_group(matrix):
        shape = attribute(matrix, "shape" if "shape" in matrix.attrs else "h5sparse_shape")
        return () if shape is None else tuple(map(int, shape))
    return tuple(matrix.shape or ()) if is_dataset(matrix) else ()


def _gene_names(var: Node, name: str) -> tuple[list[str], list[str | None]]:
    """The names and any symbols in a frame of genes. Importing anndata for this would slow each start."""
    if is_dataset(var):
        require_readable([var], name)
        index, *fields = var.dtype.names
        key = next((key for key in _SYMBOLS if key in fields and var.dtype[key].kind in "SO"), None)
        return list(texts(var[index])), list(texts(var[key])) if key else []
    names = [each or "" for each in _texts(required(var, text_attribute(var, "_index")), name)]
    column = next((member(var, key) for key in _SYMBOLS if key in list(var)), None)
    symbols = [] if column is None else _texts(column, name)
    return names, symbols if len(symbols) == len(names) else []


def _texts(column: Node, name: str) -> list[str | None]:
    """A frame's column as text. It may have a mask, or be codes of categories in either of two layouts."""
    require_readable(datasets_below(column), name)
    if is_group(column) and member(column, "codes") is None:
        return list(
            np.where(required(column, "mask")[:], np.array(None), texts(required(column, "values")[:]))
        )
    if is_group(column):
        codes, labels = required(column, "codes"), required(column, "categories")
    elif isinstance(reference := attribute(column, "categories"), h5py.Reference):
        codes, labels = column, column.file[reference]
    else:
        return list(texts(column[:]))
    return list(np.array([*_texts(labels, name), None], object)[codes[:]])


def _file_reader(path: Path, name: str, key: str) -> Callable[[Ints], Floats]:
    """What reads genes from a matrix in a file. The file is open only meanwhile, so it is never locked."""
    stamp = stamp_of(path)

    def read(places: Ints) -> Floats:
        if stamp_of(path) != stamp:
            raise ScatterworldError(f"{path} changed after it was opened; open it again")
        with opened(path, name) as file:
            matrix = required(file, key)
            for dataset in datasets_below(matrix):
                require_filters(dataset, name)
            cells = _shape(matrix)[0]
            if cells != _cell_count(required(file, "obs")):
                raise ValueError(f"{key} does not have a row for each cell")
            values = np.zeros((len(places), cells))
            if is_dataset(matrix):
                _read_dense(matrix, places, values)
            elif text_attribute(matrix, "encoding-type", "h5sparse_format").startswith("csc"):
                _read_csc(matrix, places, values)
            else:
                _read_csr(matrix, places, values)
            return values

    return read


def _cell_count(obs: Node) -> int:
    index = obs if is_dataset(obs) else required(obs, text_attribute(obs, "_index"))
    return len(
        index if is_dataset(index) else required(index, "codes" if "codes" in list(index) else "values")
    )


def _runs(total: int, step: int, noun: str) -> Iterator[slice]:
    with progress("Reading genes", total, noun) as advance:
        for start in range(0, total, step):
            yield slice(start, min(start + step, total))
            advance(step)


def _read_dense(matrix: Node, places: Ints, values: Floats) -> None:
    chunk = matrix.chunks[0] if matrix.chunks else 1024
    for rows in _runs(len(matrix), chunk * max(16_384 // chunk, 1), "cells"):
        values[:, rows] = matrix[rows, places].T


def _sparse_parts(matrix: Node, axis: int) -> tuple[Node, Node, Ints]:
    """A sparse matrix's values, their indices, and where each row (axis 0) or column (axis 1) starts."""
    data, indices, pointers = (required(matrix, name) for name in ("data", "indices", "indptr"))
    if pointers.shape == (_shape(matrix)[axis] + 1,):
        starts = pointers[:].astype(np.int64)
        steps, longest = np.diff(starts), _shape(matrix)[1 - axis]
        ordered = starts[0] == 0 and np.all(steps >= 0) and starts[-1] <= 2 * longest * len(steps)
        if ordered and starts[-1] <= min(len(data), len(indices)):
            return data, indices, starts
    raise ValueError(f"the parts of the sparse matrix {matrix.name} do not fit together")


def _read_csc(matrix: Node, places: Ints, values: Floats) -> None:
    data, indices, starts = _sparse_parts(matrix, 1)
    for own, place in zip(values, places, strict=True):
        for start in range(starts[place], starts[place + 1], _ENTRIES_AT_ONCE):
            run = slice(start, min(start + _ENTRIES_AT_ONCE, starts[place + 1]))
            np.add.at(own, indices[run], data[run])


def _read_csr(matrix: Node, places: Ints, values: Floats) -> None:
    """A gene may be anywhere in each row, so all indices are scanned, but only its own values are read."""
    data, indices, starts = _sparse_parts(matrix, 0)
    wanted = np.zeros(_shape(matrix)[1], bool)
    wanted[places] = True
    for run in _runs(int(starts[-1]), _ENTRIES_AT_ONCE, "values"):
        genes = indices[run]
        if len(hits := np.flatnonzero(genes == int(places[0]) if len(places) == 1 else wanted[genes])):
            cells = np.searchsorted(starts, run.start + hits, "right") - 1
            np.add.at(values, (np.searchsorted(places, genes[hits]), cells), _picked(data, run.start + hits))


def _picked(dataset: Node, places: Ints) -> Array:
    """The values at some ascending places. h5py's own indexing by a list is far slower."""
    if len(places) * _SPARSE_ENOUGH > places[-1] - places[0]:
        return np.asarray(dataset[places[0] : places[-1] + 1][places - places[0]])
    picked, space = np.empty(len(places), dataset.dtype), dataset.id.get_space()
    space.select_elements(places[:, None])
    dataset.id.read(h5py.h5s.create_simple(picked.shape), space, picked)
    return picked
