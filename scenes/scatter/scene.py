"""The extended 3D scatter plot of Nagel, Vittrup, Granum and Bovbjerg's 3DVDM system.

`Scatter` joins three groups of options, which hold no logic, and builds in these steps:

1. `ChannelMapping` fits a scale to each channel's column, and finds the rows that can be shown.
2. `glyph_style` turns the scales of colour, size and the like into the glyphs' attributes, and legends.
3. `pack_rows` sorts the rows and lays their attributes out for the GPU.
4. `show_selection` masks the glyphs that are not selected.
5. `animated` adds whatever moves.

The result of steps 1 to 3 is remembered, so a new selection or a change of speed redoes only the last two.
"""

from collections.abc import Hashable
from dataclasses import replace
from functools import partial
from typing import Any, ClassVar, Self

import numpy as np

from scatterworld.engine.data.table import Table
from scatterworld.engine.errors import ScatterworldError
from scatterworld.scenes.common.box_scene import selection_legend
from scatterworld.scenes.common.channels import ChannelMapping
from scatterworld.scenes.common.coloring import DIRECT
from scatterworld.scenes.common.output import SceneOutput
from scatterworld.scenes.common.position import AXES, PositionOptions, axes_of, plot_axes_of
from scatterworld.scenes.common.scene import BuildContext, Scene
from scatterworld.scenes.common.selection import show_selection
from scatterworld.scenes.scatter.first_view import with_first_view
from scatterworld.scenes.scatter.motion import (
    StillCloud,
    animated,
    motion_channels,
    swings,
    vibration_legends,
)
from scatterworld.scenes.scatter.options import STYLE_CHANNELS, MotionOptions, StyleOptions
from scatterworld.scenes.scatter.row_glyphs import ProjectedRows, pack_rows
from scatterworld.scenes.scatter.style import glyph_style, listing_only

CHANNELS = (*AXES, *STYLE_CHANNELS)


# Options are listed from the last base to the first, so position comes first in the help and the panel.
class Scatter(MotionOptions, StyleOptions, PositionOptions, Scene):
    """A glyph for each row, placed, styled and moved by its columns."""

    name: ClassVar[str] = "scatter"
    plots: ClassVar[bool] = True
    cheap_options: ClassVar[tuple[str, ...]] = (
        *("time_width", "time_period", "time_wrap", "time_at"),
        *("vibration_size", "vibration_rate", "color_cycle"),
    )
    """The options that the glyphs at rest do not depend on. Changing one of them packs nothing again."""

    def resolved(self, table: Table, where: str | None = None) -> Self:
        scene: Self = with_first_view(super().resolved(table).with_rgb_resolved(table), table, where)
        return scene

    def with_rgb_resolved(self, table: Table) -> Self:
        """The scene with the columns of `rgb` spelt as in the table."""
        if self.rgb and self.color is not None:
            raise ScatterworldError("--rgb and --color both set the colours; drop one of them")
        return self.replace(rgb=[*map(table.resolve, self.rgb)]) if self.rgb else self

    def build(self, context: BuildContext) -> SceneOutput:
        def at_rest() -> StillCloud:
            mapping = ChannelMapping(self, CHANNELS, context, motion_channels(self, context.table))
            return self.still_cloud(mapping, context)

        return self.finished(context.memo((self.still_key, context.where), at_rest), context)

    @property
    def still_key(self) -> Hashable:
        """A memo key for the options that `still_cloud` depends on."""
        return self.name, *(value for name, value in self if name not in self.cheap_options)

    def still_cloud(
        self, mapping: ChannelMapping, context: BuildContext, projected: ProjectedRows | None = None
    ) -> StillCloud:
        """Steps 2 and 3: the glyphs of a mapping's rows. Any `projected` ones rest at the centre."""
        lacks_z = self.lacks_z(context.table)
        style = glyph_style(self, mapping, context, lacks_z)
        scales = {
            channel: scale for channel, scale in mapping.scales.items() if channel in (*self.mapped, "z")
        }
        report: dict[str, Any] = {
            "rows": mapping.count + mapping.skipped,
            "drawn": mapping.count,
            "skipped": mapping.skipped,
            "selected": 0,
            "columns": {channel: scale.column.name for channel, scale in scales.items()},
            "scales": {channel: scale.kind for channel, scale in scales.items()},
        }
        if mapping.direct:
            names = [column.name for column in mapping.direct.columns]
            report["columns"] |= {"rgb": names} if self.rgb else {"color": names[0]}
            report["scales"]["rgb" if self.rgb else "color"] = DIRECT
        if self.color_missing:
            lacking = () if mapping.uncolored is None else mapping.uncolored & mapping.shown
            report["missing_color"] = int(np.count_nonzero(lacking))
        glyphs, time_axis = pack_rows(
            mapping, style, swings(self, mapping), projected, self.time_scale == "rank", context, self.aspect
        )
        x, y, z = (scales.get(axis) for axis in AXES)
        axes = plot_axes_of(x, y, lacks_z) if x and (lacks_z or (y and not z)) else axes_of([x, y, z])
        legends = (*style.legends, *vibration_legends(self))
        output = SceneOutput(glyphs, axes, legends, lambda: report, style.notices)
        return StillCloud(output, time_axis, style.cycling, mapping)

    def finished(self, cloud: StillCloud, context: BuildContext) -> SceneOutput:
        """Steps 4 and 5: a still cloud with the world's selection, and in motion."""
        cloud = context.memo((cloud, context.key), partial(_with_selection, cloud, context))
        if self.color_cycle and "color" not in cloud.mapping.scales:
            until = (
                "while they are taken as they are" if cloud.mapping.direct else "until --color names a column"
            )
            notices = (*cloud.output.notices, f"no colours cycle {until}")
            cloud = replace(cloud, output=replace(cloud.output, notices=notices))
        return animated(self, cloud, self.color_cycle, context.seconds)


def _with_selection(cloud: StillCloud, context: BuildContext) -> StillCloud:
    if context.selected is None:
        return cloud
    plain, count = cloud.output, context.selected_count
    legends = plain.legends
    if context.unselected == "hide":
        legends = listing_only(legends, cloud.mapping, context.selected & cloud.mapping.shown, context)
    output = replace(
        plain,
        glyphs=tuple(show_selection(glyphs, context) for glyphs in plain.glyphs),
        legends=(*legends, selection_legend(context, cloud.mapping.shown)),
        report=lambda: plain.report() | {"selected": count},
    )
    return replace(cloud, output=output)
