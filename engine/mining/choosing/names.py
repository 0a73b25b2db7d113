"""What a column's name suggests that it is for. The words are English ones, as most tables' are."""

import re
from functools import lru_cache

_WORD = re.compile(r"[A-Z]+(?![a-z])|[^\W\d_][^\W\d_A-Z]*|\d+")
_UNIT = re.compile(r"\s*[(\[][^()\[\]]*[^\d()\[\]][^()\[\]]*[)\]]$")
"""A unit in brackets at a name's end. A bare number there is an index, and stays."""


def _set(text: str) -> frozenset[str]:
    return frozenset(text.split())


_CLASSES = re.compile(r"class|label|type|species|target|category|group|cluster|kind|leiden|louvain|topic")
_IDENTIFIERS = _set(
    "id ids uid uuid guid key keys index idx no nr num number code zip zipcode postcode serial seq"
)
_NUMBERED_THINGS = _set(
    "account basket case cell customer device event flight frame invoice item node object order particle"
    " participant patient player product record row sample sensor source station store subject target ticket"
    " track trip user"
)
"""Whole numbers under one of these words say which thing it is, and not how many there are."""
_RECORDING = _set("created creation updated modified inserted ingested loaded imported synced gps")
_PLACES = _set("lon long lng longitude lat latitude easting northing pc umap tsne sne")
_CLOCK = _set("year month week weekday day hour minute second")
_UNCERTAINTY = _set("e err error errors unc uncertainty sigma std stdev sd corr flag flags quality qc")
_STRENGTH = _set("value mag magnitude intensity reading temperature temp density speed color colour colorb")


@lru_cache(maxsize=10_000)
def words_of(name: str) -> tuple[str, ...]:
    """A name's words and numbers in lower case, without its unit: "decimalLat_2 (deg)" has three."""
    return tuple(word.lower() for word in _WORD.findall(_UNIT.sub("", name)))


def names_classes(name: str) -> bool:
    return bool(_CLASSES.search(name.lower()))


def names_identifier(name: str) -> bool:
    """Whether whole numbers under this name would tell things apart, as `user_id` and `flight` do."""
    words = words_of(name)
    if not words:
        return True
    return (
        words[-1] in _IDENTIFIERS
        or words[0] in ("id", "unnamed")
        or (len(words) == 1 and words[0] in _NUMBERED_THINGS)
    )


def ends_as_identifier(name: str) -> bool:
    """Whether a name may be one such as `objid` or `recno`. So may `lipid` be, and its values must tell."""
    return name.lower().endswith(("id", "no", "num"))


def names_recording(name: str) -> bool:
    """Whether a time under this name would say when a row was written, as `updated_at` does."""
    return not _RECORDING.isdisjoint(words_of(name))


def names_place(name: str) -> bool:
    """Whether it is the name of a coordinate, such as `end_lon` or `PC2`."""
    return not _PLACES.isdisjoint(words_of(name))


def describes(name: str, other: str) -> bool:
    """Whether a column only says how another was measured, as `magType` does of `mag`."""
    words = words_of(name)
    return (
        len(words) > 1 and words[:-1] == words_of(other) and words[-1] in ("type", "source", "unit", "method")
    )


def names_clock(name: str) -> bool:
    """Whether it is the name of one part of a date or a time."""
    return len(words := words_of(name)) == 1 and words[0] in _CLOCK


def names_uncertainty(name: str) -> bool:
    """Whether it is the name of another column's error or flag, such as `parallax_error` or `e_Jmag`."""
    return len(words := words_of(name)) > 1 and not _UNCERTAINTY.isdisjoint((words[0], words[-1]))


def names_strength(name: str) -> bool:
    """Whether it is the name of an amount that a field usually shows as colour, such as a magnitude."""
    return not _STRENGTH.isdisjoint(words_of(name))
