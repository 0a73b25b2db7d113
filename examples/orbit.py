"""Draws a noisy trefoil knot from four sides, and says which row lies at the centre of each picture."""

import numpy as np
from PIL import Image

import scatterworld as sw

random = np.random.default_rng(0)
angle = random.uniform(0, 2 * np.pi, 100_000)
knot = np.array(
    [np.sin(angle) + 2 * np.sin(2 * angle), np.cos(angle) - 2 * np.cos(2 * angle), -np.sin(3 * angle)]
)
x, y, z = knot + random.normal(0, 0.12, knot.shape)

table = {"x": x, "y": y, "z": z, "angle": np.degrees(angle)}
world = sw.World(table, sw.Scatter(x="x", y="y", z="z", color="angle", color_wrap=True))

with sw.Renderer(world, resolution=(960, 540)) as renderer:
    for degrees in 20, 110, 200, 290:
        turn = np.radians(degrees)
        camera = sw.Camera(position=(7 * np.sin(turn), 2, 7 * np.cos(turn)))
        Image.fromarray(renderer.draw(camera)).save(f"knot-{degrees}.png")
        print(f"{degrees}°: row {renderer.pick(480, 270)}")
