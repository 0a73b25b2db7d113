"""Scoring a tour's views in the window, and resuming a tour where its log of scores ends."""

import hashlib
import json
from functools import cached_property
from typing import Any

from scatterworld.engine.errors import ScatterworldError, counted, say
from scatterworld.engine.files import check_writable, user_path
from scatterworld.io.score_log import ScoreLog
from scatterworld.scenes.tour.scene import Tour
from scatterworld.viewer.editing.file_saver import stem_for
from scatterworld.viewer.playback.clock import PlaybackClock


class TourScorer:
    """Logs the scores that the user gives to a tour's views.

    path: the log, which may hold other tours too. By default it is named after the table.
    """

    def __init__(self, clock: PlaybackClock, path: str | None) -> None:
        self._clock = clock
        self._log: ScoreLog | None = None
        self._path = user_path(path or f"{stem_for(clock.shown.table)}-scores.jsonl")
        if clock.schedule is not None:
            if path is not None:
                check_writable(self._path, clock.shown.table.source)
            self._log = ScoreLog(self._path)
            self._resume()

    @property
    def last_score(self) -> int | None:
        """The last score given to the view that shows, if any."""
        if (stops := self._clock.schedule) is None or not stops.views.count:
            return None
        identity = stops.views.identity(stops.views.index(stops.number(self._clock.seconds)))
        for entry in reversed(self._tour_entries()):
            if entry.get("identity") == identity:
                score: int = entry["score"]
                return score
        return None

    def score(self, score: int) -> None:
        """Log a score for the view that shows and, in a tour of separate views, go on to the next."""
        if (stops := self._clock.schedule) is None:
            return
        self._clock.finish_morph()  # so that scores in quick succession each get a view of their own
        number = stops.number(self._clock.seconds)
        view = {"number": round(number, 3), "identity": stops.views.identity(stops.views.index(number))}
        try:
            self._log = self._log or ScoreLog(self._path)
            self._log.add({**self._tour_fields(), "score": score, **view, **stops.views.describe(number)})
        except ScatterworldError as error:
            say(str(error))
            return
        say(f"scored {score}, in {self._path}")
        if stops.views.count:
            self._clock.step(1)

    def _resume(self) -> None:
        """Go to the first view with no score or, in a continuous tour, to the last that has one.

        A world that asks for a time or a flight of its own is left alone.
        """
        stops, entries = self._clock.schedule, self._tour_entries()
        if stops is None or not entries or self._clock.seconds or self._clock.timeline.flight:
            return
        views, last_number = stops.views, entries[-1].get("number")
        if not views.count and isinstance(last_number, float):
            start = last_number - 1
        else:
            scored = {json.dumps(entry.get("identity"), sort_keys=True) for entry in entries}
            unscored = (
                index
                for index in range(views.count)
                if json.dumps(views.identity(index), sort_keys=True) not in scored
            )
            start = next(unscored, 0)
        self._clock.seek(start * stops.seconds)
        scores = counted(len(entries), "score")
        say(f"{self._path} has {scores}, so the tour goes on from view {int(start) + 1}")

    @cached_property
    def _table_digest(self) -> str:
        """A hash of the table's length and a few of its rows, which tells tables of one name apart."""
        table = self._clock.shown.table
        rows = [table.row(number) for number in range(0, len(table), len(table) // 4 + 1)]
        return hashlib.sha256(json.dumps([len(table), rows]).encode()).hexdigest()[:12]

    def _tour_entries(self) -> list[dict[str, Any]]:
        """The log's entries that belong to the tour that shows."""
        fields = self._tour_fields().items()
        entries = self._log.entries if self._log else []
        return [entry for entry in entries if all(entry.get(key) == value for key, value in fields)]

    def _tour_fields(self) -> dict[str, Any]:
        """The fields of an entry that say which tour it belongs to."""
        world = self._clock.shown
        scene = next(scene for scene in world.scenes if isinstance(scene, Tour))
        fields = {"where": world.settings.where, "mode": scene.mode, "label": scene.label}
        if scene.mode not in ("triplets", "properties"):
            fields["route"] = f"{world.settings.seed}: {', '.join(scene.columns)}"
        return {"table": world.table.name, "digest": self._table_digest, **fields}
