"""What a value sounds like."""

from itertools import combinations

import numpy as np
import pytest
import soundfile
from pocketsphinx import Decoder
from scipy.signal import resample_poly, spectrogram

import scatterworld as sw
from scatterworld.audio.speech import spoken
from scatterworld.audio.timbres import TIMBRES, timbre
from scatterworld.audio.tones import sawtooth
from support import blobs, placed
from support.hearing import RATE, one_row, pitch, recording

AHEAD = 0, 0, -1
SCALES = {
    "pentatonic": [0, 2, 4, 7, 9, 12, 14, 16, 19, 21, 24],
    "aeolian": [0, 2, 3, 5, 7, 8, 10, 12, 14, 15, 17, 19, 20, 22, 24],
    "major-chord": [0, 4, 7, 12, 16, 19, 24],
    "chromatic": list(range(25)),
    "ionian": [0, 2, 4, 5, 7, 9, 11, 12, 14, 16, 17, 19, 21, 23, 24],
    "tritone": [0, 6],
}


def semitones_heard(value, folder, **settings):
    return 12 * np.log2(pitch(recording(one_row(AHEAD, value, **settings), folder)[0]) / 220)


@pytest.mark.slow
@pytest.mark.parametrize("scale", SCALES)
def test_equal_steps_of_a_column_play_a_scales_notes(scale, tmp_path):
    notes = SCALES[scale]
    values = (np.arange(len(notes)) + 0.5) / len(notes)
    heard = [semitones_heard(value, tmp_path, sound_notes=scale) for value in values]
    assert heard == pytest.approx(notes, abs=0.05)


@pytest.mark.slow
def test_the_continuous_scale_falls_between_the_keys(tmp_path):
    heard = [semitones_heard(value, tmp_path, sound_notes="continuous") for value in (0.02, 0.31, 0.98)]
    assert heard == pytest.approx([0.48, 7.44, 23.52], abs=0.05)


def test_a_note_rises_for_30_ms_and_falls_for_100():
    peaks = np.abs(sawtooth(1000)).reshape(-1, 48).max(axis=1)
    assert len(peaks) == 130
    wanted = np.interp(np.arange(130) + 0.5, (0, 30, 130), (0, 1, 0))
    assert peaks / peaks.max() == pytest.approx(wanted, abs=0.03)


def test_a_note_is_a_sawtooth_with_nothing_folded_back():
    note = sawtooth(base := 877.0)
    spectrum = np.abs(np.fft.rfft(note * np.blackman(len(note)), RATE))
    harmonics = np.arange(1, 17)
    assert spectrum[harmonics * 877] * harmonics == pytest.approx(spectrum[877], rel=0.01)
    between = np.abs((np.arange(len(spectrum)) / base + 0.5) % 1 - 0.5) > 0.25
    assert spectrum[between].max() < 1e-3 * spectrum.max()  # a naive sawtooth's aliases reach 3%


