"""What a column means, by its Unified Content Descriptor: the IVOA's UCD1+, or the older UCD1."""

import re

from scatterworld.engine.data.metadata import Meaning

_MEANINGS: dict[str, Meaning] = {
    r"pos\.eq\.ra|pos_eq_ra(_main|_other)?": "right_ascension",
    r"pos\.eq\.dec|pos_eq_dec(_main|_other)?": "declination",
    r"pos\.parallax(\.\w+)?|pos_parlx\w*|pos_eq_plx": "parallax",
    r"pos\.distance|phys\.distance|phys_distance_true": "distance",
    r"pos\.(earth|bodyrc)\.lon|pos_earth_lon": "longitude",
    r"pos\.(earth|bodyrc)\.lat|pos_earth_lat": "latitude",
    r"pos\.cartesian\.x": "x",
    r"pos\.cartesian\.y": "y",
    r"pos\.cartesian\.z": "z",
    r"meta\.id(\.\w+)?|meta\.record|id_\w+|record": "identifier",
    r"src\.class|src\.morph\.type|meta\.code\.(class|member)|class_(object|misc|code)|code_memb": "class",
    r"meta\.(code|version|ref|bib|note|file|dataset)(\.\w+)*": "bookkeeping",
    r"code_\w+|refer_\w+|data_link|note": "bookkeeping",
}
"""By the first word of a UCD, in lower case."""
_NOT_THE_QUANTITY = re.compile(r"stat\.(?!mean|median).*|arith\..*|pos\.(pm|errorellipse)|error")
"""Further words that make a column an error, a bound or a rate of what its first word names."""
_ANGLES = ("deg", "arcmin", "arcsec", "mas", "rad")
_COMPONENTS = {
    "ra": "pos.eq.ra",
    "dec": "pos.eq.dec",
    "distance": "pos.distance",
    **{axis: f"pos.cartesian.{axis}" for axis in "xyz"},
}


def meaning_of(ucd: str, unit: str) -> Meaning | None:
    """A UCD's meaning, if it has one here. `unit` is the column's label, as `unit_label` gives it."""
    first, *others = (word.strip().rpartition(":")[2] for word in ucd.lower().split(";"))
    if any(_NOT_THE_QUANTITY.fullmatch(word) for word in others):
        return None
    meaning = next((each for pattern, each in _MEANINGS.items() if re.fullmatch(pattern, first)), None)
    if meaning == "distance" and unit in _ANGLES:  # from the centre of a cone search
        return None
    return meaning


def is_main(ucd: str) -> bool:
    """Whether a UCD marks its column as the chief one of its meaning."""
    return re.search(r"(?i)meta\.main|_main$", ucd) is not None


def component_ucd(component: str) -> str:
    """The UCD of a component of astropy's coordinates, such as "ra", or "" if none is of use."""
    return _COMPONENTS.get(component, "")
