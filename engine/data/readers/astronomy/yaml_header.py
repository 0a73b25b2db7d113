"""The YAML that describes a table in an ECSV file, and in the comments of a FITS file that astropy wrote.

It is loaded as text, lists and dicts alone. Its tags and class names are never instantiated.
"""

from dataclasses import dataclass
from typing import Any

from scatterworld.engine.data.readers.astronomy.columns import ColumnHeading
from scatterworld.engine.data.readers.astronomy.ucds import component_ucd

_DAY_COUNTS = {"jd": "JD", "mjd": "MJD", "jyear": "yr", "byear": "yr", "decimalyear": "yr"}
"""The units of the formats in which astropy writes a time as one number."""


@dataclass(frozen=True)
class YamlHeader:
    """headings: by the columns' names, in the file's order.
    types: each column's datatype and subtype, such as "string" and "float64[3]".
    masks: for a column whose mask is stored beside it, the name of that column.
    times: for a time that is stored as a two-part Julian date, the names of the parts.
    """

    headings: list[ColumnHeading]
    types: list[tuple[str, str]]
    masks: dict[str, str]
    times: dict[str, tuple[str, str]]
    delimiter: str

    @classmethod
    def of(cls, text: str) -> "YamlHeader":
        """Parse a header. One that is not as ECSV defines it raises `ValueError`."""
        import yaml  # type: ignore[import-untyped,unused-ignore]

        try:
            header = _mapping(yaml.load(text, yaml.BaseLoader))
        except (yaml.YAMLError, RecursionError):
            raise ValueError("its header is not valid YAML") from None
        if not isinstance(columns := header.get("datatype"), list):
            raise ValueError("its header lists no columns")
        masks, times, units, ucds = {}, {}, {}, {}
        for name, described in _mapping(_mapping(header.get("meta")).get("__serialized_columns__")).items():
            parts = _mapping(described)
            kind = _text(parts, "__class__").rpartition(".")[2]
            if mask := _stored_in(parts.get("mask")) or _stored_in(_mapping(parts.get("value")).get("mask")):
                masks[name], ucds[mask] = mask, "meta.code"
            if kind == "Time" and "jd1" in parts:
                times[name] = _stored_in(parts["jd1"]), _stored_in(parts.get("jd2"))
                ucds |= dict.fromkeys(times[name], "meta.code")
            elif kind == "Time":
                units[name] = _DAY_COUNTS.get(_text(parts, "format"), "")
            elif "representation_type" in parts or kind == "CartesianRepresentation":
                ucds |= {f"{name}.{part}": component_ucd(part) for part in parts}
        headings = []
        for column in map(_mapping, columns):
            name = _text(column, "name")
            unit = _text(column, "unit") or units.get(name, "")
            ucd = _text(_mapping(column.get("meta")), "ucd") or ucds.get(name, "")
            headings.append(ColumnHeading(name, unit, ucd))
        types = [(_text(each, "datatype"), _text(each, "subtype")) for each in map(_mapping, columns)]
        return cls(headings, types, masks, times, _text(header, "delimiter") or " ")


def _mapping(node: Any) -> dict[str, Any]:
    """A mapping, which YAML writes as a list of pairs if it is ordered. Anything else is an empty one."""
    if isinstance(node, list):
        return {key: value for pair in node if isinstance(pair, dict) for key, value in pair.items()}
    return node if isinstance(node, dict) else {}


def _text(mapping: dict[str, Any], key: str) -> str:
    return value if isinstance(value := mapping.get(key), str) else ""


def _stored_in(node: Any) -> str:
    return _text(_mapping(node), "name")
