"""What options add to a plain channel of colour: a centre, direct colours, and rows that lack a colour."""

from dataclasses import dataclass
from functools import partial

from scatterworld.engine.data.scales import Limit, Scale
from scatterworld.engine.marks import centering, direct_colors
from scatterworld.engine.marks.direct_colors import DirectColors
from scatterworld.scenes.common.scene import BuildContext

DIRECT = "direct"
"""The value of `color_scale` that takes a column's colours as they are."""


@dataclass(frozen=True)
class Coloring:
    """A scene's options `color`, `rgb`, `color_scale`, `color_center` and `color_missing`, if it has them.

    ranged, stepped: whether it has set `color_range`, and `color_steps`.
    """

    column: str | None
    rgb: tuple[str, ...]
    scale: str | None
    center: Limit | None
    missing: str | None
    ranged: bool
    stepped: bool

    @classmethod
    def of(cls, options: object) -> "Coloring":
        column, scale, center, missing, ends, steps = (
            getattr(options, f"color{detail}", None)
            for detail in ("", "_scale", "_center", "_missing", "_range", "_steps")
        )
        return cls(column, getattr(options, "rgb", ()), scale, center, missing, bool(ends), bool(steps))

    def direct(self, context: BuildContext) -> DirectColors | None:
        """The rows' own colours, if the options ask for those."""
        if self.rgb:
            columns = tuple(context.table.columns(self.rgb))
            return context.memo((columns, "rgb"), partial(direct_colors.from_rgb, columns))
        if self.column is None or self.scale != DIRECT:
            return None
        column = context.table.column(self.column)
        return context.memo((column, DIRECT), partial(direct_colors.from_codes, column))

    def centered(self, scale: Scale) -> tuple[Scale, float | None]:
        """A colour scale that holds any centre, and that centre in the units of the column's `values`."""
        if self.center is None:
            return scale, None
        value = centering.center_value(scale, self.center)
        if scale.column.extent is None:
            return scale, None
        return centering.around(scale, value, self.ranged, self.stepped), value
