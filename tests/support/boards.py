"""Reading pixel displays back."""

import numpy as np

import scatterworld as sw

PRIMARIES = ["#ff0000", "#00ff00", "#0000ff", "#ffff00", "#ff00ff"]
PRIMARY_BYTES = np.array([(255, 0, 0), (0, 255, 0), (0, 0, 255), (255, 255, 0), (255, 0, 255)])


def drawn(table, scene, size=(800, 600), **settings):
    """The picture and the report of a display that is alone."""
    world = sw.World(table, scene, **{"resolution": size, "background": "black", **settings})
    with sw.Renderer(world) as renderer:
        return renderer.draw(), world.report()


def crop(image, rect):
    left, top, width, height = map(round, rect)
    return image[top : top + height, left : left + width]


def classes(image, colors=PRIMARY_BYTES):
    """Each pixel's index among some colours, or -1."""
    same = (image[..., None, :] == colors).all(axis=-1)
    return np.where(same.any(axis=-1), same.argmax(axis=-1), -1)


def tally(image, count):
    found = classes(image)
    return np.bincount(found[found >= 0], minlength=count).tolist()


def snake(image):
    """Its pixels up the first column, down the second, and so on."""
    return np.concatenate([image[::-1, x] if x % 2 == 0 else image[:, x] for x in range(image.shape[1])])
