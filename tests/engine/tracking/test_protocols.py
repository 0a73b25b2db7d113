"""The parsers, and the state that their reports amount to."""

import struct

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from scatterworld.engine.tracking.dtrack import parse_dtrack
from scatterworld.engine.tracking.opentrack import parse_opentrack
from scatterworld.engine.tracking.reports import MalformedPacketError
from scatterworld.engine.tracking.state import TrackerState
from scatterworld.engine.tracking.tracker import Tracker
from scatterworld.engine.tracking.vrpn import VrpnStream
from support.trackers import dtrack, message, opentrack, vrpn_analog, vrpn_button, vrpn_pose, vrpn_start

TURN = Rotation.from_euler("xyz", (20, -50, 10), degrees=True)


class FedTracker:
    """A tracker state that is fed packets, 10 ms apart."""

    def __init__(self, **options):
        self.state, self.now = TrackerState(Tracker(**options), (0, 1.6, 0), 0), 0.0
        self._protocol, self._stream = options["protocol"], VrpnStream()
        self._stream.feed(vrpn_start())

    def feed(self, *packets):
        for packet in packets:
            self.now += 0.01
            try:
                news = {"vrpn": self._stream.feed, "dtrack": parse_dtrack, "opentrack": parse_opentrack}[
                    self._protocol
                ](packet)
            except MalformedPacketError as fault:
                news = [fault]
            for item in news:
                self.state.take(item, self.now)
            self.state.check(self.now, "")
        return self.state


def test_vrpn_in_any_pieces():
    data = vrpn_start() + vrpn_pose(5, (1, 2, 3), TURN.as_quat(), sensor=4) + message(5, 99, b"other")
    data += vrpn_button(2, 1) + message(6, 12, struct.pack(">3i", 2, 0, 1)) + vrpn_analog(0.5, -7)
    for step in 1, 7, len(data):
        stream = VrpnStream()
        pose, change, states, analog = (
            r for i in range(0, len(data), step) for r in stream.feed(data[i : i + step])
        )
        assert (pose.source, pose.pose.position) == ("Head:4", (1, 2, 3))
        assert pose.pose.rotation == pytest.approx(TURN.as_matrix())
        assert (change.buttons, states.buttons, analog.analogs) == ({2: True}, {0: False, 1: True}, (0.5, -1))


def test_dtrack_is_in_millimetres_and_column_by_column():
    head, wand = parse_dtrack(dtrack((100, 1700, -50), (0, 1000, 0), TURN.as_matrix(), 0b101, (0.25, -1)))
    assert (head.source, head.pose.position, wand.source) == ("body 0", (0.1, 1.7, -0.05), "flystick 0")
    assert wand.pose.rotation == pytest.approx(TURN.as_matrix(), abs=1e-5)
    assert ([b for b, down in wand.buttons.items() if down], wand.analogs) == ([0, 2], (0.25, -1))


def test_dtrack_s_other_lines_and_hidden_bodies():
    unit, zero = "1 0 0 0 1 0 0 0 1", "0 0 0 0 0 0 0 0 0"
    text = f"fr 1\n6di 2 [3 1 0.5][1 2 3][{unit}] [4 0 0][0 0 0][{zero}]\n"
    text += f"6df 1 [1 -1.0 2][0 0 0 0 0 0][{zero}]\n6d 0\n"
    seen, lost, hidden = parse_dtrack(text.encode())
    assert (seen.source, seen.pose.position, lost.pose) == ("body 3", (0.001, 0.002, 0.003), None)
    assert (hidden.source, hidden.pose, hidden.buttons[1]) == ("flystick 1", None, True)


def test_opentrack_is_in_centimetres_from_the_resting_head():
    head = FedTracker(protocol="opentrack").feed(opentrack(10, -5, 20, 90, 0, 0)).head
    assert head.position == pytest.approx((0.1, 1.55, 0.2))
    assert head.forward == pytest.approx((1, 0, 0))


def test_a_site_s_axes_units_and_offsets():
    site = {"axes": "x z -y", "scale": 0.3048, "origin": (0, 0, -1), "head_offset": (0, -0.1, 0)}
    about_its_up = Rotation.from_euler("z", 90, degrees=True).as_quat()
    head = FedTracker(protocol="vrpn", head="Head", **site).feed(vrpn_pose(5, (1, 2, 5), about_its_up)).head
    assert head.position == pytest.approx((0.3048, 1.524 - 0.1, -1.6096))
    assert head.forward == pytest.approx((-1, 0, 0))


