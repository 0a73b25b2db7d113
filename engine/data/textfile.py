"""Opening a text file whatever its compression and encoding."""

import bz2
import codecs
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path, PurePosixPath
from typing import IO, Any

from scatterworld.engine.data.code_pages import latin_code_page, western_code_page
from scatterworld.engine.data.limits import check_unpacked
from scatterworld.engine.errors import ScatterworldError, say, suggestion

Tell = Callable[[str], None]
"""A function that passes a notice to the user."""
_BLOCK = 1 << 20
_BYTE_ORDER_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
PACKERS: dict[bytes, Any] = {
    b"\x1f\x8b": gzip,
    **{b"BZh%d1AY" % level: bz2 for level in range(1, 10)},
    b"\xfd7zXZ": lzma,
}
"""The module that unpacks a file, by the bytes that the file starts with."""
_MENDED = "utf-8-sig"
"""The encoding that stands for damaged UTF-8, whose NULs are dropped and whose bad bytes are replaced."""
_OTHER_ENCODING = "--encoding names another"
ZIPPED = b"PK\x03\x04", b"PK\x05\x06"
TABLE_SUFFIXES = ".csv", ".tsv", ".data", ".arff", ".jsonl", ".json"
_OTHER_SCRIPTS = [
    "cp1251",
    "koi8_r",
    "cp1253",
    "cp1255",
    "cp1256",
    "cp932",
    "euc_jp",
    "gb18030",
    "big5",
    "cp949",
]
"""The legacy encodings of Cyrillic, Greek, Hebrew, Arabic, Japanese, Chinese and Korean that are guessed."""


@contextmanager
def open_text(path: Path, cure: str) -> Iterator[IO[str]]:
    """Open a small text file, with every kind of line end as a line feed and no byte-order mark.

    `cure` tells the user what to do if the encoding is wrong.
    """
    with damage_named(str(path)):
        content = b"".join(unpacked_blocks(path, str(path), None))
    notices: list[str] = []
    encoding = _encoding_of([content], str(path), notices.append)
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise ScatterworldError(f"line {line} of {path} is not {error.encoding} text; {cure}") from None
    for notice in notices:
        say(f"{path.name}: {notice.replace(_OTHER_ENCODING, cure)}")
    yield io.StringIO(text.removeprefix("\ufeff"), newline=None)


def as_utf8(
    path: Path,
    name: str,
    scratch: Path,
    encoding: str | None,
    member: str | None,
    tell: Tell,
    western: bool = False,
) -> Path:
    """The path of a file's text as plain UTF-8: the file itself if it is that, or else a copy by `scratch`.

    name: what messages call the file.
    encoding: None to guess it.
    member: which file to take from a zip archive, or None for its only table.
    western: whether Latin letters in a legacy encoding are always taken for Western ones.
    """
    with damage_named(name):
        with path.open("rb") as file:
            packed = file.read(8).startswith((*PACKERS, *ZIPPED))
        if packed:
            with (unpacked := scratch.with_suffix(".raw")).open("wb") as out:
                out.writelines(unpacked_blocks(path, name, member))
            path = unpacked
        guessed = encoding is None
        encoding = encoding or _encoding_of(unpacked_blocks(path, name, None), name, tell, western)
        if guessed and encoding == "utf-8":
            return path
        try:
            with scratch.open("w", encoding="utf-8", newline="") as text:
                errors = "replace" if guessed and encoding == _MENDED else "strict"
                parts = codecs.iterdecode(unpacked_blocks(path, name, None), encoding, errors)
                text.writelines(part.replace("\0", "") for part in parts)
        except UnicodeError:
            raise ScatterworldError(
                f"{name} is not {encoding} text; name its encoding with --encoding"
            ) from None
    return scratch


@contextmanager
def damage_named(name: str) -> Iterator[None]:
    """Turn the unpackers' errors into one that names the file."""
    try:
        yield
    except (zipfile.BadZipFile, gzip.BadGzipFile, lzma.LZMAError, zlib.error, EOFError) as error:
        raise ScatterworldError(f"{name} is damaged or cut short ({error}); fetch it again") from None


