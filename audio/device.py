"""The mixer's own process, which chooses rows, mixes and plays whatever the viewer is busy with.

It takes its set-up as one argument of JSON, and messages on standard input, and ends when that does. On
standard output it writes a line of JSON for each tick, each warning, and twice a second in any case.
"""

import json
import os
import queue
import sys
import threading
import time
from typing import Any

import numpy as np

from scatterworld.audio.conductor import Cue, Tick
from scatterworld.audio.mixer import Bank
from scatterworld.audio.moving import MovingRowIndex
from scatterworld.audio.performance import Performance
from scatterworld.audio.pipe import read_message
from scatterworld.audio.row_index import RowIndex
from scatterworld.audio.space import Layout
from scatterworld.audio.units import BLOCK, RATE
from scatterworld.audio.voicing import Voicing
from scatterworld.engine.errors import ScatterworldError, suggestion

_LATENCY, _FADING_SECONDS = 0.09, 0.4
_SOUND_SERVERS = "default", "pulse", "pipewire"
_BEAT_BLOCKS = RATE // BLOCK // 2


class _Link:
    """Reads and writes on threads of its own, so that neither pipe can hold the sound up."""

    def __init__(self) -> None:
        self.closed = False
        self.cue: Cue | None = None
        self.score: tuple[RowIndex | MovingRowIndex | None, Bank] | None = None
        self._lines: queue.Queue[dict[str, Any]] = queue.Queue()
        for work in self._read, self._write:
            threading.Thread(target=work, daemon=True).start()

    def tell(self, **news: Any) -> None:
        if self._lines.qsize() < 100 or "ended" in news:
            self._lines.put(news)

    def _read(self) -> None:
        made: tuple[Voicing, Bank] | None = None
        try:
            while (message := read_message(sys.stdin.buffer)) is not None:
                if isinstance(message, Cue):
                    self.cue = message
                    continue
                if made is None or made[0] != message.voicing:
                    made = message.voicing, Bank(message.voicing.clips())
                self.score = message.row_index, made[1]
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


def _play(link: _Link, layout: Layout, seed: int, name: str | None) -> None:
    sounddevice, device = output_device(name)
    performance = Performance(layout, seed)
    if (wanted := len(performance.mixer.space.channels)) > (most := device["max_output_channels"]):
        if most < 2:
            raise ScatterworldError(f"{device['name']} has only one channel")
        link.tell(warning=f"{device['name']} has {most} channels, not {wanted}, so it plays stereo")
        performance = Performance("stereo", seed)
    space, alsa = performance.mixer.space, sounddevice.query_hostapis(device["hostapi"])["name"] == "ALSA"
    order = list(space.alsa_order if alsa and space.alsa_order else range(len(space.channels)))
    if alsa and device["name"] in _SOUND_SERVERS and space.mask not in (0x3, 0x33, 0x3F):
        link.tell(
            warning=f"a sound server may remix these {len(order)} channels; name the card with --sound-device"
        )
    while link.cue is None or link.score is None:
        time.sleep(0.01)
    try:
        with sounddevice.OutputStream(
            RATE, BLOCK, device["index"], len(order), "float32", _LATENCY
        ) as stream:
            while True:
                (row_index, bank), began = link.score, performance.mixer.time
                block, ticks = performance.block(row_index, bank, link.cue)
                if link.closed:
                    faded = block[order].T * np.linspace(1, 0, BLOCK, dtype="f4")[:, None]
                    silence = np.zeros(
                        (round(2 * _LATENCY * RATE), len(order)), "f4"
                    )  # closing drops the last of it
                    stream.write(np.ascontiguousarray(np.vstack([faded, silence])))
                    return
                stream.write(np.ascontiguousarray(block[order].T))
                for tick in ticks:
                    link.tell(**_news(tick, bank, stream.latency + (BLOCK - began) / RATE))
                if began // BLOCK % _BEAT_BLOCKS == 0:
                    link.tell()
    except sounddevice.PortAudioError as error:
        raise ScatterworldError(
            f"the sound device {device['name']} has failed or gone ({error.args[0]})"
        ) from None


def _news(tick: Tick, bank: Bank, delay: float) -> dict[str, Any]:
    """Each voice's row and place, and the seconds from now at which it is heard to start and to end."""
    starts = delay + tick.starts / RATE
    voices = np.column_stack([tick.rows, tick.places, starts, starts + bank.lengths[tick.clips] / RATE])
    return {"voices": voices.round(5).tolist(), "slab": tick.slab}


def main() -> None:
    link, setup = _Link(), json.loads(sys.argv[1])
    try:
        _play(link, setup["layout"], setup["seed"], setup["device"])
    except ScatterworldError as error:
        link.tell(ended=str(error))
        threading.Event().wait()  # until the viewer has read that, and closes the pipe
    os._exit(0)  # the reading thread may hold standard input's lock


if __name__ == "__main__":
    main()
