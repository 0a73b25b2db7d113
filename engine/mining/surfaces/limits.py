"""What a density may be asked for. This imports no compiler, so options can be checked at once."""

import math
from numbers import Real

from scatterworld.engine.errors import ScatterworldError
from scatterworld.engine.memory import require_memory, usable_bytes

FEWEST_ROWS = 5
SMALLEST_GRID, USUAL_GRID = 16, 128
_BYTES_PER_NODE, _BYTES_KEPT = 16, 5
"""While a density is estimated, and afterward."""


def check_level(level: object) -> float:
    """A level: a share of the rows, above 0 and below 1."""
    if not isinstance(level, Real) or not 0 < float(level) < 1:
        percent = isinstance(level, Real) and 1 < float(level) < 100
        shown = f"{float(level):g}" if isinstance(level, Real) else repr(level)
        raise ScatterworldError(
            f"a level cannot be {shown}: it is the share of the rows to enclose, above 0 and below 1"
            + (f"; for {shown}%, write {float(shown) / 100:g}" if percent else "")
        )
    return float(level)


def check_grid(shape: tuple[int, ...], count: int = 1, cure: str | None = None) -> None:
    """Refuse `count` grids of a shape if memory cannot hold them."""
    each = _BYTES_PER_NODE + _BYTES_KEPT * (count - 1)
    require_memory(
        each * math.prod(min(float(side), 1e30) for side in shape),
        f"a grid of {' × '.join(map(str, shape))}" + f" for each of {count} densities" * (count > 1),
        cure or f"use a --grid of at most {int((usable_bytes() / each) ** (1 / 3))}",
    )
