"""A headset's controllers, as wands."""

from contextlib import suppress
from typing import Any

import xr

from scatterworld.engine.navigation.pose import Pose, Wand, from_quaternion

_HANDS = "right", "left"
_ACTION_TYPES = {
    "aim": "POSE",
    "select": "BOOLEAN",
    "grab": "BOOLEAN",
    "menu": "BOOLEAN",
    "stick": "VECTOR2F",
}
# For each make: its inputs for select, grab, menu and stick. A pair is for the right hand and the left.
_PROFILES: dict[str, tuple[Any, ...]] = {
    "khr/simple_controller": ("select/click", (None, "menu/click"), ("menu/click", None), None),
    "oculus/touch_controller": ("trigger/value", "squeeze/value", ("a/click", "x/click"), "thumbstick"),
    "valve/index_controller": ("trigger/value", "squeeze/value", "a/click", "thumbstick"),
    "htc/vive_controller": ("trigger/value", "squeeze/click", "menu/click", "trackpad"),
    "microsoft/motion_controller": ("trigger/value", "squeeze/click", "menu/click", "thumbstick"),
}
_LOCATED = xr.SPACE_LOCATION_POSITION_VALID_BIT | xr.SPACE_LOCATION_ORIENTATION_VALID_BIT


def pose_of(pose: Any) -> Pose:
    """An OpenXR pose as a `Pose`. Both are in metres, with y up and the front toward −z."""
    turn, place = pose.orientation, pose.position
    return Pose.of((place.x, place.y, place.z), from_quaternion(turn.x, turn.y, turn.z, turn.w))


class Controllers:
    """The two hand controllers of an OpenXR session. Their handles end with the session and the instance."""

    def __init__(self, instance: Any, session: Any) -> None:
        self._session = session
        self._hands = [xr.string_to_path(instance, f"/user/hand/{hand}") for hand in _HANDS]
        names = {"action_set_name": "explore", "localized_action_set_name": "Explore"}
        self._action_set = xr.create_action_set(instance, xr.ActionSetCreateInfo(**names))
        self._actions = {
            name: xr.create_action(
                self._action_set,
                xr.ActionCreateInfo(
                    action_name=name,
                    localized_action_name=name.capitalize(),
                    action_type=xr.ActionType[f"{kind}_INPUT"],
                    subaction_paths=self._hands,
                ),
            )
            for name, kind in _ACTION_TYPES.items()
        }
        for profile, inputs in _PROFILES.items():
            bindings = [
                xr.ActionSuggestedBinding(
                    action, xr.string_to_path(instance, f"/user/hand/{hand}/input/{own}")
                )
                for action, given in zip(self._actions.values(), ("aim/pose", *inputs), strict=True)
                for hand, own in zip(
                    _HANDS, given if isinstance(given, tuple) else (given, given), strict=True
                )
                if own
            ]
            path = xr.string_to_path(instance, f"/interaction_profiles/{profile}")
            with suppress(xr.PathUnsupportedError):
                suggestion = xr.InteractionProfileSuggestedBinding(path, suggested_bindings=bindings)
                xr.suggest_interaction_profile_bindings(instance, suggestion)
        xr.attach_session_action_sets(session, xr.SessionActionSetsAttachInfo(action_sets=[self._action_set]))
        self._spaces = [
            xr.create_action_space(session, xr.ActionSpaceCreateInfo(self._actions["aim"], hand))
            for hand in self._hands
        ]

    def read(self, room: Any, time: int) -> list[Wand | None]:
        """The right hand's wand and the left's, in the reference space `room`, at an OpenXR time.

        One is None while it is not tracked, and both are while the runtime keeps the input for itself.
        """
        try:
            xr.sync_actions(
                self._session,
                xr.ActionsSyncInfo(active_action_sets=[xr.ActiveActionSet(self._action_set, 0)]),
            )
        except xr.SessionNotFocused:
            return [None, None]
        wands: list[Wand | None] = []
        for hand, space in zip(self._hands, self._spaces, strict=True):
            location = xr.locate_space(space, room, time)
            if location.location_flags & _LOCATED != _LOCATED:
                wands.append(None)
                continue
            asking = {name: xr.ActionStateGetInfo(action, hand) for name, action in self._actions.items()}
            select, grab, menu = (
                bool(xr.get_action_state_boolean(self._session, asking[name]).current_state)
                for name in ("select", "grab", "menu")
            )
            stick = xr.get_action_state_vector2f(self._session, asking["stick"]).current_state
            wands.append(Wand(pose_of(location.pose), select, grab, menu, (stick.x, stick.y)))
        return wands
