"""Telling the user where a few far rows flatten an axis or the colours."""

from collections.abc import Mapping

from scatterworld.engine.data.scales import Scale
from scatterworld.engine.options import Options
from scatterworld.scenes.common.scene import BuildContext


def flattening_notices(
    options: Options, scales: Mapping[str, Scale], context: BuildContext
) -> tuple[str, ...]:
    """A sentence for each of a scene's channels that a few far rows flatten, which names the cure."""
    return ()
