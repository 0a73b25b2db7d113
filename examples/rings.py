"""A new scene in one file: a ring for each class, with its rows at the angle of a column."""

import sys
from typing import ClassVar

import numpy as np

from scatterworld.engine.marks.boards import Board, BoardSpace
from scatterworld.engine.options import option
from scatterworld.scenes import register
from scatterworld.scenes.base import BuildContext, SceneOutput
from scatterworld.scenes.declaring import column
from scatterworld.scenes.dots import Dots, row_target
from scatterworld.scenes.drawing import Drawing
from scatterworld.scenes.flat import Flat
from scatterworld.scenes.inks import row_colors_for


@register
class Rings(Flat):
    """A ring for each class, with its rows at the angle of a column."""

    name: ClassVar[str] = "rings"

    angle: str = column("The column that goes round.", "Rings")
    label: str = column("The column of classes.", "Rings")
    period: float = option(
        "number", 360.0, "The value of a whole turn.", group="Rings", slider=(1, 360), gt=0
    )

    def build(self, context: BuildContext) -> SceneOutput:
        table, row_colors = context.table, row_colors_for(context, self.label, tuple(self.palette))
        classes = table.column(self.label).as_categories()
        turns = 2 * np.pi * table.column(self.angle).values / self.period
        reach = (classes.values + 2) / (len(classes.categories) + 2)
        points = reach[:, None] * np.column_stack([np.sin(turns), -np.cos(turns)])

        def lay_out(page: BoardSpace) -> Board:
            drawing, radius = Drawing(page, context.theme), min(page.width, page.height) // 2
            dots, square = (
                Dots(radius * (1 + points), context.kept & ~np.isnan(turns + reach)),
                (0, 0, 2 * radius, 2 * radius),
            )
            dots.draw(drawing, square, row_colors, context.selected, context.unselected)
            drawing.answer(
                square, lambda x, y: row_target(table, dots.nearest(x, y), [self.angle, self.label])
            )
            return drawing.board(within=dots.within, places=dots.places)

        return self.output(context, lay_out, row_colors.legends, lambda: {"rings": len(classes.categories)})


if __name__ == "__main__":
    from scatterworld.cli.main import main

    sys.exit(main())
