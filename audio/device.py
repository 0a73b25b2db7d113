"""The mixer's own process, which chooses rows, mixes and plays whatever the viewer is busy with.

It takes its set-up as one argument of JSON, and messages on standard input, and ends when that does. On
standard output it writes a line of JSON for each burst, each warning, and twice a second in any case.
"""

import json
import os
import queue
import sys
import threading
import time
from typing import Any

import numpy as np

from scatterworld.audio.mapping import SoundMapping
from scatterworld.audio.mixer import ClipBuffer
from scatterworld.audio.moving_rows import MovingRowIndex
from scatterworld.audio.pipe import read_message
from scatterworld.audio.row_index import RowIndex
from scatterworld.audio.scheduler import Burst, SoundState
from scatterworld.audio.sequencer import Sequencer
from scatterworld.audio.spatializers import SpeakerLayout
from scatterworld.audio.units import BLOCK, RATE
from scatterworld.engine.errors import ScatterworldError, suggestion

_LATENCY = 0.09
"""The seconds of sound that the device is asked to buffer."""
_FADING_SECONDS = 0.4
"""How long the process lives on after its pipe closes, so that the sound can fade out."""
_SOUND_SERVERS = "default", "pulse", "pipewire"
"""The names of ALSA devices that may lead to a sound server instead of a card."""
_BEAT_BLOCKS = RATE // BLOCK // 2
"""The blocks between heartbeats, which tell the viewer that the device still takes sound."""


class _ViewerLink:
    """The pipes to the viewer. It reads and writes on its own threads, so neither can hold the sound up.

    `sound_state` and `sources` hold the latest that have come, the second with its clips made.
    """

    def __init__(self) -> None:
        self.closed = False
        self.sound_state: SoundState | None = None
        self.sources: tuple[RowIndex | MovingRowIndex | None, ClipBuffer] | None = None
        self._lines: queue.Queue[dict[str, Any]] = queue.Queue()
        for work in self._read, self._write:
            threading.Thread(target=work, daemon=True).start()

    def tell(self, **news: Any) -> None:
        """Queue a line for the viewer. If that has stopped reading, only the reason for ending is kept."""
        if self._lines.qsize() < 100 or "ended" in news:
            self._lines.put(news)

    def _read(self) -> None:
        made: tuple[SoundMapping, ClipBuffer] | None = None
        try:
            while (message := read_message(sys.stdin.buffer)) is not None:
                if isinstance(message, SoundState):
                    self.sound_state = message
                    continue
                if made is None or made[0] != message.sound_mapping:
                    made = message.sound_mapping, ClipBuffer(message.sound_mapping.clips())
                self.sources = message.row_index, made[1]
        except ScatterworldError as error:
            self.tell(ended=str(error))
            sys.stdin.buffer.read()
        finally:
            self.closed = True
            time.sleep(_FADING_SECONDS)
            os._exit(0)  # even if the device has the other thread stuck

    def _write(self) -> None:
        while True:
            print(json.dumps(self._lines.get()), flush=True)


def output_device(name: str | None) -> tuple[Any, dict[str, Any]]:
    """The sounddevice module, and its record of the default output, or of the first with such a name."""
    try:
        import sounddevice
    except OSError:
        raise ScatterworldError(
            "PortAudio is missing (on Debian and Ubuntu: apt install libportaudio2)"
        ) from None
    outputs = [device for device in sounddevice.query_devices() if device["max_output_channels"]]
    if not outputs:
        raise ScatterworldError("there is no sound device")
    if name is None:
        return sounddevice, next(
            (d for d in outputs if d["index"] == sounddevice.default.device[1]), outputs[0]
        )
    for device in sorted(outputs, key=lambda device: device["name"] != name):
        if name.casefold() in device["name"].casefold():
            return sounddevice, device
    raise ScatterworldError(
        f"there is no sound device '{name}': {suggestion(name, [d['name'] for d in outputs])}"
    )


def _play(link: _ViewerLink, layout: SpeakerLayout, seed: int, name: str | None) -> None:
    """Mix and play until the viewer closes its pipe. Writing to the device sets the pace."""
    sounddevice, device = output_device(name)
    sequencer = Sequencer(layout, seed)
    if (wanted := len(sequencer.mixer.spatializer.channels)) > (most := device["max_output_channels"]):
        if most < 2:
            raise ScatterworldError(f"{device['name']} has only one channel")
        link.tell(warning=f"{device['name']} has {most} channels, not {wanted}, so it plays stereo")
        sequencer = Sequencer("stereo", seed)
    spatializer = sequencer.mixer.spatializer
    alsa = sounddevice.query_hostapis(device["hostapi"])["name"] == "ALSA"
    order = list(
        spatializer.alsa_order if alsa and spatializer.alsa_order else range(len(spatializer.channels))
    )
    # Those masks are stereo, quad and 5.1.
    if alsa and device["name"] in _SOUND_SERVERS and spatializer.mask not in (0x3, 0x33, 0x3F):
        link.tell(
            warning=f"a sound server may remix these {len(order)} channels; name the card with --sound-device"
        )
    while link.sound_state is None or link.sources is None:
        time.sleep(0.01)
    try:
        with sounddevice.OutputStream(
            RATE, BLOCK, device["index"], len(order), "float32", _LATENCY
        ) as stream:
            while True:
                row_index, clip_buffer = link.sources
                began = sequencer.mixer.time
                block, bursts = sequencer.block(row_index, clip_buffer, link.sound_state)
                if link.closed:
                    faded = block[order].T * np.linspace(1, 0, BLOCK, dtype="f4")[:, None]
                    # Closing the stream drops the last of what is buffered, so that must be silence.
                    silence = np.zeros((round(2 * _LATENCY * RATE), len(order)), "f4")
                    stream.write(np.ascontiguousarray(np.vstack([faded, silence])))
                    return
                stream.write(np.ascontiguousarray(block[order].T))
                # The limiter holds one block back, and the device's buffer adds its latency.
                for burst in bursts:
                    link.tell(**_news(burst, clip_buffer, stream.latency + (BLOCK - began) / RATE))
                if began // BLOCK % _BEAT_BLOCKS == 0:
                    link.tell()
    except sounddevice.PortAudioError as error:
        raise ScatterworldError(
            f"the sound device {device['name']} has failed or gone ({error.args[0]})"
        ) from None


def _news(burst: Burst, clip_buffer: ClipBuffer, delay: float) -> dict[str, Any]:
    """A burst as the viewer needs it: each voice's row, place, and start and end in seconds from now.

    `delay` is the time from now at which sample 0 is heard, which is usually in the past.
    """
    starts = delay + burst.starts / RATE
    voices = np.column_stack(
        [burst.rows, burst.places, starts, starts + clip_buffer.lengths[burst.clips] / RATE]
    )
    return {"voices": voices.round(5).tolist(), "slab": burst.slab}


def main() -> None:
    link = _ViewerLink()
    setup = json.loads(sys.argv[1])
    try:
        _play(link, setup["layout"], setup["seed"], setup["device"])
    except ScatterworldError as error:
        link.tell(ended=str(error))
        threading.Event().wait()  # until the viewer has read that, and closes the pipe
    os._exit(0)  # the reading thread may hold standard input's lock


if __name__ == "__main__":
    main()
