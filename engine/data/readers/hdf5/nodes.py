"""Opening an HDF5 file, and reaching its groups, datasets and attributes without ever leaving it.

h5py follows links into other files, so all readers get their nodes from `member` and `members`.
"""

import math
import posixpath
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from scatterworld.engine.data.limits import FREELY_UNPACKED, MOST_SWELLING
from scatterworld.engine.errors import ScatterworldError
from scatterworld.engine.extras import require_extra

Node = Any
"""An h5py group or dataset."""
_MOST_SOFT_LINKS = 16
"""How many soft links may be followed for one path, as in the HDF5 library. It ends a cycle of them."""
_FAULTS = OSError, LookupError, ValueError, TypeError, RuntimeError, ArithmeticError, AttributeError
"""What h5py and numpy raise when a file is not as its own structure says."""


class OutsideError(ScatterworldError):
    """A node's data lies in another file."""

    def __init__(self, path: str) -> None:
        super().__init__(f"{path} is kept in another file, which is never followed; open that file itself")


@contextmanager
def opened(path: Path, name: str) -> Iterator[Node]:
    """A file for reading. Whatever goes wrong with it in the block is told as a fault of the file `name`."""
    try:
        with h5py.File(path, "r") as file:
            yield file
    except OutsideError as error:
        raise ScatterworldError(f"{name}: {error}") from None
    except (*_FAULTS, MemoryError) as error:
        raise ScatterworldError(f"{name} {_fault(error)}") from None


def _fault(error: Exception) -> str:
    text = str(error).partition("\n")[0][:200]
    if sizes := re.search(r"truncated file: eof = (\d+).*stored_eof = (\d+)", text):
        has, needs = map(int, sizes.groups())
        return f"is a truncated HDF5 file, with {has:,} of its {needs:,} bytes; copy it again"
    if re.search("unable to lock|already open for write", text):
        return "is an HDF5 file that another program is writing; close it there first"
    return f"is a damaged or truncated HDF5 file ({text}); copy or write it again"


def member(group: Node, path: str) -> Node:
    """The group or dataset at a path, or None. One whose data is in another file raises `OutsideError`."""
    node = _followed(group, path)
    if is_dataset(node) and (node.external or (node.is_virtual and not _has_own_sources(node))):
        raise OutsideError(node.name)
    return node


def required(group: Node, path: str) -> Node:
    """The `member` at a path that a layout must have."""
    if (node := member(group, path)) is None:
        raise ValueError(f"it lacks {posixpath.join(group.name, path)}")
    return node


def _followed(group: Node, path: str) -> Node:
    node, steps, soft_links = group, _steps(path), 0
    while steps:
        if (step := steps.pop()) == "/":
            node = node.file["/"]
            continue
        link = node.get(step, getlink=True) if is_group(node) else None
        if isinstance(link, h5py.ExternalLink):
            raise OutsideError(posixpath.join(node.name, step))
        if isinstance(link, h5py.HardLink):
            node = node[step]
        elif link is None or (soft_links := soft_links + 1) > _MOST_SOFT_LINKS:
            return None
        else:
            steps += _steps(link.path)
    return node


def _steps(path: str) -> list[str]:
    """The names in a path, last first. The root is "/"."""
    names = [name for name in reversed(path.split("/")) if name not in ("", ".")]
    return [*names, "/"] if path.startswith("/") else names


def _has_own_sources(virtual: Node) -> bool:
    """Whether a virtual dataset is made only of ordinary datasets of its own file."""
    for source in virtual.virtual_sources():
        node = _followed(virtual.file, source.dset_name) if source.file_name == "." else None
        if not isinstance(node, h5py.Dataset) or node.is_virtual or node.external or "%" in source.dset_name:
            return False
    return True


def members(group: Node, outside: list[str] | None = None) -> dict[str, Node]:
    """A group's groups and datasets by name. The paths of those in other files are added to `outside`."""
    found = {}
    for name in (name for name in group if isinstance(name, str)):
        try:
            if is_group(node := member(group, name)) or is_dataset(node):
                found[name] = node
        except OutsideError:
            if outside is None:
                raise
            outside.append(posixpath.join(group.name, name))
    return found


def datasets_below(top: Node) -> list[Node]:
    """All the datasets that a node is or holds, or that their attributes refer to. None may lie outside."""
    waiting, seen = [top], {}
    while waiting:
        if (node := waiting.pop()).id in seen:
            continue
        seen[node.id] = node
        if is_group(node):
            waiting += members(node).values()
        elif isinstance(reference := attribute(node, "categories"), h5py.Reference):
            waiting.append(required(top.file, top.file[reference].name))
    return list(filter(is_dataset, seen.values()))


def is_group(node: Node) -> bool:
    return isinstance(node, h5py.Group)


def is_dataset(node: Node) -> bool:
    return isinstance(node, h5py.Dataset)


def attribute(node: Node, name: str) -> Any:
    """An attribute, or None if it is absent, empty, or of a type that h5py lacks."""
    with suppress(OSError, TypeError):
        return None if isinstance(value := node.attrs.get(name), h5py.Empty) else value
    return None


def text_attribute(node: Node, *names: str) -> str:
    """The first of some attributes that is one text, or else ""."""
    for name in names:
        value = attribute(node, name)
        if isinstance(value, np.ndarray) and value.size == 1:
            value = value.item()
        if isinstance(value, str | bytes):
            return as_text(value).strip()
    return ""


def as_text(value: object) -> str:
    """A name or a cell as text. h5py gives bytes, or text in which bytes that are not UTF-8 are escaped."""
    raw = value if isinstance(value, bytes) else str(value).encode(errors="surrogateescape")
    try:
        return raw.decode()
    except UnicodeDecodeError:
        return raw.decode("latin-1")


def require_filters(dataset: Node, name: str) -> None:
    """Make sure that a dataset's compression can be undone. hdf5plugin has the filters that h5py lacks."""
    settings = dataset.id.get_create_plist()
    for code, _, _, label in map(settings.get_filter, range(settings.get_nfilters())):
        if h5py.h5z.filter_avail(code):
            continue
        called = re.split(r"[;:]| see ", as_text(label))[0][:40] or "unnamed"
        use = f"{name} is compressed with the HDF5 filter {code} ({called}), which"
        require_extra("hdf5", use)
        with suppress(ImportError):
            import_module("hdf5plugin")
        if not h5py.h5z.filter_avail(code):
            raise ScatterworldError(f"{use} is not installed; write the file again with gzip")


def require_readable(datasets: Iterable[Node], name: str) -> None:
    """Refuse datasets that need a missing filter, or that claim far more data than their file could hold."""
    claimed = 0
    for dataset in datasets:
        require_filters(dataset, name)
        claimed += (
            max(math.prod(dataset.shape or ()), math.prod(dataset.chunks or ())) * dataset.dtype.itemsize
        )
        if claimed > max(FREELY_UNPACKED, MOST_SWELLING * dataset.file.id.get_filesize()):
            raise ScatterworldError(
                f"{name} claims {claimed:,} bytes for {dataset.name}, over {MOST_SWELLING} times its size;"
                " it is damaged or mostly unwritten, or else must be saved without compression"
            )
