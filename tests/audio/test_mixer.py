"""No clicks and no clipping. A click is energy far above that of the smooth clips that are played."""

from dataclasses import replace

import numpy as np
import pytest

from scatterworld.audio.clips import finish_clip
from scatterworld.audio.mixer import MOST_VOICES, ClipBuffer, Mixer
from scatterworld.audio.spatializers import spatializer_for
from scatterworld.audio.units import BLOCK
from support import blobs, placed
from support.hearing import RATE, one_row, recording, sound_state_of

HUM = finish_clip(np.sin(2 * np.pi * 200 * np.arange(RATE // 2) / RATE) * np.hanning(RATE // 2) ** 0.3)
SOUND_STATE = sound_state_of(one_row((0, 0, -1)))


def roughness(blocks):
    """The greatest second difference, against the greatest sample. A 200 Hz tone has 0.0007, and a cut 1."""
    samples = np.hstack(blocks)
    return np.abs(np.diff(samples, 2)).max() / np.abs(samples).max()


def play(mixer, clip_buffer, count, start=0, place=(0.3, 0, -0.5)):
    mixer.add(clip_buffer, np.zeros(count, int), np.tile(place, (count, 1)), np.full(count, start))


@pytest.mark.parametrize("speakers", ["stereo", "cube8", "binaural"])
def test_a_listener_who_jumps_about_hears_no_clicks(speakers):
    mixer, random, blocks = Mixer(spatializer_for(speakers)), np.random.default_rng(0), []
    play(mixer, ClipBuffer([HUM]), 1, start=777)
    for _ in range(55):
        ears = np.linalg.qr(random.normal(size=(3, 3)))[0]
        blocks.append(
            mixer.render(
                replace(SOUND_STATE, listener=random.normal(size=3), ears=ears, volume=random.random())
            )
        )
    assert roughness(blocks) < 0.01
    assert mixer.sounding == 0


def test_a_voice_starts_at_its_very_sample():
    def heard(start):
        play(mixer := Mixer(spatializer_for("stereo")), ClipBuffer([HUM]), 1, start)
        return np.hstack([mixer.render(SOUND_STATE) for _ in range(6)])

    assert heard(777)[:, 677:] == pytest.approx(heard(100)[:, :-677], abs=1e-6)


def test_stolen_voices_and_those_of_an_old_buffer_fade():
    mixer, quiet = Mixer(spatializer_for("quad")), replace(SOUND_STATE, volume=0.001)
    play(mixer, ClipBuffer([HUM]), MOST_VOICES)
    blocks = [mixer.render(quiet) for _ in range(10)]
    play(mixer, ClipBuffer([-HUM[::2]]), MOST_VOICES - 100, place=(-1, 0, 1))
    blocks += [mixer.render(quiet) for _ in range(10)]
    assert mixer.sounding == MOST_VOICES
    assert roughness(blocks) < 0.01


def test_the_limiter_turns_a_sudden_roar_down_smoothly_and_recovers():
    mixer, clip_buffer = Mixer(spatializer_for("stereo")), ClipBuffer([HUM])
    play(mixer, clip_buffer, 1)
    alone = np.hstack([mixer.render(SOUND_STATE) for _ in range(50)])
    play(mixer, clip_buffer, 300, start=mixer.time + 300)
    roar = [mixer.render(SOUND_STATE) for _ in range(300)]
    assert 0.9 < np.abs(roar).max() <= 0.951
    assert roughness(roar) < 0.01
    play(mixer, clip_buffer, 1)
    assert np.hstack([mixer.render(SOUND_STATE) for _ in range(50)]) == pytest.approx(alone, abs=1e-6)


def test_a_recording_has_its_length_never_clips_and_ends_quietly(tmp_path):
    loud = {"sound": "u", "sound_voices": 200, "sound_volume": 50, "seconds": 1.2345}
    samples = recording(placed(blobs(5000), loud), tmp_path)
    assert samples.shape[1] == round(1.2345 * RATE) != samples.shape[1] // BLOCK * BLOCK
    assert 0.8 < np.abs(samples).max() < 0.951
    assert np.abs(samples[:, [0, 1, -2, -1]]).max() < 0.01
