"""A first world for a table of which nothing is known."""

from scatterworld.engine.data.table import Table
from scatterworld.engine.errors import say
from scatterworld.engine.mining.choose import Chooser
from scatterworld.scenes import Scene
from scatterworld.scenes.rules.parallel import Parallel
from scatterworld.scenes.scatter import Scatter
from scatterworld.scenes.structures.web import Web

_SHOWN_BY_A_CLOUD, _AXES_BESIDE = 4, 7


def first_scenes(table: Table) -> list[Scene]:
    """A log is a site. Another table is a cloud, with parallel axes if that leaves columns out."""
    if {"client", "time", "page", "referrer"} <= set(table.names):
        return [Web()]
    chooser = Chooser(table.held(None))
    varying, label = chooser.varying(1), chooser.label([])
    if len(varying) > 1 and all(table.kind(name) == "category" for name in varying):
        return [Parallel()]
    if len(varying) <= _SHOWN_BY_A_CLOUD:
        return [Scatter()]
    axes = [name for name in chooser.axes(_AXES_BESIDE - bool(label), [], label) if name in varying]
    if (shown := len(axes) + bool(label)) < len(varying):
        say(f"the parallel axes show {shown} of the {len(table.names)} columns; their panel chooses others")
    return [Scatter(), Parallel(columns=tuple(sorted(axes, key=varying.index)), label=label)]
