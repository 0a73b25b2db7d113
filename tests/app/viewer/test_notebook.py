import io
import json
import os
import shutil
import socket
import subprocess
import sys
from contextlib import suppress

import numpy as np
import pytest
from PIL import Image

import scatterworld as sw
from support import blobs, headless, picture
from support.desktop import eventually

CELLS = [
    "import numpy as np, scatterworld as sw\n"
    "world = sw.World(dict(zip('xyz', np.random.default_rng(0).normal(size=(3, 500)))),"
    " resolution=(300, 200))\nworld",
    "view = world.live((400, 300))\nview",
    "print('selected', view.world.selected().sum(), 'moved', view.world.camera != world.live((400,"
    " 300)).world.camera)",
]


def test_a_world_shows_as_its_picture():
    world = sw.World(blobs(200), resolution=(200, 120))
    assert (np.asarray(Image.open(io.BytesIO(world._repr_png_()))) == picture(world, None, None)).all()


@pytest.mark.slow
def test_a_live_view_turns_selects_and_settles():
    view = sw.World(blobs(400)).live((400, 300))
    before = view.get_frame()

    def drag(*points):
        for kind, (x, y) in zip(("pointer_down", "pointer_move", "pointer_up"), points, strict=True):
            view.handle_event({"type": kind, "x": x, "y": y, "button": 1})
            view.get_frame()

    drag((50, 50), (150, 60), (150, 60))
    assert (view.get_frame() != before).any() and not view.world.selected().any()
    view.handle_event({"type": "key_down", "key": "b"})
    drag((0, 0), (170, 299), (170, 299))
    assert 20 < view.world.selected().sum() < 380
    exact = picture(view.world, None, (400, 300))
    eventually(lambda: (view.get_frame() == exact).all())
    view.close()


@pytest.fixture
def page(tmp_path):
    """A notebook of `CELLS` in JupyterLab, in Chromium."""
    webdriver = pytest.importorskip("selenium.webdriver", reason="it needs: scripts/setup test browser")
    cells = [
        {"cell_type": "code", "source": own, "metadata": {}, "outputs": [], "execution_count": None}
        for own in CELLS
    ]
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
    (tmp_path / "n.ipynb").write_text(
        json.dumps({"cells": cells, "metadata": kernel, "nbformat": 4, "nbformat_minor": 4})
    )
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    words = (
        f"--no-browser --allow-root --ip=127.0.0.1 --port={port} --IdentityProvider.token=t"
        " --LabApp.news_url=None --LabApp.extension_manager=readonly"
    )
    words += " --LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate"
    folders = {f"JUPYTER{name}_DIR": str(tmp_path / name) for name in ("_CONFIG", "_DATA", "_RUNTIME")}
    options = webdriver.ChromeOptions()
    flags = (
        "headless disable-gpu disable-quic no-first-run disable-background-networking"
        " disable-component-update disable-sync window-size=1300,1200"
    )
    for flag in flags.split() + ["no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0):
        options.add_argument(f"--{flag}")
    options.binary_location = shutil.which("chromium")
    with subprocess.Popen(
        [sys.executable, "-m", "jupyterlab", *words.split()], cwd=tmp_path, env=headless(**folders)
    ) as server:
        try:
            eventually(lambda: any(tmp_path.glob("_RUNTIME/jpserver-*.json")))
            with webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver"))) as browser:
                browser.get(f"http://127.0.0.1:{port}/doc/tree/n.ipynb?token=t")
                yield browser
                browser.save_screenshot(tmp_path / "page.png")
        finally:
            server.terminate()
            with suppress(subprocess.TimeoutExpired):  # it hangs if a kernel is just starting
                server.wait(10)
            server.kill()


def test_in_a_real_browser(page):
    from selenium.webdriver import ActionChains, Keys

    def find(css):
        eventually(lambda: page.find_elements("css selector", css))
        return page.find_elements("css selector", css)

    def run_cell(index):
        find(".jp-CodeCell .cm-content")[index].click()
        ActionChains(page).key_down(Keys.CONTROL).send_keys(Keys.ENTER).key_up(Keys.CONTROL).perform()

    eventually(lambda: "(ipykernel) | Idle" in page.execute_script("return document.body.innerText"))
    run_cell(0)
    assert find(".jp-RenderedImage img")[0].get_property("naturalWidth") == 300
    run_cell(1)
    eventually(lambda: find(".renderview-view")[0].get_property("naturalWidth") > 300)
    live = find(".renderview-view")[0]
    ActionChains(page).click_and_hold(live).move_by_offset(60, 10).pause(0.3).release().pause(0.6).send_keys(
        "b"
    ).perform()
    ActionChains(page).move_to_element_with_offset(live, -190, -140).click_and_hold().move_by_offset(
        190, 280
    ).pause(0.3).release().pause(1).perform()
    run_cell(2)
    _, selected, _, moved = find(".jp-CodeCell:nth-child(3) .jp-OutputArea-output pre")[0].text.split()
    assert 50 < int(selected) < 400 and moved == "True"
