"""The leader's side of the protocol, with sockets in the nodes' places."""

import asyncio
import threading
from contextlib import ExitStack

import numpy as np
import pytest

import scatterworld as sw
from scatterworld.cluster.messages import Draw, Drawn, Hello, Offer, Swap, decoded, encoded
from scatterworld.engine.annotations.overlay import Card, Overlay
from scatterworld.engine.navigation.pose import Pose
from support import blobs
from support.desktop import eventually
from support.rigs import flat, rig_file
from support.trackers import free_port

pytest.importorskip("zmq")
from scatterworld.cluster.keys import make_keys
from scatterworld.cluster.leader import Leader
from scatterworld.cluster.sockets import leader_socket, node_socket, receive

OVERLAY = Overlay((((0, 0, 0), (1, 1 / 3, 0)),), (Card(Pose(), 0.1, "Menu", (("x", "Ω"),), 0),))
FRAME = sw.Camera((1 / 3, 0.1, 5)), Pose((0.1, 0.2, 0.3)), OVERLAY


def heard(node):
    assert node.poll(20_000)
    return decoded(node.recv_multipart()[0])


def built(node, name, offer):
    node.send(encoded(Hello(name=name, version=sw.__version__, built=offer and offer.id)))


@pytest.fixture
def joined(tmp_path):
    windows = [{"name": name, "node": name} for name in "ab"]
    rig = rig_file(tmp_path, flat("a", -1, 0, window="a"), flat("b", 0, 1, window="b"), windows=windows)
    world, port = sw.World(blobs(20), rig=rig), str(free_port())
    with ExitStack() as stack:
        leader = Leader(stack.enter_context(leader_socket(port, None)), world.rig, world)
        nodes = [stack.enter_context(node_socket(port, None)) for _ in "ab"]
        for node, name in zip(nodes, "ab", strict=True):
            built(node, name, None)
            eventually(lambda n=node: leader.poll(world) and n.poll(0))
            built(node, name, heard(node))
            eventually(lambda: leader.poll(world) and leader.unfinished)
            leader.start(*FRAME, 0.03)
            for each in nodes[: 1 + (name == "b")]:
                each.send(encoded(Drawn(number=heard(each).number, exact=True, seconds=0.01)))
            leader.swap_together()
            eventually(lambda name=name: leader.poll(world) and name in leader.in_step)
            for each in nodes:
                while each.poll(50):
                    each.recv()
        yield leader, world, nodes


def test_keys_work_where_asyncio_cannot_watch_sockets_as_on_windows(tmp_path, monkeypatch):
    monkeypatch.setattr(asyncio.SelectorEventLoop, "add_reader", asyncio.AbstractEventLoop.add_reader)
    make_keys(tmp_path)
    port, threads = str(free_port()), set(threading.enumerate())
    with leader_socket(port, tmp_path) as leader, node_socket(port, tmp_path) as node:
        node.sndtimeo = 20_000
        node.send(b"hello")
        assert receive(leader, 20)[1:] == [b"hello"]
    eventually(lambda: set(threading.enumerate()) <= threads)


@pytest.mark.slow
def test_no_node_swaps_until_all_have_drawn(joined):
    leader, _, nodes = joined
    leader.start(*FRAME, 30, 2.5)
    orders = [heard(node) for node in nodes]
    assert all(
        isinstance(order, Draw) and (order.camera, order.head, order.overlay) == FRAME for order in orders
    )
    assert orders[0].time == orders[1].time == 2.5
    (meeting := threading.Thread(target=leader.swap_together)).start()
    nodes[0].send(encoded(Drawn(number=orders[0].number, exact=True, seconds=0)))
    assert not nodes[0].poll(300)
    nodes[1].send(encoded(Drawn(number=orders[0].number, exact=True, seconds=0)))
    assert [heard(node) for node in nodes] == [Swap(number=orders[0].number)] * 2
    meeting.join()


@pytest.mark.slow
def test_a_silent_node_is_waited_for_once_and_gets_no_backlog(joined):
    leader, _, (quick, silent) = joined
    for _ in range(3):
        leader.start(*FRAME, 0.2)
        quick.send(encoded(Drawn(number=heard(quick).number, exact=True, seconds=0)))
        leader.swap_together()
        assert isinstance(heard(quick), Swap)
        assert leader.in_step == ["a"]
    assert isinstance(heard(silent), Draw)
    assert not silent.poll(50)


def test_a_new_world_is_shown_once_all_have_built_it_and_noise_changes_nothing(joined):
    leader, world, nodes = joined
    for size in np.random.default_rng(0).integers(0, 200, 50):
        nodes[0].send(np.random.default_rng(size).bytes(size))
    changed = world.replace(guides=False)
    assert leader.poll(changed) is world
    offers = [heard(node) for node in nodes]
    assert isinstance(offers[0], Offer)
    assert offers[0].document["world"]["guides"] is False
    built(nodes[0], "a", offers[0])
    assert not nodes[0].poll(100)
    assert leader.poll(changed) is world
    built(nodes[1], "b", offers[1])
    eventually(lambda: leader.poll(changed) is changed)
