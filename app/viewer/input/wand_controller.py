"""The wand controller: how wands fly, turn, grab and scale the world, select rows, and work the menu.

Poses and distances are in the room, in metres. The focus is the distance from the resting head at which the
camera's target stands, and a wand's tip is the point that far along its ray.
"""

import math
from collections.abc import Sequence

import numpy as np

from scatterworld.drawing.picking import BoardHit, PickResult, wand_pick
from scatterworld.engine.annotations.overlay import Card
from scatterworld.engine.arrays import Floats, Vec3, vec3
from scatterworld.engine.devices.rigs.viewing_geometry import ViewingGeometry
from scatterworld.engine.navigation.lasso import cone_of
from scatterworld.engine.navigation.placement import WorldPlacement
from scatterworld.engine.navigation.pose import Pose, Wand, euler_rotation
from scatterworld.engine.navigation.vectors import scaled
from scatterworld.viewer.editing.session import Session
from scatterworld.viewer.input.camera_controller import CameraController
from scatterworld.viewer.input.wand_menu import WandMenu

_DEAD_ZONE = 0.15
"""The deflection, of a full 1, below which a stick does nothing."""
_FLYING_RATE, _TURNING_RATE, _GROWING_RATE = 0.7, 45.0, 1.2
"""What a second of full deflection gives: in distances to the focus, in degrees, and in doublings."""
_SNAP_DEGREES = 30.0
_SNAP_AT, _SNAP_RELEASE = 0.7, 0.3
"""A stick makes a snap turn beyond the first deflection, and must come back under the second to repeat it."""
_STROKE_DEGREES = 0.5
"""How far the tip must move to add a point to a stroke."""
_DRAG_DEGREES, _LASSO_DEGREES = 1.2, 3.0
"""How far the tip must stray for a press to be a drag of a hit target, or a lasso, instead of a click."""
_MOST_STROKE_POINTS = 600
"""A stroke that grows past so many points loses every other one."""
_MENU_WIDTH = 17
"""The menu's least width, in text heights."""
_MENU_TIMEOUT = 5.0
"""The seconds for which the menu stays with no wand to work it."""


