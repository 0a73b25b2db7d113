"""The ZeroMQ sockets of a leader and its nodes. Without keys, they may use only loopback addresses."""

import ipaddress
import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import zmq
from zmq.utils import z85

from scatterworld.cluster.keys import read_keys
from scatterworld.cluster.messages import PORT
from scatterworld.engine.addresses import split_address
from scatterworld.engine.errors import ScatterworldError

Socket = zmq.Socket[bytes]
_MOST_BYTES_FROM_A_NODE = 1 << 16
"""The longest message that a leader accepts. Nodes send only short ones."""
_LINGER_MS = 200
"""How long a socket that is closing may go on sending, so that a node's last refusal arrives."""
_PING_MS, _SILENT_MS = 1000, 10_000
"""How often ZeroMQ pings a peer, and after how long a silence it drops the connection."""
_ZAP = "inproc://zeromq.zap.01"
"""Where ZeroMQ asks whether a peer may connect, by its authentication protocol (ZAP, its RFC 27)."""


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


@contextmanager
def leader_socket(address: str, key_path: Path | None) -> Iterator[Socket]:
    """A ROUTER socket that listens for nodes. The first part of each message is the node's identity."""
    where = endpoint(address, key_path is not None)
    keys = read_keys(key_path, "leader") if key_path else None
    context: zmq.Context[Socket] = zmq.Context()
    try:
        with _socket(context, zmq.ROUTER) as socket:
            socket.maxmsgsize = _MOST_BYTES_FROM_A_NODE
            if keys is not None:
                requests = context.socket(zmq.REP)
                requests.linger = 0
                requests.bind(_ZAP)  # first, since with no authenticator ZeroMQ lets anyone in
                threading.Thread(
                    target=_authenticate, args=(requests, z85.decode(keys.peer)), daemon=True
                ).start()
                socket.curve_publickey, socket.curve_secretkey = keys.public, keys.secret
                socket.curve_server = True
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
def node_socket(address: str, key_path: Path | None) -> Iterator[Socket]:
    """A DEALER socket that connects and reconnects to a leader, and queues nothing while it has none."""
    where = endpoint(address, key_path is not None)
    keys = read_keys(key_path, "node") if key_path else None
    with zmq.Context() as context, _socket(context, zmq.DEALER) as socket:
        socket.immediate = True
        if keys is not None:
            socket.curve_publickey, socket.curve_secretkey = keys.public, keys.secret
            socket.curve_serverkey = keys.peer
        try:
            socket.connect(where)
        except zmq.ZMQError as error:
            raise ScatterworldError(f"cannot connect to {where}: {error.strerror}") from None
        yield socket


def receive(socket: Socket, seconds: float) -> list[bytes] | None:
    """The next message's parts, or None if none comes in time. This is quicker than polling first."""
    socket.setsockopt(zmq.RCVTIMEO, math.ceil(1000 * seconds))
    try:
        return socket.recv_multipart()
    except zmq.Again:
        return None


def _socket(context: zmq.Context[Socket], kind: int) -> Socket:
    socket = context.socket(kind)
    socket.linger = _LINGER_MS
    socket.heartbeat_ivl, socket.heartbeat_timeout = _PING_MS, _SILENT_MS
    return socket


def _authenticate(requests: Socket, key: bytes) -> None:
    """Answer ZAP requests until the context ends, letting in only the one public key that nodes have.

    pyzmq's authenticator needs an asyncio loop with `add_reader`, which Windows's default loop lacks.
    """
    with requests, suppress(zmq.ContextTerminated):
        while True:
            version, number, _domain, _address, _identity, *credentials = requests.recv_multipart()
            status = b"200" if credentials == [b"CURVE", key] else b"400"
            requests.send_multipart([version, number, status, b"", b"", b""])
