"""The head and the wand that a tracker's reports amount to. Time is passed in, and no socket is touched."""

import math
from dataclasses import replace

from scatterworld.engine.arrays import Vec3
from scatterworld.engine.errors import say
from scatterworld.engine.navigation.pose import Pose, Wand
from scatterworld.engine.tracking.reports import MalformedPacketError, TrackerReport
from scatterworld.engine.tracking.tracker import Tracker

_LOST_SECONDS = 1.0
"""A head or wand with no good pose for this long is lost."""
_FIRST_SECONDS = 3.0
"""How long the first pose may take before the user is told."""
_COMPLAINT_SECONDS = 30.0
"""The least time between two notices about bad packets."""
_JUMP_METRES, _JUMP_COSINE = 0.3, 0.7
"""A pose this far from the last, or turned by over 45°, is believed only when the next agrees with it."""
_BLINK_SECONDS = 0.25
"""A wand that jumps after being unseen for longer than this ends its gesture."""
_STILL_METRES, _STILL_COSINE = 0.001, math.cos(math.radians(0.15))
"""A smaller move is noise, which would keep the picture from ever becoming exact."""
_LARGEST_ROOM = 100.0
"""Metres from the origin, beyond which a position is taken for a mistake of units."""
_MOST_WAITING = 64
"""How many changes of the wand are kept for a caller that is slow to collect them."""


class TrackerState:
    """The current head and wand of one tracker, in the room's axes, with noise and glitches filtered out.

    The head keeps its last good pose whatever happens. A lost wand keeps its pose too, but lets go of its
    buttons and stick. A role is "head", "wand" or "controls", and `now` is in seconds on any steady clock.
    """

    def __init__(self, tracker: Tracker, resting_head: Vec3, now: float) -> None:
        self._tracker = tracker
        self._resting_head = resting_head
        self._roles = tracker.roles
        self.name = "{} at {}:{}".format(tracker.protocol, *tracker.host_and_port)
        self._poses: dict[str, Pose] = {}
        self._unconfirmed: dict[str, Pose] = {}
        """For each role, a pose that jumped, and waits for the next to agree."""
        self._deadlines = {role: now + _FIRST_SECONDS for role in self._roles if role != "controls"}
        """For each role that has a pose, when it will count as lost."""
        self._lost: set[str] = set()
        self._sources_heard: set[str] = set()
        self._buttons = {"select": False, "grab": False, "menu": False}
        self._stick = 0.0, 0.0
        self._changes: list[Wand] = []
        self._quiet_until = -math.inf

    @property
    def head(self) -> Pose | None:
        return self._poses.get("head")

    @property
    def wand(self) -> Wand | None:
        if (pose := self._poses.get("wand")) is None:
            return None
        lost = "wand" in self._lost
        return Wand(pose, tracked=False) if lost else Wand(pose, stick=self._stick, **self._buttons)

    def wand_history(self) -> list[Wand]:
        """The wand at each change of a button since the last call, so that no click is missed, and now."""
        changes, self._changes = self._changes, []
        return [*changes, wand] if (wand := self.wand) else []

    def take(self, news: TrackerReport | MalformedPacketError, now: float) -> None:
        """Apply one report, or tell the user of a malformed packet."""
        if isinstance(news, MalformedPacketError):
            self._complain(str(news), now)
            return
        if news.pose is not None:
            if len(self._sources_heard) < 12:
                self._sources_heard.add(news.source)
            for role in self._deadlines:
                if self._roles[role] == news.source:
                    self._move(role, self._tracker.in_room(role, news.pose, self._resting_head), now)
        if self._roles.get("controls") == news.source:
            self._press(news)

    def let_go(self) -> None:
        """Forget the buttons and the stick, as when the connection ends."""
        self._buttons, self._stick = dict.fromkeys(self._buttons, False), (0.0, 0.0)
        self._end_gesture()

    def check(self, now: float, trouble: str) -> None:
        """Tell of each role that has gone quiet. `trouble` is what is known of the cause."""
        for role, deadline in self._deadlines.items():
            if now > deadline and role not in self._lost:
                self._lost.add(role)
                if role in self._poses:
                    if role == "wand":
                        self.let_go()
                    say(f"{self.name} lost the {role}, which holds its last pose until it is back")
                else:
                    others = f"it sends {', '.join(sorted(self._sources_heard))}, not {self._roles[role]}"
                    say(f"{self.name} has sent no {role} yet: {others if self._sources_heard else trouble}")

    def _move(self, role: str, pose: Pose, now: float) -> None:
        """Take a role's new pose, unless it is implausible, an unconfirmed jump, or mere jitter."""
        if not max(map(abs, pose.position)) < _LARGEST_ROOM:
            self._complain(f"the {role} is over {_LARGEST_ROOM:g} m away; check the tracker's scale", now)
            return
        last = self._poses.get(role)
        unconfirmed = self._unconfirmed.pop(role, None)
        if last and not any(
            _near(pose, other, _JUMP_METRES, _JUMP_COSINE) for other in (last, unconfirmed) if other
        ):
            self._unconfirmed[role] = pose
            return
        unseen = now - self._deadlines[role] + _LOST_SECONDS
        if (
            role == "wand"
            and last
            and unseen > _BLINK_SECONDS
            and not _near(pose, last, _JUMP_METRES, _JUMP_COSINE)
        ):
            self._end_gesture()
        if not (last and _near(pose, last, _STILL_METRES, _STILL_COSINE)):
            self._poses[role] = pose
        self._deadlines[role] = now + _LOST_SECONDS
        if role in self._lost:
            self._lost.remove(role)
            say(f"{self.name} has the {role}{' again' if last else ''}")

    def _end_gesture(self) -> None:
        """Put an untracked wand in the history, which ends any drag or lasso."""
        if (pose := self._poses.get("wand")) is not None:
            self._changes = [*self._changes[-_MOST_WAITING:], Wand(pose, tracked=False)]

    def _press(self, report: TrackerReport) -> None:
        """Take a report's buttons and stick, and note the wand in the history if a button changed."""
        tracker, before = self._tracker, self.wand
        for name, down in self._buttons.items():
            self._buttons[name] = report.buttons.get(getattr(tracker, f"{name}_button"), down)
        if (analogs := report.analogs) is not None:
            right, forward = (analogs[index] if index < len(analogs) else 0.0 for index in tracker.stick)
            self._stick = right, -forward if tracker.stick_reverse else forward
        if before and (wand := self.wand) and replace(wand, stick=before.stick) != before:
            self._changes = [*self._changes[-_MOST_WAITING:], wand]

    def _complain(self, fault: str, now: float) -> None:
        if now >= self._quiet_until:
            self._quiet_until = now + _COMPLAINT_SECONDS
            say(f"{self.name}: {fault}, so it is ignored and the last pose holds")


def _near(first: Pose, second: Pose, metres: float, cosine: float) -> bool:
    """Whether two poses are within a distance, and within the angle that has a given cosine."""
    # The trace of the rotation from one to the other is 1 + 2 cos(angle).
    trace = float((first.rotation * second.rotation).sum())
    return math.dist(first.position, second.position) < metres and (trace - 1) / 2 > cosine
