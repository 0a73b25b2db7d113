"""Working the test runtime of xr_runtime.c: its input, and the frames and the log that it keeps."""

import json
import subprocess
from pathlib import Path

import numpy as np

from support.desktop import eventually

WIDTH, HEIGHT, EYES_APART = 320, 288, 0.06
FOVS = (-0.8, 0.6, 0.7, -0.65), (-0.6, 0.8, 0.7, -0.65)
"""Left, right, up and down, for each eye."""
SRGB, LINEAR = "0x8C43", "0x881A"
_COMMANDS = "run", "pause", "leave", "lose", "unfocus"


def build(folder):
    """Compile the runtime, and give the path of its manifest."""
    source, library = Path(__file__).with_name("xr_runtime.c"), folder / "runtime.so"
    subprocess.run(["cc", "-shared", "-fPIC", "-std=gnu11", "-o", library, source, "-ldl"], check=True)
    manifest = {"file_format_version": "1.0.0", "runtime": {"library_path": str(library)}}
    (folder / "runtime.json").write_text(json.dumps(manifest))
    return folder / "runtime.json"


def pose(position=(0, 0, 0), right=0.0):
    """Turned to the right by so many degrees."""
    return [0, -np.sin(np.radians(right / 2)), 0, np.cos(np.radians(right / 2)), *position]


def hand(position=(0, 0, 0), right=0.0, trigger=0, squeeze=0, button=0, stick=(0, 0)):
    return [1, *pose(position, right), trigger, squeeze, button, *stick]


class Runtime:
    def __init__(self, manifest, folder, colors=SRGB):
        self._folder, self._serial = folder, 0
        self._input = {
            "command": "run",
            "period": 0.5,
            "tracked": 1,
            "head": pose(),
            "right": None,
            "left": None,
        }
        self.environment = {
            "XR_RUNTIME_JSON": str(manifest),
            "XR_TEST_FORMAT": colors,
            "XR_ENABLE_API_LAYERS": "XR_APILAYER_LUNARG_core_validation",
            "XR_CORE_VALIDATION_EXPORT_TYPE": "text",
            "XR_CORE_VALIDATION_FILE_NAME": str(folder / "xr-validation"),
        }
        self.send()

    @property
    def log(self):
        return (self._folder / "xr-log").read_text().splitlines()

    @property
    def complaints(self):
        """Of the runtime, and of the Khronos validation layer."""
        started, *found = filter(None, (self._folder / "xr-validation").read_text().splitlines())
        assert "Core Validation Layer is initialized" in started
        return [line for line in self.log if line.startswith("BROKEN")] + [
            line for line in found if "CoreValidation-Destroy" not in line
        ]

    def send(self, **changes):
        self._input |= changes
        self._serial += 1
        command, period, tracked, head, *hands = self._input.values()
        numbers = [self._serial, _COMMANDS.index(command), period, tracked, *head]
        numbers += [number for each in hands for number in each or [0] * 13]
        (self._folder / "xr-input.part").write_text(" ".join(map(str, numbers)))
        (self._folder / "xr-input.part").replace(self._folder / "xr-input")

    def eyes(self, **changes):
        """Both eyes' images, top row first, from the second frame that has seen the changes."""
        self.send(**changes)
        first = eventually(lambda: self._frame(0))[0]
        return eventually(lambda: self._frame(first))[1]

    def _frame(self, after):
        if not (self._folder / "xr-frame").exists():
            return None
        data = (self._folder / "xr-frame").read_bytes()
        number, serial = np.frombuffer(data, np.int32, 2)
        images = np.frombuffer(data, np.uint8, offset=8).reshape(2, HEIGHT, WIDTH, 4)[:, ::-1, :, :3]
        return (number, images) if serial == self._serial and number > after else None