def unpacked_blocks(path: Path, name: str, member: str | None) -> Iterator[bytes]:
    """A file's bytes in blocks, unpacked if it is compressed."""
    with ExitStack() as stack:
        file: IO[bytes] = stack.enter_context(path.open("rb"))
        magic = file.read(8)
        size = path.stat().st_size
        total = 0
        file.seek(0)
        if packer := next((packer for mark, packer in PACKERS.items() if magic.startswith(mark)), None):
            file = stack.enter_context(packer.open(file))
        elif magic.startswith(ZIPPED):
            archive = stack.enter_context(zipfile.ZipFile(file))
            check_unpacked(name, size, archive.getinfo(member := table_in(archive, name, member)).file_size)
            try:
                file = stack.enter_context(archive.open(member))
            except RuntimeError:
                raise ScatterworldError(f"{name} is encrypted or oddly compressed; unzip it first") from None
        while block := file.read(_BLOCK):
            check_unpacked(name, size, total := total + len(block))
            yield block


def table_in(archive: zipfile.ZipFile, name: str, wanted: str | None) -> str:
    """The member of a zip archive to read: the `wanted` one, or else the only one that may be a table."""
    names = [each for each in archive.namelist() if not each.endswith("/")]
    names = [each for each in names if not PurePosixPath(each).name.startswith(".")]
    tables = [each for each in names if each.lower().endswith(TABLE_SUFFIXES)] or names
    if wanted is not None and not (tables := [n for n in names if wanted in (n, PurePosixPath(n).name)]):
        raise ScatterworldError(f"{name} holds no '{wanted}': {suggestion(wanted, names)}")
    if len(tables) != 1:
        held = ", ".join(tables[:5]) or "no files"
        raise ScatterworldError(f"{name} holds {held}; name one table in it with --sheet")
    return tables[0]


def _encoding_of(blocks: Iterable[bytes], name: str, tell: Tell, western: bool = False) -> str:
    """Guess a file's encoding, by its byte-order mark, its NULs, or whether all of it is valid UTF-8."""
    decoder = codecs.getincrementaldecoder("utf-8")()
    blocks = iter(blocks)
    block = next(blocks, b"")
    for mark, encoding in _BYTE_ORDER_MARKS:
        if block.startswith(mark):
            return encoding
    if b"\0" in block:
        # In UTF-16, every other byte of Latin text is 0.
        even, odd = block[0::2].count(0), block[1::2].count(0)
        if max(even, odd) > len(block) / 4 > 10 * min(even, odd):
            return "utf-16-le" if odd > even else "utf-16-be"
        if block[257:262] == b"ustar":
            raise ScatterworldError(f"{name} is a tar archive; unpack it first")
        if (
            re.search(rb"[\x01-\x08\x0e-\x19]", block)
            or block.strip(b"\0").count(0) > len(block) / 100
            or b"\n" not in block
        ):
            raise ScatterworldError(f"{name} is binary, and not in a format that is read; save it as CSV")
        tell("passed over NUL characters")
        return _MENDED
    try:
        while block:
            if not block.isascii() or decoder.getstate()[0]:
                decoder.decode(block)
            block = next(blocks, b"")
        decoder.decode(b"", final=True)
    except UnicodeDecodeError:
        # Text in a legacy encoding is seldom valid UTF-8 by chance, so mostly valid text is damaged UTF-8.
        mended = block.decode(errors="replace")
        if len(re.findall("[^\0-\x7f\ufffd]", mended)) > 4 * mended.count("\ufffd"):
            tell(f"some bytes are not UTF-8, and are replaced; {_OTHER_ENCODING}")
            return _MENDED
        encoding = _legacy_encoding(block, western)
        tell(f"it is not UTF-8, so it is read as {encoding}; {_OTHER_ENCODING}")
        return encoding
    return "utf-8"


def _legacy_encoding(block: bytes, western: bool) -> str:
    """Guess the encoding of text that is not UTF-8.

    Latin letters with accents stand alone among ASCII ones, while other scripts give runs of high bytes.
    Only for those is charset_normalizer asked, and only about the words that have high bytes.
    """
    runs = re.findall(rb"[\x80-\xff]+", block)
    if sum(len(run) for run in runs if len(run) > 2) > sum(map(len, runs)) / 2:
        from charset_normalizer import from_bytes

        judged = block[: 1 << 16] if len(runs) > 1000 else block
        words = re.findall(rb'[^\s,;"\d]*[\x80-\xff][^\s,;"]*', judged)[:2000]
        if (best := from_bytes(b" ".join(words), cp_isolation=_OTHER_SCRIPTS).best()) is not None:
            return best.encoding
    return western_code_page(block) if western else latin_code_page(block)
