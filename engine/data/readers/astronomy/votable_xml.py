"""The XML of a VOTable: which tables it has, what its service says, and the cells or bytes of one table.

astropy's own parser fetches a STREAM's href, expands entities and allocates whatever `nrows` claims, and it
holds every table at once. So the XML is walked here, and astropy only decodes the cells.
"""

import base64
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import BinaryIO
from xml.parsers import expat

from scatterworld.engine.errors import ScatterworldError

Attributes = dict[str, str]
_BLOCK_BYTES = 1 << 20
_ENCODINGS = ("TABLEDATA", "BINARY", "BINARY2", "FITS", "PARQUET", "CSV")


@dataclass
class TableOutline:
    """One TABLE element.

    fields: the attributes of each FIELD, with the `null` of its VALUES.
    encoding: the element that holds its rows, such as "TABLEDATA", or "" if there is none.
    stream: the attributes of its STREAM.
    rows: the number of its TR elements.
    span: the places in the file of the start and the end of its element.
    """

    attributes: Attributes
    span: range
    fields: list[Attributes] = field(default_factory=list)
    encoding: str = ""
    stream: Attributes = field(default_factory=dict)
    rows: int = 0


class VOTableOutline:
    """A file's tables, and the attributes of its INFO and PARAM elements, with their text as `text`."""

    def __init__(self, path: Path, name: str) -> None:
        self.tables: list[TableOutline] = []
        self.infos: list[Attributes] = []
        self._path, self._name = path, name
        self._open: list[str] = []
        self._parser = self._new_parser(self._start, self._end, self._text)
        for _ in self._feed(self._parser):
            pass

    def _start(self, tag: str, attributes: Attributes) -> None:
        if tag != "TD":  # most elements are cells, of which nothing is noted
            self._note(tag := tag.rpartition(":")[2], attributes)
        self._open.append(tag)

    def _note(self, tag: str, attributes: Attributes) -> None:
        parent = self._open[-1] if self._open else ""
        if tag in ("INFO", "PARAM"):
            self.infos.append(attributes | {"text": ""})
        elif tag == "TABLE":
            self.tables.append(TableOutline(attributes, range(self._parser.CurrentByteIndex, 0)))
        elif "TABLE" in self._open:
            table = self.tables[-1]
            if tag == "TR":
                table.rows += 1
            elif tag == "FIELD":
                table.fields.append(attributes)
            elif tag == "VALUES" and parent == "FIELD" and "null" in attributes:
                table.fields[-1]["null"] = attributes["null"]
            elif tag in _ENCODINGS:
                table.encoding = tag
            elif tag == "STREAM":
                table.stream = attributes

    def _end(self, _: str) -> None:
        if self._open.pop() == "TABLE":
            self.tables[-1].span = range(self.tables[-1].span.start, self._parser.CurrentByteIndex)

    def _text(self, text: str) -> None:
        if self._open[-1] == "INFO":
            self.infos[-1]["text"] += text

    def rows(self, table: TableOutline) -> Iterator[list[str]]:
        """The text of the cells of each TR of a table."""
        done: list[list[str]] = []
        row: list[str] = []
        text: list[str] = []

        def end(tag: str) -> None:
            if tag.endswith("TD"):
                row.append("".join(text).strip())
            elif tag.endswith("TR"):
                if parser.CurrentByteIndex in inside:
                    done.append(row.copy())
                row.clear()
            text.clear()

        inside = range(table.span.start, table.span.stop + 1)
        parser = self._new_parser(lambda *_: text.clear(), end, text.append)
        for _ in self._feed(parser):
            yield from done
            done.clear()

    def copy_stream(self, table: TableOutline, out: BinaryIO) -> None:
        """Write the bytes that a table's STREAM holds as base64."""
        within, pending = False, ""

        def start(tag: str, _: Attributes) -> None:
            nonlocal within
            within = tag.endswith("STREAM") and parser.CurrentByteIndex in table.span

        def decode(text: str) -> None:
            nonlocal pending
            if within:
                pending += "".join(text.split())
                whole = len(pending) // 4 * 4
                out.write(base64.b64decode(pending[:whole], validate=True))
                pending = pending[whole:]

        parser = self._new_parser(start, lambda _: start("", {}), decode)
        for _ in self._feed(parser):
            pass
        out.write(base64.b64decode(pending + "=="))

    def _new_parser(
        self,
        start: Callable[[str, Attributes], None],
        end: Callable[[str], None],
        text: Callable[[str], None],
    ) -> expat.XMLParserType:
        def refuse(*_: object) -> None:
            raise ScatterworldError(
                f"{self._name} is a VOTable that declares XML entities, which are never expanded;"
                " export it again without them"
            )

        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = start, end
        parser.CharacterDataHandler, parser.EntityDeclHandler = text, refuse
        return parser

    def _feed(self, parser: expat.XMLParserType) -> Iterator[None]:
        """Parse the file, pausing after each block. Some services put blanks first, which XML forbids."""
        with self._path.open("rb") as file:
            block = file.read(_BLOCK_BYTES).lstrip()
            while block:
                parser.Parse(block, False)
                yield
                block = file.read(_BLOCK_BYTES)
        parser.Parse(b"", True)
        yield
