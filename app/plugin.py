"""All that a scene from outside needs to import. docs/extending.md lists the members that are promised.

A scene subclasses `Scene`, declares its options with `option`, and ends its `build` with `box_output`, for
glyphs and surfaces, or with `board_output`, for a flat display. A package offers it through an entry point in
the group "scatterworld.scenes"; a script or a notebook uses `register`.
"""

from typing import Any, Literal, get_args

from scatterworld.engine import options
from scatterworld.engine.data.table import Table
from scatterworld.engine.errors import ScatterworldError, suggestion
from scatterworld.engine.marks.boards import HitTarget
from scatterworld.engine.mining.choosing.columns import ColumnChooser
from scatterworld.model.registry import SCENES
from scatterworld.scenes.common.board_scene import board_output
from scatterworld.scenes.common.box_scene import SurfaceMesh, box_output
from scatterworld.scenes.common.canvas import Canvas
from scatterworld.scenes.common.classes import Classes
from scatterworld.scenes.common.column_choice import chosen_columns
from scatterworld.scenes.common.options import Color, FileOption, PaletteOption, Words
from scatterworld.scenes.common.output import SceneOutput
from scatterworld.scenes.common.row_colors import RowColors
from scatterworld.scenes.common.scene import BuildContext, Scene

__all__ = [
    "BuildContext",
    "Canvas",
    "Classes",
    "ColumnChooser",
    "HitTarget",
    "RowColors",
    "ScatterworldError",
    "Scene",
    "SceneOutput",
    "SurfaceMesh",
    "Table",
    "board_output",
    "box_output",
    "chosen_columns",
    "option",
    "register",
]

_Kind = Literal[
    "column", "columns", "number", "integer", "flag", "choice", "text", "color", "palette", "path"
]
_CHECKED_AS: dict[str, Any] = {"columns": Words, "color": Color, "palette": PaletteOption, "path": FileOption}
"""The checks and conversions that some kinds get, so that a scene can annotate them with plain types."""
_METAVARS = {"column": "COLUMN", "columns": "COLUMN", "text": "TEXT", "path": "FILE"}

register = SCENES.register


def option(
    kind: _Kind,
    default: Any,
    help: str,
    *,
    group: str = "Scene",
    slider: tuple[float, float] | None = None,
    **limits: float,
) -> Any:
    """Declare a scene's option, which becomes a keyword, a flag, a key of world files and a widget.

    kind: sets the flag's form and the widget. A "choice" takes its choices from a `Literal` annotation.
    help: a sentence that stands alone, for --help and the tooltip.
    group: the heading that it is listed under.
    slider: the useful span of a number.
    limits: the bounds of a number, beyond which it is refused: `gt`, `ge`, `lt` or `le`.
    """
    if kind not in get_args(_Kind):
        raise ScatterworldError(
            f"an option's kind cannot be {kind!r}: {suggestion(str(kind), get_args(_Kind))}"
        )
    declared: dict[str, Any] = {"group": group, "metavar": _METAVARS.get(kind), "slider": slider, **limits}
    field = options.option("words" if kind == "columns" else kind, default, help, **declared)
    if kind in _CHECKED_AS:
        field.metadata += _CHECKED_AS[kind].__metadata__
    return field
