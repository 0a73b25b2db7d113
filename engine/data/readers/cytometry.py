"""Reading cytometers' FCS files.

flowio reads the keywords. The events are read a piece at a time, which it cannot do; nor does it read
integers of 24 bits, or the channels of different types that FCS 3.2 allows.
"""

import io
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from scatterworld.engine.arrays import Array
from scatterworld.engine.data import sql
from scatterworld.engine.data.limits import MOST_COLUMNS, check_columns
from scatterworld.engine.data.metadata import Meaning, TableMetadata
from scatterworld.engine.data.readers.job import (
    ConversionJob,
    ConvertedTable,
    TypedFormat,
    choose_table,
    distinct_names,
)
from scatterworld.engine.data.readers.library_errors import damaged, naming_damage
from scatterworld.engine.data.readers.pieces import PIECE_BYTES, store_pieces
from scatterworld.engine.errors import ScatterworldError, counted, listed
from scatterworld.engine.extras import require_extra

_FORWARD = re.compile(r"(?i)(?<![a-z])(fsc|fs(?![a-z])|fals|forward)")
_SIDE = re.compile(r"(?i)(?<![a-z])([vb]?ssc|bsc|ss(?![a-z])|(side|back)[ _]?scat)")
_BOOKKEEPING = re.compile(
    r"(?i)(hdr-.*|time\b.*|time[_\d].*|timestamp|t[lm]sw|(event|cell)[ _]?(#|length|count|id|index|n[ou]\w*)?"
    r"|center|offset|(pulse[ _]?)?width|residual|amplitude|(file|sample)[ _]?(id|n[ou]\w*)|index"
    r"|sort.*|beaddist)"
)
_COMPUTED = re.compile(r"(?i)(.*sne|umap|pca?[ _]?\d|.*cluster|flowsom|phenograph|label|population)")
"""What analysis programs add to a file as if it were channels."""
_PULSE = re.compile(r"(?:[-_ ]|SC|Lin|Log)([AHW])$")
_ISOTOPE = re.compile(r"\(?((?!Ki)[A-Z][a-z]?\d{2,3}|\d{2,3}[A-Z][a-z]?)\)?(D[id])?")
"""How a mass cytometer labels a channel that has no antibody."""
_NOT_A_MARKER = re.compile(
    r"(?i)dna|bead|bckg|background|barcode|viab|cisplatin|live|dead|(?<![a-z])(bc|eq)\b"
)
_SPILLOVER_KEYWORDS = ("spillover", "spill", "comp")


@dataclass(frozen=True)
class _Channel:
    """One parameter of a data set.

    name, marker: $PnN, and $PnS if it says more.
    datatype: "I", "F" or "D", for integers, floats and doubles.
    size: the bytes of one value.
    span: $PnR, the number of values that an integer may have.
    decades: what that span covers if the amplifier was logarithmic, and else 0.
    role: $PnTYPE in lower case, which only FCS 3.2 has.
    """

    name: str
    marker: str
    datatype: str
    size: int
    span: float
    decades: float
    gain: float
    role: str

    @property
    def meaning(self) -> Meaning | None:
        if self.role in ("time", "index") or _BOOKKEEPING.fullmatch(self.name):
            return "bookkeeping"
        if self.role == "classification":
            return "class"
        if "scatter" in self.role or _FORWARD.search(self.name) or _SIDE.search(self.name):
            return "scatter"
        return None if self.role == "calculated" or _COMPUTED.match(self.name) else "fluorescence"

    @property
    def rank(self) -> tuple[bool, int, bool]:
        """Lower for what is plotted first: stained channels, then areas, then forward scatter."""
        pulse = _PULSE.search(self.name)
        bare = _ISOTOPE.fullmatch(self.name) and _ISOTOPE.fullmatch(self.marker)
        stained = self.marker and not bare and not _NOT_A_MARKER.search(self.marker)
        side = not (_FORWARD.search(self.name) or self.role.startswith("forward"))
        return self.meaning == "fluorescence" and not stained, " AHW".index(pulse[1]) if pulse else 0, side


class _BlanksAsZero(io.BufferedReader):
    """A file whose header may leave an offset blank, as some instruments do in large files."""

    def read(self, size: int | None = -1) -> bytes:
        found = super().read(size)
        return b"0".rjust(8) if found == b" " * 8 else found


