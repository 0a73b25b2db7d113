"""Reading a bank of WAV files, and writing one that says which speaker each channel is for."""

import struct
import warnings
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from scatterworld.audio.clips import finish_clip, resampled
from scatterworld.audio.units import RATE
from scatterworld.engine.arrays import Floats
from scatterworld.engine.data.column import natural_key
from scatterworld.engine.errors import ScatterworldError
from scatterworld.engine.files import written_whole

LONGEST_CLIP = 5.0  # seconds
MOST_CLIPS = 256
_PCM, _EXTENSIBLE = 1, 0xFFFE
"""WAV's format tags. Only the extensible format has a mask of speakers."""
_PCM_GUID = bytes.fromhex("0100000000001000800000aa00389b71")
_QUIET = 0.003
"""Samples below this share of a file's peak count as silence."""


def list_bank(folder: Path) -> list[Path]:
    """A folder's WAV files, in the natural order of their names."""
    try:
        files = [path for path in folder.iterdir() if path.suffix.lower() == ".wav" and path.name[0] != "."]
    except OSError as error:
        raise ScatterworldError(
            f"cannot read the sound bank {folder}: {error.strerror}; name a folder"
        ) from None
    if not 0 < len(files) <= MOST_CLIPS:
        raise ScatterworldError(
            f"the sound bank {folder} has {len(files)} WAV files; it needs 1 to {MOST_CLIPS}"
        )
    return sorted(files, key=lambda path: natural_key(path.stem))


def read_clip(path: Path) -> Floats:
    """A file as a mono clip at our rate, without the silence at its ends, and of five seconds at most."""
    from scipy.io import wavfile

    try:
        with warnings.catch_warnings(action="ignore"):  # of chunks that hold no sound
            rate, stored = wavfile.read(path)
    except Exception as error:  # scipy raises whatever comes of a bad header
        raise ScatterworldError(f"cannot read {path} as WAV ({error}); save it as PCM or floats") from None
    # WAV's 8-bit samples are unsigned, with silence at 128.
    samples = np.nan_to_num(stored.astype(np.float64) - 128 * (stored.dtype == np.uint8), posinf=0, neginf=0)
    if samples.ndim > 1 and len(samples):
        mono = samples.mean(axis=1)
        loudest = samples[:, np.argmax(samples.std(axis=0))]
        samples = mono if mono.std() > 0.1 * loudest.std() else loudest  # channels may cancel
    sounding = np.flatnonzero(np.abs(samples) > _QUIET * np.abs(samples).max(initial=0))
    if len(sounding) < 4 or not 1000 <= rate <= 768_000:
        raise ScatterworldError(f"{path} holds no sound; remove it from the bank")
    return finish_clip(resampled(samples[sounding[0] : sounding[-1] + 1][: round(LONGEST_CLIP * rate)], rate))


def write_wav(path: Path, blocks: Iterable[Floats], length: int, channels: int, mask: int) -> None:
    """Write blocks of channels × samples, `length` samples in all, as a 16-bit WAV file.

    `mask` has a bit for each channel's speaker, or is 0 if they have no standard places.
    """
    size = 2 * channels * length
    # Stereo, whose mask is 3, has the plain format, which every program reads.
    form = struct.pack(
        "<HHIIHH", _PCM if mask == 3 else _EXTENSIBLE, channels, RATE, 2 * channels * RATE, 2 * channels, 16
    )
    if mask != 3:
        form += struct.pack("<HHI", 22, 16, mask) + _PCM_GUID
    if size >= 2**32 - 100:
        raise ScatterworldError(
            f"a WAV file of {channels} channels holds {2**31 // channels // RATE:,} s; lower --seconds"
        )
    with written_whole(path) as scratch, scratch.open("wb") as file:
        file.write(
            struct.pack("<4sI4s4sI", b"RIFF", 20 + len(form) + size, b"WAVE", b"fmt ", len(form)) + form
        )
        file.write(struct.pack("<4sI", b"data", size))
        for block in blocks:
            file.write(np.rint(32767 * block.T).astype("<i2").tobytes())
