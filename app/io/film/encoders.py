"""Encoding pictures and sound into one file, through FFmpeg's libraries."""

from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from typing import Any, BinaryIO

import av
import numpy as np
from av.video.reformatter import VideoReformatter
from PIL import Image

from scatterworld.audio.units import RATE
from scatterworld.engine.arrays import Floats, Pixels
from scatterworld.io.film import metadata
from scatterworld.io.film.formats import SOUND_LAYOUTS, FilmFormat

_X264 = {"preset": "veryfast", "crf": "18"}
_VP9 = {"crf": "26", "b": "0", "deadline": "realtime", "cpu-used": "6", "row-mt": "1"}
_FRAME_PACKING = {"checkerboard": "0", "interlaced": "2", "side-by-side": "3", "top-bottom": "4"}
"""H.264's numbers for the stereo modes."""
_MATROSKA_STEREO = {
    "side-by-side": ("left_right", "right_left"),
    "top-bottom": ("top_bottom", "bottom_top"),
    "checkerboard": ("checkerboard_lr", "checkerboard_rl"),
    "interlaced": ("row_interleaved_lr", "row_interleaved_rl"),
}
_BITS_A_CHANNEL = 96_000
_WRONG_BY, _WRONG_SHARE = 32, 1e-4
"""A GIF gets a new palette when this share of a frame's values would be wrong by so much, out of 255."""
_BT709, _STUDIO_RANGE = 1, 1
"""FFmpeg's numbers for the colour space and range that players assume of HD video."""


class _Sink:
    """A file for FFmpeg to write. `check` raises any fault, which FFmpeg itself would garble."""

    def __init__(self, file: BinaryIO) -> None:
        self._file, self._place = file, 0
        self._fault: OSError | None = None

    def write(self, data: bytes) -> int:
        try:
            if self._fault is None:
                self._file.seek(self._place)
                self._file.write(data)
        except OSError as error:
            self._fault = error
        self._place += len(data)
        return len(data)

    def seek(self, place: int, whence: int = 0) -> int:
        assert whence == 0, "FFmpeg's muxers count from the start"
        self._place = place
        return place

    def tell(self) -> int:
        return self._place

    def check(self) -> None:
        if self._fault is not None:
            raise self._fault