def test_no_two_timbres_are_alike_and_all_are_about_as_loud():
    def portrait(name):
        clip = np.pad(timbre(name), (0, RATE))[: RATE // 2]
        energy = spectrogram(clip, RATE, nperseg=1024)[2].ravel()
        return energy / np.linalg.norm(energy)

    assert max(portrait(a) @ portrait(b) for a, b in combinations(TIMBRES, 2)) < 0.4
    loudest = [np.convolve(timbre(name) ** 2, np.ones(4800)).max() for name in TIMBRES]
    assert max(loudest) < 4 * min(loudest)


@pytest.mark.slow
def test_a_speech_recogniser_understands_the_numbers():
    names = "zero one two three four five six seven eight nine ten eleven twelve".split()  # noqa: SIM905
    names += [f"{stem}teen" for stem in ("thir", "four", "fif", "six", "seven", "eigh", "nine")]
    tens = [f"{stem}ty" for stem in ("twen", "thir", "for", "fif", "six", "seven", "eigh", "nine")]
    names += [f"{ten} {unit}".strip() for ten in tens for unit in ("", *names[1:10])]
    decoder = Decoder(lm=None, loglevel="FATAL")
    decoder.add_jsgf_string("n", f"#JSGF V1.0; grammar n; public <n> = {' | '.join(names)};")
    decoder.activate_search("n")

    def understood(number):
        speech = np.pad(resample_poly(spoken(number), 1, 3), 4000)
        speech += np.random.default_rng(0).normal(0, 3e-4, len(speech))
        decoder.start_utt()
        decoder.process_raw((speech * 20_000).astype("<i2").tobytes(), full_utt=True)
        decoder.end_utt()
        return decoder.hyp() is not None and decoder.hyp().hypstr == names[number]

    right = [understood(number) for number in range(100)]
    assert all(right[:13])
    assert sum(right) >= 85


def legend(world):
    return {each["meaning"]: each["sound"] for each in world.report()["sound"]["heard"]}


def test_text_defaults_to_timbres_codes_to_their_numbers_and_amounts_to_pitch():
    table = blobs(300)
    table |= {"name": np.array(["ash", "elm", "oak"])[table["group"]], "code": table["group"] + 4}
    assert legend(placed(table, {"sound": "name"})) == {"ash": "bell", "elm": "drum", "oak": "flute"}
    assert legend(placed(table, {"sound": "code"})) == {"4": "“4”", "5": "“5”", "6": "“6”"}
    assert placed(table, {"sound": "u"}).report()["sound"]["voice"] == "pitch"
    assert legend(placed(table, {"sound": "name", "sound_voice": "pitch"})) == {
        "ash": "A3",
        "elm": "A4",
        "oak": "A5",
    }


@pytest.mark.parametrize("limits", [(1, 40), (40, 1), (1, 7)])
def test_the_legend_gives_each_notes_whole_numbers(limits):
    table = blobs(2000) | {"n": np.arange(2000) % max(limits) + 1}
    sound = placed(table, {"sound": "n", "sound_range": limits}).report()["sound"]
    meanings = {each["sound"]: sorted(map(int, each["meaning"].split(" to "))) for each in sound["heard"]}
    for event in sound["events"]:
        assert meanings[event["sound"]][0] <= table["n"][event["row"]] <= meanings[event["sound"]][-1]
    assert sum(span[-1] - span[0] + 1 for span in meanings.values()) == max(limits)


def tone(path, hertz, rate=44_100, channels=1, **form):
    wave = 0.3 * np.sin(2 * np.pi * hertz * np.arange(rate // 5) / rate)
    soundfile.write(path, np.tile(np.pad(wave, rate // 2)[:, None], channels), rate, **form)


@pytest.mark.parametrize(
    "form",
    [
        {"subtype": "PCM_U8", "rate": 8000},
        {"subtype": "PCM_16", "channels": 2},
        {"subtype": "PCM_24", "rate": 96_000, "format": "WAVEX", "channels": 6},
        {"subtype": "FLOAT", "rate": 48_000},
    ],
)
def test_a_bank_is_any_folder_of_wav_files_in_the_order_of_their_names(form, tmp_path):
    (bank := tmp_path / "bank").mkdir()
    for name, hertz in ("2.wav", 300), ("10.WAV", 700):
        tone(bank / name, hertz, **form)
    (bank / "notes.txt").touch()
    heard = [pitch(recording(one_row(AHEAD, value, sound_bank=bank), tmp_path)[0]) for value in (0.1, 0.9)]
    assert heard == pytest.approx([300, 700], abs=1)


def test_files_named_after_categories_go_to_them(tmp_path):
    for name in "Aardvark", "ELM", "oak":
        tone(tmp_path / f"{name}.wav", 300)
    table = blobs(100) | {"name": ["oak", "elm"] * 50}
    assert legend(placed(table, {"sound": "name", "sound_bank": tmp_path})) == {"elm": "ELM", "oak": "oak"}


def test_a_bad_bank_is_named_and_no_file_is_written(tmp_path):
    (bank := tmp_path / "bank").mkdir()

    def refused(words):
        with pytest.raises(sw.ScatterworldError, match=words):
            one_row(AHEAD, sound_bank=bank).save(tmp_path / "a.json", tmp_path / "a.wav")
        assert not list(tmp_path.glob("a.*"))

    refused("has 0 WAV files")
    (bank / "text.wav").write_text("not sound")
    refused(r"cannot read .*text\.wav")
    soundfile.write(bank / "text.wav", np.zeros(100), 8000)
    refused(r"text\.wav holds no sound")
    bank = tmp_path / "absent"
    refused("cannot read the sound bank")


def test_a_shared_sound_names_only_the_categories_that_can_be_heard():
    table = blobs(500) | {"name": [f"c{index % 50:02}" for index in range(500)]}
    shared = {"sound": "name", "sound_voice": "timbres"}
    assert legend(placed(table, shared | {"select": "name = 'c49'"})) == {"c49": "drum"}
    assert legend(placed(table, shared))["c01, c09, c17 and 4 more"] == "drum"


def test_a_category_with_no_file_of_its_own_takes_none_from_the_others(tmp_path, caplog):
    for name in "dog", "kitten", "owl":
        tone(tmp_path / f"{name}.wav", 300)
    world = placed(blobs(99) | {"pet": ["cat", "dog", "owl"] * 33}, {"sound": "pet", "sound_bank": tmp_path})
    assert legend(world) == {"cat": "kitten", "dog": "dog", "owl": "owl"}
    assert "no file of the bank is named after cat" in caplog.text


def test_the_legend_owns_up_to_values_beyond_a_range_and_has_one_note_for_a_constant():
    table = blobs(200) | {"same": np.full(200, 3.5)}
    assert next(iter(legend(placed(table, {"sound": "u", "sound_range": (-2, -1)})))).endswith(
        "1, and beyond"
    )
    assert [key.label for key in placed(table, {"sound": "same"}).assembly().legends[-1].keys] == ["A4:  3.5"]
