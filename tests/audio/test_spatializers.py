"""Where a sound comes from."""

import struct
from itertools import product

import h5py
import numpy as np
import pytest
import soundfile

import scatterworld as sw
from scatterworld.audio.speakers import speakers_of
from support.hearing import RATE, lag, one_row, power, recording, share_above


def around(degrees, distance=0.9):
    """Clockwise from the front."""
    return distance * np.sin(np.radians(degrees)), 0.0, -distance * np.cos(np.radians(degrees))


CUBE = [(x / 2, y / 2, z / 2) for y, z, x in product((-1, 1), repeat=3)]
PLACES = {
    "stereo": ([around(-90), around(90)], None),
    "quad": ([around(a) for a in (-45, 45, -135, 135)], 0x1 | 0x2 | 0x10 | 0x20),
    "5.1": ([around(-30), around(30), around(0), None, around(-110), around(110)], 0x3F),
    "cube8": (CUBE, 0x1 | 0x2 | 0x10 | 0x20 | 0x1000 | 0x4000 | 0x8000 | 0x20000),
}


@pytest.mark.parametrize("speakers", PLACES)
def test_a_row_at_a_speaker_sounds_in_its_channel_alone(speakers, tmp_path):
    places, mask = PLACES[speakers]
    for channel, place in enumerate(places):
        if place is not None:
            energy = power(recording(one_row(place, speakers=speakers), tmp_path))
            assert len(energy) == len(places)
            assert energy[channel] > 0.999 * energy.sum()
    if mask is not None:
        assert struct.unpack_from("<I", (tmp_path / "heard.wav").read_bytes(), 40)[0] == mask
        assert soundfile.info(tmp_path / "heard.wav").format == "WAVEX"


@pytest.mark.slow
@pytest.mark.parametrize("speakers", ["quad", "5.1", "cube8"])
def test_power_is_constant_along_a_pan(speakers, tmp_path):
    energy = [power(recording(one_row(around(a), speakers=speakers), tmp_path)) for a in range(0, 360, 25)]
    assert np.sum(energy, axis=1) == pytest.approx(energy[0].sum(), rel=0.01)
    if speakers == "5.1":
        assert not np.array(energy)[:, 3].any()


@pytest.mark.slow
def test_stereo_pans_at_constant_power_and_is_duller_behind(tmp_path):
    heard = [recording(one_row(around(angle)), tmp_path) for angle in range(-90, 91, 15)]
    left, right = power(np.array(heard)).T
    assert left + right == pytest.approx(left[0], rel=0.01)
    assert (np.diff(right) > 0).all()
    behind = recording(one_row(around(180)), tmp_path)
    assert share_above(behind, 4000) < 0.5 * share_above(heard[6], 4000)


@pytest.mark.parametrize("seed", range(12))
def test_any_speakers_pan_smoothly_in_every_direction(seed):
    random = np.random.default_rng(seed)
    places = random.normal(size=(2 + seed, 3)) * (1, seed % 3, 1)
    places[:, 2] = -np.abs(places[:, 2]) if seed % 2 else places[:, 2]
    gains = speakers_of(places.tolist()).gains
    turn, plane = np.linspace(0, 2 * np.pi, 20_000), np.linalg.qr(random.normal(size=(3, 3)))[0][:2]
    along = gains(np.column_stack([np.cos(turn), np.sin(turn)]) @ plane)
    assert power(along) == pytest.approx(1)
    assert along.min() >= 0
    assert np.abs(np.diff(along, axis=0)).max() < 0.1
    assert gains(places / np.linalg.norm(places, axis=1)[:, None]) == pytest.approx(
        np.eye(2 + seed), abs=0.01
    )


def test_ambix_is_first_order_acn_with_sn3d_weights(tmp_path):
    right, up, back = place = np.array([0.2, 0.4, -0.4])
    w, *others = recording(one_row(place, speakers="ambix"), tmp_path)
    assert np.array(others) @ w / power(w) == pytest.approx(np.array([-right, up, -back]) / 0.6, abs=0.01)


def test_further_rows_are_quieter_and_duller(tmp_path):
    heard = [recording(one_row((0, 0, 0), camera=sw.Camera((0, 0, away))), tmp_path) for away in (0.5, 2, 8)]
    assert (np.diff([power(each).sum() for each in heard]) < 0).all()
    assert (np.diff([share_above(each, 4000) for each in heard]) < 0).all()


