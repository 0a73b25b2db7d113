"""The manual's commands that name other machines or devices, with stand-ins for those on loopback."""

import json
import re
import shlex
import socket
import subprocess
import sys
from contextlib import ExitStack

import numpy as np
import pytest
from PIL import Image

import scatterworld as sw
from scatterworld.cli.main import main
from support import blobs, headless, trackers, wearer
from support.desktop import App, eventually
from support.manual import CAVE, needing

SMALL = ["--resolution", "400x160", "--no-antialias"]


@pytest.fixture
def stack(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "cave.pvx").write_text(CAVE)
    sw.World(blobs(500)).save("forest.toml")
    with ExitStack() as own:
        yield own


def start(stack, *words):
    process = subprocess.Popen([sys.executable, "-m", *words], env=headless())
    stack.callback(process.wait)
    stack.callback(process.terminate)


@pytest.mark.parametrize("keyed", [False, True])
def test_a_leader_and_its_nodes(stack, display, tmp_path, keyed):
    pytest.importorskip("zmq")
    port = str(trackers.free_port())
    own = [command for command in needing("cluster") if ("--keys" in command) == keyed]
    *nodes, leader = (shlex.split(c.replace("192.168.0.2", "127.0.0.1").replace("7431", port)) for c in own)
    assert main(["keys", "keys"]) == 0 and nodes
    (tmp_path / "keys/node.key").rename("node.key")
    app = stack.enter_context(App(display, tmp_path, [*leader[1:], *SMALL]))
    for node in nodes:
        start(stack, *node, "-o", picture := f"{node[2]}.png")
        assert node[2] in app.log
        assert eventually(lambda p=picture: (tmp_path / p).exists() and Image.open(p).size) == (200, 160)


@pytest.mark.parametrize("command", needing("tracker"))
def test_a_tracked_head_changes_the_picture(stack, display, tmp_path, command):
    protocol = re.search(r"--tracker (\w+)", command)[1]
    port = trackers.free_port(socket.SOCK_STREAM if protocol == "vrpn" else socket.SOCK_DGRAM)
    command = re.sub("tracker-host|192.168.0.2:5000", f"127.0.0.1:{port}", command).replace(
        "0,Wand0", ",Wand"
    )
    words = shlex.split(command.replace("opentrack", f"opentrack:{port}"))[1:]
    (tmp_path / "cave.pvx").write_text(re.sub('Environment="[^"]*"', "", CAVE))
    server = stack.enter_context(trackers.VrpnServer(port, b"")) if protocol == "vrpn" else None
    app = stack.enter_context(App(display, tmp_path, [*words, *SMALL, "--where", "Cover = 'Willow'"]))
    before = app.screenshot()

    def moved():
        if server:
            server.reports = trackers.vrpn_pose(5, (0.2, 1.5, 0))
        for right in 0, 10, 10, 20, 20:
            if protocol == "dtrack":
                trackers.send(port, trackers.dtrack(head=(10 * right, 1500, 0), quality=-1))
            elif protocol == "opentrack":
                trackers.send(port, trackers.opentrack(right, 0, 0, 0, 0, 0))
        app.do("sleep", 0.3)
        return not np.array_equal(app.screenshot(), before)

    assert eventually(moved) and app.seen["head"]


@pytest.mark.slow
@pytest.mark.process
def test_a_dask_cluster(stack, tmp_path):
    pytest.importorskip("distributed")
    (tmp_path / "trips").mkdir()
    sw.World(blobs(500)).save("trips/1.parquet")
    port, local = str(trackers.free_port()), ["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0"]
    scheduler, worker, command = (
        shlex.split(each.replace("HEAD:8786", f"127.0.0.1:{port}").replace("/data", str(tmp_path)))
        for each in needing("dask")
    )
    start(stack, *scheduler, *local, "--port", port)
    start(stack, *worker, *local)
    eventually(lambda: main([*command[1:], "-o", "report.json"]) == 0, 90)
    assert json.loads((tmp_path / "report.json").read_text())["rows"] == 500


@pytest.mark.parametrize("command", needing("headset"))
def test_a_headset(stack, display, tmp_path, manifest, command):
    pytest.importorskip("xr")
    runtime = wearer.Runtime(manifest, tmp_path)
    stack.enter_context(App(display, tmp_path, [*shlex.split(command)[1:], *SMALL], **runtime.environment))
    left, right = runtime.eyes()
    assert left.std() > 5 and not np.array_equal(left, right)
