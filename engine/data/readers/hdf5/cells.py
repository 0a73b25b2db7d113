"""An AnnData's cells as a table: their names, `obs`, and the embeddings in `obsm`. Its genes are not read."""

import re
import warnings
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from operator import itemgetter
from typing import Any

import numpy as np

from scatterworld.engine.data.dataframes import Scannable, scannable
from scatterworld.engine.data.readers.hdf5.columns import (
    AXES,
    StoredColumn,
    StoredTable,
    described,
    labelled,
    part_of,
    plain_columns,
    stored,
)
from scatterworld.engine.data.readers.hdf5.nodes import (
    Node,
    as_text,
    datasets_below,
    is_dataset,
    is_group,
    member,
    members,
    require_readable,
    required,
    text_attribute,
)
from scatterworld.engine.data.readers.job import ConversionJob
from scatterworld.engine.errors import ScatterworldError, listed, say
from scatterworld.engine.extras import require_extra

Embedding = StoredColumn | list[StoredColumn] | None
"""An entry of `obsm`: an array of cells × numbers, a frame's columns, or None if it is neither."""
_AXIS_NAMES = {"umap": "UMAP", "tsne": "tSNE", "pca": "PC", "diffmap": "DC", "phate": "PHATE"}
"""How scanpy names the axes of embeddings, by their keys without `X_`."""
_FIRST_SEEN = "umap$", ".*umap", "tsne$", ".*tsne"
_BEST_CLASSES = (
    r"cell[ ._]?types?$",
    r"(?!.*(_id|score|prob\w*|conf\w*)$).*(cell[ ._]?(type|ontology_class)|annot|(?<![a-z])labels?$)",
    r"(leiden|louvain|(seurat_)?clusters?)$",
    r"(leiden|louvain)|.*clusters?$",
)
"""The names of the columns of `obs` by which cells are most often coloured, best first."""
_WIDEST_FRAME = 1000
"""A frame in `obsm` with more columns is passed over."""


def is_anndata(file: Node) -> bool:
    """Whether a file has AnnData's two frames: as groups or, before version 0.7, as compound datasets."""
    if not {"obs", "var"} <= set(file):
        return False
    frames = [node for name, node in members(file, []).items() if name in ("obs", "var")]
    return text_attribute(file, "encoding-type") == "anndata" or (
        len(frames) == 2
        and all("_index" in each.attrs if is_group(each) else each.dtype.names for each in frames)
    )


def cells_of_file(file: Node, job: ConversionJob) -> StoredTable:
    obs, obsm = required(file, "obs"), member(file, "obsm")
    datasets = [*datasets_below(obs), *([] if obsm is None else datasets_below(obsm))]
    require_readable(datasets, job.name)
    if is_dataset(obs):
        count, columns = len(obs), _legacy_columns(obs, job)
    else:
        count, columns = (
            len(frame := _read_frame(obs, job)),
            _frame_columns(frame.reset_index(allow_duplicates=True)),
        )
    embeddings: dict[str, Embedding] = {}
    if is_dataset(obsm):
        records = stored("", obsm)
        embeddings = {key: records.then(itemgetter(key)) for key in obsm.dtype.names or ()}
    for key, node in members(obsm).items() if is_group(obsm) else ():
        if text_attribute(node, "encoding-type") == "dataframe":
            embeddings[key] = _embedding(_read_frame(node, job))
        else:
            embeddings[key] = _embedding(node)
    columns = _cell_columns(columns, embeddings, job.tell)
    if short := [
        each.name for each in columns if len(each.read(max(count - 1, 0), count + 1)) != min(count, 1)
    ]:
        raise ValueError(f"{listed(short)} should have a row for each of its {count:,} cells")
    return StoredTable(count, len(columns), datasets, lambda: columns)


def cells_of_object(adata: Any) -> Scannable:
    if not hasattr(adata, "obsm"):
        raise ScatterworldError(f"cannot read a {type(adata).__name__} as a table; give its AnnData")
    obs = _frame_columns(adata.obs.reset_index(allow_duplicates=True))
    embeddings = {str(key): _embedding(value) for key, value in adata.obsm.items()}
    columns = _cell_columns(obs, embeddings, lambda notice: say(f"the table: {notice}"))
    arrays = {column.name: column.read(0, adata.n_obs) for column in columns}
    return Scannable(scannable(arrays).rows, *described(columns))


def _read_frame(group: Node, job: ConversionJob) -> Any:
    require_extra("cells", f"{job.name} is an AnnData file, which")
    with warnings.catch_warnings(action="ignore"):  # such as that the file is old
        import anndata

        try:
            return anndata.io.read_elem(group)
        except Exception as error:
            if type(error).__name__ != "IORegistryError":
                raise ValueError(f"anndata cannot read {group.name}: {error}") from None
            raise ScatterworldError(
                f"{job.name} keeps {group.name} in a form that this anndata does not know; it is damaged, or"
                " else run: pip install --upgrade anndata"
            ) from None


