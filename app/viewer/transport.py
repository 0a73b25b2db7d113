"""The controls of time, flights and scores: their keys, their part of the panel and their menu."""

import time
from collections.abc import Callable
from functools import partial

import glfw
from slimgui import imgui

from scatterworld.engine.devices.events import Event
from scatterworld.engine.errors import counted
from scatterworld.viewer.director import Director
from scatterworld.viewer.judge import Judge
from scatterworld.viewer.keying import Keying

_DIGITS = {first + digit: digit for first in (glfw.KEY_0, glfw.KEY_KP_0) for digit in range(10)}
_OF_FLIGHTS = "Keyframe", "Record", "Stop", "Play flight", "End flight"


class Transport:
    def __init__(self, director: Director, keying: Keying, judge: Judge) -> None:
        self._director, self._keying, self._judge = director, keying, judge

    def actions(self) -> dict[str, Callable[[], None]]:
        """Those that apply just now, by their labels."""
        director, keying = self._director, self._keying
        actions: dict[str, Callable[[], None]] = {}
        if director.timeline.moving:
            actions |= {
                "Pause" if director.playing else "Play": director.toggle,
                "Earlier": partial(director.step, -1),
                "Later": partial(director.step, 1),
                "Slower": partial(director.change_speed, 0.5),
                "Faster": partial(director.change_speed, 2),
            }
        actions |= {
            "Keyframe": keying.drop,
            "Stop" if keying.recording else "Record": lambda: keying.toggle_recording(time.perf_counter()),
            "Play flight": director.fly,
        }
        if director.timeline.flight:
            actions["End flight"] = director.land
        if director.stops:
            actions |= {f"Score {score}": partial(self._judge.score, score) for score in range(10)}
        return actions

    def handle(self, event: Event) -> None:
        """Of a key that was pressed."""
        named = {glfw.KEY_ENTER: "Play flight", glfw.KEY_KP_ENTER: "Play flight"}
        named |= {
            glfw.KEY_COMMA: "Earlier",
            glfw.KEY_PERIOD: "Later",
            glfw.KEY_LEFT_BRACKET: "Slower",
            glfw.KEY_RIGHT_BRACKET: "Faster",
        }
        labels = [named.get(event.code), f"Score {_DIGITS.get(event.code)}"]
        if event.code == glfw.KEY_SPACE:
            labels = ["Play", "Pause"]
        elif event.name == "k" or (event.code == glfw.KEY_K and not event.name.isascii()):
            labels = ["Record", "Stop"] if event.shift else ["Keyframe"]
        for label, act in self.actions().items():
            if label in labels and not event.control:
                act()

    def draw(self) -> None:
        director, actions = self._director, self.actions()
        if director.timeline.moving:
            self._buttons(list(actions.items())[:5])
            imgui.set_next_item_width(-1)
            form = f"%.1f s of {director.length:.0f}" + f",  × {director.speed:g}" * (director.speed != 1)
            changed, seconds = imgui.slider_float(
                "##clock", director.seconds % director.length, 0, director.length, form
            )
            if changed:
                director.scrub(min(seconds, director.length * (1 - 1e-6)))
        self._buttons([(label, act) for label, act in actions.items() if label in _OF_FLIGHTS])
        if count := len(director.timeline.base.keyframes):
            imgui.align_text_to_frame_padding()
            imgui.text_disabled(counted(count, "keyframe"))
            imgui.same_line()
            if imgui.button("Clear them"):
                self._keying.clear()
        if director.timeline.flight == "keyframes" and any(
            k.options for k in director.timeline.base.keyframes
        ):
            imgui.text_disabled("The flight overrules some options below")
        if director.stops is not None:
            given = self._judge.given
            imgui.text_disabled("Score this view" + f" (you gave it {given})" * (given is not None))
            self._buttons([(str(score), actions[f"Score {score}"]) for score in range(10)])

    @staticmethod
    def _buttons(buttons: list[tuple[str, Callable[[], None]]]) -> None:
        gap = imgui.get_style().item_spacing[0]
        width = (imgui.get_content_region_avail()[0] + gap) / len(buttons) - gap
        imgui.push_style_var_x(imgui.StyleVar.FRAME_PADDING, 0)
        for index, (label, act) in enumerate(buttons):
            if index:
                imgui.same_line()
            if imgui.button(label, (width, 0)):
                act()
        imgui.pop_style_var()
