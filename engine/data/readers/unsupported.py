"""Naming the files that are not read, so that none is taken for a ragged table of text."""

import re
from pathlib import Path

from scatterworld.engine.data.readers.job import HEAD_BYTES, ConversionJob
from scatterworld.engine.data.suffixes import TYPED_SUFFIXES
from scatterworld.engine.errors import ScatterworldError, counted, printable

_UNPACK = "unpack it first"
_TABLE = "save its table as CSV or Parquet"
_POINTS = "save its points as LAS or PLY, as CloudCompare or PDAL can"
_VERTICES = "save its vertices as PLY, as MeshLab or Blender can"
_FEATURES = "save its points as GeoJSON or GeoParquet, as ogr2ogr or QGIS can"
_GRID = "save a row for each cell that you want, as CSV or Parquet"
_XARRAY = "save it as Parquet, as xarray's to_dataframe() lets you"
_PICKLE = "loading one can run code, so load it yourself and save its table as Parquet or .npy"
_MATLAB = "save its table with parquetwrite or writetable"
_RAW = "save it as .npy, after numpy.fromfile(path, 'f4').reshape(rows, -1)"
_VTK = "save its points as CSV or PLY, as ParaView can"


def _through(reader: str) -> str:
    return f"save it as Parquet, after reading it with {reader}"


_BINARY = (
    (rb"ASTM-E57", "an E57 scan", _POINTS),
    (rb"DRACO", "a Draco mesh", _VERTICES),
    (rb"CDF[\x01\x02\x05]", "a classic netCDF file", _XARRAY),
    (rb"GRIB.{3}[\x01\x02]", "a GRIB file", _XARRAY),
    (rb"\x0e\x03\x13\x01", "an HDF4 file", "convert it to HDF5 with h4toh5"),
    (rb"root\0", "a ROOT file", _through("uproot")),
    (rb"MATLAB \d\.\d MAT-file", "a MATLAB file", _MATLAB),
    (
        rb"RD[XB][23]\n|[XB]\n(\0\0\0[\x02\x03]|[\x02\x03]\0\0\0)",
        "R data (RDS or RData)",
        "save it in R with write.csv or arrow::write_parquet",
    ),
    (rb"<stata_dta>|[\x69-\x73][\x01\x02]\x01", "a Stata file", _through("pandas.read_stata")),
    (rb"\$FL[23]@\(#\)", "an SPSS file", _through("pandas.read_spss")),
    (rb"\0{12}\xc2\xea\x81\x60", "a SAS file", _through("pandas.read_sas")),
    (rb"\x80[\x02-\x05]", "a Python pickle (or a PyTorch or joblib file)", _PICKLE),
    (rb'.{4}\0{4}\{".*?"data_offsets"', "a safetensors file", "save the tensor that you want as .npy"),
    (rb"ORC", "an ORC file", _through("pandas.read_orc")),
    (rb"Obj\x01", "an Avro file", _through("polars.read_avro")),
    (rb"PARE", "encrypted Parquet", "save it without encryption"),
    (rb"\0\x01\0\0Standard (Jet|ACE) DB", "an Access database", _TABLE),
    (rb"\x28\xb5\x2f\xfd", "a zstd archive", f"{_UNPACK}, with zstd -d"),
    (rb"\x04\x22\x4d\x18", "an LZ4 archive", f"{_UNPACK}, with lz4 -d"),
    (rb"\x1f\x9d", "a .Z archive", f"{_UNPACK}, with gzip -d"),
    (rb"7z\xbc\xaf\x27\x1c", "a 7z archive", _UNPACK),
    (rb"Rar!\x1a\x07", "a RAR archive", _UNPACK),
    (rb"\0\0\x27\x0a.{24}\xe8\x03\0\0", "a shapefile", _FEATURES),
    (rb"fgb\x03fgb", "a FlatGeobuf file", _FEATURES),
    (rb"II[*+]\0|MM\0[*+]", "a TIFF image", _GRID),
    (rb"\x89PNG\r\n", "a PNG image", _GRID),
    (rb"\xff\xd8\xff", "a JPEG image", _GRID),
    (rb"GIF8[79]a", "a GIF image", _GRID),
    (rb"glTF[\x01\x02]\0", "a glTF model", _VERTICES),
    (rb"Kaydara FBX", "an FBX model", _VERTICES),
    (rb".{344}n[+i]1\0|.{4}n[+i]2\0", "a NIfTI volume", _GRID),
    (rb".{128}DICM", "a DICOM image", _GRID),
    (rb".{208}MAP ", "an MRC volume", _GRID),
    (rb"#ROSBAG|\x89MCAP", "a robot's recording (ROS bag or MCAP)", "save a cloud from it as PCD"),
)
"""How a file starts, what it then is, and the cure. These count only in a file with bytes that text lacks."""
_XML = rb"\s*(<\?xml[^>]*>\s*)?(<!--.*?-->\s*)*"
_TEXT = (
    (rb"version https://git-lfs", "a Git LFS pointer", "fetch the file that it stands for with git lfs pull"),
    (
        _XML + rb"(?i:<!doctype html|<html[\s>]|<head>|<Error><Code>)",
        "a web page (HTML or XML)",
        "a download may have failed, so fetch the table's own file",
    ),
    (rb"%PDF-\d", "a PDF document", _TABLE),
    (rb"HEADER RECORD\*{7}LIB", "a SAS transport file", _through("pandas.read_sas")),
    (rb"#ASDF \d", "an ASDF file", "save its table as FITS or Parquet"),
    (rb"NRRD000\d", "an NRRD volume", _GRID),
    (rb"# vtk DataFile|" + _XML + rb"<VTKFile", "a VTK file", _VTK),
    (_XML + rb"<(kml|gpx)[\s>]", "a KML or GPX file", _FEATURES),
    (rb"\s*solid[^\n]*\n\s*facet\s+normal", "an STL mesh", _VERTICES),
    (rb"C?N?OFF\s+(#[^\n]*\s+)*\d+ +\d+ +\d+\s", "an OFF mesh", _VERTICES),
)
"""As `_BINARY`, for files that may be text."""
_BY_SUFFIX = {
    ".obj": (rb".*?^(f|vn|vt|mtllib|o|g) |(v [^\n]*\n){1000}", "an OBJ mesh", _VERTICES),
    ".stl": (rb".*?\0", "an STL mesh", _VERTICES),
    ".off": (rb"(\s|#[^\n]*\n)*+C?N?OFF\s*(\d|#|BINARY)", "an OFF mesh", _VERTICES),
    ".mat": (rb".\0\0\0|\0\0\x03", "a MATLAB file", _MATLAB),
    ".bytes": (rb".*?[\0-\x08]", "an Embedding Projector's tensor", _RAW),
    ".gltf": (rb"\s*\{", "a glTF model", _VERTICES),
    ".dbf": (rb".*?\0", "a dBASE table, as a shapefile has", _TABLE),
    ".fit": (rb".{8}\.FIT", "a fitness device's FIT file", _TABLE),
    **dict.fromkeys((".pkl", ".pickle", ".joblib"), (rb"\(|c\w+[.\n]|.*?\0", "a Python pickle", _PICKLE)),
}
"""As `_BINARY`, for the formats that have no mark of their own."""
_NOT_TEXT = re.compile(rb"[\0-\x08\x0e-\x19]")


