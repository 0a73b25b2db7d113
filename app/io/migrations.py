"""Bringing the document of an earlier release's world file up to the present format."""

import re
from typing import Any

from scatterworld.model.documents import section

FORMAT = 2
_ONCE_PLAIN_TEXT = re.compile(
    r"(?i)\.(pcd|ply|speck|pts|(ext)?xyz\w*|tbl|ipac|obj|off|stl|vtk)(\.(gz|bz2|xz|zip))?$"
)
"""The ends of the names of files that format 1 could only read as delimited text, with other columns."""


def migrated(document: dict[str, Any], version: int) -> dict[str, Any]:
    """A document of some format, with each default that has changed since spelt out as it was."""
    if version < 2:  # flat displays stood in the world, beside the boxes
        document = document | {"world": {"arrange": "room"} | section(document.get("world", {}), "[world]")}
        if isinstance(scenes := document.get("scenes"), list):
            document["scenes"] = [_on_its_own_axes(scene) if len(scenes) > 1 else scene for scene in scenes]
        source = section(document.get("source", {}), "[source]")
        paths = given if isinstance(given := source.get("path"), list) else [given]
        if any(_ONCE_PLAIN_TEXT.search(str(path)) for path in paths):
            document["source"] = {"as_text": True} | source
    return document


def _on_its_own_axes(scene: Any) -> Any:
    """A scene of format 1, in which a density's missing axes were chosen for it, and followed no scatter."""
    if isinstance(scene, dict) and scene.get("type") == "density" and not {"x", "y", "z"} <= scene.keys():
        return {"follow": False} | scene
    return scene