def _frame_columns(frame: Any) -> list[StoredColumn]:
    """The columns of a pandas frame."""
    columns = []
    for label, series in frame.items():
        name, dtype = as_text(label), series.dtype
        if str(dtype) == "category":
            labels = list(map(as_text, series.cat.categories))
            columns.append(labelled(stored(name, series.cat.codes.to_numpy()), labels))
        elif dtype.kind in "iufb" and not isinstance(dtype, np.dtype):
            plain = np.dtype({"i": "i8", "u": "u8", "f": "f8", "b": "?"}[dtype.kind])
            values = series.to_numpy(plain, na_value=plain.type(0))
            columns.append(stored(name, np.ma.masked_array(values, series.isna().to_numpy())))
        elif dtype.kind == "M":
            columns.append(stored(name, series.to_numpy("datetime64[us]")))
        elif dtype.kind == "O":
            columns.append(stored(name, series.to_numpy(object, na_value=None)))
        else:
            columns += plain_columns(stored(name, series.to_numpy()))
    return columns


def _legacy_columns(obs: Node, job: ConversionJob) -> list[StoredColumn]:
    """The columns of a compound `obs`. The names of a column's categories are in `uns`."""
    columns = []
    for column in plain_columns(stored("", obs)):
        categories = member(obs.file, f"uns/{column.name}_categories")
        if is_dataset(categories) and column.blank.dtype.kind in "iu":
            require_readable([categories], job.name)
            labels = list(map(as_text, np.ravel(categories[()])))
            if column.read(0, len(obs)).max(initial=0) < len(labels):  # or else they are those of `var`
                column = labelled(column, labels)
        columns.append(column)
    return columns


def _embedding(value: Any) -> Embedding:
    if hasattr(value, "columns"):
        return _frame_columns(value) if len(value.columns) <= _WIDEST_FRAME else None
    if not (is_dataset(value) or hasattr(value, "__array__")) or not value.shape:
        return None
    return stored("", value if is_dataset(value) else np.asarray(value))


def _cell_columns(
    obs: list[StoredColumn], obsm: Mapping[str, Embedding], tell: Callable[[str], None]
) -> list[StoredColumn]:
    """The cells' names, which come first in `obs`, then its other columns, and then the embeddings'."""
    index, *columns = obs
    columns = list(map(_as_class, columns))
    taken = {column.name.casefold() for column in columns}
    name = "cell" if index.name in ("index", "_index", "level_0") else index.name
    columns.insert(
        0, replace(index, name="obs_names" if name.casefold() in taken else name, meaning="identifier")
    )
    parts = {key: list(_embedding_columns(key, embedding)) for key, embedding in obsm.items()}
    if unread := [key for key, own in parts.items() if not own]:
        tell(f"passed over {listed(unread)} in obsm, which is sparse, ragged or very wide")
    spaces = [key for key, own in parts.items() if any(column.meaning == "y" for column in own)]
    first = min(spaces, key=lambda key: _place_in_line(key, parts[key]), default=None)
    for key, own in parts.items():
        columns += own if key == first else [replace(column, meaning=None) for column in own]
    taken = set()
    return [replace(column, name=_unused_name(column.name, taken)) for column in columns]


def _unused_name(name: str, taken: set[str]) -> str:
    """Take a name or, if it is among the case-folded ones that are `taken`, `name_2` and so on."""
    unused, number = name, 1
    while unused.casefold() in taken:
        unused = f"{name}_{(number := number + 1)}"
    taken.add(unused.casefold())
    return unused


def _as_class(column: StoredColumn) -> StoredColumn:
    """A column of `obs`, marked as classes if it has categories, or is called as cell types are."""
    matches = (
        rank for rank, names in enumerate(_BEST_CLASSES) if re.match(names, column.name, re.IGNORECASE)
    )
    rank = next(matches, len(_BEST_CLASSES))
    named = rank < len(_BEST_CLASSES) and column.blank.dtype.kind in "Oiu" and not column.categories
    return replace(column, meaning="class", rank=rank) if named or len(column.categories) > 1 else column


def _embedding_columns(key: str, embedding: Embedding) -> Iterator[StoredColumn]:
    """An entry of `obsm` as columns, the first of which mean x, y and z. A wide array is a vector as well."""
    if isinstance(embedding, list):
        placed = len(embedding) in (2, 3) and all(each.blank.dtype.kind in "iuf" for each in embedding)
        for place, column in enumerate(embedding):
            yield replace(column, name=f"{key}.{column.name}", meaning=AXES[place] if placed else None)
    elif embedding is None:
        return
    elif (blank := embedding.blank).ndim != 2 or blank.dtype.kind not in "iuf":
        yield from plain_columns(replace(embedding, name=key))
    else:
        basis = key.removeprefix("X_")
        stem = _AXIS_NAMES.get(basis.lower(), basis)
        if basis.startswith("draw_graph_"):
            stem = basis.removeprefix("draw_graph_").upper()
        stem += "_" if stem[-1:].isdigit() else ""
        skipped = int(basis == "diffmap")  # its first column is the steady state, which scanpy never shows
        for number, (place, axis) in enumerate(zip(range(skipped, blank.shape[1]), AXES, strict=False), 1):
            yield part_of(embedding, place, f"{stem}{number}", axis)
        if blank.shape[1] > len(AXES):
            yield replace(embedding, name=key)


def _place_in_line(key: str, columns: list[StoredColumn]) -> tuple[int, bool, bool]:
    """The order in which an owner looks at embeddings: UMAP, t-SNE, others of few columns, and PCA."""
    basis = key.removeprefix("X_").lower()
    rank = next((rank for rank, names in enumerate(_FIRST_SEEN) if re.match(names, basis)), len(_FIRST_SEEN))
    return rank, len(columns) > len(AXES) or basis == "pca", basis != "pca"
