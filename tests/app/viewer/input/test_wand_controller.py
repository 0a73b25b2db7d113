"""What a wand does, with no window."""

import threading
import time

import numpy as np
import pytest

import scatterworld as sw
from scatterworld.drawing.picking import wand_pick
from scatterworld.engine.devices.rigs.viewing_geometry import viewing_geometry
from scatterworld.engine.navigation.placement import WorldPlacement
from scatterworld.engine.navigation.pose import Pose, Wand, euler_rotation, look_rotation
from scatterworld.viewer.editing.session import Session
from scatterworld.viewer.input import wand_picker
from scatterworld.viewer.input.camera_controller import CameraController
from scatterworld.viewer.input.wand_controller import WandController
from scatterworld.viewer.input.wand_menu import WandMenu
from scatterworld.viewer.ui.wand_overlay import WandOverlay
from support import UNIT_BOX, blobs

HAND, HEAD = np.array([0.2, 1.3, 0]), Pose((0, 1.6, 0))
TABLE = blobs(400) | {f"extra {i}": np.arange(400) for i in range(14)}


class Cave:
    def __init__(self):
        world = sw.World(TABLE, sw.Scatter(**UNIT_BOX, glyph_size=0.01), rig="cave4")
        self.session, self.room = Session(world, lambda: None), viewing_geometry(world.rig)
        self.camera_controller = CameraController(sw.Camera((1, 0.5, 3)), None, None, None)
        self.wands = WandController(
            self.session,
            self.camera_controller,
            WandMenu(self.session, lambda: {"Undo": self.session.undo, **self.session.actions()}),
            head_mounted=False,
        )
        self.overlay = WandOverlay(self.session, self.wands)

    @property
    def placement(self):
        return WorldPlacement(self.camera_controller.camera, self.room.anchor)

    def place_of(self, row):
        return self.placement.to_room([TABLE[axis][row] for axis in "xyz"])

    def do(self, *wands, seconds=0):
        self.wands.update([wands], self.room, HEAD, seconds)
        while self.session.busy:
            self.session.advance()
        overlay = self.overlay.build([])
        while self.overlay.searching:
            time.sleep(0.002)
            overlay = self.overlay.build([])
        return overlay

    def click(self, point, button="select"):
        return self.do(aimed(point), aimed(point, **{button: True}), aimed(point))

    def choose(self, *names):
        """Point down the menu until the row of each name lights up, and click it."""
        for name in names:
            card = self.overlay.build([]).cards[0]
            points = [card.pose.point((0, -down, 0)) for down in np.arange(0, 1.3, 0.02)]
            row = [label for label, _ in card.rows].index(name)
            self.click(next(point for point in points if self.do(aimed(point)).cards[0].lit == row))


def aimed(point, **controls):
    return Wand(Pose.of(HAND, look_rotation(point - HAND)), **controls)


@pytest.fixture
def cave():
    cave = Cave()
    yield cave
    cave.session.finish()
    cave.overlay.close()


def test_it_flies_where_it_points_whatever_the_frame_rate(cave):
    before, wand = cave.place_of(0), aimed(HAND + np.array([0, 0.6, 0.8]), stick=(0, 1))
    cave.do(wand)
    for seconds in 0.1, 0.4, 0.5:
        cave.do(wand, seconds=seconds)
    assert before - cave.place_of(0) == pytest.approx(0.7 * 1.5 * np.array([0, 0.6, 0.8]))


def test_it_turns_about_the_head(cave):
    before = cave.place_of(0) - HEAD.position
    cave.do(Wand(HEAD, stick=(1, 0)))
    cave.do(Wand(HEAD), seconds=2)
    assert cave.place_of(0) - HEAD.position == pytest.approx((before[2], before[1], -before[0]))


def test_a_grabbed_world_moves_with_the_hand(cave):
    start, end = Pose.of(HAND, euler_rotation(10, 5)), Pose.of((0.5, 1, 0.2), euler_rotation(-30, 20, 15))
    in_hand = [start.rotation.T @ (cave.place_of(row) - start.position) for row in range(3)]
    cave.do(Wand(start), Wand(start, grab=True), Wand(end, grab=True), Wand(end), Wand(start))
    assert np.array([cave.place_of(row) for row in range(3)]) == pytest.approx(
        np.array([end.point(p) for p in in_hand])
    )


def test_the_stick_scales_a_grabbed_world_within_limits(cave):
    before, wand = np.linalg.norm(cave.place_of(0) - cave.place_of(1)), Wand(HEAD, grab=True, stick=(0, 1))
    cave.do(wand)
    cave.do(wand, seconds=1 / 1.2)
    assert np.linalg.norm(cave.place_of(0) - cave.place_of(1)) == pytest.approx(2 * before)
    cave.do(wand, seconds=100)
    assert cave.camera_controller.camera.distance == pytest.approx(0.02)


def test_it_shows_and_selects_the_row_that_it_points_at(cave):
    overlay = cave.click(cave.place_of(7))
    assert overlay.cards[0].title == "Row 7"
    assert dict(overlay.cards[0].rows)["x"] == f"{TABLE['x'][7]:.15g}"
    assert overlay.strokes[0][1] == pytest.approx(cave.place_of(7), abs=1e-3)
    assert np.flatnonzero(cave.session.world.selected()).tolist() == [7]