def _read(path: Path, job: ConversionJob) -> ConvertedTable:
    require_extra("cytometry", f"{job.name} is an FCS file, which")
    job.options.refuse_text_options("sheet")
    with naming_damage(job, "FCS"):
        data_sets = {str(number): each for number, each in enumerate(_data_sets(path, job), 1)}
        sizes = {number: each.event_count for number, (_, each) in data_sets.items()}
        offset, data_set = data_sets[choose_table(sizes, "data set", job)]
        channels = _channels(data_set, job)
        named = dict(zip(distinct_names([each.name for each in channels], job), channels, strict=True))
        start, events = _locate(data_set, offset, sum(each.size for each in channels), job)
        order = [int(place) for place in data_set.text["byteord"].split(",")]
        if sorted(order) != list(range(1, len(order) + 1)):
            raise damaged(job, "FCS", "$BYTEORD is no order of bytes")
        stored = store_pieces(_pieces(path, start, events, named, order), events, job)
    _tell_unapplied(named, data_set.text, job)
    aliases = _aliases(named)
    select = "".join(
        f", {sql.identifier(name)} AS {sql.identifier(alias)}" for alias, name in aliases.items()
    )
    labels = {name: _label(channel, data_set.text) for name, channel in named.items()}
    ranked = sorted(named, key=lambda name: named[name].rank)
    metadata = TableMetadata(
        {name: label for name, label in labels.items() if label},
        {name: meaning for name in ranked if (meaning := named[name].meaning)},
        unlisted=tuple(aliases),
    )
    return ConvertedTable(stored, f"*{select}", metadata=metadata)


def _data_sets(path: Path, job: ConversionJob) -> Iterator[tuple[int, Any]]:
    """Where each data set starts in the file, and flowio's reading of its keywords."""
    from flowio import FlowData

    offset = 0
    while True:
        with _BlanksAsZero(io.FileIO(path)) as file:
            try:
                found = FlowData(file, ignore_offset_discrepancy=True, only_text=True, nextdata_offset=offset)
            except (EOFError, OSError, MemoryError):
                raise damaged(job, "FCS", "its keywords are not where its header says") from None
        yield offset, found
        if (step := int(found.text.get("nextdata", "").strip() or 0)) <= 0:
            return
        if (offset := offset + step) >= found.file_size:
            raise damaged(job, "FCS", "it ends before its next data set")


def _channels(data_set: Any, job: ConversionJob) -> list[_Channel]:
    text = {key: value.strip() for key, value in data_set.text.items()}
    if text.get("mode", "L").upper() != "L":
        raise ScatterworldError(f"{job.name} is an FCS file of histograms; export its events in list mode")
    if data_set.channel_count != len(data_set.channels) or not data_set.channels:
        raise damaged(job, "FCS", f"it names {len(data_set.channels)} channels, and $PAR is {text['par']}")
    check_columns(job.name, data_set.channel_count)
    channels = []
    for number in range(1, data_set.channel_count + 1):
        own = data_set.channels[number]
        datatype, bits = text.get(f"p{number}datatype", text["datatype"]).upper(), text[f"p{number}b"]
        size = {"F": 4, "D": 8}.get(datatype) or (int(bits) / 8 if datatype == "I" else 0)
        if size not in range(1, 9):
            raise ScatterworldError(
                f"{job.name} is an FCS file whose values are of type {datatype} and {bits} bits, which is not"
                " supported; export it as FCS 3.1"
            )
        name, marker = (" ".join(own[key].split()) for key in ("pnn", "pns"))
        marker = "" if marker.casefold() == name.casefold() else marker
        decades = own["pne"][0] if datatype == "I" else 0
        role = text.get(f"p{number}type", "").lower()
        channels.append(_Channel(name, marker, datatype, int(size), own["pnr"], decades, own["png"], role))
    return channels


