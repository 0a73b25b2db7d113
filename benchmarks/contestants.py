"""Each contestant, as a function that draws frame number n and reads its pixels back."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from cloud import AXES, DISTANCE, FOV, GLYPH_SIZE, LABEL, RESOLUTION, position

import scatterworld as sw
from scatterworld.engine.marks.palettes import distinct

Draw = Callable[[int], np.ndarray]


class Ours:
    def __init__(
        self, table: dict[str, np.ndarray], glyph: str, budget_ms: float | None = None, **settings: Any
    ) -> None:
        scene = sw.Scatter(**AXES, color=LABEL, glyph=glyph, glyph_size=GLYPH_SIZE)
        world = sw.World(
            table, scene, guides=False, background="black", **{"resolution": RESOLUTION, **settings}
        )
        self.renderer = sw.Renderer(world, antialias=False)
        self._budget_ms = budget_ms

    def __call__(self, frame: int) -> np.ndarray:
        return self.renderer.draw(sw.Camera(position=position(frame), fov=FOV), self._budget_ms)


def vtk(table: dict[str, np.ndarray], glyph: str, stereo: bool = False) -> Draw:
    """Cubes through vtkGlyph3DMapper, or points drawn as spheres, as wide as ours are at the centre."""
    import vtkmodules.vtkRenderingOpenGL2  # noqa: F401 - registers the OpenGL classes
    from vtkmodules import vtkRenderingCore as core
    from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy
    from vtkmodules.vtkCommonCore import vtkLogger, vtkPoints, vtkUnsignedCharArray
    from vtkmodules.vtkCommonDataModel import vtkPolyData
    from vtkmodules.vtkFiltersGeneral import vtkVertexGlyphFilter
    from vtkmodules.vtkFiltersSources import vtkCubeSource

    vtkLogger.SetStderrVerbosity(vtkLogger.VERBOSITY_ERROR)  # it warns before falling back from X to EGL
    places = np.stack([(v - v.min()) / np.ptp(v) * 2 - 1 for v in map(table.get, AXES.values())], axis=1)
    classes, codes = np.unique(table[LABEL], return_inverse=True)
    points, data = vtkPoints(), vtkPolyData()
    points.SetData(numpy_to_vtk(places.astype(np.float32), deep=True))
    data.SetPoints(points)
    data.GetPointData().SetScalars(numpy_to_vtk(distinct((), len(classes))[codes], deep=True))
    actor = core.vtkActor()
    if glyph == "cube":
        cube = vtkCubeSource(x_length=GLYPH_SIZE, y_length=GLYPH_SIZE, z_length=GLYPH_SIZE)
        cube.Update()
        mapper = core.vtkGlyph3DMapper(input_data=data, scaling=False, orient=False)
        mapper.SetSourceData(cube.GetOutput())
    else:
        vertices = vtkVertexGlyphFilter(input_data=data)
        vertices.Update()
        mapper = core.vtkPolyDataMapper(input_data=vertices.GetOutput())
        actor.GetProperty().SetRenderPointsAsSpheres(True)
        actor.GetProperty().SetPointSize(
            GLYPH_SIZE / DISTANCE * RESOLUTION[1] / 2 / math.tan(math.radians(FOV / 2))
        )
    mapper.SetStatic(True)
    actor.SetMapper(mapper)
    actor.GetProperty().SetAmbient(0.1)  # or faces turned from the light would pass for background
    renderer, window = core.vtkRenderer(), core.vtkRenderWindow()
    renderer.AddActor(actor)
    window.SetOffScreenRendering(True)
    window.SetMultiSamples(0)
    window.SetSize(*RESOLUTION)
    window.AddRenderer(renderer)
    if stereo:  # side by side, with each eye squeezed into its half
        window.SetStereoTypeToSplitViewportHorizontal()
        window.StereoRenderOn()
    camera, pixels = renderer.GetActiveCamera(), vtkUnsignedCharArray()
    camera.SetViewAngle(FOV)
    camera.SetClippingRange(DISTANCE - 2, DISTANCE + 2)

    def draw(frame: int) -> np.ndarray:
        camera.SetPosition(position(frame))
        window.Render()
        window.GetPixelData(0, 0, RESOLUTION[0] - 1, RESOLUTION[1] - 1, 1, pixels, 0)
        return vtk_to_numpy(pixels).reshape(RESOLUTION[1], RESOLUTION[0], 3)[::-1]

    return draw
