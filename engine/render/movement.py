"""What `shaders/motion.glsl` needs of a moment."""

from typing import Any

import numpy as np

from scatterworld.engine.marks.motion import Moment, Motion


def quartets_in(motion: Motion) -> int:
    """How many texels hold each glyph's columns."""
    return 0 if motion.columns is None else -(-motion.columns.shape[1] // 4)


def motion_defines(motion: Motion, moment: Moment) -> dict[str, int]:
    return {
        "TIMED": motion.turns is not None,
        "SWINGS": motion.swings is not None,
        "QUARTETS": quartets_in(motion),
        "CYCLED": moment.cycle is not None,
        "CLEARING": moment.clearing is not None,
    }


def motion_uniforms(motion: Motion, moment: Moment) -> dict[str, Any]:
    uniforms: dict[str, Any] = {
        "window": moment.window,
        "swing": moment.swing,
        "beat": moment.beat,
        "cycle": moment.cycle,
        "clearing": moment.clearing and (*moment.clearing[0], moment.clearing[1]),
        "reach": tuple(motion.reach(moment)),
    }
    if count := quartets_in(motion):
        weights = np.zeros((count + 1, 12))  # one more, since an array of one would be taken for no array
        weights.flat[: 3 * len(moment.projection)] = np.ravel(moment.projection)
        used = weights.any(axis=1)
        order = np.argsort(~used, kind="stable")
        uniforms |= {
            "terms": int(used.sum()),
            "quartets": order.tolist(),
            "weights": list(map(tuple, weights[order].tolist())),
        }
    return uniforms