@pytest.mark.parametrize(
    ("protocol", "good", "bad"),
    [
        ("opentrack", opentrack(1, 0, 0, 0, 0, 0), opentrack(1, 0, 0, 0, 0, 0)[:40]),
        ("opentrack", opentrack(1, 0, 0, 0, 0, 0), opentrack(np.nan, 0, 0, 0, 0, 0)),
        ("dtrack", dtrack(), dtrack((5, 0, 0), matrix=np.zeros((3, 3)))),
        ("dtrack", dtrack(), dtrack((5, 0, 0))[:90]),
        ("dtrack", dtrack(), dtrack((np.nan, 0, 0))),
        ("vrpn", vrpn_pose(5, (0, 1, 0)), vrpn_pose(5, (0, 1.1, 0), (0, 0, 0, 0))),
        ("vrpn", vrpn_pose(5, (0, 1, 0)), vrpn_pose(5, (np.inf, 1, 0))),
        ("vrpn", vrpn_pose(5, (0, 1, 0)), message(5, 10, b"short")),
    ],
)
def test_a_malformed_packet_holds_the_pose_and_is_told_once(protocol, good, bad, caplog):
    tracker = FedTracker(protocol=protocol, head="Head" if protocol == "vrpn" else None)
    before = tracker.feed(good).head
    assert tracker.feed(bad, bad, bad).head == before is not None
    assert caplog.text.count("the last pose holds") == 1


@pytest.mark.slow
@pytest.mark.parametrize("protocol", ["opentrack", "dtrack", "vrpn"])
def test_random_damage_never_crashes_or_jolts(protocol):
    good = {
        "opentrack": opentrack(3, 4, 5, 6, 7, 8),
        "dtrack": dtrack((12.5, 1600, 30)),
        "vrpn": vrpn_pose(5, (0.1, 1.6, 0.3)),
    }[protocol]
    tracker, random = (
        FedTracker(protocol=protocol, head="Head" if protocol == "vrpn" else None),
        np.random.default_rng(1),
    )
    start = tracker.feed(good).head
    for _ in range(3000):
        packet = bytearray(good)
        for _ in range(random.integers(1, 4)):
            packet[random.integers(len(packet))] = random.choice([random.integers(256), *b"0189-.e[] "])
        packet = [packet, packet[: random.integers(len(packet))], random.bytes(random.choice([48, 88, 300]))][
            random.integers(3)
        ]
        head = tracker.feed(bytes(packet)).head
        assert np.linalg.norm(np.subtract(head.position, start.position)) < 0.3
        assert head.forward @ start.forward > 0.69
        tracker._stream = VrpnStream()  # as after reconnecting
        tracker._stream.feed(vrpn_start())
        tracker.feed(good, good)


def test_a_jump_needs_a_second_packet_and_jitter_is_ignored():
    tracker = FedTracker(protocol="dtrack")
    assert tracker.feed(dtrack(), dtrack((0.4, 0, 0)), dtrack((900, 0, 0))).head.position == (0, 0, 0)
    assert tracker.feed(dtrack((901, 0, 0))).head.position == (0.901, 0, 0)


def test_a_click_between_frames_is_kept_and_a_lost_wand_lets_go(caplog):
    tracker = FedTracker(protocol="dtrack")
    history = tracker.feed(
        dtrack(), dtrack(buttons=1), dtrack(), dtrack(buttons=2, stick=(0, 1))
    ).wand_history()
    assert [(wand.select, wand.grab) for wand in history] == [
        (True, False),
        (False, False),
        (False, True),
        (False, True),
    ]
    wand = tracker.feed(
        *[dtrack(wand=(9, 9, 9), matrix=np.zeros((3, 3)), buttons=2, stick=(0, 1), quality=-1)] * 120
    ).wand
    assert (wand.pose.position, wand.grab, wand.stick) == ((0, 0, 0), False, (0, 0))
    assert tracker.feed(dtrack(stick=(0, 1))).wand.stick == (0, 1)
    assert [line.partition("5000 ")[2][:18] for line in caplog.messages] == [
        "lost the wand, whi",
        "has the wand again",
    ]


def test_a_body_that_never_comes_is_told_with_those_that_do(caplog):
    FedTracker(protocol="dtrack", head="body 7").feed(*[dtrack()] * 310)
    assert "it sends body 0, flystick 0, not body 7" in caplog.text


@pytest.mark.parametrize(("unseen", "continuous"), [(0, True), (30, False)])
def test_a_wand_that_comes_back_elsewhere_did_not_carry_the_world_there(unseen, continuous):
    hidden = [dtrack(matrix=np.zeros((3, 3)), buttons=2, quality=-1)] * unseen
    packets = dtrack(buttons=2), *hidden, *[dtrack(wand=(600, 0, 0), buttons=2)] * 2
    history = FedTracker(protocol="dtrack").feed(*packets).wand_history()
    assert history[-1].pose.position[0] > 0.5
    assert all(wand.tracked for wand in history) == continuous
