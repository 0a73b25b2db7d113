"""Writing surfaces as PLY and as binary glTF 2.0."""

import json
import struct
from collections.abc import Sequence
from typing import Any

import numpy as np

from scatterworld.engine.arrays import Array
from scatterworld.engine.errors import ScatterworldError
from scatterworld.engine.marks.surfaces import DataSurface

_FLOAT, _UNSIGNED_INT, _VERTICES, _INDICES = 5126, 5125, 34962, 34963
_FURTHEST_OFFSET = 50
"""In a mesh's own extents. Beyond that, glTF's 32 bits would merge vertices, so its node holds the offset."""


def ply_bytes(surfaces: Sequence[DataSurface]) -> bytes:
    """One mesh with 64-bit coordinates. Each vertex and face says which of the surfaces it belongs to."""
    vertex = np.dtype([("at", "<f8", 3), ("normal", "<f4", 3), ("color", "u1", 4), ("surface", "<u2")])
    face = np.dtype([("count", "u1"), ("corners", "<i4", 3), ("surface", "<u2")])
    vertices, faces, comments, first = [], [], [], 0
    for number, surface in enumerate(surfaces):
        points, triangles = np.empty(len(surface.vertices), vertex), np.empty(len(surface.triangles), face)
        points["at"], points["normal"], points["surface"] = surface.vertices, surface.normals, number
        points["color"] = *surface.color, round(255 * surface.opacity)
        triangles["count"], triangles["corners"], triangles["surface"] = 3, surface.triangles + first, number
        vertices.append(points.tobytes())
        faces.append(triangles.tobytes())
        # Some readers look for the header's end anywhere in a line.
        about = json.dumps({"name": surface.name, "columns": surface.columns}).replace("end_", "end\\u005f")
        comments.append(f"comment surface {number} {about}")
        first += len(points)
    header = [
        "ply",
        "format binary_little_endian 1.0",
        *comments,
        f"element vertex {first}",
        *(f"property double {name}" for name in "xyz"),
        *(f"property float n{name}" for name in "xyz"),
        *(f"property uchar {name}" for name in ("red", "green", "blue", "alpha")),
        "property ushort surface",
        f"element face {sum(len(surface.triangles) for surface in surfaces)}",
        "property list uchar int vertex_indices",
        "property ushort surface",
        "end_header\n",
    ]
    return b"".join(["\n".join(header).encode("ascii"), *vertices, *faces])


def glb_bytes(surfaces: Sequence[DataSurface]) -> bytes:
    """A named node, mesh and material for each surface."""
    parts: dict[str, list[Any]] = {
        key: [] for key in ("nodes", "meshes", "materials", "accessors", "bufferViews")
    }
    buffer = bytearray()

    def accessor(array: Array, **details: Any) -> int:
        """Store vectors of floats, or a flat array of indices."""
        kind, component, target = (
            ("VEC3", _FLOAT, _VERTICES) if array.ndim == 2 else ("SCALAR", _UNSIGNED_INT, _INDICES)
        )
        number = len(parts["accessors"])
        parts["bufferViews"].append(
            {"buffer": 0, "byteOffset": len(buffer), "byteLength": array.nbytes, "target": target}
        )
        parts["accessors"].append(
            {"bufferView": number, "componentType": component, "count": len(array), "type": kind, **details}
        )
        buffer.extend(array.tobytes())
        return number

    for number, surface in enumerate(surfaces):
        if np.abs(surface.vertices).max() > np.finfo(np.float32).max:
            raise ScatterworldError("these values are too large for glTF's 32 bits; write a .ply instead")
        low, high = surface.vertices.min(axis=0), surface.vertices.max(axis=0)
        offset = np.where(np.abs(low) > _FURTHEST_OFFSET * (high - low), low, 0)
        positions = (surface.vertices - offset).astype("<f4")
        attributes = {
            "POSITION": accessor(
                positions, min=positions.min(axis=0).tolist(), max=positions.max(axis=0).tolist()
            ),
            "NORMAL": accessor(surface.normals.astype("<f4")),
        }
        indices = accessor(surface.triangles.astype("<u4").ravel())
        primitive = {"attributes": attributes, "indices": indices, "material": number}
        extras = {"level": surface.level, "class": surface.group, "columns": surface.columns}
        placed = {"translation": offset.tolist()} if offset.any() else {}
        parts["meshes"].append({"name": surface.name, "primitives": [primitive]})
        parts["nodes"].append({"name": surface.name, "mesh": number, "extras": extras, **placed})
        parts["materials"].append(_material(surface))
    document = {
        "asset": {"version": "2.0", "generator": "scatterworld"},
        "scene": 0,
        "scenes": [{"nodes": list(range(len(surfaces)))}],
        "buffers": [{"byteLength": len(buffer)}],
        **parts,
    }
    text = json.dumps(document).encode("ascii")
    text += b" " * (-len(text) % 4)
    if (length := 28 + len(text) + len(buffer)) >= 1 << 32:
        raise ScatterworldError("a .glb file holds at most 4 GB; write a .ply, or lower the --grid")
    head = struct.pack("<4sIII4s", b"glTF", 2, length, len(text), b"JSON")
    return b"".join([head, text, struct.pack("<I4s", len(buffer), b"BIN\0"), buffer])


def _material(surface: DataSurface) -> dict[str, Any]:
    srgb = np.array(surface.color) / 255
    linear = np.where(srgb <= 0.04045, srgb / 12.92, ((srgb + 0.055) / 1.055) ** 2.4)
    factors = {
        "baseColorFactor": [*linear.tolist(), surface.opacity],
        "metallicFactor": 0,
        "roughnessFactor": 0.5,
    }
    mode = "BLEND" if surface.opacity < 1 else "OPAQUE"
    return {"name": surface.name, "pbrMetallicRoughness": factors, "alphaMode": mode, "doubleSided": True}
