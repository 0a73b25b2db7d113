"""The options of showing a world live."""

from typing import Self

from pydantic import model_validator

from scatterworld.engine.devices.rigs.loader import load_trackers
from scatterworld.engine.options import Options, option
from scatterworld.engine.pipeline_names import PipelineChoice
from scatterworld.scenes.common.options import PathOption, Words

_GROUP = "In a window"


class WindowOptions(Options):
    """The keywords of `World.show`. They belong to a machine, so no world file holds them."""

    known_as = "show"

    fullscreen: bool = option("flag", False, "Make the window fill its monitor.", group=_GROUP)
    pipeline: PipelineChoice | None = option(
        "choice",
        None,
        "How glyphs are drawn, in a window or with -o; all give the same picture. By default it is"
        " $SCATTERWORLD_PIPELINE or else auto, the fastest for this machine and world.",
        group=_GROUP,
    )
    frame_budget: float | None = option(
        "number",
        None,
        "The milliseconds that a moving frame may take before it is drawn more roughly; 0 keeps every frame"
        " exact. By default it is one refresh of the display, or 30 on a software renderer.",
        group=_GROUP,
        metavar="MS",
        ge=0,
        le=60_000,
    )
    sound_device: str | None = option(
        "text",
        None,
        "Part of the name of the device to play sound on. scatterworld doctor lists the devices.",
        group=_GROUP,
        metavar="NAME",
    )
    scores: PathOption = option(
        "path",
        None,
        "The file that logs the scores you give to a tour's views. By default,"
        " TABLE-scores.jsonl in the working folder.",
        group=_GROUP,
        metavar="FILE",
    )
    tracker: Words = option(
        "words",
        (),
        "Trackers of the head and the wand, in place of the rig's: opentrack[:ADDRESS], dtrack[:ADDRESS],"
        " vrpn:HEAD[,WAND][@ADDRESS], or a .toml file.",
        group=_GROUP,
        metavar="TRACKER",
    )
    lead: str | None = option(
        "text",
        None,
        "Lead a cluster: listen for the rig's render nodes at this PORT or HOST:PORT.",
        group=_GROUP,
        metavar="ADDRESS",
    )
    keys: PathOption = option(
        "path",
        None,
        "The file with a cluster leader's key, which it needs to listen beyond this machine.",
        group=_GROUP,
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
