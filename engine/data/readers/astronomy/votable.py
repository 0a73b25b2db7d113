"""Reading VOTables, whose rows are TABLEDATA, BINARY or BINARY2."""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from scatterworld.engine.arrays import Array
from scatterworld.engine.data.limits import LONGEST_CELL, check_columns, check_unpacked
from scatterworld.engine.data.readers.astronomy.columns import ColumnHeading, convert_pieces
from scatterworld.engine.data.readers.astronomy.votable_xml import Attributes, TableOutline, VOTableOutline
from scatterworld.engine.data.readers.job import ConversionJob, ConvertedTable, TypedFormat, choose_table
from scatterworld.engine.data.readers.library_errors import damaged, naming_damage
from scatterworld.engine.errors import ScatterworldError, counted, listed
from scatterworld.engine.extras import require_extra

_START = re.compile(
    rb"(?s)(?:\xef\xbb\xbf)?(?:\s|<\?.*?\?>|<!--.*?-->)*+<(?:!DOCTYPE\s+|\w+:)?VOTABLE\b", re.IGNORECASE
)
_CELLS_AT_ONCE = 1_000_000
_INTEGERS = ("unsignedByte", "short", "int", "long", "unsignedShort", "unsignedInt")
_TEXTS = {"char": "utf-8", "string": "utf-8", "unicodeChar": "utf-16-be", "unicodeString": "utf-16-be"}
_LENIENT = {"verify": "ignore", **{f"version_1_{minor}_or_later": True for minor in range(1, 5)}}
Cell = tuple[Any, Any]
"""A value, and whether it is missing. For an array, that may be said of each element."""


class _FieldDecoder:
    """Decodes the cells of one FIELD: numbers through astropy, and text as UTF-8 of any length."""

    def __init__(self, attributes: Attributes, binary: bool) -> None:
        from astropy.io.votable import converters, tree

        self.name = attributes.get("name") or attributes.get("ID", "")
        xtype = attributes.get("xtype", "")
        unit = attributes.get("unit") or (xtype if xtype in ("hms", "dms") else "")
        self.heading = ColumnHeading(self.name, unit, attributes.get("ucd", ""))
        datatype, size = attributes.get("datatype", "char"), attributes.get("arraysize", "").strip()
        self._null, self._codec = attributes.get("null"), _TEXTS.get(datatype)
        self._variable = size.endswith("*")
        self._items = math.prod(int(n) for n in size.split("x") if n and not n.endswith("*"))
        self.width = 1 if self._codec else self._items
        """How many numbers each cell takes, at the least."""
        if not 0 <= self.width <= LONGEST_CELL:
            raise ValueError(f"{self.name} claims cells of {size} values")
        if self._codec:
            return
        self._one_float = datatype in ("float", "double") and size in ("", "1")
        if datatype not in (*converters.converter_mapping, *_INTEGERS):
            raise ValueError(f"{self.name} has the unknown type {datatype}")
        if datatype in _INTEGERS and not binary:  # some services write more than their type holds
            datatype = "long"
        field = tree.Field(
            None,
            name="cell",
            datatype=datatype,
            arraysize=None if size in ("", "1") else size,
            config=_LENIENT,
        )
        with suppress(Exception):  # a null that is no number, such as "-", is found by its text
            field.values.null = self._null
        self._converter = converters.get_converter(field, _LENIENT)

    def parse(self, text: str) -> Cell | None:
        """A TD's value, or None if it is not of the field's type."""
        if not text or text == self._null:
            return None, True
        if self._codec:
            return text, False
        try:
            if self._one_float:
                float(text)  # astropy would make any word a NaN, and say nothing
            cell: Cell = self._converter.parse(text, _LENIENT)
        except Exception:
            return None
        return cell

    def unpack(self, read: Callable[[int], bytes]) -> Cell:
        """The next value of a binary stream."""
        if not self._codec:
            cell: Cell = self._converter.binparse(read)
            return cell
        length = self._items * (int.from_bytes(read(4), "big") if self._variable else 1)
        stored = read(length if self._codec == "utf-8" else 2 * length)
        text = stored.decode(self._codec, "replace").partition("\0")[0]
        return text, text == self._null

    def column(self, cells: list[Cell]) -> Array:
        if self._codec or self._variable:
            known = (None if missing is True else value for value, missing in cells)
            return np.fromiter(known, object, len(cells))
        values = np.zeros(len(cells), self._converter.format)
        mask = np.ones(values.shape, bool)
        for row, (value, missing) in enumerate(cells):
            if missing is not True:
                values[row], mask[row] = value, missing
        return np.ma.array(values, mask=mask)


