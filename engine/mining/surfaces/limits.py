"""What a density may be asked for. This imports no compiler, so options can be checked at once."""

import math
from numbers import Real

from scatterworld.engine.errors import ScatterworldError
from scatterworld.engine.memory import require_memory, usable_bytes

FEWEST_ROWS = 5
SMALLEST_GRID, USUAL_GRID = 16, 128
_BYTES_PER_NODE = 16
"""The memory that a node needs while its density is estimated."""
_BYTES_KEPT = 5
"""The memory that a node of a finished density needs."""


def check_level(level: object) -> float:
    """Check a level, which is a share of the rows above 0 and below 1, and give it as a float."""
    if not isinstance(level, Real) or not 0 < float(level) < 1:
        percent = isinstance(level, Real) and 1 < float(level) < 100
        shown = f"{float(level):g}" if isinstance(level, Real) else repr(level)
        raise ScatterworldError(
            f"a level cannot be {shown}: it is the share of the rows to enclose, above 0 and below 1"
            + (f"; for {shown}%, write {float(shown) / 100:g}" if percent else "")
        )
    return float(level)


def check_grid(shape: tuple[int, ...], count: int = 1, cure: str | None = None) -> None:
    """Refuse `count` grids of a shape if memory cannot hold them. `cure` is the error's advice."""
    each = _BYTES_PER_NODE + _BYTES_KEPT * (count - 1)
    subject = f"a grid of {' × '.join(map(str, shape))}"
    if count > 1:
        subject += f" for each of {count} densities"
    require_memory(
        each * math.prod(min(float(side), 1e30) for side in shape),
        subject,
        cure or f"use a --grid of at most {int((usable_bytes() / each) ** (1 / 3))}",
    )
