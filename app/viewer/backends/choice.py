"""Choosing the display back end that suits a world's rig."""

import os
from contextlib import ExitStack

from scatterworld.assembly.assembled_world import AssembledWorld
from scatterworld.engine.devices.rigs.rig import RigWindow
from scatterworld.engine.errors import ScatterworldError, say
from scatterworld.engine.extras import require_extra
from scatterworld.model.window_options import WindowOptions
from scatterworld.viewer.backends.rig import RigBackend
from scatterworld.viewer.backends.window import WindowBackend


def open_backend(stack: ExitStack, world: AssembledWorld, window_options: WindowOptions) -> WindowBackend:
    """Open a headset, a rig's several windows or a single window. `stack` closes all that is opened."""
    rig = world.rig
    if window_options.lead is not None and not (rig and rig.nodes):
        raise ScatterworldError("--lead needs a --rig file whose windows name their nodes")
    if rig is not None and rig.kind == "headset":
        require_extra("openxr")
        from scatterworld.viewer.backends.headset import HeadsetBackend

        return HeadsetBackend(stack, world, window_options)
    if rig is not None and (len(rig.windows) > 1 or window_options.lead is not None):
        if window_options.fullscreen:
            say("--fullscreen is for a single window; set 'fullscreen' for each in the rig's file")
        return RigBackend(stack, world, window_options)
    if rig is not None and (display := rig.windows[0].display) not in (None, os.environ.get("DISPLAY")):
        say(f"the window opens on this display; for the rig's, start with DISPLAY={display}")
    spec = rig.windows[0] if rig else RigWindow(name="desktop")
    if window_options.fullscreen:
        spec = spec.replace(fullscreen=True)
    return WindowBackend(stack, world, window_options, spec)