def _read(path: Path, job: ConversionJob) -> ConvertedTable:
    require_extra("astronomy", f"{job.name} is a VOTable, which")
    job.options.refuse_text_options("sheet")
    with naming_damage(job, "VOTable"):
        outline = VOTableOutline(path, job.name)
        _heed_service(outline, job)
        table = _chosen(outline.tables, job)
        check_columns(job.name, len(table.fields))
        binary = table.encoding in ("BINARY", "BINARY2")
        fields = [_FieldDecoder(attributes, binary) for attributes in table.fields]
        width = sum(field.width for field in fields)
        check_unpacked(job.name, path.stat().st_size, 8 * width * table.rows)
        rows = (
            _binary_rows(outline, table, fields, job) if binary else _text_rows(outline, table, fields, job)
        )
        claimed = int(nrows) if (nrows := table.attributes.get("nrows", "")).isdecimal() else 0

        def pieces() -> Iterator[list[Array]]:
            count = 0
            while (some := list(islice(rows, _CELLS_AT_ONCE // max(width, 1) + 1))) or not count:
                yield [field.column([row[place] for row in some]) for place, field in enumerate(fields)]
                if not (count := count + len(some)):
                    break
            if count < claimed:  # as when a service gives the first rows of a catalogue
                job.tell(f"it has {counted(count, 'row')}, though it says that its table has {claimed:,}")

        return convert_pieces([field.heading for field in fields], pieces(), table.rows or claimed, job)


def _heed_service(outline: VOTableOutline, job: ConversionJob) -> None:
    """Raise the error that a service gave in place of its rows, or tell that it left some out."""
    has_rows = any(table.rows or table.stream for table in outline.tables)
    cut_short = False
    for info in outline.infos:
        name, value = (info.get("name") or info.get("ID", "")).upper(), info.get("value", "")
        failed = name == "QUERY_STATUS" and value.upper() == "ERROR"
        if failed or (name == "ERROR" and not has_rows):
            words = " ".join((info["text"] if failed else f"{value} {info['text']}").split())[:300]
            raise ScatterworldError(
                f"{job.name} is a VOTable in which the service reports an error:"
                f" {words or 'it gives no reason'}; run the query again"
            )
        cut_short |= name == "QUERY_STATUS" and value.upper() == "OVERFLOW"
        cut_short |= name == "WARNING" and "truncated" in value  # as VizieR says it
    if cut_short:
        job.tell("the service stopped at its limit of rows, so the query has more than these")


def _chosen(tables: list[TableOutline], job: ConversionJob) -> TableOutline:
    """The table that --sheet names, or else the largest, if its rows are in the file."""
    by_id = {table.attributes.get("ID"): table for table in tables}
    named: dict[str, TableOutline] = {}
    for number, table in enumerate(tables, 1):
        if not table.fields and (ref := table.attributes.get("ref")) in by_id and ref:
            table.fields = by_id[ref].fields
        name = table.attributes.get("name") or table.attributes.get("ID") or f"table {number}"
        if table.fields:
            named[f"{name} ({number})" if name in named else name] = table
    sizes = {name: len(table.span) if table.rows or table.stream else 0 for name, table in named.items()}
    table = named[choose_table(sizes, "table", job)]
    if "href" in table.stream:
        raise ScatterworldError(
            f"{job.name} is a VOTable whose rows are elsewhere, at {table.stream['href'][:200]},"
            " and nothing is ever fetched; open that file, or export the table with its rows inside"
        )
    if table.encoding in ("FITS", "PARQUET", "CSV"):
        raise ScatterworldError(
            f"{job.name} is a VOTable whose rows are {table.encoding}; export it as TABLEDATA or BINARY2"
        )
    return table


def _text_rows(
    outline: VOTableOutline, table: TableOutline, fields: list[_FieldDecoder], job: ConversionJob
) -> Iterator[list[Cell]]:
    unreadable: Counter[str] = Counter()
    short = 0
    for number, texts in enumerate(outline.rows(table), 1):
        if any(texts[len(fields) :]):
            raise damaged(job, "VOTable", f"row {number:,} has {len(texts)} cells for {len(fields)} columns")
        short += len(texts) < len(fields)
        row = []
        for field, text in zip(fields, texts + [""] * (len(fields) - len(texts)), strict=False):
            if (cell := field.parse(text)) is None:
                unreadable[field.name] += 1
            row.append(cell or (None, True))
        yield row
    if short:
        job.tell(f"the last cells of {counted(short, 'row')} are absent, and count as missing")
    if unreadable:
        cells = counted(unreadable.total(), "cell")
        job.tell(f"missing, since not of the column's type: {cells} of {listed(list(unreadable))}")


def _binary_rows(
    outline: VOTableOutline, table: TableOutline, fields: list[_FieldDecoder], job: ConversionJob
) -> Iterator[list[Cell]]:
    with job.scratch(".bin").open("w+b") as stream:
        outline.copy_stream(table, stream)
        left = stream.tell()
        stream.seek(0)

        def read(count: int) -> bytes:
            nonlocal left
            if not 0 <= count <= left:
                raise damaged(job, "VOTable", "its stream ends in the middle of a row")
            left -= count
            return stream.read(count)

        flag_bytes = (len(fields) + 7) // 8 if table.encoding == "BINARY2" else 0
        while before := left:
            nulls = int.from_bytes(read(flag_bytes), "big")
            row = [field.unpack(read) for field in fields]
            if left == before:
                raise damaged(job, "VOTable", "its columns take no bytes")
            for place in range(len(row) if nulls else 0):
                if nulls >> (8 * flag_bytes - 1 - place) & 1:
                    row[place] = None, True
            yield row


VOTABLE = TypedFormat("VOTable", lambda head, _: _START.match(head) is not None, _read)
