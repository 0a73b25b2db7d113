"""Opening a text file whatever its compression and encoding."""

import codecs
import gzip
import io
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path, PurePosixPath
from typing import IO, cast

from scatterworld.engine.errors import ScatterworldError, say

_BLOCK = 1 << 20
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
]


@contextmanager
def open_text(
    path: Path, encoding: str | None = None, cure: str = "name its encoding with --encoding"
) -> Iterator[IO[str]]:
    """The file's text, with every kind of line end as a line feed and no byte-order mark."""
    try:
        encoding = encoding or _detect_encoding(path)
        with _open_bytes(path) as file:
            yield io.TextIOWrapper(file, "utf-8-sig" if encoding == "utf-8" else encoding)
    except UnicodeError:
        raise ScatterworldError(f"{path} is not {encoding} text; {cure}") from None
    except (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, EOFError) as error:
        raise ScatterworldError(f"{path} is damaged or cut short ({error}); fetch it again") from None


@contextmanager
def _open_bytes(path: Path) -> Iterator[IO[bytes]]:
    with ExitStack() as stack:
        file: IO[bytes] = stack.enter_context(path.open("rb"))
        magic = file.read(4)
        file.seek(0)
        if magic[:2] == b"\x1f\x8b":
            file = cast(IO[bytes], stack.enter_context(gzip.GzipFile(fileobj=file)))
        elif magic in (b"PK\x03\x04", b"PK\x05\x06"):
            archive = stack.enter_context(zipfile.ZipFile(file))
            try:
                file = stack.enter_context(archive.open(_only_table(path, archive)))
            except RuntimeError:
                raise ScatterworldError(f"{path} is encrypted or oddly compressed; unzip it first") from None
        yield file


def _only_table(path: Path, archive: zipfile.ZipFile) -> str:
    names = [name for name in archive.namelist() if not name.endswith("/")]
    names = [name for name in names if not PurePosixPath(name).name.startswith(".")]
    if "[Content_Types].xml" in names or "mimetype" in names:
        raise ScatterworldError(f"{path} is a workbook or document; save the table as CSV")
    tables = [name for name in names if name.lower().endswith((".csv", ".tsv"))] or names
    if len(tables) != 1:
        held = ", ".join(tables[:5]) or "no files"
        raise ScatterworldError(f"{path} must hold one table but holds {held}; unzip it and name one")
    return tables[0]


def _detect_encoding(path: Path) -> str:
    with _open_bytes(path) as file:
        block = file.read(_BLOCK)
        for mark, encoding in _MARKS:
            if block.startswith(mark):
                return encoding
        if b"\0" in block:
            even, odd = block[0::2].count(0), block[1::2].count(0)
            if max(even, odd) > len(block) / 4 > 10 * min(even, odd):
                return "utf-16-le" if odd > even else "utf-16-be"
            raise ScatterworldError(
                f"{path} holds zero bytes, so it is not a CSV or TSV file; save it as one"
            )
        decoder = codecs.getincrementaldecoder("utf-8")()
        try:
            while block:
                decoder.decode(block)
                block = file.read(_BLOCK)
            decoder.decode(b"", final=True)
        except UnicodeDecodeError:
            say(f"{path.name} is not UTF-8, so it is read as Windows-1252; --encoding names another")
            return "cp1252"
    return "utf-8"
