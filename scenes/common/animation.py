"""How a built scene changes with time, without being built again."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Protocol

from scatterworld.engine.marks.animation import REST, AnimationUniforms
from scatterworld.engine.marks.figures import Figure
from scatterworld.engine.marks.guides import Axes, Headline, Legend

USUAL_SECONDS = 10.0
"""The length of a film, and of one pass of a window of time, where nothing else sets it."""
RESTING_SHARE = 0.62
"""The share of a view's time for which a tour rests on it. The remainder is for morphing into the next."""


@dataclass(frozen=True)
class AnimationState:
    """A moving scene at one time.

    uniforms: the few numbers by which shaders move its glyphs.
    axes, legends, figure: given only if they differ from those that the scene built.
    pins: the options that would hold the scene still at this time, which a keyframe stores.
    report: the numbers that depend on the time.
    """

    uniforms: AnimationUniforms = REST
    axes: Axes | None = None
    legends: tuple[Legend, ...] | None = None
    headline: Headline | None = None
    pins: dict[str, float] = field(default_factory=dict)
    report: dict[str, Any] = field(default_factory=dict)
    figure: Figure | None = None


class TourViews(Protocol):
    """The views of a tour. A view's number starts at 1, and its fraction is the way to the next."""

    @property
    def count(self) -> int:
        """How many views there are, or 0 if they run into one another, as projections do."""

    def index(self, number: float) -> int:
        """The index, from 0, of the view that shows at a number."""

    def identity(self, index: int) -> Any:
        """Plain data that names a view, however the views are ranked. A log of scores stores it."""

    def describe(self, number: float) -> dict[str, Any]:
        """What shows at a number, and its statistics."""


@dataclass(frozen=True)
class TourSchedule:
    """When a tour's views show. `number` gives the view at a second, and each lasts for `seconds`."""

    views: TourViews
    number: Callable[[float], float]
    seconds: float


@dataclass(frozen=True)
class Animation:
    """A scene's change with time.

    at: gives the state at a second. It runs in every frame, so it must be quick.
    seconds: the natural length of a film of it, or None if an option holds it still.
    """

    at: Callable[[float], AnimationState]
    seconds: float | None
    schedule: TourSchedule | None = None
