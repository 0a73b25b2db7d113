"""A slow reference renderer that shares nothing with the product: it marches rays through inequalities."""

import numpy as np


def inside(shape, p):
    """Whether points lie in a shape of half size 1."""
    x, y, z = np.moveaxis(p, -1, 0)
    if shape == "sphere":
        return x * x + y * y + z * z <= 1
    if shape == "cube":
        return np.abs(p).max(axis=-1) <= 1
    if shape == "octahedron":
        return np.abs(p).sum(axis=-1) <= 1.3
    if shape == "cone":
        return (y >= -1) & (np.hypot(x, z) <= (1 - y) / 2)
    if shape == "cylinder":
        return (np.abs(y) <= 1) & (np.hypot(x, z) <= 1)
    base = [(2**0.5 * np.sin(a), -0.5, 2**0.5 * np.cos(a)) for a in np.radians([0, 120, 240])]
    return (p @ np.array([(0, 1.5, 0), *base]).T >= -0.75).all(axis=-1)


def rays(camera, size):
    """Unit directions through the pixels' centres, top row first."""
    width, height = size
    forward = np.subtract(camera.target, camera.position)
    forward = forward / np.linalg.norm(forward)
    right = np.cross(forward, (0, 1, 0)) / np.linalg.norm(np.cross(forward, (0, 1, 0)))
    down, across = (np.mgrid[:height, :width] + 0.5 - np.array([height, width])[:, None, None] / 2)[..., None]
    directions = forward + 2 * np.tan(np.radians(camera.fov / 2)) / height * (
        across * right - down * np.cross(right, forward)
    )
    return directions / np.linalg.norm(directions, axis=-1, keepdims=True)


def nearest_glyphs(camera, size, centres, sizes, shapes, turns, parallel=False):
    """The index of the glyph that each pixel sees, or -1. Glyphs that hold the eye are left out.

    Parallel rays come from far back, and cross the plane of the target where the camera's own do.
    """
    directions = rays(camera, size)
    origins = np.broadcast_to(camera.position, directions.shape)
    if parallel:
        forward = np.subtract(camera.target, camera.position) / camera.distance
        origins = origins + directions * (camera.distance / (directions @ forward))[..., None] - 100 * forward
        directions = np.broadcast_to(forward, origins.shape)
    nearest, found = np.full(size[::-1], np.inf), np.full(size[::-1], -1)
    for index, (centre, width, shape, turn) in enumerate(zip(centres, sizes, shapes, turns, strict=True)):
        c, s = np.cos(np.radians(turn)), np.sin(np.radians(turn))
        to_glyph = np.array([[c, s, 0], [-s, c, 0], [0, 0, 1]]) * 2 / width
        offset = origins - centre
        if inside(shape, offset[0, 0] @ to_glyph):
            continue
        middle = -(directions * offset).sum(axis=-1)
        near = np.linalg.norm(offset + middle[..., None] * directions, axis=-1) < width
        depths = middle[near][:, None] + np.linspace(-0.9, 0.9, 500) * width
        hits = inside(
            shape, (offset[near][:, None] + depths[..., None] * directions[near][:, None]) @ to_glyph
        ) & (depths > 0)
        entry = np.full(near.shape, np.inf)
        entry[near] = np.where(hits, depths, np.inf).min(axis=1, initial=np.inf)
        found[entry < nearest] = index
        nearest = np.minimum(entry, nearest)
    return found
