"""What the pixel displays share: their options, their look, and how they finish a build."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator

from scatterworld.engine.arrays import Floats, Ints, Pixels
from scatterworld.engine.data.table import Table
from scatterworld.engine.errors import ScatterworldError, counted, say
from scatterworld.engine.marks.boards import Board, Page
from scatterworld.engine.marks.cells import Paint
from scatterworld.engine.marks.colors import RGB
from scatterworld.engine.marks.guides import Key, Legend
from scatterworld.engine.options import option
from scatterworld.scenes.base import Built, Scene, Setting
from scatterworld.scenes.channels import PaletteOption

LOOK = "Display"
_MOST_KEYS = 60
Words = Annotated[
    tuple[str, ...],
    BeforeValidator(lambda value: (value,) if isinstance(value, str) else () if value is None else value),
]
Numbers = Annotated[
    tuple[float, ...], BeforeValidator(lambda value: () if value is None else np.ravel(value).tolist())
]


class Flat(Scene):
    """A scene that is a board."""

    palette: PaletteOption = option(
        "palette", (), "A palette's name, or two or more colours.", group=LOOK, metavar="NAME"
    )

    def built(
        self,
        setting: Setting,
        layout: Callable[[Page], Board],
        legends: Iterable[Legend],
        report: Callable[[], dict[str, Any]],
        notices: Iterable[str] = (),
        actions: dict[str, dict[str, Any]] | None = None,
    ) -> Built:
        rows, selected = setting.kept_count, setting.selected_count
        return Built(
            (),
            None,
            (
                *legends,
                Legend(counted(rows, "row") if setting.selected is None else f"{selected:,} selected"),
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


def columns_option(help: str, group: str) -> Any:
    return option("words", (), help, group=group, metavar="COLUMN")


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


def paint_for(setting: Setting, palette: Pixels, **others: Any) -> Paint:
    """With the theme's colour for what is missing, and the world's look for what is not selected."""
    theme = setting.theme
    faded = {
        "ghost": (theme.background, 0.8),
        "grey": (theme.ink(0.25), 1.0),
        "hide": (theme.background, 1.0),
    }
    return Paint(palette, missing=theme.ink(0.3), faded=faded[setting.unselected], **others)


def shares(parts: Ints | None, wholes: Ints) -> Floats | None:
    """A layer's `brushed`, from the selected counts and all."""
    return None if parts is None else (parts / np.maximum(wholes, 1)).astype(np.float32).reshape(1, -1)


def swatches(title: str, names: Sequence[str], colors: Any) -> Legend:
    keys = [Key(name, rgb(color), flat=True) for name, color in zip(names[:_MOST_KEYS], colors, strict=False)]
    return Legend(title, tuple(keys), max(len(names) - _MOST_KEYS, 0))


def bar(title: str, colors: Pixels, ticks: Iterable[tuple[float, str]]) -> Legend:
    return Legend(title, bar=tuple(map(rgb, colors)), ticks=tuple(ticks))


def rgb(color: Any) -> RGB:
    red, green, blue = map(int, color)
    return red, green, blue


def tallied(count: int, selected: int | None, whole: int | None = None) -> str:
    """Such as "120 rows (6%), 30 selected"."""
    share = f" ({count / whole:.1%})" if whole else ""
    return counted(count, "row") + share + ("" if selected is None else f", {selected:,} selected")
