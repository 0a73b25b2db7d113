"""What the scenes that are boards share: their options, their look, and how they finish a build."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from scatterworld.engine.arrays import Floats, Ints, Mask, Pixels
from scatterworld.engine.data.table import Table
from scatterworld.engine.errors import ScatterworldError, counted, say
from scatterworld.engine.marks.boards import Board, BoardSpace
from scatterworld.engine.marks.cells import Paint
from scatterworld.engine.marks.guides import Legend
from scatterworld.engine.options import option
from scatterworld.scenes.base import BuildContext, Scene, SceneOutput
from scatterworld.scenes.declaring import PaletteOption, palette_option

LOOK = "Display"


class Flat(Scene):
    """A scene that is a board."""

    palette: PaletteOption = palette_option(LOOK)

    def output(
        self,
        context: BuildContext,
        layout: Callable[[BoardSpace], Board],
        legends: Iterable[Legend],
        report: Callable[[], dict[str, Any]],
        notices: Iterable[str] = (),
        actions: dict[str, dict[str, Any]] | None = None,
        shown: Mask | int | None = None,
    ) -> SceneOutput:
        """`shown` has or counts the rows that the board holds, if it may leave some of the kept ones out."""
        rows, selected = context.kept_count, context.selected_count
        count = counted(rows, "row")
        if shown is not None and (held := int(np.sum(shown))) < rows:
            count = f"{held:,} of {count}"
        return SceneOutput(
            (),
            None,
            (
                *legends,
                Legend(count if context.selected is None else f"{selected:,} selected"),
            ),
            lambda: {"rows": rows, "selected": selected, **report()},
            tuple(notices),
            board=lambda page: replace(layout(page), rise=getattr(self, "rise", 0)),
            actions=actions or {},
        )


class Display(Flat):
    """A flat scene of cells."""

    rise: float = option(
        "number",
        0.0,
        "Raise the cells into a landscape, by this share of its height.",
        group=LOOK,
        slider=(0, 0.5),
        ge=0,
        le=5,
    )


def chosen_columns(
    table: Table, given: Sequence[str], usual: Callable[[], list[str]], most: int, limits: tuple[int, int]
) -> list[str]:
    """Those that were given or else the first `most` of the usual ones, of which the user is told."""
    if not (names := list(dict.fromkeys(map(table.resolve, given)))):
        if len(names := usual()) < len(table.names) or len(names) > most:
            shown = min(len(names), most)
            say(f"showing {shown:,} of the {len(table.names):,} columns; --columns chooses others")
        names = names[:most]
    if not limits[0] <= len(names) <= limits[1]:
        raise ScatterworldError(
            f"this display takes {limits[0]} to {limits[1]} columns, not {len(names)}; give other --columns"
        )
    return names


def paint_for(context: BuildContext, palette: Pixels, **others: Any) -> Paint:
    """With the theme's colour for what is missing, and the world's look for what is not selected."""
    theme = context.theme
    faded = {
        "ghost": (theme.background, 0.8),
        "grey": (theme.ink(0.25), 1.0),
        "hide": (theme.background, 1.0),
    }
    return Paint(palette, missing=theme.ink(0.3), faded=faded[context.unselected], **others)


def shares(parts: Ints | None, wholes: Ints) -> Floats | None:
    """A layer's `brushed`, from the selected counts and all."""
    return None if parts is None else (parts / np.maximum(wholes, 1)).astype(np.float32).reshape(1, -1)
