"""ParaView's .pvx files, in both the current form and the one with Process elements."""

import re
from typing import Any
from xml.etree import ElementTree

import numpy as np

from scatterworld.engine.devices.rigs.foreign_files import as_number, distinct_name
from scatterworld.engine.devices.rigs.rig import Rig, RigWindow
from scatterworld.engine.devices.rigs.screen import CORNERS, Screen, check_corners
from scatterworld.engine.errors import ScatterworldError, named, suggestion

_EYE_SEPARATION = 0.065
"""The metres between the eyes, if the file does not say."""
_STEREO = {
    "None": "off",
    "Crystal Eyes": "quad-buffer",
    "Anaglyph": "anaglyph",
    "Interlaced": "interlaced",
    "Checkerboard": "checkerboard",
    "SplitViewportHorizontal": "side-by-side",
    "Left": "left",
    "Right": "right",
    "Red-Blue": "anaglyph",
    "Dresden": "off",
}
_STEREO_INSTEAD = {"Red-Blue": "red and cyan are used", "Dresden": "the picture is mono"}
"""What is done instead of each stereo type that is not supported."""
_HARMLESS_VALUES = {"viewerid": ("0",), "coverable": ("0", "false"), "show2doverlays": ("1", "true")}
"""The values of some attributes that ask for just what is done anyway, and so get no notice."""


def read_pvx(text: str, source: str) -> tuple[Rig, list[str]]:
    """The rig in a .pvx file's text, and what the file asks for that the rig leaves out."""
    if "<!ENTITY" in text:
        raise ScatterworldError("it declares XML entities, which a .pvx file does not need; remove them")
    try:
        root = ElementTree.fromstring(text.strip())
    except ElementTree.ParseError as error:
        raise ScatterworldError(f"it is not valid XML: {error}") from None
    if root.tag != "pvx":
        raise ScatterworldError(f"its root element is <{root.tag}>, not <pvx>")
    unused = []
    options: dict[str, str] = {}  # the defaults of every Machine
    separation = _EYE_SEPARATION
    if processes := root.findall("Process"):
        unused += [f"{element.tag} outside a Process" for element in root if element.tag != "Process"]
        root = next((process for process in processes if process.get("Type") == "server"), processes[-1])
    for element in root:
        name, value = element.get("Name", ""), element.get("Value", "")
        if element.tag == "EyeSeparation":
            if not 0 <= (separation := as_number(value, "EyeSeparation's Value")) <= 1000:
                raise ScatterworldError(f"EyeSeparation cannot be {value}: it must be from 0 to 1000")
        elif element.tag == "Option" and name in ("FullScreen", "ShowBorders"):
            options[name.lower()] = value
        elif element.tag != "Machine" and not (
            element.tag == "UseOffAxisProjection" and _boolean(value, element.tag)
        ):
            unused.append(f"{element.tag} {name}".strip())
    screens: list[Screen] = []
    windows: list[RigWindow] = []
    for number, machine in enumerate(root.findall("Machine"), 1):
        spelt = {key.lower(): key for key in machine.attrib}
        values = options | {key.lower(): value.strip() for key, value in machine.attrib.items()}
        host = values.pop("name", "") or f"machine-{number}"
        where = f"Machine {number} '{host}'"
        with named(where):
            name = distinct_name(host, (screen.name for screen in screens))
            screens.append(Screen(name=name, window=name, where=where, **_corners(values)))
            if instead := _STEREO_INSTEAD.get(values.get("stereotype", "")):
                unused.append(f"StereoType {values['stereotype']} of {where} ({instead})")
            windows.append(RigWindow(name=name, node=name, **_window(values, screens[-1])))
        asked = (
            key
            for key, value in values.items()
            if value and value.lower() not in _HARMLESS_VALUES.get(key, ())
        )
        unused += [f"{spelt[key]} of {where}" for key in asked]
    if not screens:
        raise ScatterworldError("it has no Machine element, so no screens")
    return Rig(source=source, screens=tuple(screens), windows=tuple(windows), eye_distance=separation), unused


def _corners(values: dict[str, str]) -> dict[str, Any]:
    """Take a Machine's corners out of its attributes, as a screen's keys. A missing one is worked out."""
    names = ["LowerLeft", "LowerRight", "UpperRight"]
    if "upperright" not in values and "upperleft" in values:
        names = ["UpperLeft", "LowerLeft", "LowerRight"]
    elif "lowerright" not in values and "upperleft" in values:
        names = ["LowerLeft", "UpperLeft", "UpperRight"]
    points = {}
    # A fourth corner is read too, so that it is checked and is not named as unused.
    given = [*names, "UpperLeft"] if "upperleft" in values else names
    for name in dict.fromkeys(given):
        words = values.pop(name.lower(), "").replace(",", " ").split()
        if len(words) != 3:
            raise ScatterworldError(f"{name} must be three numbers" if words else f"{name} is missing")
        points[name] = np.array([as_number(word, name) for word in words])
    first, middle, last = (points[name] for name in names)
    check_corners(np.array([first, middle, last]), names)
    wanted = ("LowerLeft", "LowerRight", "UpperRight")
    return {key: points.get(name, first + last - middle) for key, name in zip(CORNERS, wanted, strict=True)}


def _window(values: dict[str, str], screen: Screen) -> dict[str, Any]:
    """Take a Machine's window out of its attributes, as the keys of a `RigWindow`."""
    window: dict[str, Any] = {"size": screen.natural_size}
    if geometry := values.pop("geometry", ""):
        if not (parts := re.fullmatch(r"(\d+)x(\d+)(?:([+-]\d+)([+-]\d+))?", geometry.replace("+-", "-"))):
            raise ScatterworldError(f"Geometry cannot be '{geometry}': write it as 1920x1080+0+0")
        if not all(1 <= int(side) <= 16384 for side in parts.group(1, 2)):
            raise ScatterworldError(f"Geometry cannot be '{geometry}': a side has 1 to 16384 pixels")
        window = {"size": parts.group(1, 2), "position": parts[3] and parts.group(3, 4)}
    if display := re.fullmatch(r"(?:DISPLAY=)?(\S*:[\d.]+)", values.get("environment", "")):
        window["display"] = display[1]
        del values["environment"]
    if (stereo := values.pop("stereotype", "") or "None") not in _STEREO:
        raise ScatterworldError(f"StereoType cannot be '{stereo}': {suggestion(stereo, _STEREO)}")
    return window | {
        "stereo": _STEREO[stereo],
        "fullscreen": _boolean(values.pop("fullscreen", "0"), "FullScreen"),
        "border": _boolean(values.pop("showborders", "0"), "ShowBorders"),
    }


def _boolean(value: str, name: str) -> bool:
    if value.strip().lower() not in ("0", "1", "true", "false"):
        raise ScatterworldError(f"{name} cannot be '{value}': write true or false")
    return value.strip().lower() in ("1", "true")
