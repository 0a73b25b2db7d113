"""Having Mesa's software renderer taken for a card, and asking the driver what it can do and has drawn."""

from contextlib import contextmanager
from functools import cache
from unittest.mock import patch

from scatterworld.engine.render import gpu
from scatterworld.engine.render.context import headless_context


@contextmanager
def as_a_card():
    """Renderers that are made meanwhile use the shaders, passes and defaults of a graphics card."""
    with patch.object(gpu, "is_software", lambda _: False):
        yield


@cache
def _version():
    context = headless_context()
    version = context.version_code
    context.release()
    return version


def pipelines(*names):
    """The pipelines, of those named, that this driver can run."""
    return [name for name in names if name != "indirect" or _version() >= 430]


def primitives(renderer, camera):
    """How many points and triangles a picture takes, by the driver's own count."""
    context = renderer._gpu.context
    with context:
        query = context.query(primitives=True)
        query.mglo.begin()
    renderer.draw(camera)
    with context:
        query.mglo.end()
        return query.primitives
