"""What wands do: fly, turn, grab and scale the world, pick and select rows, and work the menu."""

import math
import textwrap
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from scatterworld.engine.annotations.cards import Card, Overlay
from scatterworld.engine.arrays import Vec3, vec3
from scatterworld.engine.devices.rigs.survey import Survey
from scatterworld.engine.navigation.placement import Placement
from scatterworld.engine.navigation.pose import Pose, Wand, facing_basis, turned
from scatterworld.engine.navigation.region import cone_of
from scatterworld.engine.navigation.vectors import minus, plus, scaled
from scatterworld.pointing import BoardHit, Found, wand_finds
from scatterworld.viewer.menu import Menu
from scatterworld.viewer.pilot import Pilot
from scatterworld.viewer.probe import Probe
from scatterworld.viewer.session import Session
from scatterworld.world import World

_DEAD_ZONE = 0.15
_FLYING_RATE, _TURNING_RATE, _GROWING_RATE = 0.7, 45.0, 1.2
"""A second, at full deflection: in distances to the focus, in degrees, and in doublings."""
_SNAP_DEGREES, _SNAP_AT, _SNAP_RELEASE = 30.0, 0.7, 0.3
_STROKE_DEGREES, _DRAG_DEGREES, _LASSO_DEGREES, _MOST_STROKES = 0.5, 1.2, 3.0, 600
_MENU_WIDTH, _NOTICE_WIDTH, _NOTICE_LINES = 17, 58, 5
_MOST_DETAILS = 12
_MENU_PATIENCE = 5.0
"""Seconds for which the menu stays with no wand to work it."""


