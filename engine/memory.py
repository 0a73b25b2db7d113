"""Measuring memory, and refusing work that this machine's cannot hold."""

import ctypes
import os
import sys
from contextlib import suppress
from pathlib import Path

from scatterworld.engine.errors import ScatterworldError

_SHARE = 0.6
"""The share of all memory that one piece of work may plan on."""
_CONTAINER_LIMITS = "/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"
"""The files that hold a container's memory limit, under version 2 and version 1 of cgroups."""


def usable_bytes() -> float:
    """The bytes that one piece of work may use: a share of the machine's, container's or process's limit."""
    if sys.platform == "win32":
        kibibytes = ctypes.c_ulonglong(8 << 20)  # 8 GiB stands if the call fails
        ctypes.windll.kernel32.GetPhysicallyInstalledSystemMemory(ctypes.byref(kibibytes))
        return _SHARE * kibibytes.value * 1024
    import resource

    limits = [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")]
    limits.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    for path in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            limits.append(int(Path(path).read_text(encoding="ascii")))
    return _SHARE * min(limit for limit in limits if limit > 0)


def resident_bytes() -> int:
    """The memory that this process has in use or, where the system tells only that, the most that it had."""
    if sys.platform == "win32":
        counters = (ctypes.c_size_t * 9)()  # a 64-bit PROCESS_MEMORY_COUNTERS, whose third word is the use
        counters[0] = size = ctypes.sizeof(counters)
        ctypes.windll.kernel32.K32GetProcessMemoryInfo(ctypes.c_void_p(-1), counters, size)
        return int(counters[2])
    with suppress(OSError):  # Linux's own peak would count the process that started this one
        return int(Path("/proc/self/statm").read_bytes().split()[1]) * os.sysconf("SC_PAGE_SIZE")
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def require_memory(needed: float, what: str, cure: str) -> None:
    """Refuse the work called `what` if its `needed` bytes cannot be spared. `cure` ends the message."""
    if needed > (usable := usable_bytes()):
        raise ScatterworldError(
            f"{what} needs {needed / 1e9:,.1f} GB of memory, and {usable / 1e9:,.1f} GB can be spared; {cure}"
        )