@pytest.fixture
def gate(monkeypatch):
    """While it is clear, searches for a wand's target do not finish."""
    gate = threading.Event()
    gate.set()
    monkeypatch.setattr(wand_picker, "wand_pick", lambda *ray: gate.wait(20) and wand_pick(*ray))
    yield gate
    gate.set()


def test_no_frame_waits_for_a_search_and_the_last_aim_is_shown_in_the_end(cave, gate):
    assert cave.do(aimed(cave.place_of(7))).cards[0].title == "Row 7"
    gate.clear()
    time.sleep(0.1)
    for row in 8, 9, 10:
        cave.wands.update([[aimed(cave.place_of(row))]], cave.room, HEAD, 0)
        assert cave.overlay.build([]).cards[0].title == "Row 7"
        assert cave.overlay.searching
    gate.set()
    assert cave.do(aimed(cave.place_of(10))).cards[0].title == "Row 10"


def test_a_click_selects_what_is_on_the_ray_and_not_the_target_that_shows(cave, gate):
    cave.do(aimed(cave.place_of(7)))
    gate.clear()
    point = cave.place_of(10)
    cave.wands.update([[aimed(point), aimed(point, select=True), aimed(point)]], cave.room, HEAD, 0)
    cave.session.finish()
    assert np.flatnonzero(cave.session.world.selected()).tolist() == [10]


@pytest.mark.parametrize("change", ["grab", "edit"])
def test_a_target_does_not_outlast_a_grab_or_an_edit(cave, gate, change):
    point = cave.place_of(7)
    assert cave.do(aimed(point)).cards
    gate.clear()
    if change == "grab":
        cave.do(aimed(point, grab=True))
    else:
        cave.session.set_option(None, "where", "x > 0.5")
        cave.session.finish()
    cave.wands.update([[aimed(point)]], cave.room, HEAD, 0)
    assert cave.overlay.build([]).cards == ()


def test_a_sweep_selects_what_the_head_sees_within_it(cave):
    angles = np.linspace(0, 2 * np.pi, 90)
    rays = np.column_stack([0.1 * np.cos(angles), 0.1 * np.sin(angles), -np.ones(90)])
    wands = [Wand(Pose.of(HEAD.position, look_rotation(ray)), select=True) for ray in rays]
    cave.do(Wand(wands[0].pose), *wands, Wand(wands[-1].pose))
    x, y, z = np.transpose([cave.place_of(row) - HEAD.position for row in range(400)])
    inside = np.hypot(x, y) < -0.1 * z
    assert inside.sum() > 20
    assert np.sum(cave.session.world.selected() != inside) <= 1


@pytest.mark.slow
def test_the_menu_changes_mappings_options_and_scenes(cave):
    cave.click(np.array([1.5, 1.5, -1]), "menu")
    cave.choose("color", "More…", "extra 13")
    assert cave.session.world.scenes[0].color == "extra 13"
    cave.choose("Scene", "density", "levels 2", "70%", "All options", "More…", "glyphs", "Back")
    (scene,) = cave.session.world.scenes
    assert (scene.name, scene.x, scene.levels, scene.glyphs) == ("density", "x", (0.5, 0.7), True)
    cave.choose("Undo", "Close")
    assert not cave.session.world.scenes[0].glyphs
    assert "Menu" not in [card.title for card in cave.do(Wand(HEAD)).cards]
    cave.click(cave.placement.to_room([TABLE[axis].mean() for axis in "xyz"]))
    assert cave.session.world.selected().sum() > 20


def test_a_wand_that_is_lost_drops_its_lasso_and_presses_nothing_on_its_return():
    cave = Cave()
    cave.session.set_option(None, "select", "u < 0.5")
    sweep = [aimed((x, 1.6 + y, -1.5), select=True) for x, y in [(-0.5, 0), (0, 0.5), (0.5, 0)]]
    cave.do(aimed((0, 1.6, -1.5)), *sweep, Wand(sweep[-1].pose, tracked=False))
    cave.do(aimed((0, 1.6, -1.5), menu=True), aimed((0, 1.6, -1.5)))
    assert cave.session.world.settings.select == "u < 0.5"
    assert not any(card.least_width for card in cave.overlay.build([]).cards), "the menu opened"


@pytest.mark.slow
def test_another_kind_of_scene_and_back_keeps_the_mappings():
    cave = Cave()
    cave.session.set_option(0, "color", "group")
    for name in "density", "scatter":
        cave.session.set_scene(0, name)
    cave.do()
    assert cave.session.world.scenes[0].color == "group"


def test_it_brushes_an_axis_by_dragging(cave):
    cave.session.edit(lambda world: world.replace(scenes=[sw.Parallel(columns=["x", "u"])]))
    cave.session.finish()
    cave.camera_controller.jump_to(sw.Camera((0, 0, 3)))
    assembly = cave.session.world.assembly().with_boards(cave.session.world.settings, (800, 600))
    cave.session.visible, report = lambda: assembly, assembly.placed_boards[0].board.report()
    pixels = [
        (report["xs"][1], np.interp(at, (0, 1), (report["bottom"], report["top"]))) for at in (0.2, 0.4, 0.6)
    ]
    points = [cave.placement.to_room(each) for each in assembly.placed_boards[0].to_world(np.array(pixels))]
    cave.do(aimed(points[0]), *(aimed(point, select=True) for point in points), aimed(points[2]))
    chosen = TABLE["u"][cave.session.world.selected()]
    assert (chosen.min(), chosen.max()) == pytest.approx((0.2, 0.6), abs=0.03)
