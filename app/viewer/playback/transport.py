"""The transport: the commands of time, flights and scores, which keys, the panel and the menu share."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from scatterworld.viewer.playback.clock import PlaybackClock
from scatterworld.viewer.playback.flight_editor import FlightEditor
from scatterworld.viewer.playback.tour_scorer import TourScorer

_Actions = dict[str, Callable[[], None]]


@dataclass(frozen=True)
class Transport:
    """Offers the playback commands that apply just now, by their labels."""

    clock: PlaybackClock
    flight_editor: FlightEditor
    scorer: TourScorer

    def actions(self) -> _Actions:
        actions = self.time_actions() | self.flight_actions()
        return actions | {f"Score {score}": act for score, act in self.score_actions().items()}

    def time_actions(self) -> _Actions:
        """Playing, stepping and changing speed. There are none if nothing moves."""
        clock = self.clock
        if not clock.timeline.moving:
            return {}
        return {
            "Pause" if clock.playing else "Play": clock.toggle,
            "Earlier": partial(clock.step, -1),
            "Later": partial(clock.step, 1),
            "Slower": partial(clock.change_speed, 0.5),
            "Faster": partial(clock.change_speed, 2),
        }

    def flight_actions(self) -> _Actions:
        editor = self.flight_editor
        actions: _Actions = {
            "Keyframe": editor.add_keyframe,
            "Stop" if editor.recording else "Record": lambda: editor.toggle_recording(time.perf_counter()),
            "Play flight": self.clock.play_flight,
        }
        if self.clock.timeline.flight:
            actions["End flight"] = self.clock.end_flight
        return actions

    def score_actions(self) -> _Actions:
        """An action for each score from "0" to "9". There are none if no tour shows."""
        if self.clock.schedule is None:
            return {}
        return {str(score): partial(self.scorer.score, score) for score in range(10)}
