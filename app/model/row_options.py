"""A world's options for its rows: which are kept and selected, and the columns that are worked out."""

from pydantic import field_validator

from scatterworld.engine.marks.packed_glyphs import Unselected
from scatterworld.engine.options import Options, option
from scatterworld.scenes.common.options import Words

_ROWS = "Rows"


class RowOptions(Options):
    """A group of options that `Settings` includes. `picked` holds the rows selected by hand, as text."""

    where: str | None = option(
        "text",
        None,
        "Keep only the rows that meet this SQL condition, such as Slope > 20.",
        group=_ROWS,
        metavar="SQL",
    )
    select: str | None = option(
        "text",
        None,
        "Select the rows that meet this SQL condition, so that they stand out in every scene.",
        group=_ROWS,
        metavar="SQL",
    )
    picked: str | None = None
    unselected: Unselected = option(
        "choice",
        "ghost",
        "How the rows outside a selection look: faint and see-through, solid grey, or hidden.",
        group=_ROWS,
    )

    relevance: Words = option(
        "words",
        (),
        "Add the column 'relevance', which is high for rows near some values. Slope=20~0.25 favours slopes"
        " within a quarter of that column's range of 20.",
        group=_ROWS,
        metavar="COLUMN=VALUE",
    )
    frequency_plot: bool = option(
        "flag",
        False,
        "Add the column 'frequency', which says how common each row's values are among the selected rows.",
        group=_ROWS,
    )

    @field_validator("where", "select")
    @classmethod
    def _blank_condition_is_none(cls, condition: str | None) -> str | None:
        return condition if condition and condition.strip() else None
