"""Finding the tables that an HDF5 file holds, and choosing one."""

import posixpath
from collections import defaultdict, deque
from collections.abc import Iterator, Mapping
from dataclasses import replace

from scatterworld.engine.data.limits import MOST_COLUMNS
from scatterworld.engine.data.readers.hdf5 import arrays, netcdf
from scatterworld.engine.data.readers.hdf5.columns import StoredTable
from scatterworld.engine.data.readers.hdf5.conventions import ASTROPY_HEADER
from scatterworld.engine.data.readers.hdf5.nodes import Node, is_dataset, is_group, member, members
from scatterworld.engine.data.readers.hdf5.pandas_layouts import is_pandas, table_of_pandas
from scatterworld.engine.data.readers.hdf5.vaex_layout import is_vaex, table_of_vaex
from scatterworld.engine.data.readers.job import ConversionJob, choose_table
from scatterworld.engine.errors import ScatterworldError, listed

_SPARSE_PARTS = {"data", "indices", "indptr"}
"""The datasets of a sparse matrix, which are no columns."""


def chosen_table(file: Node, job: ConversionJob) -> StoredTable:
    """The table at the path that `--sheet` gives, or else the one with the most cells."""
    outside: list[str] = []
    unfit: list[str] = []
    tables = dict(_tables(file, outside, unfit, job))
    if (wanted := job.options.sheet) is not None:
        path = "/" + wanted.strip("/")
        if path in tables:
            return tables[path]
        if _has_rows(node := member(file, path)):
            return arrays.table_of_columns({posixpath.basename(path): node})
        if not wanted.isdecimal():
            job = replace(job, options=job.options.replace(sheet=path))
    if outside:
        kept_outside = f"what it keeps in other files is never followed: {listed(outside)}"
        if not tables:
            raise ScatterworldError(f"{job.name} holds no table itself, and {kept_outside}; open those files")
        job.tell(kept_outside)
    if unfit:
        job.tell(f"passed over {listed(unfit)}, whose shape or type fits no table")
    if not tables:
        raise ScatterworldError(
            f"{job.name} is an HDF5 file with no table: no compound dataset, columns or 2D array"
        )
    return tables[choose_table({path: each.rows * each.width for path, each in tables.items()}, "table", job)]


def _tables(
    file: Node, outside: list[str], unfit: list[str], job: ConversionJob
) -> Iterator[tuple[str, StoredTable]]:
    """Each table with its path. A group that several links lead to is visited once, so cycles end.

    The paths of what lies in other files are added to `outside`, and those of arrays in no table to `unfit`.
    """
    waiting, seen = deque([("/", file["/"])]), set()
    while waiting:
        path, group = waiting.popleft()
        if group.id in seen:
            continue
        seen.add(group.id)
        if is_pandas(group) or is_vaex(group):
            try:
                yield path, table_of_pandas(group, job) if is_pandas(group) else table_of_vaex(group)
            except ValueError as error:  # pandas leaves half a frame behind when it fails to write one
                job.tell(f"passed over {path}, which is damaged: {error}")
        else:
            nodes = members(group, outside)
            yield from (found := dict(_tables_in(path, nodes))).items()
            used = {dataset.id for table in found.values() for dataset in table.datasets}
            unfit += [
                posixpath.join(path, name)
                for name, node in nodes.items()
                if is_dataset(node)
                and node.shape
                and node.id not in used
                and not netcdf.is_bare_dimension(node)
            ]
            # PyTables hides its indexes under names that start so, and MATLAB its cells' contents.
            below = {
                n: node for n, node in nodes.items() if is_group(node) and not n.startswith(("_i_", "#"))
            }
            waiting += [(posixpath.join(path, name), node) for name, node in below.items()]


def _has_rows(node: Node) -> bool:
    try:
        return is_dataset(node) and bool(node.shape) and node.dtype is not None
    except (TypeError, ValueError):  # numpy has no such type
        return False


def _datasets(nodes: Mapping[str, Node]) -> dict[str, Node]:
    """Those of a group's members that may be columns or tables."""
    left_out = _SPARSE_PARTS if nodes.keys() >= _SPARSE_PARTS else set()
    return {
        name: node
        for name, node in nodes.items()
        if _has_rows(node)
        and not (name in left_out or name.endswith(ASTROPY_HEADER) or netcdf.is_bare_dimension(node))
    }


def _tables_in(path: str, nodes: Mapping[str, Node]) -> Iterator[tuple[str, StoredTable]]:
    """The tables of one group's datasets.

    A compound has its own path. Of the sets of equally long columns, the largest has the group's path, and
    each other that of its first dataset.
    """
    datasets = _datasets(nodes)
    dimensions = netcdf.dimensions_of(datasets)
    found, lengths = netcdf.grids(datasets, dimensions), netcdf.unlimited_lengths(datasets, dimensions)
    on_grids = {dataset.id for grid in found.values() for dataset in grid.datasets}
    by_length = defaultdict[int, dict[str, Node]](dict)
    for name, dataset in datasets.items():
        if dataset.dtype.names and dataset.ndim == 1:
            header = nodes.get(name + ASTROPY_HEADER)
            yield posixpath.join(path, name), arrays.table_of_records(dataset, header)
        elif dataset.ndim > 1 and dataset.id in on_grids:
            continue
        elif dataset.ndim <= 2 or arrays.width_of(dataset) <= MOST_COLUMNS:
            by_length[lengths.get(name) or arrays.length_of(dataset)][name] = dataset
    for length, columns in by_length.items():
        if any(each.ndim <= 2 and not (each.id in on_grids and each.is_scale) for each in columns.values()):
            found[next(iter(columns))] = arrays.table_of_columns(columns | _nested_columns(nodes, length))
    largest = max(found, key=lambda name: found[name].rows * found[name].width, default=None)
    for name, table in found.items():
        yield path if name == largest else posixpath.join(path, name), table


def _nested_columns(nodes: Mapping[str, Node], length: int) -> dict[str, Node]:
    """The datasets of the subgroups that hold only columns of a given length, as `subgroup.name`."""
    columns: dict[str, Node] = {}
    for group_name, group in nodes.items():
        if is_group(group) and not is_pandas(group):
            datasets = _datasets(members(group, []))
            if all(each.shape == (length,) and not each.dtype.names for each in datasets.values()):
                columns |= {f"{group_name}.{name}": each for name, each in datasets.items()}
    return columns if len(columns) + len(nodes) <= MOST_COLUMNS else {}