class Hands:
    """Moves the pilot's camera and edits the session. With `snap`, turns are jumps, which sicken fewer."""

    def __init__(self, session: Session, pilot: Pilot, menu: Menu, snap: bool) -> None:
        self._session, self._pilot, self._menu, self._snap = session, pilot, menu, snap
        self._wands: dict[int, Wand] = {}
        self._pointing = 0
        """The hand that last pressed a button."""
        self._snapped: set[int] = set()
        self._stroke: list[Vec3] = []
        self._held: BoardHit | None = None
        self._menu_pose, self._handless_seconds = Pose(), 0.0
        self._probe, self._listed = Probe(), lru_cache(maxsize=1)(_listed)

    @property
    def moving(self) -> bool:
        return any(max(map(abs, wand.stick)) > _DEAD_ZONE for wand in self._wands.values())

    @property
    def searching(self) -> bool:
        """Whether the overlay is yet to show what a wand now points at."""
        return self._probe.behind

    @property
    def pointing(self) -> Pose | None:
        """The pose of the hand that last pressed a button, or of any."""
        wand = self._wands.get(self._pointing) or next(iter(self._wands.values()), None)
        return None if wand is None else wand.pose

    def update(self, histories: Sequence[Sequence[Wand]], room: Survey, head: Pose, seconds: float) -> None:
        """Act on each hand's states since the last call, and on its stick as it was held meanwhile."""
        self._room, self._head = room, head
        for hand, wand in self._wands.items():
            self._steer(hand, wand, seconds)
        self._wands = {hand: wand for hand, wand in self._wands.items() if any(histories[hand : hand + 1])}
        if self._pointing not in self._wands:
            self._stroke = []
        for hand, history in enumerate(histories):
            for wand in history:
                before, self._wands[hand] = self._wands.get(hand, wand), wand
                self._follow(hand, before, wand)
        self._handless_seconds = 0 if self._wands else self._handless_seconds + seconds
        if self._handless_seconds > _MENU_PATIENCE:
            self.close_menu()

    def close(self) -> None:
        self._probe.close()

    def close_menu(self) -> None:
        if self._menu.open:
            self._menu.toggle()

    def overlay(self, notices: Sequence[str]) -> Overlay:
        """Each wand's ray, what it points at, the menu, and notices for those who cannot see the console."""
        strokes, cards = [tuple(self._stroke)] * bool(self._stroke and not self._held), []
        if self._menu.open:
            cards.append(self._menu_card())
        pointing = self._pointing if self._pointing in self._wands else min(self._wands, default=None)
        found = None
        for hand, wand in self._wands.items():
            length = 2 * self._room.anchor.focus
            if self._menu.open and (aimed := cards[0].aimed_at(wand.pose)):
                length, cards[0] = aimed[0], replace(cards[0], lit=aimed[1])
            elif hand == pointing and not (wand.grab or self._stroke):
                found = self._probe.target(
                    self._session.world, self._session.visible(), *self._ray(wand.pose)
                )
                if (target := found.glyph or found.surface or found.board) is not None:
                    place = vec3(self._placement.to_room(target.position))
                    length = math.dist(place, wand.pose.position)
                    cards.append(self._details(found, place))
            strokes.append((wand.pose.position, wand.pose.point((0, 0, -length))))
        if found is None:
            self._probe.forget()
        if notices:
            anchor = self._room.anchor
            lines = [line for notice in notices for line in textwrap.wrap(notice, _NOTICE_WIDTH)][
                -_NOTICE_LINES:
            ]
            top = math.degrees(self._text) * 1.15 * (len(lines) - 1) - 0.72 * min(self._room.span[1], 30)
            pose, rows = self._before(turned(0, top), anchor.focus), tuple((line, "") for line in lines)
            cards.append(Card(pose, 0.8 * self._text * anchor.focus, None, rows))
        return Overlay(tuple(strokes), tuple(cards))

    @property
    def _placement(self) -> Placement:
        return Placement(self._pilot.camera, self._room.anchor)

    @property
    def _text(self) -> float:
        """The height of text, in radians."""
        return math.radians(min(2.2, self._room.span[1] / 14))

    def _steer(self, hand: int, wand: Wand, seconds: float) -> None:
        right, forward = (
            math.copysign(max(abs(v) - _DEAD_ZONE, 0) / (1 - _DEAD_ZONE), v) for v in wand.stick
        )
        focus = self._room.anchor.focus
        if forward and wand.grab:
            about = wand.pose.point((0, 0, -focus))
            self._pilot.place(
                self._placement.carried(about, about, growth=2 ** (_GROWING_RATE * forward * seconds))
            )
        elif forward:
            step = wand.pose.forward * forward * abs(forward) * _FLYING_RATE * focus * seconds
            self._pilot.place(self._placement.flown(step))
        if right and not (wand.grab or self._snap):
            degrees = right * abs(right) * _TURNING_RATE * seconds
            self._pilot.place(self._placement.turned_right(degrees, self._head.position))

    def _follow(self, hand: int, before: Wand, wand: Wand) -> None:
        if not (before.tracked and wand.tracked):
            self._stroke = [] if hand == self._pointing else self._stroke
            return
        if abs(wand.stick[0]) < _SNAP_RELEASE:
            self._snapped.discard(hand)
        elif self._snap and abs(wand.stick[0]) > _SNAP_AT and hand not in self._snapped and not wand.grab:
            self._snapped.add(hand)
            self._pilot.place(
                self._placement.turned_right(math.copysign(_SNAP_DEGREES, wand.stick[0]), self._head.position)
            )
        if before.grab and wand.grab and before.pose != wand.pose:
            other = next((w.pose.position for h, w in self._wands.items() if h != hand and w.grab), None)
            if other is None:
                self._pilot.place(self._placement.held(before.pose, wand.pose))
            else:
                self._pilot.place(
                    self._placement.stretched((before.pose.position, other), (wand.pose.position, other))
                )
        if wand.menu and not before.menu:
            self._pointing = hand
            self._open_menu(wand.pose)
        tip = wand.pose.point((0, 0, -self._room.anchor.focus))
        if wand.select and not before.select:
            self._pointing = hand
            if not (self._menu.open and (aimed := self._menu_card().aimed_at(wand.pose))):
                self._stroke, self._pressed = [tip], wand.pose
                board = self._found(wand.pose).board
                self._held = board if board and board.hit_target.drag else None
            elif aimed[1] is not None:
                self._menu.entries()[aimed[1]].act()
        elif self._stroke and hand == self._pointing:
            if self._apart(tip, self._stroke[-1]) > _STROKE_DEGREES:
                self._stroke = [
                    *(self._stroke[::2] if len(self._stroke) > _MOST_STROKES else self._stroke),
                    tip,
                ]
                if self._held and self._swept:
                    self._session.drag(self._held, *self._ray(wand.pose), self._menu.combine)
            if not wand.select:
                self._select()

    def _select(self) -> None:
        """A sweep selects what it encloses, as the head sees it. A click selects what it was on."""
        swept, (stroke, self._stroke), combine = self._swept, (self._stroke, []), self._menu.combine
        if swept and self._held:
            return
        if swept:
            eye = self._placement.to_world(self._head.position)
            self._session.select_within(
                *cone_of(vec3(eye), self._placement.to_world(np.array(stroke)) - eye), combine
            )
        elif (found := self._found(self._pressed)).surface or found.board:
            self._session.click(found, combine)
        elif found.glyph is not None:
            self._session.select_row(found.glyph.row, combine)

    @property
    def _swept(self) -> bool:
        least = _DRAG_DEGREES if self._held else _LASSO_DEGREES
        return max(self._apart(point, self._stroke[0]) for point in self._stroke) > least

    def _ray(self, pose: Pose) -> tuple[Vec3, Vec3]:
        placement = self._placement
        return placement.point(pose.position), placement.direction(scaled(pose.axes[2], -1))

    def _apart(self, first: Vec3, second: Vec3) -> float:
        return math.degrees(math.dist(first, second) / self._room.anchor.focus)

    def _found(self, pose: Pose) -> Found:
        return wand_finds(self._session.visible(), *self._ray(pose))

    def _details(self, found: Found, place: Vec3) -> Card:
        """A card below a place, facing the head."""
        toward = minus(place, self._head.position)
        text = 0.8 * self._text * max(math.hypot(*toward), 0.01)
        axes = facing_basis(toward if any(toward) else vec3(self._head.forward))
        pose = Pose(plus(place, axes[1], -1.5 * text), axes)
        if found.board is not None and found.surface is None:
            return Card(
                pose,
                text,
                found.board.hit_target.title,
                tuple(found.board.hit_target.details[:_MOST_DETAILS]),
            )
        if found.glyph is None:
            return Card(pose, text, f"Surface around {found.surface.enclosure.name}" if found.surface else "")
        return Card(pose, text, *self._listed(self._session.world, found.glyph.row))

    def _open_menu(self, wand: Pose) -> None:
        """It stands where the wand points, as far as the screens reach."""
        self._menu.toggle()
        room = self._room
        x, _, z = room.anchor.head.rotation.T @ wand.forward
        reach = 180 if self._snap else max(room.span[0] - math.degrees(self._text) * _MENU_WIDTH, 0)
        yaw = 0 if room.plane else min(max(math.degrees(math.atan2(x, -z)), -reach), reach)
        pose = self._before(turned(yaw), 0.95 * room.anchor.focus)
        self._menu_pose = Pose(pose.point((0, 11.5 * self._text * room.anchor.focus, 0)), pose.axes)

    def _before(self, turn: np.ndarray, distance: float) -> Pose:
        """A pose that faces the resting head, or a headset's wearer, from a direction."""
        anchor = self._room.anchor.head
        rotation = anchor.rotation @ turn
        return Pose.of((self._head if self._snap else anchor).position - distance * rotation[:, 2], rotation)

    def _menu_card(self) -> Card:
        rows = tuple((entry.name, entry.value) for entry in self._menu.entries())
        text = 0.95 * self._text * self._room.anchor.focus
        return Card(self._menu_pose, text, self._menu.title, rows, least_width=_MENU_WIDTH)


def _listed(world: World, row: int) -> tuple[str, tuple[tuple[str, str], ...]]:
    """A row's title, and the names and values of the columns that the scenes show."""
    held, names = world.rows.held, dict.fromkeys(n for scene in world.scenes for n in scene.mapped.values())
    return f"Row {held.number(row):,}", tuple((c.name, c.shown(row)) for c in map(held.column, names))
