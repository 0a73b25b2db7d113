"""Density surfaces, after Böhlen, Juozapavicius, Kondratas, Mazeika and Struk."""

from typing import ClassVar, Self

from scatterworld.engine.data.table import Table
from scatterworld.engine.errors import ScatterworldError
from scatterworld.engine.mining.choosing.columns import ColumnChooser
from scatterworld.scenes.common.first_axes import first_axes
from scatterworld.scenes.common.output import SceneOutput
from scatterworld.scenes.common.scene import BuildContext, Scene
from scatterworld.scenes.density.options import DensityOptions


class Density(DensityOptions, Scene):
    """Surfaces around the densest shares of the rows, which show the shape of a cloud too dense to read."""

    name: ClassVar[str] = "density"
    streams: ClassVar[bool] = True

    def resolved(self, table: Table, where: str | None = None) -> Self:
        scene = super().resolved(table)
        if not scene.open_axes:
            return scene
        chooser = ColumnChooser(table, where)
        chosen = first_axes(scene, chooser, scene.by or chooser.label([])).options
        if not chosen.keys() >= set(scene.open_axes):
            raise ScatterworldError(
                f"a density needs three columns, and {table.name} has only {' and '.join(table.names)}"
            )
        return scene.choosing(**chosen)

    def build(self, context: BuildContext) -> SceneOutput:
        from scatterworld.scenes.density.build import build_density  # which loads the compiler

        return build_density(self, context)
