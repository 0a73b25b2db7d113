"""The cluster's sockets, and the CURVE keys without which they stay on this machine."""

import ipaddress
import json
import math
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Literal

import zmq
from zmq.utils import z85

from scatterworld.cluster.messages import PORT
from scatterworld.engine.addresses import split_address
from scatterworld.engine.errors import ScatterworldError
from scatterworld.engine.files import require_file

Role = Literal["leader", "node"]
Socket = zmq.Socket[bytes]
_LONGEST_FROM_A_NODE = 1 << 16
_PING_MS, _SILENT_MS = 1000, 10_000
_ZAP = "inproc://zeromq.zap.01"
"""Where ZeroMQ asks whether a peer may connect, by its authentication protocol (ZAP, its RFC 27)."""


def make_keys(folder: Path) -> list[Path]:
    """Write leader.key and node.key. Each has its own pair, and the other's public key."""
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


def read_keys(path: Path, role: Role) -> tuple[bytes, bytes, bytes]:
    """A role's public and secret key and its peer's public one, from its file or the folder that has it."""
    path = path / f"{role}.key" if path.is_dir() else path
    require_file(path)
    try:
        keys = json.loads(path.read_bytes())
        public, secret, peer = (keys[name].encode("ascii") for name in ("public", "secret", "peer"))
        if keys["role"] != role:
            raise ScatterworldError(f"{path} is not a {role}'s key; give {role}.key")
        if {len(z85.decode(key)) for key in (public, secret, peer)} == {32}:
            return public, secret, peer
    except OSError as error:
        raise ScatterworldError(f"cannot read {path}: {error.strerror}") from None
    except Exception as error:  # z85 raises whatever comes of a bad digit
        if isinstance(error, ScatterworldError):
            raise
    raise ScatterworldError(f"{path} is not a key file; make one with: scatterworld keys FOLDER")


def endpoint(address: str, keyed: bool) -> str:
    """ZeroMQ's form of an address, which must be a loopback one unless there are keys."""
    host, port = split_address(address, PORT)
    try:
        local = ipaddress.ip_address(host).is_loopback
    except ValueError:
        local = False
    if not (local or keyed):
        raise ScatterworldError(
            f"{host} is beyond this machine, so it needs --keys; make them with: scatterworld keys FOLDER"
        )
    return f"tcp://{host}:{port}"


def _authenticate(requests: Socket, key: bytes) -> None:
    """Answer ZAP requests until the context ends, letting in only the one public key that nodes have.

    pyzmq's authenticator needs an asyncio loop with `add_reader`, which Windows's default loop lacks.
    """
    with requests, suppress(zmq.ContextTerminated):
        while True:
            version, number, _domain, _address, _identity, *credentials = requests.recv_multipart()
            status = b"200" if credentials == [b"CURVE", key] else b"400"
            requests.send_multipart([version, number, status, b"", b"", b""])


@contextmanager
def listening(address: str, keys: Path | None) -> Iterator[Socket]:
    where, own = endpoint(address, keys is not None), read_keys(keys, "leader") if keys else None
    context: zmq.Context[Socket] = zmq.Context()
    try:
        with _socket(context, zmq.ROUTER) as socket:
            socket.maxmsgsize = _LONGEST_FROM_A_NODE
            if own is not None:
                requests = context.socket(zmq.REP)
                requests.linger = 0
                requests.bind(_ZAP)  # first, since with no authenticator ZeroMQ lets anyone in
                threading.Thread(
                    target=_authenticate, args=(requests, z85.decode(own[2])), daemon=True
                ).start()
                socket.curve_publickey, socket.curve_secretkey, socket.curve_server = own[0], own[1], True
            try:
                socket.bind(where)
            except zmq.ZMQError as error:
                raise ScatterworldError(
                    f"cannot listen at {where} ({error.strerror}); give a free port and an own IP address"
                ) from None
            yield socket
    finally:
        context.term()  # which ends the authenticator, and waits for it to close its own socket


@contextmanager
def calling(address: str, keys: Path | None) -> Iterator[Socket]:
    """A socket that connects and reconnects by itself, and queues nothing while it is not connected."""
    where, own = endpoint(address, keys is not None), read_keys(keys, "node") if keys else None
    with zmq.Context() as context, _socket(context, zmq.DEALER) as socket:
        socket.immediate = True
        if own is not None:
            socket.curve_publickey, socket.curve_secretkey, socket.curve_serverkey = own
        try:
            socket.connect(where)
        except zmq.ZMQError as error:
            raise ScatterworldError(f"cannot connect to {where}: {error.strerror}") from None
        yield socket


def _socket(context: zmq.Context[Socket], kind: int) -> Socket:
    socket = context.socket(kind)
    socket.linger, socket.heartbeat_ivl, socket.heartbeat_timeout = 200, _PING_MS, _SILENT_MS
    return socket


def received(socket: Socket, seconds: float) -> list[bytes] | None:
    """The next message's parts, or None if none comes in time. This is quicker than polling first."""
    socket.setsockopt(zmq.RCVTIMEO, math.ceil(1000 * seconds))
    try:
        return socket.recv_multipart()
    except zmq.Again:
        return None
