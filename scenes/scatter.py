"""The extended 3D scatter plot of Nagel, Vittrup, Granum and Bovbjerg's 3DVDM system."""

from dataclasses import replace
from functools import partial
from typing import ClassVar, Self

from scatterworld.engine.data.table import Table
from scatterworld.engine.marks.guides import Legend
from scatterworld.engine.mining.choose import Chooser
from scatterworld.scenes.base import BuildContext, SceneOutput
from scatterworld.scenes.channels import AXES, Mapping, axes_of, featured
from scatterworld.scenes.dynamics import Dynamic, Lasting
from scatterworld.scenes.row_glyphs import Projected, pack_rows
from scatterworld.scenes.selection import show_selection
from scatterworld.scenes.styled import STYLES

CHANNELS = (*AXES, *STYLES)


class Scatter(Dynamic):
    """A glyph for each row, placed, styled and moved by its columns."""

    name: ClassVar[str] = "scatter"

    def resolved(self, table: Table, where: str | None = None) -> Self:
        scene = super().resolved(table)
        taken = [name for axis in AXES if (name := getattr(scene, axis)) is not None]
        open_axes = scene.open_axes
        if not open_axes or set(taken) == set(table.names):
            return scene
        chooser = Chooser(table, where)
        unmapped = all(getattr(scene, channel) is None for channel in CHANNELS)
        label = chooser.label(taken) if unmapped else scene.color
        picks = chooser.axes(len(open_axes) + unmapped, taken, label)
        if not taken and len(named := chooser.named_as_axes()) == len(open_axes):
            picks = [*named, *(name for name in picks if name not in named)]
        chosen = dict(zip(open_axes, picks, strict=False))
        if unmapped and (color := featured(table) or label or next(iter(picks[3:]), None)):
            chosen["color"] = color
        return scene.choosing(chosen)

    def build(self, context: BuildContext) -> SceneOutput:
        return self.shown(
            context.memo((self.lasting, context.where), partial(self._lasting, context)), context
        )

    def shown(self, lasting: Lasting, context: BuildContext) -> SceneOutput:
        """With the selection, and in motion."""
        return self.animated(
            context.memo((lasting, context.key), partial(_selected, lasting, context)), context
        )

    def _lasting(self, context: BuildContext) -> Lasting:
        return self.laid_out(Mapping(self, CHANNELS, context, self.moving_channels(context.table)), context)

    def laid_out(
        self, mapping: Mapping, context: BuildContext, projected: Projected | None = None
    ) -> Lasting:
        """The glyphs of a mapping's rows. If those are `projected`, they rest at the centre."""
        style = self.styled(mapping, context)
        scales = {channel: scale for channel, scale in mapping.scales.items() if channel in self.mapped}
        report = {
            "rows": mapping.count + mapping.skipped,
            "drawn": mapping.count,
            "skipped": mapping.skipped,
            "selected": 0,
            "columns": {channel: scale.column.name for channel, scale in scales.items()},
            "scales": {channel: scale.kind for channel, scale in scales.items()},
        }
        packed, timetable = pack_rows(
            mapping, style, self.swings(mapping), projected, self.time_scale == "rank", context
        )
        axes, legends = (
            axes_of([scales.get(axis) for axis in AXES]),
            (*style.legends, *self.vibration_legends()),
        )
        return Lasting(
            SceneOutput(packed, axes, legends, lambda: report, style.notices), timetable, len(style.palette)
        )


def _selected(lasting: Lasting, context: BuildContext) -> Lasting:
    if context.selected is None:
        return lasting
    plain, count = lasting.output, context.selected_count
    output = replace(
        plain,
        glyphs=tuple(show_selection(glyphs, context) for glyphs in plain.glyphs),
        legends=(*plain.legends, Legend(f"{count:,} selected")),
        report=lambda: plain.report() | {"selected": count},
    )
    return replace(lasting, output=output)
