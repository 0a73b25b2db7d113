"""Key files for CURVE, ZeroMQ's encryption and authentication. All of a cluster's nodes share one key."""

import json
import os
from pathlib import Path
from typing import Literal, NamedTuple

import zmq
from zmq.utils import z85

from scatterworld.engine.errors import ScatterworldError
from scatterworld.engine.files import require_file

Role = Literal["leader", "node"]
_KEY_BYTES = 32


class CurveKeys(NamedTuple):
    """One role's own pair of keys and the other role's public key, each as ZeroMQ's Z85 text."""

    public: bytes
    secret: bytes
    peer: bytes


def make_keys(folder: Path) -> list[Path]:
    """Write leader.key and node.key, for their owner alone to read, and give their paths."""
    paths = [folder / "leader.key", folder / "node.key"]
    pairs = [[key.decode() for key in zmq.curve_keypair()] for _ in paths]
    try:
        if taken := next((path for path in paths if path.exists()), None):
            raise ScatterworldError(f"{taken} exists, and a cluster may be using it; name another folder")
        folder.mkdir(parents=True, exist_ok=True)
        for path, (public, secret), (peer, _) in zip(paths, pairs, pairs[::-1], strict=True):
            descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600)
            with os.fdopen(descriptor, "w", encoding="utf-8") as file:
                json.dump(
                    {"role": path.stem, "public": public, "secret": secret, "peer": peer}, file, indent=2
                )
    except OSError as error:
        raise ScatterworldError(f"cannot write keys in {folder}: {error.strerror}") from None
    return paths


def read_keys(path: Path, role: Role) -> CurveKeys:
    """Read a role's keys from its file, or from the folder that has the file."""
    if path.is_dir():
        path = path / f"{role}.key"
    require_file(path)
    try:
        stored = json.loads(path.read_bytes())
        keys = CurveKeys(*(stored[name].encode("ascii") for name in ("public", "secret", "peer")))
        if stored["role"] != role:
            raise ScatterworldError(f"{path} is not a {role}'s key; give {role}.key")
        if {len(z85.decode(key)) for key in keys} == {_KEY_BYTES}:
            return keys
    except OSError as error:
        raise ScatterworldError(f"cannot read {path}: {error.strerror}") from None
    except Exception as error:  # z85 raises whatever comes of a bad digit
        if isinstance(error, ScatterworldError):
            raise
    raise ScatterworldError(f"{path} is not a key file; make one with: scatterworld keys FOLDER")
