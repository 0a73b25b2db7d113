"""What the scenes that are flat boards share: their options, their colours, and how they finish a build."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from scatterworld.engine.arrays import Floats, Ints, Mask, Pixels
from scatterworld.engine.marks.boards import Board, BoardSpace
from scatterworld.engine.marks.cells import CellPaint
from scatterworld.engine.marks.guides import Legend
from scatterworld.engine.options import option
from scatterworld.scenes.common.canvas import Canvas
from scatterworld.scenes.common.held_rows import HeldRows
from scatterworld.scenes.common.label_spacing import spaced_labels
from scatterworld.scenes.common.options import PaletteOption, palette_option
from scatterworld.scenes.common.output import SceneOutput
from scatterworld.scenes.common.row_colors import RowColors, check_row_colors
from scatterworld.scenes.common.scene import BuildContext, Scene

DISPLAY_GROUP = "Display"


class BoardScene(Scene):
    """A scene that is a board, and lays that out itself."""

    palette: PaletteOption = palette_option(DISPLAY_GROUP)

    def output(
        self,
        context: BuildContext,
        layout: Callable[[BoardSpace], Board],
        legends: Iterable[Legend],
        report: Callable[[], dict[str, Any]],
        notices: Iterable[str] = (),
        actions: dict[str, dict[str, Any]] | None = None,
        shown: Mask | HeldRows | None = None,
    ) -> SceneOutput:
        """Finish a build. The arguments are as in `SceneOutput`, and a count of rows joins the legends.

        `shown` has or counts the rows that the board holds, unless those are the kept rows in memory. The
        legends count only them, and list only their classes.
        """

        def raised(space: BoardSpace) -> Board:
            return replace(layout(space), rise=getattr(self, "rise", 0))

        return replace(
            _counting_rows(context, raised, legends, report, notices, shown), actions=actions or {}
        )


class PixelDisplay(BoardScene):
    """A board that is made of cells of pixels, which can rise from it."""

    rise: float = option(
        "number",
        0.0,
        "Raise the cells into a landscape. The highest rises by this share of the display's height.",
        group=DISPLAY_GROUP,
        slider=(0, 0.5),
        ge=0,
        le=5,
    )


def board_output(
    context: BuildContext,
    draw: Callable[[Canvas], dict[str, Any] | None],
    *,
    colors: RowColors | None = None,
    shown: Mask | None = None,
    report: dict[str, Any] | None = None,
    notices: Iterable[str] = (),
) -> SceneOutput:
    """The output of a scene that is a flat board.

    draw: fills a canvas, and may give numbers for the report that depend on its size. It is called again for
        each new size, so it must be quick.
    colors: the rows' colours, whose legend is shown.
    shown: the rows that the board holds, if it leaves some of the kept ones out.
    report: the scene's numbers, as plain data for JSON.
    notices: sentences for the user, such as why rows are left out.
    """

    def lay_out(space: BoardSpace) -> Board:
        canvas = Canvas(space, context.theme)
        numbers = draw(canvas) or {}
        return canvas.board(report=lambda: numbers)

    check_row_colors(colors)
    legends = colors.legends if colors else ()
    return _counting_rows(context, lay_out, legends, lambda: report or {}, notices, shown)


def _counting_rows(
    context: BuildContext,
    lay_out: Callable[[BoardSpace], Board],
    legends: Iterable[Legend],
    report: Callable[[], dict[str, Any]],
    notices: Iterable[str],
    shown: Mask | HeldRows | None,
) -> SceneOutput:
    """A board's output. Its legends count the rows that it holds, and its report all that are kept."""
    rows, selected = context.kept_count, context.selected_count
    held = shown if isinstance(shown, HeldRows) else HeldRows.of(context, shown)

    def spaced(space: BoardSpace) -> Board:
        board = lay_out(space)
        return replace(board, labels=spaced_labels(board.labels, board.size))

    return SceneOutput(
        glyphs=(),
        axes=None,
        legends=(*(held.listing_own_classes(each, context) for each in legends), held.count_legend(context)),
        report=lambda: {"rows": rows, "selected": selected, **report()},
        notices=tuple(notices),
        board=spaced,
    )


def paint_for(context: BuildContext, palette: Pixels, **others: Any) -> CellPaint:
    """How cells get their colours: by a palette, with the world's looks for missing and unselected rows."""
    theme = context.theme
    faded = {  # the colour that what is not selected fades to, and how far it goes
        "ghost": (theme.background, 0.8),
        "grey": (theme.ink(0.25), 1.0),
        "hide": (theme.background, 1.0),
    }
    return CellPaint(palette, missing=theme.ink(0.3), faded=faded[context.unselected], **others)


def selected_shares(selected: Ints | None, counts: Ints) -> Floats | None:
    """The selected share of each of n bins' rows, as the 1 × n array that `Cells` takes, or None."""
    if selected is None:
        return None
    return (selected / np.maximum(counts, 1)).astype(np.float32).reshape(1, -1)
