"""Stereo on a desktop: parallax against the closed form, and each way of packing the two eyes."""

import numpy as np
import pytest

import scatterworld as sw
from support import FRONT, blobs, centre_of, lit, picture, placed

SIZE = 320, 240
DEPTHS = {"x": [0, -0.5, 0.5], "y": [0.5, 0, -0.5], "z": [0, -1, 1], "n": [0, 1, 2]}
CLOUD = blobs(3000)


def three(**settings):
    return placed(DEPTHS, settings, color="n", palette=("red", "lime", "blue"), glyph_size=0.15)


def cloud(size=SIZE, **settings):
    return picture(placed(CLOUD, {"guides": True, **settings}, color="group"), size=size)


@pytest.mark.slow
@pytest.mark.parametrize("camera", [FRONT, sw.Camera((0, 0, 3), fov=60, shift=(0.1, -0.05))])
@pytest.mark.parametrize("apart", [None, 0.12])
def test_no_parallax_at_the_target_uncrossed_behind_crossed_before_and_none_vertically(camera, apart):
    left, right = (
        picture(three(stereo=eye, eye_distance=apart), camera, (640, 480)) for eye in ("left", "right")
    )
    mono = picture(three(), camera, (640, 480))
    for channel, z in enumerate(DEPTHS["z"]):
        parallax = 480 * (apart or 0.064) * (1 - camera.distance / (camera.distance - z))
        seen = np.array([centre_of(image, channel) for image in (left, right)])
        assert seen[1] - seen[0] == pytest.approx((parallax, 0), abs=0.35)
        assert seen.mean(axis=0) == pytest.approx(centre_of(mono, channel), abs=0.35)


@pytest.mark.slow
def test_each_packing_holds_the_two_eyes_left_first():
    left, right = cloud(stereo="left"), cloud(stereo="right")
    rows, columns = np.indices(SIZE[::-1])[..., None]
    assert not np.array_equal(left, right)
    assert np.array_equal(cloud((640, 240), stereo="side-by-side"), np.hstack([left, right]))
    assert np.array_equal(cloud((320, 480), stereo="top-bottom"), np.vstack([left, right]))
    assert np.array_equal(cloud((640, 240), stereo="side-by-side", swap_eyes=True), np.hstack([right, left]))
    assert np.array_equal(cloud(stereo="interlaced"), np.where(rows % 2, right, left))
    assert np.array_equal(cloud(stereo="checkerboard"), np.where((rows + columns) % 2, right, left))
    anaglyph = cloud(stereo="anaglyph")
    assert np.array_equal(anaglyph[..., 1:], right[..., 1:])
    assert np.abs(anaglyph[..., 0] - left @ (0.299, 0.587, 0.114)).max() <= 1


def test_squeezed_eyes_are_half_as_wide_and_odd_sizes_are_kept():
    whole, squeezed = picture(three(stereo="left")), picture(three(stereo="side-by-side", squeeze=True))
    assert centre_of(squeezed[:, :160], 2) == pytest.approx(np.divide(centre_of(whole, 2), (2, 1)), abs=0.5)
    assert picture(three(stereo="side-by-side"), size=(853, 481)).shape == (481, 853, 3)


def test_with_no_distance_between_them_the_eyes_see_the_mono_picture_with_its_text():
    assert np.mean(np.abs(cloud(stereo="left", eye_distance=0).astype(int) - cloud()) > 24) < 0.002


def test_labels_stand_at_their_own_depth_and_legends_on_the_screen():
    world = placed({"x": [0], "y": [0], "z": [0], "n": ["a"]}, {"guides": True}, color="n", glyph_size=0.001)
    left, right = (
        picture(world.replace(stereo=eye), sw.Camera((0, 0, 7)), (960, 540)) for eye in ("left", "right")
    )
    assert lit(left[:, 850:]).any()
    assert np.array_equal(left[:, 850:], right[:, 850:])
    lowest = [np.argwhere(image[465:].min(axis=2) > 150)[:, 1].mean() for image in (left, right)]
    assert lowest[1] - lowest[0] == pytest.approx(540 * 0.064 * (1 - 7 / 6), abs=1)


def test_a_pick_finds_the_row_in_either_half():
    with sw.Renderer(three(stereo="side-by-side"), (640, 240)) as renderer:
        image = renderer.draw(FRONT)
        for half in 0, 320:
            places = [centre_of(image[:, half : half + 320], channel) for channel in range(3)]
            assert [renderer.pick(x + half, y) for x, y in places] == [0, 1, 2]


def test_a_preview_shows_both_eyes_the_same_glyphs_and_becomes_exact():
    world = placed(blobs(80_000), {"stereo": "side-by-side", "eye_distance": 1e-6}, color="group")
    with sw.Renderer(world, (640, 240)) as renderer:
        for step in range(4):
            left, right = np.hsplit(renderer.draw(sw.Camera((step / 10, 0, 5)), budget_ms=1), 2)
        assert not renderer.exact
        assert lit(left).any()
        assert np.mean(lit(left) != lit(right)) < 0.002
        for _ in range(9000):
            image = renderer.draw(FRONT, budget_ms=3)
            if renderer.exact:
                break
    assert np.array_equal(image, picture(world, size=(640, 240)))


def test_a_picture_has_no_quad_buffer(tmp_path):
    with pytest.raises(sw.ScatterworldError, match="no quad buffer; use --stereo side-by-side"):
        three(stereo="quad-buffer").save(tmp_path / "r.json", tmp_path / "a.png")
    assert not list(tmp_path.iterdir())
