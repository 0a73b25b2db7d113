"""What all pipelines share: a renderer for each view, and the exact pictures as a job that can be resumed."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import ClassVar, Generic, TypeVar

from scatterworld.engine.pipeline_names import PipelineName
from scatterworld.engine.render.passes import SAMPLES, PassContext, ViewInputs
from scatterworld.engine.render.steps import Steps
from scatterworld.engine.render.targets import ViewTargets
from scatterworld.engine.render.view_renderer import ViewRenderer

_Renderer = TypeVar("_Renderer", bound=ViewRenderer)
AIM = 0.85
"""The share of its time that a frame plans to use, since any step may run late."""


class Pipeline(ABC, Generic[_Renderer]):
    """Decides what each frame draws of its views: exact samples, or a preview.

    A subclass says whether it `waits` for the GPU, which is kept in the context for the passes to see.

    renderers: one for each view.
    job: the rest of the work on the exact pictures, or None once they are finished.
    """

    name: ClassVar[PipelineName]

    def __init__(self, context: PassContext, waits: bool) -> None:
        context.waits = waits
        self.context = context
        self.renderers: list[_Renderer] = []
        self.job: Steps | None = None
        self._views: Sequence[ViewInputs] = ()
        self._twins: Sequence[int | None] = ()

    def prepare(self, targets: Sequence[ViewTargets]) -> None:
        """Have a renderer of the context's present glyphs for each view's targets."""
        earlier, self.renderers = self.renderers, []
        for index, own in enumerate(targets):
            before = earlier[index] if index < len(earlier) else None
            if before is not None and before.store is self.context.glyphs and before.targets is own:
                self.renderers.append(before)
            else:
                self.renderers.append(self._renderer(own, before))

    def start(
        self, views: Sequence[ViewInputs], twins: Sequence[int | None], began: float, seconds: float | None
    ) -> None:
        """Replace the pictures by those of new views, within about `seconds` of the clock's time `began`."""
        self._views, self._twins = views, twins
        for renderer in self.renderers:
            if renderer.picks:
                renderer.picks.drop()
        self._start(began, seconds)

    @property
    def _samples(self) -> int:
        """How many samples an exact picture has."""
        return len(SAMPLES) if any(inputs.style.antialias for inputs in self._views) else 1

    @abstractmethod
    def resume(self, began: float, seconds: float | None) -> None:
        """Go on with the exact pictures, for a time as for `start`."""

    @abstractmethod
    def _start(self, began: float, seconds: float | None) -> None:
        """Set `job` for the new views, and draw their first pictures."""

    @abstractmethod
    def _renderer(self, targets: ViewTargets, before: _Renderer | None) -> _Renderer:
        """A view's new renderer, which may learn what is likely to show from the one that it had `before`."""
