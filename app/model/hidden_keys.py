"""Keeping what a filter hides in its scenes' legends, struck out, so that a click can bring it back."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from scatterworld.engine.data.column_parts import Hiding
from scatterworld.engine.data.table import Table
from scatterworld.engine.marks.guides import Legend
from scatterworld.model.legend_columns import LegendColumn
from scatterworld.scenes.common.animation import AnimationState
from scatterworld.scenes.common.output import SceneOutput
from scatterworld.scenes.common.scene import BuildContext


def with_hidden_keys(output: SceneOutput, context: BuildContext) -> SceneOutput:
    """A scene's output, in whose legends the classes and ranges that the filter hides are marked."""
    hiding = Hiding.of(context.where)
    if not hiding.terms:
        return output
    return context.memo((output, hiding), partial(_marked_output, output, hiding, context.table))


def _marked_output(output: SceneOutput, hiding: Hiding, table: Table) -> SceneOutput:
    def marked(legends: Sequence[Legend]) -> tuple[Legend, ...]:
        columns = (LegendColumn.of(legend, table) for legend in legends)
        return tuple(
            own.with_hidden_keys(hiding) if own and hiding.hides_any(own.column) else legend
            for legend, own in zip(legends, columns, strict=True)
        )

    if (animation := output.animation) is None:
        return replace(output, legends=marked(output.legends))

    def state_at(seconds: float) -> AnimationState:
        state = animation.at(seconds)
        return replace(state, legends=marked(state.legends)) if state.legends else state

    return replace(output, legends=marked(output.legends), animation=replace(animation, at=state_at))