class Encoder:
    """Writes a film of the kind that an extension names. A GIF's 255 colours come from `samples` of it."""

    def __init__(self, file: BinaryIO, suffix: str, film: FilmFormat, samples: Sequence[Pixels] = ()) -> None:
        self._file, self._suffix, self._film = file, suffix, film
        self._sink = _Sink(file)
        options = {"moov_size": str(metadata.index_room(film))} if suffix == ".mp4" else {}
        self._container: Any = av.open(self._sink, "w", suffix[1:], container_options=options)
        self._container.metadata["comment"] = "Made with scatterworld"
        self._video, self._audio = self._video_stream(), self._audio_stream()
        self._palette = _palette(samples) if suffix == ".gif" else None
        self._reformatter, self._frames, self._samples, self._palettes = VideoReformatter(), 0, 0, 0

    def add(self, pixels: Pixels, sound: Floats | None) -> None:
        """Add a frame, and any more of the sound, as channels × samples."""
        if self._palette is not None:
            indexed = Image.fromarray(pixels).quantize(palette=self._palette, dither=Image.Dither.NONE)
            errors = np.abs(np.asarray(indexed.convert("RGB"))[::2, ::2].astype(np.int16) - pixels[::2, ::2])
            if np.mean(errors > _WRONG_BY) > _WRONG_SHARE:
                self._palette = _palette([pixels])
                self._palettes += 1
                indexed = Image.fromarray(pixels).quantize(palette=self._palette, dither=Image.Dither.NONE)
            colors = np.zeros((256, 4), np.uint8)  # the last stays clear, for what a frame leaves unchanged
            # FFmpeg would take a return to the first palette for no change, so later ones differ from it.
            colors[-1, -1] = self._palettes > 0
            listed = np.reshape(indexed.getpalette() or [], (-1, 3))[:255]
            colors[: len(listed)] = np.insert(listed, 0, 255, axis=1)
            frame = av.VideoFrame.from_ndarray((np.asarray(indexed), colors), "pal8")  # type: ignore[arg-type]
        else:
            spare = [(0, self._video.height - len(pixels)), (0, self._video.width - pixels.shape[1]), (0, 0)]
            whole = av.VideoFrame.from_numpy_buffer(
                np.pad(pixels, spare, "edge") if np.any(spare) else pixels
            )
            frame = self._reformatter.reformat(
                whole, format="yuv420p", dst_colorspace=_BT709, dst_color_range=_STUDIO_RANGE
            )
        frame.pts, frame.time_base, self._frames = self._frames, 1 / self._film.fps, self._frames + 1
        self._container.mux(self._video.encode(frame))
        if self._audio is not None and sound is not None and sound.size:
            block = av.AudioFrame.from_ndarray(
                np.ascontiguousarray(sound, "f4"), "fltp", self._audio.layout.name
            )
            block.sample_rate, block.time_base, block.pts = RATE, Fraction(1, RATE), self._samples
            self._samples += sound.shape[1]
            self._container.mux(self._audio.encode(block))
        self._sink.check()

    def finish(self) -> None:
        for stream in filter(None, (self._video, self._audio)):
            self._container.mux(stream.encode(None))
        self._container.close()
        self._sink.check()
        if self._suffix == ".mp4":
            metadata.mark_mp4(self._file, self._film)
        elif self._suffix == ".webm" and self._film.spherical:
            metadata.mark_webm(self._file)
        self._file.flush()

    def abandon(self) -> None:
        with suppress(av.FFmpegError):
            self._container.close()

    def _video_stream(self) -> Any:
        film, (width, height) = self._film, self._film.size
        if self._suffix == ".gif":
            return self._container.add_stream("gif", film.fps, width=width, height=height, pix_fmt="pal8")
        if self._suffix == ".mp4":
            packed = film.stereo in _FRAME_PACKING and not film.swapped
            own = {"x264-params": f"frame-packing={_FRAME_PACKING[film.stereo]}"} if packed else {}
            stream = self._container.add_stream("libx264", film.fps, _X264 | own)
            width, height = width + width % 2, height + height % 2
        else:
            stream = self._container.add_stream("libvpx-vp9", film.fps, dict(_VP9))
            if film.stereo in _MATROSKA_STEREO:
                stream.metadata["stereo_mode"] = _MATROSKA_STEREO[film.stereo][film.swapped]
            if film.spherical:
                stream.metadata["title"] = metadata.PLACEHOLDER
        stream.width, stream.height, stream.pix_fmt, stream.thread_type = width, height, "yuv420p", "AUTO"
        codec = stream.codec_context
        codec.colorspace = codec.color_primaries = codec.color_trc = _BT709
        codec.color_range, codec.gop_size = _STUDIO_RANGE, max(round(2 * film.fps), 1)
        return stream

    def _audio_stream(self) -> Any:
        if (layout := SOUND_LAYOUTS[self._suffix].get(self._film.speakers or "")) is None:
            return None
        stream = self._container.add_stream(
            "aac" if self._suffix == ".mp4" else "libopus", RATE, layout=layout
        )
        stream.bit_rate = _BITS_A_CHANNEL * stream.layout.nb_channels
        return stream


def _palette(samples: Sequence[Pixels]) -> Image.Image:
    """255 colours: the commonest, and then always the worst served, so that a rare class keeps its own."""
    pixels = np.concatenate([sample[:: len(sample) // 400 + 1].reshape(-1, 3) for sample in samples])
    _, firsts, counts = np.unique((pixels >> 2) @ (1 << 12, 1 << 6, 1), return_index=True, return_counts=True)
    colors, weights = pixels[firsts].astype(np.int32), np.sqrt(counts)
    codes, counts = np.unique(pixels[::7] @ (1 << 16, 1 << 8, 1), return_counts=True)
    chosen, errors = [codes[counts.argmax()] >> np.array([16, 8, 0]) & 255], np.full(len(colors), np.inf)
    while len(chosen) < 255:
        errors = np.minimum(errors, weights * np.square(colors - chosen[-1]).sum(axis=1))
        chosen.append(colors[errors.argmax()])
    palette = Image.new("P", (1, 1))
    palette.putpalette(np.ravel(chosen).tolist())
    return palette
