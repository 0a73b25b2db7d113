"""Each contestant, as a function that draws frame number n and reads its pixels back."""

import math
import os
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from importlib.metadata import version
from typing import Any

import numpy as np
from cloud import AXES, DISTANCE, FOV, GLYPH_SIZE, INSIDE, LABEL, RESOLUTION, position

import scatterworld as sw
from scatterworld.engine.marks.palettes import distinct
from scatterworld.engine.render.context import headless_context

Draw = Callable[[int], np.ndarray]


@dataclass(frozen=True)
class Look:
    """How both draw. `mixed` has four shapes and all sizes, at random; `inside` circles the median."""

    glyph: str
    mixed: bool = False
    opacity: float = 1.0
    antialias: bool = False
    inside: bool = False


def machine() -> str:
    return f"{headless_context().info['GL_RENDERER']}, {os.cpu_count()} cores, VTK {version('vtk')}"


class Ours:
    def __init__(
        self,
        table: dict[str, np.ndarray],
        look: str | Look,
        budget_ms: float | None = None,
        pipeline: str | None = None,
        **settings: Any,
    ) -> None:
        look = Look(look) if isinstance(look, str) else look
        form = (
            {"shape": "shape", "size": "size", "size_range": (0, 1)} if look.mixed else {"glyph": look.glyph}
        )
        scene = sw.Scatter(**AXES, color=LABEL, glyph_size=GLYPH_SIZE, glyph_opacity=look.opacity, **form)
        world = sw.World(
            table | _forms(table) if look.mixed else table,
            scene,
            **{"guides": False, "background": "black", "resolution": RESOLUTION, **settings},
        )
        self.renderer = sw.Renderer(world, antialias=look.antialias, pipeline=pipeline)
        self._budget_ms, self._cameras = budget_ms, _orbit(look, table)

    def __call__(self, frame: int) -> np.ndarray:
        return self.renderer.draw(self._cameras[frame % 360], self._budget_ms)

    def current(self) -> AbstractContextManager[Any]:
        """Within this, its OpenGL context is the current one."""
        return self.renderer._gpu.context


def _places(table: dict[str, np.ndarray]) -> np.ndarray:
    return np.stack([(v - v.min()) / np.ptp(v) * 2 - 1 for v in map(table.get, AXES.values())], axis=1)


def _orbit(look: Look, table: dict[str, np.ndarray]) -> list[sw.Camera]:
    if not look.inside:
        return [sw.Camera(position(frame), fov=FOV) for frame in range(360)]
    middle, nearer = np.median(_places(table), axis=0), INSIDE / DISTANCE
    return [sw.Camera(middle + nearer * np.array(position(n)), middle, fov=2 * FOV) for n in range(360)]


def _forms(table: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    random, rows = np.random.default_rng(0), len(table[LABEL])
    return {"shape": random.integers(0, 4, rows), "size": random.random(rows)}


def vtk(table: dict[str, np.ndarray], look: str | Look, stereo: bool = False) -> Draw:
    """Cubes through vtkGlyph3DMapper, or points drawn as spheres, as wide as ours are at the centre."""
    import vtkmodules.vtkRenderingOpenGL2  # noqa: F401 - registers the OpenGL classes
    from vtkmodules import vtkRenderingCore as core
    from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy
    from vtkmodules.vtkCommonCore import vtkLogger, vtkPoints, vtkUnsignedCharArray
    from vtkmodules.vtkCommonDataModel import vtkPolyData
    from vtkmodules.vtkFiltersGeneral import vtkVertexGlyphFilter
    from vtkmodules.vtkFiltersSources import vtkCubeSource

    vtkLogger.SetStderrVerbosity(vtkLogger.VERBOSITY_ERROR)  # it warns before falling back from X to EGL
    look, places = Look(look) if isinstance(look, str) else look, _places(table)
    classes, codes = np.unique(table[LABEL], return_inverse=True)
    points, data = vtkPoints(), vtkPolyData()
    points.SetData(numpy_to_vtk(places.astype(np.float32), deep=True))
    data.SetPoints(points)
    data.GetPointData().SetScalars(numpy_to_vtk(distinct((), len(classes))[codes], deep=True))
    actor = core.vtkActor()
    if look.glyph == "cube":
        cube = vtkCubeSource(x_length=GLYPH_SIZE, y_length=GLYPH_SIZE, z_length=GLYPH_SIZE)
        cube.Update()
        mapper = core.vtkGlyph3DMapper(input_data=data, scaling=False, orient=False)
        mapper.SetSourceData(cube.GetOutput())
        if look.mixed:
            _mix(mapper, data, _forms(table))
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
    actor.GetProperty().SetOpacity(look.opacity)
    renderer, window = core.vtkRenderer(), core.vtkRenderWindow()
    renderer.AddActor(actor)
    window.SetOffScreenRendering(True)
    window.SetMultiSamples(4 * look.antialias)
    window.SetSize(*RESOLUTION)
    window.AddRenderer(renderer)
    if stereo:  # side by side, with each eye squeezed into its half
        window.SetStereoTypeToSplitViewportHorizontal()
        window.StereoRenderOn()
    camera, pixels = renderer.GetActiveCamera(), vtkUnsignedCharArray()
    cameras = _orbit(look, table)
    camera.SetViewAngle(cameras[0].fov)
    camera.SetFocalPoint(cameras[0].target)
    camera.SetClippingRange(*((0.001, 4) if look.inside else (DISTANCE - 2, DISTANCE + 2)))

    def draw(frame: int) -> np.ndarray:
        camera.SetPosition(cameras[frame % 360].position)
        window.Render()
        window.GetPixelData(0, 0, RESOLUTION[0] - 1, RESOLUTION[1] - 1, 1, pixels, 0)
        return vtk_to_numpy(pixels).reshape(RESOLUTION[1], RESOLUTION[0], 3)[::-1]

    @contextmanager
    def current() -> Iterator[None]:
        window.MakeCurrent()
        yield

    draw.current = current
    return draw


def _mix(mapper: Any, data: Any, forms: dict[str, np.ndarray]) -> None:
    """Our first four shapes, with VTK's usual sphere of 96 triangles, and our sizes."""
    from vtkmodules.util.numpy_support import numpy_to_vtk
    from vtkmodules.vtkFiltersSources import vtkCubeSource, vtkPlatonicSolidSource, vtkSphereSource

    solids = [vtkPlatonicSolidSource(solid_type=kind) for kind in (0, 2)]  # each reaches 1 from its centre
    for index, source in enumerate([vtkSphereSource(), vtkCubeSource(), *solids]):
        source.Update()
        source.GetOutput().GetCellData().Initialize()
        mapper.SetSourceData(index, source.GetOutput())
    sizes = np.sqrt(0.4**2 + (2**2 - 0.4**2) * forms["size"]) * np.array([1, 1, 0.75, 0.65])[forms["shape"]]
    for name, values in ("shape", forms["shape"]), ("size", GLYPH_SIZE * sizes):
        (array := numpy_to_vtk(values, deep=True)).SetName(name)
        data.GetPointData().AddArray(array)
    mapper.SetSourceIndexArray("shape")
    mapper.SourceIndexingOn()
    mapper.SetScaleArray("size")
    mapper.ScalingOn()
    mapper.SetScaleModeToScaleByMagnitude()