class WandController:
    """Moves the camera and edits the session as wands ask. Hands are numbered in the order `update` gets.

    head_mounted: whether the user wears a headset. Turns are then snap turns, which sicken fewer people, and
        cards stand before the user wherever they are.
    wands: the present state of each hand that has a wand.
    stroke: the path of the active wand's tip while its select button is down, and otherwise empty.
    room, head: as `update` was last given them.
    """

    room: ViewingGeometry
    head: Pose

    def __init__(
        self, session: Session, controller: CameraController, menu: WandMenu, head_mounted: bool
    ) -> None:
        self._session, self._controller, self._menu = session, controller, menu
        self._head_mounted = head_mounted
        self.wands: dict[int, Wand] = {}
        self.stroke: list[Vec3] = []
        self._last_pressed = 0
        """The hand that last pressed its select or menu button."""
        self._press_pose = Pose()
        """The wand's pose when the stroke began. A click acts there, however the hand has shaken since."""
        self._dragged: BoardHit | None = None
        """The hit target on which the stroke began, if that can be dragged."""
        self._snapped: set[int] = set()
        """The hands whose sticks have made a snap turn, and have not come back yet."""
        self._menu_pose = Pose()
        self._seconds_without_wands = 0.0

    @property
    def moving(self) -> bool:
        """Whether a stick is deflected, so that the camera may move without any further event."""
        return any(max(map(abs, wand.stick)) > _DEAD_ZONE for wand in self.wands.values())

    @property
    def active_hand(self) -> int | None:
        """The hand that last pressed a button or, if that has no wand now, the first that has one."""
        return self._last_pressed if self._last_pressed in self.wands else min(self.wands, default=None)

    @property
    def pointing_pose(self) -> Pose | None:
        """The pose of the wand that last pressed a button, or else of any wand."""
        wand = self.wands.get(self._last_pressed) or next(iter(self.wands.values()), None)
        return None if wand is None else wand.pose

    @property
    def lasso(self) -> list[Vec3]:
        """The stroke, unless it drags a hit target."""
        return [] if self._dragged else self.stroke

    @property
    def placement(self) -> WorldPlacement:
        return WorldPlacement(self._controller.camera, self.room.anchor)

    @property
    def text_angle(self) -> float:
        """The height of text on cards, in radians. It is less on screens that span only a small angle."""
        return math.radians(min(2.2, self.room.span[1] / 14))

    def update(
        self, histories: Sequence[Sequence[Wand]], room: ViewingGeometry, head: Pose, seconds: float
    ) -> None:
        """Act on each hand's states since the last call, and on its stick as it was held for `seconds`."""
        self.room, self.head = room, head
        for wand in self.wands.values():
            self._steer(wand, seconds)
        self.wands = {
            hand: wand for hand, wand in self.wands.items() if hand < len(histories) and histories[hand]
        }
        if self._last_pressed not in self.wands:
            self.stroke = []
        for hand, history in enumerate(histories):
            for wand in history:
                before = self.wands.get(hand, wand)
                self.wands[hand] = wand
                self._follow(hand, before, wand)
        self._seconds_without_wands = 0 if self.wands else self._seconds_without_wands + seconds
        if self._seconds_without_wands > _MENU_TIMEOUT:
            self.close_menu()

    def close_menu(self) -> None:
        if self._menu.open:
            self._menu.toggle()

    def menu_card(self) -> Card | None:
        """The menu's card, if the menu is open."""
        if not self._menu.open:
            return None
        rows = tuple((entry.name, entry.value) for entry in self._menu.entries())
        text_height = 0.95 * self.text_angle * self.room.anchor.focus
        return Card(self._menu_pose, text_height, self._menu.title, rows, least_width=_MENU_WIDTH)

    def card_pose(self, turn: Floats, distance: float) -> Pose:
        """The pose of a card that faces the resting head, or a headset's wearer, from some metres away.

        turn: the rotation, 3 × 3, from straight ahead of the resting head to the card's direction.
        """
        resting = self.room.anchor.head
        rotation = resting.rotation @ turn
        origin = self.head.position if self._head_mounted else resting.position
        return Pose.of(origin - distance * rotation[:, 2], rotation)

    def ray(self, pose: Pose) -> tuple[Vec3, Vec3]:
        """The origin and the direction, in the world, of the ray from a wand's pose."""
        placement = self.placement
        return placement.point(pose.position), placement.direction(scaled(pose.axes[2], -1))

    def _steer(self, wand: Wand, seconds: float) -> None:
        """Fly and turn by a stick or, while the wand grabs the world, scale it about the tip."""
        right, forward = map(_beyond_dead_zone, wand.stick)
        focus = self.room.anchor.focus
        # Flying and turning go by the square of the deflection, for fine control near the middle.
        if forward and wand.grab:
            tip = self._tip(wand.pose)
            growth = 2 ** (_GROWING_RATE * forward * seconds)
            self._controller.jump_to(self.placement.carried(tip, tip, growth=growth))
        elif forward:
            step = wand.pose.forward * forward * abs(forward) * _FLYING_RATE * focus * seconds
            self._controller.jump_to(self.placement.flown(step))
        if right and not (wand.grab or self._head_mounted):
            self._turn_right(right * abs(right) * _TURNING_RATE * seconds)

    def _follow(self, hand: int, before: Wand, wand: Wand) -> None:
        """Act on the change from one state of a hand's wand to the next."""
        if not (before.tracked and wand.tracked):
            if hand == self._last_pressed:
                self.stroke = []
            return
        self._snap_turn(hand, wand)
        if before.grab and wand.grab and before.pose != wand.pose:
            self._carry_world(hand, before.pose, wand.pose)
        if wand.menu and not before.menu:
            self._last_pressed = hand
            self._toggle_menu(wand.pose)
        if wand.select and not before.select:
            self._last_pressed = hand
            self._press(wand.pose)
        elif self.stroke and hand == self._last_pressed:
            self._extend_stroke(wand.pose)
            if not wand.select:
                self._release()

    def _snap_turn(self, hand: int, wand: Wand) -> None:
        right = wand.stick[0]
        if abs(right) < _SNAP_RELEASE:
            self._snapped.discard(hand)
        elif self._head_mounted and abs(right) > _SNAP_AT and hand not in self._snapped and not wand.grab:
            self._snapped.add(hand)
            self._turn_right(math.copysign(_SNAP_DEGREES, right))

    def _turn_right(self, degrees: float) -> None:
        self._controller.jump_to(self.placement.turned_right(degrees, self.head.position))

    def _carry_world(self, hand: int, before: Pose, now: Pose) -> None:
        """Move the world with a hand that grabs it. If another hand grabs it too, the two stretch it."""
        others = (wand.pose.position for number, wand in self.wands.items() if number != hand and wand.grab)
        if (other := next(others, None)) is None:
            self._controller.jump_to(self.placement.held(before, now))
        else:
            self._controller.jump_to(
                self.placement.stretched((before.position, other), (now.position, other))
            )

    def _press(self, pose: Pose) -> None:
        """Choose the menu's entry that the wand points at or, away from the menu, begin a stroke."""
        card = self.menu_card()
        if card is not None and (aimed := card.aimed_at(pose)):
            _, row = aimed
            if row is not None:
                self._menu.entries()[row].act()
            return
        self.stroke = [self._tip(pose)]
        self._press_pose = pose
        board = self._pick(pose).board
        self._dragged = board if board and board.hit_target.drag else None

    def _extend_stroke(self, pose: Pose) -> None:
        tip = self._tip(pose)
        if self._degrees_apart(tip, self.stroke[-1]) > _STROKE_DEGREES:
            kept = self.stroke[::2] if len(self.stroke) > _MOST_STROKE_POINTS else self.stroke
            self.stroke = [*kept, tip]
            if self._dragged and self._has_swept:
                self._session.drag(self._dragged, *self.ray(pose), self._menu.combine)

    def _release(self) -> None:
        """End a stroke. A lasso selects what it encloses, as the head sees it, and a click what it was on."""
        swept, stroke = self._has_swept, self.stroke
        self.stroke = []
        combine = self._menu.combine
        if swept and self._dragged:
            return
        if swept:
            eye = self.placement.to_world(self.head.position)
            rays = self.placement.to_world(np.array(stroke)) - eye
            self._session.select_within(*cone_of(vec3(eye), rays), combine)
            return
        found = self._pick(self._press_pose)
        if found.surface or found.board:
            self._session.click(found, combine)
        elif found.glyph is not None:
            self._session.select_row(found.glyph.row, combine)

    @property
    def _has_swept(self) -> bool:
        """Whether the stroke has strayed too far from its start to be a click."""
        least = _DRAG_DEGREES if self._dragged else _LASSO_DEGREES
        return max(self._degrees_apart(point, self.stroke[0]) for point in self.stroke) > least

    def _tip(self, pose: Pose) -> Vec3:
        return pose.point((0, 0, -self.room.anchor.focus))

    def _degrees_apart(self, first: Vec3, second: Vec3) -> float:
        """Roughly the angle between two tips, as the wand sees them."""
        return math.degrees(math.dist(first, second) / self.room.anchor.focus)

    def _pick(self, pose: Pose) -> PickResult:
        return wand_pick(self._session.visible(), *self.ray(pose))

    def _toggle_menu(self, wand: Pose) -> None:
        """Open or close the menu. It opens where the wand points, as far aside as the screens reach."""
        self._menu.toggle()
        room = self.room
        yaw: float = 0  # on a flat rig it stands straight ahead
        if not room.plane:
            x, _, z = room.anchor.head.rotation.T @ wand.forward
            menu_degrees = math.degrees(self.text_angle) * _MENU_WIDTH
            reach = 180 if self._head_mounted else max(room.span[0] - menu_degrees, 0)
            yaw = min(max(math.degrees(math.atan2(x, -z)), -reach), reach)
        centre = self.card_pose(euler_rotation(yaw), 0.95 * room.anchor.focus)
        # A card hangs from its pose, so that is raised by about half of a full page.
        self._menu_pose = Pose(centre.point((0, 11.5 * self.text_angle * room.anchor.focus, 0)), centre.axes)


def _beyond_dead_zone(deflection: float) -> float:
    """A stick's deflection, rescaled to run from 0 at the dead zone's edge to ±1."""
    return math.copysign(max(abs(deflection) - _DEAD_ZONE, 0) / (1 - _DEAD_ZONE), deflection)
