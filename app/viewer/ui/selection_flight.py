"""Flying the camera to the selected rows."""

import math
import time
from dataclasses import replace
from functools import partial

import numpy as np

from scatterworld.assembly.assembled_world import AssembledWorld
from scatterworld.assembly.assembly import Assembly
from scatterworld.engine.arrays import Floats
from scatterworld.engine.errors import ScatterworldError
from scatterworld.engine.navigation.camera import Camera
from scatterworld.engine.navigation.motion import dolly
from scatterworld.viewer.ui.latest_job import LatestJob
from scatterworld.viewer.ui.workspace import Command, Workspace

_FILL = 0.8
"""The share of the way from the picture's middle to its edges that the selection may take."""
_SURROUNDINGS = 0.2
"""The least distance that shows on each side of the selection's middle, in world units."""
_GLYPHS_AROUND = 8
"""And the same in radii of the largest selected glyph."""


class SelectionFlight:
    """Glides the main pane's camera to where it frames the selected rows. It finds them on another thread."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._asked = False
        self.job = LatestJob[Camera](workspace.stack, workspace.backend.window.wake)

    @property
    def command(self) -> Command:
        return Command("Fly to the selection", self.start, "View", ("c",))

    def start(self) -> None:
        self._asked = True

    def update(self) -> None:
        workspace, controller = self._workspace, self._workspace.cameras.main
        if self._asked and not workspace.session.busy:
            self._asked = False  # only now, since an edit may have been making the selection
            world, marks = workspace.session.world, workspace.session.visible()
            width, height = workspace.backend.frames.main.rect[2:]
            aspect = width / height if world.rig is None else 1
            start, seen = controller.camera, 1.0
            if controller.plot_frame is not None:  # which shows all or a strip of a square of the world
                across, seen = controller.plot_shares
                start, aspect = Camera(fov=start.fov), across / seen
            self.job.want(object(), partial(_camera_for, world, marks, start, aspect, seen))
        if (camera := self.job.poll()) is None:
            if self.job.error:
                workspace.notices.add(self.job.error)
                self.job.forget()
        elif workspace.backend.head_mounted:  # a glide that is not steered can sicken
            controller.jump_to(camera)
        else:
            controller.glide_to(camera, time.perf_counter())


def _camera_for(world: AssembledWorld, marks: Assembly, camera: Camera, aspect: float, seen: float) -> Camera:
    """The camera that frames the selection, if only the share `seen` of its picture's height shows."""
    if (selected := world.rows.selected) is None:
        raise ScatterworldError("Nothing is selected. Select some rows, and then fly to them.")
    rows = np.flatnonzero(selected)
    # Boards that stand beside boxes are left out, or the camera would have to show both.
    marks = marks if marks.flat else replace(marks, placed_boards=())
    spheres = marks.locate(rows).at(marks.animation_uniforms)[1]
    if not len(spheres):
        beyond = world.rows.sampled_from and not len(rows)
        raise ScatterworldError(
            f"No selected row {'is in the sample' if beyond else 'shows in this picture'}."
        )
    framing = camera_framing(spheres, camera, aspect)
    return framing if seen == 1 else dolly(framing, 1 / seen)


def camera_framing(spheres: Floats, camera: Camera, aspect: float) -> Camera:
    """The nearest camera that looks the same way as another, and shows some spheres (n × 4) whole.

    `aspect` is the picture's width over its height. A lone sphere is shown with its surroundings.
    """
    axes, radius = camera.axes(), float(spheres[:, 3].max())
    seen = axes @ spheres[:, :3].T
    middle = (seen.min(axis=1) + seen.max(axis=1)) / 2
    seen -= middle[:, None]
    # The tangents of the angles from the line of sight to the nearer side, and to the nearer of top and foot.
    halves = np.maximum(np.array([aspect, 1]) - 2 * np.abs(camera.shift), 0.2)
    tangents = _FILL * math.tan(math.radians(camera.fov / 2)) * halves
    # What lies behind the middle gets no credit for looking smaller, so parallel rays also show it all.
    needed = ((np.abs(seen[:2]) + radius) / tangents[:, None]).max(axis=0) + np.maximum(-seen[2], 0)
    distance = max(float(needed.max()), max(_SURROUNDINGS, _GLYPHS_AROUND * radius) / tangents.min())
    target = middle @ axes
    return camera.replace(position=target - distance * axes[2], target=target)
