"""Reading NumPy's .npy and .npz files."""

import zipfile
from pathlib import Path
from typing import Any

import numpy as np

from scatterworld.engine.data.dataframes import scannable
from scatterworld.engine.data.limits import MOST_COLUMNS, check_columns, check_unpacked
from scatterworld.engine.data.readers.job import ConversionJob, ConvertedTable, choose_table, distinct_names
from scatterworld.engine.errors import ScatterworldError, listed


def read_numpy(path: Path, job: ConversionJob) -> ConvertedTable:
    """Read an .npy or .npz file. Nothing is unpickled.

    The arrays of an .npz that have as many rows as its largest stand side by side. One that is too wide for
    a column each is a column of vectors.
    """
    try:
        if zipped := zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as archive:
                check_unpacked(
                    job.name, path.stat().st_size, sum(each.file_size for each in archive.infolist())
                )
        loaded = np.load(path, mmap_mode=None if zipped else "r", allow_pickle=False)
        arrays: dict[str, Any] = dict(loaded) if zipped else {"": loaded}
    except (ValueError, EOFError, zipfile.BadZipFile) as error:
        cause = "it holds Python objects, which are never unpickled" if "bject" in str(error) else str(error)
        raise ScatterworldError(f"cannot read {job.name}: {cause}; save arrays of numbers or text") from None
    if job.options.sheet is not None:
        name = choose_table(dict.fromkeys(arrays, 0), "array", job)
        arrays = {name: arrays[name]}
    flat = {name: array for name, array in arrays.items() if np.ndim(array) in (1, 2)}
    if not flat:
        raise ScatterworldError(
            f"{job.name} has no array of one or two dimensions; reshape it to rows × columns"
        )
    length = len(max(flat.values(), key=np.size))
    columns = []
    kept = {name: array for name, array in flat.items() if len(array) == length}
    if left := [name for name in arrays if name not in kept]:
        job.tell(
            f"passed over the arrays {listed(left)}, which do not have its {length:,} rows; --sheet names one"
        )
    for name, array in kept.items():
        if array.dtype.names:
            columns += [(field, array[field]) for field in array.dtype.names]
        elif array.ndim == 1:
            columns.append((name, array))
        elif array.shape[1] > MOST_COLUMNS and array.dtype.kind in "iuf":
            columns.append((name or "vector", array))
        else:
            check_columns(job.name, array.shape[1])
            columns += [(f"{name}{i}" if len(kept) > 1 else "", own) for i, own in enumerate(array.T, 1)]
    names = distinct_names([name for name, _ in columns], job)
    job.connection.register(
        "given", scannable(dict(zip(names, (own for _, own in columns), strict=True))).rows
    )
    return ConvertedTable(job.store("FROM given"))
