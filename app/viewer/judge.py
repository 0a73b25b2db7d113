"""Scoring a tour's views in the window, and taking a tour up where its log ends."""

import hashlib
import json
from functools import cached_property
from typing import Any

from scatterworld.engine.errors import ScatterworldError, counted, say
from scatterworld.engine.files import check_writable, user_path
from scatterworld.scenes.tour import Tour
from scatterworld.scorelog import ScoreLog
from scatterworld.viewer.director import Director
from scatterworld.viewer.saving import stem_for


class Judge:
    def __init__(self, director: Director, path: str | None) -> None:
        self._director, self._log = director, None
        self._path = user_path(path or f"{stem_for(director.shown.table)}-scores.jsonl")
        if director.stops is not None:
            if path is not None:
                check_writable(self._path, director.shown.table.source)
            self._log = ScoreLog(self._path)
            self._resume()

    @property
    def given(self) -> int | None:
        """The last score of the view that shows."""
        if (stops := self._director.stops) is None or not stops.views.count:
            return None
        identity = stops.views.identity(stops.views.index(stops.number(self._director.seconds)))
        return next(
            (entry["score"] for entry in reversed(self._own()) if entry.get("identity") == identity), None
        )

    def score(self, score: int) -> None:
        """Log the view that shows, and go on to the next."""
        if (stops := self._director.stops) is None:
            return
        self._director.settle()
        number = stops.number(self._director.seconds)
        view = {"number": round(number, 3), "identity": stops.views.identity(stops.views.index(number))}
        try:
            self._log = self._log or ScoreLog(self._path)
            self._log.add({**self._tour(), "score": score, **view, **stops.views.describe(number)})
        except ScatterworldError as error:
            say(str(error))
            return
        say(f"scored {score}, in {self._path}")
        if stops.views.count:
            self._director.step(1)

    def _resume(self) -> None:
        stops, own = self._director.stops, self._own()
        if stops is None or not own or self._director.seconds or self._director.timeline.flight:
            return
        done, views = {json.dumps(entry.get("identity"), sort_keys=True) for entry in own}, stops.views
        left = (
            index
            for index in range(views.count)
            if json.dumps(views.identity(index), sort_keys=True) not in done
        )
        last = own[-1].get("number")
        start = next(left, 0) if views.count or not isinstance(last, float) else last - 1
        self._director.scrub(start * stops.seconds)
        say(f"{self._path} has {counted(len(own), 'score')}, so the tour goes on from view {int(start) + 1}")

    @cached_property
    def _digest(self) -> str:
        """Tells tables of one name apart, by their length and some of their rows."""
        table = self._director.shown.table
        rows = [table.row(number) for number in range(0, len(table), len(table) // 4 + 1)]
        return hashlib.sha256(json.dumps([len(table), rows]).encode()).hexdigest()[:12]

    def _own(self) -> list[dict[str, Any]]:
        tour = self._tour().items()
        return (
            [entry for entry in self._log.entries if all(entry.get(k) == v for k, v in tour)]
            if self._log
            else []
        )

    def _tour(self) -> dict[str, Any]:
        world = self._director.shown
        scene = next(scene for scene in world.scenes if isinstance(scene, Tour))
        tour = {"where": world.settings.where, "mode": scene.way, "label": scene.label}
        if scene.way not in ("triplets", "properties"):
            tour |= {"route": f"{world.settings.seed}: {', '.join(scene.columns)}"}
        return {"table": world.table.name, "digest": self._digest, **tour}
