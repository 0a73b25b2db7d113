"""`World`: the front door to a table and its scenes, which opens windows and writes files.

Its data is a `WorldData`, and its cache is an `AssembledWorld`'s. The layers that need OpenGL, a display or a
notebook are imported only when they are used.
"""

import os
from copy import deepcopy
from typing import TYPE_CHECKING, Any

from scatterworld.assembly.assembled_world import AssembledWorld
from scatterworld.engine.arrays import Array, Mask
from scatterworld.engine.data.table import Table
from scatterworld.engine.extras import require_extra
from scatterworld.engine.files import user_path
from scatterworld.engine.marks.surfaces import DataSurface
from scatterworld.engine.pipeline_names import PipelineChoice
from scatterworld.io.outputs import png_bytes, save, surfaces_of
from scatterworld.io.report import report_of
from scatterworld.io.worldfile import read_world
from scatterworld.model.derived_columns import with_predictions
from scatterworld.model.window_options import WindowOptions
from scatterworld.timeline.timeline import world_now

if TYPE_CHECKING:
    from scatterworld.viewer.notebook import LiveView

NOTEBOOK_SIZE = 960, 600


class World(AssembledWorld):
    """A table, its scenes and how they are seen. Every picture and report follows from it. It never changes.

    `table` is anything that `load` takes. With no scenes, there is one `Scatter` of columns chosen for you.
    With no `camera`, one is found that shows everything. `keyframes` make a flight. The other keywords are
    those of `Settings`, such as `where`, `select`, `subset`, `background`, `resolution`, `stereo` and `rig`.
    """

    @classmethod
    def open(cls, path: str | os.PathLike[str], scheduler: str | None = None) -> "World":
        """Read a world file, and the table that it names, which may lie on a Dask `scheduler`'s workers."""
        return cls.sharing(read_world(user_path(path), scheduler))

    def selected(self) -> Mask:
        """For each of the table's rows, whether it is selected."""
        return world_now(self).rows.selected_in_source()

    def cells(self, name: str) -> Array:
        """A column of the table, or one that the world works out. Of a large table, the sample's."""
        return self.rows.held.cells(name)

    def report(self) -> dict[str, Any]:
        """The first scene's numbers, and the `views`. With several scenes, `scenes` lists those of each."""
        return deepcopy(report_of(self))

    def surfaces(self) -> list[DataSurface]:
        """The density surfaces of all scenes, whole and in data units, in the order of their reports."""
        return surfaces_of(self)

    def predict(self, table: Any) -> Table:
        """Another table, with the column `predicted` that this world's first tree or ensemble gives it."""
        return with_predictions(self.data.models, self.data.with_model_inputs(table))

    def save(self, *paths: str | os.PathLike[str], pipeline: PipelineChoice | None = None) -> None:
        """Write each file by its extension: a picture, film, sound, report, rows, mesh, SQL or world.

        `pipeline` draws the pictures and films, as for a `Renderer`.
        """
        save(self, [user_path(path) for path in paths], pipeline)

    def show(self, **options: Any) -> "World":
        """Open a window, and return the world as it stands when the window closes.

        The options are `fullscreen`, `pipeline`, `frame_budget`, `sound_device`, `scores`, `tracker`, `lead`
        and `keys`.
        """
        from scatterworld.viewer.startup import show

        return self.sharing(show(self, WindowOptions(**options)))

    def live(self, size: tuple[int, int] = NOTEBOOK_SIZE) -> "LiveView":
        """A view for a notebook, to turn and brush. Its `world` is the world as it then stands."""
        require_extra("notebook")
        from scatterworld.viewer.notebook import LiveView

        return LiveView(self, size)

    def _repr_png_(self) -> bytes:
        return png_bytes(self if self.settings.resolution else self.replace(resolution=NOTEBOOK_SIZE))
