"""Bringing the document of an earlier release's world file up to the present format."""

from typing import Any

from scatterworld.model.documents import section

FORMAT = 2


def migrated(document: dict[str, Any], version: int) -> dict[str, Any]:
    """A document of some format, with each default that has changed since spelt out as it was."""
    if version < 2:  # flat displays stood in the world, beside the boxes
        document = document | {"world": {"arrange": "room"} | section(document.get("world", {}), "[world]")}
    return document
