#!/usr/bin/env python3
"""Runs a command on Mesa's driver for AMD's or NVIDIA's cards, on a machine that has neither.

    scripts/with_driver.py amd|nvidia COMMAND...

Mesa's drm-shim stands in for the kernel, so the driver's shader compiler and its work on the CPU are real,
while the card takes no time and draws nothing. There is no display. The drivers come from Debian 12's
backports, and are unpacked under build/ on first use. Where they are not to be had, the exit code is 77.
"""

import fcntl
import os
import platform
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

UNAVAILABLE = 77
HOME = Path(__file__).resolve().parents[1] / "build" / "drivers"
PACKAGES = """mesa-drm-shim mesa-libgallium libegl-mesa0 libglx-mesa0 libgl1-mesa-dri libgbm1
libdrm2 libdrm-common libdrm-amdgpu1 libdrm-intel1 libdrm-nouveau2 libdrm-radeon1""".split()  # noqa: SIM905
CARDS = {
    "amd": ("libamdgpu_noop_drm_shim.so", {"AMDGPU_GPU_ID": "navi21"}),
    "nvidia": (
        "libnouveau_noop_drm_shim.so",
        {"MESA_LOADER_DRIVER_OVERRIDE": "nouveau", "NOUVEAU_CHIPSET": "162"},
    ),
}
"""Each one's shim, and what has it pose as a Radeon RX 6800 or a GeForce RTX 2080 Ti."""


class UnavailableError(Exception):
    pass


def output_of(*command: str, cwd: Path | None = None) -> str:
    result = subprocess.run(command, capture_output=True, encoding="utf-8", errors="replace", cwd=cwd)
    if result.returncode:
        raise UnavailableError(f"{command[0]} failed: {' '.join(result.stderr.split())[-300:]}")
    return result.stdout


def debian_mirror() -> str:
    """The address from which this machine takes Debian 12's own packages."""
    if not shutil.which("apt-get"):
        raise UnavailableError("this machine has no apt")
    indices = output_of("apt-get", "update", "--print-uris")
    if (found := re.search(r"'(\S+)/dists/bookworm/InRelease'", indices)) is None:
        raise UnavailableError("this is not Debian 12")
    return found[1]


def unpack() -> None:
    """Apt works in a scratch folder, so that the machine's own sources and packages stay as they are."""
    with tempfile.TemporaryDirectory(dir=HOME.parent) as name:
        scratch = Path(name)
        (scratch / "indices" / "partial").mkdir(parents=True)
        source = f"deb {debian_mirror()} bookworm-backports main\n"
        (scratch / "backports.list").write_text(source, encoding="utf-8")
        folders = {"Etc::SourceList": os.devnull, "Etc::SourceParts": scratch}
        folders |= {"State::Lists": scratch / "indices", "State::status": os.devnull, "Cache": scratch}
        apt = ["apt-get", *(f"--option=Dir::{key}={path}" for key, path in folders.items())]
        output_of(*apt, "update", "--error-on=any")
        output_of(*apt, "download", *PACKAGES, cwd=scratch)
        for package in scratch.glob("*.deb"):
            output_of("dpkg-deb", "--extract", str(package), str(scratch / "unpacked"))
        (scratch / "unpacked").rename(HOME)


def environment(card: str) -> dict[str, str]:
    HOME.parent.mkdir(exist_ok=True)
    with HOME.with_suffix(".lock").open("wb") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not HOME.is_dir():
            unpack()
    libraries, (shim, settings) = HOME / "usr" / "lib" / f"{platform.machine()}-linux-gnu", CARDS[card]
    own = {
        "LD_LIBRARY_PATH": str(libraries),
        "LD_PRELOAD": str(libraries / shim),
        "EGL_PLATFORM": "surfaceless",
    }
    kept = {name: value for name, value in os.environ.items() if name not in ("DISPLAY", "WAYLAND_DISPLAY")}
    return kept | own | settings


if __name__ == "__main__":
    if len(sys.argv) < 3 or sys.argv[1] not in CARDS:
        sys.exit(__doc__)
    try:
        os.execvpe(sys.argv[2], sys.argv[2:], environment(sys.argv[1]))
    except UnavailableError as error:
        print(f"the drivers of Debian 12's backports are not to be had: {error}", file=sys.stderr)
        sys.exit(UNAVAILABLE)
