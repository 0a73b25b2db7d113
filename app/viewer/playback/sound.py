"""The window's live sound."""

from typing import Self

import numpy as np

from scatterworld.assembly.assembled_world import AssembledWorld
from scatterworld.audio.player import SoundPlayer
from scatterworld.drawing.sound_marks import sound_marks, sounding_places
from scatterworld.engine.annotations.overlay import Overlay
from scatterworld.engine.navigation.placement import WorldPlacement
from scatterworld.engine.navigation.pose import Pose
from scatterworld.timeline.listening import layout_for, sound_state_for, torch_toward
from scatterworld.viewer.editing.session import Session
from scatterworld.viewer.input.camera_controller import CameraController
from scatterworld.viewer.input.tracking import RoomTracking


class LiveSound:
    """Keeps a player in step with the world and the listener's head, and marks the rows that are heard.

    Use it in a `with` block. A player that has failed is tried again once the sound is turned off and on.
    `device` is part of the name of the device to play on.
    """

    def __init__(
        self, device: str | None, session: Session, controller: CameraController, tracking: RoomTracking
    ) -> None:
        self._device = device
        self._session, self._controller, self._tracking = session, controller, tracking
        self._player: SoundPlayer | None = None
        self._player_setup: object = None
        """The speakers' layout and the seed that the player was started with. A change needs a new one."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._stop()

    @property
    def playing(self) -> bool:
        return self._player is not None and self._player.playing

    def update(self, world: AssembledWorld, wand: Pose | None) -> Overlay:
        """Play the world that shows, if it has sound, and give the marks of what is heard just now.

        The torch, which picks the rows that sound, is the `wand` or, if there is none, follows the mouse.
        """
        if world.assembly().sound is None:
            self._stop()
            return Overlay()
        room, head = self._tracking.room, self._tracking.head
        placement = WorldPlacement(self._controller.camera, room.anchor)
        torch = wand
        if torch is None and (point := self._tracking.pointer_in_room()) is not None:
            torch = torch_toward(placement, head, point)
        assembly = self._session.visible()
        assert assembly.sound is not None
        player = self._player_for(world)
        if not player.playing:
            return Overlay()
        uniforms, box = assembly.animation_uniforms[:1], assembly.first_shape
        sound_state = sound_state_for(world.settings, world.rig, placement, head, torch, *uniforms, box=box)
        player.play(assembly.sound.sources, sound_state)
        voices = player.sounding()
        rows = np.array([row for row, _ in voices], int)
        first_places = np.reshape([place for _, place in voices], (-1, 3))
        places = sounding_places(assembly, rows, first_places).tolist()
        return sound_marks(sound_state, places, player.slab, placement, room.span[1])

    def _player_for(self, world: AssembledWorld) -> SoundPlayer:
        layout, seed = layout_for(world.settings, world.rig), world.settings.seed
        if self._player is None or self._player_setup != (layout, seed):
            self._stop()
            self._player_setup = layout, seed
            self._player = SoundPlayer(layout, seed, self._device)
        return self._player

    def _stop(self) -> None:
        if self._player is not None:
            self._player.__exit__()
        self._player = self._player_setup = None
