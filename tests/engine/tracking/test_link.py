"""Trackers over real sockets, on loopback."""

import socket
import subprocess
import sys

import pytest

import scatterworld as sw
from scatterworld.engine.tracking.link import TrackerLink
from scatterworld.engine.tracking.tracker import Tracker
from support.desktop import eventually
from support.trackers import VrpnServer, free_port, opentrack, send, vrpn_analog, vrpn_button, vrpn_pose

PANDA = """
import sys, time
from panda3d.vrpn import VrpnClient
from panda3d.core import AnalogNode, ButtonNode, ClockObject, DataGraphTraverser, NodePath, TrackerNode
client, root = VrpnClient("tcp://127.0.0.1:" + sys.argv[1]), NodePath("data")
head, buttons, stick = TrackerNode(client, "Head:0"), ButtonNode(client, "Wand"), AnalogNode(client, "Wand")
for node in head, buttons, stick:
    root.attach_new_node(node)
for _ in range(1000):
    ClockObject.get_global_clock().tick()
    DataGraphTraverser().traverse(root.node())
    if head.get_pos().length() and buttons.get_button_state(1) and stick.get_control_state(0):
        break
    time.sleep(0.01)
print(*head.get_pos(), int(buttons.get_button_state(1)), stick.get_control_state(0))
"""


def linked(words):
    return TrackerLink(Tracker.from_words(words), (0, 0, 0), lambda: None)


def head_at(link):
    return (head := link.poll()[0]) and head.position


@pytest.mark.process
def test_a_real_vrpn_client_reads_the_test_server():
    pytest.importorskip("panda3d")
    with VrpnServer(port := free_port(), vrpn_pose(5, (1, 2, 3)) + vrpn_button(1, 1) + vrpn_analog(0.5, 0)):
        result = subprocess.run(
            [sys.executable, "-c", PANDA, str(port)], capture_output=True, text=True, timeout=60
        )
    assert result.stdout.split() == ["1.0", "2.0", "3.0", "1", "0.5"], result.stderr


@pytest.mark.slow
def test_vrpn_waits_for_its_server_holds_the_pose_without_it_and_reconnects(caplog):
    with linked(f"vrpn:Head,Wand@{(port := free_port())}") as link:
        with VrpnServer(
            port, vrpn_pose(5, (0, 1.5, 0)) + vrpn_pose(6, (0, 1, 0)) + vrpn_analog(0, 1)
        ) as server:
            eventually(lambda: [wand for wand in link.poll()[1] if wand.stick == (0, 1)])
            assert server.greeting.startswith(b"vrpn: ver. 07.")
        eventually(lambda: "lost the head" in caplog.text)
        assert (head_at(link), link.poll()[1][-1].stick) == ((0, 1.5, 0), (0, 0))
        with VrpnServer(port, vrpn_pose(5, (0.1, 1.5, 0)) + b"\xff" * 40):  # each connection is soon broken
            eventually(lambda: head_at(link) == (0.1, 1.5, 0))
    assert "has the head again" in caplog.text


def test_udp_and_a_port_that_is_taken():
    with linked(f"opentrack:{(port := free_port(socket.SOCK_DGRAM))}") as link:
        send(port, b"")
        send(port, opentrack(50, 0, 0, 0, 0, 0))
        assert eventually(lambda: head_at(link)) == (0.5, 0, 0)
        with pytest.raises(sw.ScatterworldError, match=f"cannot listen for dtrack at 127.0.0.1:{port}"):
            linked(f"dtrack:{port}")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("kinect", "choose from vrpn"),
        ("vrpn", "must name the device"),
        ("dtrack:99999", "port from 1 to 65535"),
    ],
)
def test_a_bad_tracker_is_named(words, message):
    with pytest.raises(sw.ScatterworldError, match=message):
        Tracker.from_words(words)
