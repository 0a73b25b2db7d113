"""What the mixer must know of a listener: the speakers, where the ears are, and where the torch points."""

import numpy as np

from scatterworld.audio.scheduler import SoundState
from scatterworld.audio.spatializers import SpeakerLayout, is_binaural
from scatterworld.audio.speakers import LAYOUT_NAMES
from scatterworld.engine.arrays import Floats, vec3
from scatterworld.engine.devices.rigs.rig import Rig
from scatterworld.engine.files import user_path
from scatterworld.engine.marks.animation import REST, AnimationUniforms
from scatterworld.engine.marks.box_shape import CUBE, BoxShape
from scatterworld.engine.navigation.placement import WorldPlacement
from scatterworld.engine.navigation.pose import Pose, look_rotation
from scatterworld.model.settings import Settings

_TORCH_HAND = -0.08, -0.1, 0.0
"""Where a torch that follows the pointer is held, from the head, in distances to the focus."""


def layout_for(settings: Settings, rig: Rig | None) -> SpeakerLayout:
    """The speakers to mix for: the settings', the rig's, headphones in a headset, or else stereo."""
    if settings.speakers is not None:
        return (
            settings.speakers
            if settings.speakers in LAYOUT_NAMES
            else str(user_path(settings.speakers).absolute())
        )
    if rig is not None and rig.speakers:
        return [vec3(np.subtract(place, rig.head or 0)) for place in rig.speakers]
    return "binaural" if rig is not None and rig.kind == "headset" else "stereo"


def sound_state_for(
    settings: Settings,
    rig: Rig | None,
    placement: WorldPlacement,
    head: Pose,
    torch: Pose | None = None,
    animation: AnimationUniforms = REST,
    *,
    box: BoxShape = CUBE,
) -> SoundState:
    """What the mixer needs for a `head` and a `torch` in the room.

    With no torch, one shines at the camera's target. Headphones turn with the head, and loudspeakers stay
    with the room. `box` is the shape of the one whose rows sound.
    """
    worn = is_binaural(layout_for(settings, rig)) or (rig is not None and rig.kind == "headset")
    ears = Pose.of(head.position, placement.rotation @ (head.rotation if worn else np.eye(3))).axes
    torch = torch or torch_toward(placement, head, placement.to_room(placement.camera.target))
    axis, sign = box.world_axis("xyz".index(settings.sound_axis))
    return SoundState(
        listener=vec3(placement.to_world(head.position)),
        ears=ears,
        torch=(vec3(placement.to_world(torch.position)), vec3(placement.rotation @ torch.forward)),
        play=settings.sound_play,
        interval=settings.sound_interval / 1000,
        voices=settings.sound_voices,
        axis=axis,
        period=settings.sound_period,
        window=settings.sound_window,
        torch_degrees=settings.sound_torch,
        distance=settings.sound_distance,
        least_density=settings.sound_density or 0,
        volume=settings.sound_volume,
        animation=animation,
        backward=sign < 0,
        reach=box.reach,
    )


def torch_toward(placement: WorldPlacement, head: Pose, point: Floats) -> Pose:
    """A torch beside the head, so that its cone can be seen, and aimed at a place in the room."""
    hand = head.position + placement.anchor.head.rotation @ _TORCH_HAND * placement.anchor.focus
    return Pose.of(hand, look_rotation(point - hand if (point != hand).any() else head.forward))
