"""The ends of the names of tables' files. Content decides a file's format; these serve lists and messages."""

TYPED_SUFFIXES = {
    suffix: name
    for name, suffixes in {
        "Parquet": (".parquet", ".pq", ".geoparquet"),
        "Arrow": (".arrow", ".arrows", ".feather", ".ipc"),
        "FITS": (".fits", ".fit", ".fts"),
        "VOTable": (".vot", ".votable"),
        "ECSV": (".ecsv",),
        "HDF5": (".h5", ".hdf5", ".hdf", ".he5"),
        "AnnData": (".h5ad",),
        "LAS": (".las",),
        "LAZ": (".laz",),
        "PLY": (".ply",),
        "PCD": (".pcd",),
        "FCS": (".fcs",),
        "NumPy": (".npy", ".npz"),
    }.items()
    for suffix in suffixes
}
"""The formats that a file always starts by naming, by their suffixes."""
FIELD_SUFFIXES = (*TYPED_SUFFIXES, ".xyz", ".pts", ".speck", ".tbl", ".ipac", ".lmd", ".geojson")
"""Those that belong to one field's tables, so that such a file is never the note that comes with a table."""
PACKED_SUFFIXES = ".gz", ".bz2", ".xz", ".zip"
TABLE_SUFFIXES = (
    *(".csv", ".tsv", ".tab", ".txt", ".dat", ".data", ".log", ".arff", ".json", ".jsonl", ".ndjson", ".xml"),
    *(".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".sqlite", ".sqlite3", ".db", ".duckdb"),
    *FIELD_SUFFIXES,
    *PACKED_SUFFIXES,
)


def unpacked_name(name: str) -> str:
    """A file's name without the suffix of its compression."""
    return name.rpartition(".")[0] if name.lower().endswith(PACKED_SUFFIXES) else name
