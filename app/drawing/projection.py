"""Which projection a desktop's main pane has: perspective, orthographic, or that of a 2D plot.

On a rig, in stereo and for a head in the room there is only perspective, which the screens and the eyes fix.
"""

from scatterworld.assembly.assembly import Assembly
from scatterworld.drawing.extent import world_radius
from scatterworld.engine.annotations.plot_axes import plot_frame
from scatterworld.engine.annotations.titles import HEADLINE_ROOM
from scatterworld.engine.devices.layout import Size
from scatterworld.engine.devices.rigs.rig import Rig
from scatterworld.engine.marks.plots import PlotAxis
from scatterworld.engine.marks.text import text_size
from scatterworld.engine.navigation.camera import Camera
from scatterworld.engine.navigation.view import Rect, View
from scatterworld.model.settings import Settings

ONLY_PERSPECTIVE = "rigs, stereo and a placed head keep perspective, which their screens and eyes fix"
_AMPLE_RADIUS = 64.0
"""In world units: taken to hold all marks, when those are not known."""


def is_plain_desktop(rig: Rig | None, settings: Settings) -> bool:
    """Whether the camera alone decides the view, and no screen's or eye's place in a room."""
    return (
        rig is None and settings.stereo in (None, "off") and settings.head is None and not settings.calibrate
    )


def is_orthographic(rig: Rig | None, settings: Settings) -> bool:
    return settings.projection == "orthographic" and is_plain_desktop(rig, settings)


def is_plot(assembly: Assembly, rig: Rig | None, settings: Settings) -> bool:
    """Whether a pane's marks show as a 2D plot: they have no z, and share the pane with no box or board.

    A table that merely lacks a third column keeps its box where scenes are arranged in a room.
    """
    if len(assembly.axes) != 1 or assembly.board_scenes or not is_plain_desktop(rig, settings):
        return False
    across = assembly.axes[0].axes[0]
    return isinstance(across, PlotAxis) and (across.asked or settings.arrange == "tiles")


def plot_rect(assembly: Assembly, settings: Settings, camera: Camera, size: Size) -> Rect:
    """The pixels of its pane that a 2D plot's frame holds: all that its labels and legends leave."""
    guides, text = assembly.guides(settings), text_size(size)
    left, top, width, height = guides.free_room(size)
    above = round(min(HEADLINE_ROOM * text, height / 5)) if guides.headline else 0
    return plot_frame(
        assembly.axes[0], settings.guides, camera, (left, top + above, width, height - above), text
    )


def parallel_view(assembly: Assembly | None, settings: Settings, camera: Camera, size: Size) -> View | None:
    """The view of a desktop's main pane, with its marks if they are known, or None in perspective."""
    if assembly is not None and is_plot(assembly, None, settings):
        frame = plot_rect(assembly, settings, camera, size)
        return View.of_plot(camera, size, frame, stretched=not assembly.axes[0].shape.fixed)
    if not is_orthographic(None, settings):
        return None
    return View.of(camera, size, _AMPLE_RADIUS if assembly is None else world_radius(assembly, size))
