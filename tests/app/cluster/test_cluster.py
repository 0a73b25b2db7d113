"""A leader and its nodes, each a real process, on loopback."""

import signal
import subprocess
import sys
from contextlib import ExitStack, suppress

import numpy as np
import pytest
from PIL import Image

import scatterworld as sw
from support import UNIT_BOX, blobs, headless, picture, run
from support.desktop import App, eventually
from support.rigs import rig_file
from support.trackers import free_port

zmq = pytest.importorskip("zmq")
SCREENS = {
    "front": ([-1, -1, -1], [1, -1, -1], [1, 1, -1]),
    "right": ([1, -1, -1], [1, -1, 1], [1, 1, 1]),
}


class Cluster:
    def __init__(self, stack, display, folder):
        self.stack, self.display, self.folder, self.port = stack, display, folder, free_port()
        keys = "lower_left", "lower_right", "upper_right"
        screens = [
            {"name": name, "window": name, **dict(zip(keys, c, strict=True))} for name, c in SCREENS.items()
        ]
        windows = [
            {
                "name": name,
                "node": name,
                "size": [240, 200],
                "position": [240 * i, 800],
                "stereo": "checkerboard",
            }
            for i, name in enumerate(SCREENS)
        ]
        scenes = sw.Scatter(**UNIT_BOX, color="group"), sw.Density(**UNIT_BOX, grid=24)
        rig, camera = rig_file(folder, *screens, windows=windows), sw.Camera((0.2, 0.1, 1.6), (-0.5, 0, 0))
        sw.World(blobs(1500), *scenes, camera=camera, rig=rig).save(folder / "w.toml")

    def lead(self, *words, command=("open", "w.toml")):
        words = [*command, "--resolution", "480x200", "--lead", self.port, *words]
        self.leader = self.stack.enter_context(App(self.display, self.folder, words))
        return self.leader

    def node(self, name, *words, output=True):
        (self.folder / f"{name}.png").unlink(missing_ok=True)
        command = [sys.executable, "-m", "scatterworld", "node", name, "--leader", str(self.port), *words]
        with (self.folder / f"{name}.log").open("w") as log:
            environment = headless() if output else headless(DISPLAY=self.display)
            process = subprocess.Popen(
                command + ["-o", f"{name}.png"] * output, cwd=self.folder, env=environment, stderr=log
            )
        self.stack.callback(process.wait)
        self.stack.callback(process.kill)
        return process

    def log(self, name):
        return (self.folder / f"{name}.log").read_text()

    def expected(self):
        """Each screen as a single process draws it."""
        image = picture(self.leader.world().replace(resolution=None), None, None)
        return dict(zip(SCREENS, np.hsplit(image, 2), strict=True))

    def await_pictures(self, *names):
        expected = self.expected()
        for name in names:
            path = self.folder / f"{name}.png"
            eventually(lambda p=path, n=name: p.exists() and np.array_equal(Image.open(p), expected[n]), 60)
        return expected


@pytest.fixture
def cluster(display, tmp_path):
    with ExitStack() as stack:
        yield Cluster(stack, display, tmp_path)


def test_nodes_match_one_process_through_changes_a_kill_and_a_restart(cluster):
    cluster.node("front")  # before there is a leader
    leader, right = cluster.lead(), cluster.node("right")
    first = cluster.await_pictures("front", "right")
    assert min(image.std() for image in first.values()) > 5

    right.kill()
    leader.keys("Tab", "g", "Left")
    assert not np.array_equal(cluster.await_pictures("front")["front"], first["front"])
    eventually(lambda: "node right is gone" in leader.log)

    right = cluster.node("right", output=False)
    expected = cluster.expected()
    eventually(lambda: np.array_equal(leader.screen((480, 1000))[800:, 240:], expected["right"]), 60)

    right.send_signal(signal.SIGSTOP)  # hung, with its connection open
    leader.do("windowfocus", leader.window)
    leader.keys("g")
    expected = cluster.await_pictures("front")
    right.send_signal(signal.SIGCONT)
    eventually(lambda: np.array_equal(leader.screen((480, 1000))[800:, 240:], expected["right"]), 60)


def test_a_node_with_another_table_or_name_is_refused(cluster):
    leader, table = cluster.lead(), blobs(1500)
    table["u"][700] += 1e-9
    sw.World(table).save(cluster.folder / "other.parquet")
    nodes = cluster.node("front", "--table", "other.parquet"), cluster.node("rigth")
    assert [node.wait(60) for node in nodes] == [1, 1]
    assert "other.parquet differs from the leader's table" in cluster.log("front")
    assert "did you mean right" in cluster.log("rigth")
    eventually(lambda: "node front has left: other.parquet differs" in leader.log)
    assert not (cluster.folder / "front.png").exists()


def test_only_the_right_key_gets_anything(cluster):
    from scatterworld.cluster.keys import read_keys
    from scatterworld.cluster.messages import Hello, encoded

    for folder in "ours", "theirs":
        assert run("keys", folder, cwd=cluster.folder).returncode == 0
    assert (cluster.folder / "ours/node.key").stat().st_mode & 0o077 == 0
    assert "exists" in run("keys", "ours", cwd=cluster.folder).stderr
    ours, theirs = (read_keys(cluster.folder / name, "node") for name in ("ours", "theirs"))
    cluster.lead(
        "--keys", "ours", "--rig", "rig.toml", command=("demo", "calibration")
    )  # a table with no file
    context = cluster.stack.enter_context(zmq.Context())
    strangers = []
    for keys in None, (*theirs[:2], ours[2]):  # the second knows the leader's public key
        strangers.append(stranger := cluster.stack.enter_context(context.socket(zmq.DEALER)))
        stranger.linger = 0
        if keys:
            stranger.curve_publickey, stranger.curve_secretkey, stranger.curve_serverkey = keys
        stranger.connect(f"tcp://127.0.0.1:{cluster.port}")
        with suppress(zmq.Again):  # if it has been turned away already
            stranger.send(encoded(Hello(name="right", version=sw.__version__, built="x")), zmq.NOBLOCK)
    cluster.node("right", "--keys", "theirs")
    cluster.node("front", "--keys", "ours/node.key")
    cluster.await_pictures("front")
    eventually(lambda: "no leader answers" in cluster.log("right"))
    assert [stranger.poll(0) for stranger in strangers] == [0, 0]
    assert "node right" not in cluster.leader.log
    assert not (cluster.folder / "right.png").exists()


def test_only_a_loopback_address_may_go_without_keys():
    from scatterworld.cluster.sockets import endpoint

    assert [endpoint(address, False) for address in ("7000", "localhost")] == [
        "tcp://127.0.0.1:7000",
        "tcp://127.0.0.1:7431",
    ]
    for address in "0.0.0.0:7000", "cave.example":  # only parsed: no socket is made
        with pytest.raises(sw.ScatterworldError, match="needs --keys"):
            endpoint(address, False)
