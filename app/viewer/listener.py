"""The window's sound: it keeps a player in step with the world and the head, and marks what is heard."""

from typing import Self

import numpy as np

from scatterworld.audio.player import Player
from scatterworld.engine.annotations.cards import Overlay
from scatterworld.engine.devices.rigs.survey import Survey
from scatterworld.engine.navigation.placement import Placement
from scatterworld.engine.navigation.pose import Pose
from scatterworld.soundscape import cue_for, layout_for, sound_marks
from scatterworld.stage import Assembly
from scatterworld.world import World


class Listener:
    """Use it in a `with` block. A failed player is tried again once the sound is turned off and on."""

    def __init__(self, device: str | None) -> None:
        self._device = device
        self._player: Player | None = None
        self._setup: object = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    @property
    def playing(self) -> bool:
        return self._player is not None and self._player.playing

    def stop(self) -> None:
        if self._player is not None:
            self._player.__exit__()
        self._player = self._setup = None

    def follow(
        self,
        world: World,
        assembly: Assembly,
        placement: Placement,
        room: Survey,
        head: Pose,
        torch: Pose | None,
    ) -> Overlay:
        """Play a world that has sound, and give the marks for this moment."""
        soundscape, settings = assembly.sound, world.settings
        assert soundscape is not None
        if self._player is None or self._setup != (layout_for(settings, world.rig), settings.seed):
            self.stop()
            self._setup = layout, seed = layout_for(settings, world.rig), settings.seed
            self._player = Player(layout, seed, self._device)
        if not self._player.playing:
            return Overlay()
        cue = cue_for(settings, world.rig, placement, head, torch, *assembly.moments[:1])
        self._player.play(soundscape.score, cue)
        voices = self._player.sounding()
        rows, began = (
            np.array([row for row, _ in voices], int),
            np.reshape([place for _, place in voices], (-1, 3)),
        )
        places = assembly.sounding_places(rows, began).tolist()
        return sound_marks(cue, places, self._player.slab, placement, room.span[1])
