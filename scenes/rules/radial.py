"""What Radviz and star coordinates share: columns brought to shares of their ranges, named round a disc."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from scatterworld.engine.arrays import Floats, Mask
from scatterworld.engine.data.scales import Scale
from scatterworld.engine.marks.boards import Label
from scatterworld.scenes.base import BuildContext
from scatterworld.scenes.channels import complete
from scatterworld.scenes.drawing import Drawing


@dataclass(frozen=True, eq=False)
class Shares:
    """Rows × columns, from 0 at a column's least value to 1 at its greatest. `shown` rows have them all."""

    values: Floats
    shown: Mask
    notices: tuple[str, ...]

    @classmethod
    def of(cls, context: BuildContext, names: Sequence[str]) -> "Shares":
        values = np.empty((len(context.table), len(names)), np.float32, order="F")
        for index, column in enumerate(map(context.table.column, names)):
            low, high = column.extent or (0, 0)
            values[:, index] = Scale(column, "linear", low, high)() * (low < high)
        shown, notices = complete(values, context.kept)
        return cls(np.nan_to_num(values, copy=False), shown, notices)


def disc_in(drawing: Drawing, names: Sequence[str]) -> tuple[Floats, int]:
    """The centre and the radius of the largest that leaves room for names."""
    wide = min(drawing.small.width(names, 14, bold=True), drawing.width // 5) + drawing.em
    radius = min(drawing.width / 2 - wide, drawing.height / 2 - 2.6 * drawing.em)
    return np.array([drawing.width // 2, (drawing.height + drawing.em) // 2]), max(int(radius), drawing.em)


def named_beyond(drawing: Drawing, name: str, tip: Floats, centre: Floats) -> Label:
    way = (tip - centre) / max(float(np.linalg.norm(tip - centre)), 1e-9)
    x, y = (tip + way * 0.6 * drawing.em).tolist()
    across, down = np.clip(0.5 - way * (1.5, 0.6), 0, 1).tolist()
    room = min((drawing.width - x) / max(1 - across, 1e-3), x / max(across, 1e-3), 14 * drawing.em)
    return drawing.small.title(name, x, y, room, anchor=(across, down))


def circle(centre: Floats, radius: float) -> Floats:
    turns = np.linspace(0, 2 * np.pi, 129)
    return np.asarray(centre + radius * np.column_stack([np.cos(turns), np.sin(turns)]))[None]
