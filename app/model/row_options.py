"""A world's options for its rows: which are kept, selected and named, and the columns that are worked out."""

from collections.abc import Mapping
from typing import Any, Self

from pydantic import field_validator, model_validator

from scatterworld.engine.marks.packed_glyphs import Unselected
from scatterworld.engine.options import Options, option
from scatterworld.model.subsets import MOST_SUBSETS, SubsetDefinition, definitions_of
from scatterworld.scenes.common.options import Words

_ROWS, SUBSETS_GROUP = "Rows", "Subsets"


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
        "How the rows outside a selection look or, with none, those outside the subsets that show: faint and"
        " see-through, solid grey, or hidden.",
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

    subset: Words = option(
        "words",
        (),
        "Name the rows that meet an SQL condition, as in 'steep=Slope > 20'. Each subset has its colour in"
        " every scene, and is a true-or-false column in conditions and exports.",
        group=SUBSETS_GROUP,
        metavar="NAME=SQL",
        max_length=MOST_SUBSETS,
    )
    subset_colors: Words = option(
        "words",
        (),
        "The colours of some subsets, as in steep=red. By default, each gets one of its own.",
        group=SUBSETS_GROUP,
        metavar="NAME=COLOUR",
    )
    subset_hidden: Words = option(
        "words",
        (),
        "The subsets that colour no rows. They are still columns, and are still in the report.",
        group=SUBSETS_GROUP,
        metavar="NAME",
    )

    @property
    def subset_definitions(self) -> list[SubsetDefinition]:
        """Each subset's name, condition and looks, in order."""
        return definitions_of(self.subset, self.subset_colors, self.subset_hidden)

    def replace(self, **changes: Any) -> Self:
        """A copy with some values changed. The colours and the hiding of subsets that go, go with them."""
        if "subset" in changes and (self.subset_colors or self.subset_hidden):
            names = {each.name.casefold() for each in RowOptions(subset=changes["subset"]).subset_definitions}
            for looks in "subset_colors", "subset_hidden":
                words = getattr(self, looks)
                changes.setdefault(
                    looks, [w for w in words if w.partition("=")[0].strip().casefold() in names]
                )
        return super().replace(**changes)

    @field_validator("subset", "subset_colors", mode="before")
    @classmethod
    def _mapping_as_words(cls, value: Any) -> Any:
        if not isinstance(value, Mapping):
            return value
        if not all(isinstance(text, str) for pair in value.items() for text in pair):
            raise ValueError("its names and values must be text")
        if any("=" in name for name in value):
            raise ValueError("a subset's name cannot have =")
        return tuple(f"{name}={text}" for name, text in value.items())

    @model_validator(mode="after")
    def _good_subsets(self) -> Self:
        definitions_of(self.subset, self.subset_colors, self.subset_hidden)
        return self

    @field_validator("where", "select")
    @classmethod
    def _blank_condition_is_none(cls, condition: str | None) -> str | None:
        return condition if condition and condition.strip() else None
