"""What is drawn in the room for wands: their rays, the lasso, the menu, a target's details, and notices."""

import math
import textwrap
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

from scatterworld.assembly.assembled_world import AssembledWorld
from scatterworld.drawing.picking import PickResult
from scatterworld.engine.annotations.overlay import Card, Overlay
from scatterworld.engine.arrays import Vec3, vec3
from scatterworld.engine.navigation.pose import Pose, euler_rotation, look_basis
from scatterworld.engine.navigation.vectors import minus, plus
from scatterworld.viewer.editing.session import Session
from scatterworld.viewer.input.wand_controller import WandController
from scatterworld.viewer.input.wand_picker import WandPicker

_NOTICE_CHARACTERS, _NOTICE_LINES = 58, 5
"""The length of a line on the card of notices, and how many of the last lines it holds."""
_MOST_DETAILS = 12
_SMALL_TEXT = 0.8
"""The height of the text of details and notices, as a share of the controller's `text_angle`."""


class WandOverlay:
    """Makes the overlay that shows a wand controller's state. Places are in the room, in metres."""

    def __init__(self, session: Session, controller: WandController) -> None:
        self._session, self._controller = session, controller
        self._picker = WandPicker()
        self._row_details = lru_cache(maxsize=1)(_row_details)

    @property
    def searching(self) -> bool:
        """Whether the overlay is yet to show what a wand now points at."""
        return self._picker.stale

    def close(self) -> None:
        self._picker.close()

    def build(self, notices: Sequence[str]) -> Overlay:
        """The overlay after the controller's last update, with `notices` for those who see no console."""
        controller = self._controller
        strokes = [tuple(controller.lasso)] if controller.lasso else []
        menu = controller.menu_card()
        cards = []
        found = None
        for hand, wand in controller.wands.items():
            length = 2 * controller.room.anchor.focus  # a ray that meets something ends there instead
            if menu is not None and (aimed := menu.aimed_at(wand.pose)):
                length, row = aimed
                menu = replace(menu, lit=row)
            elif hand == controller.active_hand and not (wand.grab or controller.stroke):
                found = self._picker.target(
                    self._session.world, self._session.visible(), *controller.ray(wand.pose)
                )
                if (target := found.glyph or found.surface or found.board) is not None:
                    place = vec3(controller.placement.to_room(target.position))
                    length = math.dist(place, wand.pose.position)
                    cards.append(self._details_card(found, place))
            strokes.append((wand.pose.position, wand.pose.point((0, 0, -length))))
        if found is None:
            self._picker.forget()
        if menu is not None:
            cards.insert(0, menu)
        if notices:
            cards.append(self._notices_card(notices))
        return Overlay(tuple(strokes), tuple(cards))

    def _details_card(self, found: PickResult, place: Vec3) -> Card:
        """A card that describes a wand's target. It hangs below the target's place, and faces the head."""
        head = self._controller.head
        toward = minus(place, head.position)
        text_height = _SMALL_TEXT * self._controller.text_angle * max(math.hypot(*toward), 0.01)
        axes = look_basis(toward if any(toward) else vec3(head.forward))
        pose = Pose(plus(place, axes[1], -1.5 * text_height), axes)
        if found.board is not None and found.surface is None:
            target = found.board.hit_target
            return Card(pose, text_height, target.title, tuple(target.details[:_MOST_DETAILS]))
        if found.glyph is None:
            title = f"Surface around {found.surface.enclosure.name}" if found.surface else ""
            return Card(pose, text_height, title)
        return Card(pose, text_height, *self._row_details(self._session.world, found.glyph.row))

    def _notices_card(self, notices: Sequence[str]) -> Card:
        """A card of notices, low in the view. It grows upward, so that it stays on the screens."""
        room, text_angle = self._controller.room, self._controller.text_angle
        lines = [line for notice in notices for line in textwrap.wrap(notice, _NOTICE_CHARACTERS)]
        lines = lines[-_NOTICE_LINES:]
        top_degrees = math.degrees(text_angle) * 1.15 * (len(lines) - 1) - 0.72 * min(room.span[1], 30)
        pose = self._controller.card_pose(euler_rotation(0, top_degrees), room.anchor.focus)
        rows = tuple((line, "") for line in lines)
        return Card(pose, _SMALL_TEXT * text_angle * room.anchor.focus, None, rows)


def _row_details(world: AssembledWorld, row: int) -> tuple[str, tuple[tuple[str, str], ...]]:
    """A held row's title, and the names and values of the columns that the scenes map."""
    held = world.rows.held
    names = dict.fromkeys(name for scene in world.scenes for name in scene.mapped.values())
    columns = map(held.column, names)
    return f"Row {held.number(row):,}", tuple((column.name, column.shown(row)) for column in columns)