def _locate(data_set: Any, offset: int, width: int, job: ConversionJob) -> tuple[int, int]:
    """Where in the file the events start, and how many there are.

    The keywords and the header both give the segment. Instruments get either wrong, often by one byte, so
    the one that fits $TOT events of `width` bytes best is believed.
    """
    segments = [(data_set.header["data_start"], data_set.header["data_stop"])]
    if all(data_set.text.get(key, "").strip() for key in ("begindata", "enddata")):
        segments.insert(0, (int(data_set.text["begindata"]), int(data_set.text["enddata"])))
    events = data_set.event_count
    spares = [(stop + 1 - start - events * width, start) for start, stop in segments if start or not events]
    fitting = [(spare, start) for spare, start in spares if spare >= -1]
    spare, start = min(fitting, key=lambda each: abs(each[0]), default=(0, -1))
    if min(start, events) < 0 or offset + start + events * width > data_set.file_size:
        raise damaged(job, "FCS", f"it does not hold the {events:,} events that it claims")
    if spare >= max(width, 2):
        job.tell(f"read the {counted(events, 'event')} that $TOT counts, and not the {spare:,} bytes after")
    return offset + start, events


def _pieces(
    path: Path, start: int, events: int, channels: dict[str, _Channel], order: list[int]
) -> Iterator[dict[str, Array]]:
    ends = np.cumsum([channel.size for channel in channels.values()]).tolist()
    step = max(PIECE_BYTES // 2 // ends[-1], 1)
    with path.open("rb") as file:
        file.seek(start)
        for first in range(0, max(events, 1), step):
            rows = np.frombuffer(file.read(min(step, events - first) * ends[-1]), np.uint8).reshape(
                -1, ends[-1]
            )
            yield {
                name: _values(rows[:, end - channel.size : end], channel, order)
                for (name, channel), end in zip(channels.items(), ends, strict=True)
            }


def _values(cells: Array, channel: _Channel, order: list[int]) -> Array:
    """A channel's values from its bytes, events x size. `order` is $BYTEORD: 1 is the least significant."""
    big = order[0] > order[-1]
    if len(order) == channel.size and order not in (sorted(order), sorted(order, reverse=True)):
        cells, big = np.ascontiguousarray(cells[:, np.argsort(order)]), False
    size = 1 << (channel.size - 1).bit_length()
    if padding := size - channel.size:
        cells = np.pad(cells, ((0, 0), (padding, 0) if big else (0, padding)))
    kind = f"{'u' if channel.datatype == 'I' else 'f'}{size}"
    values: Array = cells.view((">" if big else "<") + kind)[:, 0].astype(kind)
    if channel.datatype == "I" and 1 < channel.span < 1 << 8 * size:  # the bits above the range are flags
        values &= (1 << (math.ceil(channel.span) - 1).bit_length()) - 1
    return values


def _label(channel: _Channel, text: dict[str, str]) -> str:
    """What follows a channel's name on an axis: its marker, its scale, or the length of a clock's tick."""
    if channel.name.casefold() == "time" and re.fullmatch(
        r"[\d]*\.?\d+([eE]-?\d+)?", text.get("timestep", "")
    ):
        return "s" if float(text["timestep"]) == 1 else f"{float(text['timestep']):g} s"
    return ", ".join(filter(None, [channel.marker, "log channel" if channel.decades else ""]))


def _aliases(channels: dict[str, _Channel]) -> dict[str, str]:
    """For each marker that tells its channel from all others, that channel's name."""
    words = [word.casefold() for name, channel in channels.items() for word in (name, channel.marker)]
    aliases = {
        channel.marker: name
        for name, channel in channels.items()
        if channel.marker and words.count(channel.marker.casefold()) == 1
    }
    return aliases if len(aliases) + len(channels) <= MOST_COLUMNS else {}


def _tell_unapplied(channels: dict[str, _Channel], text: dict[str, str], job: ConversionJob) -> None:
    """Say what the file describes that was not done to its values."""
    unapplied = []
    if logarithmic := [name for name, channel in channels.items() if channel.decades]:
        unapplied.append(f"the log amplification ($PnE) of {listed(logarithmic)} is not undone")
    if amplified := [name for name, channel in channels.items() if channel.gain not in (0, 1)]:
        unapplied.append(f"the gain ($PnG) of {listed(amplified)} is not divided out")
    if any(text.get(key, "").strip() for key in _SPILLOVER_KEYWORDS):
        unapplied.append("its spillover matrix is not applied")
    job.tell_once("; ".join(["values are as stored, with no further compensation", *unapplied]))


FORMATS = (TypedFormat("FCS", lambda head, _: re.match(rb"FCS\d\.\d {4}[ \d]", head) is not None, _read),)
