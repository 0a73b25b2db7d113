"""Bringing the document of an earlier release's world file up to the present format."""

from typing import Any

from scatterworld.model.documents import section

FORMAT = 2


def migrated(document: dict[str, Any], version: int) -> dict[str, Any]:
    """A document of some format, with each default that has changed since spelt out as it was."""
    if version < 2:  # flat displays stood in the world, beside the boxes
        document = document | {"world": {"arrange": "room"} | section(document.get("world", {}), "[world]")}
        if isinstance(scenes := document.get("scenes"), list):
            document["scenes"] = [_on_its_own_axes(scene) if len(scenes) > 1 else scene for scene in scenes]
        source = section(document.get("source", {}), "[source]")
        if not str(source.get("path")).endswith(".parquet"):  # of which nothing is guessed
            document["source"] = {"guesses": 1} | source
    return document


def _on_its_own_axes(scene: Any) -> Any:
    """A scene of format 1, in which a density's missing axes were chosen for it, and followed no scatter."""
    if isinstance(scene, dict) and scene.get("type") == "density" and not {"x", "y", "z"} <= scene.keys():
        return {"follow": False} | scene
    return scene
