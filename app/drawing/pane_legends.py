"""Where the legends of a drawn pane are, for whatever points at them."""

from scatterworld.drawing.pane_renderer import PaneRenderer
from scatterworld.drawing.viewing import RoomViewing
from scatterworld.engine.annotations.legends import PlacedLegend, place_legends
from scatterworld.engine.marks.guides import Legend
from scatterworld.model.settings import Settings


def legends_in(pane: PaneRenderer, settings: Settings) -> list[tuple[Legend, PlacedLegend]]:
    """The legends of a pane's last picture, each with its place in the pane's pixels.

    There are none on a rig, or where stereo splits the picture, since a legend then has no one place.
    """
    viewing, size = pane.viewing, pane.rect[2:]
    if viewing is None or pane.assembly is None or viewing.layout_size != size:
        return []
    if isinstance(viewing, RoomViewing) and (
        viewing.rig.kind != "desktop" or settings.stereo in ("side-by-side", "top-bottom")
    ):
        return []
    guides = pane.assembly.guides(settings)
    placed = place_legends(guides.legends, size, guides.theme, guides.legend_text)
    return [(guides.legends[own.index], own) for own in placed if own.index is not None]