def test_sound_turns_with_the_camera(tmp_path):
    left, right = power(recording(one_row((0, 0, -0.9), camera=sw.Camera((0, 0, 0), (1, 0, 0))), tmp_path))
    assert left > 100 * right


@pytest.mark.slow
def test_the_model_head_delays_as_a_rigid_sphere_does(tmp_path):
    """Between Woodworth's formula for high notes, and 3 r / c sin θ for low ones."""
    for degrees in -90, -45, 0, 30, 60:
        left, right = recording(one_row(around(degrees), speakers="binaural"), tmp_path)
        angle = np.radians(degrees)
        low, high = sorted(-0.0875 / 343 * 1e6 * np.array([angle + np.sin(angle), 3 * np.sin(angle)]))
        assert low - 21 < lag(left, right) < high + 60
        assert np.sign(round(power(right) / power(left) - 1, 2)) == np.sign(degrees)
    front, behind = (recording(one_row(around(a), speakers="binaural"), tmp_path) for a in (0, 180))
    assert share_above(behind, 4000) < 0.6 * share_above(front, 4000)


def test_a_measured_head(data, tmp_path):
    sofa = data("hrtf/MIT_KEMAR_normal_pinna.sofa")
    for degrees, sign in (-90, 1), (90, -1):
        left, right = recording(one_row(around(degrees), 0.9, speakers=sofa), tmp_path)
        assert 600 < sign * lag(left, right) < 850
        assert sign * np.log10(power(left) / power(right)) > 0.4


def write_sofa(path, rate=RATE, delays=((0, 0),), swapped=False):
    """From the left, the right ear hears half as much, 500 µs later; and so from the right."""
    responses = np.zeros((2, 2, 128))
    responses[0, 0, 20] = responses[1, 1, 20] = 1
    responses[0, 1, 20 + rate // 2000] = responses[1, 0, 20 + rate // 2000] = 0.5
    ears = np.array([[[0], [0.09], [0]], [[0], [-0.09], [0]]])
    with h5py.File(path, "w") as file:
        file["Data.IR"], file["ReceiverPosition"] = (
            (responses[:, ::-1], ears[::-1]) if swapped else (responses, ears)
        )
        file["Data.SamplingRate"], file["Data.Delay"] = [rate], delays
        file["SourcePosition"] = [(90, 0, 1), (270, 0, 1)]
        file["SourcePosition"].attrs["Type"] = "spherical"
    return path


@pytest.mark.parametrize(
    ("form", "wanted"),
    [({}, 500), ({"rate": 44_100}, 500), ({"swapped": True}, 500), ({"delays": [(0, 12)]}, 750)],
)
def test_a_sofa_files_rate_ears_and_delays_are_followed(form, wanted, tmp_path):
    left, right = recording(one_row(around(-80), speakers=write_sofa(tmp_path / "a.sofa", **form)), tmp_path)
    assert lag(left, right) == pytest.approx(wanted, abs=21)
    assert power(left) / power(right) == pytest.approx(4, rel=0.03)


def test_bad_speakers_are_named(tmp_path):
    (tmp_path / "text.sofa").write_text("not HDF5")
    h5py.File(tmp_path / "empty.sofa", "w").close()
    for speakers, words in [
        ("cube", "cube8"),
        (tmp_path / "absent.sofa", "absent.sofa"),
        (tmp_path / "text.sofa", "as a SOFA file"),
        (tmp_path / "empty.sofa", "as a SOFA file"),
    ]:
        with pytest.raises(sw.ScatterworldError, match=words):
            recording(one_row(around(0), speakers=speakers), tmp_path)


RIG = """
head = [0, 1.5, 0]
speakers = {}
[[screens]]
name = "front"
lower_left = [-1, 0.5, -2]
lower_right = [1, 0.5, -2]
upper_right = [1, 2.5, -2]
"""


def test_a_rig_lists_its_speakers(tmp_path):
    (rig := tmp_path / "rig.toml").write_text(
        RIG.format([[2, 1.5, 0], [0, 4, 0], [-2, 1.5, 0], [0, 1.5, -2]])
    )
    for channel, place in enumerate([(0.9, 0, 0), (0, 0.9, 0), (-0.9, 0, 0), (0, 0, -0.9)]):
        energy = power(recording(one_row(place, rig=rig), tmp_path))
        assert energy[channel] > 0.99 * energy.sum()
    rig.write_text(RIG.format([[1, 1.5, 0], [2, 1.5, 0]]))
    with pytest.raises(sw.ScatterworldError, match="a direction of its own"):
        recording(one_row(around(0), rig=rig), tmp_path)
