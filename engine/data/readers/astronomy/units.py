"""Units as an astronomer writes them on an axis, from the spellings of FITS, VOUnits, CDS and astropy."""

import re

_NO_UNIT = re.compile(r"(?i)-*|1|none|null|n/a|na|dimensionless|unitless|y:m:d")
_LOGARITHM = re.compile(r"(?:log|dex)\((.+)\)|\[(.+)\]")
_SCALE = re.compile(r"(?:10(?:\*\*|\^|(?=[+-]))\(?([+-]?\d+)\)?|1[eE]([+-]?\d+))[ .*]*")
_FACTOR = re.compile(r"([ .*/]*)'?([^\W\d]+|%)'?(?:(?:\*\*|\^)?\(?([+-]?\d{1,2})\)?)?(?=[ .*/]|$)")
_SUPERSCRIPTS = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")
_SPELLINGS = {
    "solMass": "Msun",  # the font has no sign for the Sun
    "solLum": "Lsun",
    "solRad": "Rsun",
    "jupiterMass": "Mjup",
    "jupiterRad": "Rjup",
    "earthMass": "Mearth",
    "earthRad": "Rearth",
    "Angstrom": "Å",
    "angstrom": "Å",
    "AA": "Å",
    "um": "µm",
    "micron": "µm",
    "uas": "µas",
    "uJy": "µJy",
    "hourangle": "h",
}
_ANY_CASE = {"deg": "deg", "degree": "deg", "degrees": "deg", "radian": "rad", "radians": "rad"}


def unit_label(unit: str) -> str:
    """A unit for an axis: "km/s" for "km.s**-1", "km s-1" or "km / s". One not understood is kept."""
    unit = " ".join(unit.split()).strip('"')[:100]
    if re.fullmatch("'[^']*'", unit):  # VOUnits quotes a unit that it does not know
        unit = unit[1:-1]
    if _NO_UNIT.fullmatch(unit):
        return ""
    if logarithm := _LOGARITHM.fullmatch(unit):
        inner = unit_label(logarithm[1] or logarithm[2])
        return f"log {inner}" if inner else "dex"
    scale = _SCALE.match(unit)
    rest = unit[scale.end() :] if scale else re.sub(r"^1 ?/", "/", unit)
    rest = re.sub(r"/ ?\(([^()/]+)\)", lambda group: "/" + re.sub(r"[ .]", "/", group[1]), rest)
    factors = list(_FACTOR.finditer(rest))
    if not factors or sum(len(factor[0]) for factor in factors) != len(rest):
        return unit
    above = [f"1e{int(scale[1] or scale[2])}"] if scale else []
    below: list[str] = []
    for joint, name, exponent in (factor.groups() for factor in factors):
        power = int(exponent or 1) * (-1 if "/" in joint else 1)
        raised = "" if abs(power) == 1 else str(abs(power)).translate(_SUPERSCRIPTS)
        (above if power > 0 else below).append(
            _SPELLINGS.get(name, _ANY_CASE.get(name.lower(), name)) + raised
        )
    return "/".join([" ".join(above) or "1", *below])
