"""The options of showing a world live."""

from typing import Self

from pydantic import model_validator

from scatterworld.engine.devices.rigs.load import load_trackers
from scatterworld.engine.options import Options, option
from scatterworld.engine.pipeline_names import PipelineChoice
from scatterworld.scenes.declaring import PathOption, Words

_WINDOW_OPTIONS = "In a window"


class WindowOptions(Options):
    """The keywords of `World.show`. They belong to a machine, so no world file holds them."""

    known_as = "show"

    fullscreen: bool = option("flag", False, "Fill the monitor.", group=_WINDOW_OPTIONS)
    pipeline: PipelineChoice | None = option(
        "choice",
        None,
        "How glyphs are drawn, in a window or with -o; all give the same picture. By default it is"
        " $SCATTERWORLD_PIPELINE or else auto, the fastest for this machine and world.",
        group=_WINDOW_OPTIONS,
    )
    frame_budget: float | None = option(
        "number",
        None,
        "The milliseconds that a moving frame may take before it is drawn more roughly; 0 keeps every frame"
        " exact. By default it is one refresh of the display, or 30 on a software renderer.",
        group=_WINDOW_OPTIONS,
        metavar="MS",
        ge=0,
        le=60_000,
    )
    sound_device: str | None = option(
        "text",
        None,
        "Part of the name of the device to play on; doctor lists them.",
        group=_WINDOW_OPTIONS,
        metavar="NAME",
    )
    scores: PathOption = option(
        "path",
        None,
        "The log of a tour's scores. By default, TABLE-scores.jsonl in the working folder.",
        group=_WINDOW_OPTIONS,
        metavar="FILE",
    )
    tracker: Words = option(
        "words",
        (),
        "In place of the rig's: opentrack[:ADDRESS], dtrack[:ADDRESS], vrpn:HEAD[,WAND][@ADDRESS], or a"
        " .toml file.",
        group=_WINDOW_OPTIONS,
        metavar="TRACKER",
    )
    lead: str | None = option(
        "text",
        None,
        "Lead the rig's nodes, listening at this PORT or HOST:PORT.",
        group=_WINDOW_OPTIONS,
        metavar="ADDRESS",
    )
    keys: PathOption = option(
        "path",
        None,
        "The leader's key, which it needs to listen beyond this machine.",
        group=_WINDOW_OPTIONS,
        metavar="FILE",
    )

    @property
    def frame_seconds(self) -> float | None:
        """`frame_budget` in seconds."""
        return None if self.frame_budget is None else self.frame_budget / 1000

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        for words in self.tracker:
            load_trackers(words)
        if self.keys is not None and self.lead is None:
            raise ValueError("keys are for leading a cluster; give --lead too")
        return self