def refuse_unsupported(path: Path, job: ConversionJob) -> None:
    """Refuse a file in which no reader knew its own format, unless it may be a table of text.

    With --delimiter or --guesses, whatever is text is read.
    """
    with path.open("rb") as file:
        head = file.read(HEAD_BYTES).removeprefix(b"\xef\xbb\xbf")
    binary, suffix = _NOT_TEXT.search(head) is not None, path.suffix.lower()
    if (job.options.guesses_less or job.options.delimiter is not None) and not binary:
        return
    signatures = [*(_BINARY if binary else ()), *_TEXT]
    if suffix in _BY_SUFFIX:
        signatures.append(_BY_SUFFIX[suffix])
    for start, what, cure in signatures:
        if re.match(start, head, re.DOTALL | re.MULTILINE):
            unread = "is binary and in no format that is read" if binary else "is not read as a table"
            raise ScatterworldError(f"{job.name} is {what}, which {unread}; {cure}")
    if (claimed := TYPED_SUFFIXES.get(suffix)) is None:
        return
    if not binary and suffix != ".parquet" and _is_delimited(head):
        job.tell(f"it is not {claimed}, as its name says, and is read as text")
        return
    if not head:
        raise ScatterworldError(f"{job.name} is empty, where {claimed} should be; fetch it again")
    size = counted(path.stat().st_size, "byte")
    start_shown = "" if binary else f", and starts '{printable(head[:60].decode(errors='replace').strip())}'"
    raise ScatterworldError(
        f"{job.name} does not start as {claimed} does: it has {size}{start_shown}."
        " It is cut short, damaged or misnamed; fetch it again"
    )


def _is_delimited(head: bytes) -> bool:
    """Whether text ends in rows that have equally many cells, which are numbers if only spaces part them."""
    lines = [line for line in head.splitlines() if line.strip() and not line.startswith(b"#")]
    lines = lines[: -1 if len(head) >= HEAD_BYTES - 3 else None][-20:]
    if len(lines) < 2:
        return False
    if any(all(mark in line for line in lines) for mark in (b",", b"\t", b";", b"|")):
        return True
    numbers = all(re.fullmatch(rb"[-+.\deE\s]+", line) for line in lines[1:])
    return numbers and len({len(line.split()) for line in lines}) == 1


def refuse_folder(path: Path) -> None:
    """Refuse a folder that is one data set in a format that is not read."""
    if any((path / marker).exists() for marker in (".zgroup", ".zarray", ".zattrs", "zarr.json")):
        raise ScatterworldError(
            f"{path} is a Zarr store, which is not read; save AnnData with write_h5ad, or a table as Parquet"
        )
