"""The units of a lidar file's coordinates, from its reference system, without a geodesy library."""

import re
from collections.abc import Iterator, Mapping

Units = tuple[str, str]
"""The unit of x and y, and that of z. Each is "" if it is not known."""
DEGREES = "deg"
METRES = {"m": 1.0, "ft": 0.3048, "US ft": 1200 / 3937}
"""The length of each unit that is known."""
_EPSG_UNITS = {9001: "m", 9002: "ft", 9003: "US ft"}
_UTM_ZONES = range(25828, 25839), range(26901, 26924), range(32601, 32661), range(32701, 32761)
"""The EPSG codes of the UTM zones on ETRS89, NAD83 and WGS 84, which are all in metres."""
_MODEL_KEY, _PROJECTION_KEY, _LINEAR_UNIT_KEY, _VERTICAL_UNIT_KEY = 1024, 3072, 3076, 4099
_GEOGRAPHIC_MODEL = 2
_NODE = re.compile(r'(\w+)\s*[\[(]\s*(?:"([^"]*)")?|"[^"]*"|[\])]')
_HORIZONTAL = "PROJCS", "PROJCRS", "GEOGCS", "GEOGCRS", "GEODCRS", "GEOCCS", "LOCAL_CS", "ENGCRS"
_VERTICAL = "VERT_CS", "VERTCS", "VERTCRS"


def units_of_geo_keys(keys: Mapping[int, int]) -> Units:
    """The units that GeoTIFF's keys give."""
    horizontal = _EPSG_UNITS.get(keys.get(_LINEAR_UNIT_KEY, 0), "")
    if keys.get(_MODEL_KEY) == _GEOGRAPHIC_MODEL and _PROJECTION_KEY not in keys:
        horizontal = DEGREES
    elif not horizontal and any(keys.get(_PROJECTION_KEY, 0) in zones for zones in _UTM_ZONES):
        horizontal = "m"
    return horizontal, _EPSG_UNITS.get(keys.get(_VERTICAL_UNIT_KEY, 0), "")


def units_of_wkt(text: str) -> Units:
    """The units that well-known text gives, in its first or second version."""
    horizontal = vertical = ""
    for parents, unit in _wkt_units(text):
        if parents and parents[-1] in _VERTICAL:
            vertical = vertical or unit
        elif (
            len(systems := [each for each in parents if each in _HORIZONTAL]) == 1
            and parents[-1] == systems[0]
        ):
            if horizontal == DEGREES and unit != DEGREES:  # the third axis of a geographic system
                vertical = vertical or unit
            horizontal = horizontal or unit
    return horizontal, vertical


def _wkt_units(text: str) -> Iterator[tuple[list[str], str]]:
    """Each unit, with the keywords of the nodes that it lies in, apart from AXIS."""
    parents: list[str] = []
    for node in _NODE.finditer(text):
        if keyword := (node[1] or "").upper():
            if keyword.endswith("UNIT"):
                yield [each for each in parents if each != "AXIS"], _short_name((node[2] or "").lower())
            parents.append(keyword)
        elif node[0] in "])":
            del parents[-1:]


def _short_name(unit: str) -> str:
    if re.search("f(oo|ee)?t", unit):
        return "US ft" if re.search("us|survey", unit) else "ft"
    return DEGREES if "degree" in unit else "m" if re.fullmatch("m|met(er|re)s?", unit) else ""
