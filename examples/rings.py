"""A new scene in one file: a ring for each class, with its rows at the angle of a column."""

import sys
from typing import ClassVar

import numpy as np

from scatterworld.engine.marks.boards import Board, Page
from scatterworld.engine.options import option
from scatterworld.scenes import register
from scatterworld.scenes.base import Built, Setting
from scatterworld.scenes.declaring import column
from scatterworld.scenes.dots import Dots, row_spot
from scatterworld.scenes.drawing import Drawing
from scatterworld.scenes.flat import Flat
from scatterworld.scenes.inks import inks_for


@register
class Rings(Flat):
    """A ring for each class, with its rows at the angle of a column."""

    name: ClassVar[str] = "rings"

    angle: str = column("The column that goes round.", "Rings")
    label: str = column("The column of classes.", "Rings")
    period: float = option(
        "number", 360.0, "The value of a whole turn.", group="Rings", slider=(1, 360), gt=0
    )

    def build(self, setting: Setting) -> Built:
        table, inks = setting.table, inks_for(setting, self.label, tuple(self.palette))
        classes = table.column(self.label).as_categories()
        turns = 2 * np.pi * table.column(self.angle).values / self.period
        reach = (classes.values + 2) / (len(classes.categories) + 2)
        points = reach[:, None] * np.column_stack([np.sin(turns), -np.cos(turns)])

        def lay_out(page: Page) -> Board:
            drawing, radius = Drawing(page, setting.theme), min(page.width, page.height) // 2
            dots, square = (
                Dots(radius * (1 + points), setting.kept & ~np.isnan(turns + reach)),
                (0, 0, 2 * radius, 2 * radius),
            )
            dots.draw(drawing, square, inks, setting.selected, setting.unselected)
            drawing.answer(square, lambda x, y: row_spot(table, dots.nearest(x, y), [self.angle, self.label]))
            return drawing.board(within=dots.within, places=dots.places)

        return self.built(setting, lay_out, inks.legends, lambda: {"rings": len(classes.categories)})


if __name__ == "__main__":
    from scatterworld.cli.main import main

    sys.exit(main())
